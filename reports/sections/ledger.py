"""Observed minus planned, split into the model gap and the gain from planning."""

from markupsafe import Markup

from taxitrace.reports import formats, gains, scenarios
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import KINDS
from taxitrace.runs.summary import as_the_paper_counts

_CLOSE_FIT_PCT = 5.0


def build(day: DayView) -> Content | None:
    if day.row("totals", scenario="replay", kind="all") is None:
        return None
    ledgers = {
        scenario: {
            kind: row
            for kind in ("all", *KINDS)
            if (row := day.row("totals", scenario=scenario.name, kind=kind))
        }
        for scenario in day.levers or day.scenarios
    }
    body = render(
        "sections/ledger.html",
        day=day,
        ledgers=ledgers,
        gains=gains.over_replay(day),
        every_scenario=_every_scenario(day),
    )
    title = "Observed, replayed and planned totals"
    return Content(title, body, "Totals", _findings(day), _warnings(day), kinds=day.kinds)


def _every_scenario(day: DayView) -> Markup:
    columns = [
        Col("scenario", "Scenario", scenarios.title),
        Col("movements", "Movements", formats.number),
        Col("planned_distance_m", "Distance", formats.distance),
        Col("planned_taxi_time_s", "Taxi time", formats.duration),
        Col("planned_gate_hold_s", "Gate hold", formats.duration),
        Col("takeoff_delay_s", "Take-off delay", formats.duration),
    ]
    return table(
        day.table("totals", kind="all"),
        columns,
        "Taxi time, gate hold and take-off delay",
        name="totals",
        saved=day.table("totals"),
        note="A wait at the gate saves fuel, not delay, so a gain counts it as time spent. "
        "Take-off delay is summed against the replay: below zero, departures leave earlier.",
    )


def _warnings(day: DayView) -> list[str]:
    row = day.row("totals", scenario=day.featured.name if day.featured else "replay", kind="all")
    if row is None or row["model_gap_time_pct"] is None:
        return []
    warnings = []
    if abs(gap_pct := row["model_gap_time_pct"]) > _CLOSE_FIT_PCT:
        warnings.append(
            f"The model gap is wide, at {formats.percent(abs(gap_pct))}: take the gains as rough."
        )
    if day.featured and day.row("plan_runs", profile="paper"):
        warnings.append("The paper profile has no pushback or slow turns.")
    return warnings


def _findings(day: DayView) -> list[str]:
    if not (day.featured and day.row("plan_runs", profile="paper")):
        return []
    return [as_the_paper_counts(day.table("totals", kind="all").to_dicts())]
