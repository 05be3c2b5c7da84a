"""The movements under the names of Airport Collaborative Decision Making (A-CDM)."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.logs import JOURNEY, PLANNED_TIMES
from taxitrace.columns.movements import MOVEMENTS

_SHARED = ("movement_id", "flight_id", "kind", "aircraft_type", "runway")

ACDM_MOVEMENTS = Table(
    "acdm_movements",
    "landing or take-off, with its A-CDM times from its track where that shows them, and else from the log",
    ("movement_id",),
    (
        *(column for column in MOVEMENTS.columns if column.name in _SHARED),
        Column("stand", pl.String, "`movements.gate`, or else the log's."),
        Column(
            "aobt", INSTANT, "Actual off-block time. Null unless the track is `complete` or the log has it."
        ),
        Column("atot", INSTANT, "Actual take-off time: the estimated lift-off, not `runway_time`."),
        Column("aldt", INSTANT, "Actual landing time: the estimated touchdown."),
        Column(
            "aibt", INSTANT, "Actual in-block time. Null unless the track is `complete` or the log has it."
        ),
        Column("axot_s", pl.Float64, "Actual taxi-out time, ATOT − AOBT: `taxi_time_s` and the roll."),
        Column("axit_s", pl.Float64, "Actual taxi-in time, AIBT − ALDT: the landing run and `taxi_time_s`."),
        *PLANNED_TIMES,
        *JOURNEY,
        Column("airline", pl.String, "Its designator, from the callsign or else from the log."),
        Column("de_iced", pl.Boolean, "The log says that it was de-iced."),
        Column("logged_flight_id", pl.String, "The log's id, which may differ from the track's."),
        Column("seen_in", pl.String, "`tracks`, `log` or `both`. With `log`, every value is the log's."),
        Column("stand_source", pl.String, "Where `stand` came from: `tracks` or `log`."),
        Column("block_time_source", pl.String, "Likewise for `aobt` or `aibt`."),
        Column("type_source", pl.String, "Likewise for `aircraft_type`."),
        Column("airline_source", pl.String, "Likewise for `airline`."),
    ),
)
