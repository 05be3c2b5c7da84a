"""DuckDB views over the lake's files."""

import glob
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from taxitrace.columns.lake import DAYS, OUTDATED_GAINS, PARTITION, lake_tables
from taxitrace.lake.results import Result
from taxitrace.planning.scenarios import SCENARIOS, chain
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
# Each scenario beside each one that it builds on, and how many steps back that baseline lies.
_LINKS = [(name, baseline, steps) for name in SCENARIOS for steps, baseline in enumerate(chain(name), 1)]
_SCENARIO_CHAIN = f"from (values {', '.join(map(str, _LINKS))}) as links (scenario, baseline, steps)"


def connect(
    results: Sequence[Result], only: str | Collection[str] | None = None
) -> duckdb.DuckDBPyConnection:
    """Views over just these results. No later run changes what they show, or has to wait for them.

    Making a view takes a while, so `only` may name the tables and models that are wanted.
    """
    files: dict[str, list[Path]] = {}
    for result in results:
        for name in result.manifest.tables:
            files.setdefault(name, []).append(result.path(name))
    alike = len({result.manifest.fingerprints["code"] for result in results}) < 2
    scans = {name: padded(name, _scan(paths, alike)) for name, paths in files.items()}
    connection = _open()
    connection.execute(";".join(view_statements(scans, only)))
    zones = {result.manifest.layout.timezone for result in results}
    connection.execute(f"set timezone = {literal(zones.pop() if len(zones) == 1 else 'UTC')}")
    return connection


def connect_day(result: Result, earlier: Sequence[Result]) -> duckdb.DuckDBPyConnection:
    """Views over one day, whose additional times have the earlier days as their reference."""
    with connect([*earlier, result], only="additional_times") as wide:
        additional = wide.sql("from additional_times where day = ?", params=[result.manifest.day]).pl()
    connection = connect([result])
    connection.register("referenced_times", additional)
    connection.execute("create or replace view additional_times as from referenced_times")
    return connection


def stored_marts(tables: Mapping[str, Path]) -> dict[str, pl.DataFrame]:
    """The marts that one day's tables decide. One that reads none of them is left out."""
    catalogue = lake_tables()
    stored = [name for name, model in models().items() if model.stored and name in catalogue]
    stored = [name for name in stored if not models()[name].sources.isdisjoint(tables)]
    read = {source for name in stored for source in models()[name].sources}
    queries = _queries({name: padded(name, _scan([path], alike=True)) for name, path in tables.items()})
    with _open() as connection:
        connection.execute("set threads = 1")  # so that sums are added in one order
        for name in (name for name in queries if name in read):
            kind = "table" if name in models() else "view"  # a model that several read is worked out once
            connection.execute(f'create {kind} "{name}" as {queries[name]}')
        return {
            name: connection.sql(f"from {name} order by {', '.join(catalogue[name].key) or 'all'}").pl()
            for name in stored
        }


def marts_of(
    tables: Mapping[str, pl.DataFrame], partition: Mapping[str, Any], names: Sequence[str]
) -> dict[str, pl.DataFrame]:
    """Marts over one day's frames that are in no lake. `partition` has its airport, day and `simulated`."""
    read = {source for name in names for source in models()[name].sources} & tables.keys()
    columns = {name: pl.lit(value) for name, value in partition.items()}
    with _open() as connection:
        for name in read:
            connection.register(f"given_{name}", tables[name].with_columns(**columns).to_arrow())
        connection.execute(";".join(view_statements({name: f"given_{name}" for name in read}, names)))
        return {name: connection.sql(f"from {name}").pl() for name in names}


def view_statements(scans: Mapping[str, str], only: str | Collection[str] | None = None) -> Iterator[str]:
    names = [only] if isinstance(only, str) else only or ()
    wanted = set(names).union(*(models()[name].sources for name in names if name in models()))
    for name, query in _queries(scans).items():
        if only is None or name in wanted:
            yield f'create or replace view "{name}" as {query}\n'


def _queries(scans: Mapping[str, str]) -> dict[str, str]:
    """Every table, then every model. `scans` reads those that have files; the other tables are empty."""
    queries = {name: _empty(name) for name in sorted(lake_tables().keys() - models().keys())}
    queries["scenario_chain"] = _SCENARIO_CHAIN
    queries |= {name: _with_former_names(name, model.query) for name, model in models().items()}
    return {name: f"from {scans[name]}" if name in scans else query for name, query in queries.items()}


def padded(name: str, scan: str) -> str:
    """For files of several versions: a column that the older ones lack is null."""
    if name not in lake_tables():
        return scan
    rows = f"({_empty(name)} union all by name from {scan})"
    # What stands for such a column instead.
    fallbacks = lake_tables()[name].former_names | (
        {OUTDATED_GAINS.name: "true"} if name == DAYS.name else {}
    )
    filled = ", ".join(f"coalesce({column}, {other}) as {column}" for column, other in fallbacks.items())
    return f"(select * replace ({filled}) from {rows})" if filled else rows


def _with_former_names(name: str, query: str) -> str:
    names = lake_tables()[name].former_names if name in lake_tables() else {}
    copies = ", ".join(f"{column} as {former}" for column, former in names.items())
    return f"select *, {copies} from ({query}\n)" if copies else query


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _open() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config=OFFLINE)
    connection.execute("set enable_progress_bar = false")
    return connection


def _scan(paths: Sequence[Path], alike: bool) -> str:
    listed = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = {not alike})"


@cache
def _empty(name: str) -> str:
    airport, day, simulated = PARTITION
    own = lake_tables()[name].columns
    copies = (replace(column, name=column.former) for column in own if column.former)
    columns = (airport, day, *own, *copies, simulated)
    nulls = ", ".join(f'null::{_sql_type(column.dtype)} as "{column.name}"' for column in columns)
    return f"select {nulls} where false"


def _sql_type(dtype: Any) -> str:
    if isinstance(dtype, pl.List):
        return f"{_sql_type(dtype.inner)}[]"
    return _SQL_TYPES[dtype.base_type()]
