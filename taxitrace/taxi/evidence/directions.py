"""The taxiways that are one-way in practice."""

import polars as pl

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.taxi.evidence.flights import with_unseen

MIN_PASSES = 8
MIN_SHARE = 0.95


def one_way_in_practice(airport: Airport, route_legs: pl.DataFrame) -> pl.DataFrame:
    """The two-way edges that nearly all traffic took one way: `arc` (that way), `passes` and `share`."""
    two_way = [
        index
        for index, edge in enumerate(airport.edges)
        if not edge.one_way and edge.kind not in (EdgeKind.STAND, EdgeKind.RUNWAY)
    ]
    return (
        with_unseen(route_legs)
        .filter(~pl.col("pushback"), ~pl.col("unseen"), pl.col("edge").is_in(two_way), pl.col("length_m") > 0)
        .group_by("edge")
        .agg(passes=pl.len().cast(pl.Int64), backward=(pl.col("to_m") < pl.col("from_m")).mean())
        .select(
            arc=2 * pl.col("edge") + (pl.col("backward") > 0.5),
            passes="passes",
            share=pl.max_horizontal("backward", 1 - pl.col("backward")),
        )
        .filter(pl.col("passes") >= MIN_PASSES, pl.col("share") >= MIN_SHARE)
        .sort("arc")
    )
