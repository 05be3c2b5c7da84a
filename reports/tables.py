"""Tables that sort by any column and save as CSV."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render

_MOST_ROWS = 400  # the CSV has the rest


@dataclass(frozen=True)
class Col:
    name: str  # in the frame
    heading: str
    format: Callable[[Any], str] = formats.text


def table(
    frame: pl.DataFrame,
    columns: Sequence[Col],
    title: str = "",
    *,
    name: str = "",
    note: str = "",
    first_rows: int = 10,
    most_rows: int = _MOST_ROWS,
) -> Markup:
    """The frame's `columns`, with the rows past `first_rows` behind a button.

    With a `name`, the whole frame can be saved as CSV: all its rows and columns, unformatted.
    """
    shown = frame.head(most_rows)
    cells = [
        zip(map(column.format, shown[column.name]), shown[column.name].rank("dense"), strict=True)
        for column in columns
    ]
    return render(
        "widgets/table.html",
        title=title,
        note=note,
        name=name,
        columns=columns,
        numeric=[frame.schema[column.name].is_numeric() for column in columns],
        rows=list(zip(*cells, strict=True)),
        first_rows=first_rows,
        left_out=frame.height - shown.height,
        download=download(frame, name) if name and frame.height else "",
    )
