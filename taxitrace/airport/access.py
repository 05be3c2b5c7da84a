"""Where aircraft get on, off and across each runway."""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.graph_builder import leaving_heading
from taxitrace.airport.model import Airport, EdgeKind, RunwayDirection
from taxitrace.airport.reach import Reach
from taxitrace.airport.turns import MAX_TURN_DEG

MIN_RUN_SHARE = 0.25  # of the runway: an entry has this much ahead of it, and an exit this much behind
CLEAR_M = 75.0  # from the axis; a turning pad does not get this far


@dataclass(frozen=True)
class Access:
    node: int  # on the runway's axis
    arc: int  # the taxiway's: it ends at the node for an entry or crossing, and starts there for an exit
    name: str  # the taxiway's
    offset_m: float  # from the start of the runway
    angle_deg: float  # between the taxiway and the runway's direction
    rapid: bool = False


@dataclass(frozen=True)
class RunwayAccess:
    """Each in order down the runway. A crossing is listed from both sides, unless it is one-way."""

    entries: tuple[Access, ...]
    exits: tuple[Access, ...]
    crossings: tuple[Access, ...]


def runway_access(airport: Airport, max_turn_deg: float = MAX_TURN_DEG) -> dict[str, RunwayAccess]:
    """By runway direction."""
    reach = Reach(airport, max_turn_deg)
    return {
        name: _access(airport, direction, reach, max_turn_deg)
        for name, direction in airport.directions.items()
    }


def _access(airport: Airport, direction: RunwayDirection, reach: Reach, max_turn_deg: float) -> RunwayAccess:
    runway_key = (EdgeKind.RUNWAY, airport.runways[direction.runway].name)
    axis = {
        node
        for edge in airport.edges
        if (edge.kind, edge.name) == runway_key
        for node in (edge.start, edge.end)
    }
    east, north = direction.heading_xy
    right_m = (airport.node_xy - direction.start_xy) @ (north, -east)

    def sides(arc: int, neighbours: dict[int, list[int]], far_end: int) -> set[bool]:
        """On which sides a way from the axis gets clear of the runway, without touching the axis again."""
        found, queue = set(), [arc]
        for here in queue:
            node = airport.arc_nodes[here, far_end]
            if abs(right_m[node]) >= CLEAR_M or (node not in axis and not neighbours[here]):
                found.add(bool(right_m[node] > 0))
            elif node not in axis:
                queue += set(neighbours[here]) - set(queue)
        return found

    entries, exits, crossings = [], [], []
    for arc in np.flatnonzero(np.isin(airport.arc_nodes[:, 0], list(axis))).tolist():
        edge, node = airport.edges[arc // 2], int(airport.arc_nodes[arc, 0])
        offset_m = float(direction.offset_m(airport.node_xy[node]))
        cosine = leaving_heading(airport.arc_xy(arc)) @ direction.heading_xy
        angle_deg = float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
        share = offset_m / direction.length_m
        is_exit = angle_deg <= max_turn_deg and share >= MIN_RUN_SHARE
        if is_exit and reach.is_open(arc) and sides(arc, reach.following, 1):
            rapid = edge.kind == EdgeKind.RAPID_EXIT and angle_deg < 90
            exits.append(Access(node, arc, edge.name, offset_m, angle_deg, rapid))
        if reach.is_open(arc ^ 1) and (coming_from := sides(arc ^ 1, reach.preceding, 0)):
            coming = Access(node, arc ^ 1, edge.name, offset_m, 180 - angle_deg)
            if coming.angle_deg <= max_turn_deg and share <= 1 - MIN_RUN_SHARE:
                entries.append(coming)
            going_to = [sides(onward, reach.following, 1) for onward in reach.following[arc ^ 1]]
            if any(to and len(to | coming_from) == 2 for to in going_to):
                crossings.append(coming)
    return RunwayAccess(*map(_in_order, (entries, exits, crossings)))


def _in_order(found: list[Access]) -> tuple[Access, ...]:
    return tuple(sorted(found, key=lambda access: access.offset_m))
