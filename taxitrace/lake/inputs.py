"""Which files make up each day. A file stays until another takes its place, even if the original is gone."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, locked, read_record, write_record
from taxitrace.lake.hashes import digest
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import MIDNIGHT_MARGIN, ONE_DAY, Span, TrackFile, read_track_file

_SAME_DAYS = 0.9  # the share of a log's span that a corrected version of it still covers


class _Listed(Record):
    keys: tuple[str, ...]


class Inputs(Record):
    """The files of the day, and those of its neighbours that come near its midnights."""

    day: date
    window: Span
    parts: tuple[tuple[date, TrackFile], ...]  # of tracks
    logs: tuple[tuple[date, TrackFile], ...] = ()  # each day's in the order that they came in

    @property
    def own(self) -> list[TrackFile]:
        return [file for day, file in (*self.parts, *self.logs) if day == self.day]

    @property
    def has_tracks(self) -> bool:
        return any(not file.is_log for file in self.own)

    @property
    def has_log(self) -> bool:
        return any(file.is_log for file in self.own)

    @property
    def simulated(self) -> bool:
        return any(file.simulated for file in self.own)

    @property
    def cover_the_day(self) -> bool:
        return not all(file.only_spills_into(self.day) for file in self.own)

    @property
    def fingerprints(self) -> dict[str, str]:
        """A log counts by its rows of these days, so that adding a day to it leaves the others alone."""
        return {
            "tracks": digest([(day, file.content) for day, file in self.parts]),
            "log": digest([(day, file.simulated, file.day_contents[day]) for day, file in self.logs]),
        }

    @property
    def digest(self) -> str:
        return digest(self.fingerprints)

    def differ_from(self, fingerprints: Mapping[str, str]) -> bool:
        """From those that a result was made of. One from before there were logs had none."""
        return any(fingerprints.get(name, digest([])) != now for name, now in self.fingerprints.items())

    @property
    def suffixes(self) -> dict[str, str]:
        """By key, what tells each file from an earlier one of the same name."""
        names = {file.key: file.name for _, file in (*self.parts, *self.logs)}
        namesakes = {key: list(names.values())[:index].count(names[key]) for index, key in enumerate(names)}
        return {key: f" ({count + 1})" if count else "" for key, count in namesakes.items()}

    def sources(self) -> list[tuple[object, ...]]:
        """The rows of the table `sources`."""
        files, suffixes = {file.key: file for _, file in (*self.parts, *self.logs)}, self.suffixes
        return [
            (
                *(member.name + suffixes[key], file.sha256, file.bytes),
                *(member.rows, member.day_rows.get(self.day, 0)),
                "\n".join(each for each in file.warnings if each.startswith(f"{member.name}: ")) or None,
            )
            for key, file in files.items()
            for member in file.members
        ]


def day_inputs(store: Store, layout: Layout, day: date) -> Inputs:
    start, end = (
        datetime.combine(each, time(), ZoneInfo(layout.timezone)).astimezone(UTC)
        for each in (day, day + ONE_DAY)
    )
    window = Span(first=start - MIDNIGHT_MARGIN, last=end + MIDNIGHT_MARGIN)
    own = day_files(store, layout.code, day)
    simulated = any(file.simulated for file in own)
    # A log that does not say that it is simulated goes with either kind of tracks.
    near = [
        (each, file)
        for each in (day - ONE_DAY, day, day + ONE_DAY)
        for file in day_files(store, layout.code, each)
        if file.timezone == layout.timezone
        and (file.simulated == simulated or (file.is_log and not file.simulated))
        and file.spans[each].share_in(window)
        and any(kept.is_log == file.is_log for kept in own)
    ]
    tracks, logs = (tuple(part for part in near if part[1].is_log == is_log) for is_log in (False, True))
    return Inputs(day=day, window=window, parts=tracks, logs=logs)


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
            write_record(_list_path(store, airport, day), _Listed(keys=tuple(file.key for file in kept)))
            warnings += [
                f"{day}: {file.name}, read earlier, gives way to the new tracks. Give both to use both."
                for file in dropped
                if not file.is_log and all(file.name != each.name for each in files)
            ]
        return warnings


def _changes(
    store: Store, airport: str, files: Sequence[TrackFile]
) -> dict[date, tuple[list[TrackFile], list[TrackFile]]]:
    """For each day whose files change, those that it then has and those that it loses."""
    days = {day + step * ONE_DAY for file in files for day in file.spans for step in (-1, 0, 1)}
    given = {file.key: file for file in files}
    listed = {day: day_files(store, airport, day) for day in days}
    # A log that is read again, in another zone or with another order of dates, may leave days altogether.
    logs = {old.key: old for before in listed.values() for old in before if old.is_log}
    logs_read = [old for old in logs.values() if any(new.sha256 == old.sha256 for new in files)]
    listed |= {
        day: day_files(store, airport, day) for day in {d for old in logs_read for d in old.spans} - days
    }
    changes = {}
    for day, before in sorted(listed.items()):
        new = [file for file in given.values() if day in file.spans]
        earlier = [file for file in before if file.key not in given]
        dropped = [old for old in earlier if any(_replaces(file, old, day) for file in files)]
        _require_one_kind(airport, day, new, earlier)
        kept = new + [file for file in earlier if file not in dropped]
        if {file.key for file in kept} != {file.key for file in before}:
            changes[day] = (_in_order(kept, before), dropped)
    return changes


def _in_order(files: list[TrackFile], before: list[TrackFile]) -> list[TrackFile]:
    """Tracks by name. Then logs as they came in, because a later one corrects an earlier one."""
    places = {file.sha256: place for place, file in enumerate(before) if file.is_log}
    return sorted(
        files,
        key=lambda file: (file.is_log and 1 + places.get(file.sha256, len(before)), file.name, file.content),
    )


def _replaces(new: TrackFile, old: TrackFile, day: date) -> bool:
    if new.is_log or old.is_log:
        return new.is_log and old.is_log and bool(new.spans) and _replaces_log(new, old, day)
    if new.name == old.name and new.main_day == old.main_day and new.path == old.path:
        return True
    if day not in new.spans:
        return False
    if (new.timezone, new.simulated) != (old.timezone, old.simulated):
        return True
    same_hours = max(new.span.share_in(old.span), old.span.share_in(new.span)) > 0.5
    # The few minutes by which a file spills into the next day do not stand for that day.
    return same_hours and (day == new.main_day or old.spans[day].share_in(new.spans[day]) > 0.5)


def _replaces_log(new: TrackFile, old: TrackFile, day: date) -> bool:
    """Only by a later version of the same file. Other logs are joined row by row."""
    if new.sha256 == old.sha256 or (day in new.spans and new.timezone != old.timezone):
        return True
    # A file that is written anew each day, with the latest days only, must not take the earlier ones away.
    covers = old.span.share_in(new.span) > _SAME_DAYS or old.spans[day].share_in(new.span) == 1
    return new.path == old.path and covers


def _require_one_kind(airport: str, day: date, new: list[TrackFile], earlier: list[TrackFile]) -> None:
    simulated = next((file for file in new if file.simulated), None)
    others = (file for file in new + earlier if not file.simulated)
    real = next((file for file in others if simulated and (simulated.is_log or not file.is_log)), None)
    if not real and any(file.simulated and file.is_log for file in earlier):
        simulated = next(file for file in earlier if file.simulated and file.is_log)
        real = next((file for file in new if not file.simulated), None)
    if real and simulated:
        raise UserError(
            f"{airport} has real {'flights' if real.is_log else 'tracks'} on {day} ({real.name}), "
            f"and {simulated.name} is simulated. Keep simulated traffic in another --lake."
        )


def _list_path(store: Store, airport: str, day: date) -> Path:
    return store.day_folder(airport, day) / "inputs.json"
