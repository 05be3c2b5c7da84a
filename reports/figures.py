"""Plotly figures in the page's style."""

import html
import json
from collections.abc import Mapping
from typing import Any

from markupsafe import Markup
from plotly.io.json import to_json_plotly

from taxitrace.reports.markup import render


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
