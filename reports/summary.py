"""The first screen: where the time went, what could be saved, what to change, and how far to trust it."""

from collections.abc import Mapping

from markupsafe import Markup

from taxitrace.reports import gains
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.overview_map import overview_map
from taxitrace.reports.time_split import time_split

_FIRST_CHANGES = 3


def first_screen(day: DayView, sections: Mapping[str, Content]) -> Markup:
    traffic = day.row("traffic", kind="all")
    return render(
        "summary.html",
        day=day,
        sections=sections,
        traffic=traffic,
        time_split=time_split(day),
        map=overview_map(day) if traffic else "",
        headline=gains.headline(day),
        too_little_seen=gains.too_little_seen(day),
        changes=day.table("changes").head(_FIRST_CHANGES).to_dicts(),
        split=day.row("time_split", kind="all"),
        warnings=sum(len(content.warnings) for content in sections.values()),
    )
