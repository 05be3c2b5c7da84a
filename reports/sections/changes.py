"""What to change: the single changes that the day shows enough to advise."""

import polars as pl

from taxitrace.reports.advice import advised, why_none
from taxitrace.reports.change_cards import change_cards
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render


def build(day: DayView) -> Content | None:
    if day.featured is None:
        return None
    changes = advised(day.changes)
    body = render(
        "sections/changes.html",
        cards=changes and change_cards(day, changes),
        why_none="" if changes else why_none(day, day.changes),
        unproven=day.changes.height - len(changes),
        download=download(day.changes.select(pl.exclude(pl.List)), "changes") if day.changes.height else "",
    )
    return Content("What to change", body, kinds=["potential"])
