"""Who wins and who loses: by airline, and the flights that a plan delays most."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, gains
from taxitrace.reports.airlines import airline_table
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_MOST_FLIGHTS = 20
_LEAST_LOSS_S = 10


def build(day: DayView) -> Content | None:
    plans = [
        (gain, everyone, airline_table(day, gain), _most_delayed(day, name))
        for name, gain in gains.over_replay(day).items()
        if not gain.too_little_seen and (everyone := day.row("airline_gains", scenario=name, airline="all"))
    ]
    if not plans:
        return None
    body = render("sections/winners.html", day=day, plans=plans)
    return Content("Who wins and who loses", body, "Winners", kinds=["potential"])


def _most_delayed(day: DayView, scenario: str) -> Markup:
    losses = (
        day.table("flight_comparison", scenario=scenario)
        .with_columns(loss_s=-pl.col("gain_time_s"))
        .filter(pl.col("loss_s") >= _LEAST_LOSS_S)
        .sort("loss_s", descending=True, maintain_order=True)
    )
    columns = [
        Col("flight_id", "Flight"),
        Col("kind", "Kind", formats.words),
        Col("observed_runway_time", "Runway time", formats.clock),
        Col("observed_time_s", "Took", formats.duration),
        Col("loss_s", "Loses", formats.duration),
    ]
    return table(losses.head(_MOST_FLIGHTS), columns, "The flights that the plan delays most", first_rows=6)
