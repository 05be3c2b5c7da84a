"""What every format's reader gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from taxitrace.tracks.feeds.crop import Crop
from taxitrace.tracks.headers import Columns

CALLSIGN_ONLY = "callsign only"  # as a `fault`: the row gives no point, but names its aircraft's flight


@dataclass(frozen=True)
class RawTable:
    """Batches have `line`, `fault` (null in a well-formed row) and one column for each role."""

    columns: Columns
    batches: Iterator[pl.DataFrame]
    text: pl.Expr  # a row as the user would see it; worked out only for the unreadable ones
    warnings: Sequence[str] = ()  # complete once the batches have been read
    crop: Crop | None = None  # a feed's; it may leave no rows
