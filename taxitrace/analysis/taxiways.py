"""Gathers edges into whole taxiways, named or not, each with a direction."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import find_turns
from taxitrace.analysis.place_names import compass_point
from taxitrace.common.arrays import FloatArray, IntArray

_STRAIGHT_DEG = 15.0


@dataclass(frozen=True, eq=False)
class Taxiway:
    """One direction of all the edges with one name, or of unnamed ones that go straight on."""

    name: str  # may be empty
    arcs: IntArray
    heading_xy: FloatArray  # unit vector
    key: str  # the same on any day with this layout

    @property
    def bound(self) -> str:
        return f"{compass_point(self.heading_xy)}bound"


def find_taxiways(airport: Airport) -> list[Taxiway]:
    """Each arc off the stands and runways is in one. Neighbours `2 * n` and `2 * n + 1` are opposites."""
    edges, chain = airport.edges, _straight_chains(airport)
    groups: dict[str | int, list[int]] = {}
    for index, edge in enumerate(edges):
        if edge.kind not in (EdgeKind.STAND, EdgeKind.RUNWAY):
            groups.setdefault(edge.name or int(chain[index]), []).append(index)
    ends_xy = airport.node_xy[airport.arc_nodes[::2]]
    found = []
    for members in map(np.array, groups.values()):
        name, vectors = edges[members[0]].name, ends_xy[members, 1] - ends_xy[members, 0]
        # Doubling the angles makes opposite edges agree.
        angle = np.angle((np.hypot(*vectors.T) * np.exp(2j * np.arctan2(*vectors.T))).sum()) / 2
        axis_xy = np.array([np.sin(angle), np.cos(angle)])
        arcs = 2 * members + (vectors @ axis_xy < 0)
        place = name or "{:.0f},{:.0f}".format(*ends_xy[members].mean(axis=(0, 1)))
        for own, heading_xy in ((arcs, axis_xy), (arcs ^ 1, -axis_xy)):
            found.append(Taxiway(name, own, heading_xy, f"{place}:{compass_point(heading_xy)}"))
    return found


def _straight_chains(airport: Airport) -> IntArray:
    """By edge. Unnamed edges share a number where each is the other's straightest way on."""
    turns, count = find_turns(airport), len(airport.edges)
    unnamed = np.repeat([not edge.name for edge in airport.edges], 2)
    straight = np.flatnonzero(
        (turns.angle_deg < _STRAIGHT_DEG) & unnamed[turns.from_arc] & unnamed[turns.to_arc]
    )
    onward = np.full(2 * count, -1)
    for turn in straight[np.argsort(-turns.angle_deg[straight], kind="stable")]:
        onward[turns.from_arc[turn]] = turns.to_arc[turn]
    arcs = np.flatnonzero((onward >= 0) & (onward[onward ^ 1] == np.arange(2 * count) ^ 1))
    graph = coo_array((np.ones(len(arcs)), (arcs // 2, onward[arcs] // 2)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
