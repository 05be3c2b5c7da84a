"""Where the taxi time went: one stacked bar for arrivals, and one for departures."""

from typing import NamedTuple

from markupsafe import Markup

from taxitrace.reports import theme
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.view import KINDS, View


class Part(NamedTuple):
    column: str  # of `taxi_times`
    label: str
    fill: str


_WHOLE = "taxi_time_s"
# Greys cannot change. Only the oranges and the route can be improved.
PARTS = (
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
    """The bars share out all the time that was seen. Each mean covers only the flights that show its part."""
    rows = {
        kind: {row["part"]: row for row in view.table("time_parts", kind=kind).iter_rows(named=True)}
        for kind in KINDS
        if (view.row("time_parts", kind=kind, part=_WHOLE) or {}).get("total_s")
    }
    if not rows:
        return Markup()
    return render(
        "widgets/time_split.html",
        rows=rows,
        movements=dict(view.table("time_split")["kind", "movements"].rows()),
        parts=[part for part in PARTS if any(round(own[part.column]["total_s"]) for own in rows.values())],
        longest_s=max(own[_WHOLE]["total_s"] for own in rows.values()),
        download=download(view.table("time_parts"), "time_parts") if downloadable else "",
    )
