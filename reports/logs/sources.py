"""What became of the log's rows, and how far it agrees with the tracks."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.document import Content
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_MILESTONES = {"aobt": "Off-block", "atot": "Take-off", "aldt": "Landing", "aibt": "In-block"}
_POOR_MATCH_PCT = 90


def rows_table(view: LogView) -> Markup:
    columns = [
        Col("source", "Log"),
        Col("outcome", "What became of them", formats.words),
        Col("rows", "Rows", formats.number),
        Col("first_line", "First line", formats.number),
    ]
    note = "A turnaround counts as two rows. The table log_rows has each one."
    return table(view.frames["dispositions"], columns, "The log's rows", name="log_rows", note=note)


def against_tracks(view: LogView) -> Content | None:
    """None unless some day has both."""
    agreement = view.frames.get("agreement")
    if agreement is None or agreement.is_empty():
        return None
    overall = agreement.row(by_predicate=pl.col("kind") == "all", named=True)
    matched_pct = 100 * overall["matched"] / overall["tracked"]
    body = render(
        "logs/matches.html",
        overall=overall,
        matched_pct=matched_pct,
        filled=view.frames["filled"].row(0, named=True),
        differences=_differences(view.frames["differences"]),
        one_sided=_one_sided(view.frames["one_sided"]),
        rows=rows_table(view),
    )
    warning = (
        f"Only {formats.percent(matched_pct)} of the tracked flights were found in the log. "
        "One that both have, and that was not matched, counts twice."
    )
    warnings = [warning] if matched_pct < _POOR_MATCH_PCT and overall["log_only"] else []
    return Content("The tracks against the log", body, "Log", warnings=warnings, kinds=["measured"])


def _differences(rows: pl.DataFrame) -> Markup:
    columns = [
        Col("milestone", "Time", _MILESTONES.__getitem__),
        Col("movements", "Flights", formats.number),
        Col("median_s", "Median", formats.duration),
        Col("p10_s", "10th percentile", formats.duration),
        Col("p90_s", "90th percentile", formats.duration),
        Col("largest_s", "Largest", formats.duration),
    ]
    note = "Above zero, the track's is later. A log that drops the seconds adds 30 s to the median."
    return (
        table(rows, columns, "The track's times less the log's", name="log_differences", note=note)
        if rows.height
        else Markup()
    )


def _one_sided(rows: pl.DataFrame) -> Markup:
    columns = [
        Col("time", "Runway time", lambda time: f"{time:%Y-%m-%d %H:%M}"),
        Col("seen_in", "Only in the"),
        Col("flight_id", "Flight"),
        Col("kind", "Kind", formats.words),
        Col("runway", "Runway"),
        Col("stand", "Stand"),
        Col("aircraft_type", "Type"),
    ]
    return (
        table(rows, columns, "Flights on one side only", name="one_sided", first_rows=5)
        if rows.height
        else Markup()
    )
