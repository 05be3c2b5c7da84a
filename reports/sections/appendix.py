"""The heading over the method's details."""

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render


def build(day: DayView) -> Content:
    return Content("Appendix", render("sections/appendix.html", version=day.meta.version))
