"""The lake's record of a track file: read once, and kept as Parquet by local day."""

import datetime as dt
import re
from pathlib import Path

from pydantic import Field

from taxitrace.lake.disk import Record, read_record
from taxitrace.lake.fingerprints import code_digest, digest, file_sha256
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.tracks.dates import date_in_name
from taxitrace.tracks.listing import Candidate
from taxitrace.tracks.settings import TrackSettings

# Both days see the whole of a flight that taxis across midnight, and so agree on whose it is.
MIDNIGHT_MARGIN = dt.timedelta(hours=2)
ONE_DAY = dt.timedelta(days=1)
RECORD_NAME = "file.json"
UNREADABLE_NAME = "unreadable.parquet"
_CARATS_NAME = re.compile(r"trk\d{8}", re.IGNORECASE)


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
    notices: tuple[str, ...] = ()
    skipped: str | None = None  # why it holds nothing for this airport

    @property
    def span(self) -> Span:
        return Span(first=self.spans[min(self.spans)].first, last=self.spans[max(self.spans)].last)

    def only_spills_into(self, day: dt.date) -> bool:
        """It is a neighbouring day's file, and its last or first flights reach over midnight."""
        span = self.spans[day]
        borders = any(day + step in self.spans for step in (-ONE_DAY, ONE_DAY))
        return day != self.main_day and borders and span.last - span.first <= MIDNIGHT_MARGIN


class Delivery(Record):
    """A file to read, and how."""

    path: Path
    in_folder: bool  # not named by the user, so it may be anything
    date: dt.date | None  # for times that have none
    layout: Layout
    settings: TrackSettings

    @classmethod
    def of(
        cls, file: Candidate, layout: Layout, settings: TrackSettings, date: dt.date | None = None
    ) -> "Delivery":
        if is_carats_name(file.path):
            date = None
        elif date is None and date_in_name(file.path.name) is None:
            date = date_in_name(file.path.absolute().parent.name)
        return cls(
            path=file.path.absolute(), in_folder=file.in_folder, date=date, layout=layout, settings=settings
        )

    @property
    def named_day(self) -> dt.date | None:
        return self.date or date_in_name(self.path.name)

    def key(self, store: Store) -> str:
        how = (self.date, self.layout.timezone, self.settings.model_dump(), code_digest("tracks"))
        return digest(self.path.name, file_sha256(self.path, store.hashes), how)[:32]

    def known(self, store: Store) -> TrackFile | None:
        file = read_track_file(store, self.layout.code, self.key(store))
        return None if file and file.skipped and not self.in_folder else file


def is_carats_name(path: Path) -> bool:
    return _CARATS_NAME.search(path.name) is not None


def read_track_file(store: Store, airport: str, key: str) -> TrackFile | None:
    return read_record(store.file_folder(airport, key) / RECORD_NAME, TrackFile)


def ingest(store: Store, delivery: Delivery, force: bool = False) -> TrackFile:
    """Read the file into the lake, unless it is there."""
    if not force and (known := delivery.known(store)):
        return known

    from taxitrace.lake.splitting import split_into_days

    return split_into_days(store, delivery)
