"""A day's flights on a layout, set up once and then played with any pilots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.simulate.engine import play
from taxitrace.simulate.gaps import Minima, gap_tables
from taxitrace.simulate.state import AIRCRAFT, CHOICE, FLIGHT, NONE, Run, Runways, Ways
from taxitrace.simulate.ways import LANDING_SPREAD, Way
from taxitrace.simulate.zones import Zones
from taxitrace.traffic import landing
from taxitrace.traffic.runway_model import RunwayModel

_MOST_ACTIVE = 128  # further aircraft wait on their stands or in the air


class Trip(NamedTuple):
    departs: bool
    runway: str
    wake_group: str
    wingspan_m: float
    ways: Sequence[Way]  # a landing's are in order down the runway

    def shares(self) -> FloatArray:
        """How often each way is taken on an empty airport, where braking alone decides."""
        braking_m = landing.braking_m(self.wake_group, landing.RAPID_TURN_OFF_MPS)
        room = [(way.offset_m - landing.TOUCHDOWN_M) / braking_m for way in self.ways[:-1]]
        return np.diff(np.interp(room, LANDING_SPREAD, (0, 1)), prepend=0, append=1)

    def usual_s(self) -> tuple[float, float]:
        """The mean time along its ways, and that of its landing roll, which no pace changes."""
        way_s, landing_s = self.shares() @ [(way.unimpeded_s[-1], way.landing_s) for way in self.ways]
        return float(way_s), float(landing_s)

    def arcs(self) -> set[int]:
        return {arc for way in self.ways for arc in way.route.arcs}


class LockedUpError(RuntimeError):
    """No aircraft could move any more. The claims rule that out, so it is a bug."""


@dataclass(frozen=True, eq=False)
class Played:
    """By flight."""

    start_s: FloatArray  # the off-block or the touchdown
    finish_s: FloatArray  # the start of the roll, or the in-block
    choice: IntArray  # of its trip's ways
    _first: IntArray
    reach_s: FloatArray  # by flight and station
    _leave_s: FloatArray

    def timetable(self, flight: int, way: Way) -> tuple[FloatArray, IntArray]:
        """The times at which the flight reaches and leaves each station, and those stations."""
        own = slice(self._first[flight], self._first[flight] + len(way.xy))
        return np.column_stack([self.reach_s[own], self._leave_s[own]]).ravel(), np.arange(
            len(way.xy)
        ).repeat(2)


class SurfaceCase:
    def __init__(
        self,
        trips: Sequence[Trip],
        zones: Zones,
        model: RunwayModel,
        minima: Minima,
        most_under_way: int = _MOST_ACTIVE,
    ) -> None:
        self.trips, ways = trips, [way for trip in trips for way in trip.ways]
        lines = {id(way.xy): way for way in ways}  # ways that differ only in their landing share stations
        first = dict(
            zip(lines, np.cumsum([0, *(len(way.xy) for way in lines.values())]).tolist(), strict=False)
        )
        choices = [
            (at := first[id(way.xy)], at + len(way.xy) - 1, at + way.pushed, way.offset_m, way.landing_s)
            for way in ways
        ]
        columns = (
            np.concatenate([getattr(way, name) for way in lines.values()]) for name in Ways._fields[:-1]
        )
        self._ways = Ways._make([*columns, np.array(choices, CHOICE)])
        self.ways, self.station_xy = ways, self._ways.xy
        self._vacated = np.array([way.vacated for way in ways])
        operations = [
            (trip.runway, trip.ways[0].direction.runway, trip.departs, trip.wake_group) for trip in trips
        ]
        rows = {operation: row for row, operation in enumerate(sorted(set(operations)))}
        self._runways = Runways(
            *gap_tables(list(rows), model, minima),
            np.array(zones.rolling_bits),
            float(minima.intersection_m),
            float(minima.landing_lead_s),
            float(minima.takeoff_roll_s),
            float(model.crossing_clear_s),
            most_under_way,
        )
        self._stations = np.array([max(len(way.xy) for way in trip.ways) for trip in trips])
        self._flights = flights = np.zeros(len(trips), FLIGHT)
        flights["departs"], flights["wingspan_m"] = [t.departs for t in trips], [t.wingspan_m for t in trips]
        flights["operation"], flights["runway"] = (
            [rows[each] for each in operations],
            [o[1] for o in operations],
        )
        flights["end_choice"] = np.cumsum([len(trip.ways) for trip in trips])
        flights["first_choice"][1:] = flights["end_choice"][:-1]
        flights["first_record"] = self._stations.cumsum() - self._stations
        flights["after"], flights["pace"], flights["gap_factor"] = NONE, 1.0, 1.0
        self._braking_m = np.array(
            [landing.braking_m(trip.wake_group, landing.RAPID_TURN_OFF_MPS) for trip in trips]
        )

    def flights(self, fields: Mapping[str, FloatArray | IntArray], braking: FloatArray) -> Records:
        """`fields` are those of `FLIGHT` that change from run to run. `braking` is uniform from 0 to 1."""
        flights = self._flights.copy()
        for name, values in fields.items():
            flights[name] = values
        needed_m = landing.TOUCHDOWN_M + self._braking_m * np.interp(braking, (0, 1), LANDING_SPREAD)
        while (
            too_soon := (self._ways.choices["offset_m"][flights["first_choice"]] < needed_m)
            & (flights["first_choice"] + 1 < flights["end_choice"])
        ).any():
            flights["first_choice"] += too_soon
        return flights

    def play(self, flights: Records) -> Played:
        slots, operations = min(len(flights), _MOST_ACTIVE), len(self._runways.usual_s)
        bits = int(self._runways.rolling_bits.max()).bit_length()
        run = Run(
            aircraft=np.zeros(len(flights), AIRCRAFT),
            reach_s=np.zeros(self._stations.sum()),
            leave_s=np.zeros(self._stations.sum()),
            owner=np.full(slots, NONE),
            active=np.full(slots + 2, NONE),
            last_near=np.empty((slots, slots, self._stations.max()), np.int16),
            awaited=np.zeros(slots, np.bool_),
            stack=np.zeros(slots + 1, np.int64),
            last_s=np.full(operations, -np.inf),
            last_offset_m=np.zeros(operations),
            rolling_until_s=np.full(bits, -np.inf),
            taxied_until_s=np.full(bits, -np.inf),
            landings=np.full(len(flights) + 2, NONE),
        )
        if not np.isnan(locked_s := play(self._ways, flights, self._runways, run)):
            stuck = run.owner[run.owner != NONE].tolist()
            raise LockedUpError(
                f"The simulated airport locked up at {locked_s:.0f} s, with the flights {stuck}."
            )
        done = run.aircraft
        choice = done["choice"] - self._flights["first_choice"]
        return Played(
            done["start_s"], done["finish_s"], choice, flights["first_record"], run.reach_s, run.leave_s
        )

    def alone_s(self, flights: Records, played: Played) -> FloatArray:
        """From start to finish, if each flight took the same way on an empty airport."""
        alone = self._play_apart(flights, played)
        return alone.finish_s - alone.start_s

    def way_taken(self, played: Played) -> IntArray:
        """By flight: a position in `ways`."""
        return np.asarray(self._flights["first_choice"] + played.choice)

    def runway_occupancy_s(self, played: Played) -> FloatArray:
        """By flight: from the touchdown until it is clear of the runway. NaN for a departure."""
        clear_s = played.reach_s[self._flights["first_record"] + self._vacated[self.way_taken(played)]]
        return np.where(self._flights["departs"], np.nan, clear_s - played.start_s)

    def waits_s(self, flights: Records, played: Played) -> tuple[FloatArray, FloatArray]:
        """The time beyond that on an empty airport: by flight, and by row of `station_xy`."""
        way, alone = self._ways.choices[self.way_taken(played)], self._play_apart(flights, played)
        counts = way["last"] - way["first"] + 1
        flight, ends = np.arange(len(flights)).repeat(counts), counts.cumsum()
        along = np.arange(ends[-1]) - (ends - counts)[flight]
        recorded = flights["first_record"][flight] + along

        def at_station_s(each: Played) -> FloatArray:
            next_s = np.roll(each.reach_s[recorded], -1)
            next_s[ends - 1] = each.finish_s
            return np.asarray(next_s - each.reach_s[recorded])

        lost_s = at_station_s(played) - at_station_s(alone)
        by_station_s = np.bincount(way["first"][flight] + along, lost_s, len(self.station_xy))
        return np.bincount(flight, lost_s).astype(float), by_station_s.astype(float)

    def _play_apart(self, flights: Records, played: Played) -> Played:
        apart = flights.copy()
        apart["first_choice"] = self.way_taken(played)
        apart["ready_s"], apart["after"] = 1e5 * np.arange(len(apart)), NONE
        return self.play(apart)
