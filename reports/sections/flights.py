"""Flight by flight: the worst taxis, scatter plots against y = x, a table, and the chosen flight's card."""

from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs
from markupsafe import Markup

from taxitrace.airport.model import EdgeKind
from taxitrace.reports import formats
from taxitrace.reports.day_view import DayView
from taxitrace.reports.delays import delaying_flights, missing_reasons, worst_taxis
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.links import flight_link
from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_movements, pack_shapes
from taxitrace.reports.tables import Col, table
from taxitrace.reports.timeline import Step, Timelines
from taxitrace.reports.tracks import raw_tracks

_MOST_TRACK_POINTS = 400_000  # about 1.3 MB of the page
_ROUTE_TOLERANCE_M = 1.0
_SHORTEST_WAIT_S = 5.0
_FIRST_RANKED, _MOST_RANKED = 5, 30


def build(day: DayView) -> Content | None:
    if day.movements.is_empty():
        return None
    ids = day.movements["movement_id"]
    legs = day.table("route_legs").select("movement_id", "x_m", "y_m").explode("x_m", "y_m")
    data = {
        "movements": _columns(_observed(day)),
        "tracks": pack_movements(raw_tracks(day, _track_step_s(day)), ids),
        "routes": pack_movements(legs, ids, tolerance_m=_ROUTE_TOLERANCE_M),
        "unseen": _unseen(day),
        "scenarios": {
            scenario.name: {"label": scenario.title, **_plans(day, scenario.name)}
            for scenario in day.scenarios
        },
    }
    downloads = [download(day.movements, "movements", "Movements CSV")]
    if day.scenarios:
        downloads.append(download(day.table("flight_comparison"), "flight_comparison", "Comparison CSV"))
    body = render(
        "sections/flights.html",
        day=day,
        data=data,
        timelines=_timelines(day) | {"plannedRoutes": _planned_routes(day)},
        rankings=[_worst_table(day), _delaying_table(day)],
        missing_reasons=missing_reasons(day),
        downloads=downloads,
        step_s=_track_step_s(day),
    )
    scripts = ["movements.js", "flight_table.js", "flight_detail.js", "scatter.js"]
    return Content("Flight by flight", body, "Flights", scripts=scripts, kinds=day.kinds)


def _track_step_s(day: DayView) -> int:
    seen_s = (day.movements["end_time"] - day.movements["start_time"]).dt.total_seconds().sum()
    return 1 + int(seen_s // _MOST_TRACK_POINTS)


def _columns(frame: pl.DataFrame) -> dict[str, list[Any]]:
    """In whole metres and seconds, which is all that the page shows."""
    return frame.with_columns(cs.float().fill_nan(None).round().cast(pl.Int64)).to_dict(as_series=False)


def _observed(day: DayView) -> pl.DataFrame:
    added = day.table("additional_times").select("movement_id", "additional_s")
    caused = day.table("delays_caused").select("movement_id", "flights_held", "delay_s")
    movements = day.movements.join(added, on="movement_id", how="left", maintain_order="left")
    return movements.join(caused, on="movement_id", how="left", maintain_order="left").select(
        "movement_id",
        "additional_s",
        "flights_held",
        "delay_s",
        "flight_id",
        "kind",
        "aircraft_type",
        "runway",
        "gate",
        "route",
        "complete",
        "off_map_m",
        "unseen_m",
        "unseen_s",
        clock=pl.col("runway_time").dt.to_string("%H:%M:%S"),
        end_clock=pl.col("end_time").dt.to_string("%H:%M:%S"),
        distance_m="taxi_distance_m",
        time_s="taxi_time_s",
    )


def _unseen(day: DayView) -> dict[str, Any]:
    """The legs that bridge holes in the tracks, each with its movement's number."""
    numbered = day.movements.select("movement_id").with_row_index()
    legs = day.table("route_legs", unseen=True).join(numbered, on="movement_id", maintain_order="left")
    lines = [np.column_stack(xy) for xy in legs.select("x_m", "y_m").iter_rows()]
    return {"index": legs["index"].to_list(), "lines": pack_shapes(lines, _ROUTE_TOLERANCE_M)}


def _timelines(day: DayView) -> dict[str, Any]:
    """In the order of the movements. A step is a list, which takes far less of the page than names would."""
    timelines, numbers = Timelines(day), {name: at for at, name in enumerate(day.movements["movement_id"])}

    def packed(step: Step) -> list[Any]:
        """Its second, clock time and text; a wait's place and length; then each reason, with its flights."""
        hold = step.xy_m and [round(each) for each in (*step.xy_m, step.duration_s or 0)]
        reasons = (
            [
                each.text,
                *(
                    numbers[name]
                    for name in (each.other_movement_id, each.root_movement_id)
                    if name in numbers
                ),
            ]
            for each in step.reasons
        )
        return [
            int(step.time.timestamp()),
            formats.clock(step.time),
            step.text,
            *([hold, *reasons] if hold else []),
        ]

    return {
        "timelines": [list(map(packed, timelines.of(each))) for each in day.movements.iter_rows(named=True)],
        "remarks": {at: remark for name, at in numbers.items() if (remark := timelines.remark(name))},
    }


def _planned_routes(day: DayView) -> dict[str, list[str | None]]:
    """By scenario, in the order of the movements: the taxiways' names, as in `movements.route`."""
    names = pl.Series([edge.name if edge.kind != EdgeKind.STAND else "" for edge in day.airport.edges])
    edges = day.query(
        "select scenario, movement_id, edge, max(point) as point from plan_points "
        "where phase = 'taxi' and edge is not null and scenario != 'replay' "
        "group by scenario, movement_id, edge"
    )
    name = pl.col("name")
    routes = (
        edges.with_columns(name=names.gather(edges["edge"]))
        .filter(name != "")
        .sort("scenario", "movement_id", "point")
        .group_by("scenario", "movement_id")
        .agg(name.filter(name.ne_missing(name.shift())).str.join(" "))
    )
    ids = day.movements.select("movement_id")
    return {
        each.name: ids.join(
            routes.filter(scenario=each.name), on="movement_id", how="left", maintain_order="left"
        )["name"].to_list()
        for each in day.levers
    }


def _ranking(rows: pl.DataFrame, columns: list[Col], title: str, name: str, note: str) -> Markup:
    """A flight that only the log has gets no link, as it has no card."""
    links = [flight_link(key) if time else None for key, time in rows["movement_id", "runway_time"].rows()]
    lead = [Col("flight_id", "Flight", opens="link"), Col("kind", "Kind", formats.words)]
    return table(
        rows.with_columns(link=pl.Series(links, dtype=pl.String)),
        [*lead, *columns],
        title,
        name=name,
        saved=rows,
        note=note,
        first_rows=_FIRST_RANKED,
        most_rows=_MOST_RANKED,
    )


def _worst_table(day: DayView) -> Markup:
    rows = worst_taxis(day)
    columns = [
        Col("taxi_time_s", "Taxi time", formats.duration),
        Col("additional_s", "Additional time", formats.duration),
        Col("held_most_by", "Held longest by"),
    ]
    flights = formats.plural(day.movements.height, "flight")
    note = f"Measured. It covers the {rows.height:,} of {flights} that have an additional time."
    return _ranking(rows, columns, "The worst taxis", "worst_taxis", note)


def _delaying_table(day: DayView) -> Markup:
    columns = [
        Col("flights_held", "Flights held", formats.number),
        Col("delay_s", "Delay to them", formats.duration),
        Col("runway_delay_s", "Of it for a runway", formats.duration),
    ]
    note = (
        "Measured. A wait counts for the flight at the head of its queue. That is no blame: "
        "in a rush, every landing and take-off holds a queue."
    )
    return _ranking(
        delaying_flights(day), columns, "The flights that delayed others most", "delays_caused", note
    )


def _plans(day: DayView, scenario: str) -> dict[str, Any]:
    compared = day.table("flight_comparison", scenario=scenario).select(
        "movement_id",
        runway="planned_runway",
        gate="planned_gate",
        distance_m="planned_distance_m",
        taxi_time_s="planned_taxi_time_s",
        gate_hold_s="planned_gate_hold_s",
        time_s="planned_time_s",
        gain_s="gain_time_s",
    )
    unplanned = day.table("unplanned", scenario=scenario).select("movement_id", "reason")
    figures = (
        day.movements.select("movement_id")
        .join(compared, on="movement_id", how="left", maintain_order="left")
        .join(unplanned, on="movement_id", how="left", maintain_order="left")
    )
    points = day.plan_points(scenario)
    taxiing = pl.col("phase").is_in(["pushback", "taxi"])
    route = points.filter(taxiing | taxiing.shift().over("movement_id"))
    ids = figures["movement_id"]
    return {
        "figures": _columns(figures.drop("movement_id")),
        "routes": pack_movements(route, ids, tolerance_m=_ROUTE_TOLERANCE_M),
        "waits": pack_movements(_waits(points), ids, ("x_m", "y_m", "duration_s")),
    }


def _waits(points: pl.DataFrame) -> pl.DataFrame:
    """Stops while taxiing. An engine start is no hold, and the table has the gate hold."""
    following = pl.col("time", "x_m", "y_m").shift(-1).over("movement_id").name.prefix("next_")
    return (
        points.with_columns(following)
        .filter(phase="taxi", x_m=pl.col("next_x_m"), y_m=pl.col("next_y_m"))
        .with_columns(duration_s=(pl.col("next_time") - pl.col("time")).dt.total_seconds(fractional=True))
        .filter(pl.col("duration_s") >= _SHORTEST_WAIT_S)
    )
