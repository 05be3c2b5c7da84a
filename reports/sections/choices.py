"""What choosing runways and stands moves, and the paper's unconstrained figure."""

from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.day_view import Day
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

ORDER = 45

_METHODS = {
    "constrained": "Within occupancy, size and turnarounds",
    "unconstrained": "Each flight at its best stand",
}


def build(day: Day) -> Content | None:
    runways, gates = day.table("runway_moves"), day.row("gate_choice_totals", method="constrained")
    if runways.is_empty() and gates is None:
        return None
    runway_columns = [
        Col("runway", "Runway"),
        Col("observed", "Observed", formats.number),
        Col("planned", "Planned", formats.number),
        Col("moved_here", "Moved here", formats.number),
    ]
    body = render(
        "sections/choices.html",
        runways=runways.height
        and table(runways, runway_columns, "Departures by runway", name="runway_moves"),
        receivers=[row for row in runways.iter_rows(named=True) if row["moved_here"]],
        gates=gates,
        methods=_methods(day),
        terminals=_terminals(day),
    )
    return Content("Choosing runways and stands", body, "Choices")


def _methods(day: Day) -> Markup:
    columns = [
        Col("method", "Stands chosen", _METHODS.__getitem__),
        Col("moved", "Flights moved", formats.number),
        Col("gain_distance_pct", "Gain in distance", formats.percent),
        Col("gain_time_pct", "Gain in time", formats.percent),
        Col("apparent_saving_distance_pct", "Distance, gap included", formats.percent),
        Col("apparent_saving_time_pct", "Time, gap included", formats.percent),
    ]
    note = (
        "The second row ignores occupancy, as Chen and Hanaoka (2022) do; they also count the model gap. "
        "No airport could fly it: many aircraft share one stand, and leave from another than they came to."
    )
    return table(
        day.table("gate_choice_totals"), columns, "Two upper bounds", name="gate_choice_totals", note=note
    )


def _terminals(day: Day) -> Markup:
    columns = [
        Col("terminal", "Terminal", formats.terminal),
        Col("kind", "Kind", formats.words),
        Col("observed", "Observed", formats.number),
        Col("planned", "Gate choice", formats.number),
        Col("unconstrained", "Each at its best stand", formats.number),
    ]
    return table(day.table("terminal_moves"), columns, "Flights by terminal", name="terminal_moves")
