"""What a flight was seen to do, which is legal for it in every scenario."""

from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from taxitrace.taxi.checker.violation import TOLERANCE_M
from taxitrace.taxi.model.restrictions import END_TOLERANCE_M, OFF_MAP, KnownRoute, Leg

NEAR_OBSERVED_M = END_TOLERANCE_M + TOLERANCE_M
# A leg this short can vanish from a plan, as each of its ends may move.
BRIEF_M = 2 * END_TOLERANCE_M


class Seen:
    def __init__(self, legs: tuple[Leg, ...]) -> None:
        self.legs = legs
        self._on_map = [leg for leg in legs if leg.edge != OFF_MAP]
        self.edges = {leg.edge for leg in self._on_map}

    @cached_property
    def turns(self) -> set[tuple[int, int]]:
        """The (from, to) arcs of each turn that was seen. A turn may also skip brief legs."""
        turns: set[tuple[int, int]] = set()
        recent: list[int] = []
        for leg in self._on_map:
            onto = _arc(leg)
            turns.update([(arc, onto) for arc in recent])
            recent = [*recent, onto] if _length_m(leg) <= BRIEF_M else [onto]
        return turns

    @cached_property
    def arcs(self) -> set[int]:
        return {_arc(leg) for leg in self._on_map if leg.to_m != leg.from_m}

    @cached_property
    def off_map_area(self) -> Any:
        # Step by step, as the buffer of a line that ends where it began can have holes.
        steps = [np.stack([leg.xy[:-1], leg.xy[1:]], axis=1) for leg in self.legs if leg.edge == OFF_MAP]
        lines = shapely.linestrings(np.concatenate([np.zeros((0, 2, 2)), *steps]))
        return shapely.union_all(shapely.buffer(lines, NEAR_OBSERVED_M, quad_segs=16))

    def length_on_m(self, edges: set[int]) -> float:
        return sum(_length_m(leg) for leg in self._on_map if leg.edge in edges)

    @cached_property
    def edges_to_keep(self) -> set[int]:
        """The edges that a plan on the observed route must use. Brief legs and the pushback may vanish."""
        long = {leg.edge for leg in self._on_map if _length_m(leg) > BRIEF_M}
        return long - {leg.edge for leg in self._on_map if leg.pushback}

    def pushback_m(self) -> float:
        return sum(_length_m(leg) for leg in self.legs if leg.pushback)


_KNOWN: WeakKeyDictionary[KnownRoute, Seen] = WeakKeyDictionary()


def seen_of(route: KnownRoute | None) -> Seen:
    """The `Seen` of a known route, cached for all the plans that have this route."""
    if route is None:
        return Seen(())
    if route not in _KNOWN:
        _KNOWN[route] = Seen(route.legs)
    return _KNOWN[route]


def _arc(leg: Leg) -> int:
    return 2 * leg.edge + (leg.to_m < leg.from_m)


def _length_m(leg: Leg) -> float:
    return float(shapely.LineString(leg.xy).length) if leg.edge == OFF_MAP else abs(leg.to_m - leg.from_m)
