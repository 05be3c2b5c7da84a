"""The ways of a listed flight: the usual ones, those that it was seen to take, or a way round a closure."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.airport.access import runway_access
from taxitrace.airport.model import EdgeKind
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import BoolArray
from taxitrace.forecast.model import AirportModel
from taxitrace.simulate.routes import NO_ARCS, Arcs, Routes, TaxiRoute
from taxitrace.simulate.surface import Trip
from taxitrace.simulate.traffic import usual_pattern
from taxitrace.simulate.ways import Way, WayFinder, landing_m, takeoff_m


class Journey(NamedTuple):
    kind: str
    runway: str
    stand: str | None
    aircraft_type: str | None


def journeys(flights: pl.DataFrame) -> list[Journey]:
    return list(map(Journey._make, flights.select(Journey._fields).iter_rows()))


def find_trips(model: AirportModel, flights: pl.DataFrame) -> tuple["TripFinder", list[Trip | str]]:
    """By flight: its usual trip, or why it has none."""
    finder = TripFinder(model, flights)
    return finder, [finder.usual(each) for each in journeys(flights)]


class TripFinder:
    """Each method gives a trip, or why the flight has none."""

    def __init__(self, model: AirportModel, flights: pl.DataFrame, new_arcs: Arcs = NO_ARCS) -> None:
        """The runways that `flights` use decide which flows oppose each other."""
        self.airport, self._rules = airport, _ = model.airport, model.rules
        named = {
            kind: tuple(sorted(set(flights.filter(kind=kind)["runway"]) & set(airport.directions)))
            for kind in ("arrival", "departure")
        }
        access = runway_access(airport, model.rules.max_turn_deg)
        one_way_deg, customary = usual_pattern(airport).one_way_deg, model.procedures.configurations
        self.routes = Routes(airport, access, named, one_way_deg, customary, new_arcs)
        self._ways = WayFinder(self.routes, model.motion)
        self.zones = self._ways.zones
        self.stands = {each.name: at for at, each in enumerate(airport.stands)}
        self._widest_m = np.repeat(
            [(each.kind != EdgeKind.STAND and each.max_wingspan_m) or np.inf for each in airport.edges], 2
        )
        self.usual, self.own = cache(self._usual), cache(self._own)
        self._reaches, self._too_narrow = cache(self.routes.reaches), cache(self._narrower_than)

    def serves(self, kind: str, runway: str, closed: Arcs = NO_ARCS) -> BoolArray:
        """By stand: whether a route joins it and the runway. A landing may backtrack."""
        if runway not in self.airport.directions:
            return np.zeros(len(self.stands), bool)
        reached = self._reaches(kind, runway, closed)
        if kind == "arrival" and not reached.all():
            return reached | self._reaches(kind, self._opposite(runway), closed)
        return reached

    def way_round(self, journey: Journey, trip: Trip, closed: Arcs) -> Trip | str:
        """A flight that had one exit or entry takes no earlier exit, and minds no shorter run than it had."""
        offset_m = trip.ways[0].offset_m
        return self.usual(journey, closed, offset_m if len(trip.ways) == 1 and np.isfinite(offset_m) else 0.0)

    def _usual(self, journey: Journey, closed: Arcs = NO_ARCS, offset_m: float = 0.0) -> Trip | str:
        kind, runway, name, aircraft_type = journey
        if runway not in self.airport.directions:
            return f"the map has no runway {runway}"
        if name is None or (stand := self.stands.get(name)) is None:
            return f"the map has no stand {name}" if name else "it has no stand"
        if not self.serves(kind, runway, closed)[stand]:
            return f"no {'open' if closed else 'legal'} route joins stand {name} and runway {runway}"
        # A flight that was given this stand gets there, even if the map calls every way too narrow.
        fitting = closed | self._too_narrow(aircraft_facts(aircraft_type).wingspan_m)
        closed = fitting if self._reaches(kind, runway, fitting)[stand] else closed
        group = self._rules.wake_group(aircraft_type)
        if kind == "departure":
            needed_m = takeoff_m(aircraft_type)
            route = self.routes.departure(runway, stand, needed_m, closed=closed, accepted_m=offset_m)
        elif not self._reaches(kind, runway, closed)[stand]:
            return self._trip(journey, self._ways.backtrack(self._opposite(runway), stand, group, closed))
        elif offset_m:
            route = self.routes.arrivals(runway, stand, offset_m, closed)[0]
        else:
            return self._trip(journey, self._ways.arrival(runway, stand, group, closed))
        return self.along(journey, route)

    def _own(self, journey: Journey, seen: tuple[int, ...], offered: Arcs = NO_ARCS) -> Trip | str:
        """Along the arcs on which the flight was `seen`, and along `offered` ones where that is shorter."""
        kind, runway, name, aircraft_type = journey
        stand = self.stands.get(name or "")
        is_mapped = seen and stand is not None and runway in self.airport.directions
        if stand is None or not is_mapped or not self._reaches(kind, runway, NO_ARCS)[stand]:
            return self.usual(journey)
        group = self._rules.wake_group(aircraft_type)
        needed_m = takeoff_m(aircraft_type) if kind == "departure" else landing_m(group)
        offered = offered and offered - self._too_narrow(aircraft_facts(aircraft_type).wingspan_m)
        return self.along(journey, self.routes.following(kind, runway, stand, needed_m, seen, offered))

    def along(self, journey: Journey, route: TaxiRoute) -> Trip:
        if journey.kind == "departure":
            return self._trip(journey, [self._ways.way_out(journey.runway, route)])
        group = self._rules.wake_group(journey.aircraft_type)
        return self._trip(journey, [self._ways.way_in(journey.runway, route, group)])

    def _trip(self, journey: Journey, ways: Sequence[Way]) -> Trip:
        group, facts = self._rules.wake_group(journey.aircraft_type), aircraft_facts(journey.aircraft_type)
        return Trip(journey.kind == "departure", journey.runway, group, facts.wingspan_m, ways)

    def _opposite(self, runway: str) -> str:
        ends = self.airport.runways[self.airport.directions[runway].runway].directions
        return ends[ends[0] == runway]

    def _narrower_than(self, wingspan_m: float) -> Arcs:
        return frozenset(np.flatnonzero(self._widest_m < wingspan_m).tolist())
