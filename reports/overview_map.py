"""The first screen's map: where aircraft taxied, where that is a guess, and where they waited."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.view import View

_MARKED_WAITS, _LABELLED_WAITS = 12, 4


def overview_map(view: View) -> Markup:
    lines, marks = _taxiways_used(view), _waits(view)
    legend = {"Wider for more flights": theme.MUTED} | ({"All stops": theme.OBSERVED} if marks else {})
    return airport_map(
        "Where aircraft taxied and waited",
        lines=lines,
        marks=marks,
        legend=legend,
        dashed="Mostly unseen: a guess" if any(line.dashed for line in lines) else "",
        fit=True,
    )


def _taxiways_used(view: View) -> list[Line]:
    """The observed side of `replay` has only the flights of the planned hours."""
    used = (
        view.table("taxiway_usage", scenario="replay" if view.hours else "observed")
        .group_by("edge")
        .agg(pl.sum("observed_flights", "unseen_flights"))
        .filter(pl.col("observed_flights") > 0)
        .sort("edge")
    )
    most = max([4, *used["observed_flights"]])
    return [
        Line(
            view.airport.edges[edge].xy,
            theme.MUTED,
            round(1 + 4 * flights / most, 1),
            dashed=2 * unseen > flights,
        )
        for edge, flights, unseen in used.iter_rows()
    ]


def _waits(view: View) -> list[Mark]:
    longest = (
        view.waiting_places.filter(pl.col("wait_s") > 0, scenario="observed").head(_MARKED_WAITS).to_dicts()
    )
    return [
        Mark(
            wait["x_m"],
            wait["y_m"],
            formats.rough_duration(wait["wait_s"]) if rank < _LABELLED_WAITS else "",
            f"{formats.sentence(wait['name'])}\n"
            f"{formats.plural(wait['movements'], 'flight')}, {formats.duration(wait['wait_s'])}",
            3 + 12 * (wait["wait_s"] / longest[0]["wait_s"]) ** 0.5,
        )
        for rank, wait in enumerate(longest)
    ]
