"""A trajectory's pushback and taxiing, read against the map."""

from dataclasses import dataclass

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray, compiled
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
    legs = ((phase == Phase.PUSHBACK.value) | (phase == Phase.TAXI.value)).nonzero()[0]
    vertices = slice(legs[0], legs[-1] + 2)
    time_s, xy = trajectory.time_s[vertices].astype(float), trajectory.xy[vertices].astype(float, order="C")
    pushed, step = phase[legs] == Phase.PUSHBACK.value, xy[1:] - xy[:-1]
    length_m = np.hypot(step[:, 0], step[:, 1])
    moving = length_m > _STILL_M
    edge = np.where(moving, trajectory.edge[legs], OFF_MAP).astype(np.int64)
    from_m, to_m, stray_m = lines.locate(xy, edge)
    arc, reach, leave = _traverse(edge, moving, pushed, from_m, to_m)
    opens = leave[:-1]
    traversals = Traversals(
        arc=arc[opens],
        pushed=pushed[opens],
        length_m=np.add.reduceat(length_m, opens),
        node=_nodes_between(lines.arc_nodes, lines.node_xy, arc[opens], xy, reach),
        reach_s=time_s[reach],
        leave_s=time_s[leave],
    )
    moves = moving.nonzero()[0]
    return Journey(
        flight, trajectory, time_s, xy, pushed, length_m, arc, from_m, to_m, stray_m, moves, traversals
    )


@compiled
def _traverse(
    edge: IntArray, moving: BoolArray, pushed: BoolArray, from_m: FloatArray, to_m: FloatArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Each leg's arc, and the vertices at which it reaches and leaves each place between traversals.

    It gives each wait its place in `from_m` and `to_m`.
    """
    arc, (reach, leave) = np.empty(len(edge), np.int64), np.empty((2, len(edge) + 1), np.int64)
    count, last = 0, -1
    for leg in range(len(edge)):
        if not moving[leg]:
            arc[leg], to_m[leg] = (arc[last], to_m[last]) if last >= 0 else (OFF_MAP, 0.0)
            from_m[leg] = to_m[leg]
            continue
        arc[leg] = OFF_MAP if edge[leg] == OFF_MAP else 2 * edge[leg] + (to_m[leg] < from_m[leg])
        if last < 0 or arc[leg] != arc[last] or pushed[leg] != pushed[last]:
            reach[count], leave[count], count = last + 1, leg, count + 1
        last = leg
    reach[count], leave[count] = last + 1, len(edge)
    return arc, reach[: count + 1], leave[: count + 1]


@compiled
def _nodes_between(
    arc_nodes: IntArray, node_xy: FloatArray, arc: IntArray, xy: FloatArray, vertex: IntArray
) -> IntArray:
    """The node, if any, at each vertex before, between and after the traversals along `arc`."""
    nodes = np.empty(len(vertex), np.int64)
    for place in range(len(vertex)):
        before, after = arc[place - 1] if place else OFF_MAP, arc[place] if place < len(arc) else OFF_MAP
        head = NO_NODE if before == OFF_MAP else arc_nodes[before, 1]
        tail = NO_NODE if after == OFF_MAP else arc_nodes[after, 0]
        node, here = tail if head == NO_NODE else head, xy[vertex[place]]
        # Whoever changes edge has been through the node, even if it drove a little wide of it.
        changes_edge = head == tail and before != after ^ 1
        off_m = np.hypot(node_xy[node, 0] - here[0], node_xy[node, 1] - here[1])
        nodes[place] = node if off_m <= TOLERANCE_M + ON_EDGE_M * changes_edge else NO_NODE
    return nodes
