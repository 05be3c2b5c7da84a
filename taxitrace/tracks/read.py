"""Track files in, points out. Every data row ends as a point or as an unreadable row."""

import datetime as dt
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.columns.tracks import POINTS, UNREADABLE_ROWS
from taxitrace.errors import UserError
from taxitrace.tracks.archives import Member, members
from taxitrace.tracks.callsigns import fill_flight_ids
from taxitrace.tracks.clock import add_date, to_instants
from taxitrace.tracks.dates import date_in_name
from taxitrace.tracks.faults import FileError, NotTracksError
from taxitrace.tracks.listing import Candidate, find_candidates
from taxitrace.tracks.member import Content, first_unreadable, open_table, quote_rows, read_content
from taxitrace.tracks.settings import TrackSettings

_CARATS_NAME = re.compile(r"trk\d{8}[^/]*$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive. The path, hash and size are the whole file's."""

    name: str
    path: Path
    sha256: str
    bytes: int
    rows: int  # points and unreadable rows
    simulated: bool


@dataclass(frozen=True)
class Tracks:
    points: pl.DataFrame
    unreadable_rows: pl.DataFrame
    sources: tuple[Source, ...]
    notices: tuple[str, ...] = ()  # what was skipped or assumed, for the user to see


def read_tracks(
    paths: Sequence[Path],
    *,
    timezone: str,
    date: dt.date | None = None,
    settings: TrackSettings | None = None,
) -> Tracks:
    """Reads files and folders. `timezone` and `date` serve the times that state none."""
    _require_zone(timezone)
    reader = _Reader(timezone, date, settings or TrackSettings())
    for candidate in find_candidates(paths):
        reader.read_file(candidate)
    if not reader.sources:
        raise _no_tracks(paths, reader.skipped)
    points = fill_flight_ids(pl.concat(reader.points))
    return Tracks(points, pl.concat(reader.unreadable), tuple(reader.sources), tuple(reader.notices))


def holds_tracks(path: Path, settings: TrackSettings) -> bool:
    """Whether a folder's file would be read or skipped, told from its start."""
    try:
        return any(_has_rows(member, settings) for member in members(path, settings))
    except FileError:
        return True  # reading it will say what is wrong


@dataclass
class _Reader:
    timezone: str
    date: dt.date | None
    settings: TrackSettings
    points: list[pl.DataFrame] = field(default_factory=list)
    unreadable: list[pl.DataFrame] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # in full, for when nothing else is left
    _row_count: int = 0
    _days_replaced: set[dt.date] = field(default_factory=set)

    def read_file(self, file: Candidate) -> None:
        sources_before, skipped_before = len(self.sources), len(self.skipped)
        name, sha256 = file.name, ""
        try:
            for member in members(file.path, self.settings):
                name = self._unused(f"{file.name}/{member.name}" if member.name else file.name)
                sha256 = sha256 or _sha256(file.path)
                try:
                    self._read_member(member, name, file.path, sha256)
                except NotTracksError as error:
                    if not (file.in_folder or member.name):
                        raise
                    self.notices.append(f"Skipped {name}: {error.briefly}")
                    self.skipped.append(f"Skipped {name}: {error}")
                name = file.name
        except FileError as error:
            raise UserError(f"{name}: {error}") from None
        if len(self.sources) == sources_before and not file.in_folder:
            raise _no_tracks([file.path], self.skipped[skipped_before:])

    def _read_member(self, member: Member, name: str, path: Path, sha256: str) -> None:
        rows_left = self.settings.max_rows - self._row_count
        content = read_content(member, name, self.date or date_in_name(name), rows_left, self.settings)
        self._notify(name, *content.notices)
        rows, unreadable = self._with_instants(content, name), content.unreadable
        if rows["time"].has_nulls():
            untimed = quote_rows(member, rows.rename({"fault": "reason"}).drop_nulls("reason"), self.settings)
            rows, unreadable = rows.drop_nulls("time"), pl.concat([unreadable, untimed]).sort("line")
        count = rows.height + unreadable.height
        self._row_count += count
        if unreadable.height:
            example = first_unreadable(unreadable)
            self._notify(name, f"{unreadable.height:,} of {count:,} rows cannot be read, such as {example}")
        self.points.append(POINTS.conform(rows.with_columns(source=pl.lit(name))))
        self.unreadable.append(UNREADABLE_ROWS.conform(unreadable.with_columns(source=pl.lit(name))))
        self.sources.append(
            Source(name, path, sha256, path.stat().st_size, count, "simulated" in name.lower())
        )

    def _with_instants(self, content: Content, name: str) -> pl.DataFrame:
        rows, zone = content.rows, content.columns.timezone
        # A time of day is local by the CARATS convention. A full timestamp is as often UTC.
        if zone is None and (rows["dated"] & rows["offset_s"].is_null()).any():
            self._notify(
                name,
                f"its times state no zone and are read as {self.timezone} time. If they are UTC, "
                'set timezone = "UTC" under [tracks] in taxitrace.toml.',
            )
        if not rows["dated"].all():
            dated = add_date(rows, self._day_of(name), name)
            self._notify(name, *dated.notices)
            rows = dated.rows
        timed = to_instants(rows, zone or self.timezone)
        self._notify(name, *timed.notices)
        return timed.rows

    def _day_of(self, name: str) -> dt.date:
        """A CARATS name is the date of record. Any other may be the day of the export, so --date wins."""
        named = date_in_name(name)
        if named and (self.date is None or _CARATS_NAME.search(name)):
            if self.date and abs((named - self.date).days) > 1:
                self._notify(name, f"it is read as {named}, the date in its name. Rename it to change that.")
            return named
        if self.date is None:
            raise FileError(
                "its times have no date, and its name has none. Give --date YYYY-MM-DD, "
                "or put the date in the name, as in trk20211007_12_18.csv."
            )
        if named:
            self._days_replaced.add(named)
            if len(self._days_replaced) > 1:
                raise FileError("--date would put files of several dates on one day. Leave --date out.")
            if named != self.date:
                self._notify(name, f"it is read as {self.date}, as --date says, not as {named}.")
        return self.date

    def _unused(self, name: str) -> str:
        """An archive may hold one name twice."""
        taken = {source.name for source in self.sources}
        while name in taken:
            name += "+"
        return name

    def _notify(self, name: str, *notices: str) -> None:
        self.notices += [f"{name}: {notice}" for notice in notices]


def _has_rows(member: Member, settings: TrackSettings) -> bool:
    try:
        return next(open_table(member, settings).batches, None) is not None
    except NotTracksError:
        return False


def _no_tracks(paths: Sequence[Path], skipped: list[str]) -> UserError:
    places = ", ".join(map(str, paths))
    return UserError(
        "\n".join([f"There are no tracks in {places}. Give CSV, Parquet or JSON tracks.", *skipped[:5]])
    )


def _require_zone(timezone: str) -> None:
    try:
        ZoneInfo(timezone)
    except (KeyError, OSError, ValueError):
        raise UserError(f"{timezone!r} is not a time zone. Give a name such as Asia/Tokyo or UTC.") from None


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
