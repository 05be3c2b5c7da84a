"""The day's traffic as the planners' problem."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.plans import CALIBRATION
from taxitrace.planning.settings import PlanSettings, span_minutes
from taxitrace.taxi.evidence import stored
from taxitrace.taxi.evidence.directions import one_way_in_practice
from taxitrace.taxi.evidence.flights import read_demand
from taxitrace.taxi.evidence.logged import with_log
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Restrictions
from taxitrace.traffic.motion import Motion

Tables = Mapping[str, pl.DataFrame]


def day_problem(airport: Airport, day: date, tables: Tables, settings: PlanSettings) -> Problem:
    """The problem of the day, or of the chosen hours. `tables` come from extraction and calibration."""
    epoch = datetime.combine(day, time(), ZoneInfo(airport.timezone)).astimezone(UTC)
    motion = Motion(**dict(tables[CALIBRATION.name].select("parameter", "value").iter_rows()))
    problem = observed_problem(airport, epoch, tables, settings, motion)
    if settings.keep_directions:
        customary_arcs = one_way_in_practice(airport, tables["route_legs"])["arc"]
        closed_arcs = frozenset(arc ^ 1 for arc in customary_arcs)
        problem = replace(problem, restrictions=replace(problem.restrictions, closed_arcs=closed_arcs))
    return stored.with_tables(within_hours(problem, tables["movements"], settings.hours), tables)


def within_hours(problem: Problem, movements: pl.DataFrame, hours: str | None) -> Problem:
    if hours is None:
        return problem
    clock = pl.col("runway_time").dt.convert_time_zone(problem.airport.timezone).dt
    minute = 60 * clock.hour().cast(pl.Int64) + clock.minute()
    chosen = set(movements.filter(minute.is_between(*span_minutes(hours), closed="left"))["movement_id"])
    demand = replace(
        problem.demand,
        flights=tuple(each for each in problem.demand.flights if each.movement_id in chosen),
        runway_uses=tuple(
            each for each in problem.demand.runway_uses if each.logged or each.movement_id in chosen
        ),
        other_flights=tuple(each for each in problem.demand.flights if each.movement_id not in chosen),
    )
    return replace(problem, demand=demand)


def observed_problem(
    airport: Airport, epoch: datetime, seen: Tables, settings: PlanSettings, motion: Motion
) -> Problem:
    demand, routes = read_demand(airport, epoch, seen["movements"], seen["route_legs"], settings.rules)
    if "logged_movements" in seen:
        demand = with_log(airport, demand, seen["movements"], seen["logged_movements"], settings.rules)
    restrictions = Restrictions(routes, max_shift=settings.customary.max_shift)
    return Problem(
        airport,
        replace(demand, motion=motion),
        restrictions,
        settings.rules,
        time_weight=settings.time_weight,
    )
