"""The page of `taxitrace capacity`."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.capacity.day import NOT_RECORDED
from taxitrace.capacity.methods import Solution
from taxitrace.capacity.result import headline, plan_rows, redirect_rows, totals
from taxitrace.capacity.together import Counted
from taxitrace.common.arrays import FloatArray
from taxitrace.reports import formats, theme
from taxitrace.reports.capacity import charts
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_COUNTS = {
    "arrivals": "Arrivals",
    "arrival_capacity": "Arrival capacity",
    "sent": "Sent",
    "received": "Received",
    "arrival_queue": "Arrival queue",
    "departures": "Departures",
    "departure_capacity": "Departure capacity",
    "departure_queue": "Departure queue",
}
_DASHES = ("solid", "dash", "dot", "dashdot")


def render_plan(
    solution: Solution,
    source: str,
    warnings: Sequence[str],
    counts: Sequence[Counted] = (),
    *,
    simulated: bool,
) -> str:
    """`counts` are given where the problem was made from the lake."""
    problem, redirects = solution.problem, redirect_rows(solution)
    sections = {
        f"airport-{index + 1}": _airport(solution, index, counts[index] if counts else None)
        for index in range(problem.airports)
    }
    if redirects.height:
        columns = [Col(name, formats.words(name)) for name in redirects.columns]
        sections["redirects"] = Content("Redirects", table(redirects, columns, name="redirects"))
    opening = render(
        "capacity/opening.html",
        headline=headline(solution),
        totals=totals(solution),
        several=problem.airports > 1,
        alpha=_span(problem.arrival_priority),
        beta=_span(problem.redirect_penalty),
        warnings=warnings,
        from_tracks=bool(counts),
    )
    return render_page(
        "Runway capacity plan",
        sections,
        subtitle=f"{formats.listed(problem.names)} · {source}",
        simulated=simulated,
        opening=opening,
        kinds=["potential"],
    )


def _span(values: FloatArray) -> str:
    return " to ".join(dict.fromkeys(f"{each:g}" for each in np.unique(values)[[0, -1]]))


def _airport(solution: Solution, index: int, counted: Counted | None) -> Content:
    problem = solution.problem
    rows = plan_rows(solution).slice(index * problem.intervals, problem.intervals)
    columns = [
        Col("interval", "Interval"),
        *(Col(*each) for each in _COUNTS.items()),
        Col("condition", "Curve"),
    ]
    tables = [table(rows, columns, "The plan", name=f"plan_{index + 1}", first_rows=12)]
    queues = (problem.labels, rows["arrival_queue"].to_list(), rows["departure_queue"].to_list())
    if counted is None:
        plots = [charts.queue_figure(*queues, None, "Queues"), _choices(solution, index)]
    else:
        estimate = counted.estimate
        plots = [
            charts.queue_figure(*queues, _observed(rows, counted), "Queues"),
            *charts.counted_figures(counted.pooled, estimate.configurations, estimate.points()),
        ]
        tables.append(charts.configuration_table(estimate.configurations, f"configurations_{index + 1}"))
    about = (
        ""
        if counted is None
        else f"Its curves are from {formats.plural(counted.pooled['day'].n_unique(), 'day')} of tracks."
    )
    return Content(
        problem.names[index], render("capacity/part.html", about=about, plots=plots, tables=tables)
    )


def _observed(rows: pl.DataFrame, counted: Counted) -> list[int]:
    """On the plan's time axis, which may be longer than this airport's recording."""
    observed = np.zeros(rows.height, np.int64)
    observed[(rows["condition"] != NOT_RECORDED).to_numpy()] = counted.own["observed_departure_queue"]
    return list(observed.tolist())


def _choices(solution: Solution, index: int) -> Markup:
    problem = solution.problem
    curves = zip(problem.curves[index].items(), cycle(_DASHES))
    traces = [
        *(charts.curve(points, name, dash=dash) for (name, points), dash in curves),
        charts.dots(problem.demand[index].tolist(), "Demand", theme.REPLAY, "circle-open"),
        charts.dots(solution.plan.capacity[index].tolist(), "Chosen", theme.PLANNED),
    ]
    return charts.curve_figure(traces, "Demand and capacity", problem.interval_min)
