"""The page of `taxitrace airport show`: a layout, what is cut off in it, and what tracks have added."""

from taxitrace.airport.additions import additions, is_from_tracks
from taxitrace.airport.check import LayoutCheck, check_layout
from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.summary import addition_table, direction_table, fault_table, summary
from taxitrace.airport.turns import MAX_TURN_DEG
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.tables import Col, table

_LEGEND = {
    "Cut off": theme.OBSERVED,
    "Inferred from tracks": theme.SERIES[5],
    "Link not in the source": theme.PLANNED,
    "One-way": theme.DEPARTURE,
    "Rapid exit": theme.ARRIVAL,
}
_DIRECTION_COLUMNS = (
    Col("runway", "Runway"),
    Col("entries", "Entries", formats.number),
    Col("exits", "Exits", formats.number),
    Col("crossings", "Crossings", formats.number),
    Col("stands_reaching", "Stands that reach it", formats.number),
    Col("stands_reached", "Stands reached from it", formats.number),
)
_ADDITION_COLUMNS = (Col("kind", "Kind"), Col("name", "Name"), Col("length_m", "Length, m", formats.number))
_FAULT_COLUMNS = (Col("kind", "Kind"), Col("name", "Name"), Col("problem", "Problem"))


def render_layout(airport: Airport, max_turn_deg: float = MAX_TURN_DEG) -> str:
    check = check_layout(airport, max_turn_deg)
    marks = [
        Mark(
            float(fault.xy[0]), float(fault.xy[1]), description=f"{fault.kind} {fault.name}: {fault.problem}"
        )
        for fault in check.faults
    ]
    added = additions(airport)
    marks += [
        Mark(
            float(each.xy[0]),
            float(each.xy[1]),
            description=f"{each.kind} {each.name}, inferred from tracks",
            radius_px=4.0,
            colour=_LEGEND["Inferred from tracks"],
        )
        for each in added
    ]
    chart = airport_map("Taxiways and stands", marks=marks, lines=_lines(airport, check), legend=_LEGEND)
    sections = {
        "layout": Content("Layout", chart, findings=summary(airport, check)[1:]),
        "runways": Content("Runways", table(direction_table(check), _DIRECTION_COLUMNS, first_rows=20)),
    }
    if added:
        sections["inferred"] = Content(
            "Inferred from tracks", table(addition_table(airport), _ADDITION_COLUMNS, name="inferred")
        )
    if check.faults:
        sections["cut-off"] = Content(
            "Cut off", table(fault_table(airport, check), _FAULT_COLUMNS, name="cut-off")
        )
    return render_page(f"{airport.code} layout", sections, subtitle=airport.name, airport=airport)


def _lines(airport: Airport, check: LayoutCheck) -> list[Line]:
    cut_off = {index for fault in check.faults for index in fault.edges}
    lines = []
    for index, edge in enumerate(airport.edges):
        holds = (
            index in cut_off,
            is_from_tracks(edge),
            edge.inferred,
            edge.one_way,
            edge.kind == EdgeKind.RAPID_EXIT,
        )
        if any(holds):
            lines.append(Line(edge.xy, list(_LEGEND.values())[holds.index(True)], arrow=edge.one_way))
    return lines
