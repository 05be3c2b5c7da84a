"""The three methods of runway scheduling, each in rolling windows where the list is long."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.runway.choices import Method, Solver
from taxitrace.runway.dynamic import solve_dynamic
from taxitrace.runway.milp import solve_milp
from taxitrace.runway.sequencing import Sequencing, Timing

_FEW_LABELS = 20


@dataclass(frozen=True)
class Effort:
    solver: Solver = Solver.AUTO  # the dynamic programme, then the MILP if that proved nothing
    window: int = 80  # take-offs and crossings that are solved together
    max_labels: int = 5000  # in a stage of the dynamic programme
    time_limit_s: float | None = 60.0  # for each MILP
    node_limit: int | None = None
    any_will_do: bool = False  # stop at the first schedule


def schedule(problem: Sequencing, method: Method, effort: Effort) -> Timing:
    """`sequential` takes the runways by their numbers. A proof is of the best that the method allows."""
    if method == Method.FCFS:
        problem = problem.first_come_first_served()
    timing = _by_groups(problem, method, effort)
    if method != Method.SIMULTANEOUS or timing.proved or effort.any_will_do:
        return timing
    found = [each.time_s for each in (timing, schedule(problem, Method.FCFS, effort))]
    return Timing(min((each for each in found if each is not None), key=problem.delay_s, default=None), False)


def _by_groups(problem: Sequencing, method: Method, effort: Effort) -> Timing:
    time_s, proved = np.where(problem.fixed, problem.earliest_s, np.nan), True
    movable = np.flatnonzero(~problem.fixed)
    if method == Method.SEQUENTIAL:
        group = problem.runway[movable]
    else:
        group = connected_components(problem.related[np.ix_(movable, movable)])[1]
    for number in np.unique(group):
        chosen = movable[group == number]
        timing = _roll(problem.part(chosen, time_s), effort)
        if timing.time_s is None:
            return timing
        time_s[chosen], proved = timing.time_s, proved and timing.proved
    return Timing(time_s, proved)


def _solve(problem: Sequencing, effort: Effort) -> Timing:
    start_s = None
    if effort.any_will_do and (timing := solve_dynamic(problem, _FEW_LABELS)).time_s is not None:
        return timing
    if effort.solver != Solver.MILP:
        timing = solve_dynamic(problem, effort.max_labels)
        if timing.proved or effort.solver == Solver.DP:
            return timing
        start_s = timing.time_s
    return solve_milp(problem, start_s, effort.time_limit_s, effort.node_limit)


def _roll(problem: Sequencing, effort: Effort) -> Timing:
    """Solve a window, keep its first half, and move on. At a dead end, go back and look further ahead."""
    turn_s = np.where(problem.queues, problem.earliest_s, problem.opens_s)
    for leader, follower in np.argwhere(problem.precedes & ~problem.queues):
        turn_s[follower] = max(turn_s[follower], turn_s[leader])
    order = np.lexsort((problem.earliest_s, turn_s))
    steps = [np.full(len(problem), np.nan)]
    size, proved = effort.window, True
    while (waiting := order[np.isnan(steps[-1][order])]).size:
        window, timing, kept = _next_step(problem, steps[-1], waiting, size, effort)
        if timing.time_s is not None:
            steps.append(steps[-1].copy())
            steps[-1][window[kept]] = timing.time_s[kept]
            proved = proved and timing.proved and bool(kept.all())
        elif len(steps) == 1 or not timing.proved or _deadlines_collide(problem, window, effort):
            return timing
        else:
            steps.pop()
            size *= 2
    return Timing(steps[-1], proved)


def _next_step(
    problem: Sequencing, time_s: FloatArray, waiting: IntArray, size: int, effort: Effort
) -> tuple[IntArray, Timing, BoolArray]:
    """The window's operations, their times, and which of them are final."""
    reach_s = problem.separation_s.max(initial=0.0)
    inside = np.arange(len(waiting)) < size
    while True:
        window, rest = waiting[inside], waiting[~inside]
        timing = _solve(problem.part(window, time_s), effort)
        everything = np.ones(len(window), dtype=bool)
        if timing.time_s is None or timing.time_s.max() + reach_s <= problem.opens_s[rest].min(
            initial=np.inf
        ):
            return window, timing, everything
        until_s = np.sort(timing.time_s)[(size - 1) // 2]
        # In a long queue, the half that is kept can reach a slot or crossing further down the list.
        urgent = ~inside & ~problem.queues[waiting] & (problem.opens_s[waiting] < until_s + reach_s)
        if not urgent.any():
            return window, timing, timing.time_s <= until_s
        inside |= urgent


def _deadlines_collide(problem: Sequencing, window: IntArray, effort: Effort) -> bool:
    """Whether the window's operations with a last time fail even with the runways to themselves."""
    pressed = window[np.isfinite(problem.closes_s[window])]
    alone = replace(problem.part(pressed, np.full(len(problem), np.nan)), max_shift=math.inf)
    timing = _solve(alone, effort)
    return timing.time_s is None and timing.proved
