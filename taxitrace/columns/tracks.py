"""Tables that reading track files gives."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table

SOURCE = Column("source", pl.String, "The file's name, and the member's within an archive.")
LINE = Column("line", pl.Int64, "Line of the file from 1, or the record's number in Parquet and JSON.")

POINTS = Table(
    "points",
    "readable row of a track file",
    ("source", "line"),
    (
        SOURCE,
        LINE,
        Column("time", INSTANT, "When the position was reported."),
        Column("flight_id", pl.String, "The file's own id: the callsign where there is one."),
        Column("aircraft_id", pl.String, "The transponder's address, where the file has it."),
        Column("aircraft_type", pl.String, "ICAO type designator, where the file has it."),
        Column("latitude", pl.Float64, "WGS 84 degrees."),
        Column("longitude", pl.Float64, "WGS 84 degrees."),
        Column("altitude_ft", pl.Float64, "As reported, if at all."),
        Column("groundspeed_kt", pl.Float64, "As reported, if at all."),
        Column("on_ground", pl.Boolean, "As reported, if at all."),
    ),
)

UNREADABLE_ROWS = Table(
    "unreadable_rows",
    "row of a track file that gave no point",
    ("source", "line"),
    (
        SOURCE,
        LINE,
        Column("reason", pl.String, "What is wrong with it."),
        Column("text", pl.String, "The row."),
    ),
)
