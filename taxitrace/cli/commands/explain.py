"""`taxitrace explain`."""

import datetime as dt
from typing import Annotated

import typer

from taxitrace.cli.options import ConfigOption, FormatOption, LakeOption, ReportsOption, date_option
from taxitrace.cli.output import Format


def register(app: typer.Typer) -> None:
    app.command()(explain)


def explain(
    flight: Annotated[
        str | None, typer.Argument(metavar="[FLIGHT]", help="A callsign, or a `movement_id`.")
    ] = None,
    date: Annotated[
        dt.date | None, date_option("--date", "Default: the latest day that has the flight.")
    ] = None,
    airport: Annotated[
        str | None, typer.Option(metavar="CODE", help="Needed if the lake has several.")
    ] = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Tell a flight's taxi as a timeline: where it waited, why, and for whom.

    Without a flight, list the day's worst taxis, and the flights that delayed others most.

    Example: taxitrace explain ANA32 --date 2024-12-30
    """
    from taxitrace.cli.explaining import explain_day
    from taxitrace.settings import load_settings

    explain_day(load_settings(config, lake=lake, reports=reports), flight, airport, date, format)
