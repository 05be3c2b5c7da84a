"""Each lever, with what it adds to the one that it builds on."""

from taxitrace.reports import gains
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content


def build(day: DayView) -> Content | None:
    if not gains.steps(day):
        return None
    body = gains.levers(day, day.meta.settings.get("plan", {}).get("time_weight"))
    warning = (
        "A plan has hindsight, and knows no local restriction that the tracks, map and settings lack. "
        "Its gain is a potential, not a forecast."
    )
    return Content("What could be saved", body, "Saving", warnings=[warning])
