"""The common routes between each terminal and runway."""

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Line, airport_map, name_marks
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import KINDS

_COLUMNS = (
    Col("kind", "Kind", formats.words),
    Col("terminal", "Terminal", formats.terminal),
    Col("runway", "Runway"),
    Col("taxiways", "By way of"),
    Col("movements", "Movements", formats.number),
    Col("share_pct", "Share", formats.percent),
    Col("mean_taxi_distance_m", "Distance", formats.distance),
    Col("mean_taxi_time_s", "Taxi time", formats.duration),
)


def build(day: DayView) -> Content | None:
    patterns = day.table("route_patterns").sort("movements", descending=True, maintain_order=True)
    if patterns.is_empty():
        return None
    ways = [
        names or _longest_stretch(day, example)
        for names, example in patterns["taxiways", "example_movement_id"].rows()
    ]
    patterns = patterns.with_columns(taxiways=pl.Series(ways))
    note = (
        "Routes are one pattern if any two share three quarters of the shorter one, aprons aside. "
        "The share is of the flights between that terminal and runway that were seen all the way, with no "
        "hole in the track. Distance and time are means over a pattern's movements."
    )
    body = render(
        "sections/patterns.html",
        top=patterns.row(0, named=True),
        maps=[_map(day, kind, rows) for kind in KINDS if (rows := patterns.filter(kind=kind)).height],
        table=table(patterns, _COLUMNS, "Patterns, the most used first", name="route_patterns", note=note),
    )
    return Content("The most used routes", body, "Routes", kinds=["measured"])


def _longest_stretch(day: DayView, movement_id: str) -> str:
    """For a route on no named taxiway."""
    longest = day.table("route_legs", movement_id=movement_id).top_k(1, by="length_m").row(0, named=True)
    return day.places.at(np.array([np.mean(longest["x_m"]), np.mean(longest["y_m"])]))


def _map(day: DayView, kind: str, patterns: pl.DataFrame) -> Markup:
    shown = patterns.head(len(theme.SERIES) - 1)
    lines, legend = [], {}
    for rank, (row, colour) in enumerate(zip(shown.iter_rows(named=True), theme.SERIES, strict=False)):
        legs = day.table("route_legs", movement_id=row["example_movement_id"])
        xy = np.column_stack([np.concatenate(legs[axis].to_list()) for axis in ("x_m", "y_m")])
        ends = [formats.terminal(row["terminal"]), row["runway"]][:: 1 if kind == "departure" else -1]
        label = " to ".join(ends) + f", route {row['pattern']}" * (row["pattern"] > 1)
        label += f" ({formats.number(row['movements'])})"
        # Later lines are thinner, so that routes on one taxiway all show.
        lines.append(Line(xy, colour, 6.5 - rank, arrow=True, description=label))
        legend[label] = colour
    marks = name_marks(day.places, shown["taxiways"][0], lines[0].xy)
    title = f"The most used routes of {kind}s"
    return airport_map(title, lines=lines, marks=marks, legend=legend, name=f"{kind}_patterns")
