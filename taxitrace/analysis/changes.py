"""What a plan does differently: where it crosses runways, where it waits, and which way it takes taxiways."""

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.places import with_places
from taxitrace.arrays import FloatArray
from taxitrace.columns.analysis import CROSSING_USE, ONE_WAY_EDGES, ONE_WAY_USE, WAITING_PLACES
from taxitrace.nearest import nearest_on_route
from taxitrace.taxi.directions import one_way_in_practice

OBSERVED = "observed"
_CROSSING_RADIUS_M = 60.0
_WAITING_RADIUS_M = 150.0
_FLIGHT = ("scenario", "movement_id")
_POINT = (*_FLIGHT, "edge", "x_m", "y_m")
_SAME_FLIGHT = pl.all_horizontal(pl.col(_FLIGHT) == pl.col(_FLIGHT).shift(1))  # as the row before


def taxi_lines(route_legs: pl.DataFrame, plan_points: pl.DataFrame) -> pl.DataFrame:
    """The vertices of every observed and planned route after its pushback, each with the next edge."""
    observed = (
        route_legs.filter(~pl.col("pushback"))
        .sort("movement_id", "leg")
        .explode("x_m", "y_m")
        .with_columns(scenario=pl.lit(OBSERVED))
    )
    taxis = pl.col("phase") == "taxi"
    points = _in_order(plan_points)
    is_kept = points.select((taxis | (taxis.shift(1) & _SAME_FLIGHT)).fill_null(False)).to_series()
    return pl.concat([observed.select(_POINT), points.select(_POINT).filter(is_kept)])


def _in_order(plan_points: pl.DataFrame) -> pl.DataFrame:
    """Each flight's points together and in order. The planners write them so, and sorting takes long."""
    follows = pl.when(_SAME_FLIGHT).then(pl.col("point").diff() == 1).otherwise(pl.col("point") == 0)
    return plan_points if plan_points.select(follows.all()).item() else plan_points.sort(*_FLIGHT, "point")


def crossing_use(airport: Airport, lines: pl.DataFrame) -> pl.DataFrame:
    found, xy = [], lines["x_m", "y_m"].to_numpy()
    for runway in airport.runways:
        direction = airport.directions[runway.directions[0]]
        left_m = (xy - direction.start_xy) @ (direction.heading_xy[::-1] * (-1, 1))
        off = np.flatnonzero(np.abs(left_m) > runway.width_m / 2 + 1)
        changes = np.flatnonzero(np.diff(left_m[off] > 0))
        rows = np.union1d(
            off[changes], off[changes + 1]
        )  # the last point on one side, the first on the other
        clear = lines[rows].with_columns(left_m=left_m[rows], along_m=direction.offset_m(xy[rows]))
        left = pl.col("left_m")
        at_axis = (
            pl.col("x_m", "y_m", "along_m") - pl.col("x_m", "y_m", "along_m").diff() * left / left.diff()
        )
        crossings = clear.with_columns(at_axis, crosses=_SAME_FLIGHT & (left * left.shift(1) < 0)).filter(
            "crosses",
            pl.col("along_m").is_between(-runway.width_m / 2, direction.length_m + runway.width_m / 2),
        )
        found.append(
            with_places(airport, crossings, pl.lit(1.0), _CROSSING_RADIUS_M)
            .group_by("scenario", "place", "taxiway", "x_m", "y_m")
            .agg(crossings=pl.len())
            .with_columns(runway=pl.lit(runway.name))
        )
    return pl.concat([CROSSING_USE.empty(), *map(CROSSING_USE.conform, found)]).sort(CROSSING_USE.key)


def waiting_places(
    airport: Airport, holds: pl.DataFrame, plan_points: pl.DataFrame, min_wait_s: float
) -> pl.DataFrame:
    """Stops while taxiing. Standing on the runway before the roll is no wait."""
    columns = (*_FLIGHT, "duration_s", "x_m", "y_m")
    observed = holds.filter(pl.col("reason") != "line_up").with_columns(scenario=pl.lit(OBSERVED))
    planned = (
        _in_order(plan_points)
        .with_columns(duration_s=-pl.col("time").diff(-1).dt.total_microseconds() / 1e6)
        .filter(
            pl.col("phase") == "taxi",
            pl.col("phase").shift(-1) == "taxi",
            pl.all_horizontal(
                pl.col("movement_id", "x_m", "y_m") == pl.col("movement_id", "x_m", "y_m").shift(-1)
            ),
            pl.col("duration_s") >= min_wait_s,
        )
    )
    waits = pl.concat([observed.select(columns), planned.select(columns)]).sort(columns)
    # Places are drawn around the observed waits first.
    weight = pl.col("duration_s") * pl.when(scenario=OBSERVED).then(1.0).otherwise(0.1)
    return WAITING_PLACES.conform(
        with_places(airport, waits, weight, _WAITING_RADIUS_M)
        .group_by("scenario", "place", "taxiway", "x_m", "y_m")
        .agg(wait_s=pl.col("duration_s").sum().round(3), movements=pl.col("movement_id").n_unique())
    ).sort(WAITING_PLACES.key)


def one_way_edges(airport: Airport, route_legs: pl.DataFrame) -> pl.DataFrame:
    edges = one_way_in_practice(airport, route_legs)
    index = edges["arc"].to_numpy() // 2
    return ONE_WAY_EDGES.conform(
        edges.with_columns(
            edge=index,
            forward=pl.col("arc") % 2 == 0,
            taxiway=pl.Series([airport.edges[each].name for each in index], dtype=pl.String),
            length_m=airport.edge_length_m[index].round(3),
            share_pct=100 * pl.col("share"),
        )
    )


def one_way_use(airport: Airport, edges: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """By scenario and taxiway: the flights that go with, and against, its customary direction."""
    # One scenario at a time, for the sake of memory.
    names = lines["scenario"].unique()
    parts = [_with_and_against(airport, edges, lines.filter(scenario=name)) for name in names]
    counts = pl.concat(parts or [_with_and_against(airport, edges, lines)])
    taxiways = edges.group_by("taxiway").agg(pl.col("length_m").sum().round(3))
    every = lines.select("scenario").unique().join(taxiways, how="cross")
    return ONE_WAY_USE.conform(every.join(counts, on=["scenario", "taxiway"], how="left").fill_null(0)).sort(
        ONE_WAY_USE.key
    )


def _with_and_against(airport: Airport, edges: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    steps = (
        lines.lazy()
        .with_columns(pl.col("x_m", "y_m").shift(-1).name.prefix("next_"))
        .filter(_SAME_FLIGHT.shift(-1))
        .join(edges.lazy().select("edge", "forward", "taxiway"), on="edge")
        .collect()
    )
    xy, next_xy = steps["x_m", "y_m"].to_numpy(order="c"), steps["next_x_m", "next_y_m"].to_numpy(order="c")
    moved_m = np.zeros(steps.height)
    by_edge = steps.select("edge").with_row_index().group_by("edge").agg("index")
    for edge, indices in zip(by_edge["edge"], by_edge["index"], strict=True):
        line, rows = np.array(airport.edges[edge].xy, float, order="C"), indices.to_numpy()
        moved_m[rows] = _along_m(line, next_xy[rows]) - _along_m(line, xy[rows])
    ahead_m = pl.col("ahead_m")
    flights = steps.with_columns(ahead_m=np.where(steps["forward"].to_numpy(), moved_m, -moved_m))
    return flights.group_by("scenario", "taxiway").agg(
        movements_with=pl.col("movement_id").filter(ahead_m > 1).n_unique(),
        movements_against=pl.col("movement_id").filter(ahead_m < -1).n_unique(),
    )


def _along_m(line: FloatArray, xy: FloatArray) -> FloatArray:
    run_m, anywhere_m = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum()), np.full(len(xy), np.inf)
    return nearest_on_route(line, run_m, xy, -anywhere_m, anywhere_m)[0]
