"""Gathers scattered events into places on the airport, and names them."""

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import FloatArray

_NAMING_REACH_M = 150.0


def with_places(airport: Airport, events: pl.DataFrame, weight: pl.Expr, radius_m: float) -> pl.DataFrame:
    """Adds `place`, from 1 by weight, and `taxiway`. `x_m` and `y_m` become the place's.

    The heaviest spot takes every event within the radius, and then the heaviest of the rest does.
    """
    xy, weights = events["x_m", "y_m"].to_numpy(), events.with_columns(weight=weight)["weight"].to_numpy()
    spots, spot = np.unique((xy / 10).round() * 10, axis=0, return_inverse=True)
    left = np.bincount(spot, weights, len(spots)).astype(float)
    pairs = KDTree(spots).query_pairs(radius_m, output_type="ndarray")
    one, other = np.r_[pairs, pairs[:, ::-1], np.repeat(np.arange(len(spots)), 2).reshape(-1, 2)].T
    place, centres = np.zeros(len(spots), np.int64), []
    while not place.all():
        around = np.where(place == 0, np.bincount(one, left[other], len(spots)), -1)
        members = other[(one == around.argmax()) & (place[other] == 0)]
        centres.append(spots[members[left[members].argmax()]])
        place[members], left[members] = len(centres), 0
    centre_xy, row = np.reshape(centres, (-1, 2)), place[spot] - 1
    names = pl.Series(_nearest_taxiways(airport, centre_xy), dtype=pl.String)
    return events.with_columns(
        place=row + 1, taxiway=names.gather(row), x_m=centre_xy[row, 0], y_m=centre_xy[row, 1]
    )


def pool_places(places: pl.DataFrame, radius_m: float) -> pl.DataFrame:
    """Several days' rows of `waiting_places` as one set of places, each where its longest wait was.

    A place takes at most one from each day: the same runway's queue, or else the nearest within the radius.
    So one day keeps its own places, and no flight is counted twice in a place.
    """
    places = places.sort("wait_s", descending=True, maintain_order=True)
    spots = places.filter(pl.col("runway").is_null())
    xy, day = spots["x_m", "y_m"].to_numpy(), spots["day"].to_physical().to_numpy()
    tree, pooled = KDTree(xy), np.full(len(xy), -1)
    for spot in range(len(xy)):
        if pooled[spot] < 0:
            near = np.array(tree.query_ball_point(xy[spot], radius_m, return_sorted=True))
            near = near[pooled[near] < 0]
            near = near[np.hypot(*(xy[near] - xy[spot]).T).argsort(kind="stable")]
            pooled[near[np.unique(day[near], return_index=True)[1]]] = spot
    queues = places.drop_nulls("runway").with_columns(pooled=pl.lit(-1, pl.Int64))
    return (
        pl.concat([queues, spots.with_columns(pooled=pl.Series(pooled, dtype=pl.Int64))])
        .group_by("scenario", "runway", "pooled", maintain_order=True)
        .agg(pl.first("x_m", "y_m"), pl.sum("wait_s").round(3), pl.sum("movements"))
        .drop("pooled")
    )


def _nearest_taxiways(airport: Airport, xy: FloatArray) -> list[str]:
    named = [
        index
        for index, edge in enumerate(airport.edges)
        if edge.name and edge.kind not in (EdgeKind.STAND, EdgeKind.RUNWAY)
    ]
    tree = shapely.STRtree(airport.edge_lines[named])
    point, line = tree.query_nearest(shapely.points(xy), max_distance=_NAMING_REACH_M, all_matches=False)
    names = dict(zip(point.tolist(), (airport.edges[named[each]].name for each in line), strict=True))
    return [names.get(index, "") for index in range(len(xy))]
