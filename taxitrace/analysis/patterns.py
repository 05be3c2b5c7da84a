"""Taxiway selection patterns: the common routes between each terminal and runway."""

import itertools

import numpy as np
import polars as pl
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.columns.analysis import ROUTE_PATTERNS
from taxitrace.common.arrays import FloatArray

MIN_SHARED = 0.75  # of the shorter route, between any two of one pattern
_NAMED_FROM_M = 100.0
_GROUP = ("kind", "terminal", "runway")


def route_patterns(airport: Airport, movements: pl.DataFrame, route_legs: pl.DataFrame) -> pl.DataFrame:
    """`movements` also has `terminal`."""
    # Lead-in lines and aprons differ from stand to stand, whatever the route.
    main = [
        index
        for index, edge in enumerate(airport.edges)
        if edge.kind in (EdgeKind.TAXIWAY, EdgeKind.RAPID_EXIT)
    ]
    legs = route_legs.filter(pl.col("edge").is_in(main), ~pl.col("pushback")).sort("movement_id", "leg")
    # The route through a hole is a guess.
    is_unbroken = pl.col("complete") & (pl.col("unseen_s").fill_null(0) == 0)
    complete = movements.filter(is_unbroken, pl.col("terminal").is_not_null()).sort(*_GROUP, "movement_id")
    rows = []
    for key, flights in complete.group_by(_GROUP, maintain_order=True):
        shared = _shared_shares(flights["movement_id"], legs)
        for rank, members in enumerate(_clusters(shared), 1):
            own = flights[members]
            likeness = shared[np.ix_(members, members)].sum(axis=1)
            longest_of_the_likest = np.lexsort((own["taxi_distance_m"].to_numpy(), likeness.round(3)))[-1]
            example = own["movement_id"][int(longest_of_the_likest)]
            means = own.select(pl.col("taxi_distance_m", "taxi_time_s").mean().round(3)).row(0)
            taxiways = _taxiways(airport, legs.filter(movement_id=example))
            rows.append((*key, rank, taxiways, len(own), 100 * len(own) / len(flights), *means, example))
    return pl.DataFrame(rows, ROUTE_PATTERNS.schema, orient="row")


def _shared_shares(movement_ids: pl.Series, legs: pl.DataFrame) -> FloatArray:
    """(flight, flight): the share of the shorter route that the other runs along too."""
    used = (
        movement_ids.to_frame()
        .with_row_index("flight")
        .join(legs, on="movement_id", maintain_order="left_right")
    )
    edges, column = np.unique(used["edge"].to_numpy(), return_inverse=True)
    length_m = np.zeros((len(movement_ids), len(edges)))
    np.add.at(length_m, (used["flight"].to_numpy(), column), used["length_m"].to_numpy())
    common_m = np.array([np.minimum(row, length_m).sum(axis=1) for row in length_m])
    shorter_m = np.minimum.outer(common_m.diagonal(), common_m.diagonal())
    return np.asarray(np.divide(common_m, shorter_m, out=np.ones_like(common_m), where=shorter_m > 0))


def _clusters(shared: FloatArray) -> list[list[int]]:
    """The largest first. Complete linkage keeps a short route from chaining two long ones together."""
    if len(shared) == 1:
        return [[0]]
    tree = linkage(squareform((1 - shared).clip(0).round(6), checks=False), method="complete")
    labels = fcluster(tree, 1 - MIN_SHARED, criterion="distance")
    clusters = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    return sorted(clusters, key=lambda members: (-len(members), members[0]))


def _taxiways(airport: Airport, legs: pl.DataFrame) -> str:
    named = [(airport.edges[edge].name, length_m) for edge, length_m in legs["edge", "length_m"].iter_rows()]
    runs = itertools.groupby((each for each in named if each[0]), key=lambda each: each[0])
    long_runs = (name for name, run in runs if sum(length_m for _, length_m in run) >= _NAMED_FROM_M)
    return " ".join(name for name, _ in itertools.groupby(long_runs))
