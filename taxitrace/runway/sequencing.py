"""The runway scheduling problem in numbers, as both solvers take it."""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray

Span = tuple[float, float]
UNRELATED = -math.inf  # the separation of two operations that do not affect each other
EPSILON_S = 1e-6


@dataclass(frozen=True, eq=False)
class Sequencing:
    """Give each operation a time in one of its windows, so that the departures' delay is least.

    An operation is a take-off, a landing or a crossing. Arrays are by operation.
    """

    earliest_s: FloatArray  # its delay counts from here
    windows: Sequence[Sequence[Span]]  # sorted and disjoint; the last may never end
    counts: BoolArray  # its delay is in the objective
    fixed: BoolArray  # it happens at `earliest_s`, even if too close to another fixed one
    runway: IntArray  # runways that act as one share a number
    separation_s: FloatArray  # by leader, then follower
    precedes: BoolArray  # by leader, then follower
    place: FloatArray  # in its runway's first-come queue, from 0; NaN if it does not queue
    max_shift: float = math.inf

    def __len__(self) -> int:
        return len(self.earliest_s)

    @cached_property
    def queues(self) -> BoolArray:
        return np.asarray(~np.isnan(self.place))

    @cached_property
    def related(self) -> BoolArray:
        return self.separation_s > UNRELATED

    @cached_property
    def opens_s(self) -> FloatArray:
        return np.array([spans[0][0] if spans else math.inf for spans in self.windows], float)

    @cached_property
    def closes_s(self) -> FloatArray:
        return np.array([spans[-1][1] if spans else -math.inf for spans in self.windows], float)

    @cached_property
    def _window_table(self) -> tuple[np.ndarray, FloatArray]:
        rows = [(index, *span) for index, spans in enumerate(self.windows) for span in spans]
        rows += [(index, math.inf, math.inf) for index in range(len(self))]
        index, from_s, to_s = np.array(sorted(rows)).T
        return _pairs(index, to_s + EPSILON_S), from_s

    def first_allowed_s(self, time_s: FloatArray) -> FloatArray:
        """For times by operation, along the last axis: the first in a window from then on, or infinity."""
        ends, from_s = self._window_table
        return np.maximum(time_s, from_s[np.searchsorted(ends, _pairs(np.arange(len(self)), time_s))])

    def delay_s(self, time_s: FloatArray) -> float:
        return float((time_s - self.earliest_s)[self.counts].sum())

    def earliest_times_s(self, leads: BoolArray) -> FloatArray:
        """The soonest times in a given order, in which `leads[i, j]` puts i before j. It has no cycle."""
        gap_s = np.where(leads, self.separation_s, UNRELATED)
        time_s = self.opens_s
        for _ in range(len(self)):
            before_s = time_s
            with np.errstate(invalid="ignore"):  # an operation that is past its last window
                time_s = self.first_allowed_s(np.fmax(time_s, np.fmax.reduce(time_s[:, None] + gap_s)))
            if np.array_equal(time_s, before_s):
                break
        return time_s

    def part(self, chosen: IntArray, time_s: FloatArray) -> "Sequencing":
        """The problem of the chosen operations, around those that have a time already. The others' is NaN.

        The timed ones become gaps in the windows (Eq. 6 and 9). They hold the first places in their queues.
        """
        timed = np.flatnonzero(~np.isnan(time_s))
        onto, back = np.ix_(chosen, timed), np.ix_(timed, chosen)
        goes_first = np.outer(self.queues[chosen], self.queues[timed])
        goes_first &= self.runway[chosen, None] == self.runway[timed]
        from_s = np.where(
            goes_first | self.precedes[back].T, -np.inf, time_s[timed] - self.separation_s[onto]
        )
        to_s = np.where(self.precedes[onto], np.inf, time_s[timed] + self.separation_s[back].T)
        ahead = self.related[onto] & (to_s > self.opens_s[chosen, None])
        windows = [
            without(self.windows[index], zip(starts_s[own].tolist(), ends_s[own].tolist(), strict=True))
            for index, starts_s, ends_s, own in zip(chosen.tolist(), from_s, to_s, ahead, strict=True)
        ]
        gone = np.bincount(self.runway[timed], self.queues[timed], self.runway.max(initial=0) + 1)
        pairs = np.ix_(chosen, chosen)
        return Sequencing(
            self.earliest_s[chosen],
            windows,
            self.counts[chosen],
            self.fixed[chosen],
            self.runway[chosen],
            self.separation_s[pairs],
            self.precedes[pairs],
            self.place[chosen] - gone[self.runway[chosen]],
            self.max_shift,
        )

    def first_come_first_served(self) -> "Sequencing":
        """Queueing departures go in turn, on a runway and at a fix. Crossings and slots take any gap."""
        in_turn = in_order_of(self.earliest_s) & self.related & np.outer(self.queues, self.queues)
        return replace(self, precedes=self.precedes | in_turn)


@dataclass(frozen=True, eq=False)
class Timing:
    time_s: FloatArray | None  # None if no schedule was found
    proved: bool  # that there is no better one, or none at all


def _pairs(first: np.ndarray, second: FloatArray) -> np.ndarray:
    """Complex numbers sort by their real and then their imaginary part."""
    pairs = np.empty(second.shape, complex)
    pairs.real, pairs.imag = first, second
    return pairs


def in_order_of(time_s: FloatArray) -> BoolArray:
    """True where the row's time is before the column's. Equal times go by position."""
    rank = np.argsort(np.argsort(time_s, kind="stable"))
    return rank[:, None] < rank[None, :]


def places(earliest_s: FloatArray, runway: IntArray, queues: BoolArray) -> FloatArray:
    ahead = in_order_of(earliest_s) & (runway[:, None] == runway[None, :]) & queues[:, None]
    return np.where(queues, ahead.sum(axis=0), np.nan)


def without(spans: Sequence[Span], gaps: Iterable[Span]) -> list[Span]:
    """What is left of sorted, disjoint spans. A gap's ends stay."""
    free, from_s = [], -math.inf
    for start_s, end_s in sorted(gaps):
        if start_s > -math.inf and start_s + EPSILON_S >= from_s:
            free.append((from_s, float(max(start_s, from_s))))
        from_s = max(from_s, float(end_s))
    if from_s < math.inf:
        free.append((from_s, math.inf))
    return common(spans, free)


def common(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The times that lie in both. The first spans are sorted and disjoint, and so is the result."""
    overlaps: list[Span] = []
    for from_s, to_s in others:
        first = bisect.bisect_left(spans, from_s - EPSILON_S, key=itemgetter(1))
        if inside := list(spans[first : bisect.bisect_right(spans, to_s + EPSILON_S, key=itemgetter(0))]):
            inside[-1] = (inside[-1][0], max(inside[-1][0], min(inside[-1][1], to_s)))
            inside[0] = (max(inside[0][0], from_s), max(inside[0][1], from_s))
            overlaps += inside
    if len(others) == 1:
        return overlaps
    merged: list[Span] = []
    for span in sorted(overlaps):
        if merged and span[0] <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], span[1]))
        else:
            merged.append(span)
    return merged
