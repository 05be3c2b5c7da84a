"""What the planners are given: the calibrated motion, and the day's traffic as a problem."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.plans import CALIBRATION
from taxitrace.motion import PAPER_MOTION, Motion
from taxitrace.planning.settings import PlanSettings, span_minutes
from taxitrace.taxi.calibration import Fit, fit_motion
from taxitrace.taxi.directions import one_way_in_practice
from taxitrace.taxi.inputs import read_traffic
from taxitrace.taxi.problem import Problem

Tables = Mapping[str, pl.DataFrame]
_ANY_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)  # a fit reads only differences of times


def calibrate_day(airport: Airport, seen: Tables, settings: PlanSettings) -> dict[str, pl.DataFrame]:
    """The motion, fitted to all of these movements whatever the hours."""
    default, fits = PAPER_MOTION, {}
    if settings.profile == "calibrated":
        default = settings.motion
        problem = _problem(airport, _ANY_EPOCH, seen, settings, default)
        fits = fit_motion(problem, seen["movements"], seen["route_legs"], seen["holds"])
    rows = []
    for name, value in default.model_dump().items():
        fit = fits.get(name, Fit(None, 0))
        rows.append(
            (name, value if fit.value is None else fit.value, value, fit.samples, fit.value is not None)
        )
    return {CALIBRATION.name: pl.DataFrame(rows, CALIBRATION.schema, orient="row")}


def day_problem(airport: Airport, day: date, tables: Tables, settings: PlanSettings) -> Problem:
    """The traffic of the day, or of the chosen hours, with the calibrated motion."""
    epoch = datetime.combine(day, time(), ZoneInfo(airport.timezone)).astimezone(UTC)
    motion = Motion(**dict(tables[CALIBRATION.name].select("parameter", "value").iter_rows()))
    problem = _problem(airport, epoch, tables, settings, motion)
    if settings.keep_directions:
        customary_arcs = one_way_in_practice(airport, tables["route_legs"])["arc"]
        problem = replace(problem, closed_arcs=frozenset(arc ^ 1 for arc in customary_arcs))
    return problem if settings.hours is None else _within(problem, tables["movements"], settings.hours)


def _within(problem: Problem, movements: pl.DataFrame, hours: str) -> Problem:
    clock = pl.col("runway_time").dt.convert_time_zone(problem.airport.timezone).dt
    minute = 60 * clock.hour().cast(pl.Int64) + clock.minute()
    chosen = set(movements.filter(minute.is_between(*span_minutes(hours), closed="left"))["movement_id"])
    return replace(
        problem,
        flights=tuple(each for each in problem.flights if each.movement_id in chosen),
        runway_uses=tuple(each for each in problem.runway_uses if each.movement_id in chosen),
        other_flights=tuple(each for each in problem.flights if each.movement_id not in chosen),
    )


def _problem(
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
    )
