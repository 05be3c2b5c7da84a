"""The tracks against the flight log."""

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.logs import sources


def build(day: DayView) -> Content | None:
    return sources.against_tracks(day.log) if day.log else None
