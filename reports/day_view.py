"""One airport-day of the lake, as the report's sections read it."""

from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import duckdb
import polars as pl
import polars.selectors as cs

from taxitrace.airport.model import Airport
from taxitrace.columns import all_tables
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.scenarios import Scenario, in_order
from taxitrace.reports.view import View


def later(time: datetime, seconds: float) -> datetime:
    """Counted in UTC, because the clocks may change in between."""
    return (time.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(time.tzinfo)


class DayView(View):
    """Every frame and row that it gives has its times in the airport's zone."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, airport: Airport, meta: DayMeta) -> None:
        super().__init__(airport)
        self.connection, self.meta = connection, meta

    def query(self, sql: str, **parameters: Any) -> pl.DataFrame:
        """For picking and joining rows. A total belongs in a mart, where `taxitrace query` finds it too."""
        return self._local(self.connection.sql(sql, params=parameters or None).pl())

    @cached_property
    def movements(self) -> pl.DataFrame:
        """In the order of their runway times, by which the page's scripts number them."""
        return self.table("movements").sort("runway_time", "movement_id")

    @cached_property
    def scenarios(self) -> list[Scenario]:
        return in_order(self.table("plans")["scenario"].unique())

    def plan_points(self, scenario: str) -> pl.DataFrame:
        """One scenario's, in order. The whole table is too large to keep."""
        sql = "select movement_id, point, time, phase, x_m, y_m from plan_points where scenario = $scenario"
        return self.query(sql, scenario=scenario).sort("movement_id", "point")

    def _read(self, name: str) -> pl.DataFrame:
        table = all_tables()[name]
        if self.query(
            "select 1 from information_schema.tables where table_name = $name", name=name
        ).is_empty():
            return self._local(table.empty())
        frame = self.query(f'select * from "{name}"')
        return frame.sort(table.key) if table.key else frame

    def _local(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.with_columns(cs.datetime(time_zone="*").dt.convert_time_zone(self.airport.timezone))
