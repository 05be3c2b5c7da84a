"""The days of a period, their spread, and two periods side by side."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.figures import by_day
from taxitrace.reports.markup import render
from taxitrace.reports.period.view import PeriodView
from taxitrace.reports.tables import Col, table
from taxitrace.reports.time_split import time_split
from taxitrace.runs.period import Period
from taxitrace.runs.pooling import FEWEST_DAYS
from taxitrace.runs.summary import VERDICT_WORDS

# Those of `spread`, in the order shown.
MEASURES: dict[str, tuple[str, Callable[[float | None], str]]] = {
    "movements": ("Movements a day", formats.number),
    "taxi_in_s": ("Taxi-in time", formats.duration),
    "taxi_out_s": ("Taxi-out time", formats.duration),
    "additional_in_s": ("Additional taxi-in time", formats.duration),
    "additional_out_s": ("Additional taxi-out time", formats.duration),
    "taxi_distance_m": ("Taxi distance", formats.metres),
    "traffic_wait_s": ("Waiting for traffic", formats.duration),
    "unexplained_s": ("Unexplained waits", formats.duration),
    "unseen_pct": ("Unseen share of the time", formats.percent),
    "gain_time_s": ("Potential gain in time", formats.duration),
    "gain_distance_m": ("Potential gain in distance", formats.metres),
}
# The column of `daily` that says how many flights a measure's mean covers.
_SAMPLES = {
    "taxi_in_s": "taxi_in_flights",
    "taxi_out_s": "taxi_out_flights",
    "taxi_distance_m": "distance_flights",
    "traffic_wait_s": "wait_flights",
    "unexplained_s": "wait_flights",
    "gain_time_s": "planned_flights",
    "gain_distance_m": "planned_flights",
}
DIFFERENCE_WORDS = {
    "beyond_spread": "Beyond the spread",
    "within_spread": "Within the spread",
    "too_few_days": "Too few days to tell",
}


def measure_rows(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """In the order shown, each with its `name` and `format`."""
    rows = {row["measure"]: row for row in frame.iter_rows(named=True)}
    return [
        rows[measure] | {"name": name, "format": format}
        for measure, (name, format) in MEASURES.items()
        if measure in rows
    ]


def day_by_day(view: PeriodView, day_pages: Mapping[date, str]) -> Content:
    daily = view.table("daily")
    body = render(
        "period/days.html",
        plots=_plots(view, daily) if daily.height > 1 else [],
        spread=measure_rows(view.quotable_spread),
        flights=_flights(view),
        download=download(view.quotable_spread, "spread"),
        days=_days_table(view, daily, day_pages),
    )
    return Content("Day by day", body, "Days", kinds=view.kinds)


def _flights(view: PeriodView) -> dict[str, int]:
    """By measure: how many flights its daily means cover in all."""
    return {measure: int(view.table("daily")[column].sum()) for measure, column in _SAMPLES.items()}


def _plots(view: PeriodView, daily: pl.DataFrame) -> list[Markup]:
    daily = daily.with_columns(pl.col("^.*_s$") / 60, pl.col("^.*_m$") / 1000)  # as they are plotted
    kinds = {"taxi_in_s": ("Arrivals", theme.ARRIVAL), "taxi_out_s": ("Departures", theme.DEPARTURE)}
    waits = {
        "traffic_wait_s": ("For traffic", theme.OBSERVED),
        "unexplained_s": ("Unexplained", theme.UNEXPLAINED),
    }
    plots = [
        (kinds, "Taxi time of the flights seen at stand and runway", "Minutes"),
        (waits, "Waits", "Minutes"),
    ]
    if view.featured:
        for measure, title, unit in (("time_s", "time", "Minutes"), ("distance_m", "distance", "Kilometres")):
            sides = {
                f"observed_{measure}": ("Observed", theme.OBSERVED),
                f"planned_{measure}": (view.featured.title, theme.PLANNED),
            }
            plots.append((sides, f"Observed against planned {title}", unit))
    return [
        by_day(daily, lines, title, f"{unit} per flight")
        for lines, title, unit in plots
        if any(daily[column].count() for column in lines)
    ]


def _days_table(view: PeriodView, daily: pl.DataFrame, day_pages: Mapping[date, str]) -> Markup:
    columns = [
        Col("day", "Day", formats.short_date, link="page"),
        Col("movements", "Movements", formats.number),
        *(
            Col(name, *MEASURES[name], sample=_SAMPLES[name])
            for name in ("taxi_in_s", "taxi_out_s", "traffic_wait_s")
        ),
        Col("unseen_pct", *MEASURES["unseen_pct"]),
    ]
    if view.featured:
        columns.append(
            Col("gain_time_s", *MEASURES["gain_time_s"], instead="words", sample="planned_flights")
        )
    rows = daily.with_columns(
        page=pl.Series([day_pages.get(day) for day in daily["day"]], dtype=pl.String),
        words=pl.col("verdict").replace_strict(VERDICT_WORDS, default=""),
    )
    return table(
        rows, columns, "Each day, per flight", name="daily", saved=daily, first_rows=7, most_rows=rows.height
    )


def comparison(view: PeriodView, against: PeriodView) -> Content:
    body = render(
        "period/comparison.html",
        sides=[(each.period, time_split(each, downloadable=False)) for each in (view, against)],
        rows=measure_rows(view.table("comparison")),
        flights={"": _flights(view), "_against": _flights(against)},
        words=DIFFERENCE_WORDS,
        fewest_days=FEWEST_DAYS,
        download=download(view.table("comparison"), "comparison"),
    )
    return Content(f"Against {against.period}", body, "Comparison", kinds=view.kinds)


def comparison_in_words(comparison: pl.DataFrame, against: Period) -> str:
    if (comparison["verdict"] == "too_few_days").all():
        return f"Against {against}, there are too few days to tell a difference from the spread between days."
    beyond = [
        f"{row['name'].lower()} ({row['format'](abs(by))} {'more' if by > 0 else 'less'})"
        for row in measure_rows(comparison.filter(verdict="beyond_spread"))
        if (by := row["difference"])
    ]
    if not beyond:
        return f"Against {against}, no difference is beyond the spread between days."
    return f"Against {against}, beyond the spread between days: {formats.listed(beyond)}."
