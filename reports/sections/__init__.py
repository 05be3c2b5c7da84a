"""The sections of a day's page. Each module here is one, and its name is its anchor.

A module has `build(day: DayView) -> Content | None`, which gives None when the day has nothing for it.
"""

import importlib
from dataclasses import replace

from taxitrace.reports.airside.sections import airside_sections
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render

# In the reader's order: each open section, and those that are folded away under it.
_OUTLINE = {
    "taxi_time": ("patterns", "logged_times", "queues", "capacity"),
    "airside": (),  # and the standard tables, which a period's page has too
    "saving": ("ledger", "choices", "metering", "pushback", "fuel"),
    "usage": (),
    "flights": (),
    "replay": (),
    "winners": (),
    "changes": ("differences",),
    "trust": ("quality",),
    "log": (),
    "appendix": ("model", "inputs"),
}


def build_sections(day: DayView) -> dict[str, Content]:
    """The day's sections by anchor, in the page's order."""
    sections: dict[str, Content] = {}
    for head, under in _OUTLINE.items():
        for name in (head, *under):
            if name == "airside":
                sections |= airside_sections(day.airside)
            elif content := importlib.import_module(f"{__name__}.{name}").build(day):
                sections[name] = replace(content, folded=name != head)
    warnings = render("sections/warnings.html", sections=sections)
    return sections | {"trust": replace(sections["trust"], body=sections["trust"].body + warnings)}
