"""How well the model fits the airport, and how close each plan is to the best."""

from dataclasses import replace

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, scenarios
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.gains import bounds_table
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, WAKE_SCHEMES

_PARAMETERS = {
    "taxiway_mps": "Speed on taxiways",
    "apron_mps": "Speed on aprons",
    "stand_mps": "Speed on lead-in lines",
    "rapid_exit_mps": "Speed on rapid exits",
    "turn_s": "Lost per 90° turn",
    "pushback_mps": "Pushback speed",
    "engine_start_s": "Engine start",
    "parking_s": "Lost in parking",
    "line_up_s": "Line-up",
}


def build(day: DayView) -> Content | None:
    if day.movements.is_empty() or day.table("plan_runs").is_empty():
        return None
    body = render(
        "sections/model.html",
        paper=day.row("plan_runs", profile="paper"),
        calibration=_calibration_table(day),
        fit=_fit_table(day),
        runway_model=_runway_table(day),
        wake_scheme=WAKE_SCHEMES.get(day.meta.settings.get("plan", {}).get("rules", {}).get("wake_scheme")),
        exemptions=day.table("exemptions").height,
        plans=_plans_table(day),
        bounds=bounds_table(day),
        exceptions=_exceptions(day),
    )
    return Content("The model and the plans", body, "Model", warnings=_warnings(day))


def _calibration(day: DayView) -> pl.DataFrame:
    """Empty when the plans did not use it."""
    rows = day.table("calibration")
    if day.row("plan_runs", profile="paper"):
        return rows.clear()
    place = pl.col("parameter").replace_strict(list(_PARAMETERS), range(len(_PARAMETERS)), default=None)
    return rows.sort(place, nulls_last=True, maintain_order=True)


def _calibration_table(day: DayView) -> Markup:
    rows = _calibration(day)
    if rows.is_empty():
        return Markup()
    unit = pl.when(pl.col("parameter").str.ends_with("_mps")).then(pl.lit("m/s")).otherwise(pl.lit("s"))
    columns = [
        Col("parameter", "Parameter", lambda name: _PARAMETERS.get(name, formats.words(name))),
        Col("value", "Value", formats.decimal),
        Col("default_value", "Default", formats.decimal),
        Col("unit", "Unit"),
        Col("samples", "Flights", formats.number),
        Col("fitted", "Source", lambda fitted: "Fitted" if fitted else "Default"),
    ]
    note = "" if rows["fitted"].all() else "A default stands in where the day has too few flights to fit."
    return table(
        rows.with_columns(unit=unit), columns, "Motion", name="calibration", note=note, first_rows=20
    )


def _runway_table(day: DayView) -> Markup:
    gaps = day.table("runway_model")
    if gaps.is_empty():
        return Markup()
    pairs = [
        formats.sentence(f"{_runway_use(row, 'follower')} after {_runway_use(row, 'leader')}")
        for row in gaps.iter_rows(named=True)
    ]
    columns = [
        Col("pair", "Movement"),
        Col("gap_s", "Gap", formats.duration),
        Col("samples", "Pairs seen", formats.number),
        Col("fitted", "Source", lambda fitted: "Fitted" if fitted else "Default"),
    ]
    note = "Plans keep these typical gaps, and never less than the legal minimum."
    if not gaps["fitted"].all():
        note += " A default stands where too few pairs were seen, lengthened if those few were further apart."
    rows = gaps.with_columns(pair=pl.Series(pairs))
    return table(rows, columns, "The runway model", name="runway_model", saved=gaps, note=note)


def _runway_use(row: dict[str, str], side: str) -> str:
    what, runway = row[side], row[f"{side}_runway"]
    names = {"takeoff": "a take-off", "landing": "a landing", "crossing": "a crossing", "any": "any movement"}
    names |= {group: f"a take-off of wake group {group}" for group in WAKE_GROUPS}
    return names.get(what, what) + ("" if runway == "all" else f" on {runway}")


def _fit_table(day: DayView) -> Markup:
    if not day.replayed:
        return Markup()
    gaps = day.table("totals", scenario="replay").select("kind", "model_gap_time_pct")
    columns = [
        Col("kind", "Kind", formats.words),
        Col("movements", "Flights", formats.number),
        Col("model_gap_time_pct", "Gap in total", formats.percent),
        Col("median_error_s", "Median flight", formats.duration),
        Col("p90_error_s", "90th percentile", formats.duration),
    ]
    return table(
        day.table("model_fit").join(gaps, on="kind", maintain_order="left"),
        columns,
        "Replay against observed time",
        name="model_fit",
        note="The gap is above zero where the model is faster. A flight's error counts either way. "
        "The replay is built from these same flights, so a close fit is no proof.",
    )


def _plans_table(day: DayView) -> Markup:
    quality = day.table("plan_quality")
    runs = day.table("plan_runs").drop(set(quality.columns) - {"scenario"}, strict=False)
    rows = quality.join(runs, on="scenario", maintain_order="left")
    columns = [
        Col("scenario", "Scenario", scenarios.title),
        Col("planner", "Planner"),
        Col("planned", "Planned", formats.number),
        Col("unplanned", "Not planned", formats.number),
        Col("objective", "Objective", formats.number),
        Col("lower_bound", "Lower bound", formats.number),
    ]
    horizons = [
        Col("horizons_optimal", "Horizons optimal", formats.number),
        Col("horizons_node_limit", "At the node limit", formats.number),
        Col("horizons_time_limit", "At the time limit", formats.number),
        Col("horizons_fallback", "Fell back", formats.number),
    ]
    if any(any(rows[column.name]) for column in horizons):
        columns += horizons
    note = (
        "The objective is metres plus weighted seconds since ready. No plan of the same flights, runways "
        "and stands can beat the lower bound, and the best one may lie well above it."
    )
    return table(rows, columns, "The plans and their lower bounds", name="plan_quality", note=note)


def _exceptions(day: DayView) -> list[Markup]:
    """Tables of the flights without a plan, and of the rules that fixed landings break."""
    flight_ids = dict(day.movements.select("movement_id", "flight_id").iter_rows())
    flight = Col("movement_id", "Flight", lambda movement_id: formats.text(flight_ids.get(movement_id)))
    other = replace(flight, name="other_movement_id", heading="The other")
    unplanned = _once_for_all_scenarios(
        day, "unplanned", [flight, Col("reason", "Why")], "Movements without a plan"
    )
    conflicts = _once_for_all_scenarios(
        day,
        "observed_conflicts",
        [Col("time", "Time", formats.clock), flight, Col("detail", "In the model, it"), other],
        "Landings that are closer than the model's rules allow",
        "Landings keep their observed times, so these are reported and not resolved. "
        "They rest on modelled runway times, and are no finding about safety.",
    )
    return [unplanned, conflicts]


def _once_for_all_scenarios(
    day: DayView, name: str, columns: list[Col], title: str, note: str = ""
) -> Markup:
    rows = day.table(name)
    if rows.is_empty():
        return Markup()

    def where(names: str) -> str:
        titles = [scenarios.title(each) for each in names.split()]
        return "All" if len(titles) == len(day.table("plan_runs")) else ", ".join(titles)

    merged = rows.group_by([column.name for column in columns], maintain_order=True).agg(
        pl.col("scenario").unique(maintain_order=True).str.join(" ")
    )
    columns = [*columns, Col("scenario", "Scenarios", where)]
    return table(merged, columns, title, name=name, saved=rows, note=note, first_rows=5)


def _warnings(day: DayView) -> list[str]:
    warnings = []
    fitted = _calibration(day)["fitted"]
    if not fitted.all():
        which = f"{(~fitted).sum()} of the model's {len(fitted)}" if fitted.any() else "the model's"
        warnings.append(f"The day is too thin to fit {which} speeds and times: defaults stand in.")
    gaps = day.table("runway_model")["fitted"]
    if not gaps.all():
        warnings.append(f"Defaults stand in for {(~gaps).sum()} of the runway model's {len(gaps)} gaps.")
    quality = day.row("plan_quality", scenario=day.featured.name) if day.featured else None
    if day.featured and quality and quality["unplanned"]:
        missed = formats.plural(quality["unplanned"], "movement")
        warnings.append(f"The {day.featured.label.lower()} plan leaves out {missed}.")
    return warnings + _solver_warnings(day)


def _solver_warnings(day: DayView) -> list[str]:
    runs = day.table("plan_runs")
    warnings = []
    if any(runs["horizons_time_limit"]) or day.row("days", machine_dependent=True):
        warnings.append("A solver ran out of time, so another machine may give other figures.")
    solved = pl.sum_horizontal("horizons_optimal", "horizons_node_limit", "horizons_time_limit")
    if names := runs.filter(pl.col("horizons_fallback") > solved)["scenario"].to_list():
        where = formats.listed(each.label.lower() for each in scenarios.in_order(names))
        warnings.append(
            f"In {where}, most of the solver's horizons fell back to the incumbent plan: "
            f"the result is not the {runs['planner'][0]} planner's."
        )
    return warnings
