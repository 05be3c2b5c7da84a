"""How a table and its columns are described."""

from dataclasses import dataclass
from typing import Any

import polars as pl

INSTANT = pl.Datetime("us", "UTC")


@dataclass(frozen=True)
class Column:
    name: str  # ends in its unit, where it has one
    dtype: Any
    meaning: str


@dataclass(frozen=True)
class Table:
    """In the lake, every table also has `airport` and `day`."""

    name: str
    grain: str  # "one row per ..."
    key: tuple[str, ...]
    columns: tuple[Column, ...]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """This table's columns, in order and typed. A missing column is an error."""
        return frame.select(pl.col(column.name).cast(column.dtype) for column in self.columns)
