"""Many runs of one flight list, summed up by flight and by hour."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError
from taxitrace.forecast.flights import timed_flights, with_usual_places
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.queues import QueueCase
from taxitrace.forecast.taxiways import TaxiwayCase, layout_uses

DEFAULT_RUNS, MOST_RUNS = 50, 1000
_HOUR_S = 3600
_FIGURES = ("taxi_time_s", "low_s", "high_s", "delay_s", "landing_delay_s")


@dataclass(frozen=True, eq=False)
class Forecast:
    model: AirportModel
    case: QueueCase | TaxiwayCase
    runs: int
    flights: pl.DataFrame  # in the list's order; one with a `reason` has no figures
    hours: pl.DataFrame  # by kind, runway, and the hour of the off-block or landing
    notes: tuple[str, ...]  # what was assumed


def forecast(
    model: AirportModel, movements: pl.DataFrame, runs: int = DEFAULT_RUNS, seed: int = 0
) -> Forecast:
    """`movements` has the columns `flights.KNOWN`."""
    if not 1 <= runs <= MOST_RUNS:
        raise UserError(f"Cannot make {runs} runs. Give 1 to {MOST_RUNS:,}.")
    listed = timed_flights(movements, model.airport.timezone)
    timed, notes = with_places(model, listed.drop_nulls("start_s"), seed)
    case = (TaxiwayCase if model.has_taxiways else QueueCase)(model, timed.drop_nulls("runway"), seed)
    count = case.flights.height
    drawn = np.array([case.run(run) for run in range(runs)], np.float32) if count else np.zeros((runs, 3, 0))
    taxi_s, delay_s, landing_delay_s = drawn.transpose(1, 0, 2)
    means = (each.mean(axis=0, dtype=float) for each in (taxi_s, delay_s, landing_delay_s))
    figures = dict(zip(_FIGURES, (next(means), *_range(taxi_s), *means), strict=True))
    served = case.flights.select(
        "row", **{name: pl.Series(each, dtype=pl.Float64).round(1) for name, each in figures.items()}
    )
    reason = (
        pl.when(pl.col("start").is_null())
        .then(pl.lit("it has no off-block, landing or scheduled time"))
        .when(pl.col("runway").is_null())
        .then(pl.lit("it has no runway, and the airport's usual ones are not known"))
        .otherwise(pl.col("row").replace_strict(case.unserved, default=None, return_dtype=pl.String))
    )
    flights = (
        pl.concat([timed, listed.filter(pl.col("start_s").is_null())])
        .join(served, on="row", how="left")
        .sort("row")
        .select("flight_id", "kind", *_FIGURES, "runway", "stand", start_time="start", reason=reason)
    )
    if case.defaults:
        notes.append(f"Not learned, and so taken from defaults: {', '.join(case.defaults)}.")
    return Forecast(
        model, case, runs, flights, _by_hour(case.flights, delay_s, model.airport.timezone), tuple(notes)
    )


def _range(drawn: FloatArray) -> FloatArray:
    """The 10th and 90th percentiles over runs, by Weibull's rule: 8 in 10 further runs fall between."""
    return np.asarray(np.quantile(drawn, [0.1, 0.9], axis=0, method="weibull"))


def with_places(model: AirportModel, flights: pl.DataFrame, seed: int) -> tuple[pl.DataFrame, list[str]]:
    """The flights with any missing runway and stand filled in, and what was assumed."""
    airport, habits, notes = model.airport, model.procedures.habits, []
    uses = list(habits.uses)
    if model.has_taxiways:
        uses = [
            each for each in uses if each.stand in airport.stand_by_name and each.runway in airport.directions
        ]
        is_unknown = ~pl.col("stand").is_in(list(airport.stand_by_name))
        if unknown := flights.filter(is_unknown)["stand"].unique().sort().to_list():
            notes.append(
                f"Stands that the map lacks, taken as missing: {len(unknown):,}, such as {unknown[0]}."
            )
        flights = flights.with_columns(stand=pl.when(~is_unknown).then("stand"))
        lacking = flights.filter(pl.col("stand").is_null() | pl.col("runway").is_null())["kind"]
        if unlearned := set(lacking) - {each.kind for each in uses}:
            uses += [each for each in layout_uses(model) if each.kind in unlearned]
    placed = with_usual_places(flights, uses, seed)
    for column in ("runway", "stand"):
        if given := flights[column].null_count() - placed[column].null_count():
            source = "the airport usually gives them" if habits.uses else "the layout suggests"
            notes.append(f"Flights with no {column}, which got one as {source}: {given:,}.")
    if scheduled := flights["scheduled"].sum():
        delays = "the airport's usual" if habits.scatter.off_block_delay_s else "default"
        notes.append(
            f"Flights with only a scheduled time, which each run shifts by {delays} delays: {scheduled:,}."
        )
    return placed, notes


def _by_hour(flights: pl.DataFrame, delay_s: FloatArray, timezone: str) -> pl.DataFrame:
    """`queue` is the mean number of aircraft being delayed, by Little's law."""
    local = pl.col("start").dt.convert_time_zone(timezone)
    hours = (
        flights.with_row_index("at")
        .group_by(
            pl.col("start")
            .sub(local.dt.time().cast(pl.Duration("us")) - pl.duration(hours="hour"))
            .alias("start_time"),
            "kind",
            "runway",
        )
        .agg("at", flights=pl.len())
        .sort("start_time", "kind", "runway")
    )
    means_s = (
        np.array([delay_s[:, at].mean(axis=1) for at in hours["at"].to_list()], float)
        .reshape(-1, len(delay_s))
        .T
    )
    low_s, high_s = _range(means_s)
    return (
        hours.drop("at")
        .with_columns(delay_s=means_s.mean(axis=0), low_s=low_s, high_s=high_s)
        .with_columns(
            pl.col("delay_s", "low_s", "high_s").round(1),
            queue=(pl.col("delay_s") * pl.col("flights") / _HOUR_S).round(2),
        )
    )
