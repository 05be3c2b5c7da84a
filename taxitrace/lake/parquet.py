"""Frames to and from the lake's files."""

import hashlib
import io
from pathlib import Path

import polars as pl

from taxitrace.lake.disk import write_whole


def write_frame(path: Path, frame: pl.DataFrame) -> str:
    """Returns the file's hash."""
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer)
    data = buffer.getvalue()
    write_whole(path, data)
    return hashlib.sha256(data).hexdigest()


def scan_frame(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)
