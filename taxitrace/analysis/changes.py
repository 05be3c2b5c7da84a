"""What a plan does differently: where it crosses runways, and which way it takes taxiways."""

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.places import with_places
from taxitrace.columns.analysis import CROSSING_USE, ONE_WAY_EDGES, ONE_WAY_USE
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.nearest import nearest_on_line
from taxitrace.taxi.evidence.directions import one_way_in_practice

OBSERVED = "observed"
_CROSSING_RADIUS_M = 60.0
_FLIGHT = ("scenario", "movement_id")
_POINT = (*_FLIGHT, "edge", "x_m", "y_m")
SAME_FLIGHT = pl.all_horizontal(pl.col(_FLIGHT) == pl.col(_FLIGHT).shift(1))  # as the row before


def taxi_lines(route_legs: pl.DataFrame, plan_points: pl.DataFrame) -> pl.DataFrame:
    """The vertices of every observed and planned route after its pushback, each with the next edge."""
    observed = (
        route_legs.filter(~pl.col("pushback"))
        .sort("movement_id", "leg")
        .explode("x_m", "y_m")
        .with_columns(scenario=pl.lit(OBSERVED))
    )
    taxis = pl.col("phase") == "taxi"
    points = in_point_order(plan_points)
    is_kept = points.select((taxis | (taxis.shift(1) & SAME_FLIGHT)).fill_null(False)).to_series()
    return pl.concat([observed.select(_POINT), points.select(_POINT).filter(is_kept)])


def in_point_order(plan_points: pl.DataFrame) -> pl.DataFrame:
    """Each flight's points together and in order. The planners write them so, and sorting takes long."""
    follows = pl.when(SAME_FLIGHT).then(pl.col("point").diff() == 1).otherwise(pl.col("point") == 0)
    return plan_points if plan_points.select(follows.all()).item() else plan_points.sort(*_FLIGHT, "point")


def find_crossings(airport: Airport, lines: pl.DataFrame) -> pl.DataFrame:
    """A row of `lines` for each time that one passes over a runway, moved onto the axis, with `runway`."""
    found, xy = [lines.clear().with_columns(runway=pl.lit(""))], lines["x_m", "y_m"].to_numpy()
    for runway in airport.runways:
        direction = airport.directions[runway.directions[0]]
        left_m = (xy - direction.start_xy) @ (direction.heading_xy[::-1] * (-1, 1))
        off = np.flatnonzero(np.abs(left_m) > runway.width_m / 2 + 1)
        changes = np.flatnonzero(np.diff(left_m[off] > 0))
        # The last point on one side, and the first on the other.
        rows = np.union1d(off[changes], off[changes + 1])
        clear = lines[rows].with_columns(left_m=left_m[rows], along_m=direction.offset_m(xy[rows]))
        left = pl.col("left_m")
        at_axis = (
            pl.col("x_m", "y_m", "along_m") - pl.col("x_m", "y_m", "along_m").diff() * left / left.diff()
        )
        crossings = clear.with_columns(at_axis, crosses=SAME_FLIGHT & (left * left.shift(1) < 0)).filter(
            "crosses",
            pl.col("along_m").is_between(-runway.width_m / 2, direction.length_m + runway.width_m / 2),
        )
        found.append(crossings.select(*lines.columns, runway=pl.lit(runway.name)))
    return pl.concat(found)


def crossing_use(airport: Airport, lines: pl.DataFrame) -> pl.DataFrame:
    found = [
        with_places(airport, crossings, pl.lit(1.0), _CROSSING_RADIUS_M)
        .group_by("scenario", "runway", "place", "taxiway", "x_m", "y_m")
        .agg(crossings=pl.len())
        for crossings in find_crossings(airport, lines).partition_by("runway")
    ]
    return pl.concat([CROSSING_USE.empty(), *map(CROSSING_USE.conform, found)]).sort(CROSSING_USE.key)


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
    taxiways = edges.group_by("taxiway").agg(pl.col("length_m").sum().round(3)).with_row_index("number")
    (starts,) = lines.select((~SAME_FLIGHT).fill_null(True).arg_true())
    scenario = lines["scenario"].gather(starts)
    flight, number, against = _directions(
        airport, edges.join(taxiways, on="taxiway"), lines, starts.to_numpy()
    )
    counts = (
        pl.DataFrame({"scenario": scenario.gather(flight), "number": number, "against": against})
        .group_by("scenario", "number")
        .agg(movements_with=(~pl.col("against")).sum(), movements_against=pl.col("against").sum())
    )
    every = scenario.unique().to_frame().join(taxiways.cast({"number": pl.Int64}), how="cross")
    return ONE_WAY_USE.conform(every.join(counts, on=["scenario", "number"], how="left").fill_null(0)).sort(
        ONE_WAY_USE.key
    )


def _directions(
    airport: Airport, edges: pl.DataFrame, lines: pl.DataFrame, starts: IntArray
) -> tuple[IntArray, IntArray, BoolArray]:
    """Each flight and taxiway's number, once for each direction taken, and whether that is against custom."""
    taxiway, ahead = np.full(len(airport.edges) + 1, -1), np.zeros(len(airport.edges))
    taxiway[edges["edge"].to_numpy()] = edges["number"].to_numpy()
    ahead[edges["edge"].to_numpy()] = np.where(edges["forward"].to_numpy(), 1.0, -1.0)
    taken = np.zeros((len(starts), taxiway.max() + 1, 2), dtype=bool)
    first_vertex = np.cumsum([0, *(len(edge.xy) for edge in airport.edges)])
    vertex_xy = np.concatenate([edge.xy for edge in airport.edges]).astype(float)
    run_m = np.append(0.0, np.hypot(*np.diff(vertex_xy, axis=0).T).cumsum())
    _mark_directions(
        taken,
        np.append(starts, len(lines)).astype(np.int64),
        lines["edge"].fill_null(-1).to_numpy(writable=True),
        lines["x_m", "y_m"].to_numpy(order="c", writable=True),
        (first_vertex, vertex_xy, run_m, taxiway, ahead),
    )
    flight, number, against = np.nonzero(taken)
    return flight, number, against == 1


@compiled
def _mark_directions(
    taken: BoolArray,
    bounds: IntArray,
    edge: IntArray,
    xy: FloatArray,
    edges: tuple[IntArray, FloatArray, FloatArray, IntArray, FloatArray],
) -> None:
    first_vertex, vertex_xy, run_m, taxiway, ahead = edges
    for flight in range(len(taken)):
        for row in range(bounds[flight], bounds[flight + 1] - 1):
            if taxiway[edge[row]] >= 0:
                first, stop = first_vertex[edge[row]], first_vertex[edge[row] + 1]
                from_m = nearest_on_line(vertex_xy, run_m, first, stop, xy[row, 0], xy[row, 1])[0]
                to_m = nearest_on_line(vertex_xy, run_m, first, stop, xy[row + 1, 0], xy[row + 1, 1])[0]
                if abs(to_m - from_m) > 1:
                    taken[flight, taxiway[edge[row]], int((to_m - from_m) * ahead[edge[row]] < 0)] = True
