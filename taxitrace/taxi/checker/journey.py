"""The trajectories' pushback and taxiing, read against the map. Arrays hold all flights, end to end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.checker.lines import Lines
from taxitrace.taxi.checker.seen import Seen, seen_of
from taxitrace.taxi.checker.violation import TOLERANCE_M, Rule, Violation
from taxitrace.taxi.model.plan import Phase, Trajectory
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.traffic.demand import Flight

ON_EDGE_M = 1.0
NO_NODE = -1
_STILL_M = 1e-6


class Journey(NamedTuple):
    flight: Flight
    trajectory: Trajectory
    seen: Seen
    # Each vertex from the start of the pushback or taxiing to its end.
    time_s: FloatArray
    xy: FloatArray

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1])

    def breaks(self, rule: Rule, time_s: float, detail: str) -> Violation:
        return Violation(rule, self.flight.movement_id, None, float(time_s), detail)


@dataclass(frozen=True, eq=False)
class _Rows:
    first: IntArray  # each journey's first row, then the number of rows
    owner: IntArray  # each row's journey

    def of(self, journey: int) -> slice:
        return slice(self.first[journey], self.first[journey + 1])

    def sums(self, values: FloatArray | BoolArray) -> FloatArray:
        """The sum of `values` for each journey."""
        return np.bincount(self.owner, values, len(self.first) - 1).astype(float)

    def so_far(self, values: FloatArray | BoolArray) -> FloatArray:
        """The running sum of `values` within each journey."""
        running = np.append(0.0, values.cumsum())
        return np.asarray(running[1:] - running[self.first[self.owner]])

    def first_where(self, chosen: BoolArray) -> IntArray:
        """The first chosen row of each journey that has one."""
        rows = np.flatnonzero(chosen)
        return np.asarray(rows[np.diff(self.owner[rows], prepend=-1) != 0])


@dataclass(frozen=True, eq=False)
class Legs(_Rows):
    """The straight, steady legs of all journeys. A wait has the arc and place of the leg before it."""

    start_s: FloatArray
    end_s: FloatArray
    from_xy: FloatArray
    to_xy: FloatArray
    pushed: BoolArray
    moving: BoolArray
    stopped_s: FloatArray  # when the aircraft last moved, as of the leg's end
    length_m: FloatArray
    arc: IntArray  # or OFF_MAP
    from_m: FloatArray
    to_m: FloatArray
    stray_m: FloatArray


class Step(NamedTuple):
    """A row of `Traversals`."""

    arc: int
    edge: int
    pushed: bool
    length_m: float
    time_s: float


@dataclass(frozen=True, eq=False)
class Traversals(_Rows):
    """Unbroken runs along one arc, or off the map, with the node and time at which each starts."""

    arc: IntArray  # or OFF_MAP
    pushed: BoolArray
    length_m: FloatArray
    node: IntArray  # or NO_NODE
    time_s: FloatArray

    def steps(self, rows: IntArray | BoolArray | slice) -> list[Step]:
        arc = self.arc[rows]
        columns = arc, arc // 2, self.pushed[rows], self.length_m[rows], self.time_s[rows]
        return list(map(Step, *(column.tolist() for column in columns)))

    def times_s(self, journey: int) -> dict[int, float]:
        """By arc: when the journey last entered that arc."""
        rows = self.of(journey)
        times_s = dict(zip(self.arc[rows].tolist(), self.time_s[rows].tolist(), strict=True))
        times_s.pop(OFF_MAP, None)
        return times_s


class Visits(NamedTuple):
    """Each journey's stays at the places before, between and after its traversals."""

    owner: IntArray
    node: IntArray  # or NO_NODE
    reach_s: FloatArray
    leave_s: FloatArray


class Journeys:
    def __init__(self, problem: Problem, readable: Sequence[tuple[Flight, Trajectory]]) -> None:
        lines, routes = Lines(problem.airport), problem.restrictions.routes
        trajectories = [trajectory for _, trajectory in readable]
        time_s = np.concatenate([np.zeros(0), *(each.time_s for each in trajectories)])
        xy = np.concatenate([np.zeros((0, 2)), *(each.xy for each in trajectories)])
        phase = np.concatenate([np.zeros(0, np.int64), *(each.phase for each in trajectories)])
        edge = np.concatenate([np.zeros(0, np.int64), *(each.edge for each in trajectories)])
        bounds = np.cumsum([0, *(len(each.time_s) for each in trajectories)])
        taxis = (phase == Phase.PUSHBACK.value) | (phase == Phase.TAXI.value)
        taxis[bounds[1:] - 1] = False
        vertex = np.flatnonzero(taxis)  # at which each leg starts
        first = vertex.searchsorted(bounds)
        self.lines = lines
        self.legs = _legs(lines, first, vertex, time_s, xy, phase[vertex], edge[vertex].astype(np.int64))
        self.traversals, self.visits = _traverse(lines, self.legs)
        spans = map(slice, vertex[first[:-1]].tolist(), (vertex[first[1:] - 1] + 2).tolist())
        self.each = [
            Journey(flight, trajectory, seen_of(routes.get(flight.movement_id)), time_s[span], xy[span])
            for (flight, trajectory), span in zip(readable, spans, strict=True)
        ]
        self.departs = np.array([flight.departs for flight, _ in readable], dtype=bool)

    def taking(self, chosen: BoolArray) -> Iterator[tuple[Journey, list[Step]]]:
        """Each journey that has any of the chosen traversals, with those traversals as steps."""
        owner, steps = self.traversals.owner[chosen], self.traversals.steps(chosen)
        for first, end in pairwise(np.flatnonzero(np.diff(owner, prepend=-1, append=-1)).tolist()):
            yield self.each[owner[first]], steps[first:end]


def _legs(
    lines: Lines,
    first: IntArray,
    vertex: IntArray,
    time_s: FloatArray,
    xy: FloatArray,
    phase: IntArray,
    edge: IntArray,
) -> Legs:
    owner = np.repeat(np.arange(len(first) - 1), np.diff(first))
    start_s, end_s = time_s[vertex], time_s[vertex + 1]
    from_xy, to_xy = xy.take(vertex, axis=0), xy.take(vertex + 1, axis=0)
    length_m = np.hypot(*(to_xy - from_xy).T)
    moving = length_m > _STILL_M
    edge = np.where(moving, edge, OFF_MAP)
    from_m, to_m, stray_m = lines.locate(xy, vertex, edge)
    arc = np.where(edge == OFF_MAP, OFF_MAP, 2 * edge + (to_m < from_m))
    last_move = np.maximum.accumulate(np.where(moving, np.arange(len(moving)), -1))
    has_moved = last_move >= first[owner]
    to_m = np.where(has_moved, to_m[last_move], 0.0)
    return Legs(
        first,
        owner,
        start_s,
        end_s,
        from_xy,
        to_xy,
        pushed=phase == Phase.PUSHBACK.value,
        moving=moving,
        stopped_s=np.where(has_moved, end_s[last_move], start_s[first[owner]]),
        length_m=length_m,
        arc=np.where(has_moved, arc[last_move], OFF_MAP),
        from_m=np.where(moving, from_m, to_m),
        to_m=to_m,
        stray_m=stray_m,
    )


def _traverse(lines: Lines, legs: Legs) -> tuple[Traversals, Visits]:
    moves, journeys = np.flatnonzero(legs.moving), np.arange(len(legs.first) - 1)
    is_new = np.arange(len(moves)) == 0
    for column in (legs.owner[moves], legs.arc[moves], legs.pushed[moves]):
        is_new[1:] |= column[1:] != column[:-1]
    opens, last = moves[is_new], legs.first[1:] - 1
    owner, arc, leave_s = legs.owner[opens], legs.arc[opens], legs.start_s[opens]
    sets_out = opens == legs.first[owner]
    node = _nodes(lines, np.where(sets_out, OFF_MAP, legs.arc[opens - 1]), arc, legs.from_xy[opens])
    length_m = np.add.reduceat(legs.length_m[moves], np.flatnonzero(is_new))
    first = owner.searchsorted(np.arange(len(legs.first)))
    visits = Visits(
        np.append(owner, journeys),
        np.append(node, _nodes(lines, legs.arc[last], np.full(len(last), OFF_MAP), legs.to_xy[last])),
        np.append(np.where(sets_out, leave_s, legs.stopped_s[opens - 1]), legs.stopped_s[last]),
        np.append(leave_s, legs.end_s[last]),
    )
    return Traversals(first, owner, arc, legs.pushed[opens], length_m, node, leave_s), visits


def _nodes(lines: Lines, before: IntArray, after: IntArray, xy: FloatArray) -> IntArray:
    """The node, if any, at each place between two arcs."""
    head = np.where(before == OFF_MAP, NO_NODE, lines.arc_nodes[before, 1])
    tail = np.where(after == OFF_MAP, NO_NODE, lines.arc_nodes[after, 0])
    node = np.where(head == NO_NODE, tail, head)
    # An aircraft that changes edge has been through the node, even if it drove a little wide.
    changes_edge = (head == tail) & (before != after ^ 1)
    off_m = np.hypot(*(lines.node_xy[node] - xy).T)
    return np.where(off_m <= TOLERANCE_M + ON_EDGE_M * changes_edge, node, NO_NODE)
