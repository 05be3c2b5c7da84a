"""Parquet and JSON: files whose values already have types."""

import io
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from taxitrace.files.archives import MB, Member
from taxitrace.files.faults import FileError, too_large
from taxitrace.files.text import numbered_lines, utf8_chunks
from taxitrace.tracks import values
from taxitrace.tracks.faults import NotTracksError
from taxitrace.tracks.headers import Columns, match_columns, require_columns
from taxitrace.tracks.settings import TrackSettings
from taxitrace.tracks.table import RawTable

_BATCH_ROWS = 500_000
_MAX_PACKED_PARQUET_MB = 2000  # it is held in memory whole
_POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_LAYOUT_KEYS = {"elements", "features"}  # Overpass and GeoJSON
_NOT_RECORDS = (
    'it is JSON, but not a list of records. If it holds tracks, save them as [{"time": ..., "callsign": ..., '
    '"latitude": ..., "longitude": ...}, ...].'
)


def read_parquet(member: Member, settings: TrackSettings) -> RawTable:
    try:
        scan = pl.scan_parquet(member.plain_file or _unpacked(member), glob=False, hive_partitioning=False)
        columns = _columns(scan.head(_BATCH_ROWS), settings)
        if scan.select(pl.len()).collect().item() > settings.max_rows:
            raise too_large("it has more rows than", f"{settings.max_rows:,}", "max_rows")
        records = scan.select(_roles(scan.collect_schema(), columns)).collect()
    except _POLARS_ERRORS:
        raise FileError("it is a damaged or cut-short Parquet file. Download or copy it again.") from None
    return _table(records.with_row_index("line", 1), columns)


def _unpacked(member: Member) -> io.BytesIO:
    content = io.BytesIO()
    for chunk in member.chunks():
        content.write(chunk)
        if content.tell() > _MAX_PACKED_PARQUET_MB * MB:
            raise FileError(
                f"it is a packed Parquet file of over {_MAX_PACKED_PARQUET_MB:,} MB. Unpack it first."
            )
    content.seek(0)
    return content


def _columns(records: pl.LazyFrame, settings: TrackSettings) -> Columns:
    def sample(column: int) -> list[str]:
        return values.sample(records.select(pl.nth(column)).collect().to_series())

    return require_columns(records.collect_schema().names(), settings, sample)


def read_json(member: Member, settings: TrackSettings) -> RawTable:
    """A list of records, alone or under one key, or one record a line."""
    warnings: list[str] = []
    document = _whole(utf8_chunks(member, settings.encoding, warnings), settings)
    return replace(_json_table(document, settings), warnings=warnings)


def _json_table(document: bytes, settings: TrackSettings) -> RawTable:
    first_line, _, rest = document.lstrip()[: 1 * MB].partition(b"\n")
    if first_line.startswith(b"{") and rest.lstrip().startswith(b"{") and first_line.strip() != b"{":
        return _json_lines(document, settings)
    records = _json_list(document, settings)
    if records.is_empty():
        raise NotTracksError("it is empty: it has no records. Export the tracks again.")
    columns = _columns(records.lazy(), settings)
    return _table(records.select(_roles(records.schema, columns)).with_row_index("line", 1), columns)


def _whole(chunks: Iterator[bytes], settings: TrackSettings) -> bytes:
    document = io.BytesIO()
    for chunk in chunks:
        document.write(chunk)
        if document.tell() > settings.max_json_mb * MB:
            raise too_large("as JSON it is over", f"{settings.max_json_mb:,g} MB", "max_json_mb")
    return document.getvalue()


def _json_list(document: bytes, settings: TrackSettings) -> pl.DataFrame:
    if document[:1000].lstrip(b"[ \t\r\n").startswith(b"{") and document[:1000].lstrip().startswith(b"["):
        try:
            return pl.read_json(document, infer_schema_length=None)
        except _POLARS_ERRORS:
            pass  # Python's parser takes NaN and mixed types, and says where a real fault is
    try:
        value = json.loads(document)
    except json.JSONDecodeError as error:
        is_damaged = len(document) > 1 and b'":' in document[:1000]
        raise (FileError if is_damaged else NotTracksError)(
            f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Correct it there, or export it again."
        ) from None
    except (RecursionError, ValueError):
        raise NotTracksError(_NOT_RECORDS) from None
    return _as_text(_records_in(value, settings))


def _records_in(value: Any, settings: TrackSettings) -> list[Any]:
    if isinstance(value, dict):
        if _LAYOUT_KEYS & value.keys():
            raise NotTracksError("it is a map, not tracks. Give an airport's layout with --airport.")
        lists = [each for each in value.values() if isinstance(each, list) and each]
        if len(lists) == 1:
            value = lists[0]
        elif not lists and match_columns(list(value), settings).index and not _has_nesting(value):
            value = [value]
    if not isinstance(value, list) or (value and not any(isinstance(each, dict) for each in value)):
        raise NotTracksError(_NOT_RECORDS)
    return value


def _has_nesting(record: dict[str, Any]) -> bool:
    return any(isinstance(each, dict) for each in record.values())


def _json_lines(document: bytes, settings: TrackSettings) -> RawTable:
    lines = pl.concat(numbered_lines(iter([document]))).filter(pl.col("text").str.contains(r"\S"))
    try:
        records = pl.read_ndjson(document, infer_schema_length=None)
    except _POLARS_ERRORS:
        records = pl.DataFrame()
    if records.height != lines.height:
        records = _as_text([_parsed_or_none(text) for text in lines["text"]])
    columns = _columns(records.lazy(), settings)
    rows = records.select(_roles(records.schema, columns)).hstack(lines)
    return RawTable(columns, _batches(rows, columns), pl.col("text"))


def _parsed_or_none(text: str) -> Any:
    try:
        return json.loads(text)
    except (RecursionError, ValueError):
        return None


def _as_text(parsed: list[Any]) -> pl.DataFrame:
    """The slow way, for irregular JSON. A value that is not a record gives an empty row."""
    records = [value if isinstance(value, dict) else {} for value in parsed]
    names = list(dict.fromkeys(name for record in records for name in record))[:1000]
    return pl.DataFrame(
        [pl.Series(_text(name), [_text(record.get(name)) for record in records], pl.String) for name in names]
    )


def _text(value: Any) -> str | None:
    return None if value is None else str(value).encode(errors="replace").decode()


def _roles(schema: pl.Schema, columns: Columns) -> list[pl.Expr]:
    dtypes = schema.dtypes()
    return [_plain(pl.nth(column), dtypes[column]).alias(role) for role, column in columns.index.items()]


def _plain(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Numbers, flags and timestamps stay as they are. The rest becomes text, as in a CSV file."""
    if dtype.is_numeric() or dtype in (pl.Boolean, pl.Datetime):
        return column
    if dtype == pl.Time:
        return column.dt.to_string("%T%.f")
    if dtype == pl.Duration:
        return (pl.datetime(2000, 1, 1) + column).dt.to_string("%T%.f")
    if dtype.is_nested():
        return pl.struct(column).struct.json_encode()
    return column.cast(pl.String, strict=False).str.strip_chars()


def _table(rows: pl.DataFrame, columns: Columns) -> RawTable:
    return RawTable(columns, _batches(rows, columns), pl.struct(list(columns.index)).struct.json_encode())


def _batches(rows: pl.DataFrame, columns: Columns) -> Iterator[pl.DataFrame]:
    is_void = pl.all_horizontal(pl.col(list(columns.index)).is_null())
    return rows.with_columns(fault=pl.when(is_void).then(pl.lit("not a record"))).iter_slices(_BATCH_ROWS)
