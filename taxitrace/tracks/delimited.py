"""CSV and its relatives: with a header, or in the CARATS or SBS form. One line is one row."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain

import polars as pl

from taxitrace.files.archives import Member
from taxitrace.files.faults import excerpt
from taxitrace.files.header import (
    LINES_SEARCHED,
    MAX_HEADER_LENGTH,
    NUMBER,
    PADDING,
    SEPARATORS,
    TIME,
    find_header,
    split_line,
    split_lines,
)
from taxitrace.files.text import numbered_lines, utf8_chunks
from taxitrace.tracks import values
from taxitrace.tracks.faults import NotTracksError
from taxitrace.tracks.feeds import sbs
from taxitrace.tracks.feeds.crop import Crop
from taxitrace.tracks.headers import Columns, Sample, match_columns, missing_roles, require_columns
from taxitrace.tracks.settings import Role, TrackSettings
from taxitrace.tracks.table import RawTable
from taxitrace.tracks.vicinity import Box

_CARATS_NAMES = ("time", "flight_id", "latitude", "longitude", "altitude", "aircraft_type")
_CONTENT = f'[^{PADDING}{SEPARATORS}"]'
_JSON_RECORD = re.compile(r'[\s\[]*\{\s*"')


@dataclass(frozen=True)
class _Layout:
    separator: str
    columns: Columns
    width: int  # cells in a whole row
    header_line: int = 0  # none in CARATS
    header: tuple[str, ...] = ()


def read_delimited(member: Member, settings: TrackSettings, box: Box | None) -> RawTable:
    warnings: list[str] = []
    lines = numbered_lines(utf8_chunks(member, settings.encoding, warnings))
    blocks: Iterator[pl.DataFrame] = filter(len, map(_without_blank_lines, lines))
    first = next(blocks, None)
    if first is None:
        raise NotTracksError("it is empty. Export or copy the tracks again.")
    top = {line: text[:MAX_HEADER_LENGTH] for line, text in first.head(LINES_SEARCHED).iter_rows()}
    blocks = chain([first], blocks)
    if layout := _sbs_layout(top):
        crop = Crop(box)
        messages = sbs.positions_and_callsigns(_batches(blocks, layout), crop)
        return RawTable(layout.columns, messages, pl.col("text"), warnings, crop)
    layout = _find_layout(top, settings)
    if not layout.header:
        return RawTable(
            layout.columns, map(_sort_out_fifth_column, _batches(blocks, layout)), pl.col("text"), warnings
        )
    if (title_line := min(top)) < layout.header_line:
        title = excerpt(top[title_line], 60)
        warnings.append(f"skipped what stands above the header on line {layout.header_line}: {title}.")
    columns = require_columns(layout.header, settings, _sampler(first, layout))
    return RawTable(columns, _batches(blocks, replace(layout, columns=columns)), pl.col("text"), warnings)


def _sampler(block: pl.DataFrame, layout: _Layout) -> Sample:
    lines = block.filter(pl.col("line") > layout.header_line)

    @cache
    def sample(column: int) -> list[str]:
        cells, cell = _splitter(lines["text"], layout.separator, layout.width)
        return values.sample(
            lines.select(cells=cells).select(cell(column).str.strip_chars(PADDING)).to_series()
        )

    return sample


def _sbs_layout(top: dict[int, str]) -> _Layout | None:
    """Its fields have fixed places, so a header that a logger adds is passed over."""
    for line, text in top.items():
        if separator := next((each for each in SEPARATORS if sbs.is_message(split_line(text, each))), None):
            has_header = not any(TIME.search(top[number]) for number in top if number < line)
            width = max(sbs.WIDTH, len(split_line(text, separator)))
            return _Layout(separator, sbs.COLUMNS, width, line - 1 if has_header else 0)
    return None


def _without_blank_lines(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.filter(pl.col("text").str.contains(_CONTENT))


def _find_layout(top: dict[int, str], settings: TrackSettings) -> _Layout:
    """A header, unless CARATS rows come first. A title above those may look like a poor header."""
    carats = next((row for row in split_lines(top) if _is_carats_row(row.cells)), None)
    json_line = next((line for line, text in top.items() if _JSON_RECORD.match(text)), None)
    end = min(filter(None, (carats and carats.line, json_line)), default=math.inf)
    above = {line: text for line, text in top.items() if line < end}
    header = find_header(split_lines(above), lambda cells: len(missing_roles(match_columns(cells, settings))))
    if header and not missing_roles(columns := match_columns(header.cells, settings)):
        return _Layout(header.separator, columns, len(header.cells), header.line, tuple(header.cells))
    if end == json_line:
        raise NotTracksError(f"its JSON starts on line {json_line}. Remove all that is not JSON.")
    if header and len(header.names) >= (4 if carats else 3):
        require_columns(header.cells, settings)
    if carats:
        return _carats_layout(top, carats.separator, carats.cells, settings)
    line, text = next(iter(top.items()))
    raise NotTracksError(
        f"it has neither a header with a time and a position, nor CARATS rows (time, id, latitude, "
        f"longitude, altitude, type). Line {line} is {excerpt(text)}. If it holds tracks, add a header, "
        "and separate the columns with commas, semicolons or tabs."
    )


def _margin(cells: list[str]) -> int:
    """Empty columns to the left of the table."""
    return next((column for column, cell in enumerate(cells) if cell), 0)


def _is_carats_row(cells: list[str]) -> bool:
    cells = cells[_margin(cells) :]
    return (
        len(cells) >= 4
        and not any(cells[len(_CARATS_NAMES) :])
        and bool(TIME.search(cells[0]))
        and all(NUMBER.fullmatch(cell) for cell in cells[2:4])
    )


def _carats_layout(top: dict[int, str], separator: str, row: list[str], settings: TrackSettings) -> _Layout:
    margin = _margin(row)
    columns = match_columns([""] * margin + list(_CARATS_NAMES), settings.model_copy(update={"columns": {}}))
    widths = Counter(
        len(cells) for text in top.values() if _is_carats_row(cells := split_line(text, separator))
    )
    return _Layout(separator, columns, widths.most_common(1)[0][0])


def _batches(blocks: Iterator[pl.DataFrame], layout: _Layout) -> Iterator[pl.DataFrame]:
    for block in blocks:
        lines = block.filter(pl.col("line") > layout.header_line)
        if not lines.is_empty():
            yield _split(lines, layout)


def _split(lines: pl.DataFrame, layout: _Layout) -> pl.DataFrame:
    """Extra cells mean that the columns have shifted. A row may leave out empty cells at its end,
    but one that stops in its time, id or position may have been cut in the middle of a value."""
    index = layout.columns.index
    essential: tuple[Role, ...] = ("time", "date", "flight_id", "latitude", "longitude", "position")
    fewest = min(layout.width, max(index.get(role, 0) for role in essential) + 2)
    most = max(layout.width, max(index.values()) + 1)
    cells, cell = _splitter(lines["text"], layout.separator, most)
    fault = (
        pl.when(cell(fewest - 1).is_null())
        .then(pl.lit("too few columns"))
        .when(cell(most).str.contains(_CONTENT))
        .then(pl.lit("too many columns"))
    )
    roles = (cell(column).str.strip_chars(PADDING).alias(role) for role, column in index.items())
    return lines.with_columns(cells=cells).select("line", "text", *roles, fault=fault)


def _splitter(lines: pl.Series, separator: str, width: int) -> tuple[pl.Expr, Callable[[int], pl.Expr]]:
    """How to make the column `cells`, and how to take one from it. Cell `width` is all the rest."""
    text, cells, mark = pl.col("text"), pl.col("cells"), f"\\x{ord(separator):02x}"
    quoted = lines.str.contains('"', literal=True).any()
    simple = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
    if not quoted or lines.str.contains(f"^{simple}(?:{mark}{simple})*$").all():
        bare = text.str.replace_all('"', "", literal=True) if quoted else text
        return bare.str.splitn(separator, width + 1), lambda column: cells.struct[column]

    def cell(column: int) -> pl.Expr:
        if column == width:
            return cells.list.slice(width).list.join("")
        padded = cells.list.get(column, null_on_oob=True).str.slice(1)
        bare = padded.str.strip_chars(PADDING).str.strip_prefix('"').str.strip_suffix('"')
        return bare.str.replace_all('""', '"', literal=True)

    return (separator + text).str.extract_all(f'{mark}(?: *"(?:[^"]|"")*")?[^{mark}]*'), cell


def _sort_out_fifth_column(rows: pl.DataFrame) -> pl.DataFrame:
    """Five CARATS columns end in either the altitude or the type. A type starts with a letter."""
    fifth, sixth = pl.col("altitude"), pl.col("aircraft_type")
    is_type = (sixth.fill_null("") == "") & fifth.str.contains("^[A-Za-z][A-Za-z0-9]{1,3}$")
    return rows.with_columns(
        altitude=pl.when(~is_type).then(fifth), aircraft_type=pl.when(is_type).then(fifth).otherwise(sixth)
    )
