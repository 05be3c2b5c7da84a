"""Demand in CSV: a row for each airport and interval, or for each interval of the only airport."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from taxitrace.capacity.problem_file import MOST_FLIGHTS
from taxitrace.common.errors import UserError
from taxitrace.files.faults import excerpt
from taxitrace.files.lists import Row, read_rows
from taxitrace.runway.clock import Clock

_KINDS = ("arrivals", "departures")
_COLUMNS = ("airport", "interval", *_KINDS, "weather")
_ALIASES = {
    **dict.fromkeys(("time", "start", "start_time", "period"), "interval"),
    **dict.fromkeys(("configuration", "condition"), "weather"),
    **dict.fromkeys(("arr", "arrival", "landings"), "arrivals"),
    **dict.fromkeys(("dep", "departure", "takeoffs"), "departures"),
    "name": "airport",
}

Document = Mapping[str, Any]


def read_demand(
    path: Path, text: str, capacities: Callable[[list[str]], Document], notes: list[str]
) -> dict[str, Any]:
    """A problem's JSON document. `capacities` gives one with the curves of the airports named."""
    header, rows = read_rows(path, text, _COLUMNS, _ALIASES, notes, key="arrivals")
    if "departures" not in header or not rows:
        raise UserError(f"{path} needs the columns arrivals and departures, and a row for each interval.")
    by_airport: dict[str, list[Row]] = {}
    for row in rows:
        by_airport.setdefault(row.required("airport").casefold() if "airport" in header else "", []).append(
            row
        )
    document = capacities([own[0].cells["airport"] for name, own in by_airport.items() if name])
    airports = {each["name"].casefold(): each for each in document["airports"]}
    if "airport" not in header:
        if len(airports) > 1:
            raise UserError(
                f"{path} has no column airport, but there are curves for {len(airports)}. Add it."
            )
        by_airport = dict.fromkeys(airports, rows)
    if unknown := [own[0] for name, own in by_airport.items() if name not in airports]:
        names = ", ".join(each["name"] for each in airports.values())
        raise unknown[0].wrong("airport", f"There are curves for: {names}.")
    notes += [
        f"{path} has no rows of {each['name']}, so it is left out."
        for name, each in airports.items()
        if name not in by_airport
    ]
    times = {}
    if "interval" in header:
        times = _in_order(path, rows, by_airport, document.get("interval_min", 15))
    filled = [airports[name] | _demand(own) for name, own in by_airport.items()]
    return {**document, **times, "airports": filled}


def _demand(rows: list[Row]) -> dict[str, list[Any]]:
    demand: dict[str, list[Any]] = {kind: [_flights(row, kind) for row in rows] for kind in _KINDS}
    if any("weather" in row.cells for row in rows):
        demand["weather"] = [row.required("weather") for row in rows]
    return demand


def _flights(row: Row, column: str) -> int:
    row.required(column)
    count = row.number(column, 0, MOST_FLIGHTS)
    if count is None or not count.is_integer():
        raise row.wrong(column, "Give a whole number of flights.")
    return int(count)


def _in_order(
    path: Path, rows: list[Row], by_airport: dict[str, list[Row]], interval_min: Any
) -> dict[str, Any]:
    """Sort each airport's rows, and give the intervals' names and length. A gap would hide a wait."""
    texts = [row.required("interval") for row in rows]
    is_timed = ":" in texts[0]
    clock = Clock.like(texts)

    def place(row: Row) -> float:
        if is_timed:
            return (clock.read(row, "interval") or 0.0) / 60
        return row.number("interval", 0, 1e9) or 0.0

    labels = {place(row): row.cells["interval"] for row in reversed(rows)}
    places = sorted(labels)
    steps = [later - earlier for earlier, later in pairwise(places)]
    step = min(steps, default=15.0) if is_timed else 1
    if gap := next((each for each in pairwise(places) if each[1] - each[0] != step), None):
        first, second = (excerpt(labels[each]) for each in gap)
        raise UserError(
            f"{path} jumps from interval {first} to {second}. Add the rows between, with 0 flights."
        )
    if is_timed and steps and interval_min != step:
        raise UserError(
            f"{path} has intervals of {step:g} minutes, and the curves are for {interval_min}. "
            "Make the times and interval_min agree."
        )
    for own in by_airport.values():
        own.sort(key=place)
        counts = Counter(map(place, own))
        if twice := [row for row in own if counts[place(row)] > 1]:
            raise twice[1].wrong("interval", "That airport has it twice. Add the rows up, or delete one.")
        if missing := [each for each in places if each not in counts]:
            name, label = own[0].cells["airport"], labels[missing[0]]
            raise UserError(
                f"{path} lacks interval {excerpt(label)} of {name}. Add it, with 0 flights if none."
            )
    return {"intervals": [labels[each] for each in places]}
