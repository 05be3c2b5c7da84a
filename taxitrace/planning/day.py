"""The DAG's stages `plan` and `verify`, as functions from tables to tables."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import instant
from taxitrace.columns.plans import OBSERVED_CONFLICTS, PLAN_POINTS, PLAN_RUNS, PLANS, UNPLANNED
from taxitrace.planning import warm_start
from taxitrace.planning.inputs import Tables, day_problem
from taxitrace.planning.planning_day import PlanningDay, with_delay_limits
from taxitrace.planning.scenarios import SCENARIOS
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.checker.sightings import unconfirmed
from taxitrace.taxi.checker.verdict import raise_on_faults
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.model.tables import plan_rows, point_rows, read_plan, unplanned_rows
from taxitrace.taxi.planners.solve import Solved


def plan_day(airport: Airport, day: date, tables: Tables, settings: PlanSettings) -> dict[str, pl.DataFrame]:
    """Every scenario of the settings, one after the other."""
    planned = PlanningDay(day_problem(airport, day, tables, settings), tables, settings)
    return _joined([plan_tables(planned.solved(name), settings) for name in settings.scenarios])


def plan_scenario(day: PlanningDay, name: str) -> dict[str, pl.DataFrame]:
    """One scenario's rows, and its warm start. The day's tables include the warm start of its baseline."""
    baseline = SCENARIOS[name].baseline
    if baseline and baseline not in day.plans:
        day.plans[baseline] = warm_start.from_tables(day.problem_of(baseline), day.tables)
    solved = day.solved(name)
    is_baseline = any(each.baseline == name for each in SCENARIOS.values())
    return plan_tables(solved, day.settings) | (warm_start.to_tables(solved) if is_baseline else {})


def merge_scenarios(parts: Sequence[Tables]) -> dict[str, pl.DataFrame]:
    """The day's tables, joined from the results of `plan_scenario` and `verify_scenario`.

    Empty with no parts.
    """
    always = {
        table.name: table.empty() for table in (PLANS, PLAN_POINTS, UNPLANNED, PLAN_RUNS, OBSERVED_CONFLICTS)
    }
    return always | _joined(
        [{name: part[name] for name in part if name not in warm_start.TABLES} for part in parts]
    )


def _joined(parts: Sequence[Tables]) -> dict[str, pl.DataFrame]:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat(part[name] for part in parts if name in part) for name in names}


def plan_tables(solved: Solved, settings: PlanSettings) -> dict[str, pl.DataFrame]:
    problem, plan = solved.problem, solved.plan
    run = {
        "scenario": problem.scenario.name,
        "planner": settings.planner,
        "profile": settings.profile,
        "objective": round(solved.objective, 3),
        "lower_bound": round(solved.lower_bound, 3),
        "horizons_optimal": plan.horizons.optimal,
        "horizons_time_limit": plan.horizons.time_limit,
        "horizons_fallback": plan.horizons.fallback,
        "horizons_node_limit": plan.horizons.node_limit,
        "least_time_s": round(solved.least_time_s, 3),
    }
    return solved.tables | {
        PLANS.name: plan_rows(problem, plan),
        PLAN_POINTS.name: point_rows(problem, plan),
        UNPLANNED.name: unplanned_rows(problem, plan),
        PLAN_RUNS.name: pl.DataFrame([run], PLAN_RUNS.schema),
    }


def verify_day(
    airport: Airport, day: date, tables: Tables, settings: PlanSettings
) -> dict[str, pl.DataFrame]:
    shared = day_problem(airport, day, tables, settings)
    return _joined(
        [verify_scenario(shared, name, tables, tables, tables, settings) for name in settings.scenarios]
    )


def verify_scenario(
    shared: Problem, name: str, day: Tables, own: Tables, replay: Tables, settings: PlanSettings
) -> dict[str, pl.DataFrame]:
    """Check a plan as it will be stored, and return its observed conflicts.

    Raises if the plan is at fault.
    """
    problem = replace(shared, scenario=SCENARIOS[name].scenario)
    if name == REPLAY.name:  # every plan needs the replay and has the same exemptions, so confirm them once
        raise_on_faults(problem, list(unconfirmed(problem, day.get("points"))))
    if problem.scenario.keeps_procedures:
        replayed = read_plan(replace(shared, scenario=REPLAY), replay).trajectories
        problem = with_delay_limits(
            problem, {each.movement_id: each.taxi_end_s for each in replayed}, settings
        )
    plan = read_plan(problem, own)
    rows = [
        (name, each.rule, each.movement_id, each.other_movement_id, each.time_s, each.detail)
        for each in verify(problem, plan)
    ]
    conflicts = pl.DataFrame(rows, dict(OBSERVED_CONFLICTS.schema) | {"time": pl.Float64}, orient="row")
    conflicts = conflicts.with_columns(time=instant("time", shared.demand.epoch)).sort(pl.all())
    return {
        OBSERVED_CONFLICTS.name: conflicts.unique(OBSERVED_CONFLICTS.key, keep="first", maintain_order=True)
    }
