"""A period's routes, waits, crossings, taxiway usage and hot spots as the layers of a GeoPackage."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl
import polars.selectors as cs
import pyogrio
import shapely

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.export.tables import facts, read_table
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.runs.airside_pooling import period_airside
from taxitrace.runs.period import Period

_VIEWS = ("acdm_movements", "movements", "route_legs", "holds", "crossings", "explained_waits")
_MOVEMENT = ["day", "movement_id"]
# Each layer's geometry and description.
_LAYERS = {
    "routes": ("LineString", "Measured. Each movement's taxi route, in the direction of travel."),
    "waits": ("Point", "Measured. Each stop or crawl, with the part of it that other traffic explains."),
    "crossings": ("Point", "Measured. Each runway crossing."),
    "taxiway_usage": ("LineString", "Measured. The flights on each edge of the layout, over the period."),
    "hot_spots": ("Point", "Measured. Where flights waited for others: congestion, not a safety finding."),
}
_GEOMETRY = "geometry"  # well-known binary, in degrees
_ROUTE_TOLERANCE_M = 0.25
# As the rows `observed` of `taxiway_usage`, whose counts the days of earlier releases lack.
_PASSES = """
    select
        edge,
        count(*) as flights,
        count(*) filter (kind = 'arrival') as arrivals,
        count(*) filter (kind = 'departure') as departures,
        count(*) filter (unseen) as unseen_flights
    from (select movement_id, edge, bool_and(unseen) as unseen from route_legs group by movement_id, edge)
    join movements using (movement_id)
    where edge is not null
    group by edge
"""


def write_geopackage(store: Store, period: Period, path: Path) -> dict[str, int]:
    """A day's metres are those of its own layout, so each day is turned into degrees by itself."""
    tracked = [each for each in period.results if each.manifest.has_tracks]
    if not tracked:
        raise UserError(
            f"The lake has only a flight log for {period}, and a log has no positions. Export it as .xlsx."
        )
    parts: dict[str, list[pl.DataFrame]] = {name: [] for name in _LAYERS}
    used = []
    for result in tracked:
        made = result.manifest
        with connect([result], only=_VIEWS) as connection:
            for name, frame in _day_layers(connection, read_layout(store, made.layout)):
                parts[name].append(frame)
            used += [connection.sql(_PASSES).pl()] * (made.layout == period.layout)
    airport = read_layout(store, period.layout)
    parts["taxiway_usage"] = [_usage(airport, pl.concat(used))]
    parts["hot_spots"] = [_with_points(airport, period_airside(period)["hot_spots"])]
    layers = {name: pl.concat(frames) for name, frames in parts.items()}
    about = {name.upper().replace(" ", "_"): text for name, text in facts(store, period).items()}
    for name, frame in layers.items():
        shape, description = _LAYERS[name]
        in_utc = cs.datetime().dt.convert_time_zone("UTC")  # as the format requires
        pyogrio.write_arrow(
            frame.with_columns(in_utc, simulated=period.model.simulated).to_arrow(
                compat_level=pl.CompatLevel.oldest()
            ),
            path,
            layer=name,
            driver="GPKG",
            geometry_name=_GEOMETRY,
            geometry_type=shape,
            crs="EPSG:4326",
            dataset_metadata=about,
            dataset_options={"VERSION": "1.2"},  # older GIS programs warn about later versions
            layer_options={"DESCRIPTION": description},
        )
    return {name: frame.height for name, frame in layers.items()}


def _day_layers(
    connection: duckdb.DuckDBPyConnection, airport: Airport
) -> Iterator[tuple[str, pl.DataFrame]]:
    movements = read_table(connection, "movements")
    flights = movements.select(*_MOVEMENT, "kind", "aircraft_type")
    yield "routes", _routes(airport, movements, connection.table("route_legs").pl())
    holds = read_table(connection, "holds").drop("leg").join(flights, on=_MOVEMENT, maintain_order="left")
    yield (
        "waits",
        _with_points(airport, _with_causes(holds, read_table(connection, "explained_waits"), movements)),
    )
    crossings = read_table(connection, "crossings").join(flights, on=_MOVEMENT, maintain_order="left")
    yield "crossings", _with_points(airport, crossings)


def _routes(airport: Airport, movements: pl.DataFrame, legs: pl.DataFrame) -> pl.DataFrame:
    """Each leg starts where the last ended, so only the first keeps its first vertex."""
    vertices = (
        legs.sort("movement_id", "leg")
        .select("movement_id", pl.col("x_m", "y_m").list.slice((pl.col("leg") > 0).cast(pl.Int64)))
        .explode("x_m", "y_m")
        .drop_nulls()
    )
    lines = shapely.linestrings(vertices["x_m", "y_m"].to_numpy(), indices=vertices["movement_id"].rle_id())
    routes = vertices["movement_id"].unique(maintain_order=True).to_frame()
    routes = routes.with_columns(
        _in_degrees(airport, shapely.simplify(lines, _ROUTE_TOLERANCE_M, preserve_topology=False))
    )
    return movements.join(routes, on="movement_id", maintain_order="left")


def _with_causes(holds: pl.DataFrame, waits: pl.DataFrame, movements: pl.DataFrame) -> pl.DataFrame:
    """Adds how much of each hold other traffic explains, and the cause and flight of its longest part."""
    others = movements.select(other_movement_id="movement_id", other_flight_id="flight_id")
    causes = (
        waits.join(others, on="other_movement_id", how="left")
        .sort(-pl.col("duration_s"), "start_time")
        .group_by("movement_id", "hold_start_time")
        .agg(pl.sum("duration_s").round(3).alias("explained_s"), pl.first("cause", "other_flight_id"))
        .rename({"hold_start_time": "start_time"})
    )
    return holds.join(causes, on=["movement_id", "start_time"], how="left", maintain_order="left")


def _usage(airport: Airport, passes: pl.DataFrame) -> pl.DataFrame:
    """Every edge of the layout, used or not."""
    edges = pl.DataFrame(
        {
            "edge": np.arange(len(airport.edges)),
            "name": [edge.name for edge in airport.edges],
            "edge_kind": [edge.kind.value for edge in airport.edges],
            "length_m": airport.edge_length_m.round(1),
        }
    ).with_columns(_in_degrees(airport, airport.edge_lines))
    totals = passes.group_by("edge").sum()
    return edges.join(totals, on="edge", how="left", maintain_order="left").fill_null(0)


def _with_points(airport: Airport, rows: pl.DataFrame) -> pl.DataFrame:
    points = shapely.points(rows["x_m", "y_m"].to_numpy())
    return rows.drop("x_m", "y_m").with_columns(_in_degrees(airport, points))


def _in_degrees(airport: Airport, shapes: Any) -> pl.Series:
    projected = shapely.transform(shapes, lambda xy: np.column_stack(airport.projection.to_degrees(xy)[::-1]))
    return pl.Series(_GEOMETRY, shapely.to_wkb(projected).tolist(), pl.Binary)
