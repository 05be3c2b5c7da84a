"""What a plan does differently: its runway crossings, its waits, and the directions that it ignores."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from markupsafe import Markup

from taxitrace.analysis.place_names import distinct
from taxitrace.analysis.waits import WAITING_RADIUS_M
from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.links import watch_link
from taxitrace.reports.maps import Line, Mark, airport_map
from taxitrace.reports.markup import render
from taxitrace.reports.scenarios import REPLAY
from taxitrace.reports.tables import Col, table

_FIRST_ROWS = 6
_WHERE = (
    "In the runways' holding areas",
    "Elsewhere while taxiing",
    "On the stand, after being ready",
    "Together",
)
Row = dict[str, Any]


def build(day: DayView) -> Content | None:
    if day.featured is None:
        return None
    featured, stand_waits = day.featured.name, _stand_waits(day)
    # One run of numbers keys both tables to the map.
    waits = _side_by_side(day, day.waiting_places, ("name", "runway", "x_m", "y_m"), "wait_s")
    waits = waits.with_row_index("number", 1)
    crossings = _crossings(day).with_row_index("number", waits.height + 1)
    against = _side_by_side(day, day.table("one_way_use"), ("taxiway", "length_m"), "movements_against").sort(
        featured, "length_m", descending=True, maintain_order=True
    )
    change = (pl.col(featured) - pl.col("observed")).abs()
    named = {
        "shift": _first(crossings.filter(change > 0).sort(change, descending=True, maintain_order=True)),
        "wait": _first(waits.filter(pl.col("observed") > 0)),
        "against": _first(against.filter(pl.col(featured) > pl.col("observed"))),
    }
    whole = _all_waits(day, waits, stand_waits)
    place = [Col("number", "On the map", formats.number), Col("name", "Place", formats.sentence)]
    longest = Col("longest_at", "Watch its longest wait", formats.clock, opens="link")
    one_way = [Col("taxiway", "Taxiway", _taxiway), Col("length_m", "One-way over", formats.distance)]
    body = render(
        "sections/differences.html",
        day=day,
        **named,
        flights=stand_waits["movement_id"].n_unique(),
        unseen=any(day.movements["unseen_s"]),
        together=whole.row(-1, named=True),
        map=_map(day, waits, crossings, named),
        tables=[
            _table(day, whole, [Col("where", "Where")], formats.duration, "All waiting"),
            _table(
                day,
                _with_longest(day, waits),
                [*place, longest],
                formats.duration,
                "Time stopped while taxiing",
            ),
            _table(day, crossings, place, formats.number, "Runway crossings"),
            _table(day, against, one_way, formats.number, "Flights against the customary direction"),
        ],
    )
    return Content("What the plans do differently", body, "Differences", kinds=day.kinds)


def _first(frame: pl.DataFrame) -> Row | None:
    return next(frame.iter_rows(named=True), None)


def _taxiway(name: str) -> str:
    return name or "Links between taxiways"


def _sides(day: DayView) -> list[str]:
    return ["observed", REPLAY.name, *(scenario.name for scenario in day.levers)]


def _side_by_side(day: DayView, rows: pl.DataFrame, key: tuple[str, ...], value: str) -> pl.DataFrame:
    """One column of `value` for the observed and for each scenario, the most observed first."""
    sides = _sides(day)
    return (
        rows.group_by(key)
        .agg(pl.col(value).filter(scenario=side).sum().alias(side) for side in sides)
        .sort([*sides, *key], descending=[True] * len(sides) + [False] * len(key))
    )


def _with_longest(day: DayView, waits: pl.DataFrame) -> pl.DataFrame:
    """Adds when the longest observed wait around each place began, and the player's `link` to it."""
    apart_m = ((pl.col("x_m") - pl.col("x_m_right")) ** 2 + (pl.col("y_m") - pl.col("y_m_right")) ** 2).sqrt()
    longest = (
        day.table("holds")
        .join(waits.filter(pl.col("observed") > 0).select("number", "x_m", "y_m"), how="cross")
        .filter(apart_m <= WAITING_RADIUS_M)
        .sort(apart_m, "number")
        .unique(["movement_id", "start_time"], keep="first")  # a wait belongs to its nearest place
        .sort("duration_s", "start_time", "movement_id")
        .unique("number", keep="last")
    )
    links = [
        watch_link(time, name, (x_m, y_m))
        for time, name, x_m, y_m in longest["start_time", "movement_id", "x_m", "y_m"].rows()
    ]
    linked = longest.select("number", longest_at="start_time", link=pl.Series(links, dtype=pl.String))
    return waits.join(linked, on="number", how="left", maintain_order="left")


def _crossings(day: DayView) -> pl.DataFrame:
    places = _side_by_side(day, day.table("crossing_use"), ("runway", "x_m", "y_m"), "crossings")
    xy = places["x_m", "y_m"].to_numpy()
    names = (
        f"the crossing of {runway} {day.places.along_runway(runway, point)}"
        for runway, point in zip(places["runway"], xy, strict=True)
    )
    return places.with_columns(name=pl.Series(distinct(names, xy), dtype=pl.String))


def _stand_waits(day: DayView) -> pl.DataFrame:
    """Of the flights that every scenario plans, which are those of the other tables."""
    return day.table("plans").filter(pl.len().over("movement_id") == len(day.scenarios))


def _all_waits(day: DayView, waits: pl.DataFrame, stand_waits: pl.DataFrame) -> pl.DataFrame:
    """A plan can empty one place by waiting at another, so only the sum says whether it waits less."""
    in_queue = pl.col("runway").is_not_null()
    parts = [waits.filter(each).select(pl.sum(*_sides(day))) for each in (in_queue, ~in_queue)]
    parts.append(
        stand_waits.select(
            pl.col("gate_hold_s").filter(scenario=side).sum().alias(side) for side in _sides(day)
        )
    )
    rows = pl.concat(parts)
    return pl.concat([rows, rows.sum()]).select(pl.Series("where", _WHERE), pl.all().round(3))


def _table(
    day: DayView, frame: pl.DataFrame, lead: list[Col], format: Callable[[float], str], title: str
) -> Markup:
    if frame.is_empty():
        return Markup()
    columns = [*lead, Col("observed", "Observed", format)]
    columns += [Col(each.name, each.label, format) for each in day.scenarios]
    name = title.lower().replace(" ", "_")
    saved = frame.drop("link", strict=False)
    return table(
        frame, columns, title, name=name, saved=saved, first_rows=_FIRST_ROWS, on_map="x_m" in frame.columns
    )


def _map(day: DayView, waits: pl.DataFrame, crossings: pl.DataFrame, named: dict[str, Row | None]) -> Markup:
    """Every place of the tables is on it. Those that show unfolded always have their number."""
    longest_s = max([1.0, *waits["observed"]])
    numbered = {*waits["number"].head(_FIRST_ROWS), *crossings["number"].head(_FIRST_ROWS)}
    numbered |= {row["number"] for row in named.values() if row and "number" in row}

    def mark(place: Row, observed: str, radius_px: float, colour: str) -> Mark:
        number = place["number"]
        description = f"{number}. {formats.sentence(place['name'])}\n{observed} observed"
        return Mark(
            place["x_m"], place["y_m"], str(number), description, radius_px, colour, number in numbered
        )

    marks = [
        mark(
            place,
            formats.duration(place["observed"]),
            2.5 + 13 * (place["observed"] / longest_s) ** 0.5,
            theme.OBSERVED if place["observed"] else theme.PLANNED,
        )
        for place in waits.iter_rows(named=True)
    ]
    marks += [
        mark(place, formats.plural(place["observed"], "crossing"), 5, theme.INK)
        for place in crossings.iter_rows(named=True)
    ]
    one_way = day.table("one_way_edges")
    lines = [
        Line(
            day.airport.arc_xy(2 * edge + (not forward)), theme.SERIES[4], 2, arrow=True, description=taxiway
        )
        for edge, forward, taxiway in one_way["edge", "forward", "taxiway"].iter_rows()
    ]
    if (against := named["against"]) and against["taxiway"]:
        longest = one_way.filter(taxiway=against["taxiway"]).sort("length_m", "edge")["edge"][-1]
        x_m, y_m = np.mean(day.airport.edges[longest].xy, axis=0).tolist()
        marks.append(Mark(x_m, y_m, against["taxiway"], radius_px=3, colour=theme.SERIES[4], named=True))
    legend = {
        "Observed waits": theme.OBSERVED,
        "Waits only in a plan": theme.PLANNED,
        "Runway crossings": theme.INK,
        "One-way in practice": theme.SERIES[4],
    }
    return airport_map(
        "Waits, crossings and directions",
        marks=marks,
        lines=lines,
        legend=legend,
        name="differences",
        fit=True,
        note="Choose a place in a table to see it here.",
    )
