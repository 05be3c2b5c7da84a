"""Reads one unpacked file, whatever its format."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePosixPath

import polars as pl

from taxitrace.tracks.archives import FORECAST_MARGIN, Member
from taxitrace.tracks.dates import DateReader
from taxitrace.tracks.delimited import read_delimited
from taxitrace.tracks.faults import FileError, NotTracksError, excerpt, too_large
from taxitrace.tracks.headers import Columns
from taxitrace.tracks.records import read_json, read_parquet
from taxitrace.tracks.rows import SWAPPED, type_rows
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.table import RawTable
from taxitrace.tracks.text import first_character

_MAX_TEXT_LENGTH = 1000
_ROWS_TO_FORECAST = 500_000
_WORKBOOK = "it is a workbook or an office document. Save the sheet as CSV, with the times in full."
_ARCHIVE = "it is packed in a way that is not read. Unpack it, or use gzip or zip."
_OTHER_FORMATS = {
    b"PK": _WORKBOOK,
    b"\xd0\xcf\x11\xe0": _WORKBOOK,
    b"\x28\xb5\x2f\xfd": _ARCHIVE,
    b"7z\xbc\xaf": _ARCHIVE,
    b"Rar!": _ARCHIVE,
}


@dataclass(frozen=True)
class Content:
    rows: pl.DataFrame  # with their times as written
    unreadable: pl.DataFrame
    columns: Columns
    notices: tuple[str, ...]


def open_table(member: Member, settings: TrackSettings) -> RawTable:
    head = member.head()
    if head.startswith(b"PAR1"):
        return read_parquet(member, settings)
    for magic, advice in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise NotTracksError(advice)
    if first_character(member, settings.encoding) not in ("[", "{"):
        return read_delimited(member, settings)
    try:
        return read_json(member, settings)
    except NotTracksError as not_json:
        try:  # a title may start with a bracket
            return read_delimited(member, settings)
        except FileError:
            raise not_json from None


def read_content(
    member: Member, name: str, expected_day: dt.date | None, rows_left: int, settings: TrackSettings
) -> Content:
    table = open_table(member, settings)
    date_reader = DateReader(settings.day_first, expected_day)
    readable, unreadable = [], []
    blanked: Counter[str] = Counter()
    row_count = 0
    for batch in table.batches:
        row_count += batch.height
        forecast = row_count / member.share_read() / FORECAST_MARGIN if row_count > _ROWS_TO_FORECAST else 0
        if max(row_count, forecast) > rows_left:
            raise too_large("with it there are more rows than", f"{settings.max_rows:,}", "max_rows")
        typed = type_rows(batch, table.columns, date_reader)
        faulty = batch.with_columns(reason=typed.rows["fault"]).drop_nulls("reason")
        unreadable.append(_with_text(faulty, table))
        readable.append(typed.rows.filter(pl.col("fault").is_null()).drop("fault"))
        blanked.update(typed.blanked)
    if not readable:
        raise NotTracksError("it is empty: it has a header and no rows. Export the tracks again.")
    rows, left_out = pl.concat(readable), pl.concat(unreadable)
    _require_readable(rows, left_out)
    if "position" in table.columns.index:
        rows = _name_single_flight(rows, name)
    notices = [
        f"{count:,} of its {role} values cannot be read and are left empty."
        for role, count in blanked.items()
        if count
    ]
    if _ids_number_the_rows(rows):
        rows = rows.with_columns(flight_id=pl.when(pl.col("aircraft_id").is_null()).then("flight_id"))
        notices.append("its id column differs in every row, so flights are named by their aircraft.")
    return Content(rows, left_out, table.columns, (*table.notices, *notices))


def quote_rows(member: Member, reasons: pl.DataFrame, settings: TrackSettings) -> pl.DataFrame:
    """Reads the file again for the text of these lines, which is too large to keep for every row."""
    table = open_table(member, settings)
    reasons = reasons.select("line", "reason")
    return pl.concat(
        _with_text(batch.cast({"line": pl.Int64}).join(reasons, on="line"), table) for batch in table.batches
    )


def first_unreadable(unreadable: pl.DataFrame) -> str:
    """The commonest fault, with its first row."""
    commonest = pl.col("reason") == pl.col("reason").mode().min()
    line, reason, text = unreadable.filter(commonest).select("line", "reason", "text").row(0)
    return f"line {line} ({reason}): {excerpt(text)}"


def _with_text(rows: pl.DataFrame, table: RawTable) -> pl.DataFrame:
    return rows.select(pl.col("line").cast(pl.Int64), "reason", text=table.text.str.head(_MAX_TEXT_LENGTH))


def _require_readable(rows: pl.DataFrame, unreadable: pl.DataFrame) -> None:
    if (unreadable["reason"] == SWAPPED).sum() > rows.height:
        raise FileError(
            f"latitude and longitude are swapped, as on {first_unreadable(unreadable)}. "
            "Swap the two columns, or their names in the header."
        )
    if rows.is_empty():
        raise FileError(
            f"none of its {unreadable.height:,} rows can be read. Mend {first_unreadable(unreadable)}"
        )


def _ids_number_the_rows(rows: pl.DataFrame) -> bool:
    """A database's `id` is often its key, which would make every point a flight."""
    top = rows.head(1000).drop_nulls("aircraft_id")
    return top.height >= 10 and top["flight_id"].n_unique() == top.height > 2 * top["aircraft_id"].n_unique()


def _name_single_flight(rows: pl.DataFrame, file_name: str) -> pl.DataFrame:
    """Flightradar24 leaves the callsign out of some rows, and has no address to go by."""
    callsign = pl.col("flight_id")
    named = callsign.forward_fill().backward_fill().fill_null(PurePosixPath(file_name).stem)
    return rows.with_columns(pl.when(pl.col("aircraft_id").is_null()).then(named).otherwise(callsign))
