"""The delay MILP: which route each flight takes, where it waits, and who goes first. Users add the objective.

x[p]     1 if its flight takes route p. It is the constant 1 where there is no choice.
d[p, s]  the delay of route p from its holding point s on, and 0 if it is not taken
y[c]     which of two flights goes first where they meet for the c-th time

Equations are those of Chen and Hanaoka (2022), and after "Eun" those of Eun et al.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.common.arrays import FloatArray
from taxitrace.common.solver import constrain, weighted_sum
from taxitrace.taxi.network.staged_routes import FIXED, TOLERANCE_S, StagedRoute
from taxitrace.taxi.planners.delays.conflicts import Conflict, Delays, Precedence

PairConflicts = Mapping[tuple[StagedRoute, StagedRoute], list[Conflict]]  # the second may be a frozen route


class DelayModel:
    """The Pyomo model, with its variables set to the incumbent. Solve `pyomo`, then read the delays back.

    `routes` are by flight. `start` has the delays of each flight's route in the incumbent.
    """

    def __init__(
        self, routes: Mapping[int, Sequence[StagedRoute]], conflicts: PairConflicts, start: Delays
    ) -> None:
        self._routes, self._conflicts, self._start = routes, conflicts, start
        self.pyomo = model = pyo.ConcreteModel()
        model.takes_route = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.delay_s = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        model.goes_first = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self.x: dict[StagedRoute, Any] = {}  # only the routes of a flight with a choice
        self.d: dict[StagedRoute, list[Any]] = {}
        for choices in routes.values():
            for number, route in enumerate(choices):
                self._add_route(route, (route.occupation.movement_id, number), len(choices) > 1)
        self._precedences = list(self._find_precedences())
        constrain(
            model,
            one_route=self._one_route(),
            speed_limits=self._speed_limits(),
            windows=self._windows(),
            exclusions=self._exclusions(),
            separations=self._separations(),
        )

    def _add_route(self, route: StagedRoute, name: tuple[str, int], is_optional: bool) -> None:
        """Ready times, holds, slots and a stand's next user bound the delays (Eun 23 to 26)."""
        if is_optional:
            self.x[route] = self.pyomo.takes_route[name]
            self.x[route].set_value(int(route in self._start))
        none_s = np.zeros(len(route.most_delay_s))
        least_s, most_s = (
            (none_s if is_optional else route.least_delay_s).tolist(),
            route.most_delay_s.tolist(),
        )
        start_s = self._start.get(route, none_s).tolist()
        self.d[route] = [0.0]
        for stage in range(1, len(most_s)):
            self.d[route].append(delay := self.pyomo.delay_s[*name, stage])
            delay.bounds = least_s[stage], most_s[stage]
            delay.set_value(start_s[stage], skip_validation=True)

    def _find_precedences(self) -> Iterator[tuple[Precedence, Any, int]]:
        """Each precedence, with its order binary (or None) and the binary's value that enforces it.

        Two flights take one route each, so all their pairs of routes share the same few binaries.
        """
        for (one, other), conflicts in self._conflicts.items():
            if not all(conflicts):
                continue
            yield from ((conflict[0], None, 1) for conflict in conflicts if len(conflict) == 1)
            for number, (ahead, behind) in enumerate(each for each in conflicts if len(each) == 2):
                order = self.pyomo.goes_first[
                    one.occupation.movement_id, other.occupation.movement_id, number
                ]
                if self._is_taken(ahead):
                    order.set_value(int(ahead.spare_s(self._start) > -TOLERANCE_S), skip_validation=True)
                elif order.value is None:
                    order.set_value(0)
                yield ahead, order, 1
                yield behind, order, 0

    def _is_taken(self, precedence: Precedence) -> bool:
        return all(self.x[each].value for each in (precedence.leader, precedence.follower) if each in self.x)

    def _one_route(self) -> Iterator[Any]:
        """Σ x[p] = 1 over each flight's routes  (Eq. 8 to 12)"""
        for choices in self._routes.values():
            if len(choices) > 1:
                yield pyo.quicksum(self.x[route] for route in choices) == 1

    def _speed_limits(self) -> Iterator[Any]:
        """d[p, s + 1] >= d[p, s], as lost time is never made up  (Eq. 13 and 14; Eun 17)"""
        for delays in self.d.values():
            for stage in range(2, len(delays)):
                yield weighted_sum((1.0, delays[stage]), (-1.0, delays[stage - 1])) >= 0.0

    def _windows(self) -> Iterator[Any]:
        """least[p, s] x[p] <= d[p, s] <= most[p, s] x[p]"""
        for route, taken in self.x.items():
            delays, most_s = self.d[route], route.most_delay_s.tolist()
            for stage in range(1, len(delays)):
                if stage == len(delays) - 1 or most_s[stage] < most_s[stage + 1]:
                    yield delays[stage] <= most_s[stage] * taken
                if (least_s := float(route.least_delay_s[stage])) > 0:
                    yield delays[stage] >= least_s * taken

    def _exclusions(self) -> Iterator[Any]:
        """x[p] + x[q] <= 1 where neither could go first"""
        for (one, other), conflicts in self._conflicts.items():
            if not all(conflicts):
                yield self.x.get(one, 1) + self.x.get(other, 1) <= 1

    def _separations(self) -> Iterator[Any]:
        """d[q, t] >= d[p, s] + g - M (1 - first) - M (1 - x[q]) - max(g, 0) (1 - x[p])

        On taxiways, runways and stands (Eq. 15 to 25; Eun 18 to 22, 29 and 30). `first` is y[c] or 1 - y[c],
        or 1 where only p can lead. M = most[p, s] + g - the lower bound of d[q, t] is the least that will do.
        """
        for precedence, order, value in self._precedences:
            leader, follower = precedence.leader, precedence.follower
            for early, late, lag_s in precedence.lags:
                gap_s = self._gap_s(precedence, early, late, lag_s)
                least_s = 0.0 if follower in self.x else follower.least_delay_s.item(late)
                big_m = leader.most_delay_s.item(early) - least_s + gap_s
                terms = [(1.0, self.d[follower][late])] if late != FIXED and follower in self.d else []
                if early != FIXED and leader in self.d:
                    terms.append((-1.0, self.d[leader][early]))
                switches = [(big_m, self.x.get(follower)), (max(gap_s, 0.0), self.x.get(leader))]
                if order is not None and not value:
                    terms.append((big_m, order))
                for weight, switch in (*switches, (big_m, order if value else None)):
                    if switch is not None:
                        terms.append((-weight, switch))
                        gap_s -= weight
                if terms:
                    yield weighted_sum(*terms) >= gap_s

    def _gap_s(self, precedence: Precedence, early: int, late: int, lag_s: float) -> float:
        """The gap to enforce for a lag.

        A lag to a frozen time has had a tolerance taken off. Only the incumbent may use that tolerance.
        """
        leader, follower = precedence.leader, precedence.follower
        gap_s = lag_s + TOLERANCE_S * (follower.most_delay_s.item(late) == 0)
        ahead_s = self._start.get(leader, leader.least_delay_s).item(early)
        incumbent_s = self._start.get(follower, follower.least_delay_s).item(late) - ahead_s
        return float(incumbent_s if 0 < gap_s - incumbent_s < 2 * TOLERANCE_S else gap_s)

    def _taken(self) -> list[StagedRoute]:
        return [route for route in self.d if route not in self.x or self.x[route].value]

    def delays_s(self) -> dict[StagedRoute, FloatArray]:
        """The solver's delays for each route taken. They are only as exact as the solver's binaries."""
        return {
            route: np.maximum.accumulate(
                np.clip(
                    [0.0, *(each.value for each in self.d[route][1:])],
                    route.least_delay_s,
                    route.most_delay_s,
                )
            )
            for route in self._taken()
        }

    def least_delays_s(self) -> dict[StagedRoute, FloatArray] | None:
        """For each route taken, the least delays that keep the solution's orders. None if no delays do."""
        delays = {route: route.least_delay_s.copy() for route in self._taken()}
        in_force = [
            precedence
            for precedence, order, value in self._precedences
            if self._is_taken(precedence) and (order is None or order.value == value)
        ]
        for _ in range(sum(map(len, delays.values())) + 1):
            if sum(_hold_back(precedence, delays) for precedence in in_force) == 0:
                break
        in_time = all((delays[route] <= route.most_delay_s + TOLERANCE_S).all() for route in delays)
        return delays if in_time and all(each.spare_s(delays) > -TOLERANCE_S for each in in_force) else None


def _hold_back(precedence: Precedence, delays: dict[StagedRoute, FloatArray]) -> bool:
    """Delay the follower as much as its leader needs. Returns whether that changed anything."""
    ahead_s = delays.get(precedence.leader, precedence.leader.least_delay_s)
    behind_s, changed = delays.get(precedence.follower), False
    for early, late, gap_s in precedence.lags:
        if behind_s is not None and late != FIXED and behind_s[late] < (needed_s := ahead_s[early] + gap_s):
            behind_s[late:], changed = np.maximum(behind_s[late:], needed_s), True
    return changed
