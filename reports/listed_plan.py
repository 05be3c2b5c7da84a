"""The page of `taxitrace plan`."""

import math
from datetime import datetime

import polars as pl

from taxitrace.planning.listed.plan import ListedPlan
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.maps import Line, airport_map
from taxitrace.reports.player import SCRIPT, player, player_side
from taxitrace.reports.tables import Col, table

_FLIGHT = (Col("flight_id", "Flight"), Col("kind", "Kind", formats.words))


def render_listed_plan(found: ListedPlan) -> str:
    zone = found.airport.timezone
    plans = found.tables["plans"].with_columns(pl.col("runway_time").dt.convert_time_zone(zone))
    points = found.tables["plan_points"].with_columns(pl.col("time").dt.convert_time_zone(zone))
    sections = {"routes": _routes(found, points)}
    if plans.height:
        sections |= {"player": _player(plans, points), "flights": _flights(plans)}
    if (unplanned := found.tables["unplanned"]).height:
        body = table(unplanned, (*_FLIGHT, Col("reason", "Why")), name="unplanned")
        sections["unplanned"] = Content("Flights with no plan", body, "No plan")
    days = plans["runway_time"].dt.date().unique().sort()
    return render_page(
        f"Taxi plan for {found.airport.code}",
        sections,
        subtitle=" to ".join(map(formats.long_date, dict.fromkeys([*days.head(1), *days.tail(1)]))),
        simulated=found.simulated,
        airport=found.airport,
        kinds=["potential"],
    )


def findings(found: ListedPlan) -> list[str]:
    plans, unplanned = found.tables["plans"], found.tables["unplanned"]
    listed = formats.plural(plans.height + unplanned.height, "flight")
    said = [f"Planned and checked: {formats.number(plans.height)} of {listed}."]
    for (kind,), rows in plans.sort("kind").group_by("kind", maintain_order=True):
        distance_m, time_s, delay_s = rows.select(
            pl.col("taxi_distance_m", "taxi_time_s", "delay_s").mean()
        ).row(0)
        said.append(
            f"The mean of {formats.plural(rows.height, kind)} taxis {formats.distance(distance_m)} "
            f"in {formats.duration(time_s)}, and ends {formats.duration(delay_s)} later "
            "than it would on an empty airport."
        )
    return said


def _routes(found: ListedPlan, points: pl.DataFrame) -> Content:
    used = (
        points.drop_nulls("edge").group_by("edge").agg(flights=pl.col("movement_id").n_unique()).sort("edge")
    )
    most = max(used["flights"], default=1)
    lines = [
        Line(
            edge.xy,
            theme.PLANNED,
            0.5 + 8 * count / most,
            description=f"{edge.name}: {formats.plural(count, 'flight')}",
        )
        for number, count in used.iter_rows()
        for edge in [found.airport.edges[number]]
    ]
    note = f"The widest line carries {formats.plural(most, 'flight')}." if lines else ""
    warning = "This is no forecast: the plan knows every time in advance, and all aircraft move alike."
    body = airport_map(
        "Planned flights on each taxiway", lines=lines, name="routes", fit=bool(lines), note=note
    )
    return Content("Routes", body, findings=findings(found), warnings=[warning, *found.notes])


def _player(plans: pl.DataFrame, points: pl.DataFrame) -> Content:
    first, last = points["time"].min(), points["time"].max()
    assert isinstance(first, datetime) and isinstance(last, datetime)
    start = first.replace(second=0, microsecond=0)
    length_s = 60 * math.ceil((last.timestamp() - start.timestamp()) / 60)
    moving = points.filter(pl.col("phase").is_in(["pushback", "taxi"]))
    flights = plans.join(
        moving.group_by("movement_id").agg(taxi_start=pl.min("time")), on="movement_id", maintain_order="left"
    )
    sides = {"routing": {"planned": player_side(flights, points, start, length_s)}}
    return Content("The plan in motion", player(start, length_s, sides), "Player", scripts=[SCRIPT])


def _flights(plans: pl.DataFrame) -> Content:
    columns = (
        *_FLIGHT,
        Col("runway_time", "At the runway", lambda time: f"{time:%d %b %H:%M:%S}"),
        Col("runway", "Runway"),
        Col("gate", "Stand"),
        Col("taxi_distance_m", "Distance", formats.distance),
        Col("taxi_time_s", "Taxi time", formats.duration),
        Col("gate_hold_s", "Gate hold", formats.duration),
        Col("delay_s", "Delay", formats.duration),
    )
    most_delayed = plans.sort("delay_s", descending=True, maintain_order=True)
    return Content("Flights", table(most_delayed, columns, "The most delayed first", name="plans"))
