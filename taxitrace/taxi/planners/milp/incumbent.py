"""A conflict-free plan of every flight to its end. Because one always exists, no horizon can deadlock."""

from collections.abc import Iterable, Mapping

import numpy as np

from taxitrace.taxi.model.settings import SearchSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.network.runway_rules import fixed_runway_uses, kept_takeoff_order
from taxitrace.taxi.network.staged_routes import TOLERANCE_S, StagedRoute, StagedRoutes
from taxitrace.taxi.network.stands import stand_order
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.delays.conflicts import Conflicts, spare_s
from taxitrace.taxi.planners.search.planner import improve
from taxitrace.taxi.planners.search.working_plan import WorkingPlan


class Incumbent:
    """The current plan.

    The search makes the first plan, and fits later flights around the model's decisions.
    """

    def __init__(self, surface: Surface, costs: CostToGo, seed: int, start: Mapping[int, TimedPath]) -> None:
        self.surface = surface
        self._search = search = WorkingPlan(surface, costs, seed, start)
        search.complete()
        if (search.movable & ~search.placed).any():
            improve(search, costs, SearchSettings())
        first = search.timetable()
        self.timed_paths, self.reasons = first.timed_paths, first.reasons
        search.freeze(self.reasons)
        self.handed_over: set[int] = set()  # the flights that the model plans, and the search no longer moves

        stands = stand_order(surface)
        self.staged_routes, self.rules = (
            StagedRoutes(surface, stands.deadline_s),
            Conflicts(surface, stands.precedences),
        )
        self._leaders: dict[int, set[int]] = {index: set() for index in self.timed_paths}
        pairs = [each[:2] for each in stands.precedences] + kept_takeoff_order(surface, self.timed_paths)
        for leader, follower in pairs:
            if leader in self.timed_paths and follower in self.timed_paths:
                self._leaders[follower].add(leader)
        self._runway_uses = [self.staged_routes.runway_use(use) for use in fixed_runway_uses(surface)]
        arrivals = [index for index, each in enumerate(surface.routings) if not each.flight.departs]
        self._landings = {index: self.staged_routes.landing(index) for index in arrivals}
        self._as_planned = {
            index: self.staged_routes.as_planned(index, each) for index, each in self.timed_paths.items()
        }

    def end_s(self, index: int) -> float:
        return float(self.timed_paths[index].enter_s[-1])

    def hand_over(self, flights: set[int]) -> None:
        """Give flights to the model, with every flight that they must follow on a stand or a runway."""
        while flights := flights - self.handed_over:
            self.handed_over |= flights
            self._search.freeze(flights)
            flights = {leader for index in flights for leader in self._leaders[index]}

    def fixed_routes(self, flights: Iterable[int], from_s: float, to_s: float) -> list[StagedRoute]:
        """The traffic to keep clear of between two times.

        That is `flights` as planned, the landings that are not handed over yet, and the fixed runway uses.
        """
        staged_routes = [self._as_planned[index] for index in sorted(flights)]
        staged_routes += [
            staged_route for index, staged_route in self._landings.items() if index not in self.handed_over
        ]
        return self.rules.within_reach([*staged_routes, *self._runway_uses], from_s, to_s)

    def replace(self, decided: dict[int, TimedPath], now_s: float) -> set[int]:
        """Adopt the model's timed paths, and plan the later flights that they displace again.

        Returns the flights that are left with no timed path. If there are any, the plan stays as it was.
        """
        search, changed = self._search, self._changed(decided)
        displaced = self._displaced([self.staged_routes.as_planned(*each) for each in changed.items()], now_s)
        search.take_out([*changed, *displaced])
        search.adopt(changed)
        if displaced:
            search.complete()
            changed = self._changed(search.timetable().timed_paths)
        lost = set(np.flatnonzero(~search.placed).tolist()) - self.reasons.keys()
        if lost:
            search.adopt({index: self.timed_paths[index] for index in (*changed, *lost)})
        else:
            self.timed_paths |= changed
            self._as_planned |= {
                index: self.staged_routes.as_planned(index, each) for index, each in changed.items()
            }
        return lost

    def _changed(self, timed_paths: dict[int, TimedPath]) -> dict[int, TimedPath]:
        return {
            index: new
            for index, new in timed_paths.items()
            if not np.array_equal(new.cells, (old := self.timed_paths[index]).cells)
            or np.abs(new.enter_s - old.enter_s).max() > TOLERANCE_S / 1000
        }

    def _displaced(self, staged_routes: list[StagedRoute], now_s: float) -> list[int]:
        to_come = [
            staged_route for index, staged_route in self._as_planned.items() if index not in self.handed_over
        ]
        return sorted(
            {
                other.flight
                for staged_route in staged_routes
                for other in self.rules.within_reach(to_come, now_s, staged_route.latest_end_s)
                if spare_s(self.rules.between(staged_route, other), {}) < 0
            }
        )
