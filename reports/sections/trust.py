"""How much was seen and explained, and how well the model predicts flights left out of its fit."""

from markupsafe import Markup

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.view import View

HINDSIGHT = (
    "A plan has hindsight, and knows no local restriction that the tracks, map and settings lack. "
    "Its gain is a potential, not a forecast."
)


def build(day: DayView) -> Content:
    return Content("How far to trust it", figures(day, bool(day.row("plan_runs", profile="paper"))), "Trust")


def figures(view: View, is_paper: bool) -> Markup:
    return render(
        "sections/trust.html",
        split=view.row("time_split", kind="all"),
        traffic=view.row("traffic", kind="all"),
        replay=view.row("totals", scenario="replay", kind="all"),
        noise=view.row("gain_ranges", scenario=view.featured.name if view.featured else ""),
        paper=is_paper,
    )
