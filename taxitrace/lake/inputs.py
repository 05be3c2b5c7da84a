"""Which files make up each day. A file stays until another takes its place, even if the original is gone."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, locked, read_record, write_record
from taxitrace.lake.hashes import digest
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import MIDNIGHT_MARGIN, ONE_DAY, Span, TrackFile, read_track_file


class _Listed(Record):
    keys: tuple[str, ...]


class Inputs(Record):
    """The files of the day, and those of its neighbours that come near its midnights."""

    day: date
    window: Span
    parts: tuple[tuple[date, TrackFile], ...]

    @property
    def own(self) -> list[TrackFile]:
        return [file for day, file in self.parts if day == self.day]

    @property
    def simulated(self) -> bool:
        return any(file.simulated for file in self.own)

    @property
    def cover_the_day(self) -> bool:
        return not all(file.only_spills_into(self.day) for file in self.own)

    @property
    def digest(self) -> str:
        return digest([(day, file.content) for day, file in self.parts])


def day_inputs(store: Store, layout: Layout, day: date) -> Inputs:
    start, end = (
        datetime.combine(each, time(), ZoneInfo(layout.timezone)).astimezone(UTC)
        for each in (day, day + ONE_DAY)
    )
    window = Span(first=start - MIDNIGHT_MARGIN, last=end + MIDNIGHT_MARGIN)
    simulated = any(file.simulated for file in day_files(store, layout.code, day))
    parts = [
        (each, file)
        for each in (day - ONE_DAY, day, day + ONE_DAY)
        for file in day_files(store, layout.code, each)
        if (file.timezone, file.simulated) == (layout.timezone, simulated)
        and file.spans[each].share_in(window)
    ]
    return Inputs(day=day, window=window, parts=tuple(parts))


def day_files(store: Store, airport: str, day: date) -> list[TrackFile]:
    listed = read_record(_list_path(store, airport, day), _Listed)
    files = (read_track_file(store, airport, key) for key in (listed.keys if listed else ()))
    return [file for file in files if file is not None]


def register(store: Store, airport: str, files: Sequence[TrackFile]) -> list[str]:
    """Add files to their days, in place of older versions and of other recordings of the same hours.

    Returns what to tell the user.
    """
    if not _changes(store, airport, files):
        return []
    with locked(store.airport_folder(airport) / "lock"):
        warnings = []
        for day, (kept, dropped) in _changes(store, airport, files).items():
            keys = tuple(file.key for file in sorted(kept, key=lambda file: (file.name, file.content)))
            write_record(_list_path(store, airport, day), _Listed(keys=keys))
            warnings += [
                f"{day}: {file.name}, read earlier, gives way to the new tracks. Give both to use both."
                for file in dropped
                if all(file.name != each.name for each in files)
            ]
        return warnings


def _changes(
    store: Store, airport: str, files: Sequence[TrackFile]
) -> dict[date, tuple[list[TrackFile], list[TrackFile]]]:
    """For each day whose files change, those that it then has and those that it loses."""
    days = {day + step * ONE_DAY for file in files for day in file.spans for step in (-1, 0, 1)}
    given = {file.key: file for file in files}
    changes = {}
    for day in sorted(days):
        before = day_files(store, airport, day)
        new = [file for file in given.values() if day in file.spans]
        earlier = [file for file in before if file.key not in given]
        dropped = [old for old in earlier if any(_replaces(file, old, day) for file in files)]
        _require_one_kind(airport, day, new, earlier)
        kept = new + [file for file in earlier if file not in dropped]
        if {file.key for file in kept} != {file.key for file in before}:
            changes[day] = (kept, dropped)
    return changes


def _replaces(new: TrackFile, old: TrackFile, day: date) -> bool:
    if new.name == old.name and new.main_day == old.main_day and new.path == old.path:
        return True
    if day not in new.spans:
        return False
    if (new.timezone, new.simulated) != (old.timezone, old.simulated):
        return True
    same_hours = max(new.span.share_in(old.span), old.span.share_in(new.span)) > 0.5
    # The few minutes by which a file spills into the next day do not stand for that day.
    return same_hours and (day == new.main_day or old.spans[day].share_in(new.spans[day]) > 0.5)


def _require_one_kind(airport: str, day: date, new: list[TrackFile], earlier: list[TrackFile]) -> None:
    real = next((file for file in new + earlier if not file.simulated), None)
    simulated = next((file for file in new if file.simulated), None)
    if real and simulated:
        raise UserError(
            f"{airport} has real tracks on {day} ({real.name}), and {simulated.name} is simulated. "
            "Keep simulated traffic in another --lake."
        )


def _list_path(store: Store, airport: str, day: date) -> Path:
    return store.day_folder(airport, day) / "inputs.json"
