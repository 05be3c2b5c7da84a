"""Reads a flight list, and the fixes and slots of a flight."""

import math
from dataclasses import dataclass
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.files.lists import Row, read_rows
from taxitrace.runway.clock import Clock
from taxitrace.runway.operations import Kind, Operation, Restrictions, physical_runway_of, runway_name
from taxitrace.runway.settings import FlowRules, ScheduleRules

MAX_OPERATIONS = 5000
RESTRICTION_COLUMNS = ("fix", "transit_s", "speed_kt", "edct", "cfr", "windows")
ALIASES = {"callsign": "flight", "flight_id": "flight", "window": "windows", "ctot": "edct"}
_COLUMNS = ("flight", "kind", "runway", "wake", "earliest", "latest", *RESTRICTION_COLUMNS, "crossing_point")
_IN_SECONDS = {f"{name}_s": name for name in ("latest", "edct", "cfr", "windows")}
_CLASS_NAMES = {"light": "L", "medium": "M", "heavy": "H", "super": "SH", "super heavy": "SH", "j": "SH"}


@dataclass(frozen=True)
class FlightList:
    operations: list[Operation]
    clock: Clock
    notes: list[str]


def read_flight_list(path: Path, text: str, rules: ScheduleRules) -> FlightList:
    notes: list[str] = []
    aliases = ALIASES | _IN_SECONDS | {"class": "wake", "wake_class": "wake", "operation": "kind"}
    header, rows = read_rows(path, text, (*_COLUMNS, "earliest_s"), aliases, notes)
    earliest = "earliest_s" if "earliest_s" in header else "earliest"
    if missing := [name for name in ("kind", "runway", "wake", earliest) if name not in header]:
        raise UserError(f"{path} has no column {' or '.join(missing)}. Add it to the header and every row.")
    if not 0 < len(rows) <= MAX_OPERATIONS:
        raise UserError(
            f"{path} has {len(rows)} flights. Give from 1 to {MAX_OPERATIONS}, such as one day's."
        )
    times = [row.required(earliest) for row in rows]
    clock = Clock(in_seconds=True) if earliest == "earliest_s" else Clock.like(times)
    notes += clock.notes
    operations: dict[tuple[str, Kind, float], Operation] = {}
    for row in rows:
        each = _operation(row, earliest, clock, rules)
        if operations.setdefault((each.flight, each.kind, each.earliest_s), each) is not each:
            raise row.error(f"this {each.kind} of {each.flight} is listed twice. Delete one.")
    used = {physical_runway_of(each.runway) for each in operations.values()}
    for name in dict.fromkeys(sum(rules.close_parallels, rules.runway_order)):
        if physical_runway_of(name) not in used:
            notes.append(f"The rules name runway {name}, which no flight uses.")
    return FlightList(list(operations.values()), clock, notes)


def _operation(row: Row, earliest: str, clock: Clock, rules: ScheduleRules) -> Operation:
    kinds = [kind for kind in Kind if kind.startswith(row.required("kind").lower())]
    if not kinds:
        raise row.wrong("kind", "Write departure, arrival or crossing.")
    kind, runway = kinds[0], runway_name(row.required("runway"))
    unused = {Kind.ARRIVAL: ("latest", *RESTRICTION_COLUMNS), Kind.CROSSING: RESTRICTION_COLUMNS}
    for column in unused.get(kind, ()):
        if column in row.cells:
            raise row.error(f"{column} does not apply to this {kind}. Leave it empty.")
    latest_s = clock.read(row, "latest")
    return Operation(
        row.required("flight"),
        kind,
        runway,
        _wake_class(row, kind, rules),
        clock.read(row, earliest) or 0.0,
        math.inf if latest_s is None else latest_s,
        read_restrictions(row, runway, clock, rules),
        row.cells.get("crossing_point", "").upper(),
    )


def _wake_class(row: Row, kind: Kind, rules: ScheduleRules) -> str:
    text, known = row.required("wake").lower(), getattr(rules.occupancy_s, kind)
    name = {each.lower(): str(each) for each in known}.get(text, _CLASS_NAMES.get(text))
    if name is None or name not in known:
        advice = f"Use one of {', '.join(known)}, or add it to wake_s and occupancy_s.{kind} in the rules."
        raise row.wrong("wake", advice)
    if kind == Kind.DEPARTURE:
        for other in dict.fromkeys([name, *rules.wake_s]):
            if other not in rules.wake_s.get(name, ()):
                raise row.error(
                    f"the rules have no wake separation for {other} behind {name}. Add it to wake_s."
                )
    return name


def read_restrictions(row: Row, runway: str, clock: Clock, rules: FlowRules) -> Restrictions:
    slots = clock.read(row, "edct"), clock.read(row, "cfr"), clock.read_windows(row, "windows")
    if "fix" not in row.cells:
        return Restrictions(edct_s=slots[0], cfr_s=slots[1], windows=slots[2])
    name = {each.upper(): each for each in rules.fixes}.get(row.cells["fix"].upper())
    if name is None:
        known = f"The rules have {', '.join(rules.fixes)}." if rules.fixes else "The rules have no fixes."
        raise row.wrong("fix", f"{known} Add it under `fixes`, with its miles_in_trail or min_interval_s.")
    fix, transit_s = rules.fixes[name], row.number("transit_s", 0, 86_400)
    if transit_s is None and isinstance(fix.transit_s, dict):
        transit_s = {runway_name(key): value for key, value in fix.transit_s.items()}.get(runway)
        if transit_s is None:
            raise row.error(
                f"the fix {name} has no transit time from runway {runway}. Add it to its transit_s."
            )
    elif transit_s is None and not isinstance(fix.transit_s, dict):
        transit_s = fix.transit_s
    return Restrictions(name, transit_s or 0.0, row.number("speed_kt", 30, 1000) or fix.speed_kt, *slots)
