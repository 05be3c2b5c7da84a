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
