"""Observed minus planned, split into the model gap and the gain from planning."""

from markupsafe import Markup

from taxitrace.reports import formats, scenarios
from taxitrace.reports.day_view import KINDS, Day
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

ORDER = 10

_CLOSE_FIT_PCT = 5.0


def build(day: Day) -> Content | None:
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
    body = render("sections/saving.html", day=day, ledgers=ledgers, every_scenario=_every_scenario(day))
    return Content("What planning could save", body, "Saving", cautions=_cautions(day))


def _every_scenario(day: Day) -> Markup:
    columns = [
        Col("scenario", "Scenario", scenarios.title),
        Col("movements", "Movements", formats.number),
        Col("planned_distance_m", "Distance", formats.distance),
        Col("planned_taxi_time_s", "Taxi time", formats.duration),
        Col("planned_gate_hold_s", "Gate hold", formats.duration),
        Col("gain_taxi_time_s", "Taxi time saved", formats.duration),
        Col("takeoff_delay_s", "Take-off delay", formats.duration),
    ]
    return table(
        day.table("totals", kind="all"),
        columns,
        "Taxi time, gate hold and take-off delay",
        name="totals",
        saved=day.table("totals"),
        note="A wait at the gate saves fuel, not delay, so the gain above counts it as time spent. "
        "Take-off delay is summed against the replay: below zero, departures leave earlier.",
    )


def _cautions(day: Day) -> list[str]:
    row = day.row("totals", scenario=day.featured.name if day.featured else "replay", kind="all")
    if row is None or row["model_gap_time_pct"] is None:
        return []
    gap_s, gap_pct = row["model_gap_time_s"], abs(row["model_gap_time_pct"])
    cautions = [
        f"Replaying the observed routes, the model is {formats.duration(abs(gap_s))} "
        f"({formats.percent(gap_pct)}) {'faster' if gap_s > 0 else 'slower'} than the tracks. "
        + (
            "That gap is not counted as a saving."
            if gap_pct <= _CLOSE_FIT_PCT
            else "That gap is not counted as a saving, but it is wide: take the gains as rough."
        )
    ]
    if day.featured:
        cautions.append(
            "A plan has hindsight, and knows no local restriction that the map and settings lack. "
            "Its gain is a potential, not a forecast."
        )
    if day.featured and day.row("plan_runs", profile="paper"):
        cautions.append(
            "The paper profile has no pushback or slow turns. Counted as Chen and Hanaoka do, "
            f"gap included, the time saved would read {formats.percent(row['apparent_saving_time_pct'])}."
        )
    return cautions
