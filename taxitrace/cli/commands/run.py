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

    Other hours, planner, profile or scenarios make a variant, kept beside the day's standing result.

    Example: taxitrace run trk20190812_*.csv --airport RJTT
    """
    from taxitrace.cli import running
    from taxitrace.lake.job import variant_label
    from taxitrace.lake.request import Request
    from taxitrace.settings import load_settings, with_options
    from taxitrace.tracks.listing import find_candidates

    standing = load_settings(config, airport=airport, timezone=timezone, lake=lake, reports=reports)
    settings = with_options(standing, plan=plan_options(hours, planner, profile, scenarios))
    settings.required_airport()
    find_candidates(tracks)  # a wrong path shows before the airport is built
    variant = variant_label(standing.plan, settings.plan)
    running.run(Request(tracks=tuple(tracks), settings=settings, date=date, variant=variant, force=force))
