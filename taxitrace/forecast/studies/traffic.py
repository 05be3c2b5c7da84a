"""The flights of a studied day, and more, fewer or other ones."""

import re
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from taxitrace.capacity.configurations import configuration_names
from taxitrace.columns.base import INSTANT
from taxitrace.common.errors import UserError
from taxitrace.forecast.flights import GOLDEN_RATIO, timed_flights
from taxitrace.forecast.forecast import with_places
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.queues import DEFAULT_TAXI_S
from taxitrace.traffic.unimpeded import with_taxi_times

LANDING_GAP_S = 90.0  # that the approach keeps, where the day itself did not show less
LEAST_GROWTH, MOST_GROWTH = -0.9, 2.0
_INTERVAL_S = 900  # in which the runway configuration is judged
_ONE_DAY_S = 30 * 3600  # a list of no more is one day, even if it runs past midnight
# What a track adds to a row of `acdm_movements`: its start, its arcs, and its end nearest to the stand.
_TRACKED = pl.Schema(
    {
        "movement_id": pl.String(),
        "seen_from": INSTANT,
        "arcs": pl.List(pl.Int64),
        "x_m": pl.Float64(),
        "y_m": pl.Float64(),
    }
)
_DEPARTS = pl.col("kind") == "departure"


def day_flights(model: AirportModel, movements: pl.DataFrame) -> pl.DataFrame:
    """`timed_flights` for movements with A-CDM times. Those with no time or no runway are left out.

    A start that was not seen is put a usual taxi time before the end. Such a flight is `guessed`, and so
    is one that gets its stand or runway as the airport usually gives them.
    """
    movements = with_taxi_times(pl.concat([movements, _TRACKED.to_frame()], how="diagonal_relaxed"))
    usual_s = pl.coalesce(
        pl.median("taxi_s").over("kind", "runway"),
        pl.median("taxi_s").over("kind"),
        pl.col("kind").replace_strict(DEFAULT_TAXI_S, return_dtype=pl.Float64),
    )
    usual = pl.duration(seconds=usual_s.round())
    is_placeless = pl.col("runway").is_null()
    if model.has_taxiways:
        is_placeless |= ~pl.col("stand").is_in(list(model.airport.stand_by_name)).fill_null(False)
    movements = movements.with_columns(
        aobt=pl.coalesce(
            "aobt", pl.when(_DEPARTS).then(pl.min_horizontal(pl.col("atot") - usual, "seen_from"))
        ),
        aldt=pl.coalesce("aldt", pl.col("aibt") - usual),
        guessed=is_placeless | (pl.col("start_s").is_null() & pl.col("end_s").is_not_null()),
        lacks_stand=is_placeless,
        span_s=pl.coalesce("taxi_s", usual_s),
        seen_s=pl.when(_DEPARTS).then("end_s"),
    )
    timed = timed_flights(movements, model.airport.timezone).drop_nulls("start_s")
    about = movements.with_row_index("row").select(
        "row", *_TRACKED, "airline", "guessed", "lacks_stand", "span_s", "seen_s", measured_s="taxi_s"
    )
    # The places do not depend on the user's seed, as the intervals cover only what runs draw.
    flights = with_places(model, timed, seed=0)[0].drop_nulls("runway")
    gap_s = pl.col("start_s").diff().over("kind", "runway").fill_null(0.0).clip(None, LANDING_GAP_S)
    return (
        flights.join(about, on="row", maintain_order="left")
        .with_columns(
            pl.coalesce("movement_id", "stream").alias("movement_id"),
            pl.col("arcs").fill_null([]),
            runway_s=pl.coalesce("seen_s", pl.col("start_s") + _DEPARTS * pl.col("span_s")),
            end_s=pl.col("start_s") + pl.col("span_s"),
            landing_gap_s=~_DEPARTS * pl.when("scheduled").then(LANDING_GAP_S).otherwise(gap_s),
        )
        .drop("seen_from", "seen_s", "span_s")
        .pipe(_with_configuration)
    )


def _with_configuration(flights: pl.DataFrame) -> pl.DataFrame:
    number = (pl.col("runway_s") // _INTERVAL_S).cast(pl.Int64)
    counted = flights.select("kind", "runway", interval=number - number.min())
    names = configuration_names(counted, int(counted["interval"].to_numpy().max(initial=0)) + 1)
    return flights.with_columns(configuration=pl.Series(names, dtype=pl.String).gather(counted["interval"]))


def read_growth(text: str) -> float:
    """`+10%` gives 0.1."""
    match = re.fullmatch(r"\s*([+-]?)\s*([0-9]+(?:[.,][0-9]+)?)\s*%\s*", text.replace("−", "-"))
    if match is None:
        raise UserError(f"Cannot read the change in traffic {text!r}. Write it as +10% or -5%.")
    if not LEAST_GROWTH <= (share := float(match[1] + match[2].replace(",", ".")) / 100) <= MOST_GROWTH:
        raise UserError(
            f"Cannot change the traffic by {text}. Give {LEAST_GROWTH:+.0%} to {MOST_GROWTH:+.0%}."
        )
    return share


def grown(flights: pl.DataFrame, share: float, may_change: pl.Series) -> pl.DataFrame:
    """Copies or removes this share of each kind, evenly over the runways and the day.

    Every flight that a smaller share copies or removes, a larger one does too.
    """
    chosen = flights.filter(may_change).sort("kind", "runway", "start_s", "stream")
    turn = ((pl.int_range(pl.len()) + 0.5) * GOLDEN_RATIO % 1).rank("ordinal")
    position = ((turn - 0.5) / pl.len()).over("kind")
    if share < 0:
        return flights.join(chosen.filter(position < -share), on="stream", how="anti", maintain_order="left")
    copies = (
        chosen.filter(position < share - copy).with_columns(
            pl.col("stream", "movement_id", "flight_id") + f" copy {copy + 1}",
            added=True,
            landing_gap_s=~_DEPARTS * LANDING_GAP_S,
        )
        for copy in range(int(np.ceil(share)))
    )
    return pl.concat([flights, *copies])


def schedule_days(movements: pl.DataFrame, timezone: str) -> dict[date, pl.DataFrame]:
    """A flight list by local day. A take-off or in-block time stays only where a flight has no other."""
    has_start = pl.coalesce("aobt", "aldt", "sobt", "sibt").is_not_null()
    movements = movements.with_columns(pl.when(~has_start).then(pl.col("atot", "aibt")))
    start = pl.coalesce("aobt", "aldt", "sobt", "sibt", "atot", "aibt").dt.convert_time_zone(timezone)
    day = pl.when((start.max() - start.min()).dt.total_seconds() > _ONE_DAY_S).then(start.dt.date())
    dated = movements.with_columns(day=day.otherwise(start.median().dt.date())).sort(
        "day", maintain_order=True
    )
    return {key[0]: rows for key, rows in dated.partition_by("day", as_dict=True).items()}


def moved_to(schedule: pl.DataFrame, day: date, flown: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """A day of a schedule on the `day` of the flights `flown`, with their runways where it names none."""
    listed_s, flown_s = (
        datetime.combine(each, time(12), ZoneInfo(timezone)).timestamp() for each in (schedule["day"][0], day)
    )
    moved = schedule.with_columns(pl.col(INSTANT) + pl.duration(seconds=round(flown_s - listed_s)))
    start_s = pl.coalesce("aobt", "aldt", "sobt", "sibt", "atot", "aibt").dt.epoch("ms") / 1000
    return (
        moved.with_columns(start_s=start_s)
        .sort("start_s", maintain_order=True)
        .join_asof(
            flown.select("kind", "start_s", then="runway").sort("start_s", maintain_order=True),
            on="start_s",
            by="kind",
            strategy="nearest",
            check_sortedness=False,
        )
        .with_columns(pl.coalesce("runway", "then"))
        .drop("start_s", "then")
    )
