"""`taxitrace extract`: the movements in track files, with no lake and no server."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, FormatOption, TimezoneOption, date_option
from taxitrace.cli.output import Format, note, print_frame

if TYPE_CHECKING:
    import polars as pl

    from taxitrace.extract.extraction import Extraction

_TABLE_COLUMNS = (
    "flight_id",
    "kind",
    "aircraft_type",
    "runway",
    "gate",
    "runway_time",
    "taxi_distance_m",
    "taxi_time_s",
    "complete",
    "route",
)


def register(app: typer.Typer) -> None:
    app.command("extract")(extract_movements)


def extract_movements(
    tracks: Annotated[list[Path], typer.Argument(metavar="TRACKS...", help="Track files or folders.")],
    airport: AirportOption = None,
    date: Annotated[dt.date | None, date_option("--date", "The day of times that have no date.")] = None,
    timezone: TimezoneOption = None,
    rejects: Annotated[
        bool, typer.Option("--rejects", help="Print the tracks that are no landing or take-off instead.")
    ] = False,
    format: FormatOption = Format.TABLE,
    config: ConfigOption = None,
) -> None:
    """Print each landing and take-off with its runway, gate and route. CSV and JSON have every column.

    Example: taxitrace extract tracks.csv --airport LFPO.geojson --format csv
    """
    from taxitrace.airport.load import load_airport
    from taxitrace.cli.reading import read_at_airport
    from taxitrace.extract.extraction import extract
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, timezone=timezone)
    layout = load_airport(settings.required_airport(), timezone=settings.timezone)
    found = extract(read_at_airport(tracks, layout, date, settings.tracks), layout, settings.extract)
    shown = found.rejects if rejects else found.movements
    if format == Format.TABLE and not rejects:
        shown = _abridged(shown)
    print_frame(_in_zone(shown, layout.timezone), format)
    _note_totals(found)


def _abridged(movements: pl.DataFrame) -> pl.DataFrame:
    import polars as pl

    return movements.select(_TABLE_COLUMNS).with_columns(pl.col(pl.Float64).round())


def _in_zone(frame: pl.DataFrame, timezone: str) -> pl.DataFrame:
    import polars.selectors as cs

    return frame.with_columns(cs.datetime().dt.convert_time_zone(timezone))


def _note_totals(found: Extraction) -> None:
    from taxitrace.extract.caveats import caveat_warnings, count_caveats

    movements = found.movements
    arrivals = len(movements.filter(kind="arrival"))
    note(
        f"Arrivals: {arrivals:,}. Departures: {len(movements) - arrivals:,}. "
        f"Seen all the way between stand and runway: {movements['complete'].sum():,}."
    )
    reasons = found.rejects.group_by("reason").len().sort("len", "reason", descending=[True, False])
    if len(reasons):
        note(
            "Left out (see --rejects): "
            + ", ".join(f"{reason} {count:,}" for reason, count in reasons.rows())
            + "."
        )
    for warning in caveat_warnings(count_caveats(movements, found.rejects)):
        note(warning)
