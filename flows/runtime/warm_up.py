"""Loads what a day would otherwise load on first use, in the time that Prefect's server takes to start."""

from taxitrace.common.arrays import load_compiler
from taxitrace.reports.markup import environment
from taxitrace.reports.sections import builders


def warm_up() -> None:
    load_compiler()
    builders()
    templates = environment()
    for name in templates.list_templates(filter_func=lambda name: name.startswith(("sections/", "widgets/"))):
        templates.get_template(name)
