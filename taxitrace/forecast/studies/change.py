"""What a change does to a day's flights: another runway, stand, exit or route."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray
from taxitrace.forecast.studies.closures import Closure
from taxitrace.forecast.studies.day import Side, on_usual_ways, own_trips
from taxitrace.forecast.studies.edit import Edit
from taxitrace.forecast.studies.runways import is_long_enough, on_runways, other_runways
from taxitrace.forecast.studies.stands import StandPlan, off_own_route
from taxitrace.forecast.studies.traffic import grown
from taxitrace.forecast.studies.window import Window
from taxitrace.forecast.trips import TripFinder, journeys
from taxitrace.simulate.routes import NO_ARCS, Arcs
from taxitrace.simulate.surface import Trip


@dataclass(frozen=True, eq=False)
class Change:
    closures: tuple[Closure, ...] = ()
    edit: Edit | None = None
    growth: float = 0.0  # a share of the traffic
    during: Window | None = None  # limits the closures, or the other changes if nothing is closed

    @cached_property
    def closed_arcs(self) -> Arcs:
        return NO_ARCS.union(*(each.arcs for each in self.closures))

    @cached_property
    def closed_runways(self) -> frozenset[str]:
        return frozenset().union(*(each.runways for each in self.closures))


@dataclass(frozen=True, eq=False)
class Pair:
    without: Side
    changed: Side
    unroutable: pl.DataFrame  # flights that the change leaves no way, each with its `reason`


class ChangedDay:
    def __init__(self, day: Side, change: Change, schedule: pl.DataFrame | None = None) -> None:
        """`schedule` holds the `day_flights` that replace the day's own."""
        self._day, self._change, edit = day, change, change.edit
        self._model, flights = edit.model if edit else day.model, day.flights
        if schedule is not None or (edit and not edit.same_runways):
            # One case would have no routes of its own, so neither gets them.
            self._day = on_usual_ways(day, np.ones(flights.height, bool))
            flights = self._day.flights
        if edit:
            flights = flights.with_columns(pl.col("runway").replace(edit.runway_names))
        if schedule is not None:
            kept = flights.filter(~self._is_changed(flights))
            flights = pl.concat([kept, schedule.filter(self._is_changed(schedule))]).with_columns(
                pl.col("stream")
                + pl.col("stream").is_first_distinct().replace_strict({True: "", False: " again"})
            )
        self._finder = TripFinder(self._model, flights, edit.new_arcs) if edit else day.finder
        flights = self._with_runways(flights.with_columns(within=self._within(flights, "start_s", "end_s")))
        self._no_runway = flights.filter(pl.col("runway").is_null())
        self.shared_stands = 0  # visits that found no free stand
        self._flights = self._with_stands(flights.drop_nulls("runway"))

    def pair(self, growth: float) -> Pair:
        """Left in one case only, a flight with no way would make the change look like a relief."""
        flights = grown(self._flights, growth, self._is_changed(self._flights))
        without, changed, reasons = self._day, Side(self._model, flights), dict[str, str]()
        if self._finder and without.finder:
            without, changed, reasons = self._routed(flights, without.finder, self._finder)
        reasons |= dict.fromkeys(self._no_runway["stream"], "no open runway faces the way of its own")
        about = pl.concat([without.flights, flights, self._no_runway], how="diagonal")
        unroutable = about.unique("stream", keep="first", maintain_order=True).filter(
            pl.col("stream").is_in(list(reasons))
        )
        return Pair(
            without.only(~without.flights["stream"].is_in(list(reasons))),
            changed,
            unroutable.with_columns(reason=pl.col("stream").replace(reasons)),
        )

    def _within(self, flights: pl.DataFrame, first: str, last: str) -> pl.Series:
        during, spans = self._change.during, (flights[each].to_numpy() for each in (first, last))
        if during is None:
            return pl.Series(np.ones(flights.height, bool))
        return pl.Series(during.overlaps(next(spans), next(spans), self._model.airport.timezone))

    def _is_changed(self, flights: pl.DataFrame) -> pl.Series:
        """By flight: whether growth or a schedule applies at its hour."""
        return self._within(flights, "runway_s", "runway_s") | bool(self._change.closures)

    def _serves(self, kind: str, runway: str, within: bool) -> BoolArray:
        assert self._finder is not None
        return self._finder.serves(kind, runway, self._change.closed_arcs if within else NO_ARCS)

    def _with_runways(self, flights: pl.DataFrame) -> pl.DataFrame:
        directions, rows = self._model.airport.directions, journeys(flights)
        within, at_runway = flights["within"], self._within(flights, "runway_s", "runway_s")

        def is_open(at: int, runway: str) -> bool:
            is_closed = at_runway[at] and runway in self._change.closed_runways
            return not is_closed and (
                not self._finder or self._serves(rows[at].kind, runway, within[at]).any().item()
            )

        def may_use(at: int, runway: str) -> bool:
            return is_open(at, runway) and is_long_enough(self._model.airport, rows[at], runway)

        displaced = np.array([not is_open(at, each.runway) for at, each in enumerate(rows)], bool)
        known = directions or {each.runway for each in self._model.procedures.habits.uses}
        return on_runways(flights, other_runways(flights, displaced, known, may_use))

    def _with_stands(self, flights: pl.DataFrame) -> pl.DataFrame:
        if self._finder is None:
            return flights
        plan, old, during = (
            StandPlan(self._model.airport, flights),
            self._day.model.airport,
            self._change.during,
        )
        is_closed = np.isin(list(plan.numbers), [each.stand or "" for each in self._change.closures])
        from_s, to_s = np.reshape([(each.from_s, each.to_s) for each in plan.visits], (-1, 2)).T
        stays_within = during.overlaps(from_s, to_s, old.timezone) if during else np.ones(len(to_s), bool)
        needs, displaced = flights["kind", "runway", "within"].rows(), []
        for visit in plan.visits:
            served = np.logical_and.reduce([self._serves(*needs[at]) for at in visit.flights])
            allowed, own = served & ~(is_closed & stays_within[visit.number]), plan.numbers.get(visit.stand)
            if own is None or not allowed[own]:
                plan.lift(visit)
                displaced.append((visit, allowed, own))
        for visit, allowed, own in displaced:
            if own is not None:
                plan.place_near(visit, allowed, plan.xy[own], own)
            elif stand := old.stand_by_name.get(visit.stand):
                plan.place_near(visit, allowed, old.node_xy[stand.node])
        self.shared_stands = plan.shared
        return plan.flights()

    def _routed(
        self, flights: pl.DataFrame, old: TripFinder, new: TripFinder
    ) -> tuple[Side, Side, dict[str, str]]:
        """Both cases with their trips, and why each flight that has none lacks one."""
        edit, change, own = self._change.edit, self._change, own_trips(old, flights)
        unmoved = set(self._day.flights["stream", "runway", "stand"].iter_rows())
        trips, paces, off_custom, on_new_ways, reasons = [], [], [], set(), {}
        shut_on_old = {
            each: edit.shut_on_old(each) if edit else each for each in (NO_ARCS, change.closed_arcs)
        }
        for journey, trip, (stream, within) in zip(
            journeys(flights), own, flights["stream", "within"].rows(), strict=True
        ):
            closed = change.closed_arcs if within else NO_ARCS
            is_edited = within or bool(change.closures) or isinstance(trip, str)
            shut, pace, is_off_custom = shut_on_old[closed] if is_edited else closed, 1.0, False
            if edit and is_edited:
                usual = new.usual(journey)
                is_new = isinstance(usual, Trip) and not edit.new_arcs.isdisjoint(usual.arcs())
                if is_new or isinstance(trip, str) or not edit.same_runways:
                    trip, shut = usual, closed
                    on_new_ways.add(stream)
            if isinstance(trip, Trip) and not shut.isdisjoint(trip.arcs()):
                before, trip = trip, new.way_round(journey, trip, closed)
                if isinstance(trip, Trip):
                    is_off_custom = not self._customary.issuperset(trip.arcs() - before.arcs())
                    if (stream, journey.runway, journey.stand) in unmoved:
                        pace = _pace_that_gains_nothing(before, trip)
            if isinstance(trip, str):
                reasons[stream] = trip
            else:
                trips.append(trip)
                paces.append(pace)
                off_custom.append(is_off_custom)
        served = flights.filter(~pl.col("stream").is_in(list(reasons)))
        served = off_own_route(served, served["stream"].is_in(list(on_new_ways)).to_numpy()).with_columns(
            pl.col("pace") * pl.Series(paces, dtype=pl.Float64),
            off_custom=pl.Series(off_custom, dtype=pl.Boolean),
        )
        # New pavement must not be credited with straightening a flight's own route elsewhere.
        without = on_usual_ways(self._day, self._day.flights["stream"].is_in(list(on_new_ways)).to_numpy())
        return without, Side(self._model, served, new, trips), reasons

    @cached_property
    def _customary(self) -> set[int]:
        """Where no custom is known, every arc counts as customary."""
        edges, edit = self._model.airport.edges, self._change.edit
        seen = {arc for each in self._model.procedures.configurations for arc in each.arcs}
        free = {arc for arc in range(2 * len(edges)) if not seen or edges[arc // 2].kind == EdgeKind.STAND}
        return seen | free | (edit.new_arcs if edit else NO_ARCS)


def _pace_that_gains_nothing(own: Trip, way_round: Trip) -> float:
    """A way round that is quicker than a flight's own way keeps the time of that.

    The quicker way was open without the closure too, so the flight avoided it for a reason that is not known.
    """
    way_s, landing_s = way_round.usual_s()
    return max(1.0, (sum(own.usual_s()) - landing_s) / way_s)
