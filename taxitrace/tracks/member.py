"""Reads one unpacked file, whatever its format."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import polars as pl

from taxitrace.files.archives import FORECAST_MARGIN, Member
from taxitrace.files.dates import DateReader
from taxitrace.files.faults import FileError, excerpt, too_large
from taxitrace.files.text import head_text, is_text
from taxitrace.tracks.delimited import read_delimited
from taxitrace.tracks.faults import NotTracksError
from taxitrace.tracks.feeds.crop import Crop
from taxitrace.tracks.headers import Columns
from taxitrace.tracks.records import read_json, read_parquet
from taxitrace.tracks.rows import SWAPPED, type_rows
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.table import CALLSIGN_ONLY, RawTable
from taxitrace.tracks.vicinity import KM_PER_DEGREE, Box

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
    b"SQLite format 3": "it is an SQLite database. Export its table of positions as CSV.",
}
_HEATMAP_MARK = (0xE7F7C9D).to_bytes(4, "little")
_HEATMAP = (
    "it is a readsb heatmap, a binary file with positions too far apart in time for taxiing. "
    "Give the `traces` folder of the same day, or the whole archive."
)
_BEAST = (
    "it holds undecoded Mode S messages (Beast or AVR). Record your receiver's port 30003 (SBS) instead, "
    "or play the file into readsb and record that."
)
_AVR_LINE = re.compile(r"[*@][0-9A-Fa-f]{14,};")
_KML = (
    "it is KML or KMZ, a drawing for Google Earth. Download the same flight as CSV, as Flightradar24 offers, "
    "or copy FlightAware's track log to a CSV file. Give an airport's layout with --airport."
)
_MARKUP = {
    "<kml": _KML,
    "<gpx": "it is GPX. Open its layer track_points in QGIS, and export that as CSV, with its geometry as "
    'X and Y. Then set latitude = "Y" and longitude = "X" under [tracks.columns] in taxitrace.toml.',
    "<osm": "it is a map, not tracks. Give an airport's layout with --airport.",
    "<html": "it is a web page, perhaps the error page of a download. Download the data file itself.",
}
_SUFFIXES = re.compile(r"(\.[A-Za-z]\w{1,6}){1,2}$")
_MAX_SPEED_KM_S = 0.4
_POSITION_ERROR_KM = 0.2


@dataclass(frozen=True)
class Content:
    rows: pl.DataFrame  # with their times as written; one with no position only gives a callsign
    unreadable: pl.DataFrame
    columns: Columns
    warnings: tuple[str, ...]


def open_table(member: Member, settings: TrackSettings, box: Box | None = None) -> RawTable:
    table = _open_whole(member, settings, box)
    if box and table.columns.is_worldwide:
        crop = Crop(box)
        return replace(table, batches=map(crop.apply, table.batches), crop=crop)
    return table


def _open_whole(member: Member, settings: TrackSettings, box: Box | None) -> RawTable:
    if member.head.startswith(b"PAR1"):
        return read_parquet(member, settings)
    head = head_text(member, settings.encoding)
    if advice := _other_format(member.head, head):
        raise NotTracksError(advice)
    if not head.startswith(("[", "{")):
        return read_delimited(member, settings, box)
    try:
        return read_json(member, settings)
    except NotTracksError as not_json:
        try:  # a title may start with a bracket
            return read_delimited(member, settings, box)
        except FileError:
            raise not_json from None


def _other_format(head: bytes, text: str) -> str | None:
    """What the file is, if it is nothing that is read, and what to do."""
    if advice := next((advice for magic, advice in _OTHER_FORMATS.items() if head.startswith(magic)), None):
        return advice
    if _AVR_LINE.match(text) or head.startswith((b"\x1a1", b"\x1a2", b"\x1a3")):
        return _BEAST
    if text.startswith("<"):
        return next((advice for tag, advice in _MARKUP.items() if tag in text.lower()), None)
    if is_text(text):
        return None
    if _HEATMAP_MARK in head:
        return _HEATMAP
    return "it is not text, Parquet, gzip or zip. Give tracks as CSV, Parquet or JSON."


def read_content(
    table: RawTable,
    name: str,
    expected_day: dt.date | None,
    rows_left: int,
    settings: TrackSettings,
    share_read: Callable[[], float] = lambda: 1.0,
) -> Content:
    date_reader = DateReader(settings.day_first, expected_day)
    readable, unreadable = [], []
    blanked: Counter[str] = Counter()
    row_count = 0
    for batch in table.batches:
        row_count += batch.height
        forecast = row_count / share_read() / FORECAST_MARGIN if row_count > _ROWS_TO_FORECAST else 0
        if max(row_count, forecast) > rows_left:
            raise too_large("with it there are more rows than", f"{settings.max_rows:,}", "max_rows")
        typed = type_rows(batch, table.columns, date_reader)
        is_kept = typed.rows.select(
            pl.col("fault").is_null()
            | ((pl.col("fault") == CALLSIGN_ONLY) & pl.col("clock_us").is_not_null())
        ).to_series()
        faulty = batch.with_columns(
            reason=typed.rows["fault"].replace(CALLSIGN_ONLY, "unreadable time")
        ).filter(~is_kept)
        unreadable.append(_with_text(faulty, table))
        readable.append(typed.rows.filter(is_kept).drop("fault"))
        blanked.update(typed.blanked)
    if not readable:
        raise NotTracksError("it is empty: it has a header and no rows. Export the tracks again.")
    rows, left_out = pl.concat(readable), pl.concat(unreadable)
    if table.crop is None or (left_out.height and not table.crop.saw_far_traffic):
        _require_readable(rows, left_out)
    warnings = list(table.columns.warnings)
    if not table.columns.has_id:
        _require_one_aircraft(rows)
        warnings.append("it has no id column, and is read as one flight.")
    if table.columns.is_one_flight:
        rows = _name_single_flight(rows, name)
    warnings += [
        f"{count:,} of its {role} values cannot be read and are left empty."
        for role, count in blanked.items()
        if count
    ]
    if _ids_number_the_rows(rows):
        rows = rows.with_columns(flight_id=pl.when(pl.col("aircraft_id").is_null()).then("flight_id"))
        warnings.append("its id column differs in every row, so flights are named by their aircraft.")
    return Content(
        rows,
        left_out,
        table.columns,
        (*table.warnings, *(table.crop.warnings() if table.crop else ()), *warnings),
    )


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
            f"none of its {unreadable.height:,} rows can be read. Correct {first_unreadable(unreadable)}"
        )


def _ids_number_the_rows(rows: pl.DataFrame) -> bool:
    """A database's `id` is often its key, which would make every point a flight."""
    top = rows.head(1000).drop_nulls("aircraft_id")
    return top.height >= 10 and top["flight_id"].n_unique() == top.height > 2 * top["aircraft_id"].n_unique()


def _require_one_aircraft(rows: pl.DataFrame) -> None:
    """The rows of several aircraft, put in time order, leap from one to another."""
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    step_deg = (latitude.diff() ** 2 + (longitude.diff() * latitude.radians().cos()) ** 2).sqrt()
    reach_km = _POSITION_ERROR_KM + _MAX_SPEED_KM_S * pl.col("clock_us").diff() / 1e6
    if rows.sort("clock_us").select((step_deg * KM_PER_DEGREE > reach_km).sum()).item() > rows.height / 20:
        raise NotTracksError(
            "it has no column for flight_id, and its positions are not those of one aircraft. "
            'Name the column under [tracks.columns] in taxitrace.toml, as flight_id = "its name".'
        )


def _name_single_flight(rows: pl.DataFrame, file_name: str) -> pl.DataFrame:
    callsign = pl.col("flight_id")
    named = (
        callsign.forward_fill().backward_fill().fill_null(_SUFFIXES.sub("", PurePosixPath(file_name).name))
    )
    return rows.with_columns(pl.when(pl.col("aircraft_id").is_null()).then(named).otherwise(callsign))
