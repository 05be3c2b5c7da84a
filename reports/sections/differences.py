"""What a plan does differently: its runway crossings, its waits, and the directions that it ignores."""

from collections.abc import Callable

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_MARKED_WAITS = 8
_PLACE = ("place", "taxiway", "x_m", "y_m")


def build(day: DayView) -> Content | None:
    if day.featured is None:
        return None
    featured = day.featured.name
    crossings = _side_by_side(day, "crossing_use", ("runway", *_PLACE), "crossings")
    crossings = crossings.with_columns(label=pl.format("×{}", pl.int_range(1, pl.len() + 1)))
    waits = _side_by_side(day, "waiting_places", _PLACE, "wait_s")
    waits = waits.with_columns(label=pl.format("#{}", pl.int_range(1, pl.len() + 1)))
    crossings, waits = _named(day, crossings), _named(day, waits)
    against = _side_by_side(day, "one_way_use", ("taxiway", "length_m"), "movements_against").sort(
        featured, "length_m", descending=True, maintain_order=True
    )
    place = [Col("label", "No."), Col("where", "Place", formats.sentence)]
    one_way = [Col("taxiway", "Taxiway", _taxiway), Col("length_m", "One-way over", formats.distance)]
    shifts = crossings.filter(pl.col(featured) != pl.col("observed"))
    body = render(
        "sections/differences.html",
        day=day,
        shift=_first(
            shifts.sort((pl.col(featured) - pl.col("observed")).abs(), descending=True, maintain_order=True)
        ),
        wait=_first(waits.filter(pl.col("observed") > 0)),
        against=_first(against.filter(pl.col(featured) > pl.col("observed"))),
        map=_map(day, crossings, waits.head(_MARKED_WAITS)),
        tables=[
            _table(day, crossings, [*place, Col("runway", "Runway")], formats.number, "Runway crossings"),
            _table(day, waits, place, formats.duration, "Time stopped while taxiing"),
            _table(day, against, one_way, formats.number, "Flights against the customary direction"),
        ],
    )
    return Content("What the plans do differently", body, "Differences")


def _first(frame: pl.DataFrame) -> dict[str, object] | None:
    return next(frame.iter_rows(named=True), None)


def _taxiway(name: str) -> str:
    return name or "Links between taxiways"


def _named(day: DayView, places: pl.DataFrame) -> pl.DataFrame:
    names = [day.places.at(xy) for xy in places["x_m", "y_m"].to_numpy()]
    return places.with_columns(where=pl.Series(names, dtype=pl.String))


def _side_by_side(day: DayView, name: str, key: tuple[str, ...], value: str) -> pl.DataFrame:
    """One column of `value` for the observed and for each scenario, the most observed first."""
    sides = ["observed", *(scenario.name for scenario in day.scenarios)]
    return (
        day.table(name)
        .group_by(key)
        .agg(pl.col(value).filter(scenario=side).first().fill_null(0).alias(side) for side in sides)
        .sort([*sides, *key], descending=[True] * len(sides) + [False] * len(key))
    )


def _table(
    day: DayView, frame: pl.DataFrame, lead: list[Col], format: Callable[[float], str], title: str
) -> Markup:
    sides = [
        Col("observed", "Observed", format),
        *(Col(each.name, each.label, format) for each in day.scenarios),
    ]
    name = title.lower().replace(" ", "_")
    if frame.is_empty():
        return Markup()
    return table(frame, [*lead, *sides], title, name=name, first_rows=6, on_map="x_m" in frame.columns)


def _map(day: DayView, crossings: pl.DataFrame, waits: pl.DataFrame) -> Markup:
    longest_s = max([1.0, *waits["observed"]])
    marks = [
        Mark(
            x_m,
            y_m,
            label,
            f"{label}: {formats.duration(wait_s)} observed",
            5 + 11 * (wait_s / longest_s) ** 0.5,
        )
        for x_m, y_m, label, wait_s in waits["x_m", "y_m", "label", "observed"].iter_rows()
        if wait_s
    ]
    marks += [
        Mark(x_m, y_m, label, f"{label}: {formats.plural(count, 'crossing')} observed", 5, theme.INK)
        for x_m, y_m, label, count in crossings["x_m", "y_m", "label", "observed"].iter_rows()
    ]
    lines = [
        Line(
            day.airport.arc_xy(2 * edge + (not forward)), theme.SERIES[4], 2, arrow=True, description=taxiway
        )
        for edge, forward, taxiway in day.table("one_way_edges")["edge", "forward", "taxiway"].iter_rows()
    ]
    legend = {
        "Observed waits": theme.OBSERVED,
        "Runway crossings": theme.INK,
        "One-way in practice": theme.SERIES[4],
    }
    return airport_map(
        "Waits, crossings and directions",
        marks=marks,
        lines=lines,
        legend=legend,
        name="differences",
        note="Choose a place in a table to see it here.",
    )
