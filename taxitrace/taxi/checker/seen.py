"""What a flight was seen to do, which is legal for it in every scenario."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import shapely

from taxitrace.taxi.checker.ends import NEAR_OBSERVED_M
from taxitrace.taxi.problem import END_TOLERANCE_M, OFF_MAP, Flight, Leg


class Seen:
    def __init__(self, flight: Flight) -> None:
        self._route = flight.route
        self._on_map = [leg for leg in flight.route if leg.edge != OFF_MAP]
        self.edges = {leg.edge for leg in self._on_map}

    @cached_property
    def turns(self) -> set[tuple[int, int]]:
        return set(pairwise(self.arcs))

    @cached_property
    def arcs(self) -> list[int]:
        return [2 * leg.edge + (leg.to_m < leg.from_m) for leg in self._on_map if leg.to_m != leg.from_m]

    @cached_property
    def off_map_area(self) -> Any:
        lines = [shapely.LineString(leg.xy) for leg in self._route if leg.edge == OFF_MAP]
        return shapely.union_all(shapely.buffer(lines, NEAR_OBSERVED_M, quad_segs=16))

    def length_on_m(self, edges: set[int]) -> float:
        return sum(_length_m(leg) for leg in self._on_map if leg.edge in edges)

    def edges_to_keep(self) -> set[int]:
        """Those that cannot vanish when a route's ends move or its pushback is cut short."""
        long = {leg.edge for leg in self._on_map if _length_m(leg) > 2 * END_TOLERANCE_M}
        return long - {leg.edge for leg in self._on_map if leg.pushback}

    def net_pushback_m(self) -> float:
        """The distance pushed, less the overshoot that was taxied back over."""
        pushes = [leg for leg in self._route if leg.pushback]
        pushed_edges = {leg.edge for leg in pushes}
        returns = [leg for leg in self._on_map if not leg.pushback and leg.edge in pushed_edges]
        return sum(
            _length_m(push) - max((_retraced_m(push, leg) for leg in returns), default=0) for push in pushes
        )


def _length_m(leg: Leg) -> float:
    return float(shapely.LineString(leg.xy).length) if leg.edge == OFF_MAP else abs(leg.to_m - leg.from_m)


def _retraced_m(push: Leg, taxi: Leg) -> float:
    if push.edge != taxi.edge or (push.to_m < push.from_m) == (taxi.to_m < taxi.from_m):
        return 0.0
    lows, highs = zip(*(sorted((leg.from_m, leg.to_m)) for leg in (push, taxi)), strict=True)
    return float(max(0.0, min(highs) - max(lows)))
