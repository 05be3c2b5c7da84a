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
        list[Path], typer.Argument(metavar="TRACKS...", help="Track files, or folders of them.")
    ],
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

    Other hours, planner, profile or scenarios make a variant, kept beside the day's published result.

    Example: taxitrace run trk20190812_*.csv --airport RJTT
    """
    from taxitrace.cli import running
    from taxitrace.runs.request import Request
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, timezone=timezone, lake=lake, reports=reports)
    plan = plan_options(hours, planner, profile, scenarios)
    running.run(Request(settings, tracks, date=date, plan=plan, force=force))
