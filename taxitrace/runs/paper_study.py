"""Repeats the study of Chen and Hanaoka (2022) on one hour, and steps from their figure to ours."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.common.progress import advance_bar
from taxitrace.lake.views import marts_of
from taxitrace.planning.paper_steps import MODELS, plan_models
from taxitrace.planning.settings import PlanSettings
from taxitrace.runs.study import study_inputs

BEST_STAND = "best_stand"  # the paper's gate reassignment, which ignores occupancy
STEPPED = ("routing", "runway_choice")
# The paper's hour at Haneda, 17:00 to 18:00 on 9 May 2016: its tables 2, 3 and 5.
_PUBLISHED_RATES = pl.DataFrame(
    [
        ("routing", "departure", 34, None, None, 11.15, None, None, 32.29),
        ("routing", "arrival", 40, None, None, 9.03, None, None, 13.08),
        ("routing", "all", 74, 237_550, 214_210, 9.82, 31_240, 24_367, 22.00),
        ("runway_choice", "departure", 34, None, None, 34.12, None, None, 48.56),
        ("runway_choice", "arrival", 40, None, None, 9.16, None, None, 13.49),
        ("runway_choice", "all", 74, 237_550, 193_510, 18.54, 31_240, 21_941, 29.77),
        (BEST_STAND, "departure", 34, None, None, 35.76, None, None, 47.22),
        (BEST_STAND, "arrival", 40, None, None, 26.07, None, None, 28.78),
        (BEST_STAND, "all", 74, 237_550, None, 29.71, 31_240, None, 37.34),
    ],
    [
        *("scenario", "kind", "published_flights"),
        *("published_observed_m", "published_planned_m", "published_distance_pct"),
        *("published_observed_s", "published_planned_s", "published_time_pct"),
    ],
    orient="row",
)
# The paper's table 4. The flights of T1 are JAL's and Skymark's, and the flights of T2 are ANA's.
PUBLISHED_TERMINALS = pl.DataFrame(
    [
        ("T1", "T1", 17, 13, 4, 8),
        ("T1", "T2", 0, 0, 4, 13),
        ("T2", "T1", 0, 0, 13, 5),
        ("T2", "T2", 11, 20, 7, 7),
        ("T3", "T3", 3, 5, 3, 5),
    ],
    ["terminal", "flights_of", "departures_before", "arrivals_before", "departures_after", "arrivals_after"],
    orient="row",
)


@dataclass(frozen=True)
class PaperStudy:
    airport: Airport
    flights: pl.DataFrame  # by scenario and movement under the paper's model: the paper's figures 9 to 12
    usage: pl.DataFrame  # `taxiway_usage` under that model: the paper's figures 13 and 14
    rates: pl.DataFrame  # by scenario and kind: the paper's tables 2, 3 and 5, with the published values
    terminals: pl.DataFrame  # the paper's table 4
    steps: pl.DataFrame  # by step and scenario
    verdict: str  # on the last step's gain in time, as in `gain_ranges`
    left_out: int  # flights that some plan has and another lacks
    machine_dependent: bool


def study_paper(folder: Path, day: dict[str, Any], settings: PlanSettings) -> PaperStudy:
    """The study of one hour. Every figure but `usage` covers only the flights that all the plans have."""
    airport, seen, learned = study_inputs(folder, day)
    planned = plan_models(
        airport, day["day"], seen, settings, lambda done: advance_bar("Models", done, len(MODELS)), learned
    )
    partition = {name: day[name] for name in ("airport", "day", "simulated")}
    paper = marts_of(planned["paper"], partition, ["flight_comparison", "taxiway_usage"])
    ours = marts_of(planned[MODELS[-1]], partition, ["flight_comparison", "gain_ranges"])
    between = {name: marts_of(planned[name], partition, ["flight_comparison"]) for name in MODELS[1:-1]}
    compared = pl.concat(
        marts["flight_comparison"].with_columns(step=pl.lit(name))
        for name, marts in {"paper": paper, **between, MODELS[-1]: ours}.items()
    )
    plans = sum(tables["plan_runs"].height for tables in planned.values())
    common = compared.filter(pl.len().over("movement_id") == plans)
    if common.is_empty():
        raise UserError(
            f"No movement of {day['airport']}, {day['day']}, {settings.hours} has taxiing to plan. "
            "Give other --hours or another --date."
        )
    flights = _with_best_stands(common.filter(step="paper"), planned["paper"]["gate_choices"])
    return PaperStudy(
        airport,
        flights,
        paper["taxiway_usage"],
        _rates(flights),
        _terminals(flights.filter(scenario=BEST_STAND)),
        _steps(common),
        ours["gain_ranges"].filter(scenario="customary")["verdict"].item(),
        compared["movement_id"].n_unique() - common["movement_id"].n_unique(),
        any(any(tables["plan_runs"]["horizons_time_limit"]) for tables in planned.values()),
    )


def _with_best_stands(compared: pl.DataFrame, gate_choices: pl.DataFrame) -> pl.DataFrame:
    """The compared flights, plus rows for `BEST_STAND`.

    A flight with no stand to choose is as in `routing`.
    """
    best = (
        compared.filter(scenario="routing")
        .join(gate_choices, on="movement_id", how="left")
        .with_columns(
            scenario=pl.lit(BEST_STAND),
            planned_distance_m=pl.coalesce("unconstrained_distance_m", "planned_distance_m"),
            planned_time_s=pl.coalesce("unconstrained_time_s", "planned_time_s"),
        )
    )
    return (
        pl.concat([compared.filter(pl.col("scenario").is_in(STEPPED)), best], how="diagonal")
        .select(
            *("scenario", "movement_id", "flight_id", "kind"),
            *("observed_distance_m", "planned_distance_m", "observed_time_s", "planned_time_s"),
            *("observed_terminal", "unconstrained_terminal"),
        )
        .sort("scenario", "movement_id")
    )


def _less_pct(planned: str, observed: str) -> pl.Expr:
    return (100 * (1 - pl.col(planned).sum() / pl.col(observed).sum())).round(2)


def _rates(flights: pl.DataFrame) -> pl.DataFrame:
    ours = (
        pl.concat([flights, flights.with_columns(kind=pl.lit("all"))])
        .group_by("scenario", "kind")
        .agg(
            flights=pl.len(),
            observed_m=pl.sum("observed_distance_m").round(1),
            planned_m=pl.sum("planned_distance_m").round(1),
            distance_pct=_less_pct("planned_distance_m", "observed_distance_m"),
            observed_s=pl.sum("observed_time_s").round(1),
            planned_s=pl.sum("planned_time_s").round(1),
            time_pct=_less_pct("planned_time_s", "observed_time_s"),
        )
    )
    return ours.join(_PUBLISHED_RATES, on=["scenario", "kind"], how="right", maintain_order="right").select(
        *ours.columns, "^published_.*$"
    )


def _terminals(flights: pl.DataFrame) -> pl.DataFrame:
    """Our version of `PUBLISHED_TERMINALS`.

    Tracks may name no airline, so the observed terminal stands in.
    """
    sides = pl.concat(
        flights.drop_nulls("observed_terminal").select(
            "kind", terminal=column, flights_of="observed_terminal", side=pl.lit(side)
        )
        for side, column in (("before", "observed_terminal"), ("after", "unconstrained_terminal"))
    )
    return (
        sides.group_by("terminal", "flights_of")
        .agg(
            ((pl.col("side") == side) & (pl.col("kind") == kind)).sum().alias(f"{kind}s_{side}")
            for side in ("before", "after")
            for kind in ("departure", "arrival")
        )
        .sort("terminal", "flights_of")
    )


def _steps(compared: pl.DataFrame) -> pl.DataFrame:
    """The saving at each step.

    First comes each model, counted as in the paper. Then comes the last model, counted from the replay, and
    then `customary`.
    """
    as_we_count = compared.filter(step=MODELS[-1]).with_columns(
        planned_distance_m=pl.col("observed_distance_m") - pl.col("gain_distance_m"),
        planned_time_s=pl.col("observed_time_s") - pl.col("gain_time_s"),
    )
    customary = as_we_count.filter(scenario="customary").with_columns(step=pl.lit("todays_procedures"))
    rows = pl.concat(
        [
            compared,
            as_we_count.with_columns(step=pl.lit("from_replay")),
            *(customary.with_columns(scenario=pl.lit(name)) for name in STEPPED),
        ]
    )
    return (
        rows.filter(pl.col("scenario").is_in(STEPPED))
        .group_by("step", "scenario", maintain_order=True)
        .agg(
            flights=pl.len(),
            distance_pct=_less_pct("planned_distance_m", "observed_distance_m"),
            time_pct=_less_pct("planned_time_s", "observed_time_s"),
        )
        .sort("scenario", maintain_order=True)
        .with_columns(time_change_points=pl.col("time_pct").diff().over("scenario").round(2))
    )
