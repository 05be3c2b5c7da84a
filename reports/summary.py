"""The first screen: how much taxiing, how much could be saved, by which lever, and how far to trust that."""

from collections.abc import Mapping

from markupsafe import Markup

from taxitrace.reports.day_view import KINDS, Day
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render

_SHORTEST_FULL_BAR_PCT = 10.0  # so that a small gain looks small


def first_screen(day: Day, sections: Mapping[str, Content]) -> Markup:
    totals = {scenario: day.row("totals", scenario=scenario.name, kind="all") for scenario in day.levers}
    gains = {scenario: row for scenario, row in totals.items() if row}
    attainable = [
        scenario for scenario, row in gains.items() if not scenario.upper_bound and row["gain_time_s"] >= 1
    ]
    return render(
        "summary.html",
        day=day,
        sections=sections,
        traffic=day.row("traffic", kind="all"),
        counts={kind: row["movements"] for kind in KINDS if (row := day.row("traffic", kind=kind))},
        gains=gains,
        gain=gains.get(day.featured) if day.featured else None,
        strongest=max(attainable, key=lambda scenario: gains[scenario]["gain_time_s"], default=None),
        full_bar_pct=max([_SHORTEST_FULL_BAR_PCT, *(row["gain_time_pct"] or 0.0 for row in gains.values())]),
        additional=day.row("additional_totals", kind="all"),
    )
