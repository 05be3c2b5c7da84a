"""Hashes of values, files and the source code: what decides whether a result is stale."""

import hashlib
import json
import time
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from taxitrace.errors import UserError
from taxitrace.lake.disk import Record, read_record, write_record

_SOURCE_SUFFIXES = {".py", ".toml", ".csv", ".sql", ".html", ".js", ".css"}
_DECIDES_NO_FIGURE = {"cli", "flows", "tasks", "reports", "site", "simulate", "__pycache__"}
_CLOCK_TICK_NS = 2_000_000_000  # of the coarsest file system


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


@cache
def version() -> str:
    return metadata.version("taxitrace")


@cache
def code_digest(package: str = "") -> str:
    """Of one sub-package, or of all the code that can change a figure."""
    folder = Path(import_module(f"taxitrace.{package}".rstrip(".")).__path__[0])
    hashed = hashlib.sha256(b"" if package else code_digest("sql").encode())
    parts = (part for part in folder.iterdir() if part.name not in {"sql", *_DECIDES_NO_FIGURE})
    files = (file for part in parts for file in (part, *part.rglob("*")) if file.suffix in _SOURCE_SUFFIXES)
    for file in sorted(files):
        hashed.update(file.relative_to(folder).as_posix().encode() + file.read_bytes())
    return hashed.hexdigest()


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
