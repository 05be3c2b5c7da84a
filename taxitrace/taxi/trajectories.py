"""Turns timed paths through the network into a plan's trajectories."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from taxitrace.taxi.plan import Phase, Plan, Trajectory
from taxitrace.taxi.surface import Outcome, RoutingConstraints, Surface, TimedPath

# Times are stored to the microsecond and must rise, so a shorter wait is taken as slower motion.
_MIN_WAIT_S = 1e-3
_ROLL_ACCELERATION_MPS2 = 2.0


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
    wait_s = np.diff(enter_s) - moving_s - pause_s
    # An aircraft waits in the middle of a cell, where it is on no junction.
    second_half_s = surface.straight_s(routing, cells) / 2
    is_pushback = np.arange(len(cells)) < routing.pushback_count
    if not flight.departs:
        second_half_s[-1] += surface.end_s(routing)
    reached_s = enter_s[1:] - pause_s
    resumed_s = reached_s - second_half_s

    tail_xy, head_xy = network.vertex_xy[network.tail[cells]], network.vertex_xy[network.head[cells]]
    middle_xy = (tail_xy + head_xy) / 2
    waits = wait_s > _MIN_WAIT_S
    kept = np.column_stack([np.ones(len(cells), dtype=bool), waits, waits, pause_s > _MIN_WAIT_S])
    time_s = _joined(
        np.column_stack([enter_s[:-1], resumed_s - wait_s, resumed_s, reached_s])[kept], enter_s[-1]
    )
    xy = _joined(np.stack([tail_xy, middle_xy, middle_xy, head_xy], axis=1)[kept], head_xy[-1:])
    counts = kept.sum(axis=1)
    last_phase = Phase.RUNWAY if flight.departs else Phase.TAXI if flight.gate is None else Phase.STAND
    phase = _joined(np.where(is_pushback, Phase.PUSHBACK, Phase.TAXI).repeat(counts), last_phase)
    edge = _joined(network.edge[cells].repeat(counts), -1)

    direction = network.airport.directions[routing.runway]
    if not flight.departs:
        touchdown_s = min(flight.runway_s, time_s[0] - _MIN_WAIT_S)
        time_s, xy = _joined(touchdown_s, time_s), _joined([direction.point_at(flight.runway_offset_m)], xy)
        phase, edge = _joined(Phase.RUNWAY, phase), _joined(-1, edge)
    else:
        roll_s = surface.problem.rules.takeoff_roll_s
        lift_off_m = float(direction.offset_m(xy[-1])) + _ROLL_ACCELERATION_MPS2 * roll_s**2 / 2
        time_s, xy = (
            _joined(time_s, time_s[-1] + roll_s),
            _joined(xy, [direction.point_at(min(lift_off_m, direction.length_m))]),
        )
        phase, edge = _joined(phase, Phase.RUNWAY), _joined(edge, -1)
        if flight.gate is not None and time_s[0] - flight.ready_s > _MIN_WAIT_S:
            time_s, xy = _joined(flight.ready_s, time_s), _joined(xy[:1], xy)
            phase, edge = _joined(Phase.STAND, phase), _joined(-1, edge)
    unimpeded_s = float(moving_s.sum() + pause_s.sum() + routing.kept.along_s(network, cells).sum())
    return Trajectory(flight.movement_id, routing.runway, routing.gate, time_s, xy, phase, edge, unimpeded_s)


def _joined(*parts: Any) -> NDArray[Any]:
    """As `np.r_`, in a third of its time."""
    return np.concatenate([part if isinstance(part, np.ndarray | list) else [part] for part in parts])
