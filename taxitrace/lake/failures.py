"""Why a day's last run gave no result."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, read_record, write_record
from taxitrace.lake.store import Store


class _Failure(Record):
    message: str


def record_failure(store: Store, airport: str, day: date, message: str) -> None:
    with suppress(UserError):  # the disk may be what failed
        write_record(_path(store, airport, day), _Failure(message=message))


def clear_failure(store: Store, airport: str, day: date) -> None:
    if _path(store, airport, day).exists():
        _path(store, airport, day).unlink(missing_ok=True)


def last_failure(store: Store, airport: str, day: date) -> str | None:
    failure = read_record(_path(store, airport, day), _Failure)
    return failure.message if failure else None


def _path(store: Store, airport: str, day: date) -> Path:
    return store.day_folder(airport, day) / "failure.json"
