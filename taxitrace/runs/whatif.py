"""Sets up a what-if study from the lake's days or a flight list. It writes nothing to the lake."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Airport
from taxitrace.airport.unmapped import unmapped_airport
from taxitrace.common.cores import available_cores
from taxitrace.common.errors import UserError
from taxitrace.forecast.studies.change import Change
from taxitrace.forecast.studies.closures import read_closures
from taxitrace.forecast.studies.day import as_flown
from taxitrace.forecast.studies.edit import Edit
from taxitrace.forecast.studies.findings import Setting, WhatIf, assess
from taxitrace.forecast.studies.paired import Runs, Tally, fly_pair
from taxitrace.forecast.studies.traffic import day_flights, moved_to, read_growth, schedule_days
from taxitrace.forecast.studies.window import read_window
from taxitrace.lake.layouts import Layout
from taxitrace.lake.results import Result
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.logs.read import read_flights
from taxitrace.runs.studied_days import (
    Spread,
    StudiedDays,
    day_movements,
    lake_days,
    learned_model,
    runs_a_day,
    studied_code,
    studied_days,
)
from taxitrace.settings import Settings

_GROWTH_RUNS = 6  # in all, at each level of traffic
_RUNS_A_CALL = 10  # on a cluster


@dataclass(frozen=True)
class Question:
    """The options of `taxitrace whatif`."""

    close: Sequence[str] = ()
    during: str | None = None
    layout: Path | None = None
    traffic: str | None = None
    flights: Sequence[Path] = ()
    date: dt.date | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    runs: int | None = None
    seed: int = 0
    names_airport: bool = False  # the airport is an option's, and not only the settings file's


@dataclass(frozen=True, eq=False)
class _Part:
    """One day: from the lake, from a list, or from the lake with a list's flights as the change."""

    stored: tuple[Result, Layout] | None
    listed: pl.DataFrame | None


class Study:
    def __init__(self, settings: Settings, question: Question) -> None:
        """Raises at once on any mistake in the question."""
        _require_sense(question)
        during = None if question.during is None else read_window(question.during)
        growth = 0.0 if question.traffic is None else read_growth(question.traffic)
        self._orchestration, days = settings.orchestration, _lake_days(settings, question)
        airport = (
            days.airport if days and (days.airport.edges or not settings.airport) else _named(settings, days)
        )
        edited = question.layout and _edited(airport, question.layout)
        self._parts = [_Part((each, days.layout), None) for each in days.results] if days else []
        notes, simulated = days.notes if days else [], bool(days and days.simulated)
        if question.flights:
            read = read_flights(
                question.flights,
                airport.timezone,
                settings.flights,
                airport=airport.code,
                date=question.date,
                starts_only=True,
            )
            self._parts = _with_list(
                self._parts, list(schedule_days(read.movements, airport.timezone).values())
            )
            notes, simulated = [*notes, *read.notes], simulated or read.simulated
        runs = runs_a_day(question.runs, len(self._parts))
        closures = read_closures(
            edited or airport, question.close, _runways(self._parts) if not airport.edges else ()
        )
        needs_taxiways = bool(edited) or any(each.arcs for each in closures)
        model, basis, from_simulated = learned_model(settings, airport, simulated, needs_taxiways)
        edit = Edit(model, edited, question.layout.name) if edited and question.layout else None
        if edit and during and not closures and not edit.same_runways:
            raise UserError(
                f"{edit.name} changes the runways, which cannot hold for some hours only. Leave out --during."
            )
        self.setting = Setting(
            model,
            Change(closures, edit, growth, during),
            tuple(map(_day_of, self._parts)),
            settings.plan.hours,
            ", ".join(each.name for each in question.flights) if days and question.flights else None,
            runs,
            question.seed,
            simulated or from_simulated,
            basis,
            tuple(notes),
        )

    @property
    def needs_workers(self) -> bool:
        """One day's runs share their set-up in threads, unless there is a cluster."""
        return bool(self._orchestration.dask) or (len(self._parts) > 1 and self._threads > 1)

    @property
    def _threads(self) -> int:
        return self._orchestration.workers or available_cores()

    def answer(self, spread: Spread, in_process: bool) -> WhatIf:
        setting, count = self.setting, len(self._parts)
        step = _RUNS_A_CALL if self._orchestration.dask and not in_process else setting.runs
        runs = Runs(range(0), setting.seed, self._threads if in_process else 1, max(_GROWTH_RUNS // count, 1))
        calls = [
            partial(
                _fly_part,
                setting,
                number,
                part,
                replace(
                    runs,
                    numbers=range(setting.runs)[first : first + step],
                    played=(number, first) == (count - 1, 0),
                ),
            )
            for number, part in enumerate(self._parts)
            for first in range(0, setting.runs, step)
        ]
        tally = Tally.of(spread("Simulating", calls))
        if tally.flights.is_empty() and tally.unroutable.is_empty():
            when = ", ".join(
                filter(None, [str(setting.days[0]) if count == 1 else "those days", setting.hours])
            )
            raise UserError(
                f"No movement of {setting.model.airport.code} on {when} has taxiing to plan or to simulate. "
                "Give other hours or another date. A listed flight needs a time, and a runway on the map."
            )
        return assess(setting, tally)


def _require_sense(question: Question) -> None:
    if not (question.close or question.layout or question.traffic or question.flights):
        raise UserError(
            "Name something to close or change: "
            "--close taxiway:J, --layout FILE, --traffic +10% or --flights FILE."
        )
    if question.date and (question.first or question.last):
        raise UserError("Give either --date, or --from and --to.")


def _lake_days(settings: Settings, question: Question) -> StudiedDays | None:
    """None if the lake has no day of the airport, and a flight list is the traffic of both cases instead."""
    store, given = Store.at(settings.lake), question.names_airport
    if question.flights and not (store.known_days() and lake_days(store, studied_code(settings, given))):
        if not (question.close or question.layout or question.traffic):
            raise UserError(
                "The lake has no day of this airport to set the flights against. "
                "Add one with `taxitrace run`, add a change such as --close, or use `taxitrace forecast`."
            )
        return None
    span = (question.date or question.first, question.date or question.last)
    return studied_days(settings, studied_code(settings, given), span if any(span) else None)


def _named(settings: Settings, days: StudiedDays | None) -> Airport:
    """The settings' airport, where the lake has no layout."""
    source = settings.required_airport()
    if days and not Path(source).exists():
        return days.airport
    named = unmapped_airport(source, settings.timezone) or load_airport(source, timezone=settings.timezone)
    return named if days is None or named.code == days.airport.code else days.airport


def _edited(airport: Airport, path: Path) -> Airport:
    if not airport.edges:
        raise UserError(
            f"The lake has no layout of {airport.code} to set {path.name} against. Give one as --airport."
        )
    return load_airport(path, code=airport.code, timezone=airport.timezone)


def _with_list(parts: list[_Part], listed: list[pl.DataFrame]) -> list[_Part]:
    """The lake's days and the list's are paired in order, and the fewer are used again."""
    return [
        _Part(parts[at % len(parts)].stored if parts else None, listed[at % len(listed)])
        for at in range(max(len(parts), len(listed)))
    ]


def _day_of(part: _Part) -> dt.date:
    if part.stored:
        return part.stored[0].manifest.day
    assert part.listed is not None
    day: dt.date = part.listed["day"][0]
    return day


def _runways(parts: list[_Part]) -> set[str]:
    names = {name for each in parts if each.listed is not None for name in each.listed["runway"]}
    if results := [each.stored[0] for each in parts if each.stored]:
        with connect(results, only="acdm_movements") as connection:
            names |= set(connection.sql("select distinct runway from acdm_movements").pl()["runway"])
    return names - {None}


def _fly_part(setting: Setting, number: int, part: _Part, runs: Runs) -> Tally:
    model, change, timezone = setting.model, setting.change, setting.model.airport.timezone
    movements = day_movements(*part.stored) if part.stored else part.listed
    assert movements is not None

    def in_hours(flights: pl.DataFrame) -> pl.DataFrame:
        runway_s = flights["runway_s"].to_numpy()
        return (
            flights.filter(read_window(setting.hours).overlaps(runway_s, runway_s, timezone))
            if setting.hours
            else flights
        )

    flights, schedule = day_flights(model, movements), None
    if part.stored and part.listed is not None:
        moved = moved_to(part.listed, setting.days[number], flights, timezone)
        schedule = in_hours(day_flights(change.edit.model if change.edit else model, moved))
    chosen = in_hours(flights)
    count = chosen.height + movements.height - flights.height
    return fly_pair(number, as_flown(model, chosen), count, change, schedule, runs)
