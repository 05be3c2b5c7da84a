"""Reads the flights that are to get TSATs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.errors import UserError
from taxitrace.files.lists import Row, read_rows, read_text
from taxitrace.pushback.model import flights_of, wake_indices
from taxitrace.runway.clock import Clock
from taxitrace.runway.operations import runway_name
from taxitrace.taxi.model.rulebook import Rulebook

_MOST_FLIGHTS = 10_000
_COLUMNS = ("flight", "runway", "tobt", "eldt", "aircraft_type", "gate", "taxi_distance_m", "vtt_s")
_ALIASES = {"callsign": "flight", "flight_id": "flight", "type": "aircraft_type", "stand": "gate"}
_SCHEMA = {
    **dict.fromkeys(("flight", "kind", "runway", "gate", "aircraft_type"), pl.String),
    **dict.fromkeys(("start_s", "taxi_distance_m", "push_s", "taxi_s"), pl.Float64),
}


@dataclass(frozen=True, eq=False)
class FlightList:
    flights: pl.DataFrame  # as from `flights_of`, with `flight` and the file's order in `row`
    clock: Clock
    notes: list[str]


def read_flight_list(path: Path, airport: Airport | None, seen: pl.DataFrame, rules: Rulebook) -> FlightList:
    """`seen` holds past movements, for the distance or the logged time from a gate to a runway."""
    notes: list[str] = []
    header, rows = read_rows(path, read_text(path), _COLUMNS, _ALIASES, notes)
    if missing := [name for name in ("runway", "tobt") if name not in header]:
        raise UserError(f"{path} has no column {' or '.join(missing)}. Add it to the header and every row.")
    if not any("tobt" in row.cells for row in rows) or len(rows) > _MOST_FLIGHTS:
        raise UserError(f"{path} needs a departure with a tobt, and at most {_MOST_FLIGHTS:,} flights.")
    clock = Clock.like([row.cells[_time_column(row)] for row in rows])
    notes += clock.notes
    whole = flights_of(seen, rules).filter("complete", kind="departure")
    distances_m = _usual(whole.drop_nulls("taxi_distance_m"), "taxi_distance_m")
    logged_s = _usual(whole.drop_nulls("taxi_sd_s"), "taxi_s")
    runways = sorted(airport.directions or seen["runway"].unique()) if airport else []
    flights: dict[tuple[str, str, float], dict[str, Any]] = {}
    for row in rows:
        if airport and runways and runway_name(row.required("runway")) not in runways:
            raise row.wrong("runway", f"{airport.code} has {', '.join(runways)}.")
        each = _flight(row, clock, airport, distances_m, logged_s, notes)
        if flights.setdefault((each["flight"], each["kind"], each["start_s"]), each) is not each:
            raise row.error(f"this {each['kind']} of {each['flight']} is listed twice. Delete one.")
    frame = pl.DataFrame(list(flights.values()), _SCHEMA).with_row_index("row")
    types = frame.filter(kind="departure")["aircraft_type"]
    if unknown := sum(not aircraft_facts(each).known for each in types):
        notes.append(f"Departures with no known aircraft_type, which count as an A320: {unknown}.")
    frame = frame.with_columns(
        wake=wake_indices(frame["aircraft_type"], rules),
        runway_s="start_s",
        complete=pl.col("kind") == "departure",
    )
    return FlightList(frame.sort("start_s", maintain_order=True), clock, notes)


def _time_column(row: Row) -> str:
    given = [name for name in ("tobt", "eldt") if name in row.cells]
    if len(given) != 1:
        raise row.error("give a tobt for a departure or an eldt for an arrival, and leave the other empty.")
    return given[0]


def _usual(whole: pl.DataFrame, column: str) -> dict[tuple[str, str], float]:
    """The median by runway and gate. The gate "" stands for all."""
    both = pl.concat([whole.drop_nulls("gate"), whole.with_columns(gate=pl.lit(""))])
    medians = both.group_by("runway", pl.col("gate").str.to_uppercase()).agg(pl.median(column))
    return {(runway, gate): value for runway, gate, value in medians.iter_rows()}


def _flight(
    row: Row,
    clock: Clock,
    airport: Airport | None,
    distances_m: dict[tuple[str, str], float],
    logged_s: dict[tuple[str, str], float],
    notes: list[str],
) -> dict[str, Any]:
    column, runway = _time_column(row), runway_name(row.required("runway"))
    try:
        time_s = clock.read(row, column)
    except UserError:
        advice = "Write every time as 18:30 or 18:30:15, or every one as 2024-05-13 18:30."
        raise row.wrong(column, advice) from None
    flight = {"flight": row.required("flight"), "runway": runway, "start_s": time_s}
    if column == "eldt":
        return flight | {"kind": "arrival", "taxi_s": 0.0}
    flight |= {"kind": "departure", "aircraft_type": row.cells.get("aircraft_type")}
    if (vtt_s := row.number("vtt_s", 0, 7200)) is not None:
        return flight | {"taxi_s": vtt_s}
    distance_m = row.number("taxi_distance_m", 0, 30_000)
    if distance_m is None and "gate" in row.cells:
        distance_m = distances_m.get((runway, row.cells["gate"].upper()))
    if distance_m is None and (place := (runway, row.cells.get("gate", "?").upper())) in logged_s:
        return flight | {"taxi_s": logged_s[place]}
    if distance_m is None and (runway, "") in logged_s and (runway, "") not in distances_m:
        notes.append(f"{row.place}: no time is known from its gate, so the runway's median is used.")
        return flight | {"taxi_s": logged_s[runway, ""]}
    if distance_m is None:
        distance_m = distances_m.get((runway, ""))
        if distance_m is None:
            cause = f"the lake has no taxiing to runway {runway}" if airport else "no --airport is given"
            raise row.error(f"its taxi time is unknown, as {cause}. Give vtt_s or taxi_distance_m.")
        notes.append(f"{row.place}: no distance is known from its gate, so the runway's median is used.")
    return flight | {"taxi_distance_m": distance_m, "push_s": 0.0}
