"""The lake's record of a track file or a flight log: read once, and kept as Parquet by local day."""

import datetime as dt
from functools import lru_cache
from pathlib import Path

from pydantic import Field

from taxitrace.lake.disk import Record, read_record
from taxitrace.lake.hashes import file_state
from taxitrace.lake.store import Store

# Both days see the whole of a flight that taxis across midnight, and so agree on whose it is.
MIDNIGHT_MARGIN = dt.timedelta(hours=2)
ONE_DAY = dt.timedelta(days=1)
RECORD_NAME = "file.json"
UNREADABLE_NAME = "unreadable.parquet"


class Span(Record):
    first: dt.datetime
    last: dt.datetime

    def share_in(self, other: "Span") -> float:
        """How much of this span lies in the other, from 0 to 1."""
        tick = dt.timedelta(seconds=1)
        common = min(self.last, other.last) - max(self.first, other.first)
        return max(0.0, (common + tick) / (self.last - self.first + tick))


class Member(Record):
    """The file itself, or one file in an archive."""

    name: str
    rows: int
    day_rows: dict[dt.date, int]  # an unreadable row counts on the file's main day


class TrackFile(Record):
    key: str  # of its bytes and of how they were read
    name: str
    path: str  # where it was when it was read
    sha256: str
    bytes: int
    timezone: str
    content: str = ""  # the hash of what was read from it
    simulated: bool = False
    members: tuple[Member, ...] = ()
    spans: dict[dt.date, Span] = Field(default_factory=dict)
    main_day: dt.date | None = None  # the one with most of its points
    warnings: tuple[str, ...] = Field(default=(), validation_alias="notices", serialization_alias="notices")
    skipped: str | None = None  # why it holds nothing for this airport
    is_log: bool = False  # a flight log, whose spans are of runway times
    day_contents: dict[dt.date, str] = Field(default_factory=dict)  # a log's: the hash of each day's rows

    @property
    def span(self) -> Span:
        return Span(first=self.spans[min(self.spans)].first, last=self.spans[max(self.spans)].last)

    def overlaps(self, other: "TrackFile") -> bool:
        """They cover the same hours, by more than the flights that taxi across a midnight."""
        own, theirs = self.span, other.span
        common = min(own.last, theirs.last) - max(own.first, theirs.first)
        return common > MIDNIGHT_MARGIN or max(own.share_in(theirs), theirs.share_in(own)) > 0.5

    def only_spills_into(self, day: dt.date) -> bool:
        """It is a neighbouring day's file, and its last or first flights reach over midnight."""
        span = self.spans[day]
        borders = any(day + step in self.spans for step in (-ONE_DAY, ONE_DAY))
        return day != self.main_day and borders and span.last - span.first <= MIDNIGHT_MARGIN


def read_track_file(store: Store, airport: str, key: str) -> TrackFile | None:
    path = store.file_folder(airport, key) / RECORD_NAME
    try:
        return _read(path, file_state(path))
    except (FileNotFoundError, NotADirectoryError):
        return None


@lru_cache(maxsize=64)
def _read(path: Path, _state: tuple[int, ...]) -> TrackFile | None:
    """A log's record lists all its days, and each of those days reads it."""
    return read_record(path, TrackFile)
