"""The routes that a flight may choose between. Routes part within K steps, then take the cheapest way on."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.network.cost_to_go import COST, CostToGo, Router
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface

# Junctions closer together than this are one node of the paper's graph.
_MIN_STEP_M = 100.0
# A route is ignored if it costs more than the cheapest route plus this detour.
_DETOUR_M, _DETOUR_S = 1000.0, 100.0
_LOOKS_PER_ROUTE = 6


class Alternatives:
    def __init__(self, surface: Surface, costs: CostToGo, steps: int, most_routes: int) -> None:
        self._surface, self._costs, self._steps, self._most_routes = surface, costs, steps, most_routes
        self._router = Router(surface)

    def steps_end(self, routing: RoutingConstraints, cells: IntArray, here: int) -> int:
        """How many cells lie before the end of step K, for a flight that is on the cell at `here`.

        A pushback is one step. Any other step ends at the first junction at least `_MIN_STEP_M` further on.
        """
        network = self._surface.network
        along_m = np.r_[0.0, network.length_m[cells].cumsum()]
        is_end = network.vertex_is_junction[network.head[cells]]
        if routing.flight.departs:
            # A step that ended on the runway would pay for both the queue and the virtual wait.
            is_end &= ~np.logical_and.accumulate(network.zones[cells[::-1]] != 0)[::-1]
        ends = np.r_[np.flatnonzero(is_end) + 1, len(cells)]
        for _ in range(self._steps):
            if here < routing.pushback_count:
                here = routing.pushback_count
            else:
                here = ends[min(np.searchsorted(along_m[ends], along_m[here] + _MIN_STEP_M), len(ends) - 1)]
        return int(here)

    def choices(self, index: int, incumbent: IntArray, entered: int) -> list[IntArray]:
        """The incumbent's route, then the cheapest distinct routes that share its first `entered` cells."""
        routing = self._surface.routings[index]
        if routing.settled:
            return [incumbent]
        found, most = [incumbent], self._most_routes
        kept = incumbent[: max(entered, len(routing.head))]
        for look, route in enumerate(self._by_cost(index, kept, max(entered - 1, routing.fixed_count))):
            if len(found) >= most or look == most * _LOOKS_PER_ROUTE:
                break
            is_new = self._parts_from if look else _differs
            if all(is_new(route, other) for other in found):
                found.append(route)
        return found

    def _by_cost(self, index: int, kept: IntArray, here: int) -> Iterator[IntArray]:
        """Routes that begin with `kept`, cheapest first.

        Each route branches off a cheaper route within the K steps, and then follows the cost-to-go.
        """
        routing = self._surface.routings[index]
        remaining = self._costs.tables[self._costs.table_of[index], :, COST].astype(float)
        if len(kept) > len(routing.head) and remaining[kept[-1]] == 0:
            yield kept
            return
        queue = [(cost, len(kept), cell, 0) for cost, cell in self._turnings(routing, kept, remaining)]
        heapq.heapify(queue)
        detour = _DETOUR_M + self._surface.problem.time_weight * _DETOUR_S
        parents, limit = [kept], queue[0][0] + detour if queue else 0.0
        while queue and queue[0][0] <= limit:
            cost, position, cell, parent = heapq.heappop(queue)
            onward = self._router.descend(cell, routing, remaining)
            route = np.r_[parents[parent][:position], onward]
            yield route
            parents.append(route)
            for fork in range(position + 1, self.steps_end(routing, route, here)):
                for onward_cost, cell in self._turnings(routing, route[:fork], remaining):
                    if cell != route[fork]:
                        extra = onward_cost - remaining[route[fork - 1]]
                        heapq.heappush(queue, (cost + extra, fork, cell, len(parents) - 1))

    def _turnings(
        self, routing: RoutingConstraints, cells: IntArray, remaining: FloatArray
    ) -> list[tuple[float, int]]:
        """The cells that may come next, each with the least cost from entering it to a goal."""
        surface, moves = self._surface, self._surface.network.moves
        if len(cells) == len(routing.head):
            onto = routing.starts
            costs = surface.network.length_m[onto] + surface.problem.time_weight * surface.timing.start_s(
                routing
            )
            options = list(zip(costs.tolist(), onto.tolist(), strict=True))
        else:
            options = [
                (self._router.weights[COST, move], int(moves.to_cell[move]))
                for move in range(moves.first[cells[-1]], moves.first[cells[-1] + 1])
                if surface.move_sets.open[routing.move_set][move] or move in routing.own_moves
            ]
        return [(cost + remaining[cell], cell) for cost, cell in options if remaining[cell] < np.inf]

    def _parts_from(self, route: IntArray, other: IntArray) -> bool:
        """Whether `route` is somewhere more than the separation away from `other`.

        Another line through the same junction avoids no traffic, so it is no alternative.
        """
        network = self._surface.network
        own = route[~np.isin(route, other, kind="table")]
        apart_m = cdist(network.vertex_xy[network.head[own]], network.vertex_xy[network.head[other]])
        return bool((apart_m.min(axis=1) > self._surface.problem.rules.separation_m).any())


def _differs(route: IntArray, other: IntArray) -> bool:
    return not np.array_equal(route, other)
