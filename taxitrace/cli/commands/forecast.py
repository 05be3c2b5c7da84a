"""`taxitrace forecast`: taxi times and queues for a flight list, from many simulated runs."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import (
    AirportOption,
    ConfigOption,
    FormatOption,
    LakeOption,
    TimezoneOption,
    date_option,
)
from taxitrace.cli.output import Format, note, print_frame


def register(app: typer.Typer) -> None:
    app.command("forecast")(forecast)


def forecast(
    flights: Annotated[
        list[Path], typer.Argument(metavar="FLIGHTS...", help="A flight list, in one file or more.")
    ],
    airport: AirportOption = None,
    runs: Annotated[
        int, typer.Option("--runs", metavar="N", help="How often the traffic is simulated.")
    ] = 50,
    seed: Annotated[
        int, typer.Option("--seed", metavar="S", help="The same seed gives the same figures.")
    ] = 0,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Where the page goes.")] = Path(
        "forecast.html"
    ),
    format: FormatOption = Format.CSV,
    date: Annotated[dt.date | None, date_option("--date", "The day of times that have no date.")] = None,
    timezone: TimezoneOption = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Forecast each flight's taxi time, from its off-block, landing or scheduled time.

    It prints the mean, and the 10th and 90th percentiles. Take-off and in-block times are ignored.

    Example: taxitrace forecast examples/forecast/haneda.csv --airport RJTT
    """
    from taxitrace.common.errors import UserError
    from taxitrace.reports.folder import publish_page
    from taxitrace.reports.forecast import findings, own_error, render_forecast
    from taxitrace.runs.forecast import forecast_list
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, timezone=timezone, lake=lake)
    found = forecast_list(settings, flights, date, runs, seed)
    publish_page(settings, out, render_forecast(found))
    for each in (*findings(found), *own_error(found), *found.notes):
        note(each)
    for reason, count in found.left_out["reason"].value_counts(sort=True).head(3).rows():
        note(f"No forecast for {count:,}: {reason}.")
    note(f"Page: {out}")
    if found.forecast.hours.is_empty():
        raise UserError("No flight could be forecast. The page gives each one's reason.")
    print_frame(found.forecast.flights.select("flight_id", "kind", "taxi_time_s", "low_s", "high_s"), format)
