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
from taxitrace.taxi.evidence.flights import read_traffic
from taxitrace.taxi.model.problem import Problem
from taxitrace.traffic.motion import Motion

Tables = Mapping[str, pl.DataFrame]


def day_problem(airport: Airport, day: date, tables: Tables, settings: PlanSettings) -> Problem:
    """The traffic of the day, or of the chosen hours. The tables are those of extraction and calibration."""
    epoch = datetime.combine(day, time(), ZoneInfo(airport.timezone)).astimezone(UTC)
    motion = Motion(**dict(tables[CALIBRATION.name].select("parameter", "value").iter_rows()))
    problem = observed_problem(airport, epoch, tables, settings, motion)
    if settings.keep_directions:
        customary_arcs = one_way_in_practice(airport, tables["route_legs"])["arc"]
        problem = replace(problem, closed_arcs=frozenset(arc ^ 1 for arc in customary_arcs))
    return stored.with_tables(within_hours(problem, tables["movements"], settings.hours), tables)


def within_hours(problem: Problem, movements: pl.DataFrame, hours: str | None) -> Problem:
    if hours is None:
        return problem
    clock = pl.col("runway_time").dt.convert_time_zone(problem.airport.timezone).dt
    minute = 60 * clock.hour().cast(pl.Int64) + clock.minute()
    chosen = set(movements.filter(minute.is_between(*span_minutes(hours), closed="left"))["movement_id"])
    return replace(
        problem,
        flights=tuple(each for each in problem.flights if each.movement_id in chosen),
        runway_uses=tuple(each for each in problem.runway_uses if each.movement_id in chosen),
        other_flights=tuple(each for each in problem.flights if each.movement_id not in chosen),
    )


def observed_problem(
    airport: Airport, epoch: datetime, seen: Tables, settings: PlanSettings, motion: Motion
) -> Problem:
    traffic = read_traffic(airport, epoch, seen["movements"], seen["route_legs"])
    return Problem(
        airport,
        epoch,
        traffic.flights,
        traffic.runway_uses,
        rules=settings.rules,
        motion=motion,
        time_weight=settings.time_weight,
        max_shift=settings.customary.max_shift,
        max_delay_s=settings.customary.max_delay_s,
    )
