"""A period by runway configuration, hour and weekday."""

from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.period.changes import recurring
from taxitrace.reports.period.view import PeriodView
from taxitrace.reports.tables import Col, table

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_HEADINGS = {"configuration": "Runway configuration", "hour": "Hour", "weekday": "Weekday"}


def build(view: PeriodView) -> Content | None:
    rows = view.table("breakdown")
    if rows.is_empty():
        return None
    rows = rows.join(_main_changes(view), on=["dimension", "label"], how="left", maintain_order="left")
    groups = {
        "configuration": rows.filter(dimension="configuration").sort(
            "movements", descending=True, maintain_order=True
        ),
        "hour": rows.filter(dimension="hour"),
        "weekday": rows.filter(dimension="weekday").sort(pl.col("label").cast(pl.Enum(_WEEKDAYS))),
    }
    body = render(
        "period/breakdown.html",
        scenario=view.featured,
        plots=[
            _plot(view, name, groups[name]) for name in ("hour", "weekday") if rows["traffic_wait_s"].count()
        ],
        tables=[_table(view, name, group) for name, group in groups.items()],
    )
    return Content("By runway configuration, hour and weekday", body, "When", kinds=view.kinds)


def _main_changes(view: PeriodView) -> pl.DataFrame:
    """In each group, the number of the recurring change that reroutes most flights."""
    numbers = {change["change_key"]: number for number, change in enumerate(recurring(view), 1)}
    number = pl.col("change_key").replace_strict(numbers, default=None, return_dtype=pl.Int64)
    return (
        view.table("change_breakdown")
        .with_columns(change=number)
        .drop_nulls("change")
        .sort("flights", "change", descending=[True, False])
        .unique(["dimension", "label"], keep="first")
        .select("dimension", "label", "change")
    )


def _plot(view: PeriodView, dimension: str, rows: pl.DataFrame) -> Markup:
    def bars(column: str, name: str, colour: str) -> dict[str, Any]:
        return {
            "type": "bar",
            "name": name,
            "x": [label[:3] if dimension == "weekday" else label for label in rows["label"]],
            "y": rows[column].to_list(),
            "error_y": {
                "type": "data",
                "array": (rows[f"p90_{column}"] - rows[column]).to_list(),
                "arrayminus": (rows[column] - rows[f"p10_{column}"]).to_list(),
                "color": theme.INK,
                "thickness": 1,
                "width": 0,
            },
            "marker": {"color": colour},
            "hovertemplate": "%{x}: %{y:,.0f} s",
        }

    data = [bars("traffic_wait_s", "Waiting for traffic", theme.OBSERVED)]
    data += [bars("gain_time_s", "Potential gain", theme.PLANNED)] if view.has_clear_gain("time_s") else []
    layout = {
        "xaxis": {"type": "category", "tickvals": data[0]["x"][:: 1 + rows.height // 8]},
        "yaxis": {"title": {"text": "Seconds per flight"}},
        "showlegend": True,
    }
    return figure({"data": data, "layout": layout}, f"Waits by {dimension}", height_px=280)


def _table(view: PeriodView, dimension: str, rows: pl.DataFrame) -> Markup:
    columns = [
        Col("label", _HEADINGS[dimension], formats.sentence),
        Col("days", "Days", formats.number),
        Col("movements", "Flights", formats.number),
        Col("taxi_in_s", "Taxi-in", formats.duration, sample="taxi_in_flights"),
        Col("taxi_out_s", "Taxi-out", formats.duration, sample="taxi_out_flights"),
        Col("traffic_wait_s", "Waiting for traffic (s)", instead="wait_range", sample="wait_flights"),
    ]
    if view.featured:
        columns.append(
            Col("observed_distance_m", "Observed distance", formats.metres, sample="planned_flights")
        )
        columns.append(
            Col("planned_distance_m", "Planned distance", formats.metres, sample="planned_flights")
        )
    if view.has_clear_gain("time_s"):
        columns.append(
            Col("gain_time_s", "Potential gain (s)", instead="gain_range", sample="planned_flights")
        )
    if rows["change"].count():
        columns.append(Col("change", "Commonest change, no.", formats.number))
    shown = rows.with_columns(
        wait_range=_with_spread(rows, "traffic_wait_s"), gain_range=_with_spread(rows, "gain_time_s")
    )
    title, first_rows = f"By {_HEADINGS[dimension].lower()}", 3 if dimension == "hour" else 7
    return table(shown, columns, title, name=f"by_{dimension}", saved=rows, first_rows=first_rows)


def _with_spread(rows: pl.DataFrame, column: str) -> pl.Series:
    """42 [30 to 55]"""
    texts = [
        formats.number(mean) + f" [{formats.number(low)} to {formats.number(high)}]" * (low != high)
        for mean, low, high in rows.select(column, f"p10_{column}", f"p90_{column}").iter_rows()
    ]
    return pl.Series(texts, dtype=pl.String)
