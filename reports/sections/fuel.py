"""Fuel and CO2, from taxi time and each type's idle fuel flow."""

from taxitrace.reports import formats, gains, scenarios
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_COLUMNS = (
    Col("scenario", "Scenario", scenarios.title),
    Col("movements", "Flights", formats.number),
    Col("planned_fuel_kg", "Fuel", formats.mass),
    Col("gain_fuel_kg", "Less than the replay", formats.mass, instead="words"),
    Col("gain_fuel_pct", "Share", formats.percent),
    Col("gain_co2_kg", "Less CO₂", formats.mass),
)


def build(day: DayView) -> Content | None:
    observed = day.row("fuel_totals", scenario="replay", kind="all")
    if observed is None:
        return None
    words = {name: gain.words("fuel_kg") for name, gain in gains.over_replay(day).items()}
    rows = gains.withheld(day.table("fuel_totals", kind="all"), "scenario", words, "^gain_.*$")
    by_scenario = table(rows, _COLUMNS, "By scenario", name="fuel_totals", saved=day.table("fuel_totals"))
    body = render("sections/fuel.html", observed=observed, table=by_scenario)
    return Content("Fuel and CO₂", body, "Fuel", kinds=["potential"])
