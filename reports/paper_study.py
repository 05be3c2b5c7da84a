"""The page of `taxitrace study --only paper`."""

from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.downloads import download
from taxitrace.reports.figures import figure
from taxitrace.reports.maps import Line, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.runs.paper_study import BEST_STAND, PUBLISHED_TERMINALS, STEPPED, PaperStudy
from taxitrace.runs.summary import VERDICT_WORDS

SCENARIOS = {
    "routing": "Routing",
    "runway_choice": "With runway reselection",
    BEST_STAND: "With gate reassignment",
}
# Each step's name, and what it adds to those before it.
STEPS = {
    "paper": ("The paper's model", "Top speeds, no time to turn or push back, and legal minima on runways"),
    "real_speeds": ("Real speeds", "Each flight's own pace, with its turns and its parking"),
    "pushback": ("Pushback and engine start", "As long as each flight's took"),
    "kept_waits": ("Kept waits", "Line-ups, waits that no traffic explains, and time lost unseen"),
    "runway_gaps": ("Real gaps", "Runways and taxiways are used as closely as they were seen to be"),
    "from_replay": ("Counted from the replay", "What the model still gets wrong is not claimed"),
    "todays_procedures": ("Today's procedures", "Only routes in use, and each flight's own runway"),
}
_KINDS = {"departure": "Take-off", "arrival": "Landing", "all": "Total"}


def render_paper_study(study: PaperStudy, subtitle: str, simulated: bool) -> str:
    sections = {
        "distance": _totals(study, "distance", "m", table_number=2, first_figure=9),
        "time": _totals(study, "time", "s", table_number=3, first_figure=11),
        "usage": _usage(study),
        "gates": _gates(study),
        "steps": _steps(study),
    }
    return render_page(
        f"Chen and Hanaoka (2022), repeated at {study.airport.code}",
        sections,
        subtitle=subtitle,
        simulated=simulated,
        airport=study.airport,
        opening=render("paper_study.html", findings=findings(study), warnings=warnings(study)),
        kinds=["potential"],
    )


def findings(study: PaperStudy) -> list[str]:
    rate = study.rates.filter(scenario="runway_choice", kind="all").row(0, named=True)
    steps = study.steps.filter(scenario="runway_choice")
    changes = [
        f"{STEPS[step][0].lower()} {_points(points)}"
        for step, points in steps["step", "time_change_points"].rows()[1:]
    ]
    noise = f" ({VERDICT_WORDS[study.verdict]})" if study.verdict in VERDICT_WORDS else ""
    return [
        f"Counted as the paper does, runway reselection takes {_rate(rate['time_pct'])} off the time of "
        f"{formats.plural(rate['flights'], 'flight')}, and {_rate(rate['distance_pct'])} off the distance. "
        f"The paper has {_rate(rate['published_time_pct'])} and {_rate(rate['published_distance_pct'])}.",
        f"Our potential with today's procedures is {_rate(steps['time_pct'][-1])} of the time{noise}. "
        f"The steps from the one to the other, in percentage points: {', '.join(changes)}.",
    ]


def warnings(study: PaperStudy) -> list[str]:
    conditional = {
        "The published values are of other flights: 74 at Haneda, from 17:00 to 18:00 on 9 May 2016.": True,
        "Every figure needs hindsight, and none is a forecast.": True,
        "Too little was seen for these figures to describe the airport.": study.verdict == "too_little_seen",
        f"Left out, as some plan lacks them: {formats.plural(study.left_out, 'flight')}.": study.left_out > 0,
        "A solver's time limit cut a plan short, so it depends on the machine.": study.machine_dependent,
    }
    return [warning for warning, applies in conditional.items() if applies]


def _rate(percent: float | None) -> str:
    """With the paper's two decimals."""
    return formats.MISSING if percent is None else f"{percent:z.2f}%".replace("-", "−")


def _points(change: float | None) -> str:
    return formats.MISSING if change is None else f"{change:+z.1f}".replace("-", "−")


def _with_published(column: str, heading: str, format: Any) -> list[Col]:
    return [Col(column, heading, format), Col(f"published_{column}", "Published", format)]


def _totals(study: PaperStudy, measure: str, unit: str, table_number: int, first_figure: int) -> Content:
    rows = study.rates.filter(pl.col("scenario").is_in(STEPPED), kind="all")
    columns = [
        Col("scenario", "Plan", SCENARIOS.__getitem__),
        *_with_published("flights", "Flights", formats.number),
        *_with_published(f"observed_{unit}", f"Observed ({unit})", formats.number),
        *_with_published(f"planned_{unit}", f"Optimised ({unit})", formats.number),
        *_with_published(f"{measure}_pct", "Less by", _rate),
    ]
    about = (
        "The paper's model, and its way of counting: the measured figure minus the plan's. "
        "That includes whatever the model leaves out."
    )
    if measure == "time":
        about += (
            " Time counts from when a flight is ready, or leaves the runway, a wait at the gate included."
        )
    plots = [
        _scatter(study, scenario, f"{measure}_{unit}", f"Figure {number}. {SCENARIOS[scenario]}")
        for number, scenario in enumerate(STEPPED, first_figure)
    ]
    listed = table(rows, columns, f"Table {table_number}. Total taxi {measure}", name=f"table_{table_number}")
    listed += download(study.flights, f"flights_{measure}", "Each flight as CSV")
    return Content(f"Taxi {measure}", render("study.html", about=about, plots=plots, table=listed))


def _scatter(study: PaperStudy, scenario: str, column: str, title: str) -> Markup:
    flights, unit = study.flights.filter(scenario=scenario), column[-1]
    top = 1.05 * max([*flights[f"observed_{column}"], *flights[f"planned_{column}"]])
    points = [
        {
            "name": _KINDS[kind],
            "mode": "markers",
            "x": own[f"observed_{column}"].to_list(),
            "y": own[f"planned_{column}"].to_list(),
            "text": own["flight_id"].fill_null("").to_list(),
            "marker": {"color": theme.KIND_COLOURS[kind], "symbol": symbol, "size": 8, "opacity": 0.8},
            "hovertemplate": "%{text}: %{x:,.0f} observed, %{y:,.0f} optimised<extra></extra>",
        }
        for kind, symbol in (("departure", "triangle-up"), ("arrival", "circle"))
        if (own := flights.filter(kind=kind)).height
    ]
    equal: dict[str, Any] = {
        "name": "y = x",
        "mode": "lines",
        "x": [0, top],
        "y": [0, top],
        "hoverinfo": "skip",
    }
    equal["line"] = {"color": theme.MUTED, "width": 1, "dash": "dot"}
    layout = {
        f"{axis}axis": {"title": {"text": f"{name} ({unit})"}, "range": [0, top]}
        for axis, name in (("x", "Observed"), ("y", "Optimised"))
    }
    return figure({"data": [*points, equal], "layout": layout}, title, height_px=400)


def _usage(study: PaperStudy) -> Content:
    usage, maps = study.usage.filter(scenario="runway_choice").sort("kind", "edge"), []
    for number, kind in enumerate(("arrival", "departure"), 13):
        own = usage.filter(kind=kind)
        most = max([1, *own["observed_flights"], *own["planned_flights"]])
        for letter, side, name, colour in (
            ("a", "observed", "observed", theme.OBSERVED),
            ("b", "planned", "optimised", theme.PLANNED),
        ):
            lines = [
                Line(
                    study.airport.edges[edge].xy,
                    colour,
                    round(0.7 + 8.3 * flights / most, 1),
                    description=formats.plural(flights, "flight"),
                )
                for edge, flights in own["edge", f"{side}_flights"].iter_rows()
                if flights
            ]
            title = f"Figure {number}{letter}. {_KINDS[kind]}s, {name}"
            note = f"The widest line of the pair is {formats.plural(most, 'flight')}."
            maps.append(airport_map(title, lines=lines, name=f"figure_{number}{letter}", note=note, fit=True))
    about = (
        "How many flights used each taxiway, as observed and with runway reselection. In the paper, landings "
        "cross the runway at other points, and taxiways that were one-way are used both ways."
    )
    body = render("study.html", about=about, plots=maps, table=download(usage, "taxiway_usage"))
    return Content("Taxiway usage", body, "Usage")


def _gates(study: PaperStudy) -> Content:
    counts = [
        Col("terminal", "At terminal", formats.terminal),
        Col("flights_of", "Flights seen at", formats.terminal),
        *(
            Col(f"{kind}s_{side}", f"{_KINDS[kind]}s {side}", formats.number)
            for side in ("before", "after")
            for kind in ("departure", "arrival")
        ),
    ]
    terminals = [
        table(study.terminals, counts, "Table 4. Flights by terminal", name="table_4"),
        table(
            PUBLISHED_TERMINALS,
            counts,
            "Table 4, as published",
            note="The paper names the airlines: JAL and Skymark were seen at T1, and ANA at T2.",
        ),
    ]
    columns = [
        Col("scenario", "Plan", SCENARIOS.__getitem__),
        Col("kind", "Kind", _KINDS.__getitem__),
        *_with_published("flights", "Flights", formats.number),
        *_with_published("distance_pct", "Less distance", _rate),
        *_with_published("time_pct", "Less time", _rate),
    ]
    about = (
        "As in the paper, each flight goes to its best stand, whoever else is there. "
        "No airport could fly that. It keeps its runway, and the waits that it has under routing."
    )
    rates = table(study.rates, columns, "Table 5. The three plans", name="table_5")
    return Content(
        "Gate reassignment", render("study.html", about=about, plots=terminals, table=rates), "Gates"
    )


def _steps(study: PaperStudy) -> Content:
    wide = study.steps.pivot(
        "scenario", index="step", values=["time_pct", "time_change_points", "distance_pct"]
    )
    columns = [Col("step", "Step", lambda step: STEPS[step][0]), Col("adds", "What it adds")]
    for scenario, name in zip(STEPPED, ("Routing", "Reselection"), strict=True):
        columns += [
            Col(f"time_pct_{scenario}", f"{name}: less time", _rate),
            Col(f"time_change_points_{scenario}", "Points", _points),
            Col(f"distance_pct_{scenario}", "Less distance", _rate),
        ]
    about = (
        "Each step plans the same flights again, with one thing more than the step before. "
        "Each share is of the observed total. What a step takes off depends on the order of the steps, "
        "and in a queue on the luck of one plan. It can also add, as plans trade time for distance."
    )
    rows = wide.with_columns(
        adds=pl.col("step").replace_strict({step: adds for step, (_, adds) in STEPS.items()})
    )
    listed = table(rows, columns, "Step by step", name="steps", saved=study.steps)
    plots = [_waterfall(study.steps.filter(scenario=scenario)) for scenario in STEPPED]
    return Content(
        "From their figure to ours", render("study.html", about=about, plots=plots, table=listed), "Steps"
    )


def _waterfall(steps: pl.DataFrame) -> Markup:
    first, last, changes = steps["time_pct"][0], steps["time_pct"][-1], steps["time_change_points"][1:]
    low, high = min(0, *steps["time_pct"]), max(0, *steps["time_pct"])
    room = 0.2 * max(high - low, 1)  # for the labels
    bars = {
        "type": "waterfall",
        "orientation": "h",
        "y": [*(STEPS[step][0] for step in steps["step"]), "Our potential"],
        "x": [first, *changes, 0],
        "measure": ["absolute", *["relative"] * len(changes), "total"],
        "text": [formats.percent(first), *map(_points, changes), formats.percent(last)],
        "textposition": "outside",
        "cliponaxis": False,
        "totals": {"marker": {"color": theme.PLANNED}},
        "decreasing": {"marker": {"color": theme.REPLAY}},
        "increasing": {"marker": {"color": theme.SERIES[4]}},
        "connector": {"line": {"color": theme.RULE}},
        "hoverinfo": "skip",
    }
    layout = {
        "xaxis": {"title": {"text": "Less time than observed (%)"}, "range": [low - room, high + room]},
        "yaxis": {"autorange": "reversed"},
    }
    return figure({"data": [bars], "layout": layout}, SCENARIOS[steps["scenario"][0]])
