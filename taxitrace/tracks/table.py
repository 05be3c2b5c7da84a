"""What every format's reader gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from taxitrace.tracks.headers import Columns


@dataclass(frozen=True)
class RawTable:
    """Batches have `line`, `fault` (null in a well-formed row) and one column for each role."""

    columns: Columns
    batches: Iterator[pl.DataFrame]
    text: pl.Expr  # a row as the user would see it; worked out only for the unreadable ones
    notices: Sequence[str] = ()  # complete once the batches have been read
