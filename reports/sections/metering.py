"""Runway scheduling and gate holding: the four plans of Eun et al., and each runway's timeline."""

import math
from datetime import datetime
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, gains, theme
from taxitrace.reports.day_view import DayView, later
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_SEQUENCES = {"fcfs": "First come", "optimised": "Optimised"}
_HOUR_S = 3600
_TICK_S = 600
_MOST_LANES = 8  # for the take-offs of one runway that wait at the same time


def build(day: DayView) -> Content | None:
    metered = day.row("metering_totals", sequence="optimised", held=True)
    if metered is None:
        return None
    plans = day.table("metering_totals").with_columns(
        plan=pl.col("sequence").replace(_SEQUENCES)
        + pl.when("held").then(pl.lit(", hold")).otherwise(pl.lit(", no hold"))
    )
    slots = day.table("slots")
    unmet = slots.filter(pl.col("outcome") != "kept")
    body = render(
        "sections/metering.html",
        metered=metered,
        gain=gains.steps(day).get("metered"),
        too_little_seen=gains.too_little_seen(day),
        has_forecast=day.table("pushback_scores").height > 0,
        bars=_bars(plans),
        comparison=_comparison(plans, day),
        timeline=_timeline(day),
        slots=slots.height,
        unmet=unmet.height and _unmet(unmet, slots),
    )
    title = "Runway scheduling and gate holding, with hindsight"
    return Content(title, body, "Metering", warnings=_warnings(slots), kinds=["potential"])


def _warnings(slots: pl.DataFrame) -> list[str]:
    applied = slots.filter(pl.col("outcome") != "no_such_departure")
    if applied.is_empty():
        return []
    warning = (
        "Only metering obeys the file of fixes and slots, so its gain over the replay includes their cost."
    )
    if missed := applied.filter(pl.col("outcome") != "kept").height:
        warning += f" It could not keep the slot or fix spacing of {formats.plural(missed, 'flight')}."
    return [warning]


def _bars(plans: pl.DataFrame) -> Markup:
    parts = (
        ("mean_taxi_wait_s", "Off the stand", theme.DEPARTURE),
        ("mean_gate_hold_s", "At the gate", theme.PLANNED),
    )
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": plans["plan"].to_list(),
            "x": plans[column].to_list(),
            "marker": {"color": colour},
            "hovertemplate": "%{x:,.1f} s",
        }
        for column, name, colour in parts
    ]
    layout = {
        "barmode": "stack",
        "xaxis": {"title": {"text": "Seconds per departure"}, "rangemode": "tozero"},
        "yaxis": {"autorange": "reversed", "ticksuffix": " "},
        "legend": {"traceorder": "normal"},
    }
    return figure({"data": bars, "layout": layout}, "Where departures wait", height_px=230)


def _comparison(plans: pl.DataFrame, day: DayView) -> Markup:
    columns = [
        Col("plan", "Plan"),
        Col("departures", "Departures", formats.number),
        Col("mean_taxi_out_s", "Taxi-out", formats.duration),
        Col("mean_gate_hold_s", "Gate hold", formats.duration),
        Col("mean_takeoff_delay_s", "Take-off delay", formats.duration),
        Col("longest_hold_s", "Longest hold", formats.duration),
        Col("arrival_delay_s", "Arrivals' delay, in all", formats.duration),
    ]
    note = (
        "Delay is against taxiing with no other traffic. A departure that is not held still waits "
        "on its stand while its way out is blocked."
    )
    saved = day.table("metering_totals")
    return table(plans, columns, "Four plans, per departure", name="metering", saved=saved, note=note)


def _unmet(unmet: pl.DataFrame, slots: pl.DataFrame) -> Markup:
    columns = [Col("flight_id", "Flight"), Col("fix", "Fix"), Col("outcome", "Outcome", formats.words)]
    return table(unmet, columns, "Fixes and slots that were not kept", name="slots", saved=slots)


def _timeline(day: DayView) -> Markup:
    flights = day.table("metering", sequence="optimised", held=True).join(
        day.movements.select("movement_id", "flight_id", "kind", "runway"), on="movement_id"
    )
    start = _hour_of_most_delay(flights)
    runway_s = (pl.col("runway_time") - start).dt.total_milliseconds() / 1000
    shown = flights.with_columns(at_s=runway_s).filter(pl.col("at_s").is_between(0, _HOUR_S)).sort("at_s")
    runways = shown["runway"].unique().sort().to_list()
    shown = shown.with_columns(row=pl.col("runway").replace_strict(runways, range(len(runways))))
    takeoffs = shown.filter(kind="departure")
    takeoffs = takeoffs.with_columns(row=pl.col("row") + pl.Series(_lanes(takeoffs), dtype=pl.Float64))
    traces = [
        _waits(
            takeoffs, "At the gate", theme.PLANNED, pl.col("at_s") - pl.col("delay_s"), pl.col("gate_hold_s")
        ),
        _waits(
            takeoffs,
            "Off the stand",
            theme.DEPARTURE,
            pl.col("at_s"),
            pl.col("gate_hold_s") - pl.col("delay_s"),
        ),
        _marks(takeoffs, "Start of the take-off roll", theme.DEPARTURE, "triangle-up"),
        _marks(shown.filter(kind="arrival"), "Landing", theme.ARRIVAL, "triangle-down"),
    ]
    ticks = list(range(-_HOUR_S, _HOUR_S + 1, _TICK_S))
    layout = {
        "xaxis": {
            "tickvals": ticks,
            "ticktext": [f"{later(start, tick):%H:%M}" for tick in ticks],
            "zeroline": False,
        },
        "yaxis": {
            "tickvals": list(range(len(runways))),
            "ticktext": runways,
            "range": [len(runways) - 0.2, -0.3],
            "zeroline": False,
            "ticksuffix": " ",
        },
        "showlegend": True,
    }
    note = "A line runs from a departure's earliest roll to its planned one. The CSV has the whole day."
    title = f"Runway timeline under metering, in the hour of most delay (from {start:%H:%M})"
    drawn = figure({"data": traces, "layout": layout}, title, note=note, height_px=110 + 70 * len(runways))
    return drawn + download(flights.sort("runway_time"), "runway_timeline")


def _hour_of_most_delay(flights: pl.DataFrame) -> datetime:
    takeoffs = flights.filter(kind="departure").sort("runway_time")
    hours = takeoffs.group_by_dynamic("runway_time", every=f"{_TICK_S}s", period=f"{_HOUR_S}s").agg(
        pl.col("delay_s").sum()
    )
    start: datetime = hours.sort("delay_s", descending=True, maintain_order=True)["runway_time"][0]
    return start


def _lanes(takeoffs: pl.DataFrame) -> list[float]:
    """How far below its runway's line each take-off is drawn, so that waits do not hide one another."""
    free_s: dict[str, list[float]] = {}
    offsets = []
    for runway, at_s, delay_s in takeoffs.select("runway", "at_s", "delay_s").iter_rows():
        lanes = free_s.setdefault(runway, [-math.inf] * _MOST_LANES)
        lane = next(
            (lane for lane, from_s in enumerate(lanes) if from_s + 20 < at_s - delay_s),
            lanes.index(min(lanes)),
        )
        lanes[lane] = at_s
        offsets.append(0.8 * lane / _MOST_LANES)
    return offsets


def _waits(
    takeoffs: pl.DataFrame, name: str, colour: str, from_s: pl.Expr, length_s: pl.Expr
) -> dict[str, Any]:
    ends = takeoffs.select("row", start_s=from_s, end_s=from_s + length_s).filter(
        takeoffs.select(length_s.abs() >= 1).to_series()
    )
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [x for _, start_s, end_s in ends.iter_rows() for x in (start_s, end_s, None)],
        "y": [y for row in ends["row"] for y in (row, row, None)],
        "line": {"color": colour, "width": 3},
        "hoverinfo": "skip",
    }


def _marks(flights: pl.DataFrame, name: str, colour: str, symbol: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": flights["at_s"].to_list(),
        "y": flights["row"].to_list(),
        "marker": {"color": colour, "symbol": symbol, "size": 8},
        "text": [_caption(flight) for flight in flights.iter_rows(named=True)],
        "hovertemplate": "%{text}<extra></extra>",
    }


def _caption(flight: dict[str, Any]) -> str:
    caption = f"{flight['flight_id']} at {formats.clock(flight['runway_time'])}"
    if flight["kind"] == "arrival":
        return caption
    held = formats.duration(flight["gate_hold_s"])
    return f"{caption}\nTarget {formats.clock(flight['target_time'])}, held {held}"
