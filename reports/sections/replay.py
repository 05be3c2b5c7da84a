"""The busiest hour as an animation, observed beside planned."""

from datetime import datetime
from typing import Any

import polars as pl

from taxitrace.reports.day_view import DayView, later
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_movements
from taxitrace.reports.tracks import raw_tracks

_LENGTH_S = 3600
_TRACK_STEP_S = 4


def build(day: DayView) -> Content | None:
    hour = day.row("busiest_hour")
    if hour is None:
        return None
    start = hour["start_time"]
    tracks = raw_tracks(day, _TRACK_STEP_S, (start.timestamp(), start.timestamp() + _LENGTH_S))
    sides = {scenario.name: _both_sides(day, scenario.name, tracks, start) for scenario in day.levers}
    data = {
        "length_s": _LENGTH_S,
        "minuteLabels": [f"{later(start, seconds):%H:%M}" for seconds in range(0, _LENGTH_S + 1, 60)],
        "sides": sides or {"observed": {"observed": _side(_observed(day.movements), tracks, start)}},
    }
    body = render("sections/replay.html", day=day, data=data, movements=hour["movements"])
    scripts = ["movements.js", "replay.js"]
    return Content("The busiest hour", body, "Busiest hour", scripts=scripts, kinds=day.kinds)


def _both_sides(day: DayView, scenario: str, tracks: pl.DataFrame, start: datetime) -> dict[str, Any]:
    """The same flights on each."""
    planned = day.table("flight_comparison", scenario=scenario)
    observed = _observed(day.movements.join(planned, on="movement_id", how="semi", maintain_order="left"))
    points = day.plan_points(scenario)
    taxi_starts = (
        points.filter(pl.col("phase").is_in(["pushback", "taxi"]))
        .unique("movement_id", keep="first")
        .select("movement_id", taxi_start="time")
    )
    flights = planned.join(taxi_starts, on="movement_id", maintain_order="left")
    return {
        "observed": _side(observed, tracks, start),
        "planned": _side(flights.rename({"planned_taxi_time_s": "taxi_time_s"}), points, start),
    }


def _observed(movements: pl.DataFrame) -> pl.DataFrame:
    arrives = pl.col("kind") == "arrival"
    return movements.with_columns(
        taxi_start=pl.when(arrives).then("runway_exit_time").otherwise("start_time")
    )


def _side(flights: pl.DataFrame, points: pl.DataFrame, start: datetime) -> dict[str, Any]:
    """The flights that are on the airport during the hour, with their lines in metres and seconds."""

    def since_start(column: str) -> pl.Expr:
        return pl.col(column).dt.epoch("ms") / 1000 - start.timestamp()

    time_s = pl.col("time_s")
    points = points.with_columns(time_s=since_start("time")).filter(
        ((time_s.max() >= 0) & (time_s.min() <= _LENGTH_S)).over("movement_id")
    )
    flights = flights.join(points, on="movement_id", how="semi", maintain_order="left")
    from_s = since_start("taxi_start")
    shown = flights.select(
        "flight_id", "kind", from_s=from_s.round(1), to_s=(from_s + pl.col("taxi_time_s")).round(1)
    )
    return {
        "flights": shown.to_dict(as_series=False),
        "lines": pack_movements(points, flights["movement_id"], ("x_m", "y_m", "time_s")),
    }
