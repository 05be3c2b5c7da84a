"""What each flight may do in one horizon: its routes, where it may wait on them, and what they cost."""

from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.model.settings import MilpSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.taxi.network.staged_routes import StagedRoute, StagedRoutes
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.alternatives import Alternatives

# Metres per second of delay beyond step K. It only breaks ties, so that the incumbent stays sensible.
_TAIL_WEIGHT = 0.02
_HOLD_SPACING_M = 75.0
_TAIL_HOLD_SPACING_M = 400.0
# One horizon puts a flight's end back by at most this much, which keeps every big-M small.
_SETBACK_S = 180.0
# All horizons together delay a flight by at most this much, so no aircraft gives way for ever.
_TOTAL_SETBACK_S = 1800.0


@dataclass(frozen=True, eq=False)
class Option:
    """A route that a flight may take."""

    staged_route: StagedRoute
    cost: float  # with no delay: its K steps, its cost-to-go and any virtual wait
    delay_cost: FloatArray  # by stage, per second


class Options:
    def __init__(
        self, surface: Surface, costs: CostToGo, settings: MilpSettings, staged_routes: StagedRoutes
    ) -> None:
        self._surface, self._settings, self._staged_routes = surface, settings, staged_routes
        self._routes = Alternatives(surface, costs, settings.steps, settings.routes)
        self._last_chance_s: dict[int, float] = {}

    def of(self, index: int, incumbent: TimedPath, now_s: float) -> list[Option]:
        """A flight's options, with the incumbent's route first. Empty if nothing is left to decide."""
        routing = self._surface.routings[index]
        entered = int(np.searchsorted(incumbent.enter_s, now_s))
        known = entered if routing.flight.departs else max(entered, routing.fixed_count + 1)
        if known > len(incumbent.cells):
            return []
        end_s = float(incumbent.enter_s[-1])
        by_s = min(end_s + _SETBACK_S, self._last_chance_s.setdefault(index, end_s + _TOTAL_SETBACK_S))
        options = [
            self._option(index, incumbent, cells, known, (now_s, by_s))
            for cells in self._routes.choices(index, incumbent.cells, entered)
        ]
        return [option for option in options if option] if options[0] else []

    def _option(
        self, index: int, incumbent: TimedPath, cells: IntArray, known: int, span_s: tuple[float, float]
    ) -> Option | None:
        """cost = distance + w (time + virtual wait), over the K steps and the cost-to-go  (Eq. 4 to 7)"""
        surface, routing = self._surface, self._surface.routings[index]
        steps_end = self._routes.steps_end(routing, cells, max(known - 1, 0))
        holds = self._holding_points(routing, cells, steps_end)
        if cells is incumbent.cells:
            holds |= self._staged_routes.waits(index, incumbent)
        staged_route = self._staged_routes.movable(index, cells, incumbent.enter_s[:known], holds, span_s)
        if staged_route is None:
            return None
        cost, weight = (
            surface.timing.cost(routing, TimedPath(cells, staged_route.earliest_s[1:-1])),
            surface.problem.time_weight,
        )
        if routing.flight.departs and steps_end < len(cells):
            cost += weight * self._settings.virtual_wait_s
        delay_cost = np.zeros(len(staged_route.most_delay_s))
        delay_cost[-1] = _TAIL_WEIGHT
        delay_cost[staged_route.stage[steps_end + 1]] += weight
        return Option(staged_route, cost, delay_cost)

    def _holding_points(self, routing: RoutingConstraints, cells: IntArray, steps_end: int) -> BoolArray:
        """By cell: whether the flight may wait there.

        Holding points lie short of each runway and of the route's end, just past step K, and at intervals
        before each of those places.
        """
        network = self._surface.network
        along_m, on_runway = network.length_m[cells].cumsum().tolist(), (network.zones[cells] != 0).tolist()
        holds, last_m = np.zeros(len(cells), dtype=bool), np.inf
        for position in range(len(cells) - 1, max(routing.pushback_count - 1, 0) - 1, -1):
            spacing_m = _HOLD_SPACING_M if position < steps_end else _TAIL_HOLD_SPACING_M
            if on_runway[position]:
                last_m = np.inf
            elif last_m - along_m[position] >= spacing_m or position == steps_end:
                holds[position], last_m = True, along_m[position]
        return holds
