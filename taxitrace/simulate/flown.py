"""Where an invented movement really was each second, and the truth about it."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import FloatArray
from taxitrace.simulate.day import ROLL_S, Movement

_APPROACH_S = 30  # seen before touchdown
_GLIDE_FT_S = 12.0
_CLIMB_FT_S = 40.0
_CLIMB_SEEN_S = 15
_SEEN_PARKED_S = (25, 100)  # with the transponder on
_RUNWAY_RESERVE_M = 200.0
_SMOOTHING_S = 3  # the engine changes speed only at stations


@dataclass(frozen=True, eq=False)
class Flown:
    """Seconds count from the start of the day."""

    first_s: int
    xy: FloatArray
    height_ft: FloatArray
    truth: dict[str, Any]


def fly(airport: Airport, movement: Movement, random: np.random.Generator) -> Flown:
    way, stand = movement.way, airport.stands[movement.aircraft.stand]
    seconds = np.arange(round(movement.time_s[0]), round(movement.time_s[-1]) + 1)
    run_m = np.interp(seconds, movement.time_s, way.run_m[movement.station])
    standing = np.diff(run_m) == 0
    run_m[1:-1] = uniform_filter1d(run_m, _SMOOTHING_S)[1:-1]
    taxi_xy = np.column_stack([np.interp(run_m, way.run_m, axis) for axis in way.xy.T])
    parked_xy = np.tile(airport.node_xy[stand.node], (int(random.integers(*_SEEN_PARKED_S)), 1))
    if movement.kind == "arrival":
        flown = _arrival(airport, movement, taxi_xy, parked_xy)
    else:
        flown = _departure(movement, taxi_xy, parked_xy, random)
    edges = [airport.edges[arc // 2] for arc in way.route.arcs]
    names = (edge.name for edge in edges if edge.name and edge.kind != EdgeKind.STAND)
    flown.truth.update(
        kind=movement.kind,
        aircraft=movement.aircraft.number,
        aircraft_type=movement.aircraft.aircraft_type,
        runway=way.direction.name,
        gate=stand.name,
        terminal=stand.terminal or None,
        route=" ".join(name for name, _ in groupby(names)),
        hold_s=int(standing[seconds[:-1] >= movement.time_s[2 * way.pushed + 1]].sum()),
        traffic_wait_s=movement.traffic_wait_s,
        own_stop_s=movement.stop_s,
    )
    return flown


def _arrival(airport: Airport, movement: Movement, taxi_xy: FloatArray, parked_xy: FloatArray) -> Flown:
    way, direction = movement.way, movement.way.direction
    touchdown_s, finish_s = round(movement.start_s), round(movement.time_s[-1])
    turn_off_m, turn_off_mps = (
        float(direction.offset_m(taxi_xy[0])),
        float(np.hypot(*(taxi_xy[2] - taxi_xy[1]))),
    )
    along_m = _landing_m(way.touchdown_m, turn_off_m, turn_off_mps, round(movement.time_s[0]) - touchdown_s)
    xy = np.vstack([direction.start_xy + along_m[:, None] * direction.heading_xy, taxi_xy[1:], parked_xy])
    east, north = direction.heading_xy
    across_m = np.abs((way.xy - direction.start_xy) @ (north, -east))
    beyond_m = np.maximum(
        across_m - airport.runways[direction.runway].width_m / 2,
        direction.offset_m(way.xy) - direction.length_m,
    )
    off = max(int((beyond_m > 0).argmax()), 1)
    leaves_m = np.interp(0, beyond_m[off - 1 : off + 1], way.run_m[off - 1 : off + 1])
    exit_s = round(float(np.interp(leaves_m, way.run_m[movement.station], movement.time_s)))
    truth = {
        "start_time": touchdown_s,
        "runway_time": touchdown_s,
        "runway_exit_time": exit_s,
        "end_time": finish_s,
        "taxi_distance_m": way.run_m[-1] - leaves_m,
        "taxi_time_s": finish_s - exit_s,
    }
    height_ft = _GLIDE_FT_S * (_APPROACH_S - np.arange(len(xy))).clip(0)
    return Flown(touchdown_s - _APPROACH_S, xy, height_ft, truth)


def _landing_m(touchdown_m: float, turn_off_m: float, turn_off_mps: float, roll_s: int) -> FloatArray:
    """How far down the runway each second: a steady approach, and then even braking."""
    touchdown_mps = 2 * (turn_off_m - touchdown_m) / roll_s - turn_off_mps
    seconds = np.arange(-_APPROACH_S, roll_s + 1)
    lost_m = (touchdown_mps - turn_off_mps) / roll_s * seconds.clip(0) ** 2 / 2
    return np.asarray(touchdown_m + touchdown_mps * seconds - lost_m)


def _departure(
    movement: Movement, taxi_xy: FloatArray, parked_xy: FloatArray, random: np.random.Generator
) -> Flown:
    way, direction = movement.way, movement.way.direction
    start_s, pushed_s, started_s, finish_s = (
        round(movement.time_s[at]) for at in (0, 2 * way.pushed, 2 * way.pushed + 1, -1)
    )
    ahead_m = direction.length_m - float(direction.offset_m(taxi_xy[-1]))
    lift_off_mps = random.normal(66 + aircraft_facts(movement.aircraft.aircraft_type).wingspan_m / 4, 3)
    longest_s = 2 * max(ahead_m - _RUNWAY_RESERVE_M, ahead_m / 2) / lift_off_mps
    roll_s = int(min(random.uniform(ROLL_S - 7, ROLL_S + 1), longest_s))
    seconds = np.arange(1, roll_s + _CLIMB_SEEN_S)
    rolled_m = lift_off_mps * (np.minimum(seconds, roll_s) ** 2 / (2 * roll_s) + (seconds - roll_s).clip(0))
    xy = np.vstack([parked_xy, taxi_xy, taxi_xy[-1] + rolled_m[:, None] * direction.heading_xy])
    truth = {
        "start_time": start_s,
        "runway_time": finish_s,
        "end_time": finish_s + roll_s,
        "taxi_distance_m": way.run_m[-1],
        "taxi_time_s": finish_s - start_s,
        "pushback_s": pushed_s - start_s,
        "engine_start_s": started_s - pushed_s,
    }
    height_ft = _CLIMB_FT_S * (np.arange(len(xy)) - len(xy) + _CLIMB_SEEN_S).clip(0)
    return Flown(start_s - len(parked_xy), xy, height_ft, truth)
