"""Pools published days into an airport's procedures, and tries the simulator on days kept out of a fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.progress import progress
from taxitrace.forecast.fit import fit_habits
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.scores import prove
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Manifest, Result
from taxitrace.lake.staging import StoredTables
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.planning.learn import learn_procedures
from taxitrace.runs import summary
from taxitrace.runway.log_fit import with_log
from taxitrace.settings import Settings
from taxitrace.traffic.carry_over import carry_over
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.procedures_file import network_digest, read_any_procedures
from taxitrace.traffic.runway_model import RunwayModel

_KEPT_OUT_SHARE, _MOST_KEPT_OUT = 0.25, 14  # the last days
_MOST_DAYS = 60  # of the lake, that a forecast or a study learns from by itself
_PARTS = """
    select taxi_times.*, case when kind = 'departure' then epoch(end_time - runway_time) else 0 end as roll_s
    from taxi_times join movements using (airport, day, movement_id)
"""


@dataclass(frozen=True, eq=False)
class Learned:
    procedures: Procedures
    airport: Airport
    latest: Manifest  # the day whose layout it is


def learn_from(settings: Settings, results: Sequence[Result]) -> Learned:
    """From the days' tracks, and from their logs. The days are in order."""
    tracked = [each for each in results if summary.tracked(each.manifest)]
    latest = (tracked or results)[-1].manifest
    airport = read_layout(Store(settings.lake), latest.layout)
    with connect(results, only=["acdm_movements", "taxi_times", "movements"]) as connection:
        connection.execute("set timezone = 'UTC'")
        movements = connection.sql("from acdm_movements order by day, movement_id").pl()
        parts = connection.sql(_PARTS).pl()
    model = _fitted(settings, airport, results, movements, parts)
    habits, first = model.procedures.habits, -min(math.ceil(_KEPT_OUT_SHARE * len(results)), _MOST_KEPT_OUT)
    earlier, days = results[:first], [each.manifest.day for each in results[first:]]
    # A trial with no tracks would prove the runway queues, which an airport with tracks does not use.
    if earlier and (not tracked or tracked[0].manifest.day < days[0]):
        progress.info("Trying the simulator on %s to %s, with a fit to the days before", days[0], days[-1])
        kept_out, fitted = (
            movements.filter(pl.col("day") >= days[0]),
            movements.filter(pl.col("day") < days[0]),
        )
        if scores := prove(_fitted(settings, airport, earlier, fitted, parts), fitted, kept_out):
            habits = habits.model_copy(update={"kept_out": tuple(days), "scores": scores})
    return Learned(replace(model.procedures, habits=habits), airport, latest)


def _fitted(
    settings: Settings,
    airport: Airport,
    results: Sequence[Result],
    movements: pl.DataFrame,
    parts: pl.DataFrame,
) -> AirportModel:
    by_day, plan = {each.manifest.day: each for each in results}, settings.plan

    def read(day: date) -> StoredTables:
        return StoredTables({name: by_day[day].path(name) for name in by_day[day].manifest.tables})

    learned = Procedures({}, RunwayModel(), ())
    if counts := {day: count for day, each in by_day.items() if (count := summary.tracked(each.manifest))}:
        learned = learn_procedures(airport, counts, read, plan)
    if logs := [read(day)["logged_movements"] for day, each in by_day.items() if each.manifest.has_log]:
        learned = with_log(learned, pl.concat(logs), plan.rules, airport.directions if counts else None)
    model = AirportModel(airport, learned, plan.rules, plan.motion)
    return replace(model, procedures=replace(learned, habits=fit_habits(model, movements, parts)))


def best_known(
    settings: Settings, airport: Airport, days: list[Result], simulated_first: bool
) -> tuple[Procedures, str, bool]:
    """The procedures, a sentence on where they are from, and whether that was simulated."""
    for simulated in (simulated_first, not simulated_first):
        path, kind = Store.at(settings.lake).procedures(airport.code, simulated), "simulated " * simulated
        if procedures := read_any_procedures(path, airport):
            return (
                procedures,
                f"It uses the learned procedures in {path.name}{', from simulated days' * simulated}.",
                simulated,
            )
        if usable := _usable(days, simulated):
            progress.info("Learning from the lake's days. `taxitrace learn` would keep the result.")
            learned = learn_from(settings, usable)
            procedures, first, last = learned.procedures, usable[0].manifest.day, usable[-1].manifest.day
            if procedures.configurations and network_digest(learned.airport) != network_digest(airport):
                procedures = carry_over(procedures, learned.airport, airport).procedures
            span = f"day {first}" if first == last else f"days from {first} to {last}"
            return procedures, f"It has learned from the lake's {kind}{span}.", simulated
    return (
        Procedures({}, RunwayModel(), ()),
        f"It uses defaults: nothing has been learned of {airport.code}.",
        False,
    )


def _usable(days: list[Result], simulated: bool) -> list[Result]:
    """The latest days with movements. Those with tracks share the latest layout."""
    alike = [
        each
        for each in days
        if each.manifest.simulated == simulated
        and summary.movements(each.manifest)
        and not each.manifest.has_outdated_gains
    ]
    layouts = [each.manifest.layout for each in alike if each.manifest.has_tracks]
    return [each for each in alike if not each.manifest.has_tracks or each.manifest.layout == layouts[-1]][
        -_MOST_DAYS:
    ]
