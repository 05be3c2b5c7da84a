"""A flight list on a layout: each flight's ways, and a pilot for each run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtri

from taxitrace.airport.access import runway_access
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.forecast.flights import approach_waits_s, start_times_s
from taxitrace.forecast.model import AirportModel, Draw, Flown
from taxitrace.forecast.runway_queues import RunwayQueues
from taxitrace.forecast.trips import TripFinder, find_trips
from taxitrace.simulate.draws import Streams
from taxitrace.simulate.state import NONE
from taxitrace.simulate.surface import Played, SurfaceCase, Trip
from taxitrace.simulate.traffic import usual_pattern
from taxitrace.simulate.winds import choose_wind
from taxitrace.traffic.habits import Use
from taxitrace.traffic.runway_model import TAKEOFF

_DEFAULT_GAPS_S = {(TAKEOFF, TAKEOFF): 90.0}
_TENTHS = ndtri(np.arange(0.05, 1, 0.1))
_DEFAULT_PACES = (1 + 0.15 * _TENTHS).tolist()
_DEFAULT_ENGINE_STARTS = 1 + 0.4 * _TENTHS  # of the fleet's time
_FASTEST_PUSH_MPS = 3.0
_STOPPING_S = 16.0  # that braking and getting under way add to a stop
_LEAST_VISIT_S = 900.0  # from a landing to the same aircraft's off-block
_VACATING_S = 120.0  # from a held off-block to the landing of the stand's next aircraft
_STANDING = ("pushback_s", "engine_start_s", "stop_s", "end_s")
_IN_WORDS = {
    "departure_pace": "the departures' paces",
    "arrival_pace": "the arrivals' paces",
    "pushback_s": "the pushback times",
    "engine_start_s": "the engine-start times",
    "departure_stop_s": "the unexplained stops (none)",
}


def layout_uses(model: AirportModel) -> list[Use]:
    """For an airport that has learned none: the runways of its first wind, with every passenger stand."""
    airport, pattern = model.airport, usual_pattern(model.airport)
    _, runways = choose_wind(airport, runway_access(airport), pattern, None)
    stands = [each for each in airport.stands if each.passenger] or airport.stands
    return [
        Use(
            kind=kind,
            runway=name,
            stand=stand.name,
            flights=round(pattern.runway_shares.get((kind, name), 1)),
        )
        for kind in ("arrival", "departure")
        for name in runways[kind]
        for stand in stands
    ]


class Examined(NamedTuple):
    """One run in detail. All but the last field are by flight."""

    flown: Flown
    wait_s: FloatArray  # the part of the taxi time that an empty airport would not have
    way: IntArray  # of `SurfaceCase.ways`
    runway_occupancy_s: FloatArray
    station_wait_s: FloatArray  # by row of `SurfaceCase.station_xy`


class TaxiwayCase:
    def __init__(
        self,
        model: AirportModel,
        flights: pl.DataFrame,
        seed: int,
        given: tuple[TripFinder, Sequence[Trip | str]] | None = None,
    ) -> None:
        """`flights` each have a start and a runway. Those that no route serves are left out.

        They take their usual trips, unless others are `given`.
        """
        finder, found = given or find_trips(model, flights)
        self.unserved = {
            row: each for row, each in zip(flights["row"], found, strict=True) if isinstance(each, str)
        }
        self.flights = flights.filter(pl.Series([isinstance(each, Trip) for each in found], dtype=pl.Boolean))
        self._model, self._trips = model, [each for each in found if isinstance(each, Trip)]
        self._streams = Streams(self.flights["stream"], seed)
        self._queues = RunwayQueues(model, self.flights)
        scatter, names = model.procedures.habits.scatter, self._queues.names
        self.defaults = [f"the gaps on runway {name}" for name in model.unlearned_runways(names)]
        self.defaults += [words for name, words in _IN_WORDS.items() if not getattr(scatter, name)]
        if self._trips:
            self.surface = SurfaceCase(
                self._trips, finder.zones, model.runway_model(names, _DEFAULT_GAPS_S), model.minima
            )
        self._departs = (self.flights["kind"] == "departure").to_numpy()
        self._push_m = np.array([trip.ways[0].run_m[trip.ways[0].pushed] for trip in self._trips])
        self._way_s = np.array([trip.ways[0].unimpeded_s[-1] for trip in self._trips])
        # An added flight is taken to find a free stand beside its original's.
        own_stand = pl.struct("stand", pl.when("added").then("stream"))
        self._stand = self.flights.select(own_stand.rank("dense")).to_series().to_numpy()

    def run(self, run: int) -> Draw:
        (before_s, taxi_s), wait_s, *_ = self.examine(run)
        blocked_s = before_s * self._departs  # a blocked pushback counts as taxi time
        return Draw(taxi_s + blocked_s, (wait_s + blocked_s).round(3).clip(0), before_s - blocked_s)

    def fly(self, run: int, buffer_s: float | None = None) -> Flown:
        """With a `buffer_s`, departures are held at the gate."""
        ready_s, pilots = self._pilots(run, buffer_s)
        return self._flown(run, ready_s, self.surface.play(pilots))

    def examine(self, run: int) -> Examined:
        ready_s, pilots = self._pilots(run)
        played = self.surface.play(pilots)
        wait_s, station_wait_s = self.surface.waits_s(pilots, played)
        way, occupancy_s = self.surface.way_taken(played), self.surface.runway_occupancy_s(played)
        return Examined(self._flown(run, ready_s, played), wait_s, way, occupancy_s, station_wait_s)

    def _flown(self, run: int, ready_s: FloatArray, played: Played) -> Flown:
        rolls_s = self._model.procedures.habits.scatter.takeoff_roll_s or [self._model.rules.takeoff_roll_s]
        roll_s = self._departs * self._streams.one_of(run, "roll", rolls_s)
        return Flown(played.start_s - ready_s, played.finish_s - played.start_s + roll_s)

    def points(self, run: int) -> pl.DataFrame:
        """Where each flight is in one run: `row`, `time_s`, `x_m` and `y_m`."""
        played, parts = self.surface.play(self._pilots(run)[1]), []
        for at, (row, trip) in enumerate(zip(self.flights["row"], self._trips, strict=True)):
            time_s, station = played.timetable(at, way := trip.ways[played.choice[at]])
            kept = np.diff(time_s, prepend=-np.inf) > 0
            parts.append(np.column_stack([np.full(len(time_s), row), time_s, way.xy[station]])[kept])
        return pl.DataFrame(np.concatenate(parts), ["row", "time_s", "x_m", "y_m"], orient="row").cast(
            {"row": pl.UInt32}
        )

    def _pilots(self, run: int, buffer_s: float | None = None) -> tuple[FloatArray, Records]:
        """When each flight is ready, and how it is flown."""
        streams, departs, motion = self._streams, self._departs, self._model.motion
        scatter = self._model.procedures.habits.scatter

        def by_kind(purpose: str, leaving: Sequence[float], arriving: Sequence[float]) -> FloatArray:
            return np.where(
                departs, streams.one_of(run, purpose, leaving), streams.one_of(run, purpose, arriving)
            )

        ready_s = start_times_s(self.flights, scatter, streams, run)
        pushback_s = (
            streams.one_of(run, "push", scatter.pushback_s)
            if scatter.pushback_s
            else self._push_m / motion.pushback_mps
        )
        engine_starts_s = scatter.engine_start_s or (motion.engine_start_s * _DEFAULT_ENGINE_STARTS).tolist()
        lost_s = by_kind("stop", scatter.departure_stop_s or [0.0], scatter.arrival_stop_s or [0.0])
        after = self._previous_on_stand(ready_s)
        fields = {
            "ready_s": ready_s + approach_waits_s(self.flights, ready_s),
            "after": after,
            "pace": self.flights["pace"].to_numpy()
            * by_kind(
                "pace", scatter.departure_pace or _DEFAULT_PACES, scatter.arrival_pace or _DEFAULT_PACES
            ),
            "pushback_s": np.maximum(pushback_s, self._push_m / _FASTEST_PUSH_MPS),
            "engine_start_s": by_kind("engines", engine_starts_s, [0.0]),
            "stop_s": (lost_s > _STOPPING_S / 2) * np.maximum(lost_s - _STOPPING_S, 1.0),
            "stop_share": 0.1 + 0.7 * streams.uniform(run, "stop place"),
            "end_s": by_kind("end", scatter.line_up_s or [motion.line_up_s], [motion.parking_s]),
        }
        pilots = self.surface.flights(fields, streams.uniform(run, "braking"))
        if buffer_s is not None:
            pilots["ready_s"] += self._gate_holds_s(run, ready_s, pilots, buffer_s)
        return ready_s, pilots

    def _gate_holds_s(self, run: int, ready_s: FloatArray, pilots: Records, buffer_s: float) -> FloatArray:
        """The tower expects the mean pilot. A hold ends before an arrival that needs the stand lands."""
        if not self._departs.any():
            return np.zeros(len(ready_s))
        mean = {name: pilots[name][self._departs].mean() for name in ("pace", *_STANDING)}
        expected_s = mean["pace"] * self._way_s + sum(mean[name] for name in _STANDING)
        holds_s = self._queues.gate_holds_s(ready_s, expected_s, buffer_s, self._streams, run)
        waiting = np.flatnonzero(~self._departs & (pilots["after"] != NONE))
        leaving = pilots["after"][waiting]
        holds_s[leaving] = np.minimum(holds_s[leaving], ready_s[waiting] - _VACATING_S - ready_s[leaving])
        return holds_s.clip(0)

    def _previous_on_stand(self, ready_s: FloatArray) -> IntArray:
        """An arrival waits for the stand's last departure, and a departure for its own landing."""
        order, after = np.lexsort((ready_s, self._stand)), np.full(len(ready_s), NONE)
        one, other = order[:-1], order[1:]
        follows = (self._stand[one] == self._stand[other]) & (self._departs[one] != self._departs[other])
        follows &= self._departs[one] | (ready_s[other] - ready_s[one] >= _LEAST_VISIT_S)
        after[other[follows]] = one[follows]
        return after
