"""Standing rules: what an airport could do every day, with no hindsight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.forecast.studies.day import Side, on_usual_ways
from taxitrace.forecast.studies.runways import IN_USE_S, is_long_enough, on_runways
from taxitrace.forecast.studies.shortcuts import Shortcut, with_shortcut
from taxitrace.forecast.studies.stands import StandPlan
from taxitrace.forecast.trips import Journey, TripFinder, journeys
from taxitrace.simulate.surface import Trip

FEWEST_FLIGHTS = 5  # that advice may rest on


class RunwayMove(NamedTuple):
    """The departures from a terminal take `new` in place of `old`, while `new` is in use for take-offs."""

    terminal: str
    old: str
    new: str


@dataclass(frozen=True, eq=False)
class Rule:
    key: str
    kind: str  # `gate_holding`, `runway`, `stand`, `pushback`, or a kind of the table `changes`
    description: str
    potential_s: float | None = None  # a day: what the planner gains by it, with hindsight
    buffer_s: float | None = None  # of gate holding
    moves: tuple[RunwayMove, ...] = ()
    shortcut: Shortcut | None = None

    def excludes(self, other: "Rule") -> bool:
        """Whether the two are alternatives, of which an airport can adopt one."""
        if self.shortcut and other.shortcut:
            return (
                self.shortcut.stretch <= other.shortcut.stretch
                or other.shortcut.stretch <= self.shortcut.stretch
            )
        return self.kind == other.kind and self.kind in ("gate_holding", "runway")


def under_rules(day: Side, rules: Sequence[Rule]) -> tuple[Side, Side]:
    """The day without and with the rules' runways, stands and routes. The flights keep their order."""
    if day.finder is None:
        return day, day
    flights = _on_other_runways(day.finder, day.flights, [move for each in rules for move in each.moves])
    if any(each.kind == "stand" for each in rules):
        flights = _on_nearest_stands(day.finder, flights)
    is_moved = (
        (flights["runway"] != day.flights["runway"]) | (flights["stand"] != day.flights["stand"])
    ).to_numpy()
    # A moved flight has no route of its own, so it takes the usual one in both cases.
    without = changed = on_usual_ways(day, is_moved)
    if is_moved.any():
        changed = on_usual_ways(replace(day, flights=flights), is_moved)
    for shortcut in (each.shortcut for each in rules if each.shortcut):
        changed = with_shortcut(changed, shortcut)
    return without, changed


def _on_other_runways(finder: TripFinder, flights: pl.DataFrame, moves: Sequence[RunwayMove]) -> pl.DataFrame:
    airport, runways, time_s = finder.airport, flights["runway"].to_list(), flights["runway_s"].to_numpy()
    for terminal, old, new in moves:
        takeoffs_s = flights.filter(kind="departure", runway=new)["runway_s"].to_numpy()
        for at, journey in enumerate(journeys(flights)):
            stand = finder.stands[journey.stand or ""]
            if (
                (journey.kind, journey.runway, airport.stands[stand].terminal) == ("departure", old, terminal)
                and not flights["guessed"][at]
                and (np.abs(takeoffs_s - time_s[at]) <= IN_USE_S).any()
                and finder.serves("departure", new)[stand]
                and is_long_enough(airport, journey, new)
            ):
                runways[at] = new
    return on_runways(flights, runways)


def _on_nearest_stands(finder: TripFinder, flights: pl.DataFrame) -> pl.DataFrame:
    """As it lands, an aircraft gets the free stand of its terminal with the least taxiing in and out.

    Only a visit that was seen whole moves, and only to a stand that the day used for the same traffic.
    """
    plan, flows = StandPlan(finder.airport, flights), flights["kind", "runway"].rows()
    is_used = np.isin(list(plan.numbers), flights.filter(~pl.col("guessed"))["stand"].to_list())
    usual_s = {flow: np.full(len(is_used), np.inf) for flow in set(flows)}
    for (kind, runway), (name, stand) in product(usual_s, plan.numbers.items()):
        if is_used[stand] and isinstance(trip := finder.usual(Journey(kind, runway, name, None)), Trip):
            usual_s[kind, runway][stand] = sum(trip.usual_s())
    whole = [
        each for each in plan.visits if len(each.flights) == 2 and not flights["guessed"][each.flights].any()
    ]
    for visit in whole:
        plan.lift(visit)
    for visit in whole:
        own, taxi_s = plan.numbers[visit.stand], np.sum([usual_s[flows[at]] for at in visit.flights], axis=0)
        fits = plan.widest_m >= min(visit.wingspan_m, plan.widest_m[own])
        allowed = (
            np.isfinite(taxi_s) & fits & (plan.terminal == plan.terminal[own]) & (plan.use == plan.use[own])
        )
        plan.place(visit, allowed, taxi_s)
    return plan.flights()
