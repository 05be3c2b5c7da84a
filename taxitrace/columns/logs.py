"""Tables that a flight log gives, alone or beside tracks."""

from dataclasses import replace

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

_KIND = Column("kind", pl.String, "`arrival` or `departure`.")
_SOURCE = Column("source", pl.String, "The log's name, and the sheet's or member's where it has several.")
_LINE = Column("line", pl.Int64, "Line of the file or row of the sheet, from 1.")
_FLIGHT_ID = Column("flight_id", pl.String, "The log's own id: the flight number where there is one.")
_RUNWAY = Column("runway", pl.String, "The runway direction, such as `01` or `36R`.")
PLANNED_TIMES = (
    Column("sobt", INSTANT, "Scheduled off-block time, or else the log's target or estimate."),
    Column("sibt", INSTANT, "Scheduled in-block time, or else the log's estimate."),
)
JOURNEY = (
    Column("origin", pl.String, "The airport that it came from, as the log names it."),
    Column("destination", pl.String, "The airport that it went to, as the log names it."),
    Column("route", pl.String, "A departure's route through the air, as the log names it."),
)


def _count(name: str, meaning: str) -> Column:
    return Column(name, pl.Int64, meaning)


LOGGED_MOVEMENTS = Table(
    "logged_movements",
    "landing or take-off in a flight log, as it is logged",
    ("movement_id",),
    (
        replace(MOVEMENT_ID, meaning="That of its track, if it has one. Else an id of its own."),
        _FLIGHT_ID,
        Column("callsign", pl.String, "Where the log has one beside the flight number."),
        Column("airline", pl.String, "Its designator: ICAO's, where the log or a matched track shows that."),
        _KIND,
        Column("aircraft_type", pl.String, "ICAO type designator, if known."),
        _RUNWAY,
        Column("stand", pl.String, "The stand, or whatever the log has in its place."),
        Column("aobt", INSTANT, "Actual off-block time. Null if it was logged after the take-off."),
        Column("atot", INSTANT, "Actual take-off time."),
        Column("aldt", INSTANT, "Actual landing time."),
        Column("aibt", INSTANT, "Actual in-block time. Null if it was logged before the landing."),
        *PLANNED_TIMES,
        *JOURNEY,
        Column("de_iced", pl.Boolean, "The log says that it was de-iced."),
        _SOURCE,
        _LINE,
        Column("matched_by", pl.String, "How its track was found: `id`, or `time`. Null if it has none."),
        Column("gave_stand", pl.Boolean, "Its track showed no stand, so `movements.gate` is the log's."),
        Column("gave_type", pl.Boolean, "Its track had no type, so `movements.aircraft_type` is the log's."),
    ),
)

LOG_ROWS = Table(
    "log_rows",
    "row of a flight log, or half of a turnaround, saying what became of it",
    ("source", "line", "kind"),
    (
        _SOURCE,
        _LINE,
        replace(_KIND, meaning="`arrival` or `departure`. Null if the row does not show it."),
        _FLIGHT_ID,
        Column(
            "disposition",
            pl.String,
            "`movement`; `neighbouring_day`, if its track's runway time is across midnight; or `set_aside`.",
        ),
        Column("reason", pl.String, "Why it is set aside, such as `cancelled`, `duplicate` or `totals`."),
        Column("detail", pl.String, "The cell at fault, or the row that stands in its place."),
    ),
)

LOGGED_TAXI_TIMES = Table(
    "logged_taxi_times",
    "logged movement with both of its times, at most 120 minutes apart, that was not de-iced",
    ("movement_id",),
    (
        MOVEMENT_ID,
        Column("unimpeded_s", pl.Float64, "The mean taxi time of its stand and runway in light traffic."),
        Column("unimpeded_sd_s", pl.Float64, "The standard deviation of such times."),
        Column("queue_s", pl.Float64, "Its taxi time beyond that. Below zero, it beat the mean."),
    ),
)

RUNWAY_QUEUES = Table(
    "runway_queues",
    "take-off runway and quarter hour of a logged day",
    ("runway", "start_time"),
    (
        _RUNWAY,
        Column("start_time", INSTANT, "When the quarter hour starts."),
        _count("takeoffs", "Take-offs in it."),
        Column("under_way", pl.Float64, "The mean number of departures between off-block and take-off."),
        Column(
            "queue",
            pl.Float64,
            "The mean number past their unimpeded take-off time, less any that took off before theirs.",
        ),
    ),
)

SATURATION_COUNTS = Table(
    "saturation_counts",
    "take-off runway and number of departures under way to it: a point of its saturation curve",
    ("runway", "under_way"),
    (
        _RUNWAY,
        _count("under_way", "Departures between off-block and take-off."),
        _count("minutes", "The minutes of the day at which there were so many."),
        _count("takeoffs", "The take-offs in the quarter hour after each of those minutes, summed."),
    ),
)

LOG_MATCHES = Table(
    "log_matches",
    "kind, on a day with both tracks and a log, from the first tracked runway time to the last",
    ("kind",),
    (
        replace(_KIND, meaning="`arrival`, `departure` or `all`."),
        _count("tracked", "Movements in the tracks."),
        _count("logged", "Movements in the log."),
        _count("matched", "Those in both."),
        _count("matched_by_id", "Those of them that were found by their id."),
        Column("matched_pct", pl.Float64, "`matched` as a share of `tracked`."),
        _count("tracks_only", "Tracked movements that the log lacks."),
        _count("log_only", "Logged movements that the tracks lack."),
        _count("other_runway", "Matched movements whose two runways differ."),
        _count("other_stand", "Those whose two stands differ."),
        _count("other_type", "Those whose two aircraft types differ."),
    ),
)

LOG_TIME_DIFFERENCES = Table(
    "log_time_differences",
    "A-CDM time: the track's minus the log's, over the movements that have it in both",
    ("milestone",),
    (
        Column("milestone", pl.String, "`aobt`, `atot`, `aldt` or `aibt`."),
        _count("movements", "How many have it in both."),
        Column("mean_s", pl.Float64, "The mean difference. A log that drops the seconds adds 30 s to it."),
        Column("median_s", pl.Float64, "The median."),
        Column("p10_s", pl.Float64, "The 10th percentile."),
        Column("p90_s", pl.Float64, "The 90th percentile."),
        Column("largest_s", pl.Float64, "The largest, of either sign."),
    ),
)
