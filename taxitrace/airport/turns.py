"""Which arc may follow which."""

from dataclasses import dataclass

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray

MAX_TURN_DEG = 125.0
# Drawn lines kink in their last metres, so a heading is taken over this much of the edge.
HEADING_BASE_M = 10.0


@dataclass(frozen=True, eq=False)
class Turns:
    """Every pair of arcs that meet at a node, U-turns included, sorted by `from_arc`."""

    from_arc: IntArray
    to_arc: IntArray
    angle_deg: FloatArray
    # No U-turn or hairpin, and not against a one-way edge. Stand and runway edges are not judged here.
    legal: BoolArray


def find_turns(airport: Airport, max_turn_deg: float = MAX_TURN_DEG) -> Turns:
    tail, head = airport.arc_nodes.T
    by_tail = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[by_tail], head)
    count = np.searchsorted(tail[by_tail], head, side="right") - first
    from_arc = np.repeat(np.arange(len(tail)), count)
    to_arc = by_tail[np.repeat(first - count.cumsum() + count, count) + np.arange(count.sum())]

    lengths_m = airport.edge_length_m
    base_m = np.minimum(HEADING_BASE_M, lengths_m)
    inside = shapely.line_interpolate_point(airport.edge_lines[:, None], np.c_[base_m, lengths_m - base_m])
    leaving = shapely.get_coordinates(inside) - airport.node_xy[tail]
    heading_deg = np.degrees(np.arctan2(leaving[:, 1], leaving[:, 0]))
    angle_deg = np.abs((heading_deg[to_arc] - heading_deg[from_arc ^ 1]) % 360 - 180)

    wrong_way = np.array([(False, edge.one_way) for edge in airport.edges]).ravel()
    on_stand = np.repeat([edge.kind == EdgeKind.STAND for edge in airport.edges], 2)
    # A lead-in is often drawn for one side only, and a tug turns an aircraft either way.
    gentle = (angle_deg <= max_turn_deg) | on_stand[from_arc] | on_stand[to_arc]
    return Turns(from_arc, to_arc, angle_deg, gentle & (to_arc != from_arc ^ 1) & ~wrong_way[to_arc])
