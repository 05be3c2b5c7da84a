"""The stages and reports as plain functions, for notebooks. They need no server."""

import datetime as dt
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Airport
from taxitrace.columns import all_tables
from taxitrace.common.errors import UserError
from taxitrace.extract.caveats import caveat_warnings, count_caveats
from taxitrace.extract.extraction import extract
from taxitrace.files.faults import summarise
from taxitrace.forecast.forecast import DEFAULT_RUNS
from taxitrace.forecast.studies.findings import WhatIf
from taxitrace.lake.disk import write_whole
from taxitrace.lake.reader import Lake, open_lake
from taxitrace.logs.read import read_flights
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day, verify_day
from taxitrace.planning.listed.plan import plan_list
from taxitrace.reports.forecast import own_error, render_forecast
from taxitrace.reports.listed_plan import render_listed_plan
from taxitrace.reports.period.report import PeriodReport, write_period_report
from taxitrace.reports.whatif.page import render_whatif
from taxitrace.runs.forecast import forecast_list
from taxitrace.runs.period import find_periods
from taxitrace.runs.studied_days import in_turn
from taxitrace.runs.whatif import Question, Study
from taxitrace.settings import load_settings
from taxitrace.tracks.read import read_tracks
from taxitrace.tracks.vicinity import Box, require_near

__all__ = [
    "Lake",
    "PeriodReport",
    "UserError",
    "WhatIf",
    "extract_movements",
    "forecast_flights",
    "load_airport",
    "open_lake",
    "plan_flights",
    "plan_traffic",
    "report_period",
    "what_if",
]


def extract_movements(
    tracks: str | Path | Iterable[str | Path],
    airport: Airport,
    *,
    date: dt.date | None = None,
    config: str | Path | None = None,
) -> dict[str, pl.DataFrame]:
    """The tables `movements`, `route_legs`, `holds`, `crossings`, `rejects`, `points` and `unreadable_rows`.

    `tracks` are files or folders. `date` is the day of times that have none.
    """
    settings = load_settings(None if config is None else Path(config))
    paths = [Path(each).expanduser() for each in ([tracks] if isinstance(tracks, str | Path) else tracks)]
    read = read_tracks(
        paths, timezone=airport.timezone, date=date, settings=settings.tracks, box=Box.around(airport)
    )
    for warning in summarise(read.warnings):
        warnings.warn(warning, stacklevel=2)
    require_near(read.points, airport)
    found = vars(extract(read.points, airport, settings.extract)) | {"unreadable_rows": read.unreadable_rows}
    for warning in caveat_warnings(count_caveats(found["movements"], found["rejects"])):
        warnings.warn(warning, stacklevel=2)
    return _public({name: frame for name, frame in found.items() if name != "point_outcomes"})


def plan_traffic(
    tables: Mapping[str, pl.DataFrame], airport: Airport, *, config: str | Path | None = None, **settings: Any
) -> dict[str, pl.DataFrame]:
    """Calibrate, plan and verify. Gives `plans`, `plan_points` and the other tables of those stages.

    `tables` are those of `extract_movements`. `settings` override those of `[plan]` in the settings file.
    """
    if missing := [name for name in ("movements", "route_legs", "holds") if name not in tables]:
        raise UserError(
            f"Planning needs the tables {', '.join(missing)}. Pass all that extract_movements gives."
        )
    chosen = load_settings(None if config is None else Path(config), plan=settings).plan
    first = min(tables["movements"]["runway_time"], default=dt.datetime.now(dt.UTC))
    day = first.astimezone(ZoneInfo(airport.timezone)).date()
    made = calibrate_day(airport, tables, chosen)
    made |= plan_day(airport, day, {**tables, **made}, chosen)
    return _public(made | verify_day(airport, day, {**tables, **made}, chosen))


def plan_flights(
    flights: str | Path | Iterable[str | Path],
    airport: Airport,
    *,
    date: dt.date | None = None,
    page: str | Path | None = None,
    config: str | Path | None = None,
    **settings: Any,
) -> dict[str, pl.DataFrame]:
    """Plan and verify a flight list. Gives `plans`, `plan_points`, `unplanned` and `plan_runs`.

    `page` is a file to write. `settings` override those of `[plan]` in the settings file.
    """
    chosen = load_settings(None if config is None else Path(config), plan=settings)
    found = plan_list(
        airport,
        read_flights(_paths(flights), airport.timezone, chosen.flights, airport=airport.code, date=date),
        chosen.plan,
    )
    for note in found.notes:
        warnings.warn(note, stacklevel=2)
    if page is not None:
        write_whole(Path(page).expanduser().absolute(), render_listed_plan(found).encode())
    return _public(found.tables)


def forecast_flights(
    flights: str | Path | Iterable[str | Path],
    airport: str | Path,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    date: dt.date | None = None,
    page: str | Path | None = None,
    lake: str | Path | None = None,
    config: str | Path | None = None,
) -> dict[str, pl.DataFrame]:
    """Forecast a flight list's taxi times. Gives `flights`, `hours`, `left_out` and the model's `scores`.

    `airport` is a code or a layout file. `page` is a file to write. What was assumed comes as a warning.
    """
    settings = load_settings(
        None if config is None else Path(config), airport=str(airport), lake=lake and Path(lake).expanduser()
    )
    found = forecast_list(settings, _paths(flights), date, runs, seed)
    warnings.warn(" ".join([found.basis, *own_error(found), *found.notes]), stacklevel=2)
    if page is not None:
        write_whole(Path(page).expanduser().absolute(), render_forecast(found).encode())
    tables = {"flights": found.forecast.flights, "hours": found.forecast.hours, "left_out": found.left_out}
    return tables | {"scores": found.scores}


def _paths(given: str | Path | Iterable[str | Path]) -> list[Path]:
    return [Path(each).expanduser() for each in ([given] if isinstance(given, str | Path) else given)]


def report_period(
    first: dt.date | str,
    last: dt.date | str,
    *,
    against: tuple[dt.date | str, dt.date | str] | None = None,
    airport: str | None = None,
    lake: str | Path | None = None,
    reports: str | Path | None = None,
    config: str | Path | None = None,
) -> PeriodReport:
    """Write the page of a period from the lake. Gives its `path`, its `tables` and its `warnings`."""
    if against is not None and (isinstance(against, str) or len(against) != 2):
        raise UserError("Give `against` as a pair: its first and its last day.")
    folders = {
        name: path and Path(path).expanduser() for name, path in {"lake": lake, "reports": reports}.items()
    }
    settings = load_settings(None if config is None else Path(config), airport=airport, **folders)
    other = None if against is None else (_day(against[0]), _day(against[1]))
    return write_period_report(settings, find_periods(settings, (_day(first), _day(last)), other))


def what_if(
    close: str | Iterable[str] = (),
    *,
    date: dt.date | str | None = None,
    hours: str | None = None,
    airport: str | Path | None = None,
    lake: str | Path | None = None,
    page: str | Path | None = None,
    config: str | Path | None = None,
    during: str | None = None,
    layout: str | Path | None = None,
    traffic: str | None = None,
    flights: str | Path | Iterable[str | Path] = (),
    first: dt.date | str | None = None,
    last: dt.date | str | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> WhatIf:
    """Simulate days of the lake with and without a change, such as `taxiway:J`. `page` is a file to write."""
    settings = load_settings(
        None if config is None else Path(config),
        airport=airport and str(airport),
        lake=lake and Path(lake).expanduser(),
        plan={"hours": hours},
    )
    on, start, end = (None if each is None else _day(each) for each in (date, first, last))
    question = Question(
        [close] if isinstance(close, str) else list(close),
        during,
        None if layout is None else Path(layout).expanduser(),
        None if traffic is None else str(traffic),
        _paths(flights),
        on,
        start,
        end,
        runs,
        seed,
        airport is not None,
    )
    found = Study(settings, question).answer(in_turn, in_process=True)
    if page is not None:
        write_whole(Path(page).expanduser().absolute(), render_whatif(found).encode())
    return found


def _day(day: dt.date | str) -> dt.date:
    try:
        return dt.date.fromisoformat(str(day))
    except ValueError:
        raise UserError(f"{day!r} is not a date. Write it as 2021-10-07.") from None


def _public(frames: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    return {
        name: all_tables()[name].with_former_names(frame)
        for name, frame in frames.items()
        if name in all_tables()
    }
