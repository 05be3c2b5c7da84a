"""The first screen: what was measured, then the potential, what to change, and how far to trust it."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from taxitrace.reports import gains
from taxitrace.reports.advice import advised, why_none
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.overview_map import overview_map
from taxitrace.reports.time_split import time_split
from taxitrace.reports.view import View


def first_screen(day: DayView, sections: Mapping[str, Content]) -> Markup:
    changes = advised(day.changes)
    return render(
        "summary.html",
        day=day,
        **measured(day, day.meta.simulated),
        headline=gains.headline(day),
        changes=changes,
        why_none=why_none(day, day.changes) if day.featured and not changes else "",
        sections={} if gains.too_little_seen(day) else sections,
        warnings=sum(len(content.warnings) for content in sections.values()),
    )


def measured(view: View, simulated: bool) -> dict[str, Any]:
    """What the macros of `opening.html` show, for a day or a period."""
    traffic = view.row("traffic", kind="all")
    return {
        "hours": view.hours,
        "noun": "simulated flight" if simulated else "flight",
        "traffic": traffic,
        "split": view.row("time_split", kind="all"),
        "time_split": time_split(view),
        "map": overview_map(view) if traffic else "",
    }
