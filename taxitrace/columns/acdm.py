"""The movements under the names of Airport Collaborative Decision Making (A-CDM)."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENTS

_SHARED = ("movement_id", "flight_id", "kind", "aircraft_type", "runway")

ACDM_MOVEMENTS = Table(
    "acdm_movements",
    "landing or take-off, with its A-CDM times as the track shows them",
    ("movement_id",),
    (
        *(column for column in MOVEMENTS.columns if column.name in _SHARED),
        Column("stand", pl.String, "`movements.gate`."),
        Column("aobt", INSTANT, "Actual off-block time. Null unless the departure is `complete`."),
        Column("atot", INSTANT, "Actual take-off time: the estimated lift-off, not `runway_time`."),
        Column("aldt", INSTANT, "Actual landing time: the estimated touchdown."),
        Column("aibt", INSTANT, "Actual in-block time. Null unless the arrival is `complete`."),
        Column("axot_s", pl.Float64, "Actual taxi-out time, ATOT − AOBT: `taxi_time_s` and the roll."),
        Column("axit_s", pl.Float64, "Actual taxi-in time, AIBT − ALDT: the landing run and `taxi_time_s`."),
    ),
)
