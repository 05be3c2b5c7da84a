"""The stage `capacity`, and the problem that the lake's counts make."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.capacity.choices import SearchOptions
from taxitrace.capacity.counts import INTERVAL, count_intervals
from taxitrace.capacity.curves import trade_off_points
from taxitrace.capacity.envelope import Estimate, estimate_curves
from taxitrace.capacity.methods import plan_capacity
from taxitrace.capacity.model import ARRIVALS, DEPARTURES, Problem
from taxitrace.capacity.settings import INTERVAL_MIN, CapacitySettings
from taxitrace.columns.capacity import CAPACITY_CONFIGURATIONS, CAPACITY_CURVES, CAPACITY_INTERVALS
from taxitrace.traffic.runway_model import RunwayModel

NOT_RECORDED = "not recorded"
_NODE_LIMIT = 200  # unlike a time limit, it gives the same plan on any machine


def allocate_day(
    airport: Airport,
    movements: pl.DataFrame,
    plans: pl.DataFrame,
    settings: CapacitySettings,
    runways: RunwayModel,
) -> dict[str, pl.DataFrame]:
    if movements.is_empty():
        return {
            each.name: each.empty() for each in (CAPACITY_INTERVALS, CAPACITY_CONFIGURATIONS, CAPACITY_CURVES)
        }
    intervals = count_intervals(airport, movements, plans, runways)
    estimate = estimate_curves(intervals, settings)
    problem = counted_problem({airport.code: intervals}, [estimate], airport.timezone, settings)
    solution = plan_capacity(problem, SearchOptions(node_limit=_NODE_LIMIT))
    capacity, queues = solution.plan.capacity[0], solution.score.queues[0]
    best = intervals.with_columns(
        best_arrival_capacity=capacity[:, ARRIVALS],
        best_departure_capacity=capacity[:, DEPARTURES],
        best_arrival_queue=queues[:, ARRIVALS],
        best_departure_queue=queues[:, DEPARTURES],
        proved=not solution.cut_short,
    )
    return {
        CAPACITY_INTERVALS.name: best,
        CAPACITY_CONFIGURATIONS.name: estimate.configurations,
        CAPACITY_CURVES.name: estimate.curves,
    }


def counted_problem(
    intervals: Mapping[str, pl.DataFrame],
    estimates: Sequence[Estimate],
    timezone: str,
    settings: CapacitySettings,
) -> Problem:
    """The airports' counts on one time axis. Outside its own recording an airport offers no capacity."""
    in_utc = [
        rows.with_columns(pl.col("start_time").dt.convert_time_zone("UTC")) for rows in intervals.values()
    ]
    times = pl.concat(rows["start_time"] for rows in in_utc).sort()
    axis = pl.select(start_time=pl.datetime_range(times[0], times[-1], INTERVAL))
    aligned = [
        axis.join(rows, on="start_time", how="left", maintain_order="left")
        .fill_null(0)
        .fill_null(NOT_RECORDED)
        for rows in in_utc
    ]
    shape = (len(aligned), axis.height)
    return Problem(
        names=tuple(intervals),
        interval_min=INTERVAL_MIN,
        labels=tuple(f"{time.astimezone(ZoneInfo(timezone)):%H:%M}" for time in axis["start_time"]),
        curves=tuple(each.points() | {NOT_RECORDED: trade_off_points([0, 0])} for each in estimates),
        conditions=np.array([rows["configuration"].to_list() for rows in aligned], dtype=object),
        demand=np.array([rows.select("arrivals", "departure_demand").to_numpy() for rows in aligned]),
        first_queues=np.zeros((len(aligned), 2), np.int64),
        arrival_priority=np.full(shape, settings.arrival_priority),
        redirect_penalty=np.full(shape, settings.redirect_penalty),
        receives=np.ones(len(aligned), bool),
        flown=np.array([rows.select("arrivals", "departures").to_numpy() for rows in aligned]),
    )
