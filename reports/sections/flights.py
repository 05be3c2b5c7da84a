"""Flight by flight: scatter plots against y = x, a table, and the chosen flight on the map."""

from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_movements, pack_shapes
from taxitrace.reports.tracks import raw_tracks

_MOST_TRACK_POINTS = 400_000  # about 1.3 MB of the page
_ROUTE_TOLERANCE_M = 1.0
_SHORTEST_WAIT_S = 5.0


def build(day: DayView) -> Content | None:
    if day.movements.is_empty():
        return None
    ids = day.movements["movement_id"]
    legs = day.table("route_legs").select("movement_id", "x_m", "y_m").explode("x_m", "y_m")
    data = {
        "movements": _columns(_observed(day)),
        "holds": _columns(_holds(day)),
        "tracks": pack_movements(raw_tracks(day, _track_step_s(day)), ids),
        "routes": pack_movements(legs, ids, tolerance_m=_ROUTE_TOLERANCE_M),
        "unseen": _unseen(day),
        "scenarios": {
            scenario.name: {"label": scenario.title, **_plans(day, scenario.name)}
            for scenario in day.scenarios
        },
    }
    downloads = [download(day.movements, "movements", "Movements CSV")]
    if day.scenarios:
        downloads.append(download(day.table("flight_comparison"), "flight_comparison", "Comparison CSV"))
    body = render("sections/flights.html", day=day, data=data, downloads=downloads, step_s=_track_step_s(day))
    scripts = ["movements.js", "flight_table.js", "flight_detail.js", "scatter.js"]
    return Content("Flight by flight", body, "Flights", scripts=scripts, kinds=day.kinds)


def _track_step_s(day: DayView) -> int:
    seen_s = (day.movements["end_time"] - day.movements["start_time"]).dt.total_seconds().sum()
    return 1 + int(seen_s // _MOST_TRACK_POINTS)


def _columns(frame: pl.DataFrame) -> dict[str, list[Any]]:
    """In whole metres and seconds, which is all that the page shows."""
    return frame.with_columns(cs.float().fill_nan(None).round().cast(pl.Int64)).to_dict(as_series=False)


def _observed(day: DayView) -> pl.DataFrame:
    return day.movements.select(
        "movement_id",
        "flight_id",
        "kind",
        "aircraft_type",
        "runway",
        "gate",
        "route",
        "complete",
        "off_map_m",
        "unseen_m",
        "unseen_s",
        clock=pl.col("runway_time").dt.to_string("%H:%M:%S"),
        end_clock=pl.col("end_time").dt.to_string("%H:%M:%S"),
        distance_m="taxi_distance_m",
        time_s="taxi_time_s",
    )


def _unseen(day: DayView) -> dict[str, Any]:
    """The legs that bridge holes in the tracks, each with its movement's number."""
    numbered = day.movements.select("movement_id").with_row_index()
    legs = day.table("route_legs", unseen=True).join(numbered, on="movement_id", maintain_order="left")
    lines = [np.column_stack(xy) for xy in legs.select("x_m", "y_m").iter_rows()]
    return {"index": legs["index"].to_list(), "lines": pack_shapes(lines, _ROUTE_TOLERANCE_M)}


def _holds(day: DayView) -> pl.DataFrame:
    numbered = day.movements.select("movement_id").with_row_index()
    holds = day.table("holds").join(numbered, on="movement_id", maintain_order="left")
    clock = pl.col("start_time").dt.to_string("%H:%M:%S")
    return holds.select("index", "reason", "duration_s", "x_m", "y_m", clock=clock)


def _plans(day: DayView, scenario: str) -> dict[str, Any]:
    compared = day.table("flight_comparison", scenario=scenario).select(
        "movement_id",
        runway="planned_runway",
        gate="planned_gate",
        distance_m="planned_distance_m",
        taxi_time_s="planned_taxi_time_s",
        gate_hold_s="planned_gate_hold_s",
        time_s="planned_time_s",
        gain_s="gain_time_s",
    )
    unplanned = day.table("unplanned", scenario=scenario).select("movement_id", "reason")
    figures = (
        day.movements.select("movement_id")
        .join(compared, on="movement_id", how="left", maintain_order="left")
        .join(unplanned, on="movement_id", how="left", maintain_order="left")
    )
    points = day.plan_points(scenario)
    taxiing = pl.col("phase").is_in(["pushback", "taxi"])
    route = points.filter(taxiing | taxiing.shift().over("movement_id"))
    ids = figures["movement_id"]
    return {
        "figures": _columns(figures.drop("movement_id")),
        "routes": pack_movements(route, ids, tolerance_m=_ROUTE_TOLERANCE_M),
        "waits": pack_movements(_waits(points), ids, ("x_m", "y_m", "duration_s")),
    }


def _waits(points: pl.DataFrame) -> pl.DataFrame:
    """Stops while taxiing. An engine start is no hold, and the table has the gate hold."""
    following = pl.col("time", "x_m", "y_m").shift(-1).over("movement_id").name.prefix("next_")
    return (
        points.with_columns(following)
        .filter(phase="taxi", x_m=pl.col("next_x_m"), y_m=pl.col("next_y_m"))
        .with_columns(duration_s=(pl.col("next_time") - pl.col("time")).dt.total_seconds(fractional=True))
        .filter(pl.col("duration_s") >= _SHORTEST_WAIT_S)
    )
