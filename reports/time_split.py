"""Where the taxi time went: one stacked bar for arrivals, and one for departures."""

from typing import NamedTuple

from markupsafe import Markup

from taxitrace.reports import theme
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.view import KINDS, View


class Part(NamedTuple):
    column: str  # of `time_split`
    label: str
    fill: str


# Greys cannot change. Only the oranges and the route can be improved.
_PARTS = (
    Part("moving_s", "Moving", "#5a6673"),
    Part("pushback_s", "Pushback", "#8793a0"),
    Part("engine_start_s", "Engine start", "#aeb7c1"),
    Part("line_up_s", "Line-up", "#d3d9df"),
    Part("queue_s", "Take-off queue", theme.OBSERVED),
    Part("crossing_s", "Runway crossings", "#8a3a00"),
    Part("give_way_s", "Giving way", "#e69f00"),
    Part("stand_wait_s", "Waiting for a stand", "#f5cf8e"),
    Part("unexplained_s", "Unexplained waits", theme.UNEXPLAINED),
    Part("unseen_s", "Unseen", theme.UNSEEN_FILL),
)


def time_split(view: View, *, downloadable: bool = True) -> Markup:
    rows = {kind: row for kind in KINDS if (row := view.row("time_split", kind=kind)) and row["taxi_time_s"]}
    if not rows:
        return Markup()
    return render(
        "widgets/time_split.html",
        rows=rows,
        traffic=view.row("traffic", kind="all"),
        parts=[part for part in _PARTS if any(round(row[part.column]) for row in rows.values())],
        longest_s=max(row["taxi_time_s"] / row["movements"] for row in rows.values()),
        download=download(view.table("time_split"), "time_split") if downloadable else "",
    )
