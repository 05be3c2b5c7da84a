"""Tables that fit in memory, from text, Parquet or a workbook. Every cell comes back as text."""

import csv
import io
import itertools
import math
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import fastexcel
import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.files.archives import Member, members
from taxitrace.files.faults import FileError, TooLargeError
from taxitrace.files.header import (
    LINES_SEARCHED,
    MAX_HEADER_LENGTH,
    PADDING,
    Missing,
    SplitLine,
    find_header,
    split_lines,
)
from taxitrace.files.text import head_text, is_text, utf8_chunks

# What can be wrong with a row.
TOTALS, REPEATED_HEADER, COMMENT, TOO_MANY_CELLS = "totals", "repeated_header", "comment", "too_many_cells"

_EMPTY = ["", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "<na>", "\\n"]
_TOTALS = r"(?i)^((sub|grand)[ -]?)?(totals?|sum|summe|gesamt|[合小総总]?[計计])\W*$"
_WORKBOOKS = (b"PK", b"\xd0\xcf\x11\xe0")
_LINES_SNIFFED = 20
_BATCH_ROWS = 50_000


class _Limits(NamedTuple):
    max_file_mb: float
    max_unpacked_mb: float


IN_MEMORY = _Limits(1000, 1000)


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    # `line`, `fault`, then one column for each name of the header. Empty cells are null. No row is blank.
    rows: pl.DataFrame
    title: str = ""  # what stands above the header
    separator: str = ""
    part: str = ""  # the file within an archive, and the sheet within a workbook
    warnings: tuple[str, ...] = ()

    def column(self, index: int) -> pl.Series:
        return self.rows.to_series(index + 2)


def read_tables(path: Path, missing: Missing, encoding: str | None, settings: str) -> Iterator[TextTable]:
    """Every sheet and packed file that has something like a header. `settings` is the table to advise."""
    for member in members(path, IN_MEMORY):
        if member.head.startswith(b"PAR1"):
            yield replace(_parquet_table(member), part=member.name)
        elif member.head.startswith(_WORKBOOKS):
            yield from _sheets(member, missing)
        elif is_text(head_text(member, encoding)):
            warnings: list[str] = []
            if table := text_table(whole_text(member, encoding, warnings, settings), missing):
                yield replace(table, part=member.name, warnings=tuple(warnings))


def has_header(path: Path, missing: Missing, encoding: str | None) -> bool:
    """Told from the start of the file, or of the first in an archive. Any workbook may have one."""
    for member in members(path, _Limits(math.inf, math.inf)):
        if member.head.startswith(_WORKBOOKS):
            return True
        if member.head.startswith(b"PAR1"):
            with suppress(pl.exceptions.PolarsError):
                return not member.plain_file or not missing(list(pl.read_parquet_schema(member.plain_file)))
        head = head_text(member, encoding)
        lines = dict(enumerate(_plain(head).splitlines()[:_LINES_SNIFFED])) if is_text(head) else {}
        header = find_header(split_lines(lines), missing)
        return header is not None and not missing(header.cells)
    return False


def whole_text(member: Member, encoding: str | None, warnings: list[str], settings: str | None) -> str:
    return b"".join(utf8_chunks(member, encoding, warnings, settings)).decode()


@contextmanager
def reading(path: Path, must_exist: bool = True) -> Iterator[None]:
    """Puts the file's name before what is wrong with it."""
    if must_exist and not path.is_file():
        raise UserError(f"There is no file {path}. Check the path.")
    try:
        yield
    except TooLargeError:
        raise UserError(f"{path} holds over {IN_MEMORY.max_file_mb:,g} MB. Split it.") from None
    except FileError as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def text_table(text: str, missing: Missing) -> TextTable | None:
    """None if no line could be a header. A quoted cell may hold line breaks."""
    lines = enumerate(io.StringIO(text, newline=""), 1)
    filled = ((number, line) for number, line in lines if line.strip())
    top = {
        number: _plain(line[:MAX_HEADER_LENGTH]).rstrip("\r\n")
        for number, line in itertools.islice(filled, LINES_SEARCHED)
    }
    searched = {number: line for number, line in top.items() if not line.lstrip().startswith("#")}
    # A header may itself start with `#`, as the name of a column of row numbers.
    headers = [find_header(split_lines(each), missing) for each in (searched, top)]
    header = min(filter(None, headers), key=lambda each: missing(each.cells), default=None)
    if header is None:
        return None
    rows = pl.concat(_text_rows(text, header))
    title = "\n".join(line for number, line in top.items() if number < header.line)
    return replace(_table(header.cells, rows, title), separator=header.separator)


def _text_rows(text: str, header: SplitLine) -> Iterator[pl.DataFrame]:
    """Batches of `line`, a column for each name, and one more for all the cells beyond those."""
    lines = itertools.islice(io.StringIO(text, newline=""), header.line, None)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    width = len(header.cells)
    schema = {"line": pl.Int64} | {str(index): pl.String for index in range(width + 1)}
    line, batch = header.line + 1, []
    try:
        for cells in reader:
            if header.line + reader.line_num > line and _swallows_rows(cells, header):
                raise csv.Error("a quote is opened and not closed")
            batch.append((line, *cells[:width], *[""] * (width - len(cells)), "".join(cells[width:])))
            line = header.line + reader.line_num + 1
            if len(batch) == _BATCH_ROWS:
                yield pl.DataFrame(batch, schema, orient="row")
                batch = []
    except csv.Error as error:
        raise FileError(
            f"line {line} cannot be read: {error}. Correct it, or save it again as CSV."
        ) from None
    yield pl.DataFrame(batch, schema, orient="row")


def _swallows_rows(cells: list[str], header: SplitLine) -> bool:
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(header.separator) >= max(len(header.cells) - 1, 2) for line in later_lines)


def _parquet_table(member: Member) -> TextTable:
    try:
        frame = pl.read_parquet(io.BytesIO(b"".join(member.chunks())))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise FileError("it is a damaged or cut-short Parquet file. Download or copy it again.") from None
    cells = [_as_text(column).alias(str(index)) for index, column in enumerate(frame)]
    rows = pl.DataFrame(cells).with_row_index("line", 1).with_columns(pl.lit("").alias(str(frame.width)))
    return _table([_plain(name) for name in frame.columns], rows, "")


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        column = (column.dt.total_seconds() / 86_400).cast(pl.Float64)  # as a workbook holds a time of day
    if column.dtype.is_nested() or column.dtype == pl.Binary:
        return pl.repeat(None, len(column), dtype=pl.String, eager=True)
    return column.cast(pl.String)


def _sheets(member: Member, missing: Missing) -> Iterator[TextTable]:
    try:
        workbook = fastexcel.read_excel(b"".join(member.chunks()))
        sheets = {
            name: workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in workbook.sheet_names
        }
    except fastexcel.FastExcelError:
        raise FileError(
            "it is a damaged workbook, one with a password, or another kind of document. Save it as CSV."
        ) from None
    for name, cells in sheets.items():
        top = [
            SplitLine(line, "", [" ".join(_plain(cell or "").split()) for cell in row])
            for line, row in enumerate(cells.head(LINES_SEARCHED).iter_rows(), 1)
        ]
        if header := find_header(top, missing):
            cells.columns = [str(index) for index in range(cells.width)]
            rows = cells.with_row_index("line", 1).with_columns(pl.lit("").alias(str(cells.width)))
            title = "\n".join(" ".join(each.cells) for each in top[: header.line - 1])
            table = _table(header.cells, rows.slice(header.line), title)
            yield replace(table, part="/".join(filter(None, (member.name, name))))


def _table(header: Sequence[str], rows: pl.DataFrame, title: str) -> TextTable:
    names, beyond = [str(index) for index in range(len(header))], pl.col(str(len(header)))
    cells = pl.exclude("line")
    rows = rows.with_columns(
        cells.fill_null("").str.normalize("NFKC").str.replace_all("−", "-").str.strip_chars(PADDING + "\n")
    ).filter(pl.any_horizontal(cells != ""))
    is_total = pl.any_horizontal(cells.str.contains(_TOTALS)) & ~pl.any_horizontal(
        cells.str.contains(r"\d:\d\d")
    )
    is_header = pl.all_horizontal(pl.col(each) == name for each, name in zip(names, header, strict=True))
    faults = {
        REPEATED_HEADER: is_header,
        COMMENT: pl.col("0").str.contains(r"(?i)^#(?:[^n]|n[^/]|$)"),  # but not #N/A
        TOTALS: is_total,
        TOO_MANY_CELLS: beyond != "",
    }
    fault = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in faults.items())
    filled = (pl.when(~pl.col(name).str.to_lowercase().is_in(_EMPTY)).then(name) for name in names)
    return TextTable(
        list(header), rows.select(pl.col("line").cast(pl.Int64), fault.alias("fault"), *filled), title
    )


def _plain(text: str) -> str:
    """Full-width letters and digits and odd spaces become the usual ones."""
    return unicodedata.normalize("NFKC", text)
