"""What to change: the single changes that would gain most."""

import polars as pl

from taxitrace.reports import gains
from taxitrace.reports.change_cards import change_cards
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render


def build(day: DayView) -> Content | None:
    if day.featured is None:
        return None
    changes = day.table("changes")
    too_little_seen = gains.too_little_seen(day)
    body = render(
        "sections/changes.html",
        cards=changes.height and change_cards(changes.to_dicts(), with_figures=not too_little_seen),
        too_little_seen=too_little_seen,
        download=download(changes.select(pl.exclude(pl.List)), "changes"),
    )
    return Content("What to change", body)
