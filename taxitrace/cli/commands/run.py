"""`taxitrace run`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    ForceOption,
    HoursOption,
    LakeOption,
    PlannerOption,
    ProfileOption,
    ReportsOption,
    ScenariosOption,
    TimezoneOption,
    date_option,
    plan_options,
)


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    tracks: Annotated[
        list[Path] | None, typer.Argument(metavar="[TRACKS]...", help="Track files, or folders of them.")
    ] = None,
    flights: Annotated[
        list[Path] | None,
        typer.Option("--flights", metavar="LOG...", help="The airport's flight logs, or folders of them."),
    ] = None,
    airport: AirportOption = None,
    date: Annotated[
        dt.date | None,
        date_option("--date", "Run only this day. Times without a date are taken to be on it."),
    ] = None,
    timezone: TimezoneOption = None,
    hours: HoursOption = None,
    planner: PlannerOption = None,
    profile: ProfileOption = None,
    scenarios: ScenariosOption = None,
    force: ForceOption = False,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Analyse ground tracks: extract each flight, plan the traffic again, and write the report.

    A flight log fills what the tracks miss. Alone, with an airport's code, it gives taxi times and queues.

    Other hours, planner, profile or scenarios make a variant, kept beside the day's published result.

    Example: taxitrace run trk20190812_*.csv --airport RJTT

    Example: taxitrace run --flights arrivals.csv departures.csv --airport ZBAA
    """
    from taxitrace.cli import running
    from taxitrace.runs.request import Request
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, timezone=timezone, lake=lake, reports=reports)
    plan = plan_options(hours, planner, profile, scenarios)
    running.run(Request(settings, tracks or [], flights=flights or [], date=date, plan=plan, force=force))
