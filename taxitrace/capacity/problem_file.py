"""A problem in JSON. Its demand may be left out, to come from a CSV."""

import difflib
import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from taxitrace.capacity.curves import points_under, trade_off_points
from taxitrace.capacity.model import Problem
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.errors import UserError
from taxitrace.files.faults import excerpt

MOST_FLIGHTS = 10_000  # in one interval
_WEIGHTS = {"arrival_priority": 1.0, "redirect_penalty": 1e6}  # with their largest values
_KEYS = ("airports", "interval_min", "intervals", "description", *_WEIGHTS)
_QUEUES = ("arrival_queue", "departure_queue")
_AIRPORT_KEYS = ("name", "arrivals", "departures", "weather", "capacity", "receives", *_QUEUES, *_WEIGHTS)
_OF_THE_MODEL = re.compile(
    "queue|initial|priorit|penalt|weight|alpha|beta|redirect|receiv|horizon|interval|weather|capacit|demand",
    re.I,
)


def parse_json(path: Path, text: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if twice := _repeated([key for key, _ in pairs]):
            raise UserError(f"{path} has the key {excerpt(twice)} twice in one object. Delete one.")
        return dict(pairs)

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid JSON: {error}. Fix it there.") from None
    airports = document.get("airports") if isinstance(document, dict) else None
    if not (isinstance(airports, list) and airports and all(isinstance(each, dict) for each in airports)):
        raise UserError(
            f'{path} lists no airports. Write {{"airports": [{{"name": ..., "capacity": ...}}]}}.'
        )
    for number, airport in enumerate(airports, 1):
        airport["name"] = str(airport.get("name") or f"Airport {number}").strip()
    if twice := _repeated([airport["name"] for airport in airports]):
        raise UserError(f"{path} has two airports named {excerpt(twice)}. Rename one.")
    return dict(document)


def to_problem(document: Mapping[str, Any], place: str, notes: list[str]) -> Problem:
    """`place` starts each complaint."""
    _check_keys(document, _KEYS, place, notes)
    airports = {f"{place}, {each['name']}": each for each in document["airports"]}
    for where, airport in airports.items():
        _check_keys(airport, _AIRPORT_KEYS, where, notes)
    labels = _labels(document, place)
    count, curves = len(labels), [_curves(each, where) for where, each in airports.items()]

    def weights(key: str) -> FloatArray:
        shared = _series(document.get(key, 0.5), count, f"{place}: {key}", _WEIGHTS[key])
        return np.array(
            [
                _series(each.get(key, shared), count, f"{at}: {key}", _WEIGHTS[key])
                for at, each in airports.items()
            ]
        )

    conditions = [
        _conditions(each.get("weather"), known, count, where)
        for (where, each), known in zip(airports.items(), curves, strict=True)
    ]
    queues = [[_count(each.get(key, 0), f"{at}: {key}") for key in _QUEUES] for at, each in airports.items()]
    return Problem(
        names=tuple(each["name"] for each in airports.values()),
        interval_min=_number(document.get("interval_min", 15), f"{place}: interval_min", 1440, least=0.1),
        labels=labels,
        curves=tuple(curves),
        conditions=np.array(conditions, dtype=object),
        demand=np.array([_demand(each, count, where) for where, each in airports.items()]),
        first_queues=np.array(queues),
        arrival_priority=weights("arrival_priority"),
        redirect_penalty=weights("redirect_penalty"),
        receives=np.array([_receives(each, where) for where, each in airports.items()]),
    )


def _repeated(names: list[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _check_keys(given: Mapping[str, Any], known: Collection[str], place: str, notes: list[str]) -> None:
    for key in given:
        if key in known:
            continue
        # Passing over a misspelt key would plan with a default, and the plan would look fine.
        greek = {"alpha": ["arrival_priority"], "beta": ["redirect_penalty"]}.get(key.lower())
        if likely := greek or difflib.get_close_matches(key.lower(), set(known) - set(given), 1, 0.75):
            raise UserError(f"{place} has the key {excerpt(key)}. Name it {likely[0]}, or delete it.")
        if _OF_THE_MODEL.search(key):
            raise UserError(
                f"{place} has the key {excerpt(key)}, which would not count in the plan. "
                f"Delete it, or use one of: {', '.join(known)}."
            )
        notes.append(f"{place}: the key {excerpt(key)} is not used.")


def _labels(document: Mapping[str, Any], place: str) -> tuple[str, ...]:
    arrivals = document["airports"][0].get("arrivals")
    if not isinstance(arrivals, list) or not arrivals:
        raise UserError(
            f"{place}: the first airport has no list of arrivals. Give a count for each interval, "
            "or give a CSV of demand as FILE and this file with --capacity."
        )
    labels = document.get("intervals", list(range(1, len(arrivals) + 1)))
    return tuple(map(str, _listed(labels, len(arrivals), f"{place}: intervals")))


def _number(value: Any, place: str, most: float, least: float = 0) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        shown = excerpt(json.dumps(value, ensure_ascii=False))
        raise UserError(f"{place} cannot be {shown}. Give a number from {least:g} to {most:,.0f}.")
    return float(value)


def _count(value: Any, place: str) -> int:
    if not _number(value, place, MOST_FLIGHTS).is_integer():
        raise UserError(f"{place} cannot be {value}. Give a whole number of flights.")
    return int(value)


def _listed(values: Any, count: int, place: str) -> list[Any]:
    if not isinstance(values, list) or len(values) != count:
        found = f"has {len(values)} values" if isinstance(values, list) else "is missing, or is no list"
        raise UserError(f"{place} {found}. Give one value for each of the {count} intervals.")
    return values


def _series(value: Any, count: int, place: str, most: float) -> list[float]:
    values = _listed(value, count, place) if isinstance(value, list) else [value] * count
    return [_number(each, place, most) for each in values]


def _demand(airport: Mapping[str, Any], count: int, place: str) -> list[tuple[int, int]]:
    arrivals, departures = (
        [
            _count(value, f"{place}: {kind} in interval {number}")
            for number, value in enumerate(_listed(airport.get(kind), count, f"{place}: {kind}"), 1)
        ]
        for kind in ("arrivals", "departures")
    )
    return list(zip(arrivals, departures, strict=True))


def _receives(airport: Mapping[str, Any], place: str) -> bool:
    if not isinstance(receives := airport.get("receives", True), bool):
        raise UserError(f"{place}: receives must be true or false, with no quotes.")
    return receives


def _curves(airport: Mapping[str, Any], place: str) -> dict[str, IntArray]:
    given = airport.get("capacity")
    if isinstance(given, list) or (isinstance(given, dict) and list(given) == ["curve"]):
        given = {"VFR": given}
    if not isinstance(given, dict) or not given:
        raise UserError(f'{place} has no capacity. Add "capacity": {{"VFR": [[arrivals, departures], ...]}}.')
    return {name: _curve(value, f"{place}: capacity {name}") for name, value in given.items()}


def _curve(value: Any, place: str) -> IntArray:
    is_line = isinstance(value, dict)
    pairs = value.get("curve") if is_line else value
    if not (isinstance(pairs, list) and pairs and all(isinstance(p, list) and len(p) == 2 for p in pairs)):
        raise UserError(
            f"{place} is not a list of [arrivals, departures]. "
            'Give the points to choose from, or {"curve": [...]} with the corners of a line.'
        )
    if is_line:
        return points_under([[_number(each, place, MOST_FLIGHTS) for each in pair] for pair in pairs])
    return trade_off_points([[_count(each, place) for each in pair] for pair in pairs])


def _conditions(given: Any, curves: Mapping[str, IntArray], count: int, place: str) -> list[str]:
    known = {name.strip().casefold(): name for name in curves}
    default = next(iter(curves)) if len(curves) == 1 else known.get("vfr")
    found = []
    for name in _listed(given, count, f"{place}: weather") if isinstance(given, list) else [given] * count:
        match = default if name is None else known.get(str(name).strip().casefold())
        if match is None:
            fault = "no weather is given" if name is None else f"{excerpt(str(name))} has no capacity curve"
            raise UserError(f"{place}: {fault}. Give as the weather one of: {'; '.join(curves)}.")
        found.append(match)
    return found
