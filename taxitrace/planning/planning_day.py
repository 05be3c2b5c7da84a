"""Plans each scenario of a day from the plan of its baseline."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from taxitrace.planning.choices import plan_gate_choice, plan_runway_choice
from taxitrace.planning.metered import plan_metered
from taxitrace.planning.scenarios import SCENARIOS
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.evidence.replay.fit import replayed
from taxitrace.taxi.evidence.stored import replay_times_s
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Limit
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.solve import Solved, solve


@dataclass(frozen=True, eq=False)
class PlanningDay:
    problem: Problem  # with no orders
    tables: Mapping[str, pl.DataFrame]  # of the whole day, whatever the hours
    settings: PlanSettings
    plans: dict[str, Solved] = field(default_factory=dict)  # the plans made so far

    def problem_of(self, name: str) -> Problem:
        problem = replace(self.problem, scenario=SCENARIOS[name].scenario)
        if not problem.scenario.keeps_procedures:
            return problem
        ends_s = {each.movement_id: each.taxi_end_s for each in self.solved("replay").plan.trajectories}
        return with_delay_limits(problem, ends_s, self.settings)

    def solved(self, name: str) -> Solved:
        """A scenario's plan, made when it is first asked for."""
        if name not in self.plans:
            self.plans[name] = self._solve(self.problem_of(name), SCENARIOS[name].baseline)
        return self.plans[name]

    def _solve(self, problem: Problem, baseline_name: str | None) -> Solved:
        scenario, settings = problem.scenario, self.settings
        if baseline_name is None:
            return solve_replay(problem, settings, self.tables)
        baseline = self.solved(baseline_name)
        if scenario.frees_runway:
            return plan_runway_choice(problem, settings, baseline)
        if scenario.frees_gate:
            return plan_gate_choice(problem, settings, baseline)
        if scenario.holds_at_gate:
            return plan_metered(self.tables["movements"], settings, baseline)
        return solve_no_worse(problem, settings, baseline)


def with_delay_limits(
    problem: Problem, replay_ends_s: Mapping[str, float], settings: PlanSettings
) -> Problem:
    delay_s = settings.customary.max_delay_s
    reason = f"it may end at most {delay_s:g} s later than in the replay"
    limits = {name: Limit(end_s + delay_s, reason) for name, end_s in replay_ends_s.items()}
    return replace(problem, restrictions=replace(problem.restrictions, latest_ends=limits))


def solve_replay(problem: Problem, settings: PlanSettings, tables: Mapping[str, pl.DataFrame]) -> Solved:
    """The replay, with the times that calibration found.

    The profile `paper` times the observed routes afresh.
    """
    if settings.profile == "paper":
        return solve(problem, settings)
    surface = lay_out(problem)
    return Solved.of(surface, cost_to_go(surface), replayed(surface, replay_times_s(problem, tables)))


def solve_no_worse(problem: Problem, settings: PlanSettings, baseline: Solved) -> Solved:
    """Solve a problem that the baseline's plan also solves, and never return a worse plan than that.

    Calibrated flights start from the baseline, because an exemption helps only while its pair stays together.
    """
    paths, afresh = baseline.timetable.timed_paths, settings.profile == "paper"
    solved = solve(problem, settings, baseline, None if afresh else paths)
    if afresh and settings.planner == "search" and solved.is_worse_than(baseline):
        solved = solve(problem, settings, baseline, paths)
    if not solved.is_worse_than(baseline):
        return solved
    timetable = replace(baseline.timetable, horizons=solved.timetable.horizons)
    return Solved.of(solved.surface, cost_to_go(solved.surface), timetable)
