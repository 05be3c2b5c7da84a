"""The main tables of a period as an Excel workbook, a sheet for each."""

from pathlib import Path

import polars as pl
import polars.selectors as cs
import xlsxwriter

from taxitrace.columns.lake import lake_tables
from taxitrace.common.errors import UserError
from taxitrace.export.tables import facts, read_table
from taxitrace.lake.store import Store
from taxitrace.runs.airside_pooling import period_airside
from taxitrace.runs.log_pooling import connect_logs
from taxitrace.runs.period import Period

MOST_ROWS = 1_048_575  # of a sheet, below its header
_MOST_CHARACTERS = 16_000  # a cell takes 32,767 UTF-16 units
OPTIONS = {
    # Users' text stays text.
    "strings_to_formulas": False,
    "strings_to_numbers": False,
    "strings_to_urls": False,
    "constant_memory": True,
    "use_zip64": True,
}
_MEASURED = (
    *("traffic", "runway_traffic", "acdm_movements", "movements", "additional_times", "taxi_times"),
    *("explained_waits", "runway_occupancy", "runway_occupancy_totals", "standard_taxi_times"),
    *("stand_occupancy", "hot_spots"),
)
_POTENTIAL = ("totals", "lever_gains")
# These sheets pool the period, as its page does. Each has its frame of `period_airside`.
_POOLED = {
    "runway_occupancy_totals": "runways",
    "standard_taxi_times": "taxi_times",
    "hot_spots": "hot_spots",
}
# Where a sheet has other rows than the lake's table.
_GRAINS = {"hot_spots": "runway crossing, or place where a flight gave way: congestion, not a safety finding"}
_NUMBER_FORMATS = {pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Date: "yyyy-mm-dd"}


def write_workbook(store: Store, period: Period, path: Path) -> dict[str, int]:
    tables = {name: frame for name, frame in _tables(store, period).items() if frame.height}
    for name, frame in tables.items():
        if frame.height > MOST_ROWS:
            raise UserError(
                f"`{name}` has {frame.height:,} rows in that period, and a sheet holds {MOST_ROWS:,}. "
                "Export a shorter period."
            )
    local_times = cs.datetime().dt.convert_time_zone(period.layout.timezone).dt.replace_time_zone(None)
    sheets = {"about": _about(store, period, tables), **tables, "columns": _columns(tables)}
    with xlsxwriter.Workbook(path, OPTIONS | {"tmpdir": str(path.parent)}) as book:
        for name, frame in sheets.items():
            add_sheet(book, name, frame.with_columns(local_times))
    return {name: frame.height for name, frame in tables.items()}


def add_sheet(book: xlsxwriter.Workbook, name: str, frame: pl.DataFrame) -> None:
    frame = frame.with_columns(cs.float().fill_nan(None).round(3), cs.string().str.head(_MOST_CHARACTERS))
    sheet = book.add_worksheet(name)
    for index, column in enumerate(frame.get_columns()):
        style = _NUMBER_FORMATS.get(column.dtype.base_type())
        longest = column.cast(pl.String).str.len_chars().top_k(1).sum()
        width = max(len(column.name) + 3, len(style) if style else min(longest, 100)) + 1
        sheet.set_column(index, index, width, book.add_format({"num_format": style}) if style else None)
    sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
    for index, row in enumerate(frame.iter_rows(), 1):
        sheet.write_row(index, 0, row)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)


def _tables(store: Store, period: Period) -> dict[str, pl.DataFrame]:
    pooled, simulated = period_airside(period), period.model.simulated
    with_gains = [each.manifest.day for each in period.results if period.pools_gains(each.manifest)]
    with connect_logs(store, period.results, [*_MEASURED, *_POTENTIAL]) as connection:
        return {
            name: pooled[_POOLED[name]].with_columns(simulated=simulated)
            if name in _POOLED
            else read_table(connection, name)
            for name in _MEASURED
        } | {
            name: read_table(connection, name).filter(pl.col("day").is_in(with_gains)) for name in _POTENTIAL
        }


def _about(store: Store, period: Period, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    lines = facts(store, period) | {
        "Units": "A column's name ends in its unit. Times are on the local clock."
    }
    for name in tables:
        kind = "Potential, with hindsight" if name in _POTENTIAL else "Measured"
        span = "Over the whole period" if name in _POOLED else "For each day"
        grain = _GRAINS.get(name, lake_tables()[name].grain)
        lines[name] = f"{kind}. {span}: one row per {grain}."
    if "totals" in tables:
        lines["Gains"] = "Quote a gain only if its verdict in lever_gains is clear."
    return pl.DataFrame({"subject": list(lines), "text": list(lines.values())})


def _columns(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    rows = [
        (name, column.name, column.meaning)
        for name, frame in tables.items()
        for column in lake_tables()[name].columns
        if column.name in frame.columns
    ]
    return pl.DataFrame(rows, dict.fromkeys(("sheet", "column", "meaning"), pl.String), orient="row")
