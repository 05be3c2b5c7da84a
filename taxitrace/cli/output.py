"""Results on stdout and notes on stderr. Users' text stays text in both."""

from __future__ import annotations

import codecs
import io
import json
import math
import re
import sys
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_DECIMALS_SHOWN = 6


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def accept_any_text() -> None:
    """So that no name stops the output, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_ascii = codecs.lookup(sys.stdout.encoding).name == "ascii"
        sys.stdout.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


def print_frame(frame: pl.DataFrame, format: Format) -> None:
    """Every row and column, to stdout."""
    if format == Format.CSV:
        from taxitrace.common.csv_export import sheet_safe_csv

        _write_data(sheet_safe_csv(frame))
    elif format == Format.JSON:
        rows = (json.dumps(_plain(row), ensure_ascii=False) for row in frame.iter_rows(named=True))
        _write_data("[" + ",\n ".join(rows) + "]\n")
    else:
        print_table(frame.columns, frame.rows())


def print_json(value: Any) -> None:
    _write_data(json.dumps(_plain(value), ensure_ascii=False, indent=1) + "\n")


def _write_data(text: str) -> None:
    """In UTF-8 if the locale's encoding lacks a character: an escape would change the value."""
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    else:
        sys.stdout.write(text)


def print_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Aligned columns. Nothing is cut or wrapped, so `grep` and `less -S` work on it."""
    columns = []
    for index, name in enumerate(header):
        values = [row[index] for row in rows]
        cells = [printable(name), *_column_cells(values)]
        width = max(map(_width, cells))
        cells.insert(1, "-" * width)
        numeric = any(type(value) in (int, float, Decimal) for value in values)
        padded = ((cell, " " * (width - _width(cell))) for cell in cells)
        columns.append([padding + cell if numeric else cell + padding for cell, padding in padded])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def note(message: str) -> None:
    """Progress or a remark, to stderr."""
    sys.stderr.write("".join(printable(line) + "\n" for line in message.split("\n")))
    sys.stderr.flush()


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def _plain(value: Any) -> Any:
    """The value in JSON's own types."""
    match value:
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case float():
            return value if math.isfinite(value) else None
        case Decimal():
            return int(value) if value == value.to_integral_value() else float(value)
        case date() | time():
            return value.isoformat()
        case timedelta():
            return value.total_seconds()
        case bytes():
            return value.hex()
    return value


def _text(value: Any) -> str:
    plain = _plain(value)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _column_cells(values: Sequence[Any]) -> list[str]:
    """A column's floats share the fewest decimals that show them all, up to a limit."""
    floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    most = 2 if max(map(abs, floats), default=0) >= 200 else _DECIMALS_SHOWN  # degrees keep theirs
    decimals = max((len(f"{value:.{most}f}".rstrip("0").split(".")[1]) for value in floats), default=0)

    def cell(value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, float):
            return f"{value:z.{decimals}f}"
        if isinstance(value, datetime):
            return value.isoformat(" ", "seconds")
        return printable(_text(value))

    return [cell(value) for value in values]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
