"""Where each observed taxi's time went."""

import polars as pl

from taxitrace.columns.plans import TAXI_TIMES
from taxitrace.taxi.evidence.flights import with_unseen
from taxitrace.taxi.evidence.replay.fit import Replay
from taxitrace.taxi.evidence.replay.waits import CAUSES


def split_taxi_times(
    movements: pl.DataFrame, route_legs: pl.DataFrame, replay: Replay, held_out: pl.DataFrame
) -> pl.DataFrame:
    """The table `taxi_times` for the replay's flights. All waits of an unroutable flight are unexplained."""
    rows = [
        (name, each.own.pace, each.line_up_s, *each.explained_s.tolist())
        for name, each in replay.waits.items()
    ]
    schema = {"movement_id": pl.String} | dict.fromkeys(("pace", "line_up_s", *CAUSES), pl.Float64)
    in_holes = (
        with_unseen(route_legs)
        .filter("unseen", ~pl.col("pushback"))
        .group_by("movement_id")
        .agg(unseen_s=(pl.col("end_time") - pl.col("start_time")).dt.total_microseconds().sum() / 1e6)
    )
    names = [flight.movement_id for flight in replay.problem.demand.flights]
    fixed, accounted = ("pushback_s", "engine_start_s"), ("line_up_s", *CAUSES)
    parts = (*fixed, *accounted, "unexplained_s", "unseen_s")
    frame = (
        movements.filter(pl.col("movement_id").is_in(names))
        .select("movement_id", "taxi_time_s", "hold_s", *fixed)
        .join(pl.DataFrame(rows, schema, orient="row"), on="movement_id", how="left")
        .join(in_holes, on="movement_id", how="left")
        .join(held_out, on="movement_id", how="left")
        .with_columns(pl.col("hold_s", "unseen_s", *fixed, *accounted).fill_null(0.0))
        .with_columns(
            unexplained_s=(pl.col("hold_s") - pl.sum_horizontal(accounted)).clip(0.0),
            # An engine start may lie in a hole.
            unseen_s=pl.min_horizontal(
                "unseen_s", pl.col("taxi_time_s") - pl.sum_horizontal("hold_s", *fixed)
            ).clip(0.0),
        )
        .with_columns(pl.col(*parts).round(3), pl.col("pace").round(4))
        .with_columns(moving_s=(pl.col("taxi_time_s") - pl.sum_horizontal(parts)).round(6))
    )
    return TAXI_TIMES.conform(frame.sort("movement_id"))
