"""The sections of a day's page. Each module here is one, and its name is its anchor.

A module has `ORDER`, its place on the page, and `build(day: Day) -> Content | None`, which gives None
when the day has nothing for it. The places are:

    10-39  the saving, and where and for whom it arises
    40-69  one lever or one question each
    70-99  how far to trust the figures, and what they were made from
"""

import importlib
import pkgutil

from taxitrace.reports.day_view import Day
from taxitrace.reports.document import Content


def build_sections(day: Day) -> dict[str, Content]:
    """The day's sections by anchor, in the page's order."""
    modules = {
        info.name: importlib.import_module(f"{__name__}.{info.name}")
        for info in pkgutil.iter_modules(__path__)
    }
    built = {name: modules[name].build(day) for name in sorted(modules, key=lambda name: modules[name].ORDER)}
    return {name: content for name, content in built.items() if content is not None}
