"""What `taxitrace explain` prints."""

import datetime as dt
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from taxitrace.cli.output import Format, note, print_frame, print_json, print_table, printable
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect_day
from taxitrace.reports import formats
from taxitrace.reports.day_view import DayView
from taxitrace.reports.delays import delaying_flights, missing_reasons, worst_taxis
from taxitrace.reports.links import flight_link
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.time_split import PARTS
from taxitrace.reports.timeline import Row, Timelines, kept_no_reasons
from taxitrace.runs.explain import find_day, is_flight
from taxitrace.runs.pages import page_path, reference_days
from taxitrace.settings import Settings

_MOST_LISTED = 10
_FACTS = ("movement_id", "flight_id", "kind", "aircraft_type", "runway", "gate", "route", "complete")


def explain_day(
    settings: Settings, flight: str | None, airport: str | None, date: dt.date | None, format: Format
) -> None:
    store = Store.open(settings.lake)
    result = find_day(store, flight, airport, date)
    made, page = result.manifest, page_path(settings.reports, result)
    with connect_day(result, reference_days(store, result)) as connection:
        meta = DayMeta(made.day, made.simulated, [], made.settings, made.version)
        day = DayView(connection, read_layout(store, made.layout), meta)
        if format == Format.TABLE:
            about = f"{day.airport.code}, {formats.long_date(made.day)}, {day.airport.timezone} time"
            _say(f"{about}. Measured{' on simulated traffic' * made.simulated}.")
        if flight is None:
            _print_rankings(day, format)
        else:
            _print_flights(day, day.movements.filter(is_flight(flight)), page, format)


def _say(line: str) -> None:
    print(printable(line.replace("\N{NO-BREAK SPACE}", " ")))


def _labels(day: DayView) -> dict[str, Any]:
    return {"airport": day.airport.code, "day": day.meta.day, "simulated": day.meta.simulated}


def _print_flights(day: DayView, movements: pl.DataFrame, page: Path, format: Format) -> None:
    timelines = Timelines(day)
    flights = [_explained(day, timelines, each) for each in movements.iter_rows(named=True)]
    if format == Format.JSON:
        print_json(flights)
    elif format == Format.CSV:
        print_frame(_rows(day, flights), format)
    for flight in flights:
        if format == Format.TABLE:
            _print_timeline(flight)
        if page.exists() and not kept_no_reasons(day):  # an earlier release's page opens no flight
            note(f"Page: {page.resolve().as_uri()}{flight_link(flight['movement_id'])}")


def _explained(day: DayView, timelines: Timelines, movement: Row) -> Row:
    key = movement["movement_id"]
    parts, added, caused = (
        day.row(name, movement_id=key) for name in ("taxi_times", "additional_times", "delays_caused")
    )
    return {
        **_labels(day),
        **{name: movement[name] for name in (*_FACTS, "taxi_distance_m", "taxi_time_s")},
        "additional_s": added and added["additional_s"],
        "additional_basis": added and added["basis"],
        "parts": parts and {part.column: parts[part.column] for part in PARTS},
        "delay_caused": caused and {name: caused[name] for name in ("flights_held", "delay_s")},
        "remark": timelines.remark(key),
        "steps": [asdict(step, dict_factory=_with_plain_spaces) for step in timelines.of(movement)],
    }


def _with_plain_spaces(fields: list[tuple[str, Any]]) -> Row:
    return {
        name: value.replace("\N{NO-BREAK SPACE}", " ") if name == "text" else value for name, value in fields
    }


def _print_timeline(flight: Row) -> None:
    kind = " ".join(filter(None, (flight["aircraft_type"], flight["kind"])))
    route = f", by {flight['route']}" if flight["route"] else ""
    print()
    _say(f"{flight['flight_id'] or flight['movement_id']}, {kind}{route}")
    for step in flight["steps"]:
        _say(f"  {formats.clock(step['time'])}  {step['text']}{':' if step['reasons'] else ''}")
        for reason in step["reasons"]:
            _say(f"{'':14}{reason['text']}")
    print()
    for line in filter(None, _totals(flight)):
        _say(line)


def _totals(flight: Row) -> list[str | None]:
    seconds, caused, added_s = flight["parts"] or {}, flight["delay_caused"], flight["additional_s"]
    parts = ", ".join(
        f"{part.label.lower()} {formats.duration(seconds[part.column])}"
        for part in PARTS
        if round(seconds.get(part.column, 0))
    )
    taxied = (
        f"Taxied {formats.metres(flight['taxi_distance_m'])} in {formats.duration(flight['taxi_time_s'])}"
    )
    pooled = ", over a reference that pools all stands" * (flight["additional_basis"] == "model")
    return [
        f"{taxied}{': ' if parts else ''}{parts}." if flight["taxi_time_s"] else "No taxiing was seen.",
        flight["remark"],
        None if flight["complete"] else "It was not seen at its stand, so this covers only part of the way.",
        None if added_s is None else f"Additional taxi time: {formats.duration(added_s)}{pooled}.",
        caused
        and f"It delayed {formats.plural(caused['flights_held'], 'other flight')}, "
        f"by {formats.duration(caused['delay_s'])} in all.",
    ]


def _rows(day: DayView, flights: list[Row]) -> pl.DataFrame:
    """A row for each step, or for each reason of a wait, whose `duration_s` then stands for the wait's."""
    no_reason = dict.fromkeys(("cause", "other_flight_id", "other_activity", "root_flight_id"))
    rows = [
        {name: flight[name] for name in ("movement_id", "flight_id")}
        | {name: step[name] for name in ("time", "event", "place")}
        | {name: (no_reason | step | reason)[name] for name in ("duration_s", *no_reason, "text")}
        | _labels(day)
        for flight in flights
        for step in flight["steps"]
        for reason in step["reasons"] or [{}]
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def _print_rankings(day: DayView, format: Format) -> None:
    lists = {"worst_taxis": worst_taxis(day), "delaying_flights": delaying_flights(day)}
    if remark := missing_reasons(day):
        note(remark)
    if format == Format.JSON:
        print_json(
            _labels(day) | {"remark": remark} | {name: rows.to_dicts() for name, rows in lists.items()}
        )
        return
    if format == Format.CSV:
        named = (rows.select(pl.lit(name).alias("table"), pl.all()) for name, rows in lists.items())
        labels = {name: pl.lit(value) for name, value in _labels(day).items()}
        print_frame(pl.concat(named, how="diagonal").with_columns(**labels), format)
        return
    worst, delaying = lists.values()
    _say(f"The worst taxis by additional time, of the {formats.plural(worst.height, 'flight')} that have one")
    _print_top(
        worst,
        {
            "Taxi time": "taxi_time_s",
            "Additional": "additional_s",
            "Waited for traffic": "traffic_wait_s",
            "Held longest by": "held_most_by",
        },
    )
    if delaying.is_empty():
        return
    _say("The flights that delayed others most. A wait counts for the flight at the head of its queue.")
    _print_top(
        delaying, {"Flights held": "flights_held", "Delay": "delay_s", "Of it for a runway": "runway_delay_s"}
    )


def _print_top(rows: pl.DataFrame, columns: dict[str, str]) -> None:
    if rows.is_empty():
        return

    def cell(name: str, value: Any) -> Any:
        if name.endswith("_s"):
            return formats.duration(value).replace("\N{NO-BREAK SPACE}", " ")
        return value or "–"

    cells = [
        [
            row["flight_id"],
            row["kind"],
            formats.clock(row["runway_time"]),
            *(cell(name, row[name]) for name in columns.values()),
        ]
        for row in rows.head(_MOST_LISTED).iter_rows(named=True)
    ]
    print()
    print_table(["Flight", "Kind", "Runway time", *columns], cells)
    print()
