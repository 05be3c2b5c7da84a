"""What flight logs show of a day or a period, from the queries in `sql/logs`."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import duckdb
import polars as pl

from taxitrace.lake.results import Result, ResultSet
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.runs.pages import reference_days
from taxitrace.sql import log_queries

_STEPS = ("flights",)  # queries that only other queries read
_OF_TRACKS = ("agreement", "differences", "one_sided", "filled")


def connect_logs(
    store: Store, results: Sequence[Result], also: Sequence[str] = ()
) -> duckdb.DuckDBPyConnection:
    """A connection with the views that `pooled_logs` reads, and the views `also`, over these days.

    Additional times are as in the lake: each is measured against the twelve months that end with its month.
    """
    months = {each.manifest.day.replace(day=1): each for each in results}
    days = [each.manifest.day for each in results]
    times = pl.concat(
        _additional_times(ResultSet([*reference_days(store, each, whole_month=True), each]), month)
        for month, each in months.items()
    )
    read = {name for query in log_queries().values() for name in query.sources}
    connection = connect(results, only={*read, *also})
    connection.register("referenced_times", times.filter(pl.col("day").is_in(days)))
    connection.execute("create or replace view additional_times as from referenced_times")
    return connection


def pooled_logs(connection: duckdb.DuckDBPyConnection, has_tracks: bool) -> dict[str, pl.DataFrame]:
    """Each log query's table, by name.

    The connection must hold just the days to pool, in the airport's zone.
    """
    queries = {name: query for name, query in log_queries().items() if has_tracks or name not in _OF_TRACKS}
    for name, query in queries.items():
        connection.execute(f"create or replace temporary table log_{name} as {query.query}")
    return {name: connection.table(f"log_{name}").pl() for name in queries if name not in _STEPS}


@lru_cache(maxsize=2)
def _additional_times(days: ResultSet, month: date) -> pl.DataFrame:
    """The rows of `additional_times` from `month` on.

    They are cached, because a month's pages share their reference days, and a year of days is slow to read.
    """
    with connect(days.results, only="additional_times") as connection:
        return pl.DataFrame(connection.sql("from additional_times where day >= ?", params=[month]).pl())
