"""Runs the chosen planner on a problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from taxitrace.common.turns import aside
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import check
from taxitrace.taxi.model.plan import Plan
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.surface import Outcome, Surface, TimedPath
from taxitrace.taxi.network.trajectories import to_plan
from taxitrace.taxi.planners.bound import lower_bounds
from taxitrace.taxi.planners.milp.planner import plan_milp
from taxitrace.taxi.planners.search.planner import Search, plan_search
from taxitrace.taxi.planners.timespace.planner import plan_timespace


@dataclass(frozen=True, eq=False)
class Solved:
    surface: Surface
    outcome: Outcome
    lower_bound: float  # on the objective
    least_time_s: float  # a lower bound on the seconds since ready
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # what a scenario adds to the lake

    @property
    def problem(self) -> Problem:
        return self.surface.problem

    @cached_property
    def plan(self) -> Plan:
        return to_plan(self.surface, self.outcome)

    @cached_property
    def costs(self) -> dict[int, float]:
        """Each planned flight's part of the objective."""
        routings = self.surface.routings
        return {
            index: self.surface.cost(routings[index], each)
            for index, each in self.outcome.timed_paths.items()
        }

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    def with_plan(self, surface: Surface, outcome: Outcome) -> "Solved":
        """Another plan of the same flights, which these bounds hold for too."""
        return Solved(surface, outcome, self.lower_bound, self.least_time_s)

    def is_worse_than(self, other: "Solved") -> bool:
        """It leaves out a flight that the other plans, or the other's flights cost more in it."""
        if not other.costs.keys() <= self.costs.keys():
            return True
        return sum(self.costs[index] for index in other.costs) > other.objective + 1e-6


def solve(
    problem: Problem,
    settings: PlanSettings,
    start: dict[int, TimedPath] | None = None,
    like: Surface | None = None,
    earlier: Mapping[int, TimedPath] | None = None,
) -> Solved:
    """`start` holds timed paths that obey the problem's rules among themselves, to go on from.

    `earlier` is the whole plan that they are a part of.
    """
    surface = Surface(problem, like)
    costs = cost_to_go(surface)
    if settings.planner == "milp":
        with aside():
            outcome = plan_milp(surface, costs, settings.milp, settings.seed, start)
    elif settings.planner == "timespace":
        with aside():
            outcome = plan_timespace(surface, costs, settings.timespace, settings.seed)
    else:
        outcome = plan_search(surface, costs, settings.search, settings.seed, start, earlier)
    return Solved(surface, outcome, *lower_bounds(surface, costs, outcome.timed_paths))


def solve_replay(problem: Problem, settings: PlanSettings) -> Solved:
    """It has the times that calibration found. Only a flight for which they break a rule is searched for."""
    if not problem.replay_s:
        return solve(problem, settings)
    surface = Surface(problem)
    costs, routings = cost_to_go(surface), surface.routings
    timed_paths = {
        index: TimedPath(each.observed, problem.replay_s[each.flight.movement_id])
        for index, each in enumerate(routings)
    }
    as_fitted = Solved(surface, Outcome(timed_paths, {}), *lower_bounds(surface, costs, timed_paths))
    faulty = {fault.movement_id for fault in check(problem, as_fitted.plan) if not fault.observed}
    if not faulty:
        return as_fitted
    search = Search(surface, costs, settings.seed)
    for index, timed_path in timed_paths.items():
        if routings[index].flight.movement_id not in faulty:
            search.adopt(index, timed_path)
    search.complete()
    outcome = search.outcome()
    return Solved(surface, outcome, *lower_bounds(surface, costs, outcome.timed_paths))


def solve_no_worse(problem: Problem, settings: PlanSettings, baseline: Solved) -> Solved:
    """Solve a problem that the baseline's plan also solves, and never return a worse plan than that.

    Flights that move as they were seen to start from the baseline: its exemptions hold only for its pairs.
    """
    timed_paths, from_baseline = baseline.outcome.timed_paths, bool(problem.replay_s)
    solved = solve(problem, settings, timed_paths if from_baseline else None, baseline.surface)
    if solved.is_worse_than(baseline) and settings.planner == "search" and not from_baseline:
        solved = solve(problem, settings, timed_paths, baseline.surface)
    if not solved.is_worse_than(baseline):
        return solved
    outcome = Outcome(timed_paths, baseline.outcome.reasons, solved.outcome.horizons)
    return Solved(
        solved.surface, outcome, *lower_bounds(solved.surface, cost_to_go(solved.surface), timed_paths)
    )
