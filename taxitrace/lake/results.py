"""Published results. Each is a folder that never changes, and a link says which one is the day's."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import Field

from taxitrace.lake.disk import (
    Record,
    read_record,
    replacing,
    sync_folder,
    write_record,
    write_whole,
    writing,
)
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import DAY_GLOB, Store

MANIFEST_NAME = "manifest.json"
RETIRED_NAME = "retired"
# 1 was release 0.1.0's. Its replay moved all flights at one pace, and so overstated gains.
GAIN_METHOD = 2


class Manifest(Record):
    layout: Layout
    day: date
    variant: str | None
    simulated: bool
    # A hash of each thing that the result depends on.
    fingerprints: dict[str, str] = Field(validation_alias="basis", serialization_alias="basis")
    settings: dict[str, Any]
    version: str
    published: datetime
    machine_dependent: bool
    tables: dict[str, str]  # each file's hash
    files: tuple[str, ...]  # the names of the day's own track files and logs
    counts: dict[str, int]
    totals: tuple[dict[str, Any], ...]  # the rows of `totals` for both kinds together
    missing: dict[str, str] = Field(default_factory=dict)  # why each stage failed; empty if it never started
    gain_method: int = 1
    gain_ranges: tuple[dict[str, Any], ...] = ()  # the rows of these two marts
    lever_gains: tuple[dict[str, Any], ...] = ()

    @property
    def has_outdated_gains(self) -> bool:
        return self.gain_method < GAIN_METHOD

    @property
    def has_tracks(self) -> bool:
        return "movements" in self.tables

    @property
    def has_log(self) -> bool:
        return "logged_movements" in self.tables


@dataclass(frozen=True)
class Result:
    folder: Path
    manifest: Manifest

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    @property
    def is_whole(self) -> bool:
        return all(self.path(table).is_file() for table in self.manifest.tables)


class ResultSet:
    """Results as a cache key. A published folder never changes, so its path identifies the result."""

    def __init__(self, results: Sequence[Result]) -> None:
        self.results = results
        self._folders: frozenset[Path] = frozenset(each.folder for each in results)

    def __hash__(self) -> int:
        return hash(self._folders)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ResultSet) and self._folders == other._folders


def published(store: Store, airport: str, day: date, variant: str | None = None) -> Result | None:
    return _follow(store.link(airport, day, variant))


def all_published(store: Store, variant: str | None = None) -> list[Result]:
    links = sorted(store.partition_root(variant).glob(f"*/{DAY_GLOB}"))
    return [result for link in links if (result := _follow(link))]


def earlier_results(store: Store, airport: str, day: date, days: int, simulated: bool) -> list[Result]:
    """The published results of so many days before this one, of the same kind of traffic."""
    found = (published(store, airport, day - timedelta(days=back)) for back in range(days, 0, -1))
    return [result for result in found if result and result.manifest.simulated == simulated]


def publish(store: Store, result: Result) -> None:
    """Under the day's lock. A variant also stands for a day that has no other result."""
    manifest = result.manifest
    airport, day, variant = manifest.layout.code, manifest.day, manifest.variant
    write_record(result.folder / MANIFEST_NAME, manifest)
    sync_folder(result.folder)
    current = published(store, airport, day)
    if current is None or variant in (None, current.manifest.variant):
        _point(store.link(airport, day), result.folder)
    if variant is not None:
        _point(store.link(airport, day, variant), result.folder)


def _point(link: Path, folder: Path) -> None:
    with writing(link):
        if link.is_symlink():
            if link.exists():
                write_whole(link / RETIRED_NAME, b"")
        elif link.exists():  # a copy of the lake turned the link into a folder
            link.rename(folder.with_name(f"{folder.name}-{link.parents[1].name}"))
    with replacing(link) as part:
        part.symlink_to(os.path.relpath(folder.resolve(), link.parent.resolve()), target_is_directory=True)
    sync_folder(link.parent)


def _follow(link: Path) -> Result | None:
    if not link.exists():
        return None
    folder = link.resolve()
    manifest = _manifest(folder) if link.is_symlink() else read_record(folder / MANIFEST_NAME, Manifest)
    return None if manifest is None else Result(folder, manifest)


@lru_cache(maxsize=512)
def _manifest(folder: Path) -> Manifest | None:
    return read_record(folder / MANIFEST_NAME, Manifest)
