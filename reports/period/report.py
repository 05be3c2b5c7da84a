"""Pools a period's days, and writes its page."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from taxitrace.lake.layouts import read_layout
from taxitrace.lake.store import Store
from taxitrace.reports.airside.view import AirsideView
from taxitrace.reports.folder import refresh_index, with_index_link
from taxitrace.reports.logs.pages import render_logged_period
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.period.page import render_period
from taxitrace.reports.period.view import PeriodView
from taxitrace.runs.airside_pooling import left_out, period_airside
from taxitrace.runs.log_pooling import connect_logs, pooled_logs
from taxitrace.runs.pages import page_path
from taxitrace.runs.period import Period, period_page, stored_advice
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
    against, log = others[0] if others else None, _log_view(settings, period)
    airside = AirsideView(airport, period_airside(period), is_period=True, left_out=left_out(period))
    paths = {each.manifest.day: page_path(settings.reports, each) for each in period.results}
    pages = {day: path.name for day, path in paths.items() if path.exists()}
    page, tables, advice = period_page(settings, periods), view.frames, stored_advice(settings, period)
    if log and not any(each.manifest.has_tracks for each in period.results):
        tables["daily"] = (
            tables["daily"]
            .update(log.frames["daily"], on="day")
            .join(
                log.frames["daily"].select("day", "^additional.*$"),
                on="day",
                how="left",
                maintain_order="left",
            )
        )
        if against:
            other = _log_view(settings, against.period)
            spread = other.frames["spread"] if other else against.quotable_spread
            tables["comparison"] = log.frames["comparison"] = compare(log.frames["spread"], spread)
        html = render_logged_period(log, airside, period, against.period if against else None, pages, advice)
    else:
        if against:
            tables["comparison"] = compare(view.quotable_spread, against.quotable_spread)
        html = render_period(view, airside, against, pages, log, advice)
    page.write(with_index_link(html, page.path, settings.reports))
    refresh_index(settings)
    warnings = [warning for each in periods for warning in each.warnings]
    return PeriodReport(page.path, tables | {"coverage": period.coverage()}, warnings)


def _log_view(settings: Settings, period: Period) -> LogView | None:
    results = [each for each in period.results if each.manifest.has_log]
    if not results:
        return None
    with connect_logs(Store(settings.lake), results, ["capacity_intervals"]) as connection:
        frames = pooled_logs(connection, any(each.manifest.has_tracks for each in results))
        return LogView(frames | {"capacity_intervals": connection.table("capacity_intervals").pl()})
