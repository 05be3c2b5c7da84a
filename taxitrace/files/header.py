"""Finds a table's header, and its separator, among the first lines of a file."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

SEPARATORS = ",;\t|"
PADDING = " \t\r\u00a0\u3000\x00\x1a"
LINES_SEARCHED = 100
MAX_HEADER_LENGTH = 20_000
TIME = re.compile(r"\d:\d\d|^\d{9}")
NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?°?[NSEW]?")

# How many of the columns that a reader needs are not among these names.
Missing = Callable[[Sequence[str]], int]


class SplitLine(NamedTuple):
    line: int
    separator: str
    cells: list[str]

    @property
    def names(self) -> list[str]:
        """The cells that could name a column."""
        return [cell for cell in self.cells if cell and not NUMBER.fullmatch(cell) and not TIME.search(cell)]


def find_header(lines: Iterable[SplitLine], missing: Missing) -> SplitLine | None:
    """The first line that names every needed column. Failing that, the nearest, for the error to quote."""
    nearest, best = None, None
    for line in lines:
        names = line.names
        if len(names) < len(list(filter(None, line.cells))) - 1:
            continue
        if not (count := missing(line.cells)):
            return line
        if best is None or (count, -len(names)) < best:
            nearest, best = line, (count, -len(names))
    return nearest


def split_lines(lines: Mapping[int, str]) -> Iterator[SplitLine]:
    """Each line under each separator, the commonest in that line first."""
    for line, text in lines.items():
        for separator in sorted(SEPARATORS, key=text.count, reverse=True):
            yield SplitLine(line, separator, split_line(text, separator))


def split_line(text: str, separator: str) -> list[str]:
    reader = csv.reader([text.replace("\r", "")], delimiter=separator, skipinitialspace=True)
    return [cell.strip(PADDING) for cell in next(reader)]
