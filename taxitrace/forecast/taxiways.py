"""A flight list on a layout: each flight's ways, and a pilot for each run."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import ndtri

from taxitrace.airport.access import runway_access
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.forecast.flights import start_times_s
from taxitrace.forecast.model import AirportModel, Draw
from taxitrace.simulate.draws import Streams
from taxitrace.simulate.routes import Routes
from taxitrace.simulate.state import NONE
from taxitrace.simulate.surface import SurfaceCase, Trip
from taxitrace.simulate.traffic import usual_pattern
from taxitrace.simulate.ways import Way, WayFinder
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


def find_trips(model: AirportModel, flights: pl.DataFrame) -> tuple[WayFinder, list[Trip | str]]:
    """By flight: its trip, or why it has none."""
    airport, access = model.airport, runway_access(model.airport, model.rules.max_turn_deg)
    named = {
        kind: tuple(sorted(set(flights.filter(kind=kind)["runway"]) & set(airport.directions)))
        for kind in ("arrival", "departure")
    }
    routes = Routes(
        airport, access, named, usual_pattern(airport).one_way_deg, model.procedures.configurations
    )
    finder, number = (
        WayFinder(routes, model.motion),
        {each.name: at for at, each in enumerate(airport.stands)},
    )

    def trip(kind: str, runway: str, name: str | None, aircraft_type: str | None) -> Trip | str:
        if runway not in airport.directions:
            return f"the map has no runway {runway}"
        if name is None or (stand := number.get(name)) is None:
            return f"the map has no stand {name}" if name else "it has no stand"
        group, ends = (
            model.rules.wake_group(aircraft_type),
            airport.runways[airport.directions[runway].runway].directions,
        )
        ways: Sequence[Way] = ()
        if routes.reaches(kind, runway)[stand]:
            ways = (
                [finder.departure(runway, stand, aircraft_type)]
                if kind == "departure"
                else finder.arrival(runway, stand, group)
            )
        elif kind == "arrival" and routes.reaches(kind, opposite := ends[ends[0] == runway])[stand]:
            ways = finder.backtrack(opposite, stand, group)
        return (
            Trip(kind == "departure", runway, group, aircraft_facts(aircraft_type).wingspan_m, ways)
            if ways
            else f"no legal route joins stand {name} and runway {runway}"
        )

    return finder, [
        trip(*row) for row in flights.select("kind", "runway", "stand", "aircraft_type").iter_rows()
    ]


class TaxiwayCase:
    def __init__(self, model: AirportModel, flights: pl.DataFrame, seed: int) -> None:
        """`flights` each have a start and a runway. Those that no route serves are left out."""
        finder, found = find_trips(model, flights)
        self.unserved = {
            row: each for row, each in zip(flights["row"], found, strict=True) if isinstance(each, str)
        }
        self.flights = flights.filter(~pl.col("row").is_in(list(self.unserved)))
        self._model, self._trips = model, [each for each in found if isinstance(each, Trip)]
        self._streams = Streams(self.flights["stream"], seed)
        names = self.flights.filter(kind="departure")["runway"].unique().to_list()
        scatter = model.procedures.habits.scatter
        self.defaults = [f"the gaps on runway {name}" for name in model.unlearned_runways(names)]
        self.defaults += [words for name, words in _IN_WORDS.items() if not getattr(scatter, name)]
        if self._trips:
            self._surface = SurfaceCase(
                self._trips, finder.zones, model.runway_model(names, _DEFAULT_GAPS_S), model.minima
            )
        self._departs = (self.flights["kind"] == "departure").to_numpy()
        self._push_m = np.array([trip.ways[0].run_m[trip.ways[0].pushed] for trip in self._trips])
        self._stand = self.flights["stand"].rank("dense").to_numpy()

    def run(self, run: int) -> Draw:
        flights = self._pilots(run)
        played = self._surface.play(flights)
        rolls_s = self._model.procedures.habits.scatter.takeoff_roll_s or [self._model.rules.takeoff_roll_s]
        start_s = np.where(self._departs, flights["ready_s"], played.start_s)  # a blocked pushback counts
        taxi_s = played.finish_s - start_s
        return Draw(
            taxi_s + self._departs * self._streams.one_of(run, "roll", rolls_s),
            (taxi_s - self._surface.alone_s(flights, played)).clip(0),
            start_s - flights["ready_s"],
        )

    def points(self, run: int) -> pl.DataFrame:
        """Where each flight is in one run: `row`, `time_s`, `x_m` and `y_m`."""
        played, parts = self._surface.play(self._pilots(run)), []
        for at, (row, trip) in enumerate(zip(self.flights["row"], self._trips, strict=True)):
            time_s, station = played.timetable(at, way := trip.ways[played.choice[at]])
            kept = np.diff(time_s, prepend=-np.inf) > 0
            parts.append(np.column_stack([np.full(len(time_s), row), time_s, way.xy[station]])[kept])
        return pl.DataFrame(np.concatenate(parts), ["row", "time_s", "x_m", "y_m"], orient="row").cast(
            {"row": pl.UInt32}
        )

    def _pilots(self, run: int) -> Records:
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
        fields = {
            "ready_s": ready_s,
            "after": self._previous_on_stand(ready_s),
            "pace": by_kind(
                "pace", scatter.departure_pace or _DEFAULT_PACES, scatter.arrival_pace or _DEFAULT_PACES
            ),
            "pushback_s": np.maximum(pushback_s, self._push_m / _FASTEST_PUSH_MPS),
            "engine_start_s": by_kind("engines", engine_starts_s, [0.0]),
            "stop_s": (lost_s > _STOPPING_S / 2) * np.maximum(lost_s - _STOPPING_S, 1.0),
            "stop_share": 0.1 + 0.7 * streams.uniform(run, "stop place"),
            "end_s": by_kind("end", scatter.line_up_s or [motion.line_up_s], [motion.parking_s]),
        }
        return self._surface.flights(fields, streams.uniform(run, "braking"))

    def _previous_on_stand(self, ready_s: FloatArray) -> IntArray:
        """An arrival waits for the stand's last departure, and a departure for its own landing."""
        order, after = np.lexsort((ready_s, self._stand)), np.full(len(ready_s), NONE)
        one, other = order[:-1], order[1:]
        follows = (self._stand[one] == self._stand[other]) & (self._departs[one] != self._departs[other])
        follows &= self._departs[one] | (ready_s[other] - ready_s[one] >= _LEAST_VISIT_S)
        after[other[follows]] = one[follows]
        return after
