"""A flight list as the planners' problem."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import seconds_since
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.planning.listed.ways import Way, Ways
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.model.problem import Order, Problem
from taxitrace.taxi.model.restrictions import Limit, Restrictions
from taxitrace.taxi.model.scenario import ROUTING
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.surface import lay_out
from taxitrace.traffic import landing
from taxitrace.traffic.demand import Demand, Flight
from taxitrace.traffic.motion import PAPER_MOTION

# A departure with only a take-off time may leave this much sooner than it would have to on an empty airport.
_LEAD_S = 300.0
_BETWEEN_LANDINGS_S = 1.0


@dataclass(frozen=True, eq=False)
class ListedProblem:
    problem: Problem
    flights: pl.DataFrame  # of the problem: `movement_id`, `least_taxi_s` and `landing_delay_s`
    left_out: dict[str, str]  # by movement: why the flight is not in the problem


def listed_problem(airport: Airport, listed: pl.DataFrame, settings: PlanSettings) -> ListedProblem:
    """`listed` has the columns of `logs.read.MOVEMENTS`, and a unique `movement_id`."""
    departs = pl.col("kind") == "departure"
    ready = pl.when(departs).then(pl.coalesce("aobt", pl.when(pl.col("atot").is_null()).then("sobt")))
    listed = listed.with_columns(time=pl.when(departs).then(pl.coalesce(ready, "atot")).otherwise("aldt"))
    epoch = min(listed["time"].drop_nulls(), default=datetime(2000, 1, 1, tzinfo=UTC)).replace(microsecond=0)
    listed = listed.with_columns(time_s=seconds_since("time", epoch), for_takeoff=departs & ready.is_null())
    rows, left_out, drafts = {}, {}, []
    for row in listed.sort("time_s", maintain_order=True).iter_rows(named=True):
        name, facts = row["movement_id"], aircraft_facts(row["aircraft_type"])
        if fault := _fault(airport, row):
            left_out[name] = fault
            continue
        rows[name], where = row, (row["kind"] == "departure", row["runway"], row["stand"])
        wake_group = settings.rules.wake_group(row["aircraft_type"])
        drafts.append(Flight(name, *where, 0, 0, 0, landing.TOUCHDOWN_M, wake_group, facts.wingspan_m))
    demand = Demand(
        epoch, tuple(drafts), motion=PAPER_MOTION if settings.profile == "paper" else settings.motion
    )
    scenario = replace(ROUTING, holds_at_gate=True)
    problem = Problem(
        airport, demand, rules=settings.rules, scenario=scenario, time_weight=settings.time_weight
    )
    finder, ways = Ways(lay_out(problem)), dict[str, Way]()
    for draft in drafts:
        if isinstance(way := finder.of(draft), str):
            left_out[draft.movement_id] = way
        else:
            ways[draft.movement_id] = way

    time_s = {name: rows[name]["time_s"] for name in ways}
    delays_s = _landing_delays_s(problem, ways, time_s)
    takeoffs_s = {name: time_s[name] for name in ways if rows[name]["for_takeoff"]}
    flights = [
        _timed(name, way, time_s[name] + delays_s.get(name, 0.0) - way.taxi_s * (name in takeoffs_s))
        for name, way in ways.items()
    ]
    limits = {name: Limit(at_s, "the list gives its take-off time") for name, at_s in takeoffs_s.items()}
    problem = replace(
        problem,
        demand=replace(demand, flights=_in_turn_on_stands(problem, flights, set(takeoffs_s))),
        restrictions=Restrictions(earliest_takeoffs=limits),
        orders={name: Order(push_side=way.push_side) for name, way in ways.items() if way.push_side},
    )
    figures = [(name, way.taxi_s, delays_s.get(name)) for name, way in ways.items()]
    schema = {"movement_id": pl.String, "least_taxi_s": pl.Float64, "landing_delay_s": pl.Float64}
    return ListedProblem(problem, pl.DataFrame(figures, schema, orient="row"), left_out)


def _fault(airport: Airport, row: dict[str, str | None]) -> str | None:
    if row["time_s"] is None:
        return "it has no landing time" if row["kind"] == "arrival" else "it has no ready or take-off time"
    for column, known in (("runway", airport.directions), ("stand", airport.stand_by_name)):
        if row[column] not in known:
            return f"the map has no {column} {row[column]}" if row[column] else f"it has no {column}"
    return None


def _landing_delays_s(problem: Problem, ways: dict[str, Way], time_s: dict[str, float]) -> dict[str, float]:
    """By arrival: how long its landing is put back until the runway is free.

    Lists are often rounded to the minute, so two landings can share a runway and a time.
    """
    meets, delays_s = intersecting_runways(problem.airport), {}
    free_s = np.full(len(meets), -np.inf)
    for name, way in ways.items():
        if not way.flight.departs:
            runway = problem.airport.directions[way.flight.runway].runway
            touchdown_s = max(time_s[name], free_s[meets[runway]].max() + problem.rules.landing_lead_s)
            delays_s[name] = float(touchdown_s - time_s[name])
            free_s[runway] = touchdown_s + way.runway_clear_s + _BETWEEN_LANDINGS_S
    return delays_s


def _timed(name: str, way: Way, start_s: float) -> Flight:
    """The way's flight with its name and times filled in. `start_s` is the off-block or the touchdown."""
    ready_s = start_s + way.flight.ready_s
    runway_s, stand_s = (
        (ready_s + way.taxi_s, ready_s) if way.flight.departs else (start_s, ready_s + way.taxi_s)
    )
    return replace(way.flight, movement_id=name, ready_s=ready_s, runway_s=runway_s, stand_s=stand_s)


def _in_turn_on_stands(
    problem: Problem, flights: list[Flight], may_leave_early: set[str]
) -> tuple[Flight, ...]:
    """Settles the order on each stand, and how early the departures with only a take-off time may leave."""
    turnaround_s, by_stand = problem.rules.min_turnaround_s, defaultdict[str | None, list[Flight]](list)
    for flight in sorted(flights, key=lambda flight: flight.stand_s):
        by_stand[flight.gate].append(flight)
    for visits in by_stand.values():
        for at, (one, other) in enumerate(pairwise(list(visits))):
            # A departure too soon after an in-block is the aircraft that was there before the arrival.
            was_taken = at == 0 or not visits[at - 1].departs
            if was_taken and not one.departs and other.departs and other.stand_s - one.stand_s < turnaround_s:
                visits[at : at + 2] = other, replace(one, stand_s=other.stand_s + 1)
        for at, flight in enumerate(visits):
            if flight.movement_id in may_leave_early:
                free_s = visits[at - 1].stand_s + turnaround_s if at else -np.inf
                visits[at] = replace(
                    flight, ready_s=min(flight.ready_s, max(flight.ready_s - _LEAD_S, free_s))
                )
    return tuple(flight for visits in by_stand.values() for flight in visits)
