"""The mixed-integer model of one group of aircraft in one horizon.

x[p]     1 if its flight takes route p
d[p, s]  the delay of route p from its holding point s on, and 0 if it is not taken
y[c]     which of two flights goes first where they meet for the c-th time
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.arrays import FloatArray
from taxitrace.taxi.milp.conflicts import Conflict, Delays, Precedence
from taxitrace.taxi.staged_routes import FIXED, TOLERANCE_S, StagedRoute


@dataclass(frozen=True, eq=False)
class Option:
    """A route that a flight may take."""

    staged_route: StagedRoute
    cost: float  # with no delay: its K steps, its cost-to-go and any virtual wait
    delay_cost: FloatArray  # by stage, per second


@dataclass(frozen=True, eq=False)
class Group:
    options: dict[int, list[Option]]  # by flight; the first is the incumbent's route
    conflicts: dict[tuple[StagedRoute, StagedRoute], list[Conflict]]  # the second route may be a fixed one

    def __iter__(self) -> Iterator[Option]:
        return (option for options in self.options.values() for option in options)


class Model:
    """Build it, solve `pyomo`, then read it back."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self.pyomo = model = pyo.ConcreteModel()
        model.binaries = pyo.VarList(domain=pyo.Binary)
        model.delays = pyo.VarList(domain=pyo.NonNegativeReals)
        model.rows = pyo.ConstraintList()
        self._x = {option.staged_route: model.binaries.add() for option in group}
        self._d: dict[StagedRoute, list[Any]] = {
            staged_route: [0.0, *(model.delays.add() for _ in staged_route.most_delay_s[1:])]
            for staged_route in self._x
        }
        self._y: dict[tuple[object, ...], Any] = {}
        for family in (
            self._one_route,
            self._speed_limits,
            self._windows,
            self._exclusions,
            self._separations,
        ):
            for row in family():
                model.rows.add(row)
        model.objective = pyo.Objective(expr=self._objective())

    def _objective(self) -> Any:
        """Σ cost[p] x[p] + w d[p, end of step K] + ε d[p, end]  (Eq. 4 to 7)"""
        return pyo.quicksum(
            cost * variable
            for option in self._group
            for cost, variable in zip(
                [option.cost, *option.delay_cost.tolist()],
                [self._x[option.staged_route], *self._d[option.staged_route]],
                strict=True,
            )
            if cost
        )

    def _one_route(self) -> Iterator[Any]:
        """Σ x[p] = 1 over each flight's routes  (Eq. 8 to 12)"""
        for options in self._group.options.values():
            yield pyo.quicksum(self._x[option.staged_route] for option in options) == 1

    def _speed_limits(self) -> Iterator[Any]:
        """d[p, s + 1] >= d[p, s], as lost time is never made up  (Eq. 13 and 14)"""
        for delays in self._d.values():
            for stage in range(2, len(delays)):
                yield delays[stage] >= delays[stage - 1]

    def _windows(self) -> Iterator[Any]:
        """least[p, s] x[p] <= d[p, s] <= most[p, s] x[p]"""
        for staged_route, delays in self._d.items():
            for stage in range(1, len(delays)):
                delays[stage].setub(most_s := float(staged_route.most_delay_s[stage]))
                if stage == len(delays) - 1 or most_s < staged_route.most_delay_s[stage + 1]:
                    yield delays[stage] <= most_s * self._x[staged_route]
                if (least_s := float(staged_route.least_delay_s[stage])) > 0:
                    yield delays[stage] >= least_s * self._x[staged_route]

    def _exclusions(self) -> Iterator[Any]:
        """x[p] + x[q] <= 1 where neither could go first"""
        for (one, other), conflicts in self._group.conflicts.items():
            if not all(conflicts):
                yield self._x[one] + self._x.get(other, 1) <= 1

    def _separations(self) -> Iterator[Any]:
        """d[q, t] >= d[p, s] + g - M (1 - first) - M (1 - x[q]) - max(g, 0) (1 - x[p])  (Eq. 15 to 25)

        `first` is y[c] or 1 - y[c], or 1 where only p can lead. M = most[p, s] + g is the least that will do.
        """
        for precedence, order, value in self._precedences():
            leader, follower = precedence.leader, precedence.follower
            first = 1 if order is None else order if value else 1 - order
            for early, late, gap_s in precedence.lags:
                big_m = float(leader.most_delay_s[early]) + gap_s
                slack = big_m * (2 - first - self._x.get(follower, 1))
                slack += max(gap_s, 0.0) * (1 - self._x.get(leader, 1))
                yield self._delay(follower, late) - self._delay(leader, early) + slack >= gap_s

    def _delay(self, staged_route: StagedRoute, stage: int) -> Any:
        return self._d[staged_route][stage] if staged_route in self._d else 0.0

    def _precedences(self) -> Iterator[tuple[Precedence, Any, int]]:
        """Each with the binary, if any, and the value of it that puts the precedence in force.

        Two flights take one route each, so all their pairs of routes share the same few binaries.
        """
        for (one, other), conflicts in self._group.conflicts.items():
            if not all(conflicts):
                continue
            yield from ((conflict[0], None, 1) for conflict in conflicts if len(conflict) == 1)
            for number, conflict in enumerate(conflict for conflict in conflicts if len(conflict) == 2):
                key = (one.flight, other.flight if other in self._x else other, number)
                if key not in self._y:
                    self._y[key] = self.pyomo.binaries.add()
                yield conflict[0], self._y[key], 1
                yield conflict[1], self._y[key], 0

    def start_from(self, delays: Delays) -> None:
        """Set the variables to the plan that takes these routes with these delays."""
        for staged_route, taken in self._x.items():
            taken.value = int(staged_route in delays)
            for stage, variable in enumerate(self._d[staged_route][1:], 1):
                variable.value = float(delays[staged_route][stage]) if staged_route in delays else 0.0
        for order in self._y.values():
            order.value = 0
        for precedence, order, value in self._precedences():
            if value and order is not None and self._applies(precedence):
                order.value = int(precedence.spare_s(delays) > -TOLERANCE_S)

    def _applies(self, precedence: Precedence) -> bool:
        return all(
            self._x[staged_route].value
            for staged_route in (precedence.leader, precedence.follower)
            if staged_route in self._x
        )

    def read_back(self) -> dict[StagedRoute, FloatArray] | None:
        """The routes taken, with the least delays that keep the solution's orders.

        The solver's own times are only as exact as its binaries. None if the orders hold only by that slack.
        """
        delays = {
            staged_route: staged_route.least_delay_s.copy()
            for staged_route, taken in self._x.items()
            if taken.value
        }
        in_force = [
            precedence
            for precedence, order, value in self._precedences()
            if self._applies(precedence) and (order is None or order.value == value)
        ]
        for _ in range(sum(map(len, delays.values())) + 1):
            if sum(_hold_back(precedence, delays) for precedence in in_force) == 0:
                break
        in_time = all(
            (delays[staged_route] <= staged_route.most_delay_s + TOLERANCE_S).all() for staged_route in delays
        )
        return delays if in_time and all(each.spare_s(delays) > -TOLERANCE_S for each in in_force) else None


def _hold_back(precedence: Precedence, delays: dict[StagedRoute, FloatArray]) -> bool:
    """Delay the follower as much as its leader needs. Returns whether that changed anything."""
    ahead_s = delays.get(precedence.leader, precedence.leader.least_delay_s)
    behind_s, changed = delays.get(precedence.follower), False
    for early, late, gap_s in precedence.lags:
        if behind_s is not None and late != FIXED and behind_s[late] < (needed_s := ahead_s[early] + gap_s):
            behind_s[late:], changed = np.maximum(behind_s[late:], needed_s), True
    return changed
