"""The DAG's stages `plan` and `verify`, as functions from tables to tables."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.plans import OBSERVED_CONFLICTS, PLAN_POINTS, PLAN_RUNS, PLANS, UNPLANNED
from taxitrace.planning.inputs import Tables, day_problem
from taxitrace.planning.scenarios import SCENARIOS, Day
from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import Solved, screened
from taxitrace.taxi.checker import verify
from taxitrace.taxi.tables import instant, plan_rows, point_rows, read_plan, unplanned_rows


def plan_day(
    airport: Airport,
    day: date,
    tables: Tables,
    settings: PlanSettings,
    progress: Callable[[str], None] | None = None,
) -> dict[str, pl.DataFrame]:
    planned = Day(screened(day_problem(airport, day, tables, settings)), tables, settings)
    parts: dict[str, list[pl.DataFrame]] = {}
    for name in settings.scenarios:
        if progress is not None:
            progress(name)
        for table, frame in _rows(planned.solved(name), settings).items():
            parts.setdefault(table, []).append(frame)
    return {table: pl.concat(frames) for table, frames in parts.items()}


def _rows(solved: Solved, settings: PlanSettings) -> dict[str, pl.DataFrame]:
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
    """Check the plans as they will be stored. Raises on a violation that is not in the observed landings."""
    shared = day_problem(airport, day, tables, settings)
    rows = []
    for name in settings.scenarios:
        problem = replace(shared, scenario=SCENARIOS[name][0])
        plan = read_plan(problem, tables[PLANS.name], tables[PLAN_POINTS.name], tables[UNPLANNED.name])
        rows += [
            (name, each.rule, each.movement_id, each.other_movement_id, each.time_s, each.detail)
            for each in verify(problem, plan)
        ]
    conflicts = pl.DataFrame(rows, dict(OBSERVED_CONFLICTS.schema) | {"time": pl.Float64}, orient="row")
    conflicts = conflicts.with_columns(time=instant("time", shared.epoch)).sort(pl.all())
    return {
        OBSERVED_CONFLICTS.name: conflicts.unique(OBSERVED_CONFLICTS.key, keep="first", maintain_order=True)
    }
