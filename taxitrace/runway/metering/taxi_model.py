"""The taxi scheduling MILP of one window (Eun et al., Eq. 13 to 31).

A flight passes each point of its route at its unimpeded time plus a delay, which changes only where it may
wait. d[i, s] is its delay from waiting point s on, so a departure's first is its gate hold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.arrays import FloatArray
from taxitrace.runway.settings import MeteringSettings
from taxitrace.taxi.milp.conflicts import Conflict, Delays, Precedence
from taxitrace.taxi.staged_routes import TOLERANCE_S, StagedRoute


@dataclass(frozen=True, eq=False)
class Window:
    """Routes that are in a conflict but not in `start` are frozen (Eq. 27)."""

    start: Delays  # the incumbent
    on_target_s: Mapping[StagedRoute, float]  # the delay at which each departure meets its target
    conflicts: Sequence[Conflict]
    settings: MeteringSettings

    def cost(self, delays: Mapping[StagedRoute, Any], late_s: Mapping[StagedRoute, Any]) -> Any:
        """α_p Σ late + α_d Σ (take-off − off-block) + α_a Σ in-block, less the constants (Eq. 13)."""
        settings = self.settings
        return sum(
            settings.late_weight * late_s[staged_route] + settings.taxi_out_weight * (each[-1] - each[1])
            if staged_route in late_s
            else settings.taxi_in_weight * each[-1]
            for staged_route, each in delays.items()
        )

    def cost_of(self, delays: Delays) -> float:
        late_s = {
            staged_route: max(0.0, delays[staged_route][-1] - due_s)
            for staged_route, due_s in self.on_target_s.items()
        }
        return float(self.cost(delays, late_s))


class TaxiModel:
    """Build it, solve `pyomo`, then read it back."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self.pyomo = model = pyo.ConcreteModel()
        model.times = pyo.VarList(domain=pyo.NonNegativeReals)
        model.orders = pyo.VarList(domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        self._d: dict[StagedRoute, list[Any]] = {
            staged_route: [0.0, *self._delays(staged_route)] for staged_route in window.start
        }
        self._late = {staged_route: model.times.add() for staged_route in window.on_target_s}
        for family in (self._lateness, self._speed_limits, self._separations):
            for rule in family():
                model.rules.add(rule)
        model.cost = pyo.Objective(expr=window.cost(self._d, self._late))

    def _delays(self, staged_route: StagedRoute) -> Iterator[Any]:
        """Bounded by the ready time, the longest hold, the slot and a stand's next user (Eq. 23 to 26)."""
        for stage in range(1, len(staged_route.most_delay_s)):
            delay = self.pyomo.times.add()
            delay.bounds = float(staged_route.least_delay_s[stage]), float(staged_route.most_delay_s[stage])
            delay.value = float(self._window.start[staged_route][stage])
            yield delay

    def _lateness(self) -> Iterator[Any]:
        """late[i] ≥ take-off − target"""
        for staged_route, due_s in self._window.on_target_s.items():
            self._late[staged_route].value = max(0.0, self._d[staged_route][-1].value - due_s)
            yield self._late[staged_route] >= self._d[staged_route][-1] - due_s

    def _speed_limits(self) -> Iterator[Any]:
        """d[i, s + 1] ≥ d[i, s] (Eq. 17)"""
        for delays in self._d.values():
            for stage in range(2, len(delays)):
                yield delays[stage] >= delays[stage - 1]

    def _separations(self) -> Iterator[Any]:
        """d[j, t] ≥ d[i, s] + gap − M (1 − z), on taxiways, runways and stands (Eq. 20 to 22, 29 and 30).

        One z holds for a whole stretch that two routes share: no overtaking, no head-on meeting (Eq. 18, 19).
        """
        for conflict in self._window.conflicts:
            if len(conflict) == 1:
                yield from self._follows(conflict[0], 1)
                continue
            order = self.pyomo.orders.add()
            order.value = int(conflict[0].spare_s(self._window.start) > -TOLERANCE_S)
            yield from self._follows(conflict[0], order)
            yield from self._follows(conflict[1], 1 - order)

    def _follows(self, precedence: Precedence, applies: Any) -> Iterator[Any]:
        leader, follower = precedence.leader, precedence.follower
        ahead_s, behind_s = (
            self._window.start.get(staged_route, staged_route.least_delay_s)
            for staged_route in (leader, follower)
        )
        for early, late, lag_s in precedence.lags:
            # A lag to a frozen time has a tolerance taken off, which only the incumbent may use.
            gap_s = lag_s + TOLERANCE_S * bool(follower.most_delay_s[late] == 0)
            if 0 < gap_s - (incumbent_s := float(behind_s[late] - ahead_s[early])) < 2 * TOLERANCE_S:
                gap_s = incumbent_s
            ahead = self._d[leader][early] if leader in self._d else 0.0
            behind = self._d[follower][late] if follower in self._d else 0.0
            big_m = float(leader.most_delay_s[early] - follower.least_delay_s[late]) + gap_s
            if not isinstance(rule := behind - ahead + big_m * (1 - applies) >= gap_s, bool):
                yield rule

    def read_back(self) -> dict[StagedRoute, FloatArray]:
        return {
            staged_route: np.maximum.accumulate(
                np.clip(
                    [pyo.value(each) for each in delays],
                    staged_route.least_delay_s,
                    staged_route.most_delay_s,
                )
            )
            for staged_route, delays in self._d.items()
        }
