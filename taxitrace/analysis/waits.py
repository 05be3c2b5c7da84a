"""Where aircraft wait, as observed and in each plan."""

import math

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.changes import OBSERVED, SAME_FLIGHT, in_point_order
from taxitrace.analysis.places import with_places
from taxitrace.columns.analysis import WAITING_PLACES

WAITING_RADIUS_M = 150.0
_FLIGHT = ("scenario", "movement_id")
_STOP = (*_FLIGHT, "duration_s", "x_m", "y_m", "to_go_m")


def observed_stops(holds: pl.DataFrame, route_legs: pl.DataFrame) -> pl.DataFrame:
    """Each hold, with how far its route still goes."""
    leg_ends = route_legs.sort("movement_id", "leg").select(
        "movement_id",
        "leg",
        end_x_m=pl.col("x_m").list.last(),
        end_y_m=pl.col("y_m").list.last(),
        after_m=(pl.col("length_m").cum_sum(reverse=True) - pl.col("length_m")).over("movement_id"),
    )
    in_leg_m = ((pl.col("end_x_m") - pl.col("x_m")) ** 2 + (pl.col("end_y_m") - pl.col("y_m")) ** 2).sqrt()
    return (
        holds.join(leg_ends, on=["movement_id", "leg"], how="left")
        .with_columns(scenario=pl.lit(OBSERVED), to_go_m=pl.col("after_m") + in_leg_m)
        .select(_STOP)
    )


def planned_stops(plan_points: pl.DataFrame, min_wait_s: float) -> pl.DataFrame:
    """Each stop while taxiing, with how far its route still goes. An engine start is none."""
    taxis = (pl.col("phase") == "taxi") & SAME_FLIGHT.shift(-1)
    step_m = (pl.col("x_m").diff(-1) ** 2 + pl.col("y_m").diff(-1) ** 2).sqrt()
    remaining_m = pl.col("step_m").cum_sum(reverse=True)  # of all the later flights too
    at_route_end_m = pl.when(SAME_FLIGHT.shift(-1).not_().fill_null(True)).then(remaining_m).backward_fill()
    return (
        in_point_order(plan_points)
        .with_columns(
            step_m=pl.when(taxis).then(step_m).otherwise(0.0),
            duration_s=pl.when(taxis).then(-pl.col("time").diff(-1).dt.total_microseconds() / 1e6),
        )
        .with_columns(to_go_m=remaining_m - at_route_end_m)
        .filter(pl.col("step_m") == 0, pl.col("duration_s") >= min_wait_s)
        .select(_STOP)
    )


def with_queues(stops: pl.DataFrame, takeoffs: pl.DataFrame, queue_reach_m: float) -> pl.DataFrame:
    """Adds the `runway` in whose queue a stop is, if any. `takeoffs` has each departure's, by scenario."""
    return stops.join(takeoffs.select(*_FLIGHT, "runway"), on=_FLIGHT, how="left").with_columns(
        pl.when(pl.col("to_go_m") <= queue_reach_m).then("runway")
    )


def waiting_places(airport: Airport, stops: pl.DataFrame) -> pl.DataFrame:
    """A runway's queue is one place, so a plan that waits at another holding point has not shortened it."""
    stops = stops.cast({"runway": pl.String}).sort("runway", *_STOP, nulls_last=True)
    # Places are drawn around the observed waits first.
    weight = pl.col("duration_s") * pl.when(scenario=OBSERVED).then(1.0).otherwise(0.1)
    found, numbered = [WAITING_PLACES.empty()], 0
    for (runway,), own in stops.group_by("runway", maintain_order=True):
        places = (
            with_places(airport, own, weight, WAITING_RADIUS_M if runway is None else math.inf)
            .group_by("scenario", pl.col("place") + numbered, "taxiway", "x_m", "y_m", "runway")
            .agg(wait_s=pl.col("duration_s").sum().round(3), movements=pl.col("movement_id").n_unique())
        )
        numbered += places["place"].n_unique()
        found.append(WAITING_PLACES.conform(places))
    return pl.concat(found).sort(WAITING_PLACES.key)
