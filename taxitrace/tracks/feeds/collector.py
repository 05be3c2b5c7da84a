"""Reads the JSON feed files of one archive or folder as one table. There may be tens of thousands."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import polars as pl

from taxitrace.files.archives import Member
from taxitrace.files.faults import DamagedError, FileError, too_large
from taxitrace.files.text import utf8_chunks
from taxitrace.tracks.feeds.crop import Crop
from taxitrace.tracks.feeds.documents import Broken, documents
from taxitrace.tracks.feeds.formats import READSB_TRACE, JsonFeed, by_name
from taxitrace.tracks.headers import Columns
from taxitrace.tracks.settings import Role, TrackSettings
from taxitrace.tracks.table import RawTable
from taxitrace.tracks.vicinity import Box

_BATCH_ENTRIES = 20_000
_ROLES: dict[Role, Any] = {
    **dict.fromkeys(("time", "latitude", "longitude", "altitude", "groundspeed"), pl.Float64),
    **dict.fromkeys(("flight_id", "aircraft_id", "aircraft_type"), pl.String),
    "on_ground": pl.Boolean,
}
_SCHEMA = pl.Schema([("line", pl.Int64), *_ROLES.items(), ("fault", pl.String), ("text", pl.String)])


@dataclass
class _Pending:
    """Parsed entries, until there are enough to be worth a frame."""

    feed: JsonFeed
    entries: list[Any] = field(default_factory=list)
    shared: list[dict[str, Any]] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)

    def frame(self) -> pl.DataFrame:
        try:
            shared = by_name(self.shared, self.feed.shared).select(
                pl.all().repeat_by(pl.Series(self.counts)).explode()
            )
            return self.feed.fields(self.entries).hstack(shared).select(**self.feed.roles)
        except (pl.exceptions.PolarsError, OverflowError, TypeError, ValueError):
            raise FileError("its entries are not as its format has them. Export it again.") from None


class FeedCollector:
    def __init__(self, box: Box | None, rows_left: int, settings: TrackSettings) -> None:
        self._settings = settings
        self._rows_left = rows_left
        self._crop = Crop(box)
        self._pending: _Pending | None = None
        self._batches: list[pl.DataFrame] = []
        self._records = 0
        self.files = 0

    def add(self, member: Member, feed: JsonFeed, name: str) -> None:
        self.files += 1
        chunks: Iterator[bytes] = utf8_chunks(member, self._settings.encoding, [])
        if feed is READSB_TRACE and (box := self._crop.box):
            # Parsing is the slow part, and nearly every trace of a worldwide archive is from elsewhere.
            first, second = next(chunks), next(chunks, b"")
            if not second and not box.may_be_in(first):
                self._crop.far_traces += 1
                return
            chunks = chain([first, second], chunks)
        for document in documents(chunks, self._settings.max_json_mb):
            if isinstance(document, Broken):
                self._add_unreadable("not valid JSON", f"{name}: {document.text}")
            elif not isinstance(entries := feed.entries(document), list):
                self._add_unreadable("not a record", f"{name}: {document}")
            elif entries:
                self._add_entries(feed, entries, {key: document.get(key) for key in feed.shared})

    def add_damaged(self, name: str, error: DamagedError) -> None:
        self.files += 1
        self._add_unreadable("damaged file", f"{name}: {error}")

    def table(self) -> RawTable:
        self._flush()
        rows = pl.concat([_SCHEMA.to_frame(), *self._batches])
        self._batches.clear()
        text = pl.coalesce("text", pl.struct(list(_ROLES)).struct.json_encode())
        batches = rows.iter_slices(10 * _BATCH_ENTRIES) if rows.height else iter([rows])
        columns = Columns({role: column for column, role in enumerate(_ROLES)})
        return RawTable(columns, batches, text, crop=self._crop)

    def _add_entries(self, feed: JsonFeed, entries: list[Any], shared: dict[str, Any]) -> None:
        if self._pending and (self._pending.feed is not feed or len(self._pending.entries) >= _BATCH_ENTRIES):
            self._flush()
        self._pending = self._pending or _Pending(feed)
        self._pending.entries += entries
        self._pending.shared.append(shared)
        self._pending.counts.append(len(entries))

    def _add_unreadable(self, fault: str, text: str) -> None:
        self._flush()
        self._keep(pl.DataFrame({"fault": fault, "text": text.encode(errors="replace").decode()}))

    def _flush(self) -> None:
        if self._pending:
            names = pl.col("flight_id", "aircraft_id", "aircraft_type").str.strip_chars()
            self._keep(self._pending.frame().with_columns(names))
            self._pending = None

    def _keep(self, rows: pl.DataFrame) -> None:
        numbered = rows.with_columns(line=pl.int_range(pl.len()) + self._records + 1)
        self._records += rows.height
        near = self._crop.apply(numbered.match_to_schema(_SCHEMA, missing_columns="insert"))
        self._rows_left -= near.height
        if self._rows_left < 0:
            raise too_large("with it there are more rows than", f"{self._settings.max_rows:,}", "max_rows")
        if near.height:
            self._batches.append(near)
