"""Finds the best order of each short queue of take-offs, for the search to try."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.taxi.network.runway_rules import RunwayGaps
from taxitrace.taxi.planners.search.improve import replan
from taxitrace.taxi.planners.search.state import EPSILON_S, NONE, Arrays, Grid

_MAX_QUEUE = 7
_WORTH_S = 1.0


def reorder_takeoffs(arrays: Arrays, gaps: RunwayGaps) -> None:
    grid, flights = arrays.grid, arrays.fleet.flights
    soonest_s = np.maximum(flights["ready_s"] + flights["alone_s"], flights["takeoff_from_s"])
    for physical_runway in range(len(grid.intersecting)):
        here = np.flatnonzero(
            flights["departs"] & flights["placed"] & (flights["physical_runway"] == physical_runway)
        )
        here = here[np.argsort(flights["takeoff_s"][here])]
        for first, end in _queues(flights[here]):
            queue = here[first:end]
            gap_s = _gaps_s(grid, gaps, flights[here[max(first - 1, 0) : end]], flights[queue])
            release_s = soonest_s[queue]
            if first:
                release_s, gap_s = (
                    np.maximum(release_s, flights["takeoff_s"][here[first - 1]] + gap_s[0]),
                    gap_s[1:],
                )
            order = best_order(release_s, gap_s)
            if order is not None:
                replan(arrays, queue[order].tolist())


def _queues(takeoffs: Records) -> Iterator[tuple[int, int]]:
    """The (first, end) positions of each queue: a run of take-offs that may change their order.

    Each take-off in a queue could have reached the runway soon after its predecessor left.
    """
    free = takeoffs["movable"] & ((takeoffs["rank"] == NONE) | (takeoffs["shift"] > 0))
    soonest_s = takeoffs["ready_s"] + takeoffs["alone_s"]
    first = 0
    for end in range(1, len(takeoffs) + 1):
        goes_on = end < len(takeoffs) and free[end - 1] and free[end] and end - first < _MAX_QUEUE
        if not (goes_on and soonest_s[end] < takeoffs["takeoff_s"][end - 1] + 60):
            if end - first > 2:
                yield first, end
            first = end


def _gaps_s(grid: Grid, gaps: RunwayGaps, leaders: Records, followers: Records) -> FloatArray:
    further_m = followers["takeoff_offset_m"] - leaders["takeoff_offset_m"][:, None]
    occupied_s = grid.rules[0]["roll_s"] + followers["entering_s"] + followers["end_s"]
    apart_s = (
        gaps.between_s(leaders["operation"][:, None], followers["operation"], further_m)
        + followers["takeoff_lag_s"]
    )
    return np.asarray(np.maximum(apart_s, occupied_s))


def _in_order_s(release_s: FloatArray, gap_s: FloatArray, orders: IntArray) -> FloatArray:
    """The earliest take-off times under each order, as (place, order)."""
    times_s = release_s[orders]
    for place in range(1, len(orders)):
        spaced_s = times_s[:place] + gap_s[orders[:place], orders[place]]
        times_s[place] = np.maximum(times_s[place], spaced_s.max(axis=0))
    return np.asarray(times_s)


@cache
def _orders(count: int) -> IntArray:
    """Every order of `count` take-offs, as (place, order). The unchanged order comes first."""
    return np.array(list(itertools.permutations(range(count)))).T.copy()


def best_order(release_s: FloatArray, gap_s: FloatArray) -> IntArray | None:
    """The order with the least sum of times, if that beats the order given.

    No order may end later than the given order, so that the take-offs behind the queue still fit.
    """
    orders = _orders(len(release_s))
    times_s = _in_order_s(release_s, gap_s, orders)
    total_s = np.where(times_s[-1] <= times_s[-1, 0] + EPSILON_S, times_s.sum(axis=0), np.inf)
    return orders[:, total_s.argmin()] if total_s.min() < total_s[0] - _WORTH_S else None
