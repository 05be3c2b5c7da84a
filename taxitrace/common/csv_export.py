"""CSV that is safe to open in a spreadsheet."""

import json

import polars as pl

# A spreadsheet runs a cell that starts like this. Some split cells at a semicolon or tab, not at a comma.
_FORMULA_START = r"(^|[;\t\r\n])([\s\"]*[=+\-@＝＋－＠])"
_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"


def sheet_safe_csv(frame: pl.DataFrame) -> str:
    """CSV in which an apostrophe goes before any text that would be a formula. Numbers stay numbers."""
    header = _defused(pl.Series(frame.columns, dtype=pl.String))
    columns = [_flat(column).alias(name) for name, column in zip(header, frame.get_columns(), strict=True)]
    return pl.DataFrame(columns).write_csv()


def _defused(text: pl.Series) -> pl.Series:
    is_number = text.str.contains(_NUMBER).fill_null(False)
    return text.zip_with(is_number, text.str.replace_all(_FORMULA_START, "${1}'${2}"))


def _flat(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested():
        cells = (
            None if cell is None else json.dumps(cell, ensure_ascii=False, default=str)
            for cell in column.to_list()
        )
        column = pl.Series(list(cells), dtype=pl.String)
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        return _defused(column.cast(pl.String))
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("%:z" if column.dtype.time_zone else ""))
    return column
