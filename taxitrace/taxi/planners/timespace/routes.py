"""What the time-space model plans. Times and delays are whole periods.

A route is cut into segments at its holding points. Each segment has one delay, and the delays never fall
along the route.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from taxitrace.common.arrays import FloatArray, IntArray

FOR_EVER = 10**9


class Hold(NamedTuple):
    """A resource is held from period `first` until just before `end`, each shifted by its segment's delay."""

    first_segment: int
    first: int
    end_segment: int
    end: int


@dataclass(frozen=True, eq=False)
class SegmentedRoute:
    flight: int
    start: IntArray  # by segment, with no delay
    least_delay: IntArray
    most_delay: IntArray
    cost: float  # with no delay
    delay_cost: FloatArray  # by segment, per period
    holds: Mapping[Hashable, Hold]  # by node, link or runway; each lasts over one holding point at most
    span: tuple[int, int]  # with no delay, the route blocks no flight outside these periods
    path: Any  # what the route's builder needs to turn a timing back into a timed path


@dataclass(frozen=True, eq=False)
class ExpectedFlight:
    """A flight as it is now expected. A new estimate is a new `ExpectedFlight`."""

    ready: int  # its earliest pushback, or its landing
    routes: tuple[SegmentedRoute, ...]
    leaders: frozenset[int] = frozenset()  # the flights that it must follow, on a stand or a runway


@dataclass(frozen=True, eq=False)
class Timing:
    """The plan of one flight."""

    route: SegmentedRoute
    delay: IntArray  # by segment

    @property
    def cost(self) -> float:
        return self.route.cost + float(self.route.delay_cost @ self.delay)

    @property
    def start(self) -> IntArray:
        return self.route.start + self.delay

    @property
    def span(self) -> tuple[int, int]:
        return self.route.span[0] + int(self.delay[0]), self.route.span[1] + int(self.delay[-1])

    def periods(self, resource: Hashable) -> range:
        hold = self.route.holds[resource]
        return range(hold.first + self.delay[hold.first_segment], hold.end + self.delay[hold.end_segment])
