"""The class of each line that the source does not class."""

from typing import Any

import numpy as np
import shapely

from taxitrace.airport.graph_builder import GraphBuilder, leaving_heading, point_along, stations_m, unit
from taxitrace.airport.model import EdgeKind, Runway

MAX_RAPID_EXIT_DEG = 45.0
_CLEAR_OF_RUNWAY_M = 75.0  # from the axis
_MIN_EXIT_M = 150.0  # to get that far; a fillet of a right-angled exit needs less
_MAX_EXIT_M = 600.0


def classify(graph: GraphBuilder, runways: tuple[Runway, ...], aprons: Any) -> None:
    for runway in runways:
        on_axis = {
            node
            for link in graph.links.values()
            if (link.kind, link.line.name) == (EdgeKind.RUNWAY, runway.name)
            for node in (link.start, link.end)
        }
        for node in sorted(on_axis):
            for first in graph.at[node]:
                for key in _rapid_exit(graph, runway, node, first):
                    if graph.links[key].kind is None:
                        graph.relabel(key, kind=EdgeKind.RAPID_EXIT)

    at_stand = {
        node
        for link in graph.links.values()
        if link.kind == EdgeKind.STAND
        for node in (link.start, link.end)
    }
    for key, link in list(graph.links.items()):
        if link.kind is None:
            serves = (link.start in at_stand) + (link.end in at_stand)
            is_apron = serves >= (2 if link.line.name else 1) and link.length_m < 200
            is_apron = is_apron or aprons.contains(link.shape.interpolate(0.5, normalized=True))
            graph.relabel(key, kind=EdgeKind.APRON if is_apron else EdgeKind.TAXIWAY)


def _rapid_exit(graph: GraphBuilder, runway: Runway, node: int, key: int) -> list[int]:
    """The links of the straightest way off a runway, if it gets clear of it at an acute angle."""
    origin, along = graph.node_xy[node], unit(runway.ends_xy[1] - runway.ends_xy[0])
    across = np.array([along[1], -along[0]])
    keys: list[int] = []
    xy = origin[None]
    while graph.links[key].kind not in (EdgeKind.RUNWAY, EdgeKind.STAND) and key not in keys:
        keys.append(key)
        xy = np.vstack([xy, graph.links[key].xy_from(node)[1:]])
        node = graph.links[key].other(node)
        offsets_m = np.maximum.accumulate(np.abs((xy - origin) @ across))
        if offsets_m[-1] >= _CLEAR_OF_RUNWAY_M:
            clear_m = float(np.interp(_CLEAR_OF_RUNWAY_M, offsets_m, stations_m(xy)))
            heading = unit(point_along(xy, clear_m) - point_along(xy, clear_m - 15))
            is_acute = abs(heading @ along) >= np.cos(np.radians(MAX_RAPID_EXIT_DEG))
            # An aircraft rolls some way before it can turn off, so one at the very start is an entry.
            start = runway.ends_xy[0 if heading @ along > 0 else 1]
            is_exit = shapely.linestrings([start, origin]).length > _MAX_EXIT_M
            return keys if is_acute and is_exit and _MIN_EXIT_M * 0.7 <= clear_m <= _MAX_EXIT_M else []
        heading = -leaving_heading(xy[::-1])
        onward = [
            (float(leaving_heading(graph.links[other].xy_from(node)) @ heading), other)
            for other in graph.at[node]
            if other != key
        ]
        if not onward or max(onward)[0] < 0.8:
            break
        key = max(onward)[1]
    return []
