"""An invented day: a timetable, an aircraft and a stand for each movement, and a pilot to fly it."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.common.errors import UserError
from taxitrace.simulate.apron import Aircraft, Apron
from taxitrace.simulate.gaps import Minima
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.routes import Routes
from taxitrace.simulate.surface import SurfaceCase, Trip
from taxitrace.simulate.ways import Way, WayFinder
from taxitrace.simulate.winds import RunwaysInUse
from taxitrace.traffic.motion import Motion
from taxitrace.traffic.runway_model import TAKEOFF, RunwayModel, Spacing

ROLL_S = 40  # a take-off has its runway this long

_TURNAROUND_S = (1500.0, 2400.0)  # at the least, drawn for each aircraft
_RUNWAY_TO_RUNWAY_S = 3300.0  # a usual visit: taxiing in, turning round and taxiing out
_TAXI_OUT_S = 600.0
_STARTING_S = 100.0  # a usual pushback and engine start
_DEPARTURE_SCATTER_S = 100.0
_RUNWAY_SCATTER = 0.8  # in movements
_GAP_SCATTER_S = 8.0  # either way
_RETRY_S = 300.0
_MOST_RETRIES = 12
_FULLEST_SHARE = 0.8  # of the stands, at the start
_EDGE_OF_DAY_S = 1200.0  # nothing is timetabled this near midnight
_LAST_SEEN_S = 120.0  # a movement must end this long before midnight
_MOST_UNDER_WAY = 12  # to one runway

_MOTION = Motion(taxiway_mps=12.0, apron_mps=9.4, stand_mps=3.2, rapid_exit_mps=20.0, turn_s=6.0)
_PILOT_SPREAD = 0.15  # of the logarithm of a pilot's speed
_HURRIED_SHARE = 0.15  # of departures: they take the nearest entry that will do
_STOPPING_SHARE = 0.15  # of flights: they stop once, for a reason that no track shows
_STOP_S = (20.0, 100.0)
_PUSHBACK_MPS = (1.4, 2.0)
_LINE_UP_S = (4.0, 14.0)
# A controller's round figures, none of them under the wake minimum.
_WAKE_S = {
    "A": dict.fromkeys("ABCDEFG", 180.0),
    "B": {**dict.fromkeys("DEF", 120.0), "G": 140.0},
    "C": {"D": 100.0, "E": 120.0, "F": 120.0, "G": 140.0},
    **{leader: {"G": 140.0} for leader in "DEF"},
}
_MINIMA = Minima(
    62.0, _WAKE_S, 60.0, 150.0, landing_lead_s=20.0, takeoff_roll_s=ROLL_S + 1, landing_gap_s=86.0
)


@dataclass(frozen=True, eq=False)
class Movement:
    """Seconds count from the start of the day."""

    kind: str
    aircraft: Aircraft
    way: Way
    start_s: float  # the off-block or the touchdown
    time_s: FloatArray  # at which it is at each of `station`
    station: IntArray
    traffic_wait_s: float  # how much longer it took than on an empty airport
    stop_s: float  # standing on the way, with nobody in it


class _Request(NamedTuple):
    runway_s: float
    kind: str
    retries: int = 0


class _Booking(NamedTuple):
    aircraft: Aircraft
    trip: Trip
    ready_s: float
    turnaround_s: float = 0.0


def _trip(departs: bool, runway: str, aircraft: Aircraft, ways: list[Way]) -> Trip:
    facts = aircraft_facts(aircraft.aircraft_type)
    return Trip(departs, runway, facts.wake_group, facts.wingspan_m, ways)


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
        self._ways = WayFinder(routes, _MOTION)
        self._turnaround_s: dict[int, float] = {}  # by aircraft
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
        requests = [_Request(time_s, "arrival") for time_s in landings_s.tolist()]
        requests += [_Request(time_s, "departure") for time_s in takeoffs_s.tolist()]
        heapq.heapify(requests)
        bookings = []
        while requests:
            runway_s, kind, retries = heapq.heappop(requests)
            if booking := (self._land if kind == "arrival" else self._depart)(runway_s):
                bookings.append(booking)
            elif retries < _MOST_RETRIES:
                heapq.heappush(requests, _Request(runway_s + _RETRY_S, kind, retries + 1))
        flown = self._fly(bookings) if bookings else []
        return [each for each in flown if each.time_s[-1] < self._hour_starts_s[-1] - _LAST_SEEN_S]

    def _fly(self, bookings: list[_Booking]) -> list[Movement]:
        random, count, gap_s = self._random, len(bookings), self._pattern.takeoff_gap_s
        spacings = tuple(Spacing(name, TAKEOFF, name, TAKEOFF, gap_s) for name in self._reaches["departure"])
        trips = [each.trip for each in bookings]
        case = SurfaceCase(trips, self._ways.zones, RunwayModel(spacings), _MINIMA, _MOST_UNDER_WAY)
        departs = np.array([trip.departs for trip in trips])
        wingspan_m = np.array([trip.wingspan_m for trip in trips])
        push_m = np.array([trip.ways[0].run_m[trip.ways[0].pushed] for trip in trips])
        fields = {
            "ready_s": np.array([each.ready_s for each in bookings]).round(),
            "after": self._apron.previous_on_stand([each.aircraft for each in bookings], departs),
            "turnaround_s": np.array([each.turnaround_s for each in bookings]),
            "pace": np.exp(-_PILOT_SPREAD * random.normal(size=count).clip(-2.5, 2)),
            "pushback_s": (push_m / random.uniform(*_PUSHBACK_MPS, count)).round(),
            "engine_start_s": departs * random.gamma(9, (30 + wingspan_m / 2) / 9).round(),
            "stop_s": (random.random(count) < _STOPPING_SHARE) * random.uniform(*_STOP_S, count).round(),
            "stop_share": random.uniform(0.15, 0.7, count),
            "end_s": departs * random.uniform(*_LINE_UP_S, count),
            "gap_factor": 1 + random.uniform(-_GAP_SCATTER_S, _GAP_SCATTER_S, count) / gap_s,
        }
        flights = case.flights(fields, random.random(count))
        played = case.play(flights)
        waits_s = (played.finish_s - played.start_s - case.alone_s(flights, played)).round().clip(0)
        return [
            Movement(
                "departure" if trip.departs else "arrival",
                aircraft,
                way := trip.ways[played.choice[at]],
                played.start_s[at],
                *played.timetable(at, way),
                waits_s[at],
                flights["stop_s"][at],
            )
            for at, (aircraft, trip, *_) in enumerate(bookings)
        ]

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

    def _land(self, runway_s: float) -> _Booking | None:
        runway = self._runway("arrival")
        if not (aircraft := self._apron.find_stand(runway_s, self._reaches["arrival"][runway])):
            return None
        ways = self._ways.arrival(runway, aircraft.stand, aircraft_facts(aircraft.aircraft_type).wake_group)
        self._turnaround_s[aircraft.number] = turnaround_s = self._random.uniform(*_TURNAROUND_S)
        self._apron.park(aircraft, runway_s + ways[0].landing_s + ways[0].unimpeded_s[-1] + turnaround_s)
        return _Booking(aircraft, _trip(False, runway, aircraft, ways), runway_s)

    def _depart(self, runway_s: float) -> _Booking | None:
        runway = self._runway("departure")
        if not (
            aircraft := self._apron.next_to_leave(runway_s - _TAXI_OUT_S, self._reaches["departure"][runway])
        ):
            return None
        hurried = self._random.random() < _HURRIED_SHARE
        way = self._ways.departure(runway, aircraft.stand, aircraft.aircraft_type, hurried)
        ready_s = runway_s - way.unimpeded_s[-1] - _STARTING_S
        ready_s = max(ready_s, self._apron.ready_s(aircraft), _LAST_SEEN_S)
        self._apron.leave(aircraft, ready_s)
        trip = _trip(True, runway, aircraft, [way])
        return _Booking(aircraft, trip, ready_s, self._turnaround_s.get(aircraft.number, 0.0))
