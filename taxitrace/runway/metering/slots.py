"""The optional CSV of fixes and slots, matched to a day's departures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.files.lists import Row, read_rows, read_text
from taxitrace.runway.clock import Clock
from taxitrace.runway.flight_list import ALIASES, RESTRICTION_COLUMNS, read_restrictions
from taxitrace.runway.operations import Kind, Operation, Restrictions, fix_separation_s
from taxitrace.runway.settings import FlowRules
from taxitrace.taxi.network.surface import Surface

_SAME_FLIGHT_S = 6 * 3600  # a slot further than this from a departure is another day's or another leg's
_TOLERANCE_S = 0.01


@dataclass(frozen=True)
class Entry:
    """A row of the file, and a departure that it applies to."""

    flight_id: str
    flight: int | None = None  # its index, or None if no planned departure matches
    limits: Restrictions = field(default_factory=Restrictions)


def read_slots(path: Path, surface: Surface, flight_ids: Mapping[int, str], rules: FlowRules) -> list[Entry]:
    """`flight_ids` are those of the planned departures. Rows of other days are passed over."""
    midnight = surface.problem.demand.epoch.astimezone(ZoneInfo(surface.problem.airport.timezone))
    columns = ("flight", "date", *RESTRICTION_COLUMNS)
    notes: list[str] = []
    header, rows = read_rows(path, read_text(path, notes), columns, ALIASES | {"day": "date"}, notes)
    for note in notes:
        progress.warning("%s", note)
    if not set(header) & {"fix", "edct", "cfr", "windows"}:
        raise UserError(f"{path} has no column fix, edct, cfr or windows. Add at least one.")
    by_name: dict[str, list[int]] = {}
    for index, flight_id in flight_ids.items():
        for name in {flight_id.upper(), surface.routings[index].flight.movement_id.upper()}:
            by_name.setdefault(name, []).append(index)
    entries: list[Entry] = []
    taken: set[int] = set()
    for row in rows:
        if _is_for(row, midnight):
            matched = _match(
                row, by_name.get(row.required("flight").upper(), []), surface, Clock(midnight=midnight), rules
            )
            if taken & matched.keys():
                raise row.error("an earlier row is for the same departure. Join them into one.")
            taken.update(matched)
            entries += [Entry(row.cells["flight"], *each) for each in matched.items()] or [
                Entry(row.cells["flight"])
            ]
    return entries


def _is_for(row: Row, midnight: datetime) -> bool:
    if "date" not in row.cells:
        return True
    try:
        return date(*map(int, row.cells["date"].replace("/", "-").split("-"))) == midnight.date()
    except (TypeError, ValueError, OverflowError):
        raise row.wrong("date", "Write it as 2024-05-13.") from None


def _match(
    row: Row, flights: Sequence[int], surface: Surface, clock: Clock, rules: FlowRules
) -> dict[int, Restrictions]:
    """A fix applies to every departure of that name, and a slot to the nearest in time."""
    found = {index: read_restrictions(row, surface.routings[index].runway, clock, rules) for index in flights}
    apart_s = {
        index: _apart_s(surface.routings[index].flight.runway_s, limits, rules)
        for index, limits in found.items()
        if limits.has_slot
    }
    if not apart_s:
        return found
    nearest = min(apart_s, key=apart_s.__getitem__)
    return {nearest: found[nearest]} if apart_s[nearest] <= _SAME_FLIGHT_S else {}


def _apart_s(time_s: float, limits: Restrictions, rules: FlowRules) -> float:
    spans = [span for spans in limits.slots(rules).values() for span in spans]
    return min(max(from_s - time_s, time_s - to_s, 0.0) for from_s, to_s in spans)


def not_kept(
    limits: Mapping[int, Restrictions], takeoff_s: Mapping[int, float], rules: FlowRules
) -> dict[int, str]:
    """What each flight misses at these take-off times, if anything."""
    order = sorted(limits, key=lambda index: (takeoff_s[index], limits[index].transit_s))
    operations = [Operation("", Kind.DEPARTURE, "", "", 0.0, restrictions=limits[index]) for index in order]
    separation_s, missed = fix_separation_s(operations, rules), {}
    for turn, index in enumerate(order):
        time_s = takeoff_s[index]
        if any(
            time_s + _TOLERANCE_S < takeoff_s[order[ahead]] + separation_s[ahead, turn]
            for ahead in range(turn)
        ):
            missed[index] = "spacing_missed"
        for spans in limits[index].slots(rules).values():
            if not any(from_s - _TOLERANCE_S <= time_s <= to_s + _TOLERANCE_S for from_s, to_s in spans):
                missed[index] = "slot_missed"
    return missed
