"""An exact dynamic programme for runway scheduling.

Schedules grow in order of time, one operation a stage. A *label* is such a beginning: its cost, and the
earliest time that it leaves to each other operation. Those times carry the separation from every earlier
operation, not only from the last. The position shift and the order within a class keep the labels few.
"""

import math

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.runway.labels import Labels, Rules, extend, undominated
from taxitrace.runway.sequencing import Sequencing, Timing

# A crossing's wait breaks ties. With it, no optimum holds an operation that could simply go sooner.
_CROSSING_WEIGHT = 1e-7
_FIRST_WIDTH = 60


def solve_dynamic(problem: Sequencing, max_labels: int) -> Timing:
    """A narrow pass finds a good schedule, and a wide one drops the labels that cannot beat it.

    The result is proved unless a stage had more than `max_labels`.
    """
    if np.isinf(problem.opens_s).any():
        return Timing(None, proved=True)
    rules = _rules(problem)
    narrow = _run(rules, problem.opens_s, min(_FIRST_WIDTH, max_labels), math.inf)
    if narrow.proved or max_labels <= _FIRST_WIDTH:
        return narrow
    ceiling = math.inf if narrow.time_s is None else (narrow.time_s - problem.earliest_s) @ rules.weight
    wide = _run(rules, problem.opens_s, max_labels, float(ceiling))
    return Timing(narrow.time_s, wide.proved) if wide.time_s is None else wide


def _rules(problem: Sequencing) -> Rules:
    runway = np.unique(problem.runway, return_inverse=True)[1].astype(np.int64)
    stream, stream_gap_s = np.where(problem.counts, runway, -1), np.zeros(runway.max(initial=-1) + 1)
    for number in range(len(stream_gap_s)):
        members = np.flatnonzero(stream == number)
        gaps_s = problem.separation_s[np.ix_(members, members)][~np.eye(len(members), dtype=bool)]
        stream_gap_s[number] = gaps_s.min() if gaps_s.size else 0.0
    return Rules(
        np.array(problem.earliest_s, float),
        np.where(problem.counts, 1.0, _CROSSING_WEIGHT),
        np.cumsum([0, *map(len, problem.windows)]),
        np.array([span for spans in problem.windows for span in spans], float).reshape(-1, 2),
        np.array(problem.separation_s, float, order="C"),
        problem.separation_s.max(axis=1, initial=0.0).astype(float),
        np.array(problem.precedes, bool, order="C"),
        np.where(problem.queues, runway, -1),
        np.array(problem.place, float),
        float(problem.max_shift),
        stream,
        stream_gap_s,
        np.random.default_rng(0).integers(
            2**53 // max(len(problem), 1), size=len(problem)
        ),  # exact as floats
    )


def _run(rules: Rules, opens_s: FloatArray, width: int, ceiling: float) -> Timing:
    labels, exact = Labels(np.zeros((1, len(opens_s)), bool), np.array([opens_s]), np.array([-np.inf])), True
    for _ in opens_s:
        labels, children = extend(rules, labels, ceiling)
        if not len(children.bound):
            return Timing(None, exact)
        rows = undominated(labels.done, children.left_s, np.lexsort(children.order))
        exact &= len(rows) <= width
        rows = rows[children.bound[rows].argsort(kind="stable")[:width]]
        labels = Labels(labels.done[rows], labels.time_s[rows], labels.now_s[rows])
    return Timing(labels.time_s[0], exact)
