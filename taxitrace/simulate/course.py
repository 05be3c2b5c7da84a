"""How one pilot would fly and taxi a route with nobody in the way."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from taxitrace.airport.graph_builder import stations_m
from taxitrace.airport.model import Airport, EdgeKind, RunwayDirection
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.simulate.driving import MAX_SPEED, TICK_S, DrivingPath
from taxitrace.simulate.routes import Route, Routes
from taxitrace.simulate.zones import Zones

APPROACH_S = 30  # seen before touchdown
_CLEARED_TO_LAND_S = 20  # the runway is kept empty this long before touchdown
_TURN_OFF_M = 60.0  # of runway before the exit
_LINE_UP_M = 40.0
_TAIL_SWING_M = 25.0

_HURRIED_SHARE = 0.15  # of departures: they take the nearest entry that will do
_CRUISE_MPS = {"arrival": 12.2, "departure": 12.0}
_PILOT_SPREAD = 0.15  # of the logarithm of a pilot's speed
_STOPPING_SHARE = 0.15  # of flights: they stop once, for a reason that no track shows
_STOP_S = (20.0, 100.0)
_APRON_SHARE = 0.78  # of the pilot's speed on a taxiway
_WANDER_SHARE = 0.1  # speed creeps up and is braked away, once in this distance:
_WANDER_M = (500.0, 1100.0)
_STAND_MPS = 3.5
_RAPID_EXIT_MPS = 22.0
_CROSSING_SPEED = 2  # nobody stops on a runway that is only crossed or left
_BRAKING_MPS2 = 0.6
_SIDEWAYS_MPS2 = 1.0
_RAPID_TURN_FACTOR = 2.3
_TURN_STATIONS = 15
_ROUNDING_STATIONS = 9


@dataclass(frozen=True, eq=False)
class Course:
    aircraft_type: str
    direction: RunwayDirection
    route: Route
    driving_path: DrivingPath
    run_m: FloatArray  # by station
    opening_xy: FloatArray  # each second: the approach and landing roll, or the pushback and engine start
    pushback_m: float = 0.0
    pushback_s: float = 0.0
    stop_s: float = 0.0  # standing on the way, with nobody in it

    @property
    def unimpeded_ticks(self) -> int:
        return len(self.driving_path.opening_bits) + int((1 / self.driving_path.top_speed).sum())


def arrival_course(
    routes: Routes, zones: Zones, random: np.random.Generator, aircraft_type: str, runway: str, stand: int
) -> Course:
    airport, wingspan_m = routes.airport, aircraft_facts(aircraft_type).wingspan_m
    direction = airport.directions[runway]
    route = routes.arrival(runway, stand, (1050 + 11 * wingspan_m) * random.uniform(0.9, 1.2))
    turn_off_m = route.access.offset_m - _TURN_OFF_M
    cruise_mps = _cruise_mps("arrival", random)
    line = _line(airport, route.arcs, cruise_mps)
    if route.access.rapid:
        rapid = np.logical_and.accumulate(
            [airport.edges[arc // 2].kind == EdgeKind.RAPID_EXIT for arc in route.arcs]
        )
        line[: sum(len(airport.edges[arc // 2].xy) for arc in np.array(route.arcs)[rapid]), 2] = (
            _RAPID_EXIT_MPS
        )
    line = np.vstack([[*direction.point_at(turn_off_m), line[0, 2]], line])
    xy, top_speed, run_m, stop_s = _stations(line, cruise_mps, zones, random)

    touchdown_m = min(random.uniform(330, 560), 0.3 * turn_off_m)
    along_m = _landing_m(
        touchdown_m, turn_off_m, top_speed[0] * run_m[1] / TICK_S, random.normal(60 + wingspan_m / 5, 2)
    )
    opening_xy = direction.start_xy + along_m[:, None] * direction.heading_xy
    since_touchdown_s = np.arange(0, len(along_m), TICK_S) - APPROACH_S
    rolling_bits = zones.rolling_bits[direction.runway]
    on_ground_xy = np.where(since_touchdown_s[:, None] < 0, np.nan, opening_xy[::TICK_S])
    opening_bits = rolling_bits * (since_touchdown_s >= -_CLEARED_TO_LAND_S)
    bits = zones.bits_at(xy)
    bits[np.logical_and.accumulate(bits >> direction.runway & 1)] |= rolling_bits
    least_speed = _least_speed(bits, top_speed)
    driving_path = DrivingPath(
        wingspan_m, on_ground_xy, opening_bits, int(top_speed[0]), xy, bits, top_speed, least_speed
    )
    return Course(aircraft_type, direction, route, driving_path, run_m, opening_xy, stop_s=stop_s)


def departure_course(
    routes: Routes, zones: Zones, random: np.random.Generator, aircraft_type: str, runway: str, stand: int
) -> Course:
    airport, wingspan_m = routes.airport, aircraft_facts(aircraft_type).wingspan_m
    direction = airport.directions[runway]
    route = routes.departure(runway, stand, 1550 + 15 * wingspan_m, random.random() < _HURRIED_SHARE)
    lead_in = sum(airport.edges[arc // 2].kind == EdgeKind.STAND for arc in route.arcs)
    swing_xy = _tail_swing(routes, route.arcs[lead_in])
    push_xy = np.vstack([*map(airport.arc_xy, route.arcs[:lead_in]), swing_xy])
    cruise_mps = _cruise_mps("departure", random)
    line = _line(airport, route.arcs[lead_in:], cruise_mps)
    lined_up = [*direction.point_at(route.access.offset_m + _LINE_UP_M), line[-1, 2]]
    line = np.vstack([np.column_stack([swing_xy[::-1], np.full(len(swing_xy), line[0, 2])]), line, lined_up])
    xy, top_speed, run_m, stop_s = _stations(line, cruise_mps, zones, random)

    push_m = stations_m(push_xy)
    pushback_s = round(push_m[-1] / random.uniform(1.5, 2.1)) + 4
    engine_start_s = random.gamma(9, (30 + wingspan_m / 2) / 9)
    seconds = np.arange(TICK_S * round((pushback_s + engine_start_s) / TICK_S + 1) + 1)
    pushed_m = np.interp(
        seconds, [0, 4, pushback_s - 4, pushback_s], push_m[-1] * np.array([0, 0.03, 0.97, 1])
    )
    opening_xy = _along(push_xy, push_m, pushed_m)
    bits = zones.bits_at(xy)
    least_speed = _least_speed(bits, top_speed)
    least_speed[np.logical_and.accumulate(bits[::-1] > 0)[::-1] | np.logical_and.accumulate(bits > 0)] = 0
    by_tick_xy = opening_xy[::TICK_S].copy()
    driving_path = DrivingPath(
        wingspan_m, by_tick_xy, zones.bits_at(by_tick_xy), 0, xy, bits, top_speed, least_speed
    )
    return Course(
        aircraft_type,
        direction,
        route,
        driving_path,
        run_m,
        opening_xy,
        float(push_m[-1]),
        pushback_s,
        stop_s,
    )


def _cruise_mps(kind: str, random: np.random.Generator) -> float:
    return float(_CRUISE_MPS[kind] * np.exp(_PILOT_SPREAD * np.clip(random.normal(), -2.5, 2)))


def _line(airport: Airport, arcs: list[int], cruise_mps: float) -> FloatArray:
    """Rows of x, y and the speed limit."""
    limits_mps = {EdgeKind.APRON: _APRON_SHARE * cruise_mps, EdgeKind.STAND: _STAND_MPS}
    pieces = [airport.arc_xy(arc) for arc in arcs]
    limit_mps = [limits_mps.get(airport.edges[arc // 2].kind, cruise_mps) for arc in arcs]
    return np.column_stack([np.concatenate(pieces), np.repeat(limit_mps, list(map(len, pieces)))])


def _along(line: FloatArray, run_m: FloatArray, at_m: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(at_m, run_m, column) for column in line.T])


def _tail_swing(routes: Routes, first_arc: int) -> FloatArray:
    """The end of a pushback: backwards along the taxiway, so that the nose points the way to go."""
    airport = routes.airport
    xy, arc = airport.arc_xy(first_arc)[:1], routes.arc_behind(first_arc)
    while arc is not None and stations_m(xy)[-1] < _TAIL_SWING_M:
        xy, arc = np.vstack([xy, airport.arc_xy(arc)[-2::-1]]), routes.arc_behind(arc)
    run_m = stations_m(xy)
    return _along(xy, run_m, np.append(run_m[run_m < _TAIL_SWING_M], _TAIL_SWING_M))


def _stations(
    line: FloatArray, cruise_mps: float, zones: Zones, random: np.random.Generator
) -> tuple[FloatArray, IntArray, FloatArray, float]:
    """Points with the corners rounded, the top speed and the distance at each, and the pilot's own stop.

    They are evenly spaced, but a stop is many stations at one place, each of which takes a tick.
    """
    run_m, reach = stations_m(line[:, :2]), _TURN_STATIONS
    count = max(round(run_m[-1] / (TICK_S * cruise_mps / round(cruise_mps))), 2 * reach)
    spacing_m = float(run_m[-1]) / count
    at_m = spacing_m * np.arange(count + 1)
    place, limit_mps = (
        np.interp(at_m, run_m, line[:, 0] + 1j * line[:, 1]),
        np.interp(at_m, run_m, line[:, 2]),
    )

    padded = np.concatenate(
        [2 * place[0] - place[reach:0:-1], place, 2 * place[-1] - place[-2 : -reach - 2 : -1]]
    )
    chords = padded[reach:] - padded[:-reach]
    turn = np.abs(np.angle(chords[reach:] * chords[:-reach].conj())) + 1e-6
    turn_mps = np.sqrt(_SIDEWAYS_MPS2 * reach * spacing_m / turn)
    turn_mps[(limit_mps == _RAPID_EXIT_MPS) & (turn < np.pi / 4)] *= _RAPID_TURN_FACTOR
    wander = _WANDER_SHARE * np.sin(2 * np.pi * (at_m / random.uniform(*_WANDER_M) + random.random()))
    limit_mps = np.minimum(limit_mps * (1 + wander), turn_mps)
    xy = uniform_filter1d(padded.view(float).reshape(-1, 2), _ROUNDING_STATIONS, axis=0)[reach:-reach]
    stops, stop = random.random() < _STOPPING_SHARE, int(count * random.uniform(0.15, 0.7))
    stop_ticks = round(random.uniform(*_STOP_S) / TICK_S)
    if not stops or zones.bits_at(xy[max(stop - 2 * reach, 0) : stop + 2 * reach]).any():
        stop, stop_ticks = count, 0
    limit_mps[[stop, -1]] = 0
    braking = 2 * _BRAKING_MPS2 * at_m
    top_mps = np.sqrt(np.minimum.accumulate((limit_mps**2 + braking)[::-1])[::-1] - braking)
    top_speed = np.round(top_mps * TICK_S / spacing_m).astype(np.int64).clip(1, MAX_SPEED)
    station = np.repeat(np.arange(count + 1), 1 + stop_ticks * (np.arange(count + 1) == stop))
    return xy[station], top_speed[station], at_m[station], float(stop_ticks * TICK_S)


def _least_speed(bits: IntArray, top_speed: IntArray) -> IntArray:
    least_speed = np.where(bits > 0, np.minimum(top_speed, _CROSSING_SPEED), 0)
    least_speed[-2 * _CROSSING_SPEED :] = 0
    return least_speed


def _landing_m(touchdown_m: float, turn_off_m: float, turn_off_mps: float, approach_mps: float) -> FloatArray:
    """How far down the runway each second: a steady approach, and then even braking."""
    roll_m = turn_off_m - touchdown_m
    roll_s = TICK_S * int(np.ceil(2 * roll_m / (approach_mps + turn_off_mps) / TICK_S))
    touchdown_mps = 2 * roll_m / roll_s - turn_off_mps
    seconds = np.arange(-APPROACH_S, roll_s + 1)
    lost_m = (touchdown_mps - turn_off_mps) / roll_s * seconds.clip(0) ** 2 / 2
    return np.asarray(touchdown_m + touchdown_mps * seconds - lost_m)
