"""A day's movements as counts and demand by the quarter hour."""

import math
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.capacity.configurations import configuration_names
from taxitrace.capacity.settings import INTERVAL_MIN
from taxitrace.common.arrays import IntArray
from taxitrace.runway.operations import physical_runway_of
from taxitrace.traffic.runway_model import TAKEOFF, RunwayModel

INTERVAL = timedelta(minutes=INTERVAL_MIN)

# A quarter hour is busy if one runway took this many, or if this many take-offs each queued this long.
_BUSY_RUNWAY_MOVEMENTS = 8
_BUSY_QUEUERS = 3
_BUSY_QUEUE_S = 60.0


def count_intervals(
    airport: Airport, movements: pl.DataFrame, plans: pl.DataFrame, runways: RunwayModel
) -> pl.DataFrame:
    """The observed columns of `capacity_intervals`. There must be a movement."""
    flights = _with_unimpeded_times(movements, plans)
    first: datetime = flights["unimpeded_time"].dt.truncate(INTERVAL).sort()[0]

    def number(column: str) -> pl.Expr:
        return (pl.col(column) - first).dt.total_seconds() // (60 * INTERVAL_MIN)

    flights = flights.with_columns(interval=number("runway_time"), due=number("unimpeded_time"))
    count = int(flights["interval"].to_numpy().max()) + 1

    def tally(rows: pl.DataFrame, column: str = "interval") -> IntArray:
        return np.bincount(rows[column].to_numpy(), minlength=count)

    departures = flights.filter(kind="departure")
    physical_runways = {name: physical_runway_of(name) for name in flights["runway"].unique()} | {
        name: airport.runways[direction.runway].name for name, direction in airport.directions.items()
    }
    loads = [tally(rows) for _, rows in flights.group_by(pl.col("runway").replace_strict(physical_runways))]
    queuers = tally(departures.filter(pl.col("queue_s") >= _BUSY_QUEUE_S))
    return pl.DataFrame(
        {
            "start_time": [first + step * INTERVAL for step in range(count)],
            "configuration": configuration_names(flights, count),
            "arrivals": tally(flights.filter(kind="arrival")),
            "departures": tally(departures),
            "busy": (np.max(loads, axis=0) >= _BUSY_RUNWAY_MOVEMENTS) | (queuers >= _BUSY_QUEUERS),
            "departure_demand": tally(departures, "due"),
            "observed_departure_queue": (tally(departures, "due") - tally(departures)).cumsum(),
            "departure_limit": _departure_limits(departures, runways, count),
        }
    )


def _departure_limits(departures: pl.DataFrame, runways: RunwayModel, count: int) -> pl.Series:
    """By interval: what its take-off runways give at their typical gaps, if all of those are fitted."""
    limits = {
        each.leader_runway: math.ceil(INTERVAL.total_seconds() / each.gap_s)
        for each in runways.spacings
        if each.samples
        and each.leader == each.follower == TAKEOFF
        and each.leader_runway == each.follower_runway
    }
    limit = pl.col("runway").unique().replace_strict(limits, default=None, return_dtype=pl.Int64)
    found = dict(
        departures.group_by("interval")
        .agg(pl.when(limit.null_count() == 0).then(limit.sum()).alias("limit"))
        .rows()
    )
    return pl.Series([found.get(interval) for interval in range(count)], dtype=pl.Int64)


def _with_unimpeded_times(movements: pl.DataFrame, plans: pl.DataFrame) -> pl.DataFrame:
    """A departure's is on its observed route, and no later than its real one.

    Without a plan it is the real one less its stops. Tracks on the ground show no arrival's wait in the air.
    """
    replay = plans.filter(scenario="replay").select("movement_id", "unimpeded_time_s")
    lost_s = pl.coalesce(pl.col("taxi_time_s") - pl.col("unimpeded_time_s"), "hold_s", 0.0).clip(0)
    lost = pl.duration(milliseconds=1000 * lost_s * (pl.col("kind") == "departure"), time_unit="us")
    time = pl.col("runway_time").dt.convert_time_zone("UTC")
    return movements.join(replay, on="movement_id", how="left").with_columns(time, unimpeded_time=time - lost)
