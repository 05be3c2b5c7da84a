"""A trajectory's pushback and taxiing, read against the map."""

from dataclasses import dataclass

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.checker.lines import Lines
from taxitrace.taxi.checker.violation import TOLERANCE_M, Rule, Violation
from taxitrace.taxi.plan import Phase, Trajectory
from taxitrace.taxi.problem import OFF_MAP, Flight

ON_EDGE_M = 1.0
NO_NODE = -1
_STILL_M = 1e-6


@dataclass(frozen=True, eq=False)
class Traversals:
    """Unbroken runs along one arc, or off the map, and the places before, between and after them."""

    arc: IntArray  # or OFF_MAP
    pushed: BoolArray
    length_m: FloatArray
    # One more of each of these than there are traversals.
    node: IntArray  # or NO_NODE
    reach_s: FloatArray
    leave_s: FloatArray


@dataclass(frozen=True, eq=False)
class Journey:
    flight: Flight
    trajectory: Trajectory
    # Each vertex from the start of the pushback or taxiing to its end.
    time_s: FloatArray
    xy: FloatArray
    # Each leg between them. A wait has the arc and place of the move before it.
    pushed: BoolArray
    length_m: FloatArray
    arc: IntArray  # or OFF_MAP
    from_m: FloatArray
    to_m: FloatArray
    stray_m: FloatArray
    moves: IntArray  # the legs that are not waits
    traversals: Traversals

    @property
    def start_s(self) -> float:
        return float(self.time_s[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1])

    def breaks(self, rule: Rule, time_s: float, detail: str) -> Violation:
        return Violation(rule, self.flight.movement_id, None, float(time_s), detail)


def follow(flight: Flight, trajectory: Trajectory, lines: Lines) -> Journey:
    phase = trajectory.phase[:-1]
    legs = np.flatnonzero((phase == Phase.PUSHBACK.value) | (phase == Phase.TAXI.value))
    vertices = slice(legs[0], legs[-1] + 2)
    time_s, xy = trajectory.time_s[vertices].astype(float), trajectory.xy[vertices].astype(float)
    pushed = phase[legs] == Phase.PUSHBACK.value
    length_m = np.hypot(*(xy[1:] - xy[:-1]).T)
    moving = length_m > _STILL_M
    moves = np.flatnonzero(moving)

    edge = np.where(moving, trajectory.edge[legs], OFF_MAP)
    from_m, to_m, stray_m = lines.locate(xy, edge)
    arc = np.where(edge == OFF_MAP, OFF_MAP, 2 * edge + (to_m < from_m))
    last_move = np.maximum.accumulate(np.where(moving, np.arange(len(legs)), 0))
    arc, to_m = arc[last_move], to_m[last_move]
    from_m = np.where(moving, from_m, to_m)

    opens = moves[np.diff(2 * arc[moves] + pushed[moves], prepend=-3) != 0]
    closes = np.append(last_move[opens[1:] - 1], moves[-1:])
    reach, leave = np.append(0, closes + 1), np.append(opens, len(legs))
    traversals = Traversals(
        arc=arc[opens],
        pushed=pushed[opens],
        length_m=np.add.reduceat(length_m, opens),
        node=_nodes_between(lines, arc[opens], xy[reach]),
        reach_s=time_s[reach],
        leave_s=time_s[leave],
    )
    return Journey(
        flight, trajectory, time_s, xy, pushed, length_m, arc, from_m, to_m, stray_m, moves, traversals
    )


def _nodes_between(lines: Lines, arc: IntArray, xy: FloatArray) -> IntArray:
    """The node, if any, at each place before, between and after the traversals along `arc`."""
    before, after = np.append(OFF_MAP, arc), np.append(arc, OFF_MAP)
    head = np.where(before == OFF_MAP, NO_NODE, lines.arc_nodes[before, 1])
    tail = np.where(after == OFF_MAP, NO_NODE, lines.arc_nodes[after, 0])
    node = np.where(head == NO_NODE, tail, head)
    # Whoever changes edge has been through the node, even if it drove a little wide of it.
    changes_edge = (head == tail) & (before != after ^ 1)
    off_m = np.hypot(*(lines.node_xy[node] - xy).T)
    return np.where(off_m <= TOLERANCE_M + ON_EDGE_M * changes_edge, node, NO_NODE)
