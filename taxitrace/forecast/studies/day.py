"""A day as it was flown: the case that every change is set against."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from taxitrace.common.arrays import BoolArray
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.queues import QueueCase
from taxitrace.forecast.studies.stands import StandPlan, off_own_route
from taxitrace.forecast.taxiways import TaxiwayCase
from taxitrace.forecast.trips import TripFinder, journeys
from taxitrace.simulate.surface import Trip


@dataclass(frozen=True, eq=False)
class Side:
    """One of a study's two cases, before it is set up."""

    model: AirportModel
    flights: pl.DataFrame
    finder: TripFinder | None = None  # None with no layout, and then there are no trips
    trips: Sequence[Trip] = ()

    def case(self, seed: int) -> QueueCase | TaxiwayCase:
        flights = self.flights.with_columns(row=pl.int_range(pl.len(), dtype=pl.UInt32))
        if self.finder is None:
            return QueueCase(self.model, flights, seed)
        return TaxiwayCase(self.model, flights, seed, (self.finder, self.trips))

    @property
    def is_seen(self) -> pl.Series:
        """By flight: whether its track shows its start, its stand and its route."""
        return ~self.flights["guessed"] & (self.flights["arcs"].list.len() > 0)

    def only(self, kept: pl.Series) -> "Side":
        trips = [each for each, keep in zip(self.trips, kept, strict=False) if keep]
        return Side(self.model, self.flights.filter(kept), self.finder, trips)


def as_flown(model: AirportModel, flights: pl.DataFrame) -> Side:
    """`flights` are `day_flights`. Each takes its own route, and those that no route serves are left out."""
    if not model.has_taxiways:
        return Side(model, flights)
    finder, scatter = TripFinder(model, flights), model.procedures.habits.scatter
    # A learned pace allows for the usual detours, which a flight's own route holds already.
    paces = {"departure": scatter.departure_pace, "arrival": scatter.arrival_pace}
    own_pace = pl.col("kind").replace_strict({kind: 1 / np.mean(each or 1.0) for kind, each in paces.items()})
    flights = _near_their_tracks(finder, flights).with_columns(
        pace=pl.when(pl.col("arcs").list.len() > 0).then(own_pace).otherwise(1.0)
    )
    found = own_trips(finder, flights)
    served = pl.Series([isinstance(each, Trip) for each in found], dtype=pl.Boolean)
    return Side(model, flights.filter(served), finder, [each for each in found if isinstance(each, Trip)])


def on_usual_ways(day: Side, chosen: BoolArray) -> Side:
    """The day, with the `chosen` flights off their own routes. A route must serve each flight."""
    if day.finder is None or not chosen.any():
        return day
    flights = off_own_route(day.flights, chosen)
    trips = [each for each in own_trips(day.finder, flights) if isinstance(each, Trip)]
    return replace(day, flights=flights, trips=trips)


def own_trips(finder: TripFinder, flights: pl.DataFrame) -> list[Trip | str]:
    seen = map(tuple, flights["arcs"].to_list())
    return [finder.own(*each) for each in zip(journeys(flights), seen, strict=True)]


def _near_their_tracks(finder: TripFinder, flights: pl.DataFrame) -> pl.DataFrame:
    """A flight whose track stops short of a stand gets the nearest free one."""
    placeless = flights["lacks_stand"] & flights["x_m"].is_not_null()
    plan = StandPlan(finder.airport, flights, placeless)
    for visit in plan.visits:
        if placeless[at := visit.flights[0]]:
            kind, runway, *xy = flights["kind", "runway", "x_m", "y_m"].row(at)
            plan.place_near(visit, finder.serves(kind, runway), np.array(xy))
    return plan.flights()
