"""Taxiway usage maps: observed, planned and their difference."""

from typing import Any

import numpy as np
import shapely

from taxitrace.analysis.place_names import distinct
from taxitrace.common.arrays import IntArray
from taxitrace.reports import formats
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.view import KINDS, View


def build(view: View, note: str = "") -> Content | None:
    usage = view.table("taxiway_usage")
    if not usage["observed_flights"].count():
        return None
    names = _names(view, usage["edge"].unique().sort().to_numpy())
    shown = [scenario.name for scenario in view.levers] or ["observed"]
    data = {
        "names": names,
        "passes": {name: {kind: _flights(view, name, kind) for kind in KINDS} for name in shown},
    }
    body = render(
        "sections/usage.html",
        day=view,
        data=data,
        note=note,
        unseen=any(usage["unseen_flights"]),
        download=download(usage.with_columns(name=usage["edge"].replace_strict(names)), "taxiway_usage"),
    )
    return Content("Where aircraft taxi", body, "Maps", scripts=["usage.js"], kinds=view.kinds)


def _names(view: View, edges: IntArray) -> dict[int, str]:
    """Of several edges in one stretch, the longest has the stretch's own name."""
    edges = edges[np.argsort(-view.airport.edge_length_m[edges], kind="stable")]
    middles = shapely.line_interpolate_point(view.airport.edge_lines[edges], 0.5, normalized=True)
    names = distinct(map(view.places.of_edge, edges.tolist()), shapely.get_coordinates(middles))
    return dict(zip(edges.tolist(), map(formats.sentence, names), strict=True))


def _flights(view: View, scenario: str, kind: str) -> dict[str, Any]:
    """By side and edge."""
    rows = view.table("taxiway_usage", scenario=scenario, kind=kind)
    sides = {}
    for side in ("observed", "planned", "unseen"):
        flights = np.zeros(len(view.airport.edges), np.int64)
        flights[rows["edge"].to_numpy()] = rows[f"{side}_flights"].fill_null(0).to_numpy()
        sides[side] = flights.tolist()
    return sides
