"""DuckDB views over the lake's files."""

import glob
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from taxitrace.columns.lake import PARTITION, lake_tables
from taxitrace.lake.results import Result
from taxitrace.sql import models

OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
_SQL_TYPES = {
    pl.String: "varchar",
    pl.Boolean: "boolean",
    pl.Int64: "bigint",
    pl.Float64: "double",
    pl.Date: "date",
    pl.Datetime: "timestamptz",
}


def connect(results: Sequence[Result]) -> duckdb.DuckDBPyConnection:
    """Views over just these results. No later run changes what they show, or has to wait for them."""
    files: dict[str, list[Path]] = {}
    for result in results:
        for name in result.manifest.tables:
            files.setdefault(name, []).append(result.path(name))
    alike = len({result.manifest.basis["code"] for result in results}) < 2
    connection = _connect({name: _scan(paths, alike) for name, paths in files.items()})
    zones = {result.manifest.layout.timezone for result in results}
    connection.execute(f"set timezone = {literal(zones.pop() if len(zones) == 1 else 'UTC')}")
    return connection


def connect_day(result: Result, earlier: Sequence[Result]) -> duckdb.DuckDBPyConnection:
    """Views over one day, whose additional times have the earlier days as their reference."""
    with connect([*earlier, result]) as wide:
        additional = wide.sql("from additional_times where day = ?", params=[result.manifest.day]).pl()
    connection = connect([result])
    connection.register("referenced_times", additional)
    connection.execute("create or replace view additional_times as from referenced_times")
    return connection


def stored_marts(tables: Mapping[str, Path]) -> dict[str, pl.DataFrame]:
    """The marts that one day's tables decide."""
    catalogue = lake_tables()
    with _connect({name: _scan([path], alike=True) for name, path in tables.items()}) as connection:
        connection.execute("set threads = 1")  # so that sums are added in one order
        return {
            name: connection.sql(f"from {name} order by {', '.join(catalogue[name].key) or 'all'}").pl()
            for name, model in models().items()
            if model.stored and name in catalogue
        }


def view_statements(scans: Mapping[str, str]) -> Iterator[str]:
    """A view for every table and model. `scans` reads those that have files; the other tables are empty."""
    for name in sorted(lake_tables().keys() - models().keys()):
        query = f"from {scans[name]}" if name in scans else _empty(name)
        yield f'create or replace view "{name}" as {query}'
    for name, model in models().items():
        query = f"from {scans[name]}" if name in scans else model.query
        yield f'create or replace view "{name}" as {query}\n'


def padded(name: str, scan: str) -> str:
    """For files of several versions: a column that the older ones lack is null."""
    return f"({_empty(name)} union all by name from {scan})" if name in lake_tables() else scan


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _connect(scans: Mapping[str, str]) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config=OFFLINE)
    connection.execute("set enable_progress_bar = false")
    for statement in view_statements({name: padded(name, scan) for name, scan in scans.items()}):
        connection.execute(statement)
    return connection


def _scan(paths: Sequence[Path], alike: bool) -> str:
    listed = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = {not alike})"


@cache
def _empty(name: str) -> str:
    airport, day, simulated = PARTITION
    columns = (airport, day, *lake_tables()[name].columns, simulated)
    nulls = ", ".join(f'null::{_sql_type(column.dtype)} as "{column.name}"' for column in columns)
    return f"select {nulls} where false"


def _sql_type(dtype: Any) -> str:
    if isinstance(dtype, pl.List):
        return f"{_sql_type(dtype.inner)}[]"
    return _SQL_TYPES[dtype.base_type()]
