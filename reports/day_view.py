"""One airport-day of the lake, as the report's sections read it."""

from datetime import UTC, datetime, timedelta
from functools import cached_property
from threading import Lock
from typing import Any

import duckdb
import polars as pl
import polars.selectors as cs

from taxitrace.airport.model import Airport
from taxitrace.columns import all_tables
from taxitrace.columns.changes import ADVICE
from taxitrace.reports.airside.view import AirsideView
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.scenarios import ScenarioText, in_order
from taxitrace.reports.view import View
from taxitrace.runs.airside_pooling import pooled_airside
from taxitrace.runs.log_pooling import pooled_logs


def later(time: datetime, seconds: float) -> datetime:
    """Counted in UTC, because the clocks may change in between."""
    return (time.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(time.tzinfo)


class DayView(View):
    """Every frame and row that it gives has its times in the airport's zone."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, airport: Airport, meta: DayMeta) -> None:
        super().__init__(airport)
        self.connection, self.meta = connection, meta
        self._one_query = Lock()  # sections are built in threads
        self._plan_points: dict[str, pl.DataFrame] = {}

    def query(self, sql: str, **parameters: Any) -> pl.DataFrame:
        """For picking and joining rows. A total belongs in a mart, where `taxitrace query` finds it too."""
        with self._one_query:
            frame = self.connection.sql(sql, params=parameters or None).pl()
        return self._local(frame)

    @cached_property
    def movements(self) -> pl.DataFrame:
        """In the order of their runway times, by which the page's scripts number them."""
        return self.table("movements").sort("runway_time", "movement_id")

    @cached_property
    def scenarios(self) -> list[ScenarioText]:
        return in_order(self.table("plans")["scenario"].unique())

    @cached_property
    def changes(self) -> pl.DataFrame:
        """Each with its row of `advice`."""
        advice = self.table("advice").select(ADVICE.schema.names())
        return self.table("changes").join(advice, on="rank", maintain_order="left")

    @cached_property
    def log(self) -> LogView | None:
        """What the day's flight log shows, if it has one."""
        if self.table("logged_movements").is_empty():
            return None
        with self._one_query:
            return LogView(pooled_logs(self.connection, has_tracks=True))

    @cached_property
    def airside(self) -> AirsideView:
        with self._one_query:
            frames = {name: self._local(frame) for name, frame in pooled_airside(self.connection).items()}
        return AirsideView(self.airport, frames | {"runway_occupancy": self.table("runway_occupancy")})

    @property
    def hours(self) -> str | None:
        hours: str | None = self.meta.settings.get("plan", {}).get("hours")
        return hours

    def plan_points(self, scenario: str) -> pl.DataFrame:
        """One scenario's, in order, with only the columns that are drawn."""
        sql = "select movement_id, point, time, phase, x_m, y_m from plan_points where scenario = $scenario"
        if scenario not in self._plan_points:
            self._plan_points[scenario] = self.query(sql, scenario=scenario).sort("movement_id", "point")
        return self._plan_points[scenario]

    @cached_property
    def _names(self) -> set[str]:
        return set(self.query("select table_name from information_schema.tables")["table_name"])

    def _read(self, name: str) -> pl.DataFrame:
        table = all_tables()[name]
        if name not in self._names:
            return self._local(table.empty())
        frame = self.query(f'select * from "{name}"')
        return frame.sort(table.key) if table.key else frame

    def _local(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.with_columns(cs.datetime(time_zone="*").dt.convert_time_zone(self.airport.timezone))
