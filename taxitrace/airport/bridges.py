"""Close the small gaps that a drawing leaves."""

from collections.abc import Collection

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.model import EdgeKind, Runway
from taxitrace.airport.network import SNAP_M, Network, distance_m, leaving_heading, point_along, unit
from taxitrace.arrays import FloatArray

MAX_GAP_M = 20.0
_AHEAD_COSINE = 0.3
_FACING_COSINE = 0.85
_CROSSING_SINE = 0.7


def bridge_gaps(network: Network, runways: tuple[Runway, ...], stand_nodes: Collection[int]) -> None:
    """Carry each loose end of a taxiway on to the line ahead of it, or to the axis of the runway it is on."""
    _join_facing_ends(network, _loose_ends(network, stand_nodes))
    for node, heading in _loose_ends(network, stand_nodes).items():
        if len(network.at[node]) == 1:
            target = _axis_beside(network, node, heading, runways) or _line_ahead(network, node, heading)
            if target and (other := network.node_on(*target)) != node:
                network.join(node, other, like=network.links[network.at[node][0]].line)
    _join_staggered_crossings(network)


def _loose_ends(network: Network, stand_nodes: Collection[int]) -> dict[int, FloatArray]:
    """The heading in which a taxiway runs out at each."""
    return {
        node: -leaving_heading(link.xy_from(node))
        for node in range(len(network.node_xy))
        if len(network.at[node]) == 1
        and node not in stand_nodes
        and (link := network.links[network.at[node][0]]).kind not in (EdgeKind.RUNWAY, EdgeKind.STAND)
    }


def _join_facing_ends(network: Network, headings: dict[int, FloatArray]) -> None:
    """Paint is broken where it passes another marking. Ends on two sides of a line each join that line."""
    nodes = list(headings)
    xy = np.array([network.node_xy[node] for node in nodes]).reshape(-1, 2)
    gaps = sorted((distance_m(xy[a], xy[b]), a, b) for a, b in KDTree(xy).query_pairs(MAX_GAP_M))
    for _, a, b in gaps:
        start, end, across = nodes[a], nodes[b], unit(xy[b] - xy[a])
        is_facing = min(headings[start] @ across, -headings[end] @ across) > _FACING_COSINE
        is_loose = len(network.at[start]) == len(network.at[end]) == 1
        if is_facing and is_loose and not _is_crossed(network, xy[[a, b]]):
            network.join(start, end, like=network.links[network.at[start][0]].line)


def _is_crossed(network: Network, gap_xy: FloatArray) -> bool:
    lines = [network.links[key].shape for _, key in network.near(gap_xy[0], MAX_GAP_M)]
    return bool(shapely.crosses(lines, shapely.linestrings(gap_xy)).any())


def _join_staggered_crossings(network: Network) -> None:
    """The halves of a crossing may meet the axis a few metres apart, and nobody may taxi along it."""
    for piece in list(network.links.values()):
        if piece.kind != EdgeKind.RUNWAY or piece.length_m > MAX_GAP_M:
            continue
        east, north = leaving_heading(piece.line.xy)
        near, far = (_sides(network, node, np.array([north, -east])) for node in (piece.start, piece.end))
        if len(near) == len(far) == 1 and near.keys() != far.keys():
            (key,) = far.values()
            link = network.links[key]
            node = network.node_on(key, point_along(link.xy_from(piece.end), MAX_GAP_M))
            ends = (piece.start, node) if link.start == piece.end else (node, piece.start)
            network.relabel(network.join(*ends, like=link.line), one_way=link.line.one_way)


def _sides(network: Network, node: int, right: FloatArray) -> dict[bool, int]:
    """A link that leaves an axis steeply to its right, and one to its left, where there are such."""
    sines = {
        key: float(leaving_heading(network.links[key].xy_from(node)) @ right) for key in network.at[node]
    }
    return {sine > 0: key for key, sine in sines.items() if abs(sine) > _CROSSING_SINE}


def _axis_beside(
    network: Network, node: int, heading: FloatArray, runways: tuple[Runway, ...]
) -> tuple[int, FloatArray] | None:
    xy = network.node_xy[node]
    half_width_m = {runway.name: runway.width_m / 2 for runway in runways}
    for gap_m, key in network.near(xy, max(half_width_m.values()) + MAX_GAP_M):
        link = network.links[key]
        if link.kind != EdgeKind.RUNWAY:
            continue
        closing = float(unit(network.closest(key, xy) - xy) @ heading)
        reach_m = half_width_m[link.line.name] + (MAX_GAP_M if closing > _AHEAD_COSINE else 0)
        if closing < -_AHEAD_COSINE or gap_m > reach_m:
            continue
        # Keep the line's own angle, so that a rapid exit stays one.
        aim = xy + heading * gap_m / max(closing, _AHEAD_COSINE)
        axis = [
            key
            for _, key in network.near(aim, 4 * gap_m + SNAP_M)
            if (network.links[key].kind, network.links[key].line.name) == (link.kind, link.line.name)
        ]
        return (axis[0], aim) if axis else (key, xy)
    return None


def _line_ahead(network: Network, node: int, heading: FloatArray) -> tuple[int, FloatArray] | None:
    xy = network.node_xy[node]
    own = network.links[network.at[node][0]]
    best_cost, best = np.inf, None
    for gap_m, key in network.near(xy, MAX_GAP_M):
        link = network.links[key]
        if link is own or link.kind in (EdgeKind.RUNWAY, EdgeKind.STAND):
            continue
        ray = shapely.linestrings([xy, xy + heading * MAX_GAP_M])
        hits = shapely.get_coordinates(shapely.intersection(ray, link.shape))
        # A line that runs alongside is joined at a slant, as gentle as the longest bridge allows.
        slant_m = min(gap_m, 0.9 * np.sqrt(MAX_GAP_M**2 - gap_m**2))
        for aim in (*hits, network.closest(key, xy + heading * slant_m), network.closest(key, xy)):
            length_m, ahead = distance_m(aim, xy), float(unit(aim - xy) @ heading)
            cost = length_m * (1 + 3 * (1 - ahead))
            if length_m <= MAX_GAP_M and ahead > _AHEAD_COSINE and cost < best_cost:
                best_cost, best = cost, (key, aim)
    return best
