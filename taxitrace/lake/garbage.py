"""Garbage collection: deletes what no day uses any more, once no reader can still be in the middle of it."""

import shutil
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

from taxitrace.common.atomic import PART_SUFFIX
from taxitrace.lake.disk import locked
from taxitrace.lake.inputs import day_files
from taxitrace.lake.store import Store

GRACE_S = 24 * 3600


class _BusyError(Exception):
    """Another run has the lock."""


def collect_garbage(store: Store) -> None:
    days = store.known_days()
    for airport, day in days:
        with suppress(_BusyError):
            _collect_day(store, airport, day)
    used = {store.file_folder(code, file.key) for code, day in days for file in day_files(store, code, day)}
    for folder in store.private.glob("airports/*/files/*/"):
        if folder not in used and _is_old(folder) and any(folder.glob("*.parquet*")):
            _remove(folder)
    for pattern in ("", "days/*/", "layouts/", "store/*/"):
        for part in store.root.glob(f"{pattern}.*{PART_SUFFIX}*"):
            if _is_old(part):
                part.unlink(missing_ok=True)


def _collect_day(store: Store, airport: str, day: date) -> None:
    """Replaced results, and the staged partitions of runs that were cut short."""

    def unused() -> list[Path]:
        links = {store.link(airport, day, variant).resolve() for variant in (None, *store.variants())}
        folders = store.day_folder(airport, day).glob("*/")
        return [folder for folder in folders if folder.resolve() not in links and _is_old(folder)]

    def give_up() -> None:
        raise _BusyError

    if unused():
        with locked(store.day_lock(airport, day), give_up):
            for folder in unused():
                _remove(folder)


def _remove(folder: Path) -> None:
    """The records go first, so that what a kill leaves behind is never taken for whole."""
    for record in folder.glob("*.json"):
        record.unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)


def _is_old(path: Path) -> bool:
    """A result's folder is written to when it is replaced, so its age counts from then."""
    try:
        return time.time() - path.lstat().st_mtime > GRACE_S
    except FileNotFoundError:
        return False
