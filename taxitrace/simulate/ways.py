"""A route as a line of stations, each with the time in which the fleet reaches it on an empty airport."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from taxitrace.airport.graph_builder import stations_m
from taxitrace.airport.model import EdgeKind, RunwayDirection
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.simulate.claims import STATION_M
from taxitrace.simulate.routes import NO_ARCS, Arcs, Routes, TaxiRoute
from taxitrace.simulate.state import ACCELERATION_MPS2, BRAKING_MPS2
from taxitrace.simulate.zones import Zones
from taxitrace.traffic import landing
from taxitrace.traffic.motion import Motion

LANDING_SPREAD = (0.85, 1.15)  # of a landing's braking distance
_TURN_OFF_M = 60.0  # of runway before the exit
_LINE_UP_M = 40.0
_TAIL_SWING_M = 25.0
_TAKEOFF_M, _TAKEOFF_M_PER_SPAN_M = 1550.0, 15.0
_SIDEWAYS_MPS2 = 1.0
_RAPID_TURN_FACTOR = 2.3
_TURN_M = 30.0  # a turn is measured between chords of this length
_FINE_M, _ROUNDING_POINTS = 2.0, 9


@dataclass(frozen=True, eq=False)
class Way:
    direction: RunwayDirection
    route: TaxiRoute
    xy: FloatArray
    run_m: FloatArray  # along the map's lines, whose corners `xy` rounds
    unimpeded_s: FloatArray  # a pushback takes none of this time
    bits: IntArray
    pushed: int = 0  # the station at which the pushback ends
    landing_s: float = 0.0  # from the touchdown to the first station
    offset_m: float = 0.0  # of the entry or the exit. It is infinite after a backtrack.
    rolled_m: float = 0.0  # by a landing, from the runway's start to the first station

    @property
    def touchdown_m(self) -> float:
        return min(landing.TOUCHDOWN_M, 0.3 * (self.offset_m - _TURN_OFF_M))

    @property
    def vacated(self) -> int:
        """The first station at which a landing is clear of its runway."""
        return int((self.bits >> self.direction.runway & 1).argmin())

    @property
    def first_mps(self) -> float:
        return float(self.run_m[1] / self.unimpeded_s[1])


def landing_m(wake_group: str, spread: float = 1.0) -> float:
    """How far down the runway a landing has slowed enough for a rapid exit."""
    return landing.TOUCHDOWN_M + spread * landing.braking_m(wake_group, landing.RAPID_TURN_OFF_MPS)


def takeoff_m(aircraft_type: str | None) -> float:
    return _TAKEOFF_M + _TAKEOFF_M_PER_SPAN_M * aircraft_facts(aircraft_type).wingspan_m


class WayFinder:
    def __init__(self, routes: Routes, motion: Motion) -> None:
        self._routes, self._airport, self._motion = routes, routes.airport, motion
        self.zones = Zones(routes.airport)
        self._laid: dict[tuple[object, ...], Way] = {}

    def arrival(self, runway: str, stand: int, wake_group: str, closed: Arcs = NO_ARCS) -> list[Way]:
        """By each exit that the landing may take, in order down the runway."""
        routes = self._routes.arrivals(runway, stand, landing_m(wake_group, LANDING_SPREAD[0]), closed)
        return [self.way_in(runway, route, wake_group) for route in routes]

    def backtrack(self, opposite: str, stand: int, wake_group: str, closed: Arcs = NO_ARCS) -> list[Way]:
        """For a landing with no exit ahead: it stops, turns round, and leaves as from the opposite end."""
        direction, (stop_m, stop_s) = self._airport.directions[opposite], landing.firm_stop(wake_group)
        turn_m = max(direction.length_m - landing.TOUCHDOWN_M - stop_m, 0.0)
        way = self.way_in(opposite, self._routes.arrivals(opposite, stand, turn_m, closed)[0], wake_group)
        back_m = abs(way.offset_m - turn_m)
        landing_s = stop_s + landing.TURN_ROUND_S + back_m / landing.BACKTRACK_MPS
        return [
            replace(way, landing_s=landing_s, offset_m=np.inf, rolled_m=direction.length_m - turn_m + back_m)
        ]

    def departure(self, runway: str, stand: int, aircraft_type: str | None, hurried: bool = False) -> Way:
        return self.way_out(runway, self._routes.departure(runway, stand, takeoff_m(aircraft_type), hurried))

    def way_in(self, runway: str, route: TaxiRoute, wake_group: str) -> Way:
        if (key := (runway, *route.arcs)) not in self._laid:
            self._laid[key] = self._way_in(self._airport.directions[runway], route)
        way = self._laid[key]
        roll_m = way.offset_m - _TURN_OFF_M - way.touchdown_m
        return replace(way, landing_s=landing.even_roll_s(wake_group, roll_m, way.first_mps))

    def way_out(self, runway: str, route: TaxiRoute) -> Way:
        if (key := (runway, *route.arcs)) not in self._laid:
            self._laid[key] = self._way_out(self._airport.directions[runway], route)
        return self._laid[key]

    def _way_in(self, direction: RunwayDirection, route: TaxiRoute) -> Way:
        line, offset_m = self._line(route.arcs, route.access.rapid), route.access.offset_m
        line = np.vstack([[*direction.point_at(offset_m - _TURN_OFF_M), *line[0, 2:]], line])
        xy, run_m, unimpeded_s = _stations(line, self._motion.turn_s, from_rest=False)
        bits = self.zones.bits_at(xy)
        east, north = direction.heading_xy
        across_m = np.abs((xy - direction.start_xy) @ (north, -east))
        on_pavement = across_m <= self._airport.runways[direction.runway].width_m / 2 + STATION_M
        bits[np.logical_and.accumulate(on_pavement & (bits > 0))] |= self.zones.rolling_bits[direction.runway]
        return Way(
            direction, route, xy, run_m, unimpeded_s, bits, offset_m=offset_m, rolled_m=offset_m - _TURN_OFF_M
        )

    def _way_out(self, direction: RunwayDirection, route: TaxiRoute) -> Way:
        airport, offset_m = self._airport, route.access.offset_m
        lead_in = sum(airport.edges[arc // 2].kind == EdgeKind.STAND for arc in route.arcs[:-1])
        swing_xy, line = self._tail_swing(route.arcs[lead_in]), self._line(route.arcs[lead_in:], False)
        swing = np.column_stack([swing_xy[::-1], np.tile(line[0, 2:], (len(swing_xy), 1))])
        line = np.vstack([swing, line, [*direction.point_at(offset_m + _LINE_UP_M), *line[-1, 2:]]])
        xy, run_m, unimpeded_s = _stations(line, self._motion.turn_s, from_rest=True)
        push_xy = np.vstack([*map(airport.arc_xy, route.arcs[:lead_in]), swing_xy])
        along_m = stations_m(push_xy)
        # A pushback has no speed of its own to show a corner, so its stations are closer.
        push_m = np.linspace(0, along_m[-1], int(np.ceil(2 * along_m[-1] / STATION_M)), endpoint=False)
        xy = np.vstack([_along(push_xy, along_m, push_m), xy])
        bits = self.zones.bits_at(xy)
        run_m, unimpeded_s = np.append(push_m, along_m[-1] + run_m), np.append(0 * push_m, unimpeded_s)
        return Way(direction, route, xy, run_m, unimpeded_s, bits, len(push_m), offset_m=offset_m)

    def _line(self, arcs: list[int], by_rapid_exit: bool) -> FloatArray:
        """Rows of x, y, the speed, and 1 on the rapid exit by which a landing leaves its runway."""
        kinds = [self._airport.edges[arc // 2].kind for arc in arcs]
        is_rapid = np.logical_and.accumulate(
            [by_rapid_exit and kind == EdgeKind.RAPID_EXIT for kind in kinds]
        )
        speeds_mps = [self._motion.speed_mps(kind.value) for kind in kinds]
        by_arc = np.column_stack([np.where(is_rapid, self._motion.rapid_exit_mps, speeds_mps), is_rapid])
        pieces = [self._airport.arc_xy(arc) for arc in arcs]
        return np.column_stack([np.concatenate(pieces), np.repeat(by_arc, list(map(len, pieces)), axis=0)])

    def _tail_swing(self, first_arc: int) -> FloatArray:
        """The end of a pushback: backwards along the taxiway, so that the nose points the way to go."""
        airport, routes = self._airport, self._routes
        xy, arc = airport.arc_xy(first_arc)[:1], routes.arc_behind(first_arc)
        while arc is not None and stations_m(xy)[-1] < _TAIL_SWING_M:
            xy, arc = np.vstack([xy, airport.arc_xy(arc)[-2::-1]]), routes.arc_behind(arc)
        run_m = stations_m(xy)
        return _along(xy, run_m, np.append(run_m[run_m < _TAIL_SWING_M], _TAIL_SWING_M))


def _along(line: FloatArray, run_m: FloatArray, at_m: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(at_m, run_m, column) for column in line.T])


def _stations(line: FloatArray, turn_s: float, from_rest: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Evenly spaced points with the corners rounded, and the distance and the time to each.

    The pilot brakes for turns and for the end. The whole takes as long as `Motion` gives for the line.
    """
    run_m, fine, reach = stations_m(line[:, :2]), round(STATION_M / _FINE_M), round(_TURN_M / _FINE_M)
    at_m = np.linspace(0, run_m[-1], fine * max(int(np.ceil(run_m[-1] / STATION_M)), reach) + 1)
    x, y, usual_mps, is_rapid = _along(line, run_m, at_m).T
    place = x + 1j * y
    padded = np.concatenate(
        [2 * place[0] - place[reach:0:-1], place, 2 * place[-1] - place[-2 : -reach - 2 : -1]]
    )
    xy = uniform_filter1d(padded.view(float).reshape(-1, 2), _ROUNDING_POINTS, axis=0)[reach:-reach]
    chords = padded[reach:] - padded[:-reach]
    turn = np.abs(np.angle(chords[reach:] * chords[:-reach].conj())) + 1e-6
    turn_mps = np.sqrt(_SIDEWAYS_MPS2 * reach * at_m[1] / turn)
    turn_mps[(is_rapid > 0) & (turn < np.pi / 4)] *= _RAPID_TURN_FACTOR
    square = np.minimum(usual_mps, turn_mps) ** 2
    square[0], square[-1] = square[0] * (not from_rest), 0.0
    braking, speeding = 2 * BRAKING_MPS2 * at_m, 2 * ACCELERATION_MPS2 * at_m
    square = np.minimum.accumulate((square + braking)[::-1])[::-1] - braking
    speed_mps = np.sqrt((np.minimum.accumulate(square - speeding) + speeding).clip(0))
    time_s = np.append(0.0, (2 * at_m[1] / (speed_mps[1:] + speed_mps[:-1])).cumsum())
    total_s = (at_m[1] / usual_mps[1:]).sum() + turn_s * turn.sum() / reach / (np.pi / 2)
    return xy[::fine], at_m[::fine], time_s[::fine] * total_s / time_s[-1]
