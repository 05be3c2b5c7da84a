"""Track files in, points out. Every data row ends as a point or as an unreadable row, or is counted."""

import datetime as dt
import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.columns.tracks import POINTS, UNREADABLE_ROWS
from taxitrace.common.errors import UserError
from taxitrace.common.progress import advance_bar
from taxitrace.files.archives import MB, Member, archive_parts, members
from taxitrace.files.dates import date_in_name
from taxitrace.files.faults import DamagedError, FileError, summarise
from taxitrace.files.text import head_text
from taxitrace.tracks.callsigns import fill_flight_ids
from taxitrace.tracks.clock import add_date, to_instants
from taxitrace.tracks.faults import NotTracksError
from taxitrace.tracks.feeds import flight_index
from taxitrace.tracks.feeds.collector import FeedCollector
from taxitrace.tracks.feeds.formats import recognise
from taxitrace.tracks.listing import Candidate, files_of, files_to_open, find_candidates
from taxitrace.tracks.member import Content, first_unreadable, open_table, quote_rows, read_content
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.vicinity import Box

_BAR_FROM_BYTES = 100 * MB
_BAR_STEPS = 20
_FEED_FILE = re.compile(r"\.json(\.gz)?$")
_CARATS_NAME = re.compile(r"trk\d{8}[^/]*$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file, a member of an archive, or all its JSON feed files. The path, hash and size are the whole's."""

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
    warnings: tuple[str, ...] = ()  # what was skipped or assumed, for the user to see


def read_tracks(
    paths: Sequence[Path],
    *,
    timezone: str,
    date: dt.date | None = None,
    settings: TrackSettings | None = None,
    box: Box | None = None,
) -> Tracks:
    """`timezone` and `date` serve the times that state none. Feeds are cropped to `box`."""
    _require_zone(timezone)
    reader = _Reader(timezone, date, settings or TrackSettings(), box)
    for candidate in find_candidates(paths):
        reader.read_recording(candidate)
    if not reader.sources:
        raise _no_tracks(paths, reader.skipped)
    points = pl.concat(reader.points)
    if reader.flight_indexes:
        points = flight_index.name_flights(points, pl.concat(reader.flight_indexes))
    points = fill_flight_ids(points, pl.concat(reader.callsigns))
    return Tracks(points, pl.concat(reader.unreadable), tuple(reader.sources), tuple(reader.warnings))


def holds_tracks(path: Path, settings: TrackSettings) -> bool:
    """Whether a folder's file would be read or skipped, told from its start."""
    try:
        packed = (member for file in files_to_open(path) for member in members(file, settings))
        return any(_has_rows(member, settings) for member in packed)
    except FileError:
        return True  # reading it will say what is wrong


@dataclass
class _Bar:
    """The progress through one recording, if it is large."""

    total_bytes: int
    done_bytes: int = 0  # of its files that are finished
    _step: int = -1

    def advance(self, file_bytes: int = 0) -> None:
        done_bytes = self.done_bytes + file_bytes
        if (
            self.total_bytes >= _BAR_FROM_BYTES
            and (step := _BAR_STEPS * done_bytes // self.total_bytes) > self._step
        ):
            self._step = step
            advance_bar("MB read", done_bytes // MB, self.total_bytes // MB)


@dataclass
class _Reader:
    timezone: str
    date: dt.date | None
    settings: TrackSettings
    box: Box | None
    points: list[pl.DataFrame] = field(default_factory=list)
    callsigns: list[pl.DataFrame] = field(default_factory=list)  # of messages with no position
    flight_indexes: list[pl.DataFrame] = field(default_factory=list)
    unreadable: list[pl.DataFrame] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # in full, for when nothing else is left
    _row_count: int = 0
    _names: set[str] = field(default_factory=set)
    _days_replaced: set[dt.date] = field(default_factory=set)

    def read_recording(self, recording: Candidate) -> None:
        sources_before, skipped_before = len(self.sources), len(self.skipped)
        feeds = FeedCollector(self.box, self.settings.max_rows - self._row_count, self.settings)
        bar = _Bar(_size(files_of(recording.path)))
        for file in files_to_open(recording.path):
            self._read_file(recording, file, feeds, bar)
            bar.done_bytes += _size(archive_parts(file))
            bar.advance()
        if feeds.files:
            name = self._unused(recording.name)
            with _naming(name):
                content = read_content(feeds.table(), name, None, self.settings.max_rows, self.settings)
            self._add(name, self._with_instants(content, name), content.unreadable, _whole(recording.path))
        if len(self.sources) == sources_before and not recording.in_folder:
            raise _no_tracks([recording.path], self.skipped[skipped_before:])

    def _read_file(self, recording: Candidate, file: Path, feeds: FeedCollector, bar: _Bar) -> None:
        is_alone = file == recording.path
        file_name = recording.name
        if not is_alone:
            inside = file.is_relative_to(recording.path)
            file_name = (
                f"{recording.name}/{file.relative_to(recording.path).as_posix()}" if inside else file.name
            )
        whole = cache(lambda: _whole(file))
        with _naming(file_name):
            for member in members(file, self.settings, bar.advance):
                name = f"{file_name}/{member.name}" if member.name else file_name
                is_one_of_many = bool(member.name) or not is_alone
                with _naming(name):
                    try:
                        self._read_member(member, name, whole, feeds)
                    except DamagedError as error:
                        if not (
                            is_one_of_many and _FEED_FILE.search(name) and (feeds.files or "trace_" in name)
                        ):
                            raise
                        feeds.add_damaged(name, error)
                    except NotTracksError as error:
                        if not (is_one_of_many or recording.in_folder):
                            raise
                        self.warnings.append(f"Skipped {name}: {error.briefly}")
                        self.skipped.append(f"Skipped {name}: {error}")

    def _read_member(
        self, member: Member, name: str, whole: Callable[[], Source], feeds: FeedCollector
    ) -> None:
        head = head_text(member, self.settings.encoding)
        if feed := recognise(head):
            feeds.add(member, feed, name)
            return
        if flight_index.is_index(head):
            self.flight_indexes.append(flight_index.read_index(member))
            return
        name, rows_left = self._unused(name), self.settings.max_rows - self._row_count
        table, day = open_table(member, self.settings, self.box), self.date or date_in_name(name)
        content = read_content(table, name, day, rows_left, self.settings, member.share_read)
        rows, unreadable = self._with_instants(content, name), content.unreadable
        if rows["time"].has_nulls():
            untimed = quote_rows(member, rows.rename({"fault": "reason"}).drop_nulls("reason"), self.settings)
            rows, unreadable = rows.drop_nulls("time"), pl.concat([unreadable, untimed]).sort("line")
        self._add(name, rows, unreadable, whole())

    def _add(self, name: str, rows: pl.DataFrame, unreadable: pl.DataFrame, whole: Source) -> None:
        rows = POINTS.conform(rows.with_columns(source=pl.lit(name)))
        self.callsigns.append(rows.filter(pl.col("latitude").is_null()))
        self.points.append(rows.drop_nulls("latitude"))
        self.unreadable.append(UNREADABLE_ROWS.conform(unreadable.with_columns(source=pl.lit(name))))
        count = self.points[-1].height + unreadable.height
        self._row_count += count
        if unreadable.height:
            example = first_unreadable(unreadable)
            self._warn(name, f"{unreadable.height:,} of {count:,} rows cannot be read, such as {example}")
        self._names.add(name)
        self.sources.append(replace(whole, name=name, rows=count, simulated="simulated" in name.lower()))

    def _with_instants(self, content: Content, name: str) -> pl.DataFrame:
        self._warn(name, *content.warnings)
        rows, stated = content.rows, content.columns.stated_zone
        # A time of day is local by the CARATS convention. A full timestamp is as often UTC.
        unzoned = rows["dated"] & rows["offset_s"].is_null() & rows["zone"].is_null()
        if not (stated or self.settings.timezone) and unzoned.any():
            self._warn(
                name,
                f"its times state no zone and are read as {self.timezone} time. If they are UTC, "
                'set timezone = "UTC" under [tracks] in taxitrace.toml.',
            )
        if not rows["dated"].all():
            dated = add_date(rows, self._day_of(name), name)
            self._warn(name, *dated.warnings)
            rows = dated.rows
        timed = to_instants(rows, stated, self.settings.timezone, self.timezone)
        self._warn(name, *timed.warnings)
        return timed.rows

    def _day_of(self, name: str) -> dt.date:
        """A CARATS name is the date of record. Any other may be the day of the export, so --date wins."""
        named = date_in_name(name)
        if named and (self.date is None or _CARATS_NAME.search(name)):
            if self.date and abs((named - self.date).days) > 1:
                self._warn(name, f"it is read as {named}, the date in its name. Rename it to change that.")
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
                self._warn(name, f"it is read as {self.date}, as --date says, not as {named}.")
        return self.date

    def _unused(self, name: str) -> str:
        """An archive may hold one name twice."""
        while name in self._names:
            name += "+"
        return name

    def _warn(self, name: str, *warnings: str) -> None:
        self.warnings += [f"{name}: {warning}" for warning in warnings]


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise UserError(f"{name}: {error}") from None


def _has_rows(member: Member, settings: TrackSettings) -> bool:
    if recognise(head_text(member, settings.encoding)):
        return True
    try:
        table = open_table(member, settings)
        if not table.columns.has_id:  # only its rows tell whether it is one flight
            return read_content(table, "", None, settings.max_rows, settings).rows.height > 0
        return next(table.batches, None) is not None
    except NotTracksError:
        return False


def _no_tracks(paths: Sequence[Path], skipped: list[str]) -> UserError:
    places = ", ".join(map(str, paths))
    return UserError(
        "\n".join(
            [f"There are no tracks in {places}. Give CSV, Parquet or JSON tracks.", *summarise(skipped)[:5]]
        )
    )


def _require_zone(timezone: str) -> None:
    try:
        ZoneInfo(timezone)
    except (KeyError, OSError, ValueError):
        raise UserError(f"{timezone!r} is not a time zone. Give a name such as Asia/Tokyo or UTC.") from None


def _size(files: list[Path]) -> int:
    return sum(file.stat().st_size for file in files)


def _whole(path: Path) -> Source:
    """The hash and size of a file, or of a recording's files one after another."""
    files = files_of(path) if path.is_dir() else archive_parts(path)
    sha256 = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(MB):
                sha256.update(block)
    return Source(path.name, path, sha256.hexdigest(), _size(files), rows=0, simulated=False)
