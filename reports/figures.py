"""Plotly figures in the page's style."""

import html
import json
from collections.abc import Mapping
from typing import Any

import polars as pl
from markupsafe import Markup
from plotly.io.json import to_json_plotly

from taxitrace.reports.markup import render

_DAY_MS = 86_400_000


def _as_text(value: Any) -> Any:
    """Plotly reads tags in its strings, and a flight's id may hold some."""
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    if isinstance(value, dict):
        return {key: item if key.endswith("template") else _as_text(item) for key, item in value.items()}
    return value


def figure(plot: Any, title: str, *, note: str = "", height_px: int = 320) -> Markup:
    """A `plotly.graph_objects.Figure`, or a dict of `data` and `layout`, drawn once the page is idle.

    Every string is shown as text, with a newline for a line break. Only a `hovertemplate` or `texttemplate`
    may hold tags, so pass users' text to those through `customdata` or `text`.
    """
    spec = json.loads(to_json_plotly(plot if isinstance(plot, Mapping) else plot.to_plotly_json()))
    layout = {key: value for key, value in spec.get("layout", {}).items() if key != "template"}
    spec = _as_text({"data": spec["data"], "layout": layout})
    return render("widgets/figure.html", spec=spec, title=title, note=note, height_px=height_px)


def by_day(
    days: pl.DataFrame, lines: Mapping[str, tuple[str, str]], title: str, unit: str, note: str = ""
) -> Markup:
    """A line for each column in `lines`, which gives its name and colour. A missing day breaks it."""
    calendar = days.upsample("day", every="1d")
    data = [
        {
            "name": name,
            "x": calendar["day"].to_list(),
            "y": calendar[column].to_list(),
            "mode": "lines+markers",
            "line": {"color": colour, "width": 1.5},
            "marker": {"size": 6 if calendar.height < 60 else 3},
            "hovertemplate": "%{x|%a %-d %b %Y}: %{y:,.2f}<extra></extra>",
        }
        for column, (name, colour) in lines.items()
    ]
    ticks = {"dtick": _DAY_MS} if calendar.height < 7 else {"nticks": 6}
    layout = {
        "xaxis": {"type": "date", "tickformat": "%-d %b", **ticks},
        "yaxis": {"title": {"text": unit}, "rangemode": "tozero"},
        "showlegend": len(lines) > 1,
    }
    return figure({"data": data, "layout": layout}, title, note=note, height_px=240)
