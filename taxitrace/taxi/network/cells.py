"""The airport as the planners see it: cells, the moves between them, and which pieces lie close together.

An aircraft holds a cell until it enters the next cell. Two aircraft may not hold pieces at the same time that
are closer than their separation, which also rules out meeting head-on and overtaking.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import find_turns
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.network.pieces import MAX_PIECE_M, Pieces

KINDS = tuple(EdgeKind)
# The least time between two aircraft at one place, so that rounding a stored time cannot break a rule.
MARGIN_S = 0.02
JUNCTION_MARGIN_S = 0.2
# A runway's zone is shrunk by this much, so that a piece that only touches its rim counts as outside.
_ZONE_SLACK_M = 0.25


class _ReadOnly:
    """Every scenario of a day shares one network, so a write to its arrays must fail."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


@dataclass(frozen=True, eq=False)
class Moves(_ReadOnly):
    """Every pair of cells that meet. The moves out of cell `c` are `first[c]:first[c + 1]`."""

    first: IntArray
    from_cell: IntArray
    to_cell: IntArray
    turn_deg: FloatArray
    lawful: BoolArray  # on the map, no U-turn or hairpin, not against a one-way edge
    open: BoolArray  # lawful, and on neither a stand's line nor a runway: open to any flight

    def out_of(self, cell: int) -> IntArray:
        return np.arange(self.first[cell], self.first[cell + 1])

    def along(self, cells: IntArray) -> IntArray:
        """The moves between the consecutive cells of a path."""
        return _along(self.first, self.to_cell, np.ascontiguousarray(cells))


@compiled
def _along(first: IntArray, to_cell: IntArray, cells: IntArray) -> IntArray:
    moves = first[cells[:-1]]
    for step in range(len(moves)):
        while moves[step] < first[cells[step] + 1] and to_cell[moves[step]] < cells[step + 1]:
            moves[step] += 1
    return moves


@dataclass(frozen=True, eq=False)
class Neighbours(_ReadOnly):
    """The pieces near piece `p`, itself included, are `first[p]:first[p + 1]`, nearest first."""

    first: IntArray
    piece: IntArray
    distance_m: FloatArray


@dataclass(frozen=True, eq=False)
class CellNetwork(_ReadOnly):
    """Arrays are by cell, unless they are named otherwise."""

    airport: Airport
    reach_m: float  # the widest separation that any two aircraft need
    vertex_xy: FloatArray
    tail: IntArray  # the vertex at which the cell starts
    head: IntArray
    edge: IntArray  # or OFF_MAP
    arc: IntArray
    length_m: FloatArray
    kind: IntArray  # position in KINDS
    open: BoolArray  # anyone may taxi on it: not the wrong way, and on neither a stand's line nor a runway's
    zones: IntArray  # bit `r` is set where an aircraft is a user of physical runway `r`
    moves: Moves

    def is_kind(self, kind: EdgeKind) -> BoolArray:
        return np.asarray(self.kind == KINDS.index(kind))

    def cells_from(self, vertex: int) -> IntArray:
        return np.flatnonzero(self.tail == vertex)

    @cached_property
    def vertex_is_junction(self) -> BoolArray:
        return np.isin(np.arange(len(self.vertex_xy)), self.airport.junctions)

    @cached_property
    def piece_xy(self) -> FloatArray:
        """The middle of each piece."""
        return (self.vertex_xy[self.tail[::2]] + self.vertex_xy[self.head[::2]]) / 2

    @cached_property
    def neighbours(self) -> Neighbours:
        ends, reach_m = self.vertex_xy[np.c_[self.tail, self.head][::2]], self.reach_m
        one, other = KDTree(ends.mean(axis=1)).query_pairs(reach_m + MAX_PIECE_M, output_type="ndarray").T
        lines = shapely.linestrings(ends)
        distance_m = shapely.distance(lines[one], lines[other])
        near = distance_m < reach_m
        itself = np.arange(len(ends))
        one, other = np.r_[itself, one[near], other[near]], np.r_[itself, other[near], one[near]]
        distance_m = np.r_[np.zeros(len(ends)), distance_m[near], distance_m[near]]
        order = np.argsort(one * 2 * reach_m + distance_m, kind="stable")
        return Neighbours(
            np.searchsorted(one[order], np.arange(len(ends) + 1)), other[order], distance_m[order]
        )


def build_network(
    airport: Airport, pieces: Pieces, rules: Rulebook, closed_arcs: Collection[int], wingspan_m: float
) -> CellNetwork:
    """`wingspan_m` is that of the largest aircraft that will use the network."""
    xy, tail, head = pieces.vertex_xy, pieces.ends.ravel(), pieces.ends[:, ::-1].ravel()
    edge = pieces.edge.repeat(2)
    arc = np.where(edge == OFF_MAP, OFF_MAP, 2 * edge + np.arange(len(edge)) % 2)
    # In these two tables, the index OFF_MAP picks the last entry.
    kind = np.array([*(KINDS.index(each.kind) for each in airport.edges), KINDS.index(EdgeKind.TAXIWAY)])[
        edge
    ]
    wrong_way = np.array([(False, each.one_way) for each in airport.edges] + [(True, True)]).ravel()
    wrong_way[list(closed_arcs)] = True
    on_runway = kind == KINDS.index(EdgeKind.RUNWAY)
    is_open = ~wrong_way[arc] & ~on_runway & (kind != KINDS.index(EdgeKind.STAND))

    first, from_cell, to_cell = _meeting_cells(tail, head)
    heading_deg = np.degrees(np.arctan2(*(xy[head] - xy[tail]).T))
    turn_deg = np.abs((heading_deg[to_cell] - heading_deg[from_cell] + 180) % 360 - 180)
    lawful = _is_legal_turn(airport, rules, arc[from_cell], arc[to_cell]) & ~wrong_way[arc[to_cell]]
    moves = Moves(
        first, from_cell, to_cell, turn_deg, lawful, lawful & is_open[to_cell] & ~on_runway[from_cell]
    )
    length_m, zones = np.hypot(*(xy[head] - xy[tail]).T), _runway_zones(airport, pieces, rules)
    reach_m = max(rules.separation_m, wingspan_m)
    return CellNetwork(airport, reach_m, xy, tail, head, edge, arc, length_m, kind, is_open, zones, moves)


def _meeting_cells(tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The fields `first`, `from_cell` and `to_cell` of `Moves`."""
    by_tail = np.argsort(tail, kind="stable")
    start = tail[by_tail].searchsorted(head)
    count = tail[by_tail].searchsorted(head, side="right") - start
    first = np.r_[0, count.cumsum()]
    to_cell = by_tail[np.repeat(start - first[:-1], count) + np.arange(first[-1])]
    return first, np.repeat(np.arange(len(count)), count), to_cell


def _is_legal_turn(airport: Airport, rules: Rulebook, from_arc: IntArray, to_arc: IntArray) -> BoolArray:
    turns, arc_count = find_turns(airport, rules.max_turn_deg), len(airport.arc_nodes) + 1
    is_legal = np.isin(
        from_arc * arc_count + to_arc, (turns.from_arc * arc_count + turns.to_arc)[turns.legal]
    )
    return np.asarray((is_legal | (from_arc == to_arc)) & (from_arc != OFF_MAP))


def _runway_zones(airport: Airport, pieces: Pieces, rules: Rulebook) -> IntArray:
    lines = shapely.linestrings(pieces.vertex_xy[pieces.ends])
    zones = np.zeros(len(lines), dtype=np.int64)
    for index, runway in enumerate(airport.runways):
        zone = runway.polygon(rules.runway_clearance_m).buffer(-_ZONE_SLACK_M)
        shapely.prepare(zone)
        zones[shapely.intersects(zone, lines)] |= 1 << index
    return zones.repeat(2)


def intersecting_runways(airport: Airport) -> BoolArray:
    """A matrix over the physical runways: true where two pavements meet, the diagonal included."""
    pavements = np.array([runway.polygon() for runway in airport.runways], dtype=object)
    return np.asarray(shapely.intersects(pavements[:, None], pavements[None, :]), dtype=bool)
