"""Track files in, points out."""

import datetime as dt
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from taxitrace.columns.tracks import POINTS, UNREADABLE_ROWS
from taxitrace.errors import UserError
from taxitrace.tracks.settings import TrackSettings


@dataclass(frozen=True)
class Source:
    name: str
    path: Path
    sha256: str
    bytes: int
    rows: int
    simulated: bool


@dataclass(frozen=True)
class Tracks:
    points: pl.DataFrame
    unreadable_rows: pl.DataFrame
    sources: tuple[Source, ...]
    notices: tuple[str, ...] = ()


def list_track_files(paths: Sequence[Path]) -> list[Path]:
    found = []
    for path in map(Path, paths):
        if not path.exists():
            raise UserError(f"{path} does not exist. Check the path.")
        found += sorted(p for p in path.rglob("*.*") if p.name != "truth.csv") if path.is_dir() else [path]
    return found


def read_tracks(
    paths: Sequence[Path],
    *,
    timezone: str,
    date: dt.date | None = None,
    settings: TrackSettings | None = None,
) -> Tracks:
    frames, sources = [], []
    for path in list_track_files(paths):
        data = path.read_bytes()
        frame = _read(path, timezone, date)
        frames.append(POINTS.conform(frame.with_columns(source=pl.lit(path.name))))
        sha256 = hashlib.sha256(data).hexdigest()
        sources.append(Source(path.name, path, sha256, len(data), len(frame), "simulated" in path.name))
    return Tracks(pl.concat(frames), UNREADABLE_ROWS.empty(), tuple(sources))


def _read(path: Path, timezone: str, date: dt.date | None) -> pl.DataFrame:
    if named := re.match(r"trk(\d{8})", path.name):
        names = ["time", "flight_id", "latitude", "longitude", "altitude_ft", "aircraft_type"]
        frame = pl.read_csv(path, has_header=False, new_columns=names, infer_schema=False)
        day = date or dt.date.fromisoformat(named[1])
        return frame.with_row_index("line", 1).with_columns(
            pl.col("altitude_ft").str.strip_chars().cast(pl.Float64, strict=False),
            time=(f"{day} " + pl.col("time")).str.to_datetime("%F %T%.f", time_zone=timezone),
            aircraft_id=None,
            groundspeed_kt=None,
            on_ground=None,
        )
    if ".json" in path.name:
        frame = pl.read_json(path, infer_schema_length=None).with_row_index("line", 1)
        frame = frame.with_columns(pl.from_epoch("timestamp", "ms"), typecode=None)
    else:
        frame = pl.read_csv(path, try_parse_dates=True, infer_schema_length=None).with_row_index("line", 2)
    return frame.rename(
        {
            "timestamp": "time",
            "callsign": "flight_id",
            "icao24": "aircraft_id",
            "typecode": "aircraft_type",
            "altitude": "altitude_ft",
            "groundspeed": "groundspeed_kt",
            "onground": "on_ground",
        }
    )
