"""Traffic and additional taxi time, by the hour and by runway."""

import math

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView, later
from taxitrace.reports.document import Content
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import KINDS

_MOST_TICKS = 6
_FEWEST_HOURS = 3  # on an axis, so that a short recording's bars stay bars


def build(day: DayView) -> Content | None:
    overall = day.row("additional_totals", kind="all")
    if overall is None:
        return None
    body = render(
        "sections/taxi_time.html",
        overall=overall,
        kinds={kind: row for kind in KINDS if (row := day.row("additional_totals", kind=kind))},
        paper=day.row("plan_runs", profile="paper"),
        movements=_by_hour(day, "movements", "Movements by the hour", "Movements"),
        additional=_by_hour(
            day, "additional_taxi_time_s", "Additional taxi time by the hour", "Seconds per flight"
        ),
        runways=_by_runway(day),
    )
    return Content("What happened", body)


def _by_hour(day: DayView, column: str, title: str, unit: str) -> Markup:
    """The axis counts elapsed hours, so the hour that repeats when clocks go back gets two places."""
    hourly = day.table("hourly_traffic").with_columns(
        place=(pl.col("hour") - pl.col("hour").min()).dt.total_hours(),
        clock=pl.col("hour").dt.to_string("%H:%M"),
    )
    bars = [
        {
            "type": "bar",
            "name": f"{formats.words(kind)}s",
            "x": rows["place"].to_list(),
            "y": rows[column].to_list(),
            "width": 0.4,
            "offset": 0.1 + 0.4 * side,
            "marker": {"color": theme.KIND_COLOURS[kind]},
            "customdata": rows["clock"].to_list(),
            "hovertemplate": "From %{customdata}: %{y:,.0f}",
        }
        for side, kind in enumerate(KINDS)
        if (rows := hourly.filter(kind=kind)).height
    ]
    hours = max(_FEWEST_HOURS, hourly["place"][-1] + 1)
    ticks = list(range(0, hours + 1, math.ceil(hours / _MOST_TICKS)))
    clocks = [f"{later(hourly['hour'][0], 3600 * tick):%H:%M}" for tick in ticks]
    layout = {
        "xaxis": {"range": [0, hours], "tickvals": ticks, "ticktext": clocks, "zeroline": False},
        "yaxis": {"title": {"text": unit}},
        "showlegend": True,
    }
    return figure({"data": bars, "layout": layout}, title, height_px=260)


def _by_runway(day: DayView) -> Markup:
    columns = [
        Col("runway", "Runway"),
        Col("kind", "Kind", formats.words),
        Col("movements", "Movements", formats.number),
        Col("mean_taxi_distance_m", "Distance", formats.distance),
        Col("mean_taxi_time_s", "Taxi time", formats.duration),
        Col("mean_hold_s", "Stopped", formats.duration),
        Col("additional_taxi_time_s", "Additional time", formats.duration),
    ]
    note = (
        "Means are over the movements seen all the way between stand and runway. Additional time also leaves "
        "out those that took over 120 minutes or have no reference. Below zero, flights beat the reference."
    )
    return table(
        day.table("runway_traffic"), columns, "Means per flight, by runway", name="runways", note=note
    )
