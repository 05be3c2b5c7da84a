"""SBS (BaseStation) logs, as from port 30003: one message a line, each with only some of the values."""

import re
from collections.abc import Iterator

import polars as pl

from taxitrace.tracks.feeds.crop import Crop
from taxitrace.tracks.headers import Columns
from taxitrace.tracks.table import CALLSIGN_ONLY

WIDTH = 22
COLUMNS = Columns(
    {
        "aircraft_id": 4,
        "date": 6,
        "time": 7,
        "flight_id": 10,
        "altitude": 11,
        "groundspeed": 12,
        "latitude": 14,
        "longitude": 15,
        "on_ground": 21,
    }
)
_TRANSMISSIONS = ("MSG", "MLAT")
_EVENTS = ("ID", "SEL", "AIR", "STA", "CLK")  # shorter lines
_DATE, _TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+"), re.compile(r"\d+:\d\d")


def is_message(cells: list[str]) -> bool:
    return (
        len(cells) >= 10
        and cells[0] in (*_TRANSMISSIONS, *_EVENTS)
        and bool(_DATE.fullmatch(cells[6]) and _TIME.match(cells[7]))
    )


def positions_and_callsigns(batches: Iterator[pl.DataFrame], crop: Crop) -> Iterator[pl.DataFrame]:
    """Where a callsign comes in a message of its own, that row is marked `CALLSIGN_ONLY`."""
    kind = pl.col("text").str.extract(r'^[ "]*([A-Z]+)')
    for batch in batches:
        rows = batch.with_columns(pl.col("flight_id", "latitude", "longitude").replace("", None), kind=kind)
        is_event = pl.col("kind").is_in(_EVENTS)
        fault = pl.when(pl.col("kind").is_in(_TRANSMISSIONS)).then("fault").when(is_event).then(None)
        rows = rows.with_columns(
            pl.col("altitude", "groundspeed").str.strip_suffix("H"),  # marks a GNSS value
            flight_id=pl.when(pl.col("kind") != "STA").then("flight_id"),  # there it is a status
            fault=fault.otherwise(pl.lit("not an SBS message")),
        )
        only_names = pl.col("flight_id").is_not_null() & pl.col("latitude").is_null()
        yield crop.apply(
            rows.with_columns(pl.coalesce("fault", pl.when(only_names).then(pl.lit(CALLSIGN_ONLY))))
        )
