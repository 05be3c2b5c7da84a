"""A surface's flights as routes of the time-space model, each with a `StagedRoute` for its path."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.taxi.network.staged_routes import FIXED, TOLERANCE_S, StagedRoute, StagedRoutes
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.timespace.routes import Hold, SegmentedRoute, Timing
from taxitrace.taxi.planners.timespace.zone_conflicts import ZoneConflicts

# Metres per second. It only breaks ties: a departure waits on its stand, and an arrival far from its exit.
_TIE_WEIGHT = 0.01


class Courses:
    def __init__(self, surface: Surface, settings: TimespaceSettings) -> None:
        self.surface, self._settings = surface, settings
        self.stands = stand_order(surface)
        self.staged_routes = StagedRoutes(surface, self.stands.deadline_s)
        self.conflicts = ZoneConflicts(surface, self.stands.precedences, settings.period_s)

    def period(self, time_s: float) -> int:
        return math.floor((time_s + TOLERANCE_S) / self._settings.period_s)

    def fixed(self, staged_route: StagedRoute, flight: int) -> Timing:
        """The timing of a staged route that cannot be delayed. It blocks every flight except `flight`."""
        none = np.zeros(len(staged_route.most_delay_s), dtype=np.int64)
        start = none + self.period(staged_route.earliest_s[0])
        return Timing(
            SegmentedRoute(
                flight,
                start,
                none,
                none,
                0.0,
                np.zeros(len(none)),
                {},
                self._span(staged_route),
                staged_route,
            ),
            none,
        )

    def timed_path(self, timing: Timing) -> TimedPath:
        staged_route: StagedRoute = timing.route.path
        return staged_route.timed_path(np.asarray(timing.delay * self._settings.period_s, dtype=float))

    def staged_route(self, index: int, cells: IntArray, spacing_m: float) -> StagedRoute | None:
        """The staged route along `cells` at the flight's speed, or None if it cannot meet its time limits."""
        routing = self.surface.routings[index]
        known = 0 if routing.flight.departs else routing.fixed_count + 1
        past_s = self.surface.timing.unimpeded(routing, cells).enter_s[:known]
        if known > len(cells):
            landing = self.staged_routes.as_planned(index, TimedPath(cells, past_s))
            return replace(landing, least_delay_s=np.zeros(1), most_delay_s=np.zeros(1))
        holds = self._holding_points(routing, cells, spacing_m)
        if (
            staged_route := self.staged_routes.movable(index, cells, past_s, holds, (-np.inf, np.inf))
        ) is None:
            return None
        lost_s = self._lost_to_speed_s(routing, cells)
        least_s, most_s = staged_route.least_delay_s.copy(), staged_route.most_delay_s.copy()
        least_s[-1] = max(0.0, least_s[-1] - lost_s[-1])
        most_s[1:] = np.minimum(most_s[1:], most_s[-1] - lost_s[-1])
        most_s = most_s.clip(max=least_s[-1] + self._settings.max_delay_s)
        if most_s[-1] < least_s[-1] - TOLERANCE_S:
            return None
        return replace(
            staged_route,
            earliest_s=staged_route.earliest_s + lost_s,
            least_delay_s=least_s,
            most_delay_s=most_s,
        )

    def _lost_to_speed_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """By event: how much later the flight is for having a speed of its own."""
        speed_mps = self._settings.speeds_mps.get(routing.flight.movement_id, np.inf)
        lost_s = self.surface.network.length_m[cells] / speed_mps - self.surface.timing.moving_s(
            routing, cells
        )
        lost_s[: routing.fixed_count] = 0.0
        return np.asarray(np.r_[0.0, 0.0, lost_s.clip(min=0.0), 0.0].cumsum())

    def _holding_points(self, routing: RoutingConstraints, cells: IntArray, spacing_m: float) -> BoolArray:
        """By cell: whether the flight may wait there.

        Holding points lie short of each runway, and on the least crowded cell of every `spacing_m` of the
        route.
        """
        network = self.surface.network
        clear = network.zones[cells] == 0
        holds: BoolArray = clear & ~np.r_[clear[1:], True]
        clear[: max(routing.pushback_count, routing.fixed_count + 1)] = False
        clear &= ~holds
        to_go_m = network.length_m[cells][::-1].cumsum()[::-1]
        stretch = (to_go_m / spacing_m).astype(np.int64)
        crowding = np.diff(network.neighbours.first)[cells // 2]
        by_merit = np.lexsort((to_go_m, crowding, stretch))
        by_merit = by_merit[clear[by_merit]]
        holds[by_merit[np.unique(stretch[by_merit], return_index=True)[1]]] = True
        return holds

    def routes(self, staged_route: StagedRoute) -> Iterator[SegmentedRoute]:
        """The ways to align a staged route with the periods that meet its time limits, the better way first.

        A take-off should start a period, or the gaps in a queue would all be rounded up. A take-off window
        that is too narrow for that is met by one wait of less than a period, at the last holding point.
        """
        period_s, stage = self._settings.period_s, np.arange(len(staged_route.most_delay_s))
        lead_in_s = -staged_route.earliest_s[-2] % period_s if staged_route.occupation.takeoff else 0.0
        for shift_s in (lead_in_s * (stage > FIXED), staged_route.least_delay_s % period_s):
            least = np.ceil((staged_route.least_delay_s - shift_s - TOLERANCE_S) / period_s).astype(np.int64)
            most = np.floor((staged_route.most_delay_s - shift_s + TOLERANCE_S) / period_s).astype(np.int64)
            if (least <= most).all():
                yield self._route(
                    replace(staged_route, earliest_s=staged_route.earliest_s + shift_s[staged_route.stage]),
                    least,
                    most,
                )

    def _route(self, staged_route: StagedRoute, least: IntArray, most: IntArray) -> SegmentedRoute:
        surface, period_s = self.surface, self._settings.period_s
        routing = surface.routings[staged_route.flight]
        start_s = np.r_[
            routing.flight.ready_s,
            staged_route.earliest_s[staged_route.stage.searchsorted(range(1, len(most)))],
        ]
        weight = np.zeros(len(most))
        if routing.flight.departs:
            weight[1] -= _TIE_WEIGHT
        else:
            weight[1:-1] += _TIE_WEIGHT
        weight[-1] += surface.problem.time_weight + 2 * _TIE_WEIGHT
        priority = self._settings.priorities.get(routing.flight.movement_id, 1.0)
        return SegmentedRoute(
            staged_route.flight,
            np.array([self.period(each) for each in start_s.tolist()]),
            least,
            most,
            priority * surface.timing.cost(routing, staged_route.timed_path(np.zeros(len(most)))),
            priority * period_s * weight,
            self._runway_hold(staged_route),
            self._span(staged_route),
            staged_route,
        )

    def _runway_hold(self, staged_route: StagedRoute) -> dict[Hashable, Hold]:
        """A departure's hold on its runway, which bars other rolls in the periods up to its own roll.

        The pairwise conflicts imply this hold. One resource for the whole queue makes the relaxation far
        tighter.
        """
        if (takeoff := staged_route.occupation.takeoff) is None:
            return {}
        rules, roll_s = self.surface.problem.rules, staged_route.earliest_s[-2]
        outside = np.flatnonzero(staged_route.occupation.uses[:-1] >> takeoff.physical_runway & 1 == 0)
        lining_up_s = roll_s - staged_route.earliest_s[outside[-1] + 1]
        before_s = max(rules.takeoff_gap_s, rules.takeoff_roll_s + lining_up_s)
        segment, first, last = (
            int(staged_route.stage[-1]),
            self.period(roll_s - before_s) + 1,
            self.period(roll_s),
        )
        return (
            {("runway", takeoff.physical_runway): Hold(segment, first, segment, last + 1)}
            if first <= last
            else {}
        )

    def _span(self, staged_route: StagedRoute) -> tuple[int, int]:
        reach_s = self.conflicts.reach_s / 2
        return self.period(staged_route.earliest_s[0] - reach_s), self.period(
            staged_route.earliest_s[-1] + reach_s
        ) + 1
