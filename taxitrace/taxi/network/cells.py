"""The airport as the planners see it: cells, the moves between them, and which of them conflict.

An aircraft holds a cell from entering it to entering the next. Two aircraft may not hold pieces at the
same time that are closer than their separation, which also rules out meeting head-on and overtaking.
"""

import copy
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import find_turns
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.taxi.model.problem import OFF_MAP, Problem
from taxitrace.taxi.network.pieces import MAX_PIECE_M, Pieces
from taxitrace.traffic.motion import Motion

KINDS = tuple(EdgeKind)
# Holds never just touch, so that rounding a stored time cannot break a rule.
MARGIN_S = 0.02
JUNCTION_MARGIN_S = 0.2
# A piece that only touches a runway's zone, as the one just outside it does, is not in it.
_ZONE_SLACK_M = 0.25


@dataclass(frozen=True, eq=False)
class Moves:
    """Every pair of cells that meet. Those out of cell `c` are `first[c]:first[c + 1]`."""

    first: IntArray
    from_cell: IntArray
    to_cell: IntArray
    turn_deg: FloatArray
    lawful: BoolArray  # on the map, no U-turn or hairpin, not against a one-way edge
    open: BoolArray  # lawful, and on neither a stand's line nor a runway's: anyone may make it

    def out_of(self, cell: int) -> IntArray:
        return np.arange(self.first[cell], self.first[cell + 1])

    def along(self, cells: IntArray) -> IntArray:
        """The moves between the consecutive cells of a path."""
        return _along(self.first, self.to_cell, np.ascontiguousarray(cells))


@compiled
def _times_s(
    cells: IntArray,
    network: tuple[FloatArray, FloatArray, IntArray, IntArray, FloatArray],
    pace: float,
    turn_s: float,
    leading: tuple[int, int],
    rapid_mps: float,
    push_s_m: float,
) -> FloatArray:
    (cell_s, length_m, first, to_cell, turn_deg), (rapid, pushed) = network, leading
    seconds, moves = np.empty(len(cells)), _along(first, to_cell, cells)
    for position, cell in enumerate(cells):
        if position < pushed:
            seconds[position] = length_m[cell] * push_s_m
        else:
            seconds[position] = pace * (length_m[cell] / rapid_mps if position < rapid else cell_s[cell])
        if position > pushed:
            seconds[position] += pace * turn_s * turn_deg[moves[position - 1]] / 90
    return seconds


@compiled
def _along(first: IntArray, to_cell: IntArray, cells: IntArray) -> IntArray:
    moves = first[cells[:-1]]
    for step in range(len(moves)):
        while moves[step] < first[cells[step] + 1] and to_cell[moves[step]] < cells[step + 1]:
            moves[step] += 1
    return moves


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The pieces near piece `p`, itself included, are `first[p]:first[p + 1]`, nearest first."""

    first: IntArray
    piece: IntArray
    distance_m: FloatArray


class CellNetwork:
    """Arrays by cell, unless named otherwise."""

    def __init__(self, problem: Problem, pieces: Pieces) -> None:
        self.airport = airport = problem.airport
        self._problem, self._motion = problem, problem.motion
        self.vertex_xy = pieces.vertex_xy
        self.tail: IntArray = pieces.ends.ravel()
        self.head: IntArray = pieces.ends[:, ::-1].ravel()
        self.edge: IntArray = pieces.edge.repeat(2)
        self.arc: IntArray = np.where(
            self.edge == OFF_MAP, OFF_MAP, 2 * self.edge + np.arange(len(self.edge)) % 2
        )
        self._vector = self.vertex_xy[self.head] - self.vertex_xy[self.tail]
        self.length_m: FloatArray = np.hypot(*self._vector.T)
        # Index OFF_MAP picks the last entry.
        edge_kind = [KINDS.index(edge.kind) for edge in airport.edges] + [KINDS.index(EdgeKind.TAXIWAY)]
        self._kind = np.array(edge_kind)[self.edge]
        wrong_way = np.array([(False, edge.one_way) for edge in airport.edges] + [(True, True)]).ravel()
        wrong_way[list(problem.closed_arcs)] = True
        self._right_way = ~wrong_way[self.arc]
        self._shared = ~self.is_kind(EdgeKind.STAND) & ~self.is_kind(EdgeKind.RUNWAY)
        self.open: BoolArray = self._right_way & self._shared
        self.vertex_is_junction: BoolArray = np.isin(np.arange(len(self.vertex_xy)), airport.junctions)
        self._by_tail: IntArray = np.argsort(self.tail, kind="stable")
        self._first_by_tail: IntArray = self.tail[self._by_tail].searchsorted(
            np.arange(len(self.vertex_xy) + 1)
        )
        self.zones = self._find_zones()
        self.moves = self._find_moves()
        # `Surface.least_s` and `stand_order` remember here, for every scenario.
        self.least_s: dict[Hashable, FloatArray] = {}
        self.stand_orders: dict[Hashable, Any] = {}

    def with_motion(self, motion: Motion) -> "CellNetwork":
        if motion == self._motion:
            return self
        network = copy.copy(self)
        network._motion, network.least_s = motion, {}
        for name in ("cell_s", "move_s"):
            vars(network).pop(name, None)
        return network

    def is_kind(self, kind: EdgeKind) -> BoolArray:
        return np.asarray(self._kind == KINDS.index(kind))

    @cached_property
    def piece_xy(self) -> FloatArray:
        """The middle of each piece."""
        return (self.vertex_xy[self.tail[::2]] + self.vertex_xy[self.head[::2]]) / 2

    @cached_property
    def cell_s(self) -> FloatArray:
        """The time to taxi along each cell, before any turn."""
        motion = self._motion
        slower_mps = {EdgeKind.APRON: motion.apron_mps, EdgeKind.STAND: motion.stand_mps}
        speed_mps = np.array([slower_mps.get(kind, motion.taxiway_mps) for kind in KINDS])
        return np.asarray(self.length_m / speed_mps[self._kind])

    @cached_property
    def move_s(self) -> FloatArray:
        """By move: the time from entering its second cell to leaving it."""
        return self.cell_s[self.moves.to_cell] + self._motion.turn_s * self.moves.turn_deg / 90

    def times_s(
        self, cells: IntArray, pace: float, turn_s: float, leading: tuple[int, int], push_s_m: float
    ) -> FloatArray:
        """By cell of a path. `leading` counts its first cells that are a rapid exit, and that are pushed."""
        network = self.cell_s, self.length_m, self.moves.first, self.moves.to_cell, self.moves.turn_deg
        speeds = float(self._motion.rapid_exit_mps), float(push_s_m)
        return _times_s(np.ascontiguousarray(cells), network, float(pace), float(turn_s), leading, *speeds)

    def cells_from(self, vertex: int) -> IntArray:
        return self._by_tail[self._first_by_tail[vertex] : self._first_by_tail[vertex + 1]]

    def _find_zones(self) -> IntArray:
        """Bit `r` is set where an aircraft is a user of runway `r`."""
        lines = shapely.linestrings(self.vertex_xy[np.c_[self.tail, self.head][::2]])
        zones = np.zeros(len(lines), dtype=np.int64)
        for index, runway in enumerate(self.airport.runways):
            zone = runway.polygon(self._problem.rules.runway_clearance_m).buffer(-_ZONE_SLACK_M)
            shapely.prepare(zone)
            zones[shapely.intersects(zone, lines)] |= 1 << index
        return zones.repeat(2)

    def _find_moves(self) -> Moves:
        start, count = self._first_by_tail[self.head], np.diff(self._first_by_tail)[self.head]
        first = np.r_[0, count.cumsum()]
        from_cell = np.repeat(np.arange(len(count)), count)
        to_cell = self._by_tail[np.repeat(start - first[:-1], count) + np.arange(first[-1])]
        heading_deg = np.degrees(np.arctan2(*self._vector.T))
        turn_deg = np.abs((heading_deg[to_cell] - heading_deg[from_cell] + 180) % 360 - 180)

        turns = find_turns(self.airport, self._problem.rules.max_turn_deg)
        arc_count = len(self.airport.arc_nodes) + 1
        from_arc, to_arc = self.arc[from_cell], self.arc[to_cell]
        legal_keys = (turns.from_arc * arc_count + turns.to_arc)[turns.legal]
        lawful = (from_arc == to_arc) | np.isin(from_arc * arc_count + to_arc, legal_keys)
        lawful &= self._right_way[to_cell] & (from_arc != OFF_MAP)
        is_open = lawful & self._shared[to_cell] & ~self.is_kind(EdgeKind.RUNWAY)[from_cell]
        return Moves(first, from_cell, to_cell, turn_deg, lawful, is_open)

    @cached_property
    def neighbours(self) -> Neighbours:
        reach_m = max(
            [self._problem.rules.separation_m, *(flight.wingspan_m for flight in self._problem.flights)]
        )
        ends = self.vertex_xy[np.c_[self.tail, self.head][::2]]
        one, other = KDTree(ends.mean(axis=1)).query_pairs(reach_m + MAX_PIECE_M, output_type="ndarray").T
        distance_m = _segment_distance_m(ends[one], ends[other])
        near = distance_m < reach_m
        itself = np.arange(len(ends))
        one, other = np.r_[itself, one[near], other[near]], np.r_[itself, other[near], one[near]]
        distance_m = np.r_[np.zeros(len(ends)), distance_m[near], distance_m[near]]
        order = np.argsort(one * 2 * reach_m + distance_m, kind="stable")
        return Neighbours(
            np.searchsorted(one[order], np.arange(len(ends) + 1)), other[order], distance_m[order]
        )


def _segment_distance_m(one: FloatArray, other: FloatArray) -> FloatArray:
    """From each end to the other segment. Short segments that cross come out well under any separation."""
    least_m = np.full(len(one), np.inf)
    for points, segments in ((one, other), (other, one)):
        start = segments[:, 0, 0] + 1j * segments[:, 0, 1]
        along = segments[:, 1, 0] + 1j * segments[:, 1, 1] - start
        for end in (0, 1):
            offset = points[:, end, 0] + 1j * points[:, end, 1] - start
            least_m = np.minimum(least_m, np.abs(offset - (offset / along).real.clip(0, 1) * along))
    return least_m


def intersecting_runways(airport: Airport) -> BoolArray:
    """A matrix over the physical runways: true where two pavements meet, the diagonal included."""
    pavements = np.array([runway.polygon() for runway in airport.runways], dtype=object)
    return np.asarray(shapely.intersects(pavements[:, None], pavements[None, :]), dtype=bool)
