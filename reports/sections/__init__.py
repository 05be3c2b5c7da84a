"""The sections of a day's page. Each module here is one, and its name is its anchor.

A module has `build(day: DayView) -> Content | None`, which gives None when the day has nothing for it.
"""

import importlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render

# In the reader's order: each open section, and those that are folded away under it.
_OUTLINE = {
    "taxi_time": ("patterns", "replay", "queues", "capacity"),
    "saving": ("ledger", "choices", "metering", "pushback", "fuel"),
    "usage": (),
    "flights": (),
    "winners": (),
    "changes": ("differences",),
    "trust": ("quality",),
    "log": (),
    "appendix": ("model", "inputs"),
}


def builders() -> dict[str, Callable[[DayView], Content | None]]:
    names = (name for head, under in _OUTLINE.items() for name in (head, *under))
    return {name: importlib.import_module(f"{__name__}.{name}").build for name in names}


def build_sections(day: DayView) -> dict[str, Content]:
    """The day's sections by anchor, in the page's order."""
    folded = {name: name != head for head, under in _OUTLINE.items() for name in (head, *under)}
    others = builders()
    with ThreadPoolExecutor(1) as beside:
        # It is half of the work, and nearly all in Polars, Shapely and PROJ.
        flights = beside.submit(others.pop("flights"), day)
        built = {name: build(day) for name, build in others.items()} | {"flights": flights.result()}
    sections = {name: replace(content, folded=folded[name]) for name in folded if (content := built[name])}
    warnings = render("sections/warnings.html", sections=sections)
    return sections | {"trust": replace(sections["trust"], body=sections["trust"].body + warnings)}
