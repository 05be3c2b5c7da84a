"""The runways' queues and saturation curves, on a day that also has a flight log."""

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.logs import queues


def build(day: DayView) -> Content | None:
    return queues.build(day.log) if day.log else None
