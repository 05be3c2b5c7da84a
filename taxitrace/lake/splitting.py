"""Reads one track file and stores its points by local day."""

from collections import Counter
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.errors import UserError
from taxitrace.lake.disk import write_record
from taxitrace.lake.fingerprints import digest, file_sha256
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.parquet import write_frame
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import (
    RECORD_NAME,
    UNREADABLE_NAME,
    Delivery,
    Member,
    Span,
    TrackFile,
    is_carats_name,
)
from taxitrace.tracks.read import Tracks, holds_tracks, read_tracks
from taxitrace.tracks.vicinity import require_near


def split_into_days(store: Store, delivery: Delivery) -> TrackFile:
    path, layout = delivery.path, delivery.layout
    file = TrackFile(
        key=delivery.key(store),
        name=_as_text(path.name),
        path=_as_text(str(path)),
        sha256=file_sha256(path, store.hashes),
        bytes=path.stat().st_size,
        timezone=layout.timezone,
    )
    folder = store.file_folder(layout.code, file.key)
    tracks = _read(store, delivery)
    if delivery.key(store) != file.key:
        raise UserError(f"{path} changed while it was being read. Run again when it is complete.")
    if isinstance(tracks, str):
        file = file.model_copy(update={"skipped": tracks})
    else:
        file = _store(folder, file, tracks)
    write_record(folder / RECORD_NAME, file)
    return file


def _read(store: Store, delivery: Delivery) -> Tracks | str:
    """The tracks, or why the file is of no use here though it is not broken."""
    path, layout, settings = delivery.path, delivery.layout, delivery.settings
    if delivery.in_folder and not is_carats_name(path) and not holds_tracks(path, settings):
        return "It holds no tracks."
    tracks = read_tracks([path], timezone=layout.timezone, date=delivery.date, settings=settings)
    airport = read_layout(store, layout)
    try:
        require_near(tracks.points, airport)
    except UserError as error:
        return str(error)
    return tracks


def _store(folder: Path, file: TrackFile, tracks: Tracks) -> TrackFile:
    local_day = pl.col("time").dt.convert_time_zone(file.timezone).dt.date()
    parts = tracks.points.with_columns(day=local_day).partition_by("day", as_dict=True, include_key=False)
    days: dict[date, pl.DataFrame] = {day: parts[day,] for (day,) in sorted(parts)}
    main_day = max(days, key=lambda day: days[day].height)
    hashes = [write_frame(folder / UNREADABLE_NAME, tracks.unreadable_rows)]
    rows = {source.name: Counter[date]() for source in tracks.sources}
    spans = {}
    for day, points in days.items():
        hashes.append(write_frame(folder / f"{day}.parquet", points))
        first, last = points.select(first=pl.min("time"), last=pl.max("time")).row(0)
        spans[day] = Span(first=first, last=last)
    for day, frame in [*days.items(), (main_day, tracks.unreadable_rows)]:
        for name, count in frame["source"].value_counts().iter_rows():
            rows[name][day] += count
    members = [Member(name=each.name, rows=each.rows, day_rows=rows[each.name]) for each in tracks.sources]
    found = {
        "content": digest(file.name, file.sha256, hashes),
        "simulated": any(source.simulated for source in tracks.sources),
        "members": tuple(members),
        "spans": spans,
        "main_day": main_day,
        "notices": tracks.notices,
    }
    return file.model_copy(update=found)


def _as_text(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()
