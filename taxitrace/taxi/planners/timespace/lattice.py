"""One route's time-space network: the delays open to each segment, given the traffic that cannot move."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.planners.timespace.routes import FOR_EVER, SegmentedRoute, Timing


@dataclass(frozen=True, eq=False)
class Lattice:
    """Lists are by segment, and their arrays by delay."""

    route: SegmentedRoute
    delays: list[IntArray]  # rising
    # The next segment's greatest delay, before other traffic needs the holding point.
    leave_by: list[IntArray]

    def _step_cost(self, segment: int) -> FloatArray:
        """(delay, next delay): 0 where the wait between them is possible."""
        here, onward = self.delays[segment][:, None], self.delays[segment + 1]
        return np.where((here <= onward) & (onward <= self.leave_by[segment][:, None]), 0.0, np.inf)

    def _own_cost(self, segment: int) -> FloatArray:
        return np.asarray(self.route.delay_cost[segment] * self.delays[segment])

    @cached_property
    def _cost_so_far(self) -> list[FloatArray]:
        costs = [self.route.cost + self._own_cost(0)]
        for segment in range(1, len(self.delays)):
            reaching = (costs[-1][:, None] + self._step_cost(segment - 1)).min(axis=0, initial=np.inf)
            costs.append(reaching + self._own_cost(segment))
        return costs

    @cached_property
    def cost_through(self) -> list[FloatArray]:
        """By segment and delay: the least cost of any timing that gives the segment that delay."""
        to_go = [np.zeros(len(self.delays[-1]))]
        for segment in range(len(self.delays) - 1, 0, -1):
            onward = self._step_cost(segment - 1) + self._own_cost(segment) + to_go[-1]
            to_go.append(onward.min(axis=1, initial=np.inf))
        return [before + after for before, after in zip(self._cost_so_far, reversed(to_go), strict=True)]

    @property
    def least_cost(self) -> float:
        return float(self._cost_so_far[-1].min(initial=np.inf))

    def cheapest(self) -> Timing:
        picks = [self._cost_so_far[-1].argmin()]
        for segment in range(len(self.delays) - 2, -1, -1):
            picks.append((self._cost_so_far[segment] + self._step_cost(segment)[:, picks[-1]]).argmin())
        delay = [delays[pick] for delays, pick in zip(self.delays, reversed(picks), strict=True)]
        return Timing(self.route, np.array(delay))

    def up_to(self, cost: float) -> "Lattice":
        """A copy with only the delays that occur in some timing that costs at most `cost`."""
        kept = [np.isfinite(through) & (through <= cost) for through in self.cost_through]
        return Lattice(
            self.route,
            [delays[keep] for delays, keep in zip(self.delays, kept, strict=True)],
            [leave_by[keep] for leave_by, keep in zip(self.leave_by, kept, strict=True)],
        )


def lattice(route: SegmentedRoute, least: IntArray, most: IntArray, bars: IntArray) -> Lattice:
    """The lattice of the delays within `least`, `most` and the route's own bounds.

    `bars` are `Occupancy.bars`.
    """
    least, most = np.maximum(least, route.least_delay), np.minimum(most, route.most_delay)
    first, end, below, above = bars.T
    delays, leave_by = [], []
    for segment in range(len(route.start)):
        delay = np.arange(least[segment], most[segment] + 1)
        mine = first == segment
        limit = np.where(delay[:, None] < below[mine], above[mine], FOR_EVER)
        waiting = end[mine] > segment
        free = delay <= limit[:, ~waiting].min(axis=1, initial=FOR_EVER)
        delays.append(delay[free])
        leave_by.append(limit[:, waiting].min(axis=1, initial=FOR_EVER)[free])
    return Lattice(route, delays, leave_by)


def cheapest(lattices: Iterable[Lattice]) -> Timing | None:
    best = min(lattices, key=lambda each: each.least_cost, default=None)
    return None if best is None or best.least_cost == np.inf else best.cheapest()
