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
    former: str | None = None  # its name in an earlier release, under which users still get a copy


@dataclass(frozen=True)
class Table:
    """In the lake, every table also has `airport` and `day`."""

    name: str
    grain: str  # "one row per ..."
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    successor: str | None = None  # the table that the manual describes in its place

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def former_names(self) -> dict[str, str]:
        return {column.name: column.former for column in self.columns if column.former}

    def with_former_names(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.with_columns(pl.col(name).alias(former) for name, former in self.former_names.items())

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """This table's columns, in order and typed. A missing column is an error."""
        return frame.select(pl.col(column.name).cast(column.dtype) for column in self.columns)
