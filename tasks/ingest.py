"""The task that reads one track file or flight log, and stores its rows by local day."""

from collections import Counter
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.common.memory import release_memory
from taxitrace.common.progress import progress
from taxitrace.lake.disk import write_record
from taxitrace.lake.hashes import digest
from taxitrace.lake.layouts import Layout, read_layout
from taxitrace.lake.parquet import write_frame
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import RECORD_NAME, UNREADABLE_NAME, Member, Span, TrackFile
from taxitrace.logs.days import require_runway_times, rows_by_day
from taxitrace.logs.read import FlightList, NotALogError, looks_like_log, read_flights
from taxitrace.runs.airport import no_map_error
from taxitrace.runs.sources import SourceFile, is_carats_name, passed_over
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task
from taxitrace.tracks.listing import files_of
from taxitrace.tracks.read import Tracks, holds_tracks, read_tracks
from taxitrace.tracks.vicinity import Box, require_near


@lake_task("ingest")
def ingest(settings: Settings, layout: Layout, source: SourceFile, force: bool = False) -> TrackFile:
    if not force and (known := source.known(settings, layout)):
        return known
    store, path = Store(settings.lake), source.path
    file = TrackFile(
        key=source.key(settings, layout),
        name=_as_text(path.name),
        path=_as_text(str(path)),
        sha256=source.sha256(store),
        bytes=sum(each.stat().st_size for each in files_of(path)),
        timezone=layout.timezone,
    )
    progress.info("Reading %s", file.name)
    folder = store.file_folder(layout.code, file.key)
    read = _read(settings, layout, source, file)
    if source.key(settings, layout) != file.key:
        raise UserError(f"{path} changed while it was being read. Run again when it is complete.")
    if isinstance(read, TrackFile):
        file = read
    elif isinstance(read, FlightList):
        file = _store_log(folder, file, read)
    else:
        file = _store(folder, file, read)
    write_record(folder / RECORD_NAME, file)
    del read
    release_memory()
    return file


def _read(
    settings: Settings, layout: Layout, source: SourceFile, file: TrackFile
) -> Tracks | FlightList | TrackFile:
    """What the file holds. If it is of no use here though it is not broken, its record says why."""
    path = source.path
    may_be_log = source.holds == "log" or looks_like_log(path, settings.flights)
    if source.holds == "log" or (
        (may_be_log or source.in_folder)
        and not is_carats_name(path)
        and not holds_tracks(path, settings.tracks)
    ):
        if not may_be_log:
            return file.model_copy(update={"skipped": "It holds no tracks."})
        return passed_over(file) if source.holds == "tracks" else _read_log(settings, layout, source, file)
    if not layout.has_map:
        raise no_map_error(layout.code)
    airport = read_layout(Store(settings.lake), layout)
    tracks = read_tracks(
        [path], timezone=layout.timezone, date=source.date, settings=settings.tracks, box=Box.around(airport)
    )
    try:
        require_near(tracks.points, airport)
    except UserError as error:
        return file.model_copy(update={"skipped": str(error)})
    return tracks


def _read_log(
    settings: Settings, layout: Layout, source: SourceFile, file: TrackFile
) -> FlightList | TrackFile:
    try:
        flights = read_flights(
            [source.path], layout.timezone, settings.flights, airport=layout.code, date=source.date
        )
        require_runway_times(flights, file.name, layout.code)
    except NotALogError as error:
        if not source.in_folder:
            raise
        return file.model_copy(update={"is_log": True, "skipped": str(error).partition(": ")[2]})
    return flights


def _store_log(folder: Path, file: TrackFile, flights: FlightList) -> TrackFile:
    rows, notes = rows_by_day(flights, file.timezone)
    parts = rows.partition_by("day", as_dict=True, include_key=False)
    hashes = {day: write_frame(folder / f"{day}.parquet", parts[day,]) for (day,) in sorted(parts)}
    times = (
        rows.filter(pl.col("reason").is_null())
        .group_by("day")
        .agg(pl.len(), first=pl.min("time"), last=pl.max("time"))
    )
    members = [
        Member(name=name, rows=own.height, day_rows=dict(own["day"].value_counts().sort("day").iter_rows()))
        for (name,), own in rows.group_by("source", maintain_order=True)
    ]
    found = {
        "is_log": True,
        "content": digest(file.name, file.sha256, list(hashes.values())),
        "day_contents": hashes,
        "simulated": flights.simulated,
        "members": tuple(members),
        "spans": {day: Span(first=first, last=last) for day, _, first, last in times.sort("day").iter_rows()},
        "main_day": times.sort("len", "day")["day"][-1],
        "warnings": (*flights.notes, *notes),
    }
    return file.model_copy(update=found)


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
        "warnings": tracks.warnings,
    }
    return file.model_copy(update=found)


def _as_text(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()
