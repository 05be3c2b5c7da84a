"""What choosing runways and stands moves, and the paper's unconstrained figure."""

from markupsafe import Markup

from taxitrace.reports import formats, gains
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_METHODS = {
    "constrained": "Within occupancy, size and turnarounds",
    "unconstrained": "Each flight at its best stand",
}


def build(day: DayView) -> Content | None:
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
    return Content("Choosing runways and stands", body, "Choices", kinds=["potential"])


def _methods(day: DayView) -> Markup:
    columns = [
        Col("method", "Stands chosen", _METHODS.__getitem__),
        Col("movements", "Flights", formats.number),
        Col("moved", "Moved", formats.number),
        Col("gain_distance_pct", "Gain in distance", formats.percent, instead="distance_words"),
        Col("gain_time_pct", "Gain in time", formats.percent, instead="time_words"),
        Col("apparent_saving_distance_pct", "Distance, gap included", formats.percent),
        Col("apparent_saving_time_pct", "Time, gap included", formats.percent),
    ]
    note = (
        "The second row ignores occupancy, as Chen and Hanaoka (2022) do; they also count the model gap. "
        "No airport could fly it: many aircraft share one stand, and leave from another than they came to."
    )
    gain = gains.over_replay(day).get("gate_choice")
    rows = saved = day.table("gate_choice_totals")
    for measure, name in (("time_s", "time"), ("distance_m", "distance")):
        words = gain.words(measure) if gain else ""
        methods = _METHODS if gain and gain.too_little_seen else ["constrained"]
        rows = gains.withheld(rows, "method", dict.fromkeys(methods, words), f"^.*_{name}_pct$")
        rows = rows.rename({"words": f"{name}_words"})
    return table(rows, columns, "Two upper bounds", name="gate_choice_totals", saved=saved, note=note)


def _terminals(day: DayView) -> Markup:
    columns = [
        Col("terminal", "Terminal", formats.terminal),
        Col("kind", "Kind", formats.words),
        Col("observed", "Observed", formats.number),
        Col("planned", "Gate choice", formats.number),
        Col("unconstrained", "Each at its best stand", formats.number),
    ]
    return table(day.table("terminal_moves"), columns, "Flights by terminal", name="terminal_moves")
