"""What is cut off in a layout, and whether its graph is sound."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from taxitrace.airport.access import CLEAR_M, RunwayAccess, runway_access
from taxitrace.airport.invariants import find_defects
from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.reach import Reach
from taxitrace.airport.turns import MAX_TURN_DEG
from taxitrace.common.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Fault:
    kind: str  # "graph", "runway", "stand" or "taxiway"
    name: str
    problem: str
    xy: FloatArray  # where to look
    edges: tuple[int, ...] = ()


@dataclass(frozen=True)
class DirectionCheck:
    name: str
    access: RunwayAccess
    stands_out: set[str]  # that can reach an entry
    stands_in: set[str]  # that can be reached from an exit


@dataclass(frozen=True)
class LayoutCheck:
    directions: tuple[DirectionCheck, ...]
    connected_stands: set[str]  # that reach every direction with an entry, and from every one with an exit
    faults: tuple[Fault, ...]


def check_layout(airport: Airport, max_turn_deg: float = MAX_TURN_DEG) -> LayoutCheck:
    reach = Reach(airport, max_turn_deg)
    directions, used_arcs = [], set[int]()
    for name, access in runway_access(airport, max_turn_deg).items():
        outward = reach.before(entry.arc for entry in access.entries)
        inward = reach.after(exit.arc for exit in access.exits)
        used_arcs |= outward | inward
        directions.append(DirectionCheck(name, access, reach.stands_on(outward), reach.stands_on(inward)))
    stand_faults = _stand_faults(airport, directions)
    return LayoutCheck(
        tuple(directions),
        airport.stand_by_name.keys() - {fault.name for fault in stand_faults},
        (
            *(Fault("graph", each.name, each.problem, each.xy) for each in find_defects(airport)),
            *_runway_faults(airport, directions),
            *stand_faults,
            *_taxiway_faults(airport, used_arcs),
        ),
    )


def _runway_faults(airport: Airport, directions: list[DirectionCheck]) -> list[Fault]:
    """One direction without an entry or exit is no fault: many runways are used one way only."""
    faults = []
    for runway in airport.runways:
        both = [direction.access for direction in directions if direction.name in runway.directions]
        missing = [] if any(access.entries for access in both) else ["no entry"]
        missing += [] if any(access.exits for access in both) else ["no exit"]
        if missing:
            problem = f"has {' and '.join(missing)}"
            faults.append(Fault("runway", runway.name, problem, runway.ends_xy.mean(axis=0)))
    return faults


def _stand_faults(airport: Airport, directions: list[DirectionCheck]) -> list[Fault]:
    part_of = _parts(airport, list(range(len(airport.edges))))
    with_runway = {part_of[edge.start] for edge in airport.edges if edge.kind == EdgeKind.RUNWAY}
    departing = [direction for direction in directions if direction.access.entries]
    landing = [direction for direction in directions if direction.access.exits]
    faults = []
    for stand in airport.stands:
        no_way_to = [direction.name for direction in departing if stand.name not in direction.stands_out]
        no_way_from = [direction.name for direction in landing if stand.name not in direction.stands_in]
        problems = [
            f"no legal route {way} {'any runway' if len(names) == len(usable) else ', '.join(names)}"
            for way, names, usable in (("to", no_way_to, departing), ("from", no_way_from, landing))
            if names or not usable
        ]
        if part_of[stand.node] not in with_runway:
            problems = ["no line joins it to a runway"]
        if problems:
            faults.append(Fault("stand", stand.name, "; ".join(problems), airport.node_xy[stand.node]))
    return faults


def _taxiway_faults(airport: Airport, used_arcs: set[int]) -> list[Fault]:
    """One for each group of lines that no legal route to or from a runway can use, turning pads apart."""
    pavement = shapely.union_all([runway.polygon(CLEAR_M) for runway in airport.runways])
    unused = [
        index
        for index, edge in enumerate(airport.edges)
        if edge.kind not in (EdgeKind.RUNWAY, EdgeKind.STAND)
        and used_arcs.isdisjoint((2 * index, 2 * index + 1))
    ]
    part_of = _parts(airport, unused)
    groups: dict[int, list[int]] = {}
    for index in unused:
        groups.setdefault(part_of[airport.edges[index].start], []).append(index)
    faults = []
    for edges in sorted(groups.values(), key=lambda edges: -airport.edge_length_m[edges].sum()):
        if shapely.contains(pavement, airport.edge_lines[edges]).all():
            continue
        name = ", ".join(sorted({airport.edges[index].name for index in edges} - {""}))
        longest = airport.edge_lines[max(edges, key=airport.edge_length_m.__getitem__)]
        middle = shapely.get_coordinates(longest.interpolate(0.5, normalized=True))[0]
        problem = f"{airport.edge_length_m[edges].sum():,.0f} m with no legal route to or from a runway"
        faults.append(Fault("taxiway", name, problem, middle, tuple(edges)))
    return faults


def _parts(airport: Airport, edges: list[int]) -> IntArray:
    """For each node, the number of the connected part that it has among some edges."""
    tail, head = airport.arc_nodes[::2][edges].T
    graph = coo_array((np.ones(len(edges)), (tail, head)), shape=(len(airport.node_xy),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])
