"""The standard airside tables: runway occupancy, standard taxi times, stand occupancy and hot spots."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

_KIND = Column("kind", pl.String, "`arrival` or `departure`.")
_RUNWAY = Column("runway", pl.String, "The direction used.")


def _percentiles(of: str) -> tuple[Column, ...]:
    return (
        Column("p10_s", pl.Float64, f"The 10th percentile of {of}."),
        Column("median_s", pl.Float64, "The median."),
        Column("p90_s", pl.Float64, "The 90th percentile."),
    )


RUNWAY_OCCUPANCY = Table(
    "runway_occupancy",
    "tracked movement, with null for whatever its track does not show",
    ("movement_id",),
    (
        MOVEMENT_ID,
        _KIND,
        _RUNWAY,
        Column("wake_group", pl.String, "`A` to `G`. Null if its type is missing or not listed."),
        Column("taxiway", pl.String, "An arrival's exit, or a departure's entry. Null if it has no name."),
        Column("taxiway_m", pl.Float64, "Where that meets the pavement's edge, from the runway's start."),
        Column(
            "start_time",
            INSTANT,
            "An arrival passed the threshold, taken as the start of the mapped runway; "
            "a departure came onto the pavement to line up.",
        ),
        Column("end_time", INSTANT, "An arrival left the pavement; a departure lifted off."),
        Column("occupancy_s", pl.Float64, "From `start_time` to `end_time`."),
        Column("touchdown_time", INSTANT, "Halfway from the end of the descent to the start of braking."),
        Column("touchdown_m", pl.Float64, "Where it was then, from the runway's start."),
    ),
)

RUNWAY_OCCUPANCY_TOTALS = Table(
    "runway_occupancy_totals",
    "kind and runway, and each of its exits or entries and wake groups",
    ("kind", "runway", "grouped_by", "name"),
    (
        _KIND,
        _RUNWAY,
        Column("grouped_by", pl.String, "`runway`, `taxiway` or `wake_group`."),
        Column(
            "name",
            pl.String,
            "The taxiway or wake group, `unknown`, or `all`. A taxiway with no name goes by its place.",
        ),
        Column("movements", pl.Int64, "How many."),
        Column("share_pct", pl.Float64, "Of the movements of that kind and runway."),
        Column("taxiway_m", pl.Float64, "For a taxiway, its median distance from the runway's start."),
        Column("flights", pl.Int64, "How many of the movements have an `occupancy_s`."),
        Column("mean_s", pl.Float64, "Their mean."),
        *_percentiles("their occupancy"),
        Column("touchdowns", pl.Int64, "How many of the movements have a `touchdown_m`."),
        Column("touchdown_m", pl.Float64, "Their median."),
    ),
)

STANDARD_TAXI_TIMES = Table(
    "standard_taxi_times",
    "kind, runway and stand, from all the days together; `day` is the last of them",
    ("kind", "runway", "stand"),
    (
        _KIND,
        _RUNWAY,
        Column(
            "stand", pl.String, "Null in the runway's own row, which serves any stand that is not listed."
        ),
        Column(
            "basis",
            pl.String,
            "Whose flights give the times: the first of `stand`, `series`, `terminal` and `runway` with ten.",
        ),
        Column("stand_group", pl.String, "The series, such as `A3x` for stands A30 to A39, or the terminal."),
        Column("flights", pl.Int64, "How many flights the times are from."),
        Column("own_flights", pl.Int64, "The flights between this stand and this runway."),
        Column("mean_s", pl.Float64, "Off-block to take-off, or landing to in-block."),
        Column("p10_s", pl.Float64, "The 10th percentile."),
        Column("median_s", pl.Float64, "The standard taxi time: A-CDM's EXOT or EXIT."),
        Column("p90_s", pl.Float64, "The 90th percentile."),
        Column("tested_flights", pl.Int64, "The own flights that were forecast from other days alone."),
        Column("error_s", pl.Float64, "The mean absolute error of those forecasts."),
        Column("bias_s", pl.Float64, "Their mean error: forecast less actual."),
        Column("first_day", pl.Date, "The first day with a flight that counts."),
        Column("days", pl.Int64, "How many days have one."),
    ),
)

STAND_OCCUPANCY = Table(
    "stand_occupancy",
    "stay on a stand: an arrival and the same aircraft's departure that day, or either alone",
    ("stand", "stay"),
    (
        Column("stand", pl.String, "As in `acdm_movements`."),
        Column("stay", pl.Int64, "Its number on that stand and day, from 1."),
        Column("terminal", pl.String, "Null where the layout names none."),
        Column("arrival_id", pl.String, "The arrival's `movement_id`. Null if the day does not show it."),
        Column("departure_id", pl.String, "The departure's, likewise."),
        Column("arrival_flight_id", pl.String, "The arrival's `flight_id`."),
        Column("departure_flight_id", pl.String, "The departure's."),
        Column("aircraft_type", pl.String, "ICAO type designator, if known."),
        Column(
            "paired_by",
            pl.String,
            "`address`, if both have one transponder address. "
            "`order`, if the departure came next, ten minutes or more later, with no other type or airline.",
        ),
        Column("aibt", INSTANT, "In-block, if it was seen or logged."),
        Column("aobt", INSTANT, "Off-block, likewise."),
        Column("turnaround_s", pl.Float64, "From `aibt` to `aobt`."),
        Column(
            "occupied_at_landing",
            pl.Boolean,
            "The stand's previous departure went off-block after this arrival landed. "
            "Null unless the movement before it on the stand is a departure with an off-block time.",
        ),
        Column(
            "stand_wait_s",
            pl.Float64,
            "The arrival's wait for the stand, from `explained_waits`. Null if the flight was not replayed.",
        ),
    ),
)

HOT_SPOTS = Table(
    "hot_spots",
    "stretch of taxiway or runway crossing that was used: a measure of congestion, not a safety finding",
    ("kind", "place"),
    (
        Column("kind", pl.String, "`give_way` for a stretch, or `crossing`."),
        Column("place", pl.String, "Its name, which depends on the layout alone."),
        Column("x_m", pl.Float64, "East of the airport's reference point."),
        Column("y_m", pl.Float64, "North of the airport's reference point."),
        Column("passes", pl.Int64, "The flights that were seen to taxi or cross there."),
        Column("flights", pl.Int64, "Those that waited there: for a taxiing aircraft, or for the runway."),
        Column("per_thousand", pl.Float64, "`flights` for each thousand `passes`."),
        Column("wait_s", pl.Float64, "Their waits together."),
        *_percentiles("a waiting flight's wait"),
        Column("waits_s", pl.List(pl.Float64), "Each one's wait, from which a period's percentiles come."),
    ),
)
