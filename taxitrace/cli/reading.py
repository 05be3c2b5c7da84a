"""Reading track files for a command that needs no lake."""

import datetime as dt
from pathlib import Path

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.cli.output import note
from taxitrace.files.faults import summarise
from taxitrace.tracks.read import read_tracks
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.vicinity import Box, require_near


def read_at_airport(
    paths: list[Path], airport: Airport, date: dt.date | None, settings: TrackSettings
) -> pl.DataFrame:
    """The points. Whatever was skipped or assumed is said on the terminal."""
    read = read_tracks(
        paths, timezone=airport.timezone, date=date, settings=settings, box=Box.around(airport)
    )
    for warning in summarise(read.warnings):
        note(warning)
    if count := len(read.unreadable_rows):
        first = read.unreadable_rows.row(0, named=True)
        place = f"{first['source']}, line {first['line']}"
        note(f"Unreadable rows: {count:,}. The first is {place}: {first['reason']}")
    if any(source.simulated for source in read.sources):
        note("This traffic is simulated.")
    require_near(read.points, airport)
    return read.points
