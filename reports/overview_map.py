"""The first screen's map: where aircraft taxied, where that is a guess, and where they waited."""

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.view import View

_MARKED_WAITS, _LABELLED_WAITS = 12, 4


def overview_map(view: View) -> Markup:
    lines, marks = _taxiways_used(view), _waits(view)
    legend = {"Taxied, wider for more flights": theme.MUTED} | ({"Waits": theme.OBSERVED} if marks else {})
    return airport_map(
        "Where aircraft taxied and waited",
        lines=lines,
        marks=marks,
        legend=legend,
        dashed="Mostly unseen: a guess" if any(line.dashed for line in lines) else "",
        fit=True,
    )


def _taxiways_used(view: View) -> list[Line]:
    used = (
        view.table("taxiway_usage", scenario="observed")
        .group_by("edge")
        .agg(pl.sum("observed_m", "unseen_m"))
    )
    edges, observed_m, unseen_m = (column.to_numpy() for column in used.sort("edge"))
    passes = observed_m / view.airport.edge_length_m[edges]
    widths_px = np.round(1 + 4 * passes / passes.max(initial=4), 1)
    return [
        Line(view.airport.edges[edge].xy, theme.MUTED, float(width_px), dashed=bool(is_unseen))
        for edge, width_px, is_unseen in zip(
            *(each[passes >= 0.5] for each in (edges, widths_px, unseen_m > observed_m / 2)), strict=True
        )
    ]


def _waits(view: View) -> list[Mark]:
    waits = view.table("waiting_places", scenario="observed").filter(pl.col("wait_s") > 0)
    longest = waits.sort("wait_s", descending=True, maintain_order=True).head(_MARKED_WAITS).to_dicts()
    return [
        Mark(
            wait["x_m"],
            wait["y_m"],
            formats.rough_duration(wait["wait_s"]) if rank < _LABELLED_WAITS else "",
            f"{formats.sentence(view.places.at(np.array([wait['x_m'], wait['y_m']])))}\n"
            f"{formats.plural(wait['movements'], 'flight')}, {formats.duration(wait['wait_s'])}",
            3 + 12 * (wait["wait_s"] / longest[0]["wait_s"]) ** 0.5,
        )
        for rank, wait in enumerate(longest)
    ]
