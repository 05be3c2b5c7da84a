"""Taxi times from block to runway, on a day that also has a flight log."""

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.logs import taxi_times


def build(day: DayView) -> Content | None:
    return taxi_times.build(day.log, with_departures=True) if day.log else None
