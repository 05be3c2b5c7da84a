"""Turns timed paths through the network into a plan's trajectories."""

from typing import Any

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled
from taxitrace.taxi.model.plan import Phase, Plan, Trajectory
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath, Timetable
from taxitrace.taxi.network.surface import Surface

# Times are stored to the microsecond and must rise, so a shorter wait is taken as slower motion.
_MIN_WAIT_S = 1e-3
_ROLL_ACCELERATION_MPS2 = 2.0
_STAND, _PUSHBACK, _TAXI, _RUNWAY = map(int, (Phase.STAND, Phase.PUSHBACK, Phase.TAXI, Phase.RUNWAY))


def to_plan(surface: Surface, outcome: Timetable) -> Plan:
    routings = surface.routings
    timed_paths = sorted(outcome.timed_paths.items())
    reasons = {routings[index].flight.movement_id: why for index, why in outcome.reasons.items()}
    return Plan(
        tuple(to_trajectory(surface, routings[index], timed_path) for index, timed_path in timed_paths),
        {**surface.unroutable, **reasons},
        outcome.horizons,
    )


def to_trajectory(surface: Surface, routing: RoutingConstraints, timed_path: TimedPath) -> Trajectory:
    network, flight, cells, enter_s = surface.network, routing.flight, timed_path.cells, timed_path.enter_s
    moving_s, pause_s = surface.timing.moving_s(routing, cells), surface.timing.pause_s(routing, len(cells))
    second_half_s = surface.timing.second_half_s(routing, cells)
    time_s, xy, phase, edge = _taxiing(
        (network.vertex_xy, network.tail, network.head, network.edge),
        np.ascontiguousarray(cells),
        np.ascontiguousarray(enter_s),
        moving_s,
        pause_s,
        second_half_s,
        routing.pushback_count,
    )
    direction, start_s = network.airport.directions[routing.runway], time_s.item(1)
    if flight.departs:
        roll_s = surface.problem.rules.takeoff_roll_s
        lift_off_m = float(direction.offset_m(xy[-2])) + _ROLL_ACCELERATION_MPS2 * roll_s**2 / 2
        time_s[0], xy[0], phase[0] = flight.ready_s, xy[1], _STAND
        time_s[-1], xy[-1] = time_s[-2] + roll_s, direction.point_at(min(lift_off_m, direction.length_m))
        phase[-2:] = _RUNWAY
        used = slice(0 if flight.gate is not None and start_s - flight.ready_s > _MIN_WAIT_S else 1, None)
    else:
        time_s[0], phase[0] = min(flight.runway_s, start_s - _MIN_WAIT_S), _RUNWAY
        xy[0] = direction.point_at(flight.runway_offset_m)
        phase[-2] = _TAXI if flight.gate is None else _STAND
        used = slice(-1)
    vertices: list[Any] = [time_s[used], xy[used], phase[used], edge[used]]
    if flight.exit and flight.exit.turn:
        offset_m, after_s = flight.exit.turn
        turning: tuple[Any, ...] = flight.runway_s + after_s, direction.point_at(offset_m), _RUNWAY, OFF_MAP
        vertices = [
            np.insert(values, 1, each, axis=0) for values, each in zip(vertices, turning, strict=True)
        ]
    unimpeded_s = float(surface.timing.least_s(routing, cells).sum())
    time_s, xy, phase, edge = vertices
    return Trajectory(flight.movement_id, routing.runway, routing.gate, time_s, xy, phase, edge, unimpeded_s)


@compiled
def _taxiing(
    network: tuple[FloatArray, IntArray, IntArray, IntArray],
    cells: IntArray,
    enter_s: FloatArray,
    moving_s: FloatArray,
    pause_s: FloatArray,
    second_half_s: FloatArray,
    pushback_count: int,
) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
    """The time, place, phase and edge of each vertex. The caller fills in the first and the last vertex.

    The times given are by cell. An aircraft waits in the middle of a cell, where it is on no junction.
    """
    vertex_xy, tail, head, edge_of = network
    room, count = 4 * len(cells) + 3, 1
    time_s, xy = np.empty(room), np.empty((room, 2))
    phase, edge = np.empty(room, np.int64), np.full(room, OFF_MAP)
    for position, cell in enumerate(cells):
        reached_s = enter_s[position + 1] - pause_s[position]
        resumed_s = reached_s - second_half_s[position]
        wait_s = reached_s - enter_s[position] - moving_s[position]
        for at_s, share, is_vertex in (
            (enter_s[position], 0.0, True),
            (resumed_s - wait_s, 0.5, wait_s > _MIN_WAIT_S),
            (resumed_s, 0.5, wait_s > _MIN_WAIT_S),
            (reached_s, 1.0, pause_s[position] > _MIN_WAIT_S),
        ):
            if is_vertex:
                time_s[count], edge[count] = at_s, edge_of[cell]
                phase[count] = _PUSHBACK if position < pushback_count else _TAXI
                for axis in range(2):
                    from_m, to_m = vertex_xy[tail[cell], axis], vertex_xy[head[cell], axis]
                    xy[count, axis] = (1 - share) * from_m + share * to_m
                count += 1
    last = head[cells[-1]]
    time_s[count], xy[count, 0], xy[count, 1] = enter_s[-1], vertex_xy[last, 0], vertex_xy[last, 1]
    count += 2
    return time_s[:count].copy(), xy[:count].copy(), phase[:count].copy(), edge[:count].copy()
