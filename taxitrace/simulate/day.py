"""A day's timetable, worked through in order of time at the runway."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.common.errors import UserError
from taxitrace.simulate.apron import Aircraft, Apron
from taxitrace.simulate.course import arrival_course, departure_course
from taxitrace.simulate.driving import TICK_S
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.routes import Routes
from taxitrace.simulate.tower import Clearance, Tower
from taxitrace.simulate.winds import RunwaysInUse
from taxitrace.simulate.zones import Zones

_TURNAROUND_S = (1500.0, 2400.0)  # at the least, drawn for each aircraft
_RUNWAY_TO_RUNWAY_S = 3300.0  # a usual visit: taxiing in, turning round and taxiing out
_TAXI_OUT_S = 600.0
_DEPARTURE_SCATTER_S = 100.0
# A departure is cleared ahead of the landings of its last minutes, which then wait to cross its runway.
_DEPARTURE_PRIORITY_S = 120.0
_RUNWAY_SCATTER = 0.8  # in movements
_GAP_SCATTER_S = 8.0  # either way
_RETRY_S = 300.0
_MOST_RETRIES = 12
_FULLEST_SHARE = 0.8  # of the stands, at the start
_EDGE_OF_DAY_S = 1200.0  # nothing is timetabled this near midnight


@dataclass(frozen=True, eq=False)
class Movement:
    kind: str
    aircraft: Aircraft
    clearance: Clearance


class _Request(NamedTuple):
    turn_s: float
    kind: str
    runway_s: float
    retries: int = 0


def timetable(
    weights: FloatArray, count: int, hour_starts_s: FloatArray, scatter_s: float, random: np.random.Generator
) -> FloatArray:
    """Times at the runway, so many in each hour as its weight asks."""
    shares = (np.arange(count) + random.random(count)) / count
    day_s = (_EDGE_OF_DAY_S, hour_starts_s[-1] - _EDGE_OF_DAY_S)
    times_s = np.interp(shares * weights.sum(), np.append(0, weights.cumsum()), hour_starts_s.clip(*day_s))
    return np.sort((times_s + random.normal(0, scatter_s, count)).clip(*day_s))


class DaySimulation:
    def __init__(
        self,
        routes: Routes,
        runways: RunwaysInUse,
        pattern: Pattern,
        hour_starts_s: FloatArray,
        random: np.random.Generator,
    ) -> None:
        self._routes, self._pattern, self._hour_starts_s, self._random = (
            routes,
            pattern,
            hour_starts_s,
            random,
        )
        self._zones = Zones(routes.airport)
        self._tower = Tower(self._zones, int(hour_starts_s[-1]))
        self._reaches = {
            kind: {name: reached for name in runways[kind] if (reached := routes.reaches(kind, name)).any()}
            for kind in ("arrival", "departure")
        }
        self._owed = {kind: np.zeros(len(by_runway)) for kind, by_runway in self._reaches.items()}
        nowhere = np.zeros(len(routes.airport.stands), bool)
        landed, leaving = (
            np.any([nowhere, *by_runway.values()], axis=0) for by_runway in self._reaches.values()
        )
        self.usable: BoolArray = np.asarray(landed & leaving)
        if not self.usable.any():
            raise UserError(
                f"No stand of {routes.airport.code} is joined to both a landing and a take-off runway. "
                "See what the layout lacks with: taxitrace airport check"
            )
        self._apron = Apron(routes.airport, pattern, self.usable, random)

    def run(self, arrivals: tuple[FloatArray, int], departures: tuple[FloatArray, int]) -> list[Movement]:
        """Each is hourly weights and a count. A movement with no room is put off, and in the end left out."""
        landings_s = timetable(*arrivals, self._hour_starts_s, 0.0, self._random)
        takeoffs_s = timetable(*departures, self._hour_starts_s, _DEPARTURE_SCATTER_S, self._random)
        self._park_overnight(landings_s, takeoffs_s)
        requests = [_Request(time_s, "arrival", time_s) for time_s in landings_s.tolist()]
        requests += [
            _Request(time_s - _DEPARTURE_PRIORITY_S, "departure", time_s) for time_s in takeoffs_s.tolist()
        ]
        heapq.heapify(requests)
        movements = []
        while requests:
            turn_s, kind, runway_s, retries = heapq.heappop(requests)
            if movement := (self._land if kind == "arrival" else self._depart)(runway_s):
                movements.append(movement)
            elif retries < _MOST_RETRIES:
                heapq.heappush(requests, _Request(turn_s + _RETRY_S, kind, runway_s + _RETRY_S, retries + 1))
        return movements

    def _park_overnight(self, landings_s: FloatArray, takeoffs_s: FloatArray) -> None:
        """As many aircraft as the take-offs need before the landings bring more."""
        brought = np.searchsorted(landings_s, takeoffs_s - _RUNWAY_TO_RUNWAY_S)
        needed = (np.arange(1, len(takeoffs_s) + 1) - brought).max(initial=0)
        for _ in range(min(needed, int(np.ceil(_FULLEST_SHARE * self.usable.sum())))):
            if aircraft := self._apron.find_stand(0.0, self.usable):
                self._apron.park(aircraft, -self._random.random())

    def _runway(self, kind: str) -> str:
        """Set by where the flight goes or comes from, and so not by its stand."""
        # Flow control keeps each runway near its share: the one furthest behind it is the likeliest.
        owed = self._owed[kind]
        shares = np.array(
            [self._pattern.runway_shares.get((kind, name), 1.0) for name in self._reaches[kind]]
        )
        owed += shares / shares.sum()
        chosen = int((owed + self._random.normal(0, _RUNWAY_SCATTER, len(owed))).argmax())
        owed[chosen] -= 1
        return list(self._reaches[kind])[chosen]

    def _land(self, runway_s: float) -> Movement | None:
        runway = self._runway("arrival")
        if not (aircraft := self._apron.find_stand(runway_s, self._reaches["arrival"][runway])):
            return None
        course = arrival_course(
            self._routes, self._zones, self._random, aircraft.aircraft_type, runway, aircraft.stand
        )
        if not (clearance := self._tower.land(course, runway_s)):
            return None
        self._apron.park(aircraft, clearance.finish_s + self._random.uniform(*_TURNAROUND_S))
        return Movement("arrival", aircraft, clearance)

    def _depart(self, runway_s: float) -> Movement | None:
        runway = self._runway("departure")
        if not (
            aircraft := self._apron.next_to_leave(runway_s - _TAXI_OUT_S, self._reaches["departure"][runway])
        ):
            return None
        course = departure_course(
            self._routes, self._zones, self._random, aircraft.aircraft_type, runway, aircraft.stand
        )
        ready_s = max(runway_s - course.unimpeded_ticks * TICK_S, self._apron.ready_s(aircraft))
        gap_s = self._pattern.takeoff_gap_s + self._random.uniform(-_GAP_SCATTER_S, _GAP_SCATTER_S)
        if not (clearance := self._tower.depart(course, ready_s, self._random.uniform(4, 14), gap_s)):
            return None
        self._apron.leave(aircraft, clearance.start_s)
        return Movement("departure", aircraft, clearance)
