"""Tables that a page saves as CSV."""

import polars as pl
import polars.selectors as cs
from markupsafe import Markup

from taxitrace.common.csv_export import sheet_safe_csv
from taxitrace.reports.markup import compressed, render


def download(frame: pl.DataFrame, name: str, label: str = "CSV") -> Markup:
    """A button that saves the frame as `<page>_<name>.csv`.

    On a page of simulated traffic, the file's name says so, and so does a column `simulated`.
    """
    csv = sheet_safe_csv(frame.with_columns((cs.float() - cs.ends_with("latitude", "longitude")).round(3)))
    return render("widgets/download.html", name=name, label=label, packed=compressed(csv))
