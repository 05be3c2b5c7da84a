"""Taxiway usage maps: observed, planned and their difference."""

from typing import Any

import numpy as np

from taxitrace.reports import formats
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.view import KINDS, View


def build(day: View) -> Content | None:
    usage = day.table("taxiway_usage")
    if usage.is_empty():
        return None
    names = [formats.sentence(day.places.of_edge(edge)) for edge in range(len(day.airport.edges))]
    shown = [scenario.name for scenario in day.levers] or ["observed"]
    data = {
        "names": names,
        "passes": {name: {kind: _passes(day, name, kind) for kind in KINDS} for name in shown},
    }
    named = usage.with_columns(name=usage["edge"].replace_strict(range(len(names)), names))
    body = render(
        "sections/usage.html",
        day=day,
        data=data,
        unseen=any(usage["unseen_m"]),
        download=download(named, "taxiway_usage"),
    )
    return Content("Where aircraft taxi", body, "Maps", scripts=["usage.js"])


def _passes(day: View, scenario: str, kind: str) -> dict[str, Any]:
    """The distance covered on each edge, in lengths of that edge."""
    rows = day.table("taxiway_usage", scenario=scenario, kind=kind)
    sides = {}
    for side in ("observed", "planned", "unseen"):
        covered_m = np.zeros(len(day.airport.edges))
        covered_m[rows["edge"].to_numpy()] = rows[f"{side}_m"].fill_null(0).to_numpy()
        sides[side] = np.rint(covered_m / np.maximum(day.airport.edge_length_m, 1e-3)).astype(int).tolist()
    return sides
