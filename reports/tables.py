"""Tables that sort by any column and save as CSV."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render

_MOST_ROWS = 400  # the CSV has the rest
_SAMPLE_NOTE = "In brackets after a figure: the flights that it covers."


@dataclass(frozen=True)
class Col:
    name: str  # in the frame
    heading: str
    format: Callable[[Any], str] = formats.text
    link: str = ""  # the frame's column of relative paths that the cells lead to
    opens: str = ""  # its column of addresses within the page, from links.py
    instead: str = ""  # its column of words, which replace a cell where they are not empty
    sample: str = ""  # for a mean: its column of how many flights each cell covers


def table(
    frame: pl.DataFrame,
    columns: Sequence[Col],
    title: str = "",
    *,
    name: str = "",
    saved: pl.DataFrame | None = None,
    note: str = "",
    first_rows: int = 10,
    most_rows: int = _MOST_ROWS,
    on_map: bool = False,
) -> Markup:
    """The frame's `columns`, with the rows past `first_rows` behind a button.

    With a `name`, the whole frame, or else `saved`, downloads as CSV: all rows and columns, unformatted.
    With `on_map`, choosing a row shows its `x_m` and `y_m` on the section's map.
    """
    shown = frame.head(most_rows)
    cells = [_cells(shown, column) for column in columns]
    return render(
        "widgets/table.html",
        title=title,
        note=f"{_SAMPLE_NOTE} {note}" if any(column.sample for column in columns) else note,
        name=name,
        columns=columns,
        numeric=[frame.schema[column.name].is_numeric() for column in columns],
        rows=list(zip(*cells, strict=True)),
        places=shown.select(pl.col("x_m", "y_m").round()).rows() if on_map else None,
        first_rows=first_rows,
        left_out=frame.height - shown.height,
        download=download(frame if saved is None else saved, name) if name and frame.height else "",
    )


def _cells(frame: pl.DataFrame, column: Col) -> list[tuple[str, int | None, str | None, int | None]]:
    """Each one's text, its rank for sorting, its link, and its sample's size."""
    values = frame[column.name]
    links = frame[column.opens].to_list() if column.opens else [None] * frame.height
    if column.link:
        links = [path and f"./{quote(path)}" for path in frame[column.link]]
    words = frame[column.instead].to_list() if column.instead else [None] * frame.height
    texts = [instead or column.format(value) for value, instead in zip(values, words, strict=True)]
    samples = frame[column.sample].to_list() if column.sample else [None] * frame.height
    return list(zip(texts, values.rank("dense"), links, samples, strict=True))
