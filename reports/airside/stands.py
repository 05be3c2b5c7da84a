"""Stays on stands, turnaround times, and arrivals that waited for their stand."""

import re
from collections.abc import Iterable
from typing import Any

import polars as pl
import polars.selectors as cs
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.airside.view import AirsideView, percentile_columns
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.figures import figure
from taxitrace.reports.links import flight_link
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_METHOD = (
    "A turnaround runs from an arrival's in-block to the same aircraft's off-block, on one stand and day. "
    "Without transponder addresses, that is the stand's next departure, unless its type or airline differs. "
    "Any other stay is known at one end only: the aircraft stayed over midnight, was towed, or was not seen."
)
_GROUPS = {"terminal": "Terminal", "aircraft_type": "Type", "stand": "Stand"}
_ROW_PX, _FRAME_PX = 12, 90
_MOST_ROWS = 150


def build(view: AirsideView) -> Content | None:
    total = view.row("stands", grouped_by="all")
    if total is None:
        return None
    findings = [_turnarounds(view, total), *_stand_waits(total)]
    parts = (
        [_group_table(view, each) for each in ("terminal", "aircraft_type")] if total["turnarounds"] else []
    )
    parts += [_group_table(view, "stand"), _waits(view)]
    if view.is_period:
        parts.append(_by_hour(view.frames["stand_hours"]))
    else:
        parts += [_over_the_day(view)] if total["turnarounds"] or total["replayed"] else []
        parts.append(download(view.frames["stays"], "stand_occupancy", "Each stay as CSV"))
    body = render("airside/parts.html", paragraphs=[" ".join(findings), _METHOD], parts=parts)
    return Content("Stand occupancy", body, findings=findings, kinds=["measured"])


def _turnarounds(view: AirsideView, total: dict[str, Any]) -> str:
    if total["turnarounds"]:
        low, median, high = (formats.duration(total[name]) for name in ("p10_s", "median_s", "p90_s"))
        return (
            f"The median turnaround took {median} ({formats.number(total['turnarounds'])} timed); "
            f"the 10th and 90th percentiles are {low} and {high}."
        )
    both = view.frames["stands"].filter(pl.col("arrivals") > 0, pl.col("departures") > 0, grouped_by="stand")
    if both.is_empty():
        return "No turnaround is timed, because no stand has both an arrival and a departure."
    return (
        "No turnaround is timed, because no aircraft has both an in-block and an off-block time on one stand."
    )


def _stand_waits(total: dict[str, Any]) -> list[str]:
    """A log shows no waits, but it does show whether the stand was still taken at the landing."""
    if total["replayed"]:
        known = f"Of {formats.plural(total['replayed'], 'arrival')} whose waits are known"
        if not total["waited"]:
            return [f"{known}, none waited for its stand."]
        waited, in_all = formats.number(total["waited"]), formats.duration(total["stand_wait_s"])
        return [f"{known}, {waited} waited for the stand, {in_all} in all."]
    if total["after_a_departure"]:
        return [
            f"Of {formats.plural(total['after_a_departure'], 'arrival')} that followed a departure, "
            f"{formats.number(total['occupied_at_landing'])} landed before the departure left the stand."
        ]
    return []


def _group_table(view: AirsideView, grouped_by: str) -> Markup:
    rows = view.frames["stands"].filter(grouped_by=grouped_by).drop("grouped_by")
    if not rows["name"].count():
        return Markup()
    columns = [
        Col("name", _GROUPS[grouped_by], formats.terminal if grouped_by == "terminal" else formats.text)
    ]
    columns += [Col(name, formats.words(name), formats.number) for name in ("arrivals", "departures")]
    if rows["turnarounds"].sum():
        columns += [Col("turnarounds", "Turnarounds", formats.number), *percentile_columns()]
    counts = [
        Col("occupied_at_landing", "Occupied at landing", formats.number, sample="after_a_departure"),
        Col("waited", "Waited for it", formats.number, sample="replayed"),
    ]
    columns += [each for each in counts if grouped_by != "aircraft_type" and rows[each.name].count()]
    title = f"By {_GROUPS[grouped_by].lower()}"
    return table(rows, columns, title, name=f"stays_by_{grouped_by}", most_rows=_MOST_ROWS)


def _waits(view: AirsideView) -> Markup:
    waited = view.frames["stays"].filter(pl.col("stand_wait_s") >= 1)
    if waited.is_empty():
        return Markup()
    columns = [Col("day", "Day", formats.short_date)] * view.is_period + [
        Col("arrival_flight_id", "Flight", opens="" if view.is_period else "link"),
        Col("stand", "Stand"),
        Col("aibt", "In-block", formats.clock),
        Col("stand_wait_s", "Waited", formats.duration),
    ]
    longest_first = waited.sort("stand_wait_s", descending=True, maintain_order=True)
    title = "Arrivals that waited for their stand"
    linked = longest_first.with_columns(link=pl.Series(map(flight_link, longest_first["arrival_id"])))
    return table(linked, columns, title, name="stand_waits", saved=longest_first, most_rows=_MOST_ROWS)


def _stand_axis(stands: Iterable[str]) -> tuple[dict[str, int], dict[str, Any]]:
    """Each stand's row, with stand 9 before stand 10, and the axis that names the rows."""
    names = sorted(set(stands), key=lambda name: (re.sub(r"\d+", lambda run: run[0].zfill(9), name), name))
    axis = {
        "range": [len(names) - 0.3, -0.7],
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "tickfont": {"size": 9},
        "zeroline": False,
    }
    return {name: row for row, name in enumerate(names)}, axis


def _over_the_day(view: AirsideView) -> Markup:
    """On the local clock, so the hour that repeats when clocks go back is drawn over itself."""
    stays = view.frames["stays"].filter(pl.coalesce("aibt", "aobt").is_not_null())
    if stays.is_empty():
        return Markup()
    rows, axis = _stand_axis(stays["stand"])
    clocks = [pl.col(name).dt.to_string("%H:%M").fill_null("unknown") for name in ("aibt", "aobt")]
    flights = pl.concat_str(cs.ends_with("flight_id"), separator=" / ", ignore_nulls=True)
    stays = stays.with_columns(
        cs.datetime().dt.replace_time_zone(None).dt.truncate("1s"),
        row=pl.col("stand").replace_strict(rows),
        words=pl.format("Stand {}: {}\n{} to {}", "stand", flights, *clocks),
    )
    whole, ends = stays.drop_nulls("turnaround_s"), stays.filter(pl.col("turnaround_s").is_null())

    def trace(name: str, own: pl.DataFrame, **more: Any) -> dict[str, Any]:
        hover = {"customdata": own["words"].to_list(), "hovertemplate": "%{customdata}<extra></extra>"}
        return {"name": name, "y": own["row"].to_list(), **hover, **more}

    bars = trace(
        "Turnaround",
        whole,
        type="bar",
        orientation="h",
        base=whole["aibt"].to_list(),
        x=(whole["aobt"] - whole["aibt"]).dt.total_milliseconds().to_list(),
        width=0.7,
        marker={"color": theme.REPLAY},
    )
    marks = (
        ("In-block only", ends, "aibt", "triangle-right", theme.ARRIVAL),
        ("Off-block only", ends, "aobt", "triangle-left", theme.DEPARTURE),
        ("Waited for the stand", stays.filter(pl.col("stand_wait_s") >= 1), "aibt", "x", theme.OBSERVED),
    )
    points = [
        trace(name, own, x=own[time].to_list(), mode="markers", marker={"symbol": symbol, "color": colour})
        for name, among, time, symbol, colour in marks
        if (own := among.drop_nulls(time)).height
    ]
    clock = {"type": "date", "tickformat": "%H:%M", "side": "top"}
    plot = {
        "data": [bars] * bool(whole.height) + points,
        "layout": {"xaxis": clock, "yaxis": axis, "showlegend": True, "legend": {"y": 0, "yanchor": "top"}},
    }
    return figure(plot, "Stands over the day", height_px=_FRAME_PX + _ROW_PX * len(rows))


def _by_hour(hours: pl.DataFrame) -> Markup:
    if hours.is_empty():
        return Markup()
    rows, axis = _stand_axis(hours["stand"])
    minutes = {(stand, hour): round(each, 1) for stand, hour, each in hours.iter_rows()}
    heat = {
        "type": "heatmap",
        "x": [hour + 0.5 for hour in range(24)],
        "y": list(rows.values()),
        "z": [[minutes.get((stand, hour), 0) for hour in range(24)] for stand in rows],
        "zmin": 0,
        "zmax": 60,
        "ygap": 1,
        "colorscale": [[0, "white"], [1, theme.INK]],
        "colorbar": {
            "thickness": 10,
            "ticksuffix": " min",
            "lenmode": "pixels",
            "len": 90,
            "y": 1,
            "yanchor": "top",
        },
        "hovertemplate": "%{z:.0f} min<extra></extra>",
    }
    clock = {"range": [0, 24], "dtick": 3, "ticksuffix": ":00", "showgrid": False, "side": "top"}
    note = "The minutes of each hour that a turnaround stood there. Other stays are not in it."
    return figure(
        {"data": [heat], "layout": {"xaxis": clock, "yaxis": axis}},
        "Stands over the mean day",
        note=note,
        height_px=_FRAME_PX + _ROW_PX * len(rows),
    )
