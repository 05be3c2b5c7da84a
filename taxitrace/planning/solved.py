"""Runs the chosen planner on a problem."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.bound import lower_bound
from taxitrace.taxi.checker.verdict import check_each_alone
from taxitrace.taxi.cost_to_go import cost_to_go
from taxitrace.taxi.itinerary import Outcome, Passage, Surface
from taxitrace.taxi.milp.planner import plan_milp
from taxitrace.taxi.plan import Plan
from taxitrace.taxi.problem import REPLAY, Problem
from taxitrace.taxi.search.planner import plan_search
from taxitrace.taxi.timespace.planner import plan_timespace
from taxitrace.taxi.trajectories import to_plan


@dataclass(frozen=True, eq=False)
class Solved:
    surface: Surface
    outcome: Outcome
    lower_bound: float
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # what a scenario adds to the lake

    @property
    def problem(self) -> Problem:
        return self.surface.problem

    @cached_property
    def plan(self) -> Plan:
        return to_plan(self.surface, self.outcome)

    @cached_property
    def costs(self) -> dict[int, float]:
        """Each planned itinerary's part of the objective."""
        itineraries = self.surface.itineraries
        return {
            index: self.surface.cost(itineraries[index], each)
            for index, each in self.outcome.passages.items()
        }

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    def is_worse_than(self, other: "Solved") -> bool:
        """It leaves out a flight that the other plans, or the other's flights cost more in it."""
        if not other.costs.keys() <= self.costs.keys():
            return True
        return sum(self.costs[index] for index in other.costs) > other.objective + 1e-6


def screened(problem: Problem) -> Problem:
    """Refuses the flights whose own observed route would fail the checker, so that they sink no plan."""
    surface = Surface(replace(problem, scenario=REPLAY))
    as_seen = {
        index: surface.unhindered(each, each.observed) for index, each in enumerate(surface.itineraries)
    }
    faults = check_each_alone(surface.problem, to_plan(surface, Outcome(as_seen, {})))
    why = "its observed route breaks the rule {0.rule} when laid on the map: it {0.detail}"
    return replace(problem, refused={fault.movement_id: why.format(fault) for fault in reversed(faults)})


def solve(problem: Problem, settings: PlanSettings, start: dict[int, Passage] | None = None) -> Solved:
    """`start` holds passages that obey the problem's rules among themselves. `search` goes on from them."""
    surface = Surface(problem)
    costs = cost_to_go(surface)
    if settings.planner == "milp":
        outcome = plan_milp(surface, costs, settings.milp, settings.seed, start)
    elif settings.planner == "timespace":
        outcome = plan_timespace(surface, costs, settings.timespace, settings.seed)
    else:
        outcome = plan_search(surface, costs, settings.search, settings.seed, start)
    return Solved(surface, outcome, lower_bound(surface, costs, outcome.passages))


def solve_no_worse(problem: Problem, settings: PlanSettings, baseline: Solved) -> Solved:
    """Solve a problem that the baseline's plan also solves, and never return a worse plan than that."""
    solved = solve(problem, settings)
    if solved.is_worse_than(baseline) and settings.planner == "search":
        solved = solve(problem, settings, baseline.outcome.passages)
    if not solved.is_worse_than(baseline):
        return solved
    outcome = Outcome(baseline.outcome.passages, baseline.outcome.reasons, solved.outcome.horizons)
    return Solved(
        solved.surface, outcome, lower_bound(solved.surface, cost_to_go(solved.surface), outcome.passages)
    )
