"""Where aircraft get on, off and across each runway."""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import Airport, EdgeKind, RunwayDirection
from taxitrace.airport.network import leaving_heading
from taxitrace.airport.turns import MAX_TURN_DEG, find_turns
from taxitrace.arrays import FloatArray

MIN_RUN_SHARE = 0.25  # of the runway: an entry has this much ahead of it, and an exit this much behind


@dataclass(frozen=True)
class Access:
    node: int  # on the runway's axis
    arc: int  # the taxiway's: it ends at the node for an entry or crossing, and starts there for an exit
    name: str  # the taxiway's
    offset_m: float  # from the start of the runway
    angle_deg: float  # between the taxiway and the runway's direction
    rapid: bool


@dataclass(frozen=True)
class RunwayAccess:
    """Each in order down the runway. A crossing is listed from both sides, unless it is one-way."""

    entries: tuple[Access, ...]
    exits: tuple[Access, ...]
    crossings: tuple[Access, ...]


def runway_access(airport: Airport) -> dict[str, RunwayAccess]:
    """By runway direction."""
    turns = find_turns(airport)
    onward: dict[int, list[int]] = {}
    for arc, other in np.c_[turns.from_arc, turns.to_arc][turns.legal].tolist():
        if _is_taxiway(airport, other):
            onward.setdefault(arc, []).append(other)
    return {name: _access(airport, direction, onward) for name, direction in airport.directions.items()}


def _is_taxiway(airport: Airport, arc: int) -> bool:
    edge = airport.edges[arc // 2]
    return edge.kind not in (EdgeKind.RUNWAY, EdgeKind.STAND) and not (edge.one_way and arc % 2)


def _access(airport: Airport, direction: RunwayDirection, onward: dict[int, list[int]]) -> RunwayAccess:
    strip = (EdgeKind.RUNWAY, airport.runways[direction.runway].name)
    axis = [node for e in airport.edges if (e.kind, e.name) == strip for node in (e.start, e.end)]
    entries, exits, crossings = [], [], []
    for arc in np.flatnonzero(np.isin(airport.arc_nodes[:, 0], axis)).tolist():
        edge, node = airport.edges[arc // 2], int(airport.arc_nodes[arc, 0])
        offset_m = float(direction.offset_m(airport.node_xy[node]))
        cosine = leaving_heading(airport.arc_xy(arc)) @ direction.heading_xy
        angle_deg = float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
        share = offset_m / direction.length_m
        if _is_taxiway(airport, arc) and angle_deg <= MAX_TURN_DEG and share >= MIN_RUN_SHARE:
            rapid = edge.kind == EdgeKind.RAPID_EXIT and angle_deg < 90
            exits.append(Access(node, arc, edge.name, offset_m, angle_deg, rapid))
        if not _is_taxiway(airport, arc ^ 1):
            continue
        coming = Access(node, arc ^ 1, edge.name, offset_m, 180 - angle_deg, False)
        if coming.angle_deg <= MAX_TURN_DEG and share <= 1 - MIN_RUN_SHARE:
            entries.append(coming)
        sides = [_side(airport, direction, other) for other in onward.get(arc ^ 1, ())]
        if any(side * _side(airport, direction, arc) < 0 for side in sides):
            crossings.append(coming)
    return RunwayAccess(*(tuple(sorted(found, key=_offset_m)) for found in (entries, exits, crossings)))


def _offset_m(access: Access) -> float:
    return access.offset_m


def _side(airport: Airport, direction: RunwayDirection, arc: int) -> float:
    """Positive if an arc from the axis goes off to the right."""
    east, north = direction.heading_xy
    across_m: FloatArray = (airport.arc_xy(arc) - direction.start_xy) @ (north, -east)
    return float(across_m[np.abs(across_m).argmax()])
