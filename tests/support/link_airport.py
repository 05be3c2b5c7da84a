"""An airport of nodes and links, under the occupancy rules of Roling and Visser (2008).

A node or a link takes one aircraft in a period. An aircraft is on its first node for one period, on each
link for all the periods that it takes, and on the node at a link's end in the last of them.
"""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.timespace.routes import ExpectedFlight, Hold, SegmentedRoute, Timing


@dataclass(frozen=True)
class Movement:
    origin: int
    destination: int
    ready_s: float  # the earliest pushback, or the landing
    speed_mps: float
    runway_s: float | None = None  # a departure's time at its runway. It leaves as late as that allows.
    priority: float = 1.0


class Conflict(NamedTuple):
    period: int
    resource: Hashable  # a node, or a link as its two nodes in rising order
    flights: tuple[int, int]


@dataclass(frozen=True)
class LinkAirport:
    length_m: Mapping[tuple[int, int], float]  # by the nodes from and to; a two-way link is there twice
    holding_points: frozenset[int]
    settings: TimespaceSettings
    taxi_cost: float = 1.0  # per second
    delay_cost: float = 10.0

    def flight(self, key: int, movement: Movement) -> ExpectedFlight:
        """Its quickest routes, as many as the settings allow. It has none if no links join its ends."""
        period_s, size = self.settings.period_s, 1 + max(itertools.chain(*self.length_m))
        periods = {
            link: int(length_m / (movement.speed_mps * period_s)) + 1
            for link, length_m in self.length_m.items()
        }
        ends = np.array(list(periods), dtype=np.int32).T
        graph = csr_array((list(periods.values()), tuple(ends)), shape=(size, size), dtype=float)
        _, trees = yen(
            graph, movement.origin, movement.destination, self.settings.routes, return_predecessors=True
        )
        paths = [list(_back_from(movement.destination, tree.tolist()))[::-1] for tree in trees]
        routes = (self._route(key, movement, nodes, periods) for nodes in paths)
        return ExpectedFlight(self.settings.periods(movement.ready_s), tuple(routes))

    def _route(
        self, key: int, movement: Movement, nodes: list[int], periods: dict[tuple[int, int], int]
    ) -> SegmentedRoute:
        settings, links = self.settings, list(itertools.pairwise(nodes))
        taxi_periods, ready = sum(periods[link] for link in links), settings.periods(movement.ready_s)
        first = ready if movement.runway_s is None else settings.periods(movement.runway_s) - taxi_periods - 1
        holds: dict[Hashable, Hold] = {nodes[0]: Hold(0, first, 0, first + 1)}
        start, now = [first], first + 1
        for link in links:
            segment, end = len(start) - 1, now + periods[link]
            if link[1] in self.holding_points and link != links[-1]:
                start.append(end)
            holds[min(link), max(link)] = Hold(segment, now, segment, end)
            holds[link[1]] = Hold(segment, end - 1, len(start) - 1, end)
            now = end
        weight = movement.priority * settings.period_s
        return SegmentedRoute(
            key,
            np.array(start),
            np.full(len(start), max(0, ready - first)),
            np.full(len(start), int(settings.max_delay_s / settings.period_s)),
            weight * self.taxi_cost * taxi_periods,
            weight * self.delay_cost * (np.arange(len(start)) == len(start) - 1),
            holds,
            (first, now),
            tuple(nodes),
        )


def _back_from(node: int, predecessors: list[int]) -> Iterator[int]:
    while node >= 0:
        yield node
        node = predecessors[node]


def ideal_plan(flights: Mapping[int, ExpectedFlight]) -> dict[int, Timing]:
    """What each flight would do with no other traffic."""
    alone = {
        key: [Timing(route, route.least_delay) for route in each.routes] for key, each in flights.items()
    }
    return {key: min(timings, key=lambda each: each.cost) for key, timings in alone.items() if timings}


def conflicts(plan: Mapping[int, Timing]) -> list[Conflict]:
    """Each period in which two flights are on one node or link, the earliest first."""
    found = [
        Conflict(period, resource, (one, other))
        for one, other in itertools.combinations(sorted(plan), 2)
        for resource in plan[one].route.holds
        if resource in plan[other].route.holds
        for period in plan[one].periods(resource)
        if period in plan[other].periods(resource)
    ]
    return sorted(found, key=lambda each: each.period)
