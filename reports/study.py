"""The page of `taxitrace study`."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_WEIGHT = Col("time_weight", "Weight", "{:g}".format)
_TOTALS = (
    Col("distance_m", "Distance (m)", formats.number),
    Col("time_s", "Time since ready (s)", formats.number),
    Col("objective", "Objective", formats.number),
)


def render_study(rows: pl.DataFrame, title: str, subtitle: str, simulated: bool) -> str:
    """`rows` are those of `taxitrace.planning.study.run_trials`."""
    builders = {"weight": _weight, "virtual-wait": _virtual_wait, "directions": _directions}
    sections = {
        name: build(own) for name, build in builders.items() if (own := rows.filter(study=name)).height
    }
    return render_page(title, sections, subtitle=subtitle, simulated=simulated, kinds=["potential"])


def _content(
    title: str, label: str, about: str, finding: str, rows: pl.DataFrame, lead: list[Col], *plots: Markup
) -> Content:
    listed = table(rows, [*lead, *_TOTALS], name=rows["study"][0])
    warnings = ["A solver's time limit cut a plan short, so it depends on the machine."] * rows[
        "machine_dependent"
    ].any()
    return Content(
        title, render("study.html", about=about, plots=plots, table=listed), label, [finding], warnings
    )


def _change(before: dict[str, float], after: dict[str, float]) -> str:
    def more_or_less(column: str, noun: str) -> str:
        share = after[column] / before[column] - 1
        return f"{formats.percent(100 * abs(share))} {'more' if share > 0 else 'less'} {noun}"

    return f"{more_or_less('distance_m', 'distance')} and {more_or_less('time_s', 'time')}"


def _weight(rows: pl.DataFrame) -> Content:
    low, high = rows.row(0, named=True), rows.row(-1, named=True)
    about = (
        "The objective is distance plus a weight times the time since ready. "
        f"Each point is a plan by the planner {low['planner']}. "
        "A planner that finds the optimum gives more distance and less time as the weight grows; "
        "steps the other way are the planner's own error."
    )
    finding = (
        f"A weight of {high['time_weight']:g} gives {_change(low, high)} than one of {low['time_weight']:g}."
    )
    plots = (
        _line(rows, "distance_m", "Distance", "Metres"),
        _line(rows, "time_s", "Time since ready", "Seconds"),
    )
    return _content("The weight of time", "Weight", about, finding, rows, [_WEIGHT], *plots)


def _line(rows: pl.DataFrame, column: str, title: str, unit: str) -> Markup:
    line = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": rows["time_weight"].to_list(),
        "y": rows[column].to_list(),
        "line": {"color": theme.PLANNED},
        "hovertemplate": "Weight %{x}: %{y:,.0f}<extra></extra>",
    }
    layout = {
        "xaxis": {"title": {"text": "Weight, in metres per second"}},
        "yaxis": {"title": {"text": unit}, "tickformat": ",d"},
    }
    return figure({"data": [line], "layout": layout}, title, note="The vertical axis does not start at zero.")


def _virtual_wait(rows: pl.DataFrame) -> Content:
    on, off = rows.row(-2, named=True), rows.row(-1, named=True)
    about = (
        "The planner milp looks a few steps ahead, so it can put off a queue by taking a longer way. "
        "The virtual wait charges a departure whose steps stop short of its take-off (Chen and Hanaoka 2022)."
    )
    finding = f"At a weight of {on['time_weight']:g}, turning the virtual wait off gives {_change(on, off)}."
    lead = [_WEIGHT, Col("virtual_wait_s", "Virtual wait (s)", formats.number)]
    return _content("The virtual wait", "Virtual wait", about, finding, rows, lead)


def _directions(rows: pl.DataFrame) -> Content:
    free, kept = rows.iter_rows(named=True)
    about = "Taxiways that the day's traffic used one way are either open both ways, or kept one-way."
    lead = [Col("keep_directions", "Observed directions", lambda kept: "Kept" if kept else "Free")]
    finding = f"Keeping the observed directions gives {_change(free, kept)}."
    return _content("One-way taxiways", "Directions", about, finding, rows, lead)
