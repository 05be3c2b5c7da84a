"""Lets a MILP propose a better order for each queue of take-offs. The search then tries that order."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.arrays import FloatArray, IntArray
from taxitrace.solver import solve
from taxitrace.taxi.runway_rules import RunwayGaps
from taxitrace.taxi.search.improve import replan
from taxitrace.taxi.search.state import NONE, Arrays, Grid, Records

_MAX_QUEUE = 7
_WORTH_S = 30.0
_NODE_LIMIT = 200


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
    """Runs of free take-offs in which each could have been at the runway soon after the one before left."""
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


def _in_order_s(release_s: FloatArray, gap_s: FloatArray) -> FloatArray:
    times_s = release_s.copy()
    for follower in range(1, len(times_s)):
        times_s[follower] = max(times_s[follower], (times_s[:follower] + gap_s[:follower, follower]).max())
    return times_s


def best_order(release_s: FloatArray, gap_s: FloatArray) -> IntArray | None:
    """The order with the least sum of times, if that clearly beats the order given."""
    release_s = release_s - release_s.min()
    given_s = _in_order_s(release_s, gap_s)
    least_gap_s = np.full_like(gap_s, gap_s[~np.eye(len(gap_s), dtype=bool)].min())
    if given_s.sum() - _in_order_s(np.sort(release_s), least_gap_s).sum() < _WORTH_S:
        return None
    model = _model(release_s, gap_s, given_s)
    outcome = solve(model, node_limit=_NODE_LIMIT, warm_start=True)
    if outcome.objective > given_s.sum() - 1:
        return None
    return np.argsort([model.time_s[flight].value for flight in range(len(release_s))])


def _model(release_s: FloatArray, gap_s: FloatArray, given_s: FloatArray) -> Any:
    """min Σ t_i, with t_i ≥ release_i and either t_j ≥ t_i + gap_ij or t_i ≥ t_j + gap_ji.

    Nobody leaves after the given order's last, so the take-offs that follow the queue still fit.
    """
    flights, last_s = range(len(release_s)), float(given_s.max())
    pairs = list(itertools.combinations(flights, 2))
    model = pyo.ConcreteModel()
    model.time_s = pyo.Var(
        flights, bounds=lambda _, i: (release_s[i], last_s), initialize=dict(enumerate(given_s))
    )
    model.stays = pyo.Var(pairs, domain=pyo.Binary, initialize=1)
    model.apart = pyo.ConstraintList()
    for one, other in pairs:
        for leader, follower, swapped in (
            (one, other, 1 - model.stays[one, other]),
            (other, one, model.stays[one, other]),
        ):
            big_s = last_s + gap_s[leader, follower] - release_s[follower]
            model.apart.add(
                model.time_s[follower] >= model.time_s[leader] + gap_s[leader, follower] - big_s * swapped
            )
    model.total = pyo.Objective(expr=sum(model.time_s.values()))
    return model
