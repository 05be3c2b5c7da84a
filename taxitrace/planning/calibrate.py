"""The DAG's stage `calibrate`: everything that the planners take from the tracks, as tables."""

from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.movements import CROSSINGS
from taxitrace.columns.plans import CALIBRATION, EXPLAINED_WAITS, TAXI_TIMES
from taxitrace.planning.inputs import Tables, observed_problem, within_hours
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker.verdict import check_each_alone
from taxitrace.taxi.evidence import stored
from taxitrace.taxi.evidence.customary_fit import fit_customary
from taxitrace.taxi.evidence.explained_waits import explained_waits
from taxitrace.taxi.evidence.motion_fit import fit_motion, with_fits
from taxitrace.taxi.evidence.replay.fit import fit_replay
from taxitrace.taxi.evidence.runway_fit import fit_runways, runway_events
from taxitrace.taxi.evidence.taxi_times import split_taxi_times
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.network.routing import Timetable
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.taxi.network.trajectories import to_plan
from taxitrace.traffic.motion import PAPER_MOTION, Fit, Motion
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import RunwayModel


def calibrate_day(
    airport: Airport, seen: Tables, settings: PlanSettings, learned: Procedures | None = None
) -> dict[str, pl.DataFrame]:
    """The calibration's tables.

    The airport is fitted to all movements, and own motions to the planned hours.
    """
    movements, legs, holds = seen["movements"], seen["route_legs"], seen["holds"]
    first = movements["runway_time"].min()
    epoch = first.replace(microsecond=0) if isinstance(first, datetime) else datetime(2000, 1, 1, tzinfo=UTC)
    problem = replace(observed_problem(airport, epoch, seen, settings, settings.motion), scenario=REPLAY)
    surface = lay_out(problem)
    fit = fit_motion(surface, movements, legs, holds)
    fits = learned.motion if learned else fit.fits
    crossings = seen.get("crossings", CROSSINGS.empty())
    events = runway_events(airport, settings.rules, movements, holds, crossings)
    customary = fit_customary(airport, epoch, movements, legs, learned.configurations if learned else ())
    problem = within_hours(problem, movements, settings.hours)
    problem = replace(
        problem,
        demand=replace(problem.demand, motion=with_fits(settings.motion, fits)),
        runway_model=learned.runway_model if learned else fit_runways(airport, settings.rules, events),
    )
    surface = lay_out(problem, None if problem.demand.other_flights else surface)
    restrictions = replace(problem.restrictions, customary=customary, refused=refusals(surface))
    problem = replace(problem, restrictions=restrictions)
    replay = fit_replay(lay_out(problem, surface), movements, holds, seen.get("points"))
    tables = {
        TAXI_TIMES.name: split_taxi_times(movements, legs, replay, fit.held_out),
        EXPLAINED_WAITS.name: explained_waits(replay),
    }
    if settings.profile == "paper":
        tables |= stored.to_tables(replace(problem, runway_model=RunwayModel()), {})
        return tables | {CALIBRATION.name: _motion_rows(PAPER_MOTION, {})}
    tables |= stored.to_tables(replay.problem, replay.enter_s)
    return tables | {CALIBRATION.name: _motion_rows(settings.motion, fits)}


def refusals(surface: Surface) -> dict[str, str]:
    """By movement: why a flight's own observed route fails the checker.

    Such a flight is left out, so that it cannot make a whole plan fail.
    """
    as_seen = {
        index: surface.timing.unimpeded(each, each.reference) for index, each in enumerate(surface.routings)
    }
    faults = check_each_alone(surface.problem, to_plan(surface, Timetable(as_seen, {})))
    why = "its observed route breaks the rule {0.rule} when laid on the map: it {0.detail}"
    return {fault.movement_id: why.format(fault) for fault in reversed(faults)}


def _motion_rows(default: Motion, fits: dict[str, Fit]) -> pl.DataFrame:
    rows = []
    for name, value in default.model_dump().items():
        fit = fits.get(name, Fit(None, 0))
        rows.append(
            (name, value if fit.value is None else fit.value, value, fit.samples, fit.value is not None)
        )
    return pl.DataFrame(rows, CALIBRATION.schema, orient="row")
