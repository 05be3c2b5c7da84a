"""The binary model of a group of flights in one planning update.

y[r, s, d]  1 if route r is taken and its segment s has a delay of at most d
x[r]        1 if route r is taken, which is y[r, s, d] at any segment's greatest delay

The paper's x[r, s, d] is y[r, s, d] - y[r, s, d - 1], and its w[r, s, d] is y[r, s - 1, d] - y[r, s, d].
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.common.arrays import IntArray
from taxitrace.common.solver import constrain
from taxitrace.taxi.planners.timespace.lattice import Lattice
from taxitrace.taxi.planners.timespace.resources import Resource
from taxitrace.taxi.planners.timespace.routes import Timing

_ZERO = -1  # in place of the number of a variable that is always 0


@dataclass(frozen=True, eq=False)
class Group:
    lattices: dict[int, list[Lattice]]  # by flight
    conflicts: list[Resource]  # besides the resources that the routes name
    optional: frozenset[int]  # the flights that have no plan yet, and may stay unplanned


class Model:
    """The Pyomo model of a group. Solve `pyomo`, then call `read_back`."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._numbers: dict[Lattice, list[IntArray]] = {}  # by segment: _ZERO, then y for each delay
        count = 0
        for each in (each for lattices in group.lattices.values() for each in lattices):
            taken, count = count, count + 1
            self._numbers[each] = []
            for delays in each.delays:
                self._numbers[each].append(np.array([_ZERO, *range(count, count + len(delays) - 1), taken]))
                count += len(delays) - 1
        self._lattice_of = {each.route: each for each in self._numbers}
        self.pyomo = model = pyo.ConcreteModel()
        model.y = pyo.Var(range(count), domain=pyo.Binary)
        self._y = list(model.y.values())
        constrain(
            model,
            route_choice=self._route_choice(),
            delay_choice=self._delay_choice(),
            waiting_times=self._waiting_times(),
            holding_limits=self._holding_limits(),
            node_and_link_occupancy=self._node_and_link_occupancy(),
            pairwise_occupancy=self._pairwise_occupancy(),
        )
        model.objective = pyo.Objective(expr=self._objective())

    def _x(self, route: Lattice) -> int:
        return int(self._numbers[route][0][-1])

    def _by(self, route: Lattice, segment: int, delay: IntArray) -> IntArray:
        """The numbers of y[route, segment, delay], for any delays."""
        return np.asarray(self._numbers[route][segment][route.delays[segment].searchsorted(delay, "right")])

    def _objective(self) -> Any:
        """Σ cost[r] x[r] + Σ delay_cost[r, s] d (y[r, s, d] - y[r, s, d - 1])  (Eq. 4 to 6)

        Planning an optional flight earns more than the whole group can cost.
        """
        cost = np.zeros(len(self._y))
        reward = sum(1 + each.cost_through[-1].max() for each in self._numbers)
        for each, numbers in self._numbers.items():
            cost[self._x(each)] += each.route.cost - reward * (each.route.flight in self._group.optional)
            for rate, delays, y in zip(each.route.delay_cost, each.delays, numbers, strict=True):
                cost[y[1:]] -= rate * np.diff(delays, append=0)
        return pyo.quicksum(value * y for value, y in zip(cost.tolist(), self._y, strict=True) if value)

    def _route_choice(self) -> Iterator[Any]:
        """Σ x[r] = 1 over a flight's routes, or <= 1 if it is optional  (Eq. 9)"""
        for flight, lattices in self._group.lattices.items():
            taken = pyo.quicksum(self._y[self._x(each)] for each in lattices)
            yield taken <= 1 if flight in self._group.optional else taken == 1

    def _delay_choice(self) -> Iterator[Any]:
        """y[r, s, d - 1] <= y[r, s, d], so each segment of the route has one delay  (Eq. 9)"""
        for numbers in self._numbers.values():
            for y in numbers:
                yield from self._implications(y[1:-1], y[2:])

    def _waiting_times(self) -> Iterator[Any]:
        """y[r, s, d] <= y[r, s - 1, d]: a holding point is reached before it is left  (for Eq. 10)"""
        for each, numbers in self._numbers.items():
            for segment in range(1, len(numbers)):
                reached = self._by(each, segment - 1, each.delays[segment])
                yield from self._implications(numbers[segment][1:], reached, each)

    def _holding_limits(self) -> Iterator[Any]:
        """y[r, s, d] <= y[r, s + 1, leave_by[r, s, d]]: a flight moves on before fixed traffic comes"""
        for each, numbers in self._numbers.items():
            for segment in range(len(numbers) - 1):
                left = self._by(each, segment + 1, each.leave_by[segment])
                yield from self._implications(numbers[segment][1:], left, each)

    def _implications(self, given: IntArray, then: IntArray, route: Lattice | None = None) -> Iterator[Any]:
        """y[given] <= y[then], without the rows that the next row or the route's being taken implies."""
        needed = np.diff(then, append=_ZERO - 1) != 0
        if route is not None:
            needed &= then != self._x(route)
        for one, other in zip(given[needed].tolist(), then[needed].tolist(), strict=True):
            yield self._y[one] <= (0 if other == _ZERO else self._y[other])

    def _node_and_link_occupancy(self) -> Iterator[Any]:
        """Σ (y[r, s, t - first] - y[r, s', t - end]) <= 1 for each resource and period t  (Eq. 7 and 8)"""
        resources: dict[Hashable, Resource] = {}
        for each in self._numbers:
            for name, hold in each.route.holds.items():
                resources.setdefault(name, {})[each.route] = hold
        for resource in resources.values():
            yield from self._one_at_a_time(resource)

    def _pairwise_occupancy(self) -> Iterator[Any]:
        """The inequality of `_node_and_link_occupancy`, for each resource that just two flights share."""
        for resource in self._group.conflicts:
            yield from self._one_at_a_time(resource)

    def _one_at_a_time(self, resource: Resource) -> Iterator[Any]:
        """The rows of one resource.

        Any overlap includes the start of a hold, so only those periods need a row.
        """
        holds = [(self._lattice_of[route], hold) for route, hold in resource.items()]
        periods = np.unique(
            np.concatenate([hold.first + each.delays[hold.first_segment] for each, hold in holds])
        )
        came = np.array([self._by(each, hold.first_segment, periods - hold.first) for each, hold in holds])
        left = np.array([self._by(each, hold.end_segment, periods - hold.end) for each, hold in holds])
        flight = np.array([route.flight for route in resource])
        held = came != left
        for period in np.flatnonzero(held.sum(axis=0) > 1).tolist():
            if len(set(flight[there := held[:, period]].tolist())) > 1:
                yield self._sum(came[there, period]) - self._sum(left[there, period]) <= 1

    def _sum(self, numbers: IntArray) -> Any:
        return sum(self._y[number] for number in numbers.tolist() if number != _ZERO)

    def start_from(self, plan: Mapping[int, Timing]) -> None:
        for each, numbers in self._numbers.items():
            timing = plan.get(each.route.flight)
            for segment, y in enumerate(numbers):
                for number, delay in zip(y[1:].tolist(), each.delays[segment].tolist(), strict=True):
                    is_set = timing and timing.route is each.route and timing.delay[segment] <= delay
                    self._y[number].set_value(int(bool(is_set)), skip_validation=True)

    def read_back(self) -> dict[int, Timing]:
        values = np.array([y.value for y in self._y])
        plan = {}
        for each, numbers in self._numbers.items():
            if values[self._x(each)]:
                delay = [one[values[y[1:]].argmax()] for one, y in zip(each.delays, numbers, strict=True)]
                plan[each.route.flight] = Timing(each.route, np.array(delay))
        return plan
