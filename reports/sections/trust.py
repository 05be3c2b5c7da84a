"""How much was seen and explained, and how well the model predicts flights left out of its fit."""

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render


def build(day: DayView) -> Content:
    featured = day.featured.name if day.featured else ""
    body = render(
        "sections/trust.html",
        split=day.row("time_split", kind="all"),
        traffic=day.row("traffic", kind="all"),
        replay=day.row("totals", scenario="replay", kind="all"),
        noise=day.row("gain_ranges", scenario=featured),
        paper=day.row("plan_runs", profile="paper"),
    )
    return Content("How far to trust it", body, "Trust")
