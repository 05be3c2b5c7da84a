"""Turns timed paths through the network into a plan's trajectories."""

import numpy as np

from taxitrace.arrays import FloatArray, IntArray, compiled
from taxitrace.taxi.plan import Phase, Plan, Trajectory
from taxitrace.taxi.problem import OFF_MAP
from taxitrace.taxi.surface import Outcome, RoutingConstraints, Surface, TimedPath

# Times are stored to the microsecond and must rise, so a shorter wait is taken as slower motion.
_MIN_WAIT_S = 1e-3
_ROLL_ACCELERATION_MPS2 = 2.0
_PUSHBACK, _TAXI = int(Phase.PUSHBACK), int(Phase.TAXI)


def to_plan(surface: Surface, outcome: Outcome) -> Plan:
    routings = surface.routings
    timed_paths = sorted(outcome.timed_paths.items())
    reasons = {routings[index].flight.movement_id: why for index, why in outcome.reasons.items()}
    return Plan(
        tuple(to_trajectory(surface, routings[index], timed_path) for index, timed_path in timed_paths),
        surface.unroutable | reasons,
        outcome.horizons,
    )


def to_trajectory(surface: Surface, routing: RoutingConstraints, timed_path: TimedPath) -> Trajectory:
    network, flight, cells, enter_s = surface.network, routing.flight, timed_path.cells, timed_path.enter_s
    moving_s, pause_s = surface.moving_s(routing, cells), surface.pause_s(routing, len(cells))
    second_half_s = surface.straight_s(routing, cells) / 2
    if not flight.departs:
        second_half_s[-1] += surface.end_s(routing)
    # Each row is a vertex's time, x, y, phase and edge. The first and the last are left for the ends.
    rows = _taxiing(
        network.vertex_xy,
        network.tail[cells],
        network.head[cells],
        network.edge[cells],
        np.ascontiguousarray(enter_s),
        moving_s,
        pause_s,
        second_half_s,
        routing.pushback_count,
    )
    (start_s, *start_xy), (end_s, *end_xy) = rows[1, :3].tolist(), rows[-2, :3].tolist()
    direction = network.airport.directions[routing.runway]
    if flight.departs:
        roll_s = surface.problem.rules.takeoff_roll_s
        lift_off_m = float(direction.offset_m(np.array(end_xy))) + _ROLL_ACCELERATION_MPS2 * roll_s**2 / 2
        rows[0] = flight.ready_s, *start_xy, Phase.STAND, OFF_MAP
        rows[-2, 3] = Phase.RUNWAY
        rows[-1] = end_s + roll_s, *direction.point_at(min(lift_off_m, direction.length_m)), *rows[-2, 3:]
        rows = rows[0 if flight.gate is not None and start_s - flight.ready_s > _MIN_WAIT_S else 1 :]
    else:
        touchdown_s = min(flight.runway_s, start_s - _MIN_WAIT_S)
        rows[0] = touchdown_s, *direction.point_at(flight.runway_offset_m), Phase.RUNWAY, OFF_MAP
        rows[-2, 3] = Phase.TAXI if flight.gate is None else Phase.STAND
        rows = rows[:-1]
    time_s, xy = rows[:, 0].copy(), rows[:, 1:3].copy()
    phase, edge = rows[:, 3].astype(np.int64), rows[:, 4].astype(np.int64)
    unimpeded_s = float(surface.least_s(routing, cells).sum())
    return Trajectory(flight.movement_id, routing.runway, routing.gate, time_s, xy, phase, edge, unimpeded_s)


@compiled
def _taxiing(
    vertex_xy: FloatArray,
    tail: IntArray,
    head: IntArray,
    edge: IntArray,
    enter_s: FloatArray,
    moving_s: FloatArray,
    pause_s: FloatArray,
    second_half_s: FloatArray,
    pushback_count: int,
) -> FloatArray:
    """The arrays are by cell. An aircraft waits in the middle of one, where it is on no junction."""
    rows, count = np.empty((4 * len(edge) + 3, 5)), 1
    for cell in range(len(edge)):
        reached_s = enter_s[cell + 1] - pause_s[cell]
        resumed_s, wait_s = reached_s - second_half_s[cell], reached_s - enter_s[cell] - moving_s[cell]
        for time_s, share, is_vertex in (
            (enter_s[cell], 0.0, True),
            (resumed_s - wait_s, 0.5, wait_s > _MIN_WAIT_S),
            (resumed_s, 0.5, wait_s > _MIN_WAIT_S),
            (reached_s, 1.0, pause_s[cell] > _MIN_WAIT_S),
        ):
            if is_vertex:
                row, count = rows[count], count + 1
                row[0], row[3], row[4] = time_s, _PUSHBACK if cell < pushback_count else _TAXI, edge[cell]
                for axis in range(2):
                    row[1 + axis] = (1 - share) * vertex_xy[tail[cell], axis] + share * vertex_xy[
                        head[cell], axis
                    ]
    row = rows[count]
    row[0], row[1], row[2], row[4] = enter_s[-1], vertex_xy[head[-1], 0], vertex_xy[head[-1], 1], OFF_MAP
    return rows[: count + 2]
