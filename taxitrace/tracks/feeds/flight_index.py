"""Flightradar24's historic export: a file a flight, and `DATE_flights.csv` with callsigns and types."""

import re

import polars as pl

from taxitrace.files.archives import Member
from taxitrace.files.faults import FileError
from taxitrace.files.text import utf8_chunks

_COLUMNS = ("flight_id", "equip", "callsign")
_FLIGHT_FILE = r"^\d{8}_(\d+)$"


def is_index(head: str) -> bool:
    names = set(re.findall(r"\w+", head.partition("\n")[0]))
    return {*_COLUMNS, "schd_from"} <= names and not {"latitude", "lat"} & names


def read_index(member: Member) -> pl.DataFrame:
    try:
        text = b"".join(utf8_chunks(member, None, []))
        return pl.read_csv(text, columns=list(_COLUMNS), infer_schema=False).select(_COLUMNS)
    except pl.exceptions.PolarsError:
        raise FileError("its list of flights cannot be read. Use the file as it was exported.") from None


def name_flights(points: pl.DataFrame, index: pl.DataFrame) -> pl.DataFrame:
    """A flight that is so far named after its file takes its callsign and type from the index."""
    flights = index.unique("flight_id", keep="first").select(
        pl.col("equip", "callsign").replace("", None), number="flight_id"
    )
    numbered = points.with_columns(number=pl.col("flight_id").str.extract(_FLIGHT_FILE))
    return (
        numbered.join(flights, on="number", how="left", maintain_order="left")
        .with_columns(
            flight_id=pl.coalesce("callsign", "flight_id"),
            aircraft_type=pl.coalesce("aircraft_type", "equip"),
        )
        .select(points.columns)
    )
