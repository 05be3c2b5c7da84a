"""The page of one airport-day."""

import duckdb

from taxitrace.airport.model import Airport
from taxitrace.reports import formats
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import render_page
from taxitrace.reports.meta import DayMeta
from taxitrace.reports.sections import build_sections
from taxitrace.reports.summary import first_screen


def render_day(connection: duckdb.DuckDBPyConnection, airport: Airport, meta: DayMeta) -> str:
    """The report as one HTML file, from a connection whose views hold just that day."""
    day = DayView(connection, airport, meta)
    sections = build_sections(day)
    variant = (day.row("days") or {}).get("variant")
    details = [formats.long_date(meta.day), f"{day.hours or _span(day)} {airport.timezone} time".strip()]
    return render_page(
        f"Taxiing at {place_name(airport)}",
        sections,
        subtitle=" · ".join([*details, f"variant {variant}"] if variant else details),
        simulated=meta.simulated,
        airport=airport,
        opening=first_screen(day, sections),
        file_stem=f"{airport.code}_{meta.day}_{variant or ''}",
    )


def place_name(airport: Airport) -> str:
    return airport.code if airport.name in ("", airport.code) else f"{airport.name} ({airport.code})"


def _span(day: DayView) -> str:
    """A recording may cover only part of its day."""
    times = day.movements["runway_time"]
    return " to ".join(dict.fromkeys(f"{time:%H:%M}" for time in (*times.head(1), *times.tail(1))))
