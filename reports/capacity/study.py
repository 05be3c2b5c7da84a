"""The page of `taxitrace study capacity`."""

from collections.abc import Sequence

import polars as pl
from markupsafe import Markup

from taxitrace.capacity.choices import Experiment, Method
from taxitrace.capacity.study import HINDSIGHT, Design
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_COLUMNS = (
    Col("alpha", "α"),
    Col("method", "Method"),
    Col("horizon", "Horizon"),
    Col("runs", "Runs", formats.number),
    Col("objective", "Objective", formats.decimal),
    Col("objective_sd", "Its deviation", formats.decimal),
    Col("weighted_wait_min", "In minutes", formats.number),
    Col("arrival_queue", "Arrival queues", formats.decimal),
    Col("departure_queue", "Departure queues", formats.decimal),
    Col("redirected", "Redirected", formats.decimal),
    Col("cpu_s", "CPU (s)", "{:.3f}".format),
)


def render_study(
    rows: pl.DataFrame, design: Design, source: str, warnings: Sequence[str], simulated: bool
) -> str:
    texts = {
        Experiment.STATIC: ("As forecast", "Demand and weather are just as forecast."),
        Experiment.DYNAMIC: (
            "Under uncertainty",
            f"Every method meets the same {formats.plural(design.records, 'drawn day')}. "
            f"Each demand is off by up to {design.uncertainty:.0%}, and the weather with that chance. "
            "A method learns this as each interval starts. Hindsight knows the whole day in advance.",
        ),
        Experiment.HORIZON: ("The horizon", "The genetic algorithm looks ahead by more and more intervals."),
        Experiment.INTERVAL: (
            "Shorter intervals",
            "Each interval is cut in three, with its flights spread at random. "
            "Waits within the longer interval now count too. Compare the objective in minutes.",
        ),
    }
    sections = {
        str(name): _section(*texts[name], rows.filter(experiment=str(name)), warnings if not place else ())
        for place, name in enumerate(design.experiments)
    }
    return render_page("Capacity study", sections, subtitle=source, simulated=simulated)


def _section(title: str, about: str, rows: pl.DataFrame, warnings: Sequence[str]) -> Content:
    name = rows["experiment"][0]
    is_sweep = name in (Experiment.HORIZON, Experiment.INTERVAL)
    groups = rows.partition_by("alpha")
    plots = [_sweep(rows)] if is_sweep else [_comparison(each) for each in groups]
    body = render("capacity/part.html", about=about, plots=plots, tables=[table(rows, _COLUMNS, name=name)])
    if rows["cut_short"].sum():
        warnings = [*warnings, "The node limit ended some exact searches before their proof."]
    finding = _best_horizon(rows) if is_sweep else _ranking(groups[0])
    return Content(title, body, findings=[finding], warnings=warnings)


def _ranking(rows: pl.DataFrame) -> str:
    ranked = rows.filter(pl.col("method") != HINDSIGHT).sort("objective", maintain_order=True)
    scores = (
        f"{name} {formats.decimal(score)}" for name, score in ranked.select("method", "objective").rows()
    )
    return f"At α = {rows['alpha'][0]:g}, the mean objectives are {formats.listed(scores)}."


def _best_horizon(rows: pl.DataFrame) -> str:
    best = rows.filter(method=str(Method.RHC_GA)).sort("objective", maintain_order=True).row(0, named=True)
    return (
        f"With intervals of {best['interval_min']:g} min, rhc_ga's best horizon is {best['horizon']}: "
        f"{formats.decimal(best['objective'])}, where exact has {formats.decimal(rows['objective'][-1])}."
    )


def _comparison(rows: pl.DataFrame) -> Markup:
    bars = {
        "type": "bar",
        "x": rows["method"].to_list(),
        "y": rows["objective"].to_list(),
        "marker": {
            "color": [theme.REPLAY if each == HINDSIGHT else theme.PLANNED for each in rows["method"]]
        },
        "hovertemplate": "%{y:,.1f}<extra></extra>",
    }
    layout = {"yaxis": {"title": {"text": "Mean objective"}}}
    return figure({"data": [bars], "layout": layout}, f"α = {rows['alpha'][0]:g}", height_px=240)


def _sweep(rows: pl.DataFrame) -> Markup:
    swept = rows.filter(method=str(Method.RHC_GA))
    shared = {"type": "scatter", "x": swept["horizon"].to_list(), "hovertemplate": "%{y:,.1f}"}
    lines = [
        shared | {"name": "rhc_ga", "y": swept["objective"].to_list(), "line": {"color": theme.PLANNED}},
        shared
        | {
            "name": "exact, whole day",
            "mode": "lines",
            "y": [rows["objective"][-1]] * swept.height,
            "line": {"color": theme.REPLAY, "dash": "dash"},
        },
    ]
    layout = {
        "xaxis": {"title": {"text": "Horizon, in intervals"}, "dtick": 1},
        "yaxis": {"title": {"text": "Mean objective"}, "rangemode": "tozero"},
    }
    return figure({"data": lines, "layout": layout}, "Objective by horizon", height_px=260)
