"""An exact dynamic programme for runway scheduling.

Schedules grow in order of time, one operation a stage. A *label* is such a beginning: its cost, and the
earliest time that it leaves to each other operation. Those times carry the separation from every earlier
operation, not only from the last. The position shift and the order within a class keep the labels few.
"""

import math
from dataclasses import dataclass

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.runway.sequencing import EPSILON_S, Sequencing, Timing

# A crossing's wait breaks ties. With it, no optimum holds an operation that could simply go sooner.
_CROSSING_WEIGHT = 1e-7
_FIRST_WIDTH = 60


@dataclass(frozen=True, eq=False)
class _Labels:
    """Arrays by label, then by operation."""

    done: BoolArray
    time_s: FloatArray  # if not done: the earliest that those done allow
    now_s: FloatArray  # of the last one done

    def __getitem__(self, rows: IntArray) -> "_Labels":
        return _Labels(self.done[rows], self.time_s[rows], self.now_s[rows])


def solve_dynamic(problem: Sequencing, max_labels: int) -> Timing:
    """A narrow pass finds a good schedule, and a wide one drops the labels that cannot beat it.

    The result is proved unless a stage had more than `max_labels`.
    """
    programme = _Programme(problem)
    narrow = programme.run(min(_FIRST_WIDTH, max_labels), math.inf)
    if narrow.proved or max_labels <= _FIRST_WIDTH:
        return narrow
    wide = programme.run(max_labels, math.inf if narrow.time_s is None else programme.cost(narrow.time_s))
    return Timing(narrow.time_s, wide.proved) if wide.time_s is None else wide


class _Programme:
    def __init__(self, problem: Sequencing) -> None:
        self._problem = problem
        self._weight = np.where(problem.counts, 1.0, _CROSSING_WEIGHT)
        self._precedes = problem.precedes.astype(np.float32)
        same_runway = problem.runway[:, None] == problem.runway[None, :]
        same_queue = same_runway & np.outer(problem.queues, problem.queues)
        self._same_queue = same_queue.astype(np.float32)
        self._ahead = (same_queue & (problem.place[:, None] < problem.place[None, :])).astype(np.float32)
        self._reach_s = problem.separation_s.max(axis=1, initial=0.0)
        self._streams = []  # each runway's departures, and the least time between two of them
        for runway in np.unique(problem.runway[problem.counts]):
            members = np.flatnonzero(problem.counts & (problem.runway == runway))
            gaps_s = problem.separation_s[np.ix_(members, members)][~np.eye(len(members), dtype=bool)]
            if gaps_s.size and gaps_s.min() > 0:
                self._streams.append((members, gaps_s.min() * np.arange(len(members))))

    def cost(self, time_s: FloatArray) -> float:
        return float((time_s - self._problem.earliest_s) @ self._weight)

    def run(self, width: int, ceiling: float) -> Timing:
        problem, exact = self._problem, True
        if np.isinf(problem.opens_s).any():
            return Timing(None, proved=True)
        labels = _Labels(np.zeros((1, len(problem)), bool), problem.opens_s[None, :], np.array([-np.inf]))
        for _ in range(len(problem)):
            labels = self._extend(labels)
            from_now_s = problem.first_allowed_s(np.maximum(labels.time_s, labels.now_s[:, None]))
            soonest_s = np.where(labels.done, labels.time_s, from_now_s)
            bound = self._bound(labels.done, soonest_s)
            rows = np.flatnonzero(np.isfinite(bound) & (bound <= ceiling + EPSILON_S))
            if not rows.size:
                return Timing(None, exact)
            cost = np.where(labels.done, labels.time_s - problem.earliest_s, 0.0)[rows] @ self._weight
            rows = rows[_undominated(labels.done[rows], cost, soonest_s[rows])]
            exact &= len(rows) <= width
            labels = labels[rows[np.argsort(bound[rows], kind="stable")[:width]]]
        return Timing(labels.time_s[0], exact)

    def _extend(self, labels: _Labels) -> _Labels:
        problem = self._problem
        rows, chosen = np.nonzero(self._may_go_next(labels))
        done, now_s = labels.done[rows], labels.time_s[rows, chosen]
        done[np.arange(len(rows)), chosen] = True
        time_s = labels.time_s[rows]
        pushed_s = problem.first_allowed_s(np.maximum(time_s, now_s[:, None] + problem.separation_s[chosen]))
        return _Labels(done, np.where(done, time_s, pushed_s), now_s)

    def _may_go_next(self, labels: _Labels) -> BoolArray:
        problem, waiting = self._problem, ~labels.done
        free = waiting & (waiting @ self._precedes == 0)
        shift = labels.done @ self._same_queue - problem.place
        overdue = waiting & (shift >= problem.max_shift)
        in_turn = ~(shift < -problem.max_shift) & (overdue | (overdue @ self._same_queue == 0))
        # Nothing goes so late that the head of a queue, or a crossing, would have fitted in unnoticed.
        heads = free & (waiting @ self._ahead == 0)
        latest_s = np.where(heads, labels.time_s + self._reach_s, np.inf).min(axis=1, keepdims=True)
        # An operation whose time has passed goes only once another has pushed it on.
        timely = (labels.time_s >= labels.now_s[:, None] - EPSILON_S) & (labels.time_s <= latest_s)
        return np.asarray(free & in_turn & timely)

    def _bound(self, done: BoolArray, soonest_s: FloatArray) -> FloatArray:
        """No completion costs less: each goes as soon as it can, and a runway's departures one at a time."""
        bound = (soonest_s - self._problem.earliest_s) @ self._weight
        for members, spacing_s in self._streams:
            ready_s = np.sort(np.where(done[:, members], -np.inf, soonest_s[:, members]), axis=1) - spacing_s
            with np.errstate(invalid="ignore"):  # those done, and those with no time left
                bound += np.nansum(np.maximum.accumulate(ready_s, axis=1) - ready_s, axis=1)
        return np.asarray(bound)


def _undominated(done: BoolArray, cost: FloatArray, soonest_s: FloatArray) -> IntArray:
    """The labels that no other with the same operations done matches in cost and in every time left."""
    left_s = np.where(done, 0.0, soonest_s)
    states = np.packbits(done, axis=1)
    rows = np.lexsort((left_s.sum(axis=1), cost, *states.T))
    state = np.r_[0, (states[rows[1:]] != states[rows[:-1]]).any(axis=1).cumsum()]
    kept = []
    while rows.size:
        is_cheapest = np.r_[True, state[1:] != state[:-1]]
        kept.append(rows[is_cheapest])
        sooner = (left_s[rows] < left_s[kept[-1][is_cheapest.cumsum() - 1]]).any(axis=1)
        rows, state = rows[sooner], state[sooner]
    return np.concatenate(kept)
