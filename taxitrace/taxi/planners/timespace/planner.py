"""The planner `timespace`: a day's traffic, planned in updates."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from taxitrace.taxi.model.plan import Horizons, TerminationStatus
from taxitrace.taxi.model.settings import PlannerSettings, SearchSettings, TimespaceSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import Start, TimedPath, Timetable
from taxitrace.taxi.network.runway_rules import fixed_runway_uses, kept_takeoff_order
from taxitrace.taxi.network.staged_routes import NOTHING, TOLERANCE_S
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.alternatives import Alternatives
from taxitrace.taxi.planners.search.planner import improve
from taxitrace.taxi.planners.search.working_plan import WorkingPlan
from taxitrace.taxi.planners.timespace.courses import Courses
from taxitrace.taxi.planners.timespace.occupancy import Occupancy
from taxitrace.taxi.planners.timespace.release import release
from taxitrace.taxi.planners.timespace.replanning import Replanner
from taxitrace.taxi.planners.timespace.routes import ExpectedFlight, Timing

_ALL_STEPS = 100  # so that a route may part from the others anywhere
_REPAIR_S = 1800.0  # the search may move flights that are ready this close to an unplanned flight
_NO_ROUTE = "no legal route joins its runway and its stand"
_NO_TIME = "none of its routes is short enough for the times by which its stand or its runway slot is needed"
_TOO_LATE = "no way clear of the other traffic was found within its time limits and timespace.max_delay_s"


def plan_timespace(surface: Surface, costs: CostToGo, settings: PlannerSettings, start: Start) -> Timetable:
    """Plan the day in updates. The model always plans afresh, and ignores `start`."""
    day = _RollingPlanner(surface, costs, settings.timespace)
    endings = day.plan_updates()
    if len(day.timed_paths) < len(day.routable):
        day.fit_in_by_search(settings.seed)
    timed_paths = day.timed_paths
    if not surface.problem.scenario.holds_at_gate:
        timed_paths = release(day.courses, timed_paths, day.leaders, day.fixed)
    reasons = {
        index: _NO_ROUTE if alone is None else _TOO_LATE if index in day.latest_end_s else _NO_TIME
        for index, alone in enumerate(costs.alone)
        if index not in timed_paths
    }
    return Timetable(dict(sorted(timed_paths.items())), reasons, Horizons.counted(endings))


class _RollingPlanner:
    def __init__(self, surface: Surface, costs: CostToGo, settings: TimespaceSettings) -> None:
        self._surface, self._costs, self._settings = surface, costs, settings
        self._alternatives = Alternatives(surface, costs, _ALL_STEPS, settings.routes)
        self.courses = Courses(surface, settings)
        self.routable = {index: each.cells for index, each in enumerate(costs.alone) if each is not None}
        self.leaders = self._find_leaders()
        self.fixed = self._fixed_traffic()
        self.timed_paths: dict[int, TimedPath] = {}
        self.latest_end_s: dict[int, float] = {}  # of each flight with a route that meets its time limits

    def _find_leaders(self) -> dict[int, frozenset[int]]:
        """By flight: the flights that it must follow on its stand, or in a kept take-off order."""
        surface = self._surface
        pairs = [(earlier, later) for earlier, later, _ in self.courses.stands.precedences]
        pairs += kept_takeoff_order(surface, self.routable)
        leaders = dict.fromkeys(range(len(surface.routings)), frozenset[int]())
        for leader, follower in pairs:
            leaders[follower] |= {leader}
        return leaders

    def _fixed_traffic(self) -> list[Timing]:
        """The timings of the fixed runway uses, and of every landing until it is clear of its runway."""
        surface, staged_routes = self._surface, self.courses.staged_routes
        timings = [
            self.courses.fixed(staged_routes.runway_use(use), NOTHING) for use in fixed_runway_uses(surface)
        ]
        for index, each in enumerate(surface.routings):
            if not each.flight.departs:
                timings.append(self.courses.fixed(staged_routes.landing(index), index))
        return timings

    def _flight(self, index: int) -> ExpectedFlight:
        courses, spacing_m = self.courses, self._settings.hold_spacing_m
        choices = self._alternatives.choices(index, self.routable[index], 0)
        staged_routes = [
            staged_route
            for cells in choices
            if (staged_route := courses.staged_route(index, cells, spacing_m))
        ]
        routes = [
            route
            for staged_route in staged_routes
            for route in itertools.islice(courses.routes(staged_route), 1)
        ]
        if staged_routes:
            self.latest_end_s[index] = max(
                staged_route.timed_path(staged_route.most_delay_s).enter_s[-1]
                for staged_route in staged_routes
            )
        ready_s = self._surface.routings[index].flight.ready_s
        return ExpectedFlight(courses.period(ready_s), tuple(routes), self.leaders[index])

    def plan_updates(self) -> Counter[TerminationStatus | None]:
        """Run every update, and count how the updates ended.

        Only the flights around the horizon are kept in the model's form, which takes much memory.
        """
        replanner = Replanner(self._settings, Occupancy(self.courses.conflicts), self.fixed)
        turnaround = self._settings.periods(self._surface.problem.rules.min_turnaround_s)
        flights: dict[int, ExpectedFlight] = {}
        endings = Counter[TerminationStatus | None]()
        for now, due in self._updates():
            for index, timing in replanner.plan.items():
                if timing.span[1] + turnaround < now:
                    del flights[index]
            flights |= {index: self._flight(index) for index in due}
            endings[replanner.update(now, flights)] += 1
            self.timed_paths |= {
                index: self.courses.timed_path(each) for index, each in replanner.plan.items()
            }
        return endings

    def _updates(self) -> Iterator[tuple[int, list[int]]]:
        """For each update with new flights: its period, and those flights with their leaders."""
        settings, routings = self._settings, self._surface.routings
        step, horizon = settings.periods(settings.update_s), settings.periods(settings.planning_horizon_s)
        to_come = set(self.routable)
        for number, ready in itertools.groupby(
            self.routable,
            lambda index: (self.courses.period(routings[index].flight.ready_s) - horizon) // step,
        ):
            due, more = set[int](), set(ready)
            while more := more & to_come:
                due, to_come = due | more, to_come - more
                more = {leader for index in more for leader in self.leaders[index]}
            if due:
                yield (number + 1) * step, sorted(due)

    def fit_in_by_search(self, seed: int) -> None:
        """Let the search place the flights that the model left out, on other routes or with other waits."""
        search = WorkingPlan(self._surface, self._costs, seed, self.timed_paths)
        ready_s = np.array([each.flight.ready_s for each in self._surface.routings])
        is_near = np.abs(ready_s[:, None] - ready_s[search.movable & ~search.placed]) < _REPAIR_S
        search.freeze(np.flatnonzero(~is_near.any(axis=1)).tolist())
        search.complete()
        if (search.movable & ~search.placed).any():
            improve(search, self._costs, SearchSettings())
        timed_paths = {
            index: each
            for index, each in search.timetable().timed_paths.items()
            if each.enter_s[-1] <= self.latest_end_s.get(index, np.inf) + TOLERANCE_S
        }
        if len(timed_paths) > len(self.timed_paths):
            self.timed_paths = timed_paths
