"""All the journeys together, and the sweep that finds which of them coincide."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taxitrace.arrays import IntArray
from taxitrace.taxi.checker.exempt import Exempt
from taxitrace.taxi.checker.fixed import FixedInterval
from taxitrace.taxi.checker.journey import Journey
from taxitrace.taxi.checker.violation import Rule, Violation

_Item = TypeVar("_Item")


class CheckedTraffic:
    def __init__(self, journeys: list[Journey], intervals: list[FixedInterval], exempt: Exempt) -> None:
        self.exempt = exempt
        self.journeys = journeys
        self.intervals = intervals
        self.ids = [journey.flight.movement_id for journey in journeys]
        # Every journey's legs, end to end.
        self.owner = self.owners(lambda journey: journey.arc)
        self.start_s = self.join(lambda journey: journey.time_s[:-1])
        self.end_s = self.join(lambda journey: journey.time_s[1:])
        self.from_xy = self.join(lambda journey: journey.xy[:-1]).reshape(-1, 2)
        self.to_xy = self.join(lambda journey: journey.xy[1:]).reshape(-1, 2)

    def join(self, part: Callable[[Journey], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([part(journey) for journey in self.journeys] or [np.empty(0, np.int64)])

    def owners(self, part: Callable[[Journey], NDArray[Any]]) -> IntArray:
        """The journey that each item of `join(part)` came from."""
        counts = np.array([len(part(journey)) for journey in self.journeys], np.int64)
        return np.repeat(np.arange(len(counts)), counts)

    def separation_m(self, one: int, other: int, time_s: float, usual_m: float) -> float:
        """What two journeys must keep, where the first is at this time."""
        journey = self.journeys[one]
        xy = np.array([np.interp(time_s, journey.time_s, column) for column in journey.xy.T])
        return self.exempt.separation_m(self.ids[one], self.ids[other], xy, usual_m)

    def conflict(self, rule: Rule, one: int, other: int, time_s: float, detail: str) -> Violation:
        """A violation between two journeys that begins at `time_s`."""
        observed = all(self.intervals[party].covers(time_s, time_s) for party in (one, other))
        return Violation(rule, self.ids[one], self.ids[other], float(time_s), detail, observed)


def coinciding(start_s: ArrayLike, end_s: ArrayLike, place: ArrayLike = 0) -> tuple[IntArray, IntArray]:
    """The pairs of intervals at one place where the second starts within the first.

    The work is that of a sort, plus the pairs found.
    """
    # Complex numbers sort by their real part and then their imaginary part.
    starts = np.asarray(place) + 1j * np.asarray(start_s, float)
    ends = np.asarray(place) + 1j * np.asarray(end_s, float)
    order = np.argsort(starts, kind="stable")
    rank = np.arange(len(order))
    counts = np.maximum(np.searchsorted(starts[order], ends[order]) - rank - 1, 0)
    first = np.repeat(rank, counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    return order[first], order[second]


def coinciding_items(
    items: list[_Item], span_s: Callable[[_Item], tuple[float, float]]
) -> Iterator[tuple[_Item, _Item]]:
    start_s, end_s = np.array([span_s(item) for item in items]).reshape(-1, 2).T
    for first, second in zip(*coinciding(start_s, end_s), strict=True):
        yield items[first], items[second]
