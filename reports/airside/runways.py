"""Runway occupancy, by runway, by exit or entry, and by wake group."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.airside.view import AirsideView, percentile_columns
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_METHOD = (
    "An arrival counts from the threshold until it leaves the pavement, and a departure from coming onto "
    "the pavement until lift-off, with any wait on the runway. The threshold is the start of the mapped "
    "runway, so a displaced one adds about 1.4 s for each 100 m. A movement is timed only if its track shows "
    "both moments."
)
_COUNTS = (Col("movements", "Movements", formats.number), Col("flights", "Timed", formats.number))
_WHICH = (Col("kind", "Kind", formats.words), Col("runway", "Runway"))


def build(view: AirsideView) -> Content | None:
    totals = view.frames["runways"]
    if totals.is_empty():
        return None
    touchdown = Col("touchdown_m", "Touchdown", formats.metres, sample="touchdowns")
    place = [Col("taxiway_m", "At", formats.metres), Col("share_pct", "Share", formats.percent)]
    note = (
        "Touchdown is the median distance from the runway's start. It needs altitudes, and frequent reports."
    )
    parts = [
        _table(totals, "runway", "By runway", [], [touchdown], note),
        _table(totals, "taxiway", "By exit or entry", [Col("name", "Taxiway"), *place], []),
        _table(totals, "wake_group", "By wake group", [Col("name", "Wake group")], [touchdown]),
    ]
    if not view.is_period:
        parts.append(download(view.frames["runway_occupancy"], "runway_occupancy", "Each movement as CSV"))
    body = render("airside/parts.html", paragraphs=[_METHOD], parts=parts)
    return Content("Runway occupancy", body, findings=_findings(totals), kinds=["measured"])


def _table(
    totals: pl.DataFrame, grouped_by: str, title: str, before: list[Col], after: list[Col], note: str = ""
) -> Markup:
    columns = [*_WHICH, *before, *_COUNTS, *percentile_columns(), *after]
    rows = totals.filter(grouped_by=grouped_by).drop("grouped_by")
    return table(rows, columns, title, name=f"occupancy_by_{grouped_by}", note=note, first_rows=12)


def _findings(totals: pl.DataFrame) -> list[str]:
    timed = totals.filter(pl.col("flights") > 0, grouped_by="runway")
    busiest = timed.sort("kind", -pl.col("flights"), "runway").unique(
        "kind", keep="first", maintain_order=True
    )
    return [
        f"The median {row['kind']} held runway {row['runway']} for {formats.duration(row['median_s'])} "
        f"({formats.number(row['flights'])} timed)."
        for row in busiest.iter_rows(named=True)
    ] or ["No track shows both ends of a movement's time on the runway."]
