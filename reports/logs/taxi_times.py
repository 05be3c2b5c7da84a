"""Taxi times and additional taxi time: by the hour, by day, and by runway, stand, airline and route."""

from collections.abc import Mapping
from datetime import date

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content
from taxitrace.reports.figures import by_day, figure
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import KINDS

_HOURS = {
    "range": [0, 24],
    "tickvals": list(range(0, 25, 3)),
    "ticktext": [f"{h:02}:00" for h in range(0, 25, 3)],
}
_LEFT_OUT = {
    "incomplete": "with no stand, runway or block time",
    "over_120_minutes": "that took over 120 minutes",
    "de_iced": "that were de-iced",
    "no_reference": "whose stand and runway have too few flights for a reference",
}
_GROUPS = {"runway": "Runway", "stand": "Stand", "airline": "Airline", "route": "Departure route"}
_FEWEST_IN_A_CELL = 3


def build(view: LogView, with_departures: bool = False) -> Content:
    """A page of a log alone has the departures' chart on its first screen already."""
    left_out = [
        f"{formats.number(count)} {_LEFT_OUT[basis]}" for basis, count in view.frames["left_out"].rows()
    ]
    body = render(
        "logs/taxi_times.html",
        left_out=formats.listed(left_out),
        on_model=view.groups("all")["on_model"].sum(),
        plots=[_movements_by_hour(view), *(by_hour(view, kind) for kind in KINDS[: 1 + with_departures])],
        tables=[_group_table(view, grouping) for grouping in _GROUPS],
        longest=_longest(view),
    )
    return Content("Taxi times in the log", body, "Taxi times", kinds=["measured"])


def by_hour(view: LogView, kind: str) -> Markup:
    """Each bar is the mean taxi time. Where most flights have a reference, it is split at that."""
    rows, total = view.groups("hour", kind).drop_nulls("taxi_s"), view.total(kind)
    if total is None or rows.is_empty():
        return Markup()
    parts = {"taxi_s": ("Taxi time", theme.KIND_COLOURS[kind])}
    note = (
        "The mean of the flights that "
        + ("left their stand" if kind == "departure" else "landed")
        + " in that hour."
    )
    if 2 * total["with_reference"] > total["timed"]:
        rows = rows.with_columns(timed="with_reference")
        note = note.replace(".", ", and have a reference.")
        parts = {
            "reference_s": ("Reference", theme.REPLAY),
            "additional_s": ("Additional", theme.KIND_COLOURS[kind]),
        }
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": (rows["name"].cast(pl.Int64) + 0.5).to_list(),
            "y": (rows[column] / 60).round(2).to_list(),
            "width": 0.85,
            "marker": {"color": colour},
            "customdata": rows["name", "timed"].rows(),
            "hovertemplate": "From %{customdata[0]}:00: %{y:.1f} min, the mean of %{customdata[1]:,}",
        }
        for column, (name, colour) in parts.items()
    ]
    layout = {
        "xaxis": _HOURS,
        "yaxis": {"title": {"text": "Minutes per flight"}},
        "barmode": "relative",
        "showlegend": len(bars) > 1,
        "legend": {"traceorder": "normal"},
    }
    title = f"Taxi-{'out' if kind == 'departure' else 'in'} time by the hour"
    return figure({"data": bars, "layout": layout}, title, note=note, height_px=280)


def by_day_and_hour(view: LogView) -> Markup:
    cells = view.groups("day_hour", "departure").filter(pl.col("timed") >= _FEWEST_IN_A_CELL)
    cells = cells.select(
        day=pl.col("name").str.head(10).str.to_date(),
        hour=pl.col("name").str.tail(2).cast(pl.Int64),
        minutes=(pl.col("taxi_s") / 60).round(1),
    )
    if cells.is_empty():
        return Markup()
    days = pl.date_range(cells["day"][0], cells["day"][-1], eager=True).to_list()
    known = {(day, hour): minutes for day, hour, minutes in cells.iter_rows()}
    heat = {
        "type": "heatmap",
        "x": [hour + 0.5 for hour in range(24)],
        "y": days,
        "z": [[known.get((day, hour)) for hour in range(24)] for day in days],
        "zmin": cells["minutes"].quantile(0.02),
        "zmax": cells["minutes"].quantile(0.98),
        "colorscale": [[0, "#f4f1f8"], [0.5, "#a987c7"], [1, "#2d1045"]],
        "colorbar": {"thickness": 10, "outlinewidth": 0, "ticksuffix": " min"},
        "hoverongaps": False,
        "hovertemplate": "%{y|%a %-d %b}: %{z:.1f} min<extra></extra>",
    }
    ticks = {"dtick": 86_400_000} if len(days) < 7 else {}
    layout = {
        "xaxis": _HOURS | {"showgrid": False},
        "yaxis": {
            "type": "date",
            "tickformat": "%-d %b",
            "autorange": "reversed",
            "showgrid": False,
            **ticks,
        },
    }
    note = f"The mean by hour of off-block. An hour with fewer than {_FEWEST_IN_A_CELL} departures is blank."
    return figure({"data": [heat], "layout": layout}, "Taxi-out time, day by day", note=note, height_px=280)


def day_by_day(view: LogView, day_pages: Mapping[date, str]) -> Content:
    daily = view.frames["daily"]
    minutes = daily.with_columns(pl.col("^.*_s$") / 60)
    plots = [
        by_day(
            minutes,
            {f"{stem}_in_s": ("Arrivals", theme.ARRIVAL), f"{stem}_out_s": ("Departures", theme.DEPARTURE)},
            title,
            "Minutes per flight",
        )
        for stem, title in (("taxi", "Taxi time"), ("additional", "Additional taxi time"))
        if daily.height > 1 and daily[f"{stem}_in_s"].count() + daily[f"{stem}_out_s"].count()
    ]
    columns = [
        Col("day", "Day", formats.short_date, link="page"),
        Col("movements", "Movements", formats.number),
        Col("taxi_out_s", "Taxi-out", formats.duration),
        Col("additional_out_s", "Additional taxi-out", formats.duration),
        Col("taxi_in_s", "Taxi-in", formats.duration),
        Col("additional_in_s", "Additional taxi-in", formats.duration),
    ]
    rows = daily.with_columns(page=pl.Series([day_pages.get(day) for day in daily["day"]], dtype=pl.String))
    days = table(
        rows, columns, "Each day, per flight", name="daily", saved=daily, first_rows=7, most_rows=rows.height
    )
    return Content("Day by day", render("logs/plots.html", plots=plots) + days, "Days", kinds=["measured"])


def _movements_by_hour(view: LogView) -> Markup:
    bars = [
        {
            "type": "bar",
            "name": f"{formats.words(kind)}s",
            "x": rows["name"].cast(pl.Int64).to_list(),
            "y": (rows["movements"] / view.days).round(1).to_list(),
            "width": 0.4,
            "offset": 0.1 + 0.4 * side,
            "marker": {"color": theme.KIND_COLOURS[kind]},
            "hovertemplate": "From %{x}:00: %{y:,}",
        }
        for side, kind in enumerate(KINDS)
        if (rows := view.groups("hour", kind)).height
    ]
    unit = "Movements" if view.days == 1 else "Movements on the mean day"
    layout = {"xaxis": _HOURS, "yaxis": {"title": {"text": unit}}, "showlegend": True}
    note = "By the hour of the landing or the off-block."
    return figure({"data": bars, "layout": layout}, "Movements by the hour", note=note, height_px=280)


def _group_table(view: LogView, grouping: str) -> Markup:
    rows = view.groups(grouping).sort(
        "total_additional_s", "movements", "name", descending=True, nulls_last=True
    )
    if rows.is_empty():
        return Markup()
    columns = [
        Col("name", _GROUPS[grouping]),
        Col("kind", "Kind", formats.words),
        Col("movements", "Movements", formats.number),
        Col("taxi_s", "Taxi time", formats.duration, sample="timed"),
        Col("additional_s", "Additional", formats.duration, sample="with_reference"),
        Col("total_additional_s", "Additional in all", formats.duration),
    ]
    title = f"By {_GROUPS[grouping].lower()}, per flight"
    return table(
        rows,
        columns,
        title,
        name=f"by_{grouping}",
        first_rows=12 if grouping == "runway" else 5,
        most_rows=100,
    )


def _longest(view: LogView) -> Markup:
    columns = [
        Col("flight_id", "Flight"),
        Col("kind", "Kind", formats.words),
        Col("start_time", "Off-block or landing", lambda time: f"{time:%Y-%m-%d %H:%M}"),
        Col("stand", "Stand"),
        Col("runway", "Runway"),
        Col("actual_s", "Taxi time", formats.duration),
        Col("additional_s", "Additional", formats.duration),
    ]
    rows = view.frames["longest"]
    note = "A time of hours is more often a wrong entry, or a return to the stand, than taxiing."
    return (
        table(rows, columns, "The longest taxi times", name="longest", note=note, first_rows=5)
        if rows.height
        else Markup()
    )
