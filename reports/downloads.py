"""Tables that a page saves as CSV."""

import base64
import gzip

import polars as pl
import polars.selectors as cs
from markupsafe import Markup

from taxitrace.reports.markup import render

# A spreadsheet runs a cell that starts like this. Some split cells at a semicolon or tab, not at a comma.
_FORMULA_START = r"(^|[;\t\r\n])([\s\"]*[=+\-@＝＋－＠])"


def to_csv(frame: pl.DataFrame) -> str:
    """CSV in which an apostrophe goes before any text that would be a formula. Numbers stay numbers."""
    safe = (
        frame.drop(cs.nested())
        .with_columns((cs.categorical() | cs.enum()).cast(pl.String))
        .with_columns(cs.string().str.replace_all(_FORMULA_START, "${1}'${2}"), cs.float().round(3))
        .with_columns(cs.datetime(time_zone="*").dt.to_string("%Y-%m-%dT%H:%M:%S%.3f%:z"))
    )
    safe.columns = (
        pl.Series(safe.columns, dtype=pl.String).str.replace_all(_FORMULA_START, "${1}'${2}").to_list()
    )
    return safe.write_csv()


def download(frame: pl.DataFrame, name: str, label: str = "CSV") -> Markup:
    """A button that saves the frame as `<page>_<name>.csv`.

    On a page of simulated traffic, the file's name says so, and so does a column `simulated`.
    """
    packed = base64.b64encode(gzip.compress(to_csv(frame).encode(), 6, mtime=0)).decode()
    return render("widgets/download.html", name=name, label=label, packed=packed)
