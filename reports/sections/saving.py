"""Each lever, with what it adds to the one that it builds on."""

from taxitrace.reports import gains
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.sections.trust import HINDSIGHT

TITLE = "What hindsight could have saved"


def build(day: DayView) -> Content | None:
    if not gains.steps(day):
        return None
    body = gains.levers(day, day.meta.settings.get("plan", {}).get("time_weight"))
    return Content(TITLE, body, "Potential", warnings=[HINDSIGHT], kinds=["potential"])
