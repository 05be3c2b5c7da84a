"""Close the small gaps that a drawing leaves."""

from collections.abc import Collection

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.graph_builder import (
    SNAP_M,
    GraphBuilder,
    distance_m,
    leaving_heading,
    point_along,
    unit,
)
from taxitrace.airport.model import EdgeKind, Runway
from taxitrace.common.arrays import FloatArray

MAX_GAP_M = 20.0
_AHEAD_COSINE = 0.3
_FACING_COSINE = 0.85
_CROSSING_SINE = 0.7


def bridge_gaps(graph: GraphBuilder, runways: tuple[Runway, ...], stand_nodes: Collection[int]) -> None:
    """Carry each loose end of a taxiway on to the line ahead of it, or to the axis of the runway it is on."""
    _join_facing_ends(graph, _loose_ends(graph, stand_nodes))
    for node, heading in _loose_ends(graph, stand_nodes).items():
        if len(graph.at[node]) == 1:
            target = _axis_beside(graph, node, heading, runways) or _line_ahead(graph, node, heading)
            if target and (other := graph.node_on(*target)) != node:
                graph.join(node, other, like=graph.links[graph.at[node][0]].line)
    _join_staggered_crossings(graph)


def _loose_ends(graph: GraphBuilder, stand_nodes: Collection[int]) -> dict[int, FloatArray]:
    """The heading in which a taxiway runs out at each."""
    return {
        node: -leaving_heading(link.xy_from(node))
        for node in range(len(graph.node_xy))
        if len(graph.at[node]) == 1
        and node not in stand_nodes
        and (link := graph.links[graph.at[node][0]]).kind not in (EdgeKind.RUNWAY, EdgeKind.STAND)
    }


def _join_facing_ends(graph: GraphBuilder, headings: dict[int, FloatArray]) -> None:
    """Paint is broken where it passes another marking. Ends on two sides of a line each join that line."""
    nodes = list(headings)
    xy = np.array([graph.node_xy[node] for node in nodes]).reshape(-1, 2)
    gaps = sorted((distance_m(xy[a], xy[b]), a, b) for a, b in KDTree(xy).query_pairs(MAX_GAP_M))
    for _, a, b in gaps:
        start, end, across = nodes[a], nodes[b], unit(xy[b] - xy[a])
        is_facing = min(headings[start] @ across, -headings[end] @ across) > _FACING_COSINE
        is_loose = len(graph.at[start]) == len(graph.at[end]) == 1
        if is_facing and is_loose and not _is_crossed(graph, xy[[a, b]]):
            graph.join(start, end, like=graph.links[graph.at[start][0]].line)


def _is_crossed(graph: GraphBuilder, gap_xy: FloatArray) -> bool:
    lines = [graph.links[key].shape for _, key in graph.near(gap_xy[0], MAX_GAP_M)]
    return bool(shapely.crosses(lines, shapely.linestrings(gap_xy)).any())


def _join_staggered_crossings(graph: GraphBuilder) -> None:
    """The halves of a crossing may meet the axis a few metres apart, and nobody may taxi along it."""
    for piece in list(graph.links.values()):
        if piece.kind != EdgeKind.RUNWAY or piece.length_m > MAX_GAP_M:
            continue
        east, north = leaving_heading(piece.line.xy)
        near, far = (_sides(graph, node, np.array([north, -east])) for node in (piece.start, piece.end))
        if len(near) == len(far) == 1 and near.keys() != far.keys():
            (key,) = far.values()
            link = graph.links[key]
            node = graph.node_on(key, point_along(link.xy_from(piece.end), MAX_GAP_M))
            ends = (piece.start, node) if link.start == piece.end else (node, piece.start)
            graph.relabel(graph.join(*ends, like=link.line), one_way=link.line.one_way)


def _sides(graph: GraphBuilder, node: int, right: FloatArray) -> dict[bool, int]:
    """A link that leaves an axis steeply to its right, and one to its left, where there are such."""
    sines = {key: float(leaving_heading(graph.links[key].xy_from(node)) @ right) for key in graph.at[node]}
    return {sine > 0: key for key, sine in sines.items() if abs(sine) > _CROSSING_SINE}


def _axis_beside(
    graph: GraphBuilder, node: int, heading: FloatArray, runways: tuple[Runway, ...]
) -> tuple[int, FloatArray] | None:
    xy = graph.node_xy[node]
    half_width_m = {runway.name: runway.width_m / 2 for runway in runways}
    for gap_m, key in graph.near(xy, max(half_width_m.values()) + MAX_GAP_M):
        link = graph.links[key]
        if link.kind != EdgeKind.RUNWAY:
            continue
        closing = float(unit(graph.closest(key, xy) - xy) @ heading)
        reach_m = half_width_m[link.line.name] + (MAX_GAP_M if closing > _AHEAD_COSINE else 0)
        if closing < -_AHEAD_COSINE or gap_m > reach_m:
            continue
        # Keep the line's own angle, so that a rapid exit stays one.
        aim = xy + heading * gap_m / max(closing, _AHEAD_COSINE)
        axis = [
            key
            for _, key in graph.near(aim, 4 * gap_m + SNAP_M)
            if (graph.links[key].kind, graph.links[key].line.name) == (link.kind, link.line.name)
        ]
        return (axis[0], aim) if axis else (key, xy)
    return None


def _line_ahead(graph: GraphBuilder, node: int, heading: FloatArray) -> tuple[int, FloatArray] | None:
    xy = graph.node_xy[node]
    own = graph.links[graph.at[node][0]]
    best_cost, best = np.inf, None
    for gap_m, key in graph.near(xy, MAX_GAP_M):
        link = graph.links[key]
        if link is own or link.kind in (EdgeKind.RUNWAY, EdgeKind.STAND):
            continue
        ray = shapely.linestrings([xy, xy + heading * MAX_GAP_M])
        hits = shapely.get_coordinates(shapely.intersection(ray, link.shape))
        # A line that runs alongside is joined at a slant, as gentle as the longest bridge allows.
        slant_m = min(gap_m, 0.9 * np.sqrt(MAX_GAP_M**2 - gap_m**2))
        for aim in (*hits, graph.closest(key, xy + heading * slant_m), graph.closest(key, xy)):
            length_m, ahead = distance_m(aim, xy), float(unit(aim - xy) @ heading)
            cost = length_m * (1 + 3 * (1 - ahead))
            if length_m <= MAX_GAP_M and ahead > _AHEAD_COSINE and cost < best_cost:
                best_cost, best = cost, (key, aim)
    return best
