"""`taxitrace simulate`: made-up traffic as CARATS files, with its ground truth."""

from __future__ import annotations

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, FormatOption, TimezoneOption, date_option
from taxitrace.cli.output import Format, note, print_frame
from taxitrace.common.errors import UserError

_MOST_DAYS = 3660


def register(app: typer.Typer) -> None:
    app.command("simulate")(simulate_traffic)


def simulate_traffic(
    airport: AirportOption = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write to.")] = Path("simulated"),
    date: Annotated[dt.date | None, date_option("--date", "The first day. Default: 2019-05-13.")] = None,
    days: Annotated[int, typer.Option(min=1, max=_MOST_DAYS, help="How many days.")] = 1,
    wind: Annotated[str | None, typer.Option(help="The runways in use, such as south or north.")] = None,
    movements: Annotated[
        int | None, typer.Option(help="Landings and take-offs a day. Default: the usual.")
    ] = None,
    scale: Annotated[float, typer.Option(help="Multiplies the traffic.")] = 1.0,
    hours: Annotated[str, typer.Option(help="The whole local hours that have traffic.")] = "00:00-24:00",
    noise_m: Annotated[float, typer.Option(help="The sensor's error: a standard deviation in metres.")] = 1.5,
    sensor: Annotated[
        Literal["surface", "adsb", "sparse"],
        typer.Option(help="A position a second, every 10 s with holes, or one a minute."),
    ] = "surface",
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    timezone: TimezoneOption = None,
    format: FormatOption = Format.TABLE,
    config: ConfigOption = None,
) -> None:
    """Write simulated traffic as CARATS files, with its ground truth. The default airport is Haneda.

    Example: taxitrace simulate --airport RJTT --wind north --days 3 --out tracks
    """
    import polars as pl

    from taxitrace.airport.load import load_airport
    from taxitrace.settings import load_settings
    from taxitrace.simulate.files import write_traffic
    from taxitrace.simulate.sensor import SENSORS
    from taxitrace.simulate.traffic import DEFAULT_DAY, simulate

    first, whole_hours = date or DEFAULT_DAY, _whole_hours(hours)
    settings = load_settings(config, airport=airport, timezone=timezone)
    layout = load_airport(settings.airport or "RJTT", timezone=settings.timezone)
    summaries = []
    for day in (first + dt.timedelta(days=later) for later in range(days)):
        note(f"Simulating {layout.code} on {day}")
        traffic = simulate(
            layout,
            day,
            seed=seed,
            wind=wind,
            movements=movements,
            scale=scale,
            hours=whole_hours,
            noise_m=noise_m,
            sensor=SENSORS[sensor],
        )
        write_traffic(traffic, out)
        summaries.append(traffic.summary())
    print_frame(pl.DataFrame(summaries), format)
    if left_out := sum(summary["left_out"] for summary in summaries):
        note(f"Left out for want of a free stand, aircraft or runway: {left_out:,}. The airport is full.")
    note(f"This traffic is simulated. Its tracks and ground truth are in {out}")


def _whole_hours(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,2})(?::00)?\s*[-–]\s*(\d{1,2})(?::00)?\s*", text)):
        raise UserError(f"--hours {text!r} is not a range of whole hours. Give one such as 17:00-19:00.")
    return int(match[1]), int(match[2])
