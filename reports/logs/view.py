"""The pooled tables of a day's or a period's flight logs, as the sections read them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from taxitrace.runway.queues import Saturation, saturation

_FEWEST_FOR_AN_HOUR = 0.02  # of the departures, for an hour to be named as the best or the worst


@dataclass(frozen=True, eq=False)
class LogView:
    frames: dict[str, pl.DataFrame]  # by the names of the queries in sql/logs

    @property
    def days(self) -> int:
        return self.frames["daily"].height

    def groups(self, grouping: str, kind: str | None = None) -> pl.DataFrame:
        rows = self.frames["groups"].filter(grouping=grouping).drop("grouping")
        return rows.filter(kind=kind) if kind else rows

    def total(self, kind: str) -> dict[str, Any] | None:
        return next(self.groups("all", kind).iter_rows(named=True), None)

    @cached_property
    def extreme_hours(self) -> tuple[dict[str, Any], dict[str, Any]] | None:
        """The hours of off-block with the shortest and the longest mean taxi-out, the quietest left aside."""
        hours = self.groups("hour", "departure").filter(
            pl.col("timed") >= pl.max_horizontal(_FEWEST_FOR_AN_HOUR * pl.sum("timed"), 5)
        )
        ranked = hours.sort("taxi_s", "name").to_dicts()
        return (ranked[0], ranked[-1]) if len(ranked) > 1 else None

    @cached_property
    def takeoff_runways(self) -> list[str]:
        """Those that have a queue, the busiest first."""
        runways = self.groups("runway", "departure").sort("movements", "name", descending=[True, False])
        return [each for each in runways["name"] if each in self.frames["saturation"]["runway"]]

    @cached_property
    def saturations(self) -> dict[str, Saturation]:
        curves = self.frames["saturation"]
        found = {runway: saturation(curves.filter(runway=runway)) for runway in self.takeoff_runways}
        return {runway: point for runway, point in found.items() if point}
