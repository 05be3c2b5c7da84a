"""Close the small gaps that a drawing leaves."""

from collections.abc import Collection

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind, Runway
from taxitrace.airport.network import SNAP_M, Network, distance_m, leaving_heading, unit
from taxitrace.arrays import FloatArray

MAX_GAP_M = 20.0
_AHEAD_COSINE = 0.3


def bridge_gaps(network: Network, runways: tuple[Runway, ...], stand_nodes: Collection[int]) -> None:
    """Carry each loose end of a taxiway on to the line ahead of it, or to the axis of the runway it is on."""
    for node in range(len(network.node_xy)):
        if len(network.at[node]) != 1 or node in stand_nodes:
            continue
        link = network.links[network.at[node][0]]
        if link.kind in (EdgeKind.RUNWAY, EdgeKind.STAND):
            continue
        heading = -leaving_heading(link.xy_from(node))
        target = _axis_beside(network, node, heading, runways) or _line_ahead(network, node, heading)
        if target and (other := network.node_on(*target)) != node:
            network.join(node, other, like=link.line)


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
        if closing < -_AHEAD_COSINE or gap_m > half_width_m[link.line.name] + (
            MAX_GAP_M if closing > 0.3 else 0
        ):
            continue
        # Keep the line's own angle, so that a rapid exit stays one.
        aim = xy + heading * gap_m / max(closing, 0.3)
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
        for aim in (*hits, network.closest(key, xy + heading * gap_m), network.closest(key, xy)):
            length_m, ahead = distance_m(aim, xy), float(unit(aim - xy) @ heading)
            cost = length_m * (1 + 3 * (1 - ahead))
            if length_m <= MAX_GAP_M and ahead > _AHEAD_COSINE and cost < best_cost:
                best_cost, best = cost, (key, aim)
    return best
