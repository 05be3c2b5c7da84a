"""The whole day as an animation, observed beside planned."""

import math
from datetime import datetime
from typing import Any

import polars as pl

from taxitrace.reports.day_view import DayView, later
from taxitrace.reports.document import Content
from taxitrace.reports.links import watch_link
from taxitrace.reports.markup import render
from taxitrace.reports.player import SCRIPT, player, player_side
from taxitrace.reports.tracks import raw_tracks

_TRACK_STEP_S = 2


def build(day: DayView) -> Content | None:
    hour = day.row("busiest_hour")
    if hour is None:
        return None
    tracks = _with_stands_taken(day, raw_tracks(day, _TRACK_STEP_S))
    points = [tracks, *(day.plan_points(scenario.name) for scenario in day.levers)]
    times = pl.concat(
        [day.movements["start_time"], day.movements["end_time"], *(each["time"] for each in points)]
    )
    first, last = times.min(), times.max()
    assert isinstance(first, datetime) and isinstance(last, datetime)
    start = first.replace(second=0, microsecond=0)
    length_s = 60 * max(math.ceil((last.timestamp() - start.timestamp()) / 60), 1)
    observed = player_side(_observed(day.movements), tracks, start, length_s, day.table("explained_waits"))
    sides = {
        scenario.name: {"observed": observed, "planned": _planned(day, scenario.name, start, length_s)}
        for scenario in day.levers
    }
    planned = day.table("plans", scenario=day.featured.name) if day.featured else day.movements
    body = render(
        "sections/replay.html",
        day=day,
        player=player(start, length_s, sides or {"observed": {"observed": observed}}),
        span=(hour["start_time"], later(hour["start_time"], 3600)),
        busiest=watch_link(hour["start_time"]),
        movements=hour["movements"],
        unplanned=day.movements.join(planned, on="movement_id", how="anti").height,
        unseen=any(day.movements["unseen_s"]),
    )
    return Content("Watch the day", body, "Watch", scripts=["movements.js", SCRIPT], kinds=day.kinds)


def _with_stands_taken(day: DayView, tracks: pl.DataFrame) -> pl.DataFrame:
    """A departure is shown on its stand from when an arrival began to wait for that stand."""
    awaited = (
        day.table("explained_waits", other_activity="on_stand")
        .group_by(movement_id="other_movement_id")
        .agg(since=pl.min("hold_start_time"))
    )
    parked = (
        tracks.unique("movement_id", keep="first")
        .join(awaited, on="movement_id")
        .filter(pl.col("since") < pl.col("time"))
        .with_columns(time="since")
    )
    return pl.concat([parked.drop("since"), tracks]).sort("movement_id", "time")


def _planned(day: DayView, scenario: str, start: datetime, length_s: int) -> dict[str, Any]:
    points = day.plan_points(scenario)
    taxi_starts = (
        points.filter(pl.col("phase").is_in(["pushback", "taxi"]))
        .unique("movement_id", keep="first")
        .select("movement_id", taxi_start="time")
    )
    flights = day.table("flight_comparison", scenario=scenario).join(
        taxi_starts, on="movement_id", maintain_order="left"
    )
    return player_side(flights.rename({"planned_taxi_time_s": "taxi_time_s"}), points, start, length_s)


def _observed(movements: pl.DataFrame) -> pl.DataFrame:
    arrives = pl.col("kind") == "arrival"
    return movements.with_columns(
        taxi_start=pl.when(arrives).then("runway_exit_time").otherwise("start_time")
    )
