"""An overview of the standard tables, and each table folded away under it."""

from dataclasses import replace

from taxitrace.reports.airside import hot_spots, runways, stands, taxi_times
from taxitrace.reports.airside.view import AirsideView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render

_TABLES = {
    "runway_occupancy": runways,
    "standard_taxi_times": taxi_times,
    "stand_occupancy": stands,
    "hot_spots": hot_spots,
}


def airside_sections(view: AirsideView) -> dict[str, Content]:
    """By anchor. A table's finding goes in the overview, and not on the page's first screen."""
    built = {anchor: content for anchor, module in _TABLES.items() if (content := module.build(view))}
    if not built:
        return {}
    body = render("airside/overview.html", sections=built, left_out=view.left_out)
    folded = {anchor: replace(each, folded=True, findings=()) for anchor, each in built.items()}
    return {"airside": Content("The standard tables", body, "Tables", kinds=["measured"]), **folded}
