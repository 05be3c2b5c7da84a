"""The changes that recur."""

from typing import Any

import polars as pl

from taxitrace.reports import advice, formats
from taxitrace.reports.change_cards import change_cards
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.period.view import PeriodView

_MOST_CHANGES = 10
# No weekday: a period has more of some than of others.
_WHEN = {"configuration": "with “{}”", "hour": "in the hour from {}"}


def recurring(view: PeriodView) -> list[dict[str, Any]]:
    """The best of the clear changes that two days or more list, unless only one day was planned."""
    fewest_days = min(2, view.table("daily")["verdict"].count())
    return advice.advised(view.table("changes").filter(pl.col("days") >= fewest_days))[:_MOST_CHANGES]


def why_none(view: PeriodView) -> str:
    """Empty if a change is advised, or none was looked for."""
    if view.featured is None or recurring(view):
        return ""
    if advice.advised(view.table("changes")):
        return (
            "No change can be advised yet. None that is clear recurs: a second day that lists it would tell."
        )
    return advice.why_none(view, view.table("changes"))


def build(view: PeriodView) -> Content | None:
    if view.featured is None:
        return None
    changes = [change | {"when": _when(view, change["change_key"])} for change in recurring(view)]
    body = render(
        "period/changes.html",
        cards=changes and change_cards(view, changes),
        why_none=why_none(view),
        listed=view.table("changes").height,
        downloads=[
            download(view.table("changes").select(pl.exclude(pl.List)), "changes", "Every change"),
            download(
                view.table("change_breakdown"), "change_breakdown", "By configuration, hour and weekday"
            ),
        ],
    )
    return Content("What to change", body, kinds=["potential"])


def _when(view: PeriodView, key: str) -> str:
    groups = view.table("change_breakdown", change_key=key).sort(
        "flights", descending=True, maintain_order=True
    )
    phrases = [
        f"{phrase.format(row['label'])} ({formats.number(row['share_pct'])}%)"
        for dimension, phrase in _WHEN.items()
        for row in groups.filter(dimension=dimension).head(1).to_dicts()
    ]
    return f"Most often {formats.listed(phrases)}." if phrases else ""
