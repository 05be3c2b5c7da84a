"""The JSON of readsb, OpenSky and Flightradar24: how each is recognised, and where it keeps its values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import polars as pl

from taxitrace.tracks.headers import FEET_PER_METRE, KNOTS_PER_M_S

Document = dict[str, Any]
_NUMBER, _TEXT = pl.Float64(), pl.String()
_MILLISECONDS_FROM = 1e11
# ADS-B emitter categories, for a vehicle or an obstacle that readsb's database does not list.
_SURFACE_CATEGORIES = {"C1": "EMER", "C2": "SERV", "C3": "TWR"}


@dataclass(frozen=True)
class JsonFeed:
    """A document is a list of entries, and some values that all of them share."""

    signs: tuple[str, ...]  # patterns that the start of a file has, all of them
    entries: Callable[[Document], Any]
    shared: dict[str, pl.DataType]
    fields: Callable[[list[Any]], pl.DataFrame]
    roles: dict[str, pl.Expr]  # from the fields and the shared values; times in Unix seconds, feet and knots


def recognise(head: str) -> JsonFeed | None:
    if not head.startswith(("{", "[")):
        return None
    return next((feed for feed in _FEEDS if all(re.search(sign, head) for sign in feed.signs)), None)


def by_name(records: Sequence[Any], fields: dict[str, pl.DataType]) -> pl.DataFrame:
    return pl.Series(records, dtype=pl.Struct(fields), strict=False).struct.unnest()


def _by_index(arrays: list[Any], fields: dict[str, tuple[int, pl.DataType]]) -> pl.DataFrame:
    """Later versions of a format add values at the end."""
    columns = dict(enumerate(zip_longest(*arrays)))
    absent = (None,) * len(arrays)
    return pl.DataFrame(
        pl.Series(name, columns.get(index, absent), dtype, strict=False)
        for name, (index, dtype) in fields.items()
    )


def _altitude_roles(altitude: pl.Expr) -> dict[str, pl.Expr]:
    """readsb writes "ground" in place of a number."""
    return {"altitude": altitude.cast(pl.Float64, strict=False), "on_ground": altitude == "ground"}


def _type_or_vehicle(category: pl.Expr) -> pl.Expr:
    return pl.coalesce("t", category.replace_strict(_SURFACE_CATEGORIES, default=None))


_TRACE_FIELDS: dict[str, tuple[int, pl.DataType]] = {
    "after_s": (0, _NUMBER),
    "lat": (1, _NUMBER),
    "lon": (2, _NUMBER),
    "alt": (3, _TEXT),
    "gs": (4, _NUMBER),
    "details": (8, pl.Struct({"flight": _TEXT, "category": _TEXT})),
}
READSB_TRACE = JsonFeed(
    signs=(r'"trace"\s*:\s*\[\s*[\[\]]',),
    entries=lambda document: document.get("trace"),
    shared={"icao": _TEXT, "t": _TEXT, "timestamp": _NUMBER},
    fields=lambda entries: _by_index(entries, _TRACE_FIELDS),
    roles={
        "time": pl.col("timestamp") + pl.col("after_s"),
        "flight_id": pl.col("details").struct["flight"],
        "aircraft_id": pl.col("icao"),
        "aircraft_type": _type_or_vehicle(pl.col("details").struct["category"]),
        "latitude": pl.col("lat"),
        "longitude": pl.col("lon"),
        "groundspeed": pl.col("gs"),
        **_altitude_roles(pl.col("alt")),
    },
)

# `altitude` and `speed` are the names of the older dump1090. `type` is the kind of message, and is not read.
_AIRCRAFT_FIELDS: dict[str, pl.DataType] = {
    **dict.fromkeys(("hex", "flight", "t", "category", "alt_baro", "altitude"), _TEXT),
    **dict.fromkeys(("lat", "lon", "gs", "speed", "seen_pos"), _NUMBER),
}
_NOW_S = pl.when(pl.col("now") > _MILLISECONDS_FROM).then(pl.col("now") / 1000).otherwise("now")
_AIRCRAFT_ROLES = {
    "time": _NOW_S - pl.col("seen_pos").fill_null(0),
    "flight_id": pl.col("flight"),
    "aircraft_id": pl.col("hex"),
    "aircraft_type": _type_or_vehicle(pl.col("category")),
    "latitude": pl.col("lat"),
    "longitude": pl.col("lon"),
    "groundspeed": pl.coalesce("gs", "speed"),
    **_altitude_roles(pl.coalesce("alt_baro", "altitude")),
}
_READSB_SNAPSHOT = JsonFeed(
    signs=(r'"now"\s*:|"seen(_pos)?"\s*:', r'"(aircraft|ac)"\s*:\s*\[\s*(\]|\{[^}]*"hex"\s*:)'),
    entries=lambda document: document.get("aircraft", document.get("ac")),
    shared={"now": _NUMBER},
    fields=lambda entries: by_name(entries, _AIRCRAFT_FIELDS),
    roles=_AIRCRAFT_ROLES,
)
_READSB_RECORDS = JsonFeed(
    signs=(r'"now"\s*:\s*\d', r'"hex"\s*:', r'"seen(_pos)?"\s*:'),
    entries=lambda document: [document],
    shared={"now": _NUMBER},
    fields=lambda entries: by_name(entries, _AIRCRAFT_FIELDS),
    roles=_AIRCRAFT_ROLES,
)

_STATE_FIELDS: dict[str, tuple[int, pl.DataType]] = {
    "icao24": (0, _TEXT),
    "callsign": (1, _TEXT),
    "time_position": (3, _NUMBER),
    "longitude": (5, _NUMBER),
    "latitude": (6, _NUMBER),
    "baro_altitude": (7, _NUMBER),
    "on_ground": (8, pl.Boolean()),
    "velocity": (9, _NUMBER),
}
_OPENSKY_STATES = JsonFeed(
    signs=(r'"states"\s*:\s*(null|\[\s*[\[\]])',),
    entries=lambda document: document.get("states") or ([] if "states" in document else None),
    shared={"time": _NUMBER},
    fields=lambda entries: _by_index(entries, _STATE_FIELDS),
    roles={
        "time": pl.col("time_position"),
        "flight_id": pl.col("callsign"),
        "aircraft_id": pl.col("icao24"),
        "aircraft_type": pl.lit(None, pl.String),
        "latitude": pl.col("latitude"),
        "longitude": pl.col("longitude"),
        "groundspeed": pl.col("velocity") * KNOTS_PER_M_S,
        "altitude": pl.col("baro_altitude") * FEET_PER_METRE,
        "on_ground": pl.col("on_ground"),
    },
)

_FLIGHTRADAR24_FIELDS: dict[str, pl.DataType] = {
    **dict.fromkeys(("timestamp", "callsign", "hex", "type", "fr24_id"), _TEXT),
    **dict.fromkeys(("lat", "lon", "alt", "gspeed"), _NUMBER),
}
_LEG = pl.coalesce("own_fr24_id", "fr24_id")
_CALLSIGN = pl.col("callsign").replace("", None)


def _flightradar24_positions(document: Document) -> Any:
    """The API gives a flight's `tracks`, or positions as `data`. Its SDK saves whole flights as `data`."""
    entries = document.get("tracks", document.get("data", [document]))
    if not isinstance(entries, list) or not any(
        isinstance(each, dict) and "tracks" in each for each in entries
    ):
        return entries
    flights = [each for each in entries if isinstance(each, dict) and isinstance(each.get("tracks"), list)]
    return [
        {"fr24_id": flight.get("fr24_id"), **position} if isinstance(position, dict) else position
        for flight in flights
        for position in flight["tracks"]
    ]


_FLIGHTRADAR24 = JsonFeed(
    signs=(r'"fr24_id"\s*:', r'"timestamp"\s*:\s*"', r'"lat"\s*:'),
    entries=_flightradar24_positions,
    shared={"fr24_id": _TEXT},
    fields=lambda entries: by_name(entries, _FLIGHTRADAR24_FIELDS).rename({"fr24_id": "own_fr24_id"}),
    roles={
        "time": pl.col("timestamp").str.to_datetime("%FT%T%.f%#z", strict=False).dt.epoch("ms") / 1000,
        "flight_id": pl.coalesce(
            _CALLSIGN.forward_fill().backward_fill().over(_LEG), pl.when(pl.col("hex").is_null()).then(_LEG)
        ),
        "aircraft_id": pl.col("hex"),
        "aircraft_type": pl.col("type"),
        "latitude": pl.col("lat"),
        "longitude": pl.col("lon"),
        "groundspeed": pl.col("gspeed"),
        "altitude": pl.col("alt"),
        "on_ground": pl.lit(None, pl.Boolean),
    },
)

_FEEDS = (READSB_TRACE, _READSB_SNAPSHOT, _READSB_RECORDS, _OPENSKY_STATES, _FLIGHTRADAR24)
