"""The reported positions of a day's movements, for drawing."""

import polars as pl

from taxitrace.reports.day_view import DayView

_MARGIN_S = 20  # shown before and after a movement, so that its track reaches past both ends of its route
_REACH_M = 1500.0  # beyond the layout


def raw_tracks(day: DayView, step_s: float) -> pl.DataFrame:
    """`movement_id`, `time`, `x_m` and `y_m` in time order: at most one point per step, near the airport."""
    points = day.query(
        """
        select movement_id, time, latitude, longitude
        from points
        join movements using (movement_id)
        where epoch(time) between epoch(start_time) - $margin_s and epoch(end_time) + $margin_s
        """,
        margin_s=_MARGIN_S,
    )
    name, step = pl.col("movement_id"), pl.col("time").dt.epoch("us") // round(step_s * 1e6)
    points = points.sort("movement_id", "time", "latitude", "longitude")
    points = points.filter(step.ne_missing(step.shift()) | (name != name.shift()))
    xy = day.airport.projection.to_metres(points["latitude"].to_numpy(), points["longitude"].to_numpy())
    low, high = day.airport.node_xy.min(axis=0) - _REACH_M, day.airport.node_xy.max(axis=0) + _REACH_M
    near = ((low < xy) & (xy < high)).all(axis=1)
    return points.select("movement_id", "time").with_columns(x_m=xy[:, 0], y_m=xy[:, 1]).filter(near)
