"""The folder that `backfill` and the daily run take their track files and flight logs from."""

import time
from collections.abc import Sequence
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.lake.hashes import file_state
from taxitrace.lake.store import Store
from taxitrace.runs.sources import SourceFile
from taxitrace.settings import FILE_NAME, Settings
from taxitrace.tracks.listing import Candidate, files_of, recordings_in

_IN_TRANSIT = {".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download"}
_LOOK_EVERY_S = 0.25


def list_inbox(settings: Settings) -> list[SourceFile]:
    if not settings.inbox.is_dir():
        raise UserError(
            f"There is no inbox {settings.inbox}. Give the folder of track files with --inbox, "
            f"or set `inbox` in {FILE_NAME}."
        )
    store, inbox = Store(settings.lake), settings.inbox
    return [
        SourceFile.of(Candidate(path, path.name, in_folder=True), holds="either")
        for path in recordings_in(inbox)
        if not store.holds(path)
    ]


def _is_in_transit(path: Path) -> bool:
    return path.suffix.lower() in _IN_TRANSIT


def still_arriving(paths: Sequence[Path], settle_s: float) -> set[Path]:
    """The files that are still being written. New files are watched until they are `settle_s` old."""
    arriving = {path for path in paths if _is_in_transit(path)}
    states = {path: _state(path) for path in paths if path not in arriving}
    limit_s = time.time() + settle_s  # another machine's clock may be ahead
    settled_at = {path: min(limit_s, state[-1] / 1e9 + settle_s) for path, state in states.items() if state}
    arriving |= states.keys() - settled_at.keys()
    while young := [path for path in settled_at.keys() - arriving if settled_at[path] > time.time()]:
        time.sleep(_LOOK_EVERY_S)
        arriving |= {path for path in young if _state(path) != states[path]}
    return arriving


def _state(path: Path) -> tuple[int, ...] | None:
    try:
        states = [file_state(file) for file in files_of(path)]
        return len(states), *map(max, zip(*states, strict=True))
    except FileNotFoundError:
        return None
