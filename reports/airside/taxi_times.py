"""The standard taxi times by stand and runway, and their error on days left out."""

import polars as pl

from taxitrace.reports import formats
from taxitrace.reports.airside.view import AirsideView, percentile_columns
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import KINDS

_MOST_ROWS = 150
_NAMES = {"arrival": "taxi-in", "departure": "taxi-out"}
_BASIS_NOTE = (
    "A stand with under ten flights to a runway takes the times of its series, such as A3x for A30 to A39, "
    "or else of its terminal. A stand that is not listed takes the runway's."
)


def build(view: AirsideView) -> Content | None:
    rows = view.frames["taxi_times"]
    if rows.is_empty():
        return None
    first, last, days = rows.select("first_day", "day", "days").row(0)
    span = f"{formats.plural(days, 'day')}, {first} to {last}" if days > 1 else str(last)
    method = (
        "A standard time is the median from off-block to take-off, or from landing to in-block, queueing "
        f"included. These are from {span}. Flights that were de-iced or took over 120 minutes are left out."
    )
    times = [Col("flights", "Flights", formats.number), *percentile_columns("Standard")]
    times += [Col("error_s", "Error", formats.duration, sample="tested_flights")] * (days > 1)
    which = [Col("kind", "Kind", formats.words), Col("runway", "Runway")]
    runways = rows.filter(pl.col("stand").is_null()).sort("kind", "runway")
    parts = [table(runways, [*which, *times], "By runway", name="taxi_times_by_runway", first_rows=16)]
    if (stands := rows.filter(pl.col("basis") != "runway")).height:
        source = pl.concat_str("basis", "stand_group", separator=" ", ignore_nulls=True)
        parts.append(
            table(
                stands.with_columns(source=source),
                [*which, Col("stand", "Stand"), Col("source", "From its"), *times],
                "By stand and runway, the most used first",
                name="taxi_times_by_stand",
                saved=stands,
                note=_BASIS_NOTE,
                most_rows=_MOST_ROWS,
            )
        )
    parts.append(download(rows, "standard_taxi_times", "Every stand and runway as CSV"))
    body = render("airside/parts.html", paragraphs=[method, _errors(view)], parts=parts)
    return Content("Standard taxi times", body, findings=[_finding(view, span)], kinds=["measured"])


def _errors(view: AirsideView) -> str:
    if view.frames["taxi_errors"].is_empty():
        return "The error is measured on days left out, so a runway needs two days or more in use."
    sentences = [
        "The error is the mean absolute difference between a flight's time and the standard time from other "
        "days. The days are left out in up to five blocks."
    ]
    for kind in KINDS:
        stands, runways = (view.row("taxi_errors", kind=kind, by_stand=each) for each in (True, False))
        if stands and runways:
            sentences.append(
                f"For {_NAMES[kind]} it is {formats.duration(stands['error_s'])} over "
                f"{formats.plural(stands['flights'], 'flight')}, against "
                f"{formats.duration(runways['error_s'])} over {formats.number(runways['flights'])} "
                "with one time for each runway. On average the standard time is "
                f"{formats.duration(abs(stands['bias_s']))} too "
                f"{'short' if stands['bias_s'] < 0 else 'long'}."
            )
    return " ".join(sentences)


def _finding(view: AirsideView, span: str) -> str:
    misses = [
        f"a {_NAMES[kind]} by {formats.duration(row['error_s'])} ({formats.plural(row['flights'], 'flight')})"
        for kind in KINDS
        if (row := view.row("taxi_errors", kind=kind, by_stand=True))
    ]
    if misses:
        return f"On days left out, the standard taxi times miss {formats.listed(misses)} on average."
    flights = sum(view.frames["taxi_times"].filter(pl.col("stand").is_null())["flights"])
    return f"The standard taxi times rest on {formats.plural(flights, 'flight')} of {span}, and are untested."
