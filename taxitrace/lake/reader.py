"""The lake from Python or a notebook."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import polars as pl

from taxitrace.columns.lake import lake_tables
from taxitrace.common.errors import UserError
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Result, all_published
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.settings import load_settings

if TYPE_CHECKING:
    from taxitrace.airport.model import Airport

_KINDS = duckdb.StatementType
_READING = (_KINDS.SELECT, _KINDS.EXPLAIN, _KINDS.PRAGMA, _KINDS.CALL, _KINDS.COPY, _KINDS.MULTI)


def open_lake(folder: str | Path | None = None, *, variant: str | None = None) -> "Lake":
    """The published results in that folder, or one variant's. Default: the lake of `taxitrace.toml`."""
    store = Store.open(load_settings().lake if folder is None else Path(folder).expanduser())
    if variant is not None and variant not in store.variants():
        known = ", ".join(store.variants()) or "none"
        raise UserError(f"The lake has no variant {variant!r}. It has: {known}.")
    return Lake(store, variant)


@dataclass(frozen=True)
class Lake:
    """Each call reads the days that are published at that moment."""

    _store: Store
    _variant: str | None

    def connect(self) -> duckdb.DuckDBPyConnection:
        """A DuckDB connection in memory, with a view for every table."""
        try:
            return connect(self._results())
        except duckdb.Error as error:
            raise UserError(
                f"A file of the lake cannot be read. Run its day again with --force. {error}"
            ) from None

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pl.DataFrame:
        """The rows of a query, in which each `?` stands for one of the parameters."""
        with self.connect() as connection:
            try:
                statements = connection.extract_statements(sql)
                if not statements or statements[-1].type not in _READING:
                    raise UserError(
                        "That SQL gives no rows, and SQL cannot change the lake. "
                        "Write a query, such as: select * from movements"
                    )
                rows = connection.sql(sql, params=list(parameters) or None)
                return pl.DataFrame() if rows is None else _frame(rows)
            except duckdb.Error as error:
                hint = "\nThe query `show tables` lists the tables." if "Table with" in str(error) else ""
                raise UserError(f"{str(error).strip()}{hint}") from None

    def table(self, name: str, *, airport: str | None = None, day: date | str | None = None) -> pl.DataFrame:
        """One table in the order of its key: all of it, or one airport's or one day's rows."""
        tables = lake_tables()
        if name not in tables:
            likely = difflib.get_close_matches(name, tables, n=3) or sorted(tables)
            raise UserError(f"There is no table {name!r}. Try: {', '.join(likely)}.")
        equal = {"airport": airport and airport.upper(), "day": day}
        equal = {column: value for column, value in equal.items() if value is not None}
        where = " and ".join(f"{column} = ?" for column in equal) or "true"
        order = ", ".join(f'"{column}"' for column in ("airport", "day", *tables[name].key))
        return self.query(f'from "{name}" where {where} order by {order}', list(equal.values()))

    def layout(self, airport: str, day: date | str | None = None) -> "Airport":
        """The graph that the day's `edge`, `x_m` and `y_m` refer to. Default: the latest day's."""
        for result in reversed(self._results()):
            made = result.manifest
            if made.layout.code == airport.upper() and str(day or made.day) == str(made.day):
                return read_layout(self._store, made.layout)
        raise UserError(f"The lake has no result for {airport} {day or 'at all'}. See its table `days`.")

    def _results(self) -> list[Result]:
        return all_published(self._store, self._variant)


def _frame(rows: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Polars cannot take DuckDB's intervals, so they come as seconds, or within a list as text."""
    kinds = [str(kind) for kind in rows.types]
    if not any("INTERVAL" in kind for kind in kinds):
        return pl.DataFrame(rows.pl())
    columns = [
        f"epoch(#{number})" if kind == "INTERVAL" else f"#{number}" + "::varchar" * ("INTERVAL" in kind)
        for number, kind in enumerate(kinds, 1)
    ]
    names = [name + "_" * rows.columns[:index].count(name) for index, name in enumerate(rows.columns)]
    frame: pl.DataFrame = rows.project(", ".join(columns)).pl()
    frame.columns = names
    spans = [name for name, kind in zip(names, kinds, strict=True) if kind == "INTERVAL"]
    return frame.with_columns((frame[name] * 1e6).round().cast(pl.Duration("us")) for name in spans)
