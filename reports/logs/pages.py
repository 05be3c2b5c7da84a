"""The page of a day, or of a period, that has a flight log and no tracks."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import duckdb
import polars as pl
from markupsafe import Markup

from taxitrace.airport.model import Airport
from taxitrace.capacity.envelope import estimate_curves
from taxitrace.capacity.settings import CapacitySettings
from taxitrace.lake.advice import Advice
from taxitrace.pushback.verdict import BOSTON, saved_per_held_s
from taxitrace.reports import formats
from taxitrace.reports.airside.sections import airside_sections
from taxitrace.reports.airside.view import AirsideView
from taxitrace.reports.capacity import charts
from taxitrace.reports.day import place_name
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.logs import queues, sources, taxi_times
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.markup import render
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.period import business_case
from taxitrace.reports.period.days import DIFFERENCE_WORDS, comparison_in_words, measure_rows
from taxitrace.reports.sections import capacity, inputs, pushback
from taxitrace.reports.tables import Col, table
from taxitrace.runs.airside_pooling import AIRSIDE_VIEWS
from taxitrace.runs.log_pooling import pooled_logs
from taxitrace.runs.period import Period

# What the sections that a day of tracks has too read, beyond the queries of sql/logs.
DAY_TABLES = (
    *("days", "sources", "pushback_waits", "pushback_fit"),
    *("capacity_totals", "capacity_intervals", "capacity_configurations", "capacity_curves"),
    *AIRSIDE_VIEWS,
)


class _LoggedDay(DayView):
    @cached_property
    def movements(self) -> pl.DataFrame:
        sql = "select movement_id, flight_id, coalesce(atot, aldt) as runway_time from acdm_movements"
        return self.query(sql).sort("runway_time", "movement_id")


def render_logged_day(connection: duckdb.DuckDBPyConnection, airport: Airport, meta: DayMeta) -> str:
    day, view = _LoggedDay(connection, airport, meta), LogView(pooled_logs(connection, has_tracks=False))
    about = inputs.build(day)
    sections = {
        "queues": queues.build(view),
        "taxi_time": taxi_times.build(view),
        **airside_sections(day.airside),
        "pushback": pushback.build(day),
        "capacity": capacity.build(day),
        "inputs": replace(about, body=sources.rows_table(view) + about.body),
    }
    missing = (day.row("days") or {}).get("missing")
    opening = _opening(
        view,
        "On this day",
        meta.simulated,
        plots=[taxi_times.by_hour(view, "departure"), queues.over_the_day(view, stacked=True)],
        warnings=[f"This page is incomplete. {missing}"] if missing else [],
    )
    return render_page(
        f"Taxiing at {place_name(airport)}",
        {anchor: content for anchor, content in sections.items() if content},
        subtitle=f"{formats.long_date(meta.day)} · {airport.timezone} time · from the flight log",
        simulated=meta.simulated,
        opening=opening,
        file_stem=f"{airport.code}_{meta.day}",
    )


def render_logged_period(
    view: LogView,
    airside: AirsideView,
    period: Period,
    against: Period | None,
    day_pages: Mapping[date, str],
    advice: Advice | None,
) -> str:
    """`view` also has the frame `capacity_intervals`, and `comparison` if there is another period."""
    airport = airside.airport
    priced = business_case.build(advice, period)  # it has the one figure for gate holding
    sections = {
        "advice": priced,
        "comparison": against and _comparison(view.frames["comparison"], against),
        "queues": queues.build(view),
        "days": taxi_times.day_by_day(view, day_pages),
        "taxi_time": taxi_times.build(view),
        **airside_sections(airside),
        "pushback": None if priced else _holding(view),
        "capacity": _capacity(view.frames["capacity_intervals"], period),
        "inputs": Content("Inputs", sources.rows_table(view)),
    }
    days = formats.plural(period.length_days, "day")
    opening = _opening(
        view,
        f"On {days}" if view.days == period.length_days else f"On {view.days:,} of the {days}",
        period.model.simulated,
        plots=[taxi_times.by_hour(view, "departure"), taxi_times.by_day_and_hour(view)],
        warnings=period.warnings,
        verdict=comparison_in_words(view.frames["comparison"], against) if against else "",
        **({"holding": None} if priced else {}),
    )
    details = [str(period), f"against {against}" if against else "", "from the flight log"]
    return render_page(
        f"Taxiing at {place_name(airport)}",
        {anchor: content for anchor, content in sections.items() if content},
        subtitle=" · ".join(filter(None, details)),
        simulated=period.model.simulated,
        opening=business_case.opening(advice, period) + opening,
        file_stem=f"{airport.code}_{period.first}_{period.last}",
    )


def _opening(view: LogView, when: str, simulated: bool, **parts: Any) -> Markup:
    holding = next(
        _policies(view).sort("featured_days", descending=True, maintain_order=True).iter_rows(named=True),
        None,
    )
    return render(
        "logs/opening.html",
        when=when,
        noun="simulated flight" if simulated else "flight",
        days=view.days,
        movements=view.groups("all")["movements"].sum(),
        totals={kind: row for kind in ("departure", "arrival") if (row := view.total(kind))},
        hours=view.extreme_hours,
        saturation=queues.in_words(view),
        **({"verdict": "", "holding": holding} | parts),
    )


def _policies(view: LogView) -> pl.DataFrame:
    rows = view.frames["holding"]
    labels = [
        f"a constant buffer of {policy}" if beta is None else f"the policy for β = {beta:g}"
        for policy, beta in rows.select("policy", "beta").iter_rows()
    ]
    return rows.with_columns(
        label=pl.Series(labels, dtype=pl.String),
        held=pl.col("tsats") - pl.col("cancelled"),
        saved_per_held_s=pl.Series([saved_per_held_s(row) for row in rows.to_dicts()], dtype=pl.Float64),
    )


def _holding(view: LogView) -> Content | None:
    if (rows := _policies(view)).is_empty():
        return None
    columns = [
        Col("label", "Policy", formats.sentence),
        Col("days", "Days", formats.number),
        Col("saved_s", "Taxiing saved a day", formats.duration),
        Col("held", "Flights held a day", formats.number),
        Col("saved_per_held_s", "Saved per held flight", formats.duration),
        Col("delay_s", "Delay per departure", formats.duration),
    ]
    body = render(
        "logs/holding.html",
        boston=BOSTON,
        training_days=rows["training_days"].max(),
        table=table(rows, columns, "Each policy, on the mean day", name="pushback_policies", first_rows=12),
    )
    return Content("Gate holding under uncertainty", body, "Gate holding", kinds=["forecast"])


def _capacity(intervals: pl.DataFrame, period: Period) -> Content | None:
    if intervals.is_empty():
        return None
    estimate = estimate_curves(intervals, CapacitySettings.model_validate(period.model.settings["capacity"]))
    plots = charts.counted_figures(intervals, estimate.configurations, estimate.points())
    body = render(
        "logs/capacity.html",
        plots=plots,
        table=charts.configuration_table(estimate.configurations, "runway_configurations"),
    )
    return Content("Runway capacity", body, "Capacity", kinds=["measured"])


def _comparison(comparison: pl.DataFrame, against: Period) -> Content:
    names = ("mean", "mean_against", "difference", "margin")
    rows = [
        (row["name"], *(row["format"](row[name]) for name in names), DIFFERENCE_WORDS[row["verdict"]])
        for row in measure_rows(comparison)
    ]
    headings = {"measure": "Measure", "mean": "This period", "mean_against": str(against)}
    headings |= {"difference": "Difference", "margin": "Margin", "verdict": "Verdict"}
    note = (
        "A difference is beyond the spread between days if it exceeds its margin, by Welch's t-test at 5% "
        "for all measures together. That takes days as independent, which spells of weather are not."
    )
    frame = pl.DataFrame(rows, dict.fromkeys(headings, pl.String), orient="row")
    columns = [Col(name, heading) for name, heading in headings.items()]
    body = table(frame, columns, "Daily means", name="comparison", saved=comparison, note=note)
    return Content(f"Against {against}", body, "Comparison", kinds=["measured"])
