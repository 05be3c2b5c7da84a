"""Writes that survive a kill or a full disk, and locks that die with their process."""

import fcntl
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from taxitrace.common.atomic import swapped_in
from taxitrace.common.errors import DiskError


class Record(BaseModel):
    """A small JSON file of the lake. A field's alias is its key in the file."""

    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True)


R = TypeVar("R", bound=Record)


def read_record(path: Path, kind: type[R]) -> R | None:
    """None if it is missing or damaged, so that whatever it stands for is made again."""
    try:
        return kind.model_validate_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        return None


def write_record(path: Path, record: Record) -> None:
    write_whole(path, record.model_dump_json(indent=1).encode())


def has_stamp(path: Path, stamp: str) -> bool:
    return path.is_file() and path.read_bytes() == stamp.encode()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    with writing(path), swapped_in(path) as part:
        yield part


def write_whole(path: Path, data: bytes) -> None:
    with replacing(path) as part, part.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def share(source: Path, path: Path) -> None:
    """Give a file that never changes a second name, or failing that a copy."""
    with replacing(path) as part:
        try:
            part.hardlink_to(source)
        except OSError:
            shutil.copyfile(source, part)


def sync_folder(folder: Path) -> None:
    """Make the names in it outlast a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DiskError(
            f"Cannot write {path}: {error.strerror or error}. Published results are unharmed. "
            "Free some space or check the folder and its permissions, then run again."
        ) from None


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] | None = None) -> Iterator[None]:
    """One holder at a time. `on_wait` is called if another has it, and may raise in order not to wait."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if on_wait is not None:
                on_wait()
            fcntl.flock(file, fcntl.LOCK_EX)
        yield
