"""All the journeys together, and the sweep that finds which of them coincide."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled
from taxitrace.taxi.checker.exempt import Exempt
from taxitrace.taxi.checker.fixed import FixedInterval
from taxitrace.taxi.checker.journey import Journeys
from taxitrace.taxi.checker.violation import Rule, Violation

_Item = TypeVar("_Item")


class CheckedTraffic:
    def __init__(self, journeys: Journeys, intervals: list[FixedInterval], exempt: Exempt) -> None:
        self.journeys, self.legs, self.visits = journeys.each, journeys.legs, journeys.visits
        self.intervals, self.exempt = intervals, exempt
        self.ids = [journey.flight.movement_id for journey in journeys.each]

    def separation_m(self, one: int, other: int, time_s: float, usual_m: float) -> float:
        """The separation that two journeys must keep, at the place where `one` is at `time_s`."""
        journey = self.journeys[one]
        xy = np.array([np.interp(time_s, journey.time_s, column) for column in journey.xy.T])
        return self.exempt.separation_m(self.ids[one], self.ids[other], xy, usual_m)

    def conflict(self, rule: Rule, one: int, other: int, time_s: float, detail: str) -> Violation:
        """A violation between two journeys that begins at `time_s`."""
        observed = all(self.intervals[party].covers(time_s, time_s) for party in (one, other))
        return Violation(rule, self.ids[one], self.ids[other], float(time_s), detail, observed)


def coinciding(start_s: FloatArray, end_s: FloatArray, place: IntArray | None = None) -> IntArray:
    """(first | second, pair): the intervals at one place where the second starts within the first.

    The work is that of a sort, plus the pairs found.
    """
    order = np.argsort(start_s, kind="stable")
    place = np.zeros(len(order), np.int64) if place is None else place[order]
    return order[_sweep(start_s[order], end_s[order], place)]


@compiled
def _sweep(start_s: FloatArray, end_s: FloatArray, place: IntArray) -> IntArray:
    count = len(place)
    following, soonest = np.empty(count, np.int64), np.full(place.max() + 1 if count else 0, count)
    for first in range(count - 1, -1, -1):
        following[first], soonest[place[first]] = soonest[place[first]], first
    pairs = [0][:0]  # empty, with a type that Numba can tell
    for first in range(count):
        second = following[first]
        while second < count and start_s[second] < end_s[first]:
            pairs.append(first)
            pairs.append(second)
            second = following[second]
    return np.array(pairs).reshape(-1, 2).T.copy()


def coinciding_items(
    items: list[_Item], span_s: Callable[[_Item], tuple[float, float]], place: IntArray | None = None
) -> Iterator[tuple[_Item, _Item]]:
    start_s, end_s = np.array([span_s(item) for item in items], dtype=float).reshape(-1, 2).T
    for first, second in coinciding(start_s, end_s, place).T.tolist():
        yield items[first], items[second]
