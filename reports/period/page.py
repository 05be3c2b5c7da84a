"""The page of a period, in the order of a day's."""

from collections.abc import Mapping
from datetime import date

import polars as pl
from markupsafe import Markup

from taxitrace.lake.advice import Advice
from taxitrace.reports import formats, gains, scenarios
from taxitrace.reports.airlines import airline_table
from taxitrace.reports.airside.sections import airside_sections
from taxitrace.reports.airside.view import AirsideView
from taxitrace.reports.day import place_name
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.downloads import download
from taxitrace.reports.logs import queues, sources, taxi_times
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.markup import render
from taxitrace.reports.period import breakdown, business_case, changes, days
from taxitrace.reports.period.view import PeriodView
from taxitrace.reports.sections import saving, trust, usage
from taxitrace.reports.summary import measured
from taxitrace.reports.tables import Col, table
from taxitrace.runs.period import name_days


def render_period(
    view: PeriodView,
    airside: AirsideView,
    against: PeriodView | None,
    day_pages: Mapping[date, str],
    log: LogView | None,
    advice: Advice | None,
) -> str:
    """`log` is of the days that have a flight log."""
    period = view.period
    sections = {
        "advice": business_case.build(advice, period),
        "comparison": against and days.comparison(view, against),
        "days": days.day_by_day(view, day_pages),
        "when": breakdown.build(view),
        "taxi_time": log and taxi_times.build(log, with_departures=True),
        "queues": log and queues.build(log),
        **airside_sections(airside),
        "saving": _saving(view),
        "usage": usage.build(view, _uncounted(view)),
        "winners": _winners(view),
        "changes": changes.build(view),
        "trust": _trust(view),
        "log": log and sources.against_tracks(log),
    }
    details = [str(period), f"against {against.period}" if against else ""]
    details.append(f"variant {period.model.variant}" if period.model.variant else "")
    return render_page(
        f"Taxiing at {place_name(view.airport)}",
        {anchor: content for anchor, content in sections.items() if content},
        subtitle=" · ".join(filter(None, details)),
        simulated=period.model.simulated,
        airport=view.airport,
        opening=business_case.opening(advice, period)
        + _first_screen(view, against, bool(sections["advice"])),
        file_stem=f"{view.airport.code}_{period.first}_{period.last}",
    )


def _first_screen(view: PeriodView, against: PeriodView | None, has_advice: bool) -> Markup:
    """The advice has already said what to change."""
    pooled = sum(view.period.pools_gains(each.manifest) for each in view.period.results)
    return render(
        "period/summary.html",
        period=view.period,
        **measured(view, view.period.model.simulated),
        headline=gains.headline(view) if pooled else "",
        verdict=days.comparison_in_words(view.table("comparison"), against.period) if against else "",
        changes=[] if has_advice else changes.recurring(view),
        why_none="" if has_advice else changes.why_none(view),
    )


def _saving(view: PeriodView) -> Content | None:
    if not gains.steps(view):
        return None
    columns = [
        Col("scenario", "Scenario", scenarios.title),
        Col("days", "Days", formats.number),
        Col("movements", "Flights", formats.number),
        Col("observed_distance_m", "Observed distance", formats.distance),
        Col("planned_distance_m", "Planned distance", formats.distance),
        Col("observed_time_s", "Observed time", formats.duration),
        Col("planned_time_s", "Planned time", formats.duration),
    ]
    rows, saved = view.table("totals", kind="all"), view.table("totals")
    note = "Their difference is no saving as it stands: it includes the model gap and the noise."
    totals = table(rows, columns, "Observed against planned", name="totals", saved=saved, note=note)
    levers = gains.levers(view, view.period.model.settings["plan"]["time_weight"])
    return Content(saving.TITLE, levers + totals, "Potential", kinds=["potential"])


def _uncounted(view: PeriodView) -> str:
    days = view.table("daily").filter(has_usage_counts=False)["day"]
    if days.is_empty():
        return ""
    return f"The maps leave out {name_days(days)}, which an earlier release made. A backfill renews them."


def _winners(view: PeriodView) -> Content | None:
    if view.gain is None or view.gain.too_little_seen or not (airlines := airline_table(view, view.gain)):
        return None
    body = render("period/winners.html", scenario=view.gain.scenario, airlines=airlines)
    return Content("Who wins and who loses", body, "Winners", kinds=["potential"])


def _trust(view: PeriodView) -> Content:
    poorly_seen = view.table("daily").filter(pl.col("verdict") == "too_little_seen")["day"]
    coverage = view.period.coverage()
    rest = render(
        "period/trust.html",
        warnings=view.period.warnings,
        uncounted=_uncounted(view),
        poorly_seen=name_days(poorly_seen) if len(poorly_seen) else "",
        hindsight=trust.HINDSIGHT if view.gain else "",
        download=download(coverage, "coverage", "Each such day as CSV") if coverage.height else "",
    )
    is_paper = view.period.model.settings["plan"]["profile"] == "paper"
    return Content(
        "How far to trust it", trust.figures(view, is_paper) + rest + gains.bounds_table(view), "Trust"
    )
