"""Pools a period's days, and writes its page."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from taxitrace.lake.layouts import read_layout
from taxitrace.lake.store import Store
from taxitrace.reports.period.page import render_period
from taxitrace.reports.period.view import PeriodView
from taxitrace.runs.pages import page_path
from taxitrace.runs.period import Period, period_page
from taxitrace.runs.pooling import compare, featured_scenario, pooled_tables
from taxitrace.settings import Settings


@dataclass(frozen=True)
class PeriodReport:
    path: Path  # of the page
    tables: dict[str, pl.DataFrame]
    warnings: list[str]  # about missing, stale and outdated days


def write_period_report(settings: Settings, periods: list[Period]) -> PeriodReport:
    """Of the first period, set against the second if there is one."""
    period, featured = periods[0], featured_scenario(periods[0])
    airport = read_layout(Store(settings.lake), period.layout)
    view, *others = (PeriodView(each, airport, pooled_tables(each, featured)) for each in periods)
    against = others[0] if others else None
    if against:
        view.frames["comparison"] = compare(view.quotable_spread, against.quotable_spread)
    pages = {each.manifest.day: page_path(settings.reports, each) for each in period.results}
    page = period_page(settings, periods)
    page.write(render_period(view, against, {day: path.name for day, path in pages.items() if path.exists()}))
    warnings = [warning for each in periods for warning in each.warnings]
    return PeriodReport(page.path, view.frames | {"coverage": period.coverage()}, warnings)
