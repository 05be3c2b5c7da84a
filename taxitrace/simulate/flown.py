"""Where a cleared movement really was each second, and the truth about it."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import FloatArray
from taxitrace.simulate.course import APPROACH_S
from taxitrace.simulate.day import Movement
from taxitrace.simulate.tower import ROLL_S, Clearance

_GLIDE_FT_S = 12.0
_CLIMB_FT_S = 40.0
_CLIMB_SEEN_S = 15
_SEEN_PARKED_S = (25, 100)  # with the transponder on
_RUNWAY_RESERVE_M = 200.0


@dataclass(frozen=True, eq=False)
class Flown:
    """Seconds count from the start of the day."""

    first_s: int
    xy: FloatArray
    height_ft: FloatArray
    truth: dict[str, Any]


def fly(airport: Airport, movement: Movement, random: np.random.Generator) -> Flown:
    clearance, stand = movement.clearance, airport.stands[movement.aircraft.stand]
    course = clearance.course
    stations = np.arange(len(course.driving_path.xy))
    taxi_xy = np.column_stack(
        [np.interp(clearance.station, stations, axis) for axis in course.driving_path.xy.T]
    )
    parked_xy = np.tile(airport.node_xy[stand.node], (int(random.integers(*_SEEN_PARKED_S)), 1))
    if movement.kind == "arrival":
        flown = _arrival(airport, clearance, taxi_xy, parked_xy)
    else:
        flown = _departure(clearance, taxi_xy, parked_xy, random)
    edges = [airport.edges[arc // 2] for arc in course.route.arcs]
    names = (edge.name for edge in edges if edge.name and edge.kind != EdgeKind.STAND)
    flown.truth.update(
        kind=movement.kind,
        aircraft=movement.aircraft.number,
        aircraft_type=course.aircraft_type,
        runway=course.direction.name,
        gate=stand.name,
        terminal=stand.terminal or None,
        route=" ".join(name for name, _ in groupby(names)),
        hold_s=int((np.diff(np.interp(clearance.station, stations, course.run_m)) == 0).sum()),
        traffic_wait_s=clearance.traffic_wait_s,
        own_stop_s=course.stop_s,
    )
    return flown


def _arrival(airport: Airport, clearance: Clearance, taxi_xy: FloatArray, parked_xy: FloatArray) -> Flown:
    course, direction = clearance.course, clearance.course.direction
    xy = np.vstack([course.opening_xy, taxi_xy[1:], parked_xy])
    east, north = direction.heading_xy
    across_m = np.abs((course.driving_path.xy - direction.start_xy) @ (north, -east))
    past_end = direction.offset_m(course.driving_path.xy) > direction.length_m
    leaves = int(((across_m > airport.runways[direction.runway].width_m / 2) | past_end).argmax())
    exit_s = clearance.taxi_start_s + float(np.searchsorted(clearance.station, leaves - 0.5))
    touchdown_s = clearance.start_s + APPROACH_S
    truth = {
        "start_time": touchdown_s,
        "runway_time": touchdown_s,
        "runway_exit_time": exit_s,
        "end_time": clearance.finish_s,
        "taxi_distance_m": course.run_m[-1] - course.run_m[leaves],
        "taxi_time_s": clearance.finish_s - exit_s,
    }
    return Flown(clearance.start_s, xy, _GLIDE_FT_S * (APPROACH_S - np.arange(len(xy))).clip(0), truth)


def _departure(
    clearance: Clearance, taxi_xy: FloatArray, parked_xy: FloatArray, random: np.random.Generator
) -> Flown:
    course, direction = clearance.course, clearance.course.direction
    ahead_m = direction.length_m - float(direction.offset_m(taxi_xy[-1]))
    lift_off_mps = random.normal(66 + course.driving_path.wingspan_m / 4, 3)
    longest_s = 2 * max(ahead_m - _RUNWAY_RESERVE_M, ahead_m / 2) / lift_off_mps
    roll_s = int(min(random.uniform(ROLL_S - 7, ROLL_S + 1), longest_s))
    seconds = np.arange(1, roll_s + _CLIMB_SEEN_S)
    rolled_m = lift_off_mps * (np.minimum(seconds, roll_s) ** 2 / (2 * roll_s) + (seconds - roll_s).clip(0))
    xy = np.vstack(
        [parked_xy, course.opening_xy, taxi_xy[1:], taxi_xy[-1] + rolled_m[:, None] * direction.heading_xy]
    )
    truth = {
        "start_time": clearance.start_s,
        "runway_time": clearance.finish_s,
        "end_time": clearance.finish_s + roll_s,
        "taxi_distance_m": course.pushback_m + course.run_m[-1],
        "taxi_time_s": clearance.finish_s - clearance.start_s,
        "pushback_s": course.pushback_s,
        "engine_start_s": clearance.taxi_start_s - clearance.start_s - course.pushback_s,
    }
    height_ft = _CLIMB_FT_S * (np.arange(len(xy)) - len(xy) + _CLIMB_SEEN_S).clip(0)
    return Flown(clearance.start_s - len(parked_xy), xy, height_ft, truth)
