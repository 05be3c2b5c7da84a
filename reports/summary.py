"""The first screen: where the time went, what could be saved, what to change, and how far to trust it."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, gains, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.time_split import time_split
from taxitrace.reports.view import KINDS

_FIRST_CHANGES = 3
_MARKED_WAITS, _LABELLED_WAITS = 12, 4


def first_screen(day: DayView, sections: Mapping[str, Content]) -> Markup:
    traffic = day.row("traffic", kind="all")
    return render(
        "summary.html",
        day=day,
        sections=sections,
        traffic=traffic,
        counts={kind: row["movements"] for kind in KINDS if (row := day.row("traffic", kind=kind))},
        time_split=time_split(day),
        map=_map(day) if traffic else "",
        headline=gains.headline(day),
        too_little_seen=gains.too_little_seen(day),
        changes=day.table("changes").head(_FIRST_CHANGES).to_dicts(),
        split=day.row("time_split", kind="all"),
        warnings=sum(len(content.warnings) for content in sections.values()),
    )


def _map(day: DayView) -> Markup:
    lines, marks = _taxiways_used(day), _waits(day)
    legend = {"Taxied, wider for more flights": theme.MUTED} | ({"Waits": theme.OBSERVED} if marks else {})
    return airport_map(
        "Where aircraft taxied and waited",
        lines=lines,
        marks=marks,
        legend=legend,
        dashed="Mostly unseen: a guess" if any(line.dashed for line in lines) else "",
        fit=True,
    )


def _taxiways_used(day: DayView) -> list[Line]:
    used = (
        day.table("taxiway_usage", scenario="observed").group_by("edge").agg(pl.sum("observed_m", "unseen_m"))
    )
    edges, observed_m, unseen_m = (column.to_numpy() for column in used.sort("edge"))
    passes = observed_m / day.airport.edge_length_m[edges]
    widths_px = np.round(1 + 4 * passes / passes.max(initial=4), 1)
    return [
        Line(day.airport.edges[edge].xy, theme.MUTED, float(width_px), dashed=bool(is_unseen))
        for edge, width_px, is_unseen in zip(
            *(each[passes >= 0.5] for each in (edges, widths_px, unseen_m > observed_m / 2)), strict=True
        )
    ]


def _waits(day: DayView) -> list[Mark]:
    waits = day.table("waiting_places", scenario="observed").filter(pl.col("wait_s") > 0)
    longest = waits.sort("wait_s", descending=True, maintain_order=True).head(_MARKED_WAITS).to_dicts()
    return [
        Mark(
            wait["x_m"],
            wait["y_m"],
            formats.minute_range(wait["wait_s"]) if rank < _LABELLED_WAITS else "",
            f"{formats.sentence(day.places.at(np.array([wait['x_m'], wait['y_m']])))}\n"
            f"{formats.plural(wait['movements'], 'flight')}, {formats.duration(wait['wait_s'])}",
            3 + 12 * (wait["wait_s"] / longest[0]["wait_s"]) ** 0.5,
        )
        for rank, wait in enumerate(longest)
    ]
