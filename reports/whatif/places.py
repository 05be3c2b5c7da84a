"""The sections of a what-if study that say where: the traffic, and the waits."""

import polars as pl
from markupsafe import Markup

from taxitrace.airport.model import Airport
from taxitrace.forecast.studies.findings import WhatIf
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.tables import Col, table
from taxitrace.reports.whatif.words import by_taxiway

_MARKED_WAITS = 8


def changed_layout(found: WhatIf) -> Airport:
    edit = found.setting.change.edit
    return edit.model.airport if edit else found.airport


def _closed_lines(found: WhatIf) -> list[Line]:
    airport, edit = changed_layout(found), found.setting.change.edit
    closed = [(airport, each.arcs, f"Closed: {each.description}") for each in found.closures]
    closed += [(found.airport, edit.lost_arcs, "Removed or made one-way")] if edit else []
    lines = [
        Line(layout.arc_xy(arc), theme.INK, 3, arc ^ 1 not in arcs, description)
        for layout, arcs, description in closed
        for arc in sorted(arcs)
        if arc % 2 == 0 or arc ^ 1 not in arcs
    ]
    return lines + [
        Line(runway.ends_xy, theme.INK, 3, description=f"Closed: runway {runway.name}")
        for runway in airport.runways
        if runway.directions[0] in found.setting.change.closed_runways
    ]


def traffic(found: WhatIf) -> Content | None:
    if not found.setting.model.has_taxiways:
        return None
    changes = found.traffic.select(
        "edge", "removed", "taxiway", change=pl.col("flights_with") - pl.col("flights_without")
    )
    most = max([1, *changes["change"].abs()])
    lines = [
        Line(
            (found.airport if removed else changed_layout(found)).edges[edge].xy,
            theme.PLANNED if change > 0 else theme.OBSERVED,
            1 + 8 * abs(change) / most,
            description=f"{name}: {change:+} flights",
        )
        for edge, removed, name, change in changes.iter_rows()
    ]
    closed = _closed_lines(found)
    body = airport_map(
        "Flights with the change, minus without",
        lines=[*lines, *closed],
        legend=({"Closed": theme.INK} if closed else {})
        | {"More flights": theme.PLANNED, "Fewer flights": theme.OBSERVED},
        name="traffic",
        fit=True,
        note=f"The widest line is a change of {formats.plural(most, 'flight')}." if lines else "",
    )
    columns = (
        Col("taxiway", "Taxiway"),
        Col("extra_m", "Extra distance on it", formats.distance),
        Col("flights_without", "Flights without", formats.number),
        Col("flights_with", "Flights with", formats.number),
    )
    rows = by_taxiway(found).sort(pl.col("extra_m").abs(), descending=True, maintain_order=True)
    note = "The flights are counted where that taxiway's traffic changes most."
    listed = (
        table(rows, columns, "By taxiway", name="traffic", saved=found.traffic, note=note)
        if lines
        else Markup()
    )
    return Content("Where the traffic goes", body + listed, "Traffic")


def waits(found: WhatIf) -> Content | None:
    if found.waits.is_empty():
        return None
    rows = found.waits.with_columns(label=pl.format("#{}", pl.int_range(1, pl.len() + 1)))
    longer = rows.filter(pl.col("extra_wait_s") > 0).drop_nulls("x_m").head(_MARKED_WAITS)
    marks = [
        Mark(
            x_m,
            y_m,
            label,
            f"{place}: {formats.duration(extra_s)} more",
            5 + 11 * (extra_s / longer["extra_wait_s"][0]) ** 0.5,
            theme.PLANNED,
        )
        for x_m, y_m, label, place, extra_s in longer["x_m", "y_m", "label", "place", "extra_wait_s"].rows()
    ]
    closed = _closed_lines(found)
    legend = ({"Closed": theme.INK} if closed else {}) | {"More waiting": theme.PLANNED}
    body = (
        airport_map("Where waiting grows", marks=marks, lines=closed, legend=legend, name="waits")
        if marks
        else Markup()
    )
    columns = (
        Col("label", "No."),
        Col("place", "Place", formats.sentence),
        Col("wait_without_s", "Without", formats.duration),
        Col("wait_with_s", "With", formats.duration),
        Col("extra_wait_s", "Extra", formats.duration),
    )
    note = (
        f"The rows add up to the extra waiting, {formats.duration(found.extra_wait_s)}. "
        "Each is a mean over runs, and small ones are mostly noise."
    )
    listed = table(
        rows,
        columns,
        "Waiting, by place",
        name="waits",
        saved=found.waits,
        note=note,
        first_rows=_MARKED_WAITS,
    )
    return Content("Where the waits go", body + listed, "Waits")
