"""What was left out of the tracks and why, and where the map disagrees with them."""

import math

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.analysis.place_names import distinct
from taxitrace.extract.caveats import UNMAPPED_RUNWAY, WRONG_QUADRANT, caveat_warnings, count_caveats
from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_NUMBERED_GAPS = 10
_MOST_LINES = 2000
_DISPOSITIONS = {
    "movement": "In a movement",
    "neighbouring_day": "In another day's",
    "reject": "In a track left out",
    "duplicate": "Duplicate",
    "unreadable": "Unreadable",
}


def build(day: DayView) -> Content:
    gaps = _gaps(day)
    body = render(
        "sections/quality.html",
        traffic=day.row("traffic", kind="all"),
        rejected=day.row("reject_totals", reason="all"),
        left_out=_left_out(day),
        dispositions=_dispositions(day),
        unreadable=_unreadable(day),
        gaps=gaps.height,
        gap_map=_gap_map(day, gaps) if gaps.height else "",
        gap_table=_gap_table(gaps),
    )
    return Content("Data quality", body, warnings=_warnings(day), kinds=["measured"])


def _left_out(day: DayView) -> list[Markup]:
    totals = day.table("reject_totals").filter(pl.col("reason") != "all")
    reason = Col("reason", "Reason", formats.words)
    return [
        table(
            totals.sort("tracks", descending=True, maintain_order=True),
            [reason, Col("tracks", "Tracks", formats.number), Col("points", "Rows", formats.number)],
            "Tracks left out, by reason",
            name="reject_totals",
            saved=day.table("reject_totals"),
        ),
        table(
            day.table("rejects").sort("start_time", maintain_order=True),
            [
                Col("flight_id", "Id"),
                Col("start_time", "From", formats.clock),
                reason,
                Col("detail", "Evidence"),
            ],
            "Each track left out",
            name="rejects",
            first_rows=5,
        ),
    ]


def _dispositions(day: DayView) -> Markup:
    dispositions = day.table("row_dispositions")
    if dispositions.is_empty():
        return Markup()
    by_file = dispositions.pivot(
        "disposition", on_columns=list(_DISPOSITIONS), index="source", values="rows"
    ).fill_null(0)
    columns = [
        Col("source", "File"),
        *(Col(name, label, formats.number) for name, label in _DISPOSITIONS.items()),
    ]
    return table(by_file, columns, "Where every input row went", name="row_dispositions", saved=dispositions)


def _unreadable(day: DayView) -> Markup:
    rows = day.table("unreadable_rows")
    if rows.is_empty():
        return Markup()
    columns = [Col("source", "File"), Col("line", "Line", formats.number), Col("reason", "What is wrong")]
    return table(
        rows.head(1000).with_columns(pl.col("text").str.slice(0, 300)),
        columns,
        formats.plural(rows.height, "unreadable row"),
        name="unreadable_rows",
        note="The CSV has the first 1,000. The lake's unreadable_rows has all." if rows.height > 1000 else "",
        first_rows=5,
    )


def _gaps(day: DayView) -> pl.DataFrame:
    """Numbered from the one with the most distance, and named by their neighbours."""
    gaps = (
        day.table("map_gaps")
        .filter(pl.col("off_map_m") > 0)
        .sort("off_map_m", descending=True, maintain_order=True)
    )
    xy = gaps["x_m", "y_m"].to_numpy()
    ends = distinct(map(day.places.at, xy), xy)
    latitude, longitude = day.airport.projection.to_degrees(xy)
    return gaps.with_row_index("place", 1).with_columns(
        near=pl.Series(ends, dtype=pl.String), latitude=latitude, longitude=longitude
    )


def _gap_table(gaps: pl.DataFrame) -> Markup:
    columns = [
        Col("place", "No.", formats.number),
        Col("near", "Near"),
        Col("movements", "Flights", formats.number),
        Col("off_map_m", "Distance in all", formats.distance),
    ]
    return table(gaps, columns, "Places to check", name="map_gaps", first_rows=_NUMBERED_GAPS, on_map=True)


def _gap_map(day: DayView, gaps: pl.DataFrame) -> Markup:
    legs = day.table("route_legs").filter(pl.col("edge").is_null()).top_k(_MOST_LINES, by="length_m")
    lines = [
        Line(np.column_stack([x_m, y_m]), description=movement_id)
        for movement_id, x_m, y_m in legs.sort("movement_id", "leg")
        .select("movement_id", "x_m", "y_m")
        .rows()
    ]
    marks = [
        Mark(
            gap["x_m"],
            gap["y_m"],
            str(gap["place"]),
            f"Near {gap['near']}: {formats.plural(gap['movements'], 'flight')}",
            radius_px=4 + 4 * math.sqrt(gap["off_map_m"] / gaps["off_map_m"][0]),
            named=gap["place"] <= _NUMBERED_GAPS,
        )
        for gap in gaps.iter_rows(named=True)
    ]
    legend = {"Taxied on no mapped line": theme.OBSERVED}
    return airport_map(
        "Where the tracks leave the map", lines=lines, marks=marks, legend=legend, name="off_map"
    )


def _warnings(day: DayView) -> list[str]:
    traffic = day.row("traffic", kind="all")
    faults = []
    if traffic and (partial := traffic["movements"] - traffic["complete"]):
        faults.append(f"{formats.plural(partial, 'movement was', 'movements were')} seen only in part")
    if traffic and (traffic["off_map_m"] or 0) >= 1:
        faults.append(f"{formats.distance(traffic['off_map_m'])} of taxiing is not on the map")
    if rejected := day.row("reject_totals", reason="all"):
        faults.append(f"{formats.plural(rejected['tracks'], 'track')} showed no landing or take-off")
    if unreadable := day.table("unreadable_rows").height:
        faults.append(f"{formats.plural(unreadable, 'input row')} could not be read")
    counts = count_caveats(day.table("movements"), day.table("rejects"))
    missing = caveat_warnings({name: counts[name] for name in (UNMAPPED_RUNWAY, WRONG_QUADRANT)})
    return missing + ([f"{formats.listed(faults)}."] if faults else [])
