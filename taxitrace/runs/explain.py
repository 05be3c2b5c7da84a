"""Finds the day of the lake on which a flight taxied."""

import datetime as dt
import difflib

import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.lake.reader import open_lake
from taxitrace.lake.results import Result, all_published, published
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.runs.study import chosen_day


def find_day(store: Store, flight: str | None, airport: str | None, date: dt.date | None) -> Result:
    """The latest day with tracks that has this flight, or any such day if no flight is given."""
    if flight is not None:
        airport, date = _day_of(store, flight, airport, date)
    chosen = chosen_day(open_lake(store.root), airport, date)
    result = published(store, chosen["airport"], chosen["day"])
    assert result is not None, "the table `days` lists published days"
    return result


def is_flight(flight: str) -> pl.Expr:
    """Whether a movement has this callsign or id, in any case."""
    return pl.any_horizontal(pl.col("flight_id", "movement_id").str.to_uppercase() == flight.strip().upper())


def _day_of(
    store: Store, flight: str, airport: str | None, date: dt.date | None
) -> tuple[str | None, dt.date | None]:
    results = [
        each
        for each in all_published(store)
        if (airport or each.manifest.layout.code).upper() == each.manifest.layout.code
        and date in (None, each.manifest.day)
    ]
    if not results:
        return airport, date  # `chosen_day` says what the lake lacks
    with connect(results, only=["movements", "logged_movements", "rejects"]) as connection:
        tracked, logged = (
            connection.sql(f"select airport, day, flight_id, movement_id from {name}").pl()
            for name in ("movements", "logged_movements")
        )
        rejects = connection.sql("select day, flight_id, reject_id as movement_id, reason from rejects").pl()
    found = tracked.filter(is_flight(flight)).sort("day")
    if len(codes := found["airport"].unique().sort()) > 1:
        raise UserError(
            f"{flight} taxied at several airports. Add --airport with one of: {', '.join(codes)}."
        )
    if found.height:
        return codes[0], found["day"][-1]
    if logged.filter(is_flight(flight)).height:
        raise UserError(f"Only the flight log has {flight}. A timeline needs its track.")
    if (rejected := rejects.filter(is_flight(flight)).sort("day", "movement_id")).height:
        day, reason = rejected["day", "reason"].row(-1)
        raise UserError(
            f"The track of {flight} on {day} is no landing or take-off: `rejects` has it as `{reason}`."
        )
    names = tracked["flight_id"].drop_nulls().str.to_uppercase().unique().sort()
    likely = difflib.get_close_matches(flight.upper(), names.to_list())
    hint = f"Did you mean {', '.join(likely)}?" if likely else "The table `movements` lists the flights."
    raise UserError(f"The lake has no flight {flight}{f' on {date}' if date else ''}. {hint}")
