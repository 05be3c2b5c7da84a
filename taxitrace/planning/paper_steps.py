"""Plans an hour under the model of Chen and Hanaoka (2022), and then adds our refinements one by one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import merge_scenarios, plan_scenario
from taxitrace.planning.inputs import Tables, day_problem
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.problem import Problem
from taxitrace.traffic.demand import Flight, OwnMotion
from taxitrace.traffic.motion import PAPER_MOTION
from taxitrace.traffic.procedures import Procedures

# Each model adds to the model before it. The first is the profile `paper`, and the last is `calibrated`.
MODELS = ("paper", "real_speeds", "pushback", "kept_waits", "runway_gaps")
_SCENARIOS = ("replay", "customary", "routing", "runway_choice")


def plan_models(
    airport: Airport,
    day: date,
    seen: Tables,
    settings: PlanSettings,
    progress: Callable[[int], None],
    learned: Procedures | None = None,
) -> dict[str, dict[str, pl.DataFrame]]:
    """By model: the tables of its calibration and of its plans.

    Every plan that is quoted has been checked.
    """
    found = {}
    for name, planning in zip(MODELS, _planning_days(airport, day, seen, settings, learned), strict=True):
        scenarios = (*_SCENARIOS, "gate_choice") if name == "paper" else _SCENARIOS
        plans = merge_scenarios([plan_scenario(planning, scenario) for scenario in scenarios])
        # Except in the last model, `replay` and `customary` are only the starting point of `routing`.
        for solved in map(planning.solved, scenarios if name == MODELS[-1] else scenarios[2:]):
            verify(solved.problem, solved.plan)
        found[name] = {**planning.tables, **plans}
        progress(len(found))
    return found


def _planning_days(
    airport: Airport, day: date, seen: Tables, settings: PlanSettings, learned: Procedures | None
) -> Iterator[PlanningDay]:
    def with_profile(profile: str) -> PlanningDay:
        own = settings.model_copy(update={"profile": profile})
        tables = {**seen, **calibrate_day(airport, seen, own, learned)}
        return PlanningDay(day_problem(airport, day, tables, own), tables, own)

    paper, calibrated = with_profile("paper"), with_profile("calibrated")
    yield paper
    for problem in _between(paper.problem, calibrated.problem):
        yield PlanningDay(problem, paper.tables, paper.settings)
    yield calibrated


def _between(paper: Problem, calibrated: Problem) -> Iterator[Problem]:
    """The three problems between the paper's model and ours.

    They add own pace, then pushback and engine start, then waits.
    """

    def moving(own: Callable[[Flight, OwnMotion], OwnMotion]) -> Problem:
        flights = tuple(
            replace(each, own=each.own and own(each, each.own)) for each in calibrated.demand.flights
        )
        return replace(paper, demand=replace(calibrated.demand, flights=flights))

    def without_waits(flight: Flight, own: OwnMotion) -> OwnMotion:
        parking_s = 0.0 if flight.departs else min(own.end_s, calibrated.demand.motion.parking_s)
        return replace(own, end_s=parking_s)

    def without_start(flight: Flight, own: OwnMotion) -> OwnMotion:
        legs = paper.restrictions.routes[flight.movement_id].legs
        pushed_m = sum(float(np.hypot(*np.diff(leg.xy, axis=0).T).sum()) for leg in legs if leg.pushback)
        pushback_s = min(own.pushback_s, pushed_m / PAPER_MOTION.pushback_mps)
        return replace(without_waits(flight, own), pushback_s=pushback_s, engine_start_s=0.0)

    yield moving(without_start)
    yield moving(without_waits)
    kept = replace(paper.restrictions, kept_waits_s=calibrated.restrictions.kept_waits_s)
    yield replace(paper, demand=calibrated.demand, restrictions=kept)
