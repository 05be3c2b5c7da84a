"""Short lists that people write, row by row: flights, slots and demand. Faults name line and column."""

import difflib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.files.archives import members
from taxitrace.files.faults import excerpt
from taxitrace.files.tables import IN_MEMORY, TOO_MANY_CELLS, TOTALS, reading, text_table, whole_text

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 4.000 is four, or four thousand
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


@dataclass(frozen=True)
class Row:
    place: str
    cells: Mapping[str, str]  # those that are not empty
    decimal_marks: Mapping[str, str] = field(default_factory=dict)  # by column, where the file shows it

    def error(self, complaint: str) -> UserError:
        return UserError(f"{self.place}: {complaint}")

    def wrong(self, column: str, advice: str) -> UserError:
        return self.error(f"{column} cannot be {excerpt(self.cells[column])}. {advice}")

    def required(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(f"{column} is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str, least: float, most: float) -> float | None:
        if column not in self.cells:
            return None
        value = self.parse_number(column, self.cells[column])
        if not least <= value <= most:
            raise self.wrong(column, f"Give a number from {least:g} to {most:g}, with no unit.")
        return value

    def parse_number(self, column: str, text: str) -> float:
        """NaN if the text, which is the cell or a part of it, is no number."""
        unclear, mark = _EITHER_WAY.fullmatch(text), self.decimal_marks.get(column)
        if unclear and mark is None:
            small, large = float(text.replace(",", ".")), re.sub("[.,]", "", text)
            exact = f"{small:g}" if small.is_integer() else f"{text}0"
            raise self.wrong(column, f"It can be read in two ways: write {large} or {exact}.")
        if (grouped := _GROUPED.fullmatch(text)) and not (unclear and unclear[1] == mark):
            text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            return math.nan
        return value if math.isfinite(value) else math.nan


def read_text(path: Path, notes: list[str] | None = None) -> str:
    guesses: list[str] = []
    with reading(path):
        text = "".join(whole_text(member, None, guesses, None) for member in members(path, IN_MEMORY))
    if not text.strip():
        raise UserError(f"{path} is empty. Check the path, or save it again.")
    if notes is not None and guesses:
        notes.append(f"{path} is not UTF-8. If its names look wrong, save it as UTF-8.")
    return text


def read_rows(
    path: Path,
    text: str,
    columns: Collection[str],
    aliases: Mapping[str, str],
    notes: list[str],
    key: str = "flight",
) -> tuple[list[str], list[Row]]:
    """The header, which is the first line with the column `key`, and the rows under it."""

    def named(cells: Sequence[str]) -> list[str]:
        names = (re.sub(r"\W+", "_", cell.lower()).strip("_") for cell in cells)
        return [aliases.get(name, name) for name in names]

    with reading(path, must_exist=False):
        table = text_table(text, lambda cells: key not in named(cells))
    if table is None or key not in (header := named(table.header)):
        raise UserError(f"{path} has no column {key}. Start it with a header, from: {', '.join(columns)}.")
    _check_header(path, header, columns, notes)
    rows = []
    for line, fault, *cells in table.rows.iter_rows():
        if fault == TOTALS:
            notes.append(f"{path}, line {line}: a row of totals is left out.")
        elif fault == TOO_MANY_CELLS:
            raise UserError(
                f"{path}, line {line} has more cells than the header. Put quotes around a cell with a comma."
            )
        elif fault is None:
            pairs = zip(header, cells, strict=True)
            rows.append(Row(f"{path}, line {line}", {name: cell for name, cell in pairs if cell is not None}))
    marks = {name: mark for name in header if (mark := _decimal_mark(rows, name, table.separator))}
    return header, [replace(row, decimal_marks=marks) for row in rows]


def _decimal_mark(rows: list[Row], column: str, separator: str) -> str | None:
    """As the column's other numbers show it. Where commas separate the cells, a point is a decimal one."""
    texts = [row.cells[column] for row in rows if column in row.cells]
    shown = {
        found[1] for text in texts if (found := _DECIMAL.fullmatch(text)) and not _EITHER_WAY.fullmatch(text)
    }
    if not shown and separator == "," and not any("," in text for text in texts):
        return "."
    return shown.pop() if len(shown) == 1 else None


def _check_header(path: Path, header: list[str], columns: Collection[str], notes: list[str]) -> None:
    for name in filter(None, header):
        if header.count(name) > 1:
            raise UserError(f"{path} has the column {name} twice. Delete or rename one.")
        if name not in columns:
            # A misspelt column would lose a restriction, and the schedule would look fine.
            if likely := [each for each in columns if each not in header and _resembles(name, each)]:
                raise UserError(f"{path} has a column {excerpt(name)}. Name it {likely[0]}, or delete it.")
            notes.append(f"{path}: the column {excerpt(name)} is not used.")


def _resembles(name: str, column: str) -> bool:
    is_close = difflib.SequenceMatcher(None, name, column).ratio() >= 0.8
    return is_close or name.startswith(column) or sorted(name) == sorted(column)
