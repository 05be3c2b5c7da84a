"""`taxitrace status`."""

from datetime import date
from typing import Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    FormatOption,
    InboxOption,
    LakeOption,
    date_option,
)
from taxitrace.cli.output import Format, print_frame


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    first: Annotated[date | None, date_option("--from", "Leave out earlier days.")] = None,
    last: Annotated[date | None, date_option("--to", "Leave out later days.")] = None,
    airport: AirportOption = None,
    format: FormatOption = Format.TABLE,
    inbox: InboxOption = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Show which days are done, stale, failed or pending, and why.

    Example: taxitrace status --from 2019-08-01
    """
    from taxitrace.runs.status import day_states
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, inbox=inbox, lake=lake)
    print_frame(
        day_states(settings, first or date.min, last or date.max, only_its_airport=bool(airport)), format
    )
