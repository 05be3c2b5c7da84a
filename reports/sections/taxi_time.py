"""Traffic and additional taxi time, by the hour and by runway."""

from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import KINDS, Day
from taxitrace.reports.document import Content
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

ORDER = 38

_HOUR_MS = 3_600_000


def build(day: Day) -> Content | None:
    overall = day.row("additional_totals", kind="all")
    if overall is None:
        return None
    body = render(
        "sections/taxi_time.html",
        overall=overall,
        kinds={kind: row for kind in KINDS if (row := day.row("additional_totals", kind=kind))},
        departures=day.row("traffic", kind="departure"),
        movements=_by_hour(day, "movements", "Movements by the hour", "Movements"),
        additional=_by_hour(
            day, "additional_taxi_time_s", "Additional taxi time by the hour", "Seconds per flight"
        ),
        runways=_by_runway(day),
    )
    return Content("Additional taxi time", body, "Additional time")


def _by_hour(day: Day, column: str, title: str, unit: str) -> Markup:
    bars = [
        {
            "type": "bar",
            "name": f"{formats.words(kind)}s",
            "x": rows["hour"].dt.to_string("%Y-%m-%d %H:%M").to_list(),
            "y": rows[column].to_list(),
            "width": 0.42 * _HOUR_MS,
            "offset": (0.08 + 0.42 * place) * _HOUR_MS,
            "marker": {"color": theme.KIND_COLOURS[kind]},
            "customdata": rows["hour"].dt.to_string("%H:%M").to_list(),
            "hovertemplate": "From %{customdata}: %{y:,.0f}",
        }
        for place, kind in enumerate(KINDS)
        if (rows := day.table("hourly_traffic", kind=kind)).height
    ]
    layout = {
        "xaxis": {"type": "date", "tickformat": "%H:%M"},
        "yaxis": {"title": {"text": unit}},
        "showlegend": True,
    }
    return figure({"data": bars, "layout": layout}, title, height_px=260)


def _by_runway(day: Day) -> Markup:
    columns = [
        Col("runway", "Runway"),
        Col("kind", "Kind", formats.words),
        Col("movements", "Movements", formats.number),
        Col("mean_taxi_distance_m", "Distance", formats.distance),
        Col("mean_taxi_time_s", "Taxi time", formats.duration),
        Col("mean_hold_s", "Stopped", formats.duration),
        Col("additional_taxi_time_s", "Additional time", formats.duration),
    ]
    note = "Means are over the movements seen all the way between stand and runway."
    return table(
        day.table("runway_traffic"), columns, "Means per flight, by runway", name="runways", note=note
    )
