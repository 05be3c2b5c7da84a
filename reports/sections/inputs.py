"""The files, layout and settings behind the page."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from taxitrace.reports import formats
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table


def build(day: DayView) -> Content:
    schema = pl.Schema({"name": pl.String, "rows": pl.Int64, "bytes": pl.Int64, "sha256": pl.String})
    columns = [
        Col("name", "File"),
        Col("rows", "Rows", formats.number),
        Col("bytes", "Size", formats.file_size),
        Col("sha256", "SHA-256"),
    ]
    sources = pl.DataFrame(
        [[source[name] for name in schema] for source in day.meta.sources], schema, orient="row"
    )
    body = render(
        "sections/inputs.html",
        day=day,
        sources=table(sources, columns, "Input files", name="sources"),
        notices=list(dict.fromkeys("\n".join(day.table("sources")["notices"].drop_nulls()).splitlines())),
        layout_sha256=(day.row("days") or {}).get("layout_sha256"),
        settings=dict(_flattened(day.meta.settings)),
    )
    return Content("Inputs and settings", body, "Inputs")


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            shown = "not set" if value is None else json.dumps(value, ensure_ascii=False, default=str)
            yield f"{prefix}{key}", shown
