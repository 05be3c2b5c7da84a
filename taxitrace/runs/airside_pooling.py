"""The standard airside tables of a day or a period, from the queries in `sql/airside`."""

from collections.abc import Sequence
from functools import lru_cache

import duckdb
import polars as pl

from taxitrace.lake.results import Result, ResultSet
from taxitrace.lake.views import connect
from taxitrace.runs.period import Period, name_days
from taxitrace.sql import airside_queries, models

AIRSIDE_VIEWS = ("runway_occupancy", "standard_taxi_times", "stand_occupancy", "hot_spots")


def pooled_airside(connection: duckdb.DuckDBPyConnection) -> dict[str, pl.DataFrame]:
    """Each query's table by name, and `runways`.

    The connection must have `AIRSIDE_VIEWS` over just the days to pool, and be in the airport's zone.
    """
    queries = airside_queries()
    for name, query in queries.items():
        connection.execute(f"create or replace temporary table airside_{name} as {query.query}")
    # The lake's daily totals, with all the rows taken as one day's.
    runways = connection.sql(
        "with as_one_day as (select * replace (0 as day) from runway_occupancy), "
        "runway_occupancy as (from as_one_day) "
        f"select * exclude (airport, day, simulated) from ({models()['runway_occupancy_totals'].query}) "
        "order by kind, runway, grouped_by, taxiway_m, name"
    )
    return {"runways": runways.pl()} | {name: connection.table(f"airside_{name}").pl() for name in queries}


def period_airside(period: Period) -> dict[str, pl.DataFrame]:
    """Hot spots are places on a map, so they come only from the days of the period's layout."""
    on_map = [each.manifest.day for each in period.results if each.manifest.layout == period.layout]
    with connect(period.results, only=AIRSIDE_VIEWS) as connection:
        spots = connection.sql("from hot_spots").pl().filter(pl.col("day").is_in(on_map))
        connection.register("spots_on_map", spots)
        connection.execute("create or replace view hot_spots as from spots_on_map")
        connection.execute("set timezone = ?", [period.layout.timezone])
        return pooled_airside(connection)


def left_out(period: Period) -> str:
    """In words, the days of tracks that lack a stored table. Empty if there are none."""
    tracked = [each.manifest for each in period.results if each.manifest.has_tracks]
    lacking = [
        f"{title} leaves out {name_days(days)}."
        for name, title in (("runway_occupancy", "Runway occupancy"), ("hot_spots", "The table of hot spots"))
        if (days := [made.day for made in tracked if name not in made.tables])
    ]
    remedy = "An earlier release made them, or a stage failed. A backfill renews them."
    return " ".join([*lacking, remedy]) if lacking else ""


def widen_standard_times(connection: duckdb.DuckDBPyConnection, results: Sequence[Result]) -> None:
    """Makes `standard_taxi_times`, in a connection to one day, that of all these days."""
    connection.register("widened_times", _standard_times(ResultSet(results)))
    connection.execute("create or replace view standard_taxi_times as from widened_times")


@lru_cache(maxsize=2)  # the pages of a month of logs share their days
def _standard_times(days: ResultSet) -> pl.DataFrame:
    with connect(days.results, only="standard_taxi_times") as connection:
        return pl.DataFrame(connection.sql("from standard_taxi_times").pl())
