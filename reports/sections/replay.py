"""The busiest hour as an animation, observed beside planned."""

from datetime import datetime
from typing import Any

import polars as pl

from taxitrace.reports.day_view import DayView, later
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.player import SCRIPT, player, player_side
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
    observed_only = (
        {"observed": {"observed": player_side(_observed(day.movements), tracks, start, _LENGTH_S)}}
        if not sides
        else {}
    )
    shown = player(start, _LENGTH_S, sides or observed_only)
    span = start, later(start, _LENGTH_S)
    body = render("sections/replay.html", day=day, player=shown, span=span, movements=hour["movements"])
    scripts = ["movements.js", SCRIPT]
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
        "observed": player_side(observed, tracks, start, _LENGTH_S),
        "planned": player_side(
            flights.rename({"planned_taxi_time_s": "taxi_time_s"}), points, start, _LENGTH_S
        ),
    }


def _observed(movements: pl.DataFrame) -> pl.DataFrame:
    arrives = pl.col("kind") == "arrival"
    return movements.with_columns(
        taxi_start=pl.when(arrives).then("runway_exit_time").otherwise("start_time")
    )
