"""Where flights most often waited for a taxiing aircraft, or to cross a runway."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.airside.view import AirsideView, percentile_columns
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_METHOD = (
    "This measures congestion. It is not a safety finding, and these are not the hot spots of an aerodrome "
    "chart. A flight counts where it stood, if other traffic explains its wait. The queue for take-off and "
    "waits for a stand are not counted. A rate from few passes is unreliable."
)
_MOST_ROWS = 60
_NUMBERED = 10
_FEWEST_TO_NAME = 3  # flights that gave way, for the overview to name a place
_COLOURS = {"give_way": theme.OBSERVED, "crossing": theme.INK}


def build(view: AirsideView) -> Content | None:
    spots = view.frames["hot_spots"]
    if spots.is_empty():
        return None
    rank, is_crossing = pl.int_range(1, pl.len() + 1).over("kind"), pl.col("kind") == "crossing"
    spots = spots.with_columns(number=pl.when(is_crossing).then(pl.format("X{}", rank)).otherwise(rank))
    parts = [
        _map(spots.filter(rank <= _MOST_ROWS).with_columns(is_numbered=rank <= _NUMBERED)),
        _table(spots, "give_way", "Giving way, the most flights first", "Passes", "Gave way"),
        _table(spots, "crossing", "Runway crossings, the most waits first", "Crossings", "Waited"),
    ]
    body = render("airside/parts.html", paragraphs=[_METHOD], parts=parts)
    return Content("Hot spots of congestion", body, findings=_findings(view), kinds=["measured"])


def _findings(view: AirsideView) -> list[str]:
    findings = []
    row = view.row("hot_spots", kind="give_way")
    if row is None or row["flights"] < _FEWEST_TO_NAME:
        findings.append(f"At no place did {_FEWEST_TO_NAME} flights or more give way to another.")
    else:
        findings.append(
            f"Flights gave way most often on {row['place']}: "
            f"{formats.number(row['flights'])} of {formats.plural(row['passes'], 'pass', 'passes')}."
        )
    crossings = view.frames["hot_spots"].filter(kind="crossing")
    for row in crossings.sort(-pl.col("passes"), "place").head(1).iter_rows(named=True):
        findings.append(
            f"The most used crossing is that of {row['place']}, where {formats.number(row['flights'])} of "
            f"{formats.plural(row['passes'], 'flight')} waited."
        )
    return findings


def _table(spots: pl.DataFrame, kind: str, title: str, passes: str, flights: str) -> Markup:
    columns = [
        Col("number", "No."),
        Col("place", "Place", formats.sentence),
        Col("passes", passes, formats.number),
        Col("flights", flights, formats.number),
        Col("per_thousand", "Per thousand", formats.number),
        Col("wait_s", "In all", formats.duration),
        *percentile_columns("Median wait"),
    ]
    rows = spots.filter(kind=kind).drop("kind")
    return table(rows, columns, title, name=f"hot_spots_{kind}", on_map=True, most_rows=_MOST_ROWS)


def _map(spots: pl.DataFrame) -> Markup:
    most = max([_FEWEST_TO_NAME, *spots["flights"]])
    marks = [
        Mark(
            row["x_m"],
            row["y_m"],
            row["number"],
            f"{row['number']}. {formats.sentence(row['place'])}\n"
            f"{row['flights']:,} of {row['passes']:,} waited",
            2.5 + 11 * (row["flights"] / most) ** 0.5,
            _COLOURS[row["kind"]],
            row["is_numbered"],
        )
        for row in spots.iter_rows(named=True)
    ]
    legend = {"Giving way": _COLOURS["give_way"], "Runway crossings": _COLOURS["crossing"]}
    note = "The larger a mark, the more flights waited there."
    return airport_map(
        "Where flights waited for others", marks=marks, legend=legend, name="hot_spots", note=note
    )
