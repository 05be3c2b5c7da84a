"""The only entry to the planners: turns a problem, and perhaps an earlier plan, into a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from taxitrace.taxi.model.plan import Plan
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.settings import PlannerSettings
from taxitrace.taxi.network.cost_to_go import CostToGo, cost_to_go
from taxitrace.taxi.network.routing import Start, TimedPath, Timetable
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.taxi.network.trajectories import to_plan
from taxitrace.taxi.planners.bound import lower_bounds
from taxitrace.taxi.planners.milp.planner import plan_milp
from taxitrace.taxi.planners.search.planner import plan_search
from taxitrace.taxi.planners.timespace.planner import plan_timespace

PLANNERS: dict[str, Callable[[Surface, CostToGo, PlannerSettings, Start], Timetable]] = {
    "search": plan_search,
    "milp": plan_milp,
    "timespace": plan_timespace,
}


@dataclass(frozen=True, eq=False)
class Solved:
    surface: Surface
    timetable: Timetable
    lower_bound: float  # on the objective
    least_time_s: float  # a lower bound on the seconds since ready
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # what a scenario adds to the lake

    @staticmethod
    def of(surface: Surface, costs: CostToGo, timetable: Timetable) -> "Solved":
        return Solved(surface, timetable, *lower_bounds(surface, costs, timetable.timed_paths))

    @property
    def problem(self) -> Problem:
        return self.surface.problem

    @cached_property
    def plan(self) -> Plan:
        return to_plan(self.surface, self.timetable)

    @cached_property
    def costs(self) -> dict[int, float]:
        """Each planned flight's part of the objective."""
        timing, routings = self.surface.timing, self.surface.routings
        return {
            index: timing.cost(routings[index], each) for index, each in self.timetable.timed_paths.items()
        }

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    def with_plan(self, surface: Surface, timetable: Timetable) -> "Solved":
        """Another plan of the same flights, for which the same bounds hold."""
        return Solved(surface, timetable, self.lower_bound, self.least_time_s)

    def is_worse_than(self, other: "Solved") -> bool:
        """Whether this plan leaves out a flight of `other`, or plans those flights at a higher cost."""
        if not other.costs.keys() <= self.costs.keys():
            return True
        return sum(self.costs[index] for index in other.costs) > other.objective + 1e-6


def solve(
    problem: Problem,
    settings: PlannerSettings,
    earlier: Solved | None = None,
    kept: Mapping[int, TimedPath] | None = None,
) -> Solved:
    """Run the planner that the settings name.

    `earlier` is a plan of the same flights, and `kept` holds the timed paths of that plan to start from.
    """
    surface = lay_out(problem, earlier.surface if earlier else None)
    costs, start = cost_to_go(surface), Start(kept or {}, earlier.timetable.timed_paths if earlier else {})
    return Solved.of(surface, costs, PLANNERS[settings.planner](surface, costs, settings, start))
