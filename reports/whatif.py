"""The page of `taxitrace whatif`."""

import polars as pl
from markupsafe import Markup

from taxitrace.planning.closures.findings import WhatIf
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_MARKED_WAITS = 8
_NAMED = 3
_STUCK_S = 1800
_FLIGHT = (
    Col("flight_id", "Flight"),
    Col("kind", "Kind", formats.words),
    Col("runway_time", "At the runway", formats.clock),
    Col("runway", "Runway"),
    Col("gate", "Stand"),
)


def render_whatif(found: WhatIf) -> str:
    sections = {
        name: content
        for name, build in (
            ("traffic", _traffic),
            ("waits", _waits),
            ("flights", _flights),
            ("no-route", _unroutable),
        )
        if (content := build(found))
    }
    airport = found.airport
    return render_page(
        f"Closing {formats.listed(each.description for each in found.closures)} at {airport.code}",
        sections,
        subtitle=" · ".join(filter(None, [formats.long_date(found.day), found.hours])),
        simulated=found.simulated,
        airport=airport,
        opening=render("whatif.html", found=found, findings=findings(found), warnings=warnings(found)),
        file_stem=f"{airport.code}_{found.day}_whatif",
    )


def findings(found: WhatIf) -> list[str]:
    closed = formats.listed(each.description for each in found.closures)
    rerouted, stranded = found.flights.filter("rerouted").height, found.unroutable.height
    said = []
    if stranded:
        said.append(f"Closing {closed} leaves {formats.plural(stranded, 'flight')} with no route.")
    start = (
        f"For the other {formats.plural(found.movements, 'flight')}, it" if stranded else f"Closing {closed}"
    )
    if found.flights.is_empty():
        return [
            *said,
            f"{start} costs nothing: none of them needs it."
            if stranded
            else f"{start} costs nothing: no flight needs it.",
        ]
    said.append(
        f"{start} costs {formats.duration(found.extra_time_s)}, {formats.distance(found.extra_distance_m)} "
        f"and {formats.mass(found.extra_fuel_kg)} of fuel. "
        f"{formats.number(rerouted)} of {formats.plural(found.movements, 'flight')} "
        f"{'takes' if rerouted == 1 else 'take'} another route."
    )
    busier = _by_taxiway(found).filter(pl.col("extra_m") > 0)["taxiway"].head(_NAMED)
    if not busier.is_empty():
        said.append(f"Most of the traffic moves to: {'; '.join(busier)}.")
    for place, extra_s in (
        found.waits.filter(pl.col("extra_wait_s") > 0).head(1)["place", "extra_wait_s"].rows()
    ):
        said.append(f"Waiting grows most at {place}, by {formats.duration(extra_s)}.")
    return said


def warnings(found: WhatIf) -> list[str]:
    said = []
    if found.unroutable.height:
        said.append("Flights with no route are left out of both plans, so the cost does not include them.")
    if found.extra_wait_s > found.extra_time_s / 2 > 0:
        said.append(
            f"The longer routes alone take {formats.duration(found.extra_time_s - found.extra_wait_s)}. "
            "The rest is waiting in the best plan found, which is rough: a better plan may need much less."
        )
    if (stuck_s := found.flights.filter(pl.col("extra_time_s") > _STUCK_S)["extra_time_s"]).len():
        said.append(
            f"{formats.duration(float(stuck_s.sum()))} of the time falls on "
            f"{formats.plural(stuck_s.len(), 'flight')} delayed over {_STUCK_S // 60} minutes, "
            "where a controller would probably find a better way."
        )
    if count := found.flights.filter("off_custom").height:
        said.append(f"To get round, {formats.plural(count, 'flight')} must leave the routes in use that day.")
    if found.unplanned:
        said.append(f"{formats.plural(found.unplanned, 'movement')} cannot be planned, closure or not.")
    return said


def _by_taxiway(found: WhatIf) -> pl.DataFrame:
    change = pl.col("flights_with") - pl.col("flights_without")
    return (
        found.traffic.group_by("taxiway")
        .agg(
            pl.col("flights_without", "flights_with").get(change.abs().arg_max()),
            extra_m=(change * pl.col("length_m")).sum().round(1),
        )
        .sort("extra_m", "taxiway", descending=[True, False])
    )


def _closed_lines(found: WhatIf) -> list[Line]:
    return [
        Line(found.airport.arc_xy(arc), theme.INK, 3, arc ^ 1 not in each.arcs, f"Closed: {each.description}")
        for each in found.closures
        for arc in sorted(each.arcs)
        if arc % 2 == 0 or arc ^ 1 not in each.arcs
    ]


def _traffic(found: WhatIf) -> Content:
    changes = found.traffic.select(
        "edge", "taxiway", change=pl.col("flights_with") - pl.col("flights_without")
    )
    most = max([1, *changes["change"].abs()])
    lines = [
        Line(
            found.airport.edges[edge].xy,
            theme.PLANNED if change > 0 else theme.OBSERVED,
            1 + 8 * abs(change) / most,
            description=f"{name}: {change:+} flights",
        )
        for edge, name, change in changes.iter_rows()
    ]
    body = airport_map(
        "Flights with the closure, minus without",
        lines=[*lines, *_closed_lines(found)],
        legend={"Closed": theme.INK, "More flights": theme.PLANNED, "Fewer flights": theme.OBSERVED},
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
    rows = _by_taxiway(found).sort(pl.col("extra_m").abs(), descending=True, maintain_order=True)
    note = "The flights are counted where that taxiway's traffic changes most."
    listed = (
        table(rows, columns, "By taxiway", name="traffic", saved=found.traffic, note=note)
        if lines
        else Markup()
    )
    return Content("Where the traffic goes", body + listed, "Traffic")


def _waits(found: WhatIf) -> Content | None:
    waits = found.waits.with_columns(label=pl.format("#{}", pl.int_range(1, pl.len() + 1)))
    longer = waits.filter(pl.col("extra_wait_s") > 0).head(_MARKED_WAITS)
    if longer.is_empty():
        return None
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
    legend = {"Closed": theme.INK, "More waiting": theme.PLANNED}
    columns = (
        Col("label", "Mark"),
        Col("place", "Place"),
        Col("wait_without_s", "Without", formats.duration),
        Col("wait_with_s", "With", formats.duration),
        Col("extra_wait_s", "Extra", formats.duration),
    )
    note = "A wait often costs the same anywhere on the way, so trust the total more than the places."
    body = airport_map(
        "Where waiting grows", marks=marks, lines=_closed_lines(found), legend=legend, name="waits"
    )
    listed = table(
        waits, columns, "Time stopped", name="waits", saved=found.waits, note=note, first_rows=_MARKED_WAITS
    )
    return Content("New waits", body + listed, "Waits")


def _flights(found: WhatIf) -> Content | None:
    if found.flights.is_empty():
        return None
    columns = (
        *_FLIGHT,
        Col("rerouted", "Other route"),
        Col("extra_time_s", "Extra time", formats.duration),
        Col("extra_distance_m", "Extra distance", formats.distance),
    )
    body = table(_local(found, found.flights), columns, "The most delayed first", name="flights")
    return Content("Flights that it affects", body, "Flights")


def _unroutable(found: WhatIf) -> Content | None:
    if found.unroutable.is_empty():
        return None
    note = "A flight keeps its stand, its pushback and its runway exit. No other is chosen for it."
    body = table(
        _local(found, found.unroutable),
        (_FLIGHT[0], Col("reason", "Why"), *_FLIGHT[1:]),
        name="unroutable",
        note=note,
    )
    return Content("Flights with no route", body, "No route")


def _local(found: WhatIf, flights: pl.DataFrame) -> pl.DataFrame:
    return flights.with_columns(pl.col("runway_time").dt.convert_time_zone(found.airport.timezone))
