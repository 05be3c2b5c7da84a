"""Hashes of values and files."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, read_record, write_record

_CLOCK_TICK_NS = 2_000_000_000  # of the coarsest file system


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


class _Hashed(Record):
    state: tuple[int, ...]
    sha256: str


def file_state(path: Path) -> tuple[int, int, int, int]:
    """It differs after any write to the file."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def file_sha256(path: Path, memory: Path) -> str:
    """The folder `memory` spares reading a file again that nothing has written to."""
    note = memory / f"{digest(path.resolve())[:32]}.json"
    try:
        state = file_state(path)
        if (known := read_record(note, _Hashed)) and known.state == state:
            return known.sha256
        is_at_rest = time.time_ns() - state[-1] > _CLOCK_TICK_NS
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise UserError(
            f"Cannot read {path}: {error.strerror}. Check the file and its permissions."
        ) from None
    if is_at_rest and memory.parent.is_dir():
        with suppress(UserError):  # a lake that is read-only to this user
            write_record(note, _Hashed(state=state, sha256=sha256))
    return sha256
