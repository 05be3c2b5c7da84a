"""Flight logs in, movements out. Every row ends in a movement, or is set aside with a reason."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import airportsdata
import polars as pl

from taxitrace.columns.base import INSTANT
from taxitrace.common.errors import UserError
from taxitrace.files.archives import is_hidden
from taxitrace.files.dates import date_in_name
from taxitrace.files.faults import FileError, excerpt
from taxitrace.files.tables import TextTable, has_header, read_tables, reading
from taxitrace.logs.clock import stated_offset_s
from taxitrace.logs.headers import (
    LogColumns,
    lines_to_paste,
    match_columns,
    missing_columns,
    require_distinct,
)
from taxitrace.logs.rows import Context, read_movements
from taxitrace.logs.settings import FlightSettings

TIMES = ("aobt", "atot", "aldt", "aibt", "sobt", "sibt")
MOVEMENTS = pl.Schema(
    {
        **dict.fromkeys(("flight_id", "kind", "runway", "stand", "aircraft_type"), pl.String()),
        **dict.fromkeys(TIMES, INSTANT),
        **dict.fromkeys(("origin", "destination", "route", "callsign", "airline"), pl.String()),
        "de_iced": pl.Boolean(),
        "source": pl.String(),
        "line": pl.Int64(),
    }
)
SET_ASIDE = pl.Schema(
    {"source": pl.String(), "line": pl.Int64()}
    | dict.fromkeys(("kind", "flight_id", "reason", "detail"), pl.String())
    | {"time": INSTANT}  # any of the row's times, where one can be read
)
_KIND_IN_NAME = {
    "arrival": re.compile(r"arrival|(?<![a-z])arr(?![a-z])|inbound|landing|到着|进港", re.IGNORECASE),
    "departure": re.compile(
        r"departure|(?<![a-z])dep(?![a-z])|outbound|take-?off|出発|[离出]港", re.IGNORECASE
    ),
}
_ADVICE = {
    "no_kind": "Add a column `kind`, with `arrival` or `departure`.",
    "no_date": "Write the dates as 2024-05-13, in the times or in a column `date`, or give --date.",
    "unreadable_time": "Write times as 0930, 09:30 or 2024-05-13 09:30.",
    "other_airport": "Check --airport.",
}
NO_FLIGHT = ("totals", "repeated_header", "comment")  # reasons for rows that are no flight at all
_EXPECTED = ("cancelled", "diverted", *NO_FLIGHT)


class NotALogError(FileError):
    """The file holds something else, or nothing. Within a folder it is skipped."""


@dataclass(frozen=True)
class FlightList:
    movements: pl.DataFrame  # of the schema MOVEMENTS. Each has a kind and at least one time.
    set_aside: pl.DataFrame  # of the schema SET_ASIDE
    notes: tuple[str, ...] = ()  # what was assumed or left out, each after its file's name
    simulated: bool = False


def read_flights(
    paths: Sequence[Path],
    timezone: str,
    settings: FlightSettings,
    *,
    airport: str | None = None,
    date: dt.date | None = None,
    starts_only: bool = False,
) -> FlightList:
    """`timezone` is the airport's, and `date` serves the times that have none.

    With the `airport`'s code, a row's origin and destination can show its kind.
    With `starts_only`, a take-off or in-block time that cannot be read is left empty.
    """
    frames, notes = [], []
    files = log_files(paths)
    for path in files:
        is_namesake = sum(each.name == path.name for each in files) > 1
        with reading(path):
            for rows, said in read_file(
                path, str(path) if is_namesake else path.name, timezone, settings, airport, date, starts_only
            ):
                frames.append(rows)
                notes += said
    return flight_list(pl.concat(frames), notes)


def log_files(paths: Sequence[Path]) -> list[Path]:
    """The files that are named, and those in the folders that are."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        inside = (each for each in path.rglob("*") if not is_hidden(each.relative_to(path).as_posix()))
        for file in sorted(filter(Path.is_file, inside)) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    if not files:
        raise UserError(f"There is no flight log in {', '.join(map(str, paths))}. Give its files.")
    return list(files.values())


def looks_like_log(path: Path, settings: FlightSettings) -> bool:
    """Whether the file is a workbook, or starts with the header of a log."""

    def missing(names: Sequence[str]) -> int:
        # The tables of `extract` and `simulate` also have runway times, and often lie beside tracks.
        return missing_columns(names, settings.columns) + ("taxi_distance_m" in names)

    try:
        return path.is_file() and has_header(path, missing, settings.encoding)
    except (FileError, OSError):
        return False


def flight_list(rows: pl.DataFrame, notes: Sequence[str]) -> FlightList:
    """Of the rows that `read_file` gives."""
    is_repeat = ~pl.struct("reason", "kind", "flight_id", "runway", "stand", *TIMES).is_first_distinct()
    is_repeat &= pl.col("reason").is_null() & pl.coalesce("flight_id", "stand").is_not_null()
    rows = rows.with_columns(reason=pl.when(is_repeat).then(pl.lit("duplicate")).otherwise("reason"))
    set_aside = rows.drop_nulls("reason").select(SET_ASIDE.names())
    return FlightList(
        rows.filter(pl.col("reason").is_null()).select(MOVEMENTS.names()),
        set_aside,
        (*notes, *describe_set_aside(set_aside)),
        bool(rows["simulated"].any()),
    )


def describe_set_aside(set_aside: pl.DataFrame) -> list[str]:
    """One line for each file, with the count of each reason and its first line."""
    counts = set_aside.group_by("source", "reason").agg(pl.len(), pl.min("line")).sort("source", "line")
    return [
        f"{source}: set aside "
        + ", ".join(
            f"{count:,} as {reason} ({'from ' * (count > 1)}line {line})"
            for _, reason, count, line in rows.iter_rows()
        )
        + "."
        for (source,), rows in counts.group_by("source", maintain_order=True)
    ]


def read_file(
    path: Path,
    name: str,
    timezone: str,
    settings: FlightSettings,
    airport: str | None,
    date: dt.date | None,
    starts_only: bool = False,
) -> Iterator[tuple[pl.DataFrame, list[str]]]:
    """The rows and the notes of each sheet or packed file that is a log."""
    tables = list(
        read_tables(
            path, lambda names: missing_columns(names, settings.columns), settings.encoding, "flights"
        )
    )
    matched = [(table, match_columns(table.header, settings.columns, table.column)) for table in tables]
    logs = [(table, columns) for table, columns in matched if columns.has_times and table.rows.height]
    if not logs:
        raise _not_a_log(matched)
    skipped = [
        f"{name}/{table.part}: it has no flights, and is skipped."
        for table, columns in matched
        if not columns.has_times
    ]
    for table, columns in logs:
        source = f"{name}/{table.part}" if len(tables) > 1 else name
        require_distinct(table.header, columns)
        whole_name = f"{path.name}/{table.part}"
        context = Context(
            timezone,
            settings,
            _codes(airport),
            date_in_name(whole_name) or date,
            _kind_in(whole_name),
            starts_only,
        )
        rows = read_movements(table, columns, context)
        paste = lines_to_paste(table.header, columns, table.column)
        _require_movements(rows, table, paste)
        notes = [*table.warnings, *columns.notes]
        if not settings.timezone and (offset_s := stated_offset_s(table.title)) is not None:
            notes.append(f"its times are read in UTC{offset_s / 3600:+g}, as its title says.")
        if paste:
            notes.append(
                f"some columns are not read. To read them, complete these lines in taxitrace.toml:\n{paste}"
            )
        is_simulated = pl.col("simulated").fill_null(False) | ("simulated" in whole_name.lower())
        rows = rows.with_columns(source=pl.lit(source), simulated=is_simulated)
        yield rows, [*skipped, *(f"{source}: {note}" for note in notes)]
        skipped = []


def _not_a_log(matched: Sequence[tuple[TextTable, LogColumns]]) -> NotALogError:
    if not matched:
        return NotALogError(
            "it holds no table with a header. Give a flight log as CSV, Parquet or a workbook."
        )
    table, columns = max(matched, key=lambda each: each[0].rows.height)
    if not table.rows.height:
        return NotALogError("it has no rows under its header. Export the log again.")
    paste = lines_to_paste(table.header, columns, table.column) or '[flights.columns]\natot = "its name"'
    return NotALogError(
        f"it has no column for an off-block, take-off, landing or in-block time among "
        f"{excerpt(', '.join(table.header), 300)}. Complete these lines in taxitrace.toml:\n{paste}"
    )


def _require_movements(rows: pl.DataFrame, table: TextTable, paste: str) -> None:
    faulty = rows.filter(~pl.col("reason").is_in(_EXPECTED))
    if rows["reason"].has_nulls() or faulty.is_empty():
        return
    commonest = faulty.filter(pl.col("reason") == pl.col("reason").mode().min()).row(0, named=True)
    cell = f": {excerpt(commonest['detail'])}" if commonest["detail"] else ""
    raise FileError(
        f"none of its {table.rows.height:,} rows gives a movement, as on line {commonest['line']} "
        f"({commonest['reason'].replace('_', ' ')}{cell}). {_ADVICE.get(commonest['reason'], '')}".strip()
        + (
            f" If a column was not recognised, complete these lines in taxitrace.toml:\n{paste}"
            if paste
            else ""
        )
    )


def _kind_in(name: str) -> str | None:
    """A sheet's name counts before its file's."""
    for part in reversed(name.split("/")):
        if len(kinds := [kind for kind, words in _KIND_IN_NAME.items() if words.search(part)]) == 1:
            return kinds[0]
    return None


@cache
def _codes(airport: str | None) -> tuple[str, ...]:
    if not airport:
        return ()
    known = airportsdata.load().get(airport.upper())
    return tuple(filter(None, (airport.upper(), known and known["iata"])))
