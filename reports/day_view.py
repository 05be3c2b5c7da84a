"""One airport-day of the lake, as the report's sections read it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import duckdb
import polars as pl
import polars.selectors as cs

from taxitrace.airport.model import Airport
from taxitrace.columns import all_tables
from taxitrace.reports import scenarios
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.scenarios import REPLAY, Scenario

KINDS = ("arrival", "departure")


def later(time: datetime, seconds: float) -> datetime:
    """Counted in UTC, because the clocks may change in between."""
    return (time.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(time.tzinfo)


@dataclass(frozen=True, eq=False)
class Day:
    """Every frame and row that it gives has its times in the airport's zone."""

    connection: duckdb.DuckDBPyConnection
    airport: Airport
    meta: DayMeta
    _tables: dict[str, pl.DataFrame] = field(default_factory=dict)

    def query(self, sql: str, **parameters: Any) -> pl.DataFrame:
        """For picking and joining rows. A total belongs in a mart, where `taxitrace query` finds it too."""
        return self._local(self.connection.sql(sql, params=parameters or None).pl())

    def table(self, name: str, **equal: Any) -> pl.DataFrame:
        """A table or mart of the catalogue, in scenario and then key order, with the rows that match `equal`.

        It is empty when the stage that writes it did not run.
        """
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name].filter(**equal) if equal else self._tables[name]

    def row(self, name: str, **equal: Any) -> dict[str, Any] | None:
        """The first matching row of `table`, if any."""
        return next(self.table(name, **equal).iter_rows(named=True), None)

    @cached_property
    def movements(self) -> pl.DataFrame:
        """In the order of their runway times, by which the page's scripts number them."""
        return self.table("movements").sort("runway_time", "movement_id")

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Those that planned any movement, `replay` included."""
        return scenarios.in_order(self.table("plans")["scenario"].unique())

    @property
    def replayed(self) -> bool:
        return REPLAY in self.scenarios

    @property
    def levers(self) -> list[Scenario]:
        """The scenarios that try to do better than `replay`."""
        return [scenario for scenario in self.scenarios if scenario != REPLAY]

    @property
    def featured(self) -> Scenario | None:
        """The lever that the page opens with: an upper bound only when there is no other."""
        return min(self.levers, key=lambda scenario: scenario.upper_bound, default=None)

    def _read(self, name: str) -> pl.DataFrame:
        table = all_tables()[name]
        if self.query(
            "select 1 from information_schema.tables where table_name = $name", name=name
        ).is_empty():
            return self._local(table.empty())
        frame = self.query(f'select * from "{name}"')
        frame = frame.sort(table.key) if table.key else frame
        if "scenario" in frame.columns:
            names = [
                scenario.name for scenario in scenarios.in_order(frame["scenario"].unique().drop_nulls())
            ]
            frame = frame.sort(pl.col("scenario").cast(pl.Enum(names)), maintain_order=True)
        return frame

    def _local(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.with_columns(cs.datetime(time_zone="*").dt.convert_time_zone(self.airport.timezone))
