"""Plans one day again under other settings, to show the effect of each setting."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.inputs import Tables, day_problem
from taxitrace.planning.planning_day import solve_no_worse, solve_replay
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.model.settings import MilpSettings
from taxitrace.taxi.model.tables import plan_rows
from taxitrace.taxi.planners.solve import solve
from taxitrace.traffic.procedures import Procedures

# The paper finds that a horizon starts to dodge queues at weights above 8.
_HIGH_WEIGHT = 10.0


@dataclass(frozen=True)
class Trial:
    study: str
    settings: PlanSettings


def weight_trials(settings: PlanSettings, weights: Iterable[float]) -> list[Trial]:
    return [Trial("weight", settings.model_copy(update={"time_weight": weight})) for weight in weights]


def virtual_wait_trials(settings: PlanSettings) -> list[Trial]:
    """Trials with and without the virtual wait. They use `milp`, as no other planner has a virtual wait."""
    on_s = settings.milp.virtual_wait_s or MilpSettings().virtual_wait_s
    changes = [
        {
            "planner": "milp",
            "time_weight": weight,
            "milp": settings.milp.model_copy(update={"virtual_wait_s": wait_s}),
        }
        for weight in sorted({settings.time_weight, _HIGH_WEIGHT})
        for wait_s in (on_s, 0.0)
    ]
    return [Trial("virtual-wait", settings.model_copy(update=change)) for change in changes]


def direction_trials(settings: PlanSettings) -> list[Trial]:
    return [
        Trial("directions", settings.model_copy(update={"keep_directions": kept})) for kept in (False, True)
    ]


def run_trials(
    airport: Airport,
    day: date,
    seen: Tables,
    trials: Sequence[Trial],
    progress: Callable[[int], None],
    learned: Procedures | None = None,
) -> pl.DataFrame:
    """One row per trial: the totals of `routing`, over the flights that every trial plans.

    All trials must have the same profile.
    """
    tables = {**seen, **calibrate_day(airport, seen, trials[0].settings, learned)}
    runs = []
    for done, trial in enumerate(trials, 1):
        problem = day_problem(airport, day, tables, trial.settings)
        if trial.settings.profile == "paper":
            solved = solve(problem, trial.settings)
        else:
            replay = solve_replay(replace(problem, scenario=REPLAY), trial.settings, tables)
            solved = solve_no_worse(problem, trial.settings, replay)
        verify(solved.problem, solved.plan)
        runs.append((plan_rows(solved.problem, solved.plan), solved.plan.horizons.time_limit > 0))
        progress(done)
    common = pl.col("movement_id").is_in(
        list(set.intersection(*(set(rows["movement_id"]) for rows, _ in runs)))
    )
    return pl.DataFrame(
        [
            _described(trial)
            | _totals(rows.filter(common), trial.settings)
            | {"machine_dependent": cut_short}
            for trial, (rows, cut_short) in zip(trials, runs, strict=True)
        ],
        schema_overrides={"virtual_wait_s": pl.Float64},
    )


def _described(trial: Trial) -> dict[str, Any]:
    settings = trial.settings
    return {
        "study": trial.study,
        "planner": settings.planner,
        "time_weight": settings.time_weight,
        "virtual_wait_s": settings.milp.virtual_wait_s if settings.planner == "milp" else None,
        "keep_directions": settings.keep_directions,
    }


def _totals(plans: pl.DataFrame, settings: PlanSettings) -> dict[str, Any]:
    distance_m, time_s = (
        pl.col("taxi_distance_m").sum(),
        (pl.col("taxi_time_s") + pl.col("gate_hold_s")).sum(),
    )
    objective = distance_m + settings.time_weight * time_s
    return plans.select(
        movements=pl.len(),
        distance_m=distance_m.round(1),
        time_s=time_s.round(1),
        objective=objective.round(1),
    ).row(0, named=True)
