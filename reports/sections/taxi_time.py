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
    return Content("What happened", body, kinds=["measured"])


def _by_hour(day: DayView, column: str, title: str, unit: str) -> Markup:
    """The axis counts elapsed hours, so the hour that repeats when clocks go back gets two places."""
    hourly = day.table("hourly_traffic").with_columns(
        place=(pl.col("hour") - pl.col("hour").min()).dt.total_hours(),
        clock=pl.col("hour").dt.to_string("%H:%M"),
    )
    is_mean, is_partial = column != "movements", pl.col("with_reference") < pl.col("movements")
    bars = [
        {
            "type": "bar",
            "name": f"{formats.words(kind)}s",
            "x": rows["place"].to_list(),
            "y": rows[column].to_list(),
            "width": 0.4,
            "offset": 0.1 + 0.4 * side,
            "marker": {"color": theme.KIND_COLOURS[kind]},
            "customdata": rows["clock", "with_reference"].rows(),
            "hovertemplate": "From %{customdata[0]}: %{y:,.0f}"
            + " s, the mean of %{customdata[1]}" * is_mean,
            "text": rows.select(pl.when(is_mean & is_partial).then("with_reference")).to_series().to_list(),
            "constraintext": "none",
            "textfont": {"size": 10},
            "textposition": "outside",
            "cliponaxis": False,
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
    note = "A mean covers all of its hour's flights, or as many as the number on its bar." * is_mean
    return figure({"data": bars, "layout": layout}, title, note=note, height_px=260)


def _by_runway(day: DayView) -> Markup:
    columns = [
        Col("runway", "Runway"),
        Col("kind", "Kind", formats.words),
        Col("movements", "Movements", formats.number),
        Col("mean_taxi_distance_m", "Distance", formats.distance, sample="unbroken"),
        Col("mean_taxi_time_s", "Taxi time", formats.duration, sample="complete"),
        Col("mean_hold_s", "Stopped", formats.duration, sample="unbroken"),
        Col("additional_taxi_time_s", "Additional time", formats.duration, sample="with_reference"),
        Col("longest_queue", "Longest queue", formats.number),
    ]
    note = (
        "A time needs a track that shows both stand and runway, and a distance or a stop one with no hole. "
        "Additional time also leaves out flights of over 120 minutes or with no reference; below zero, they "
        "beat it. A departure is in the queue from its first stop near the runway until its roll."
    )
    return table(
        day.table("runway_traffic"),
        columns,
        "Means per flight and the longest queue, by runway",
        name="runways",
        note=note,
    )
