"""The places that two routes share, and whether two timings hold one of them at once."""

from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import numpy as np

from taxitrace.arrays import IntArray
from taxitrace.taxi.timespace.routes import Route, Timing

# An array of (place, one | other, the fields of a Hold).
NO_PLACES: IntArray = np.zeros((0, 2, 4), dtype=np.int64)
_FIRST_SEGMENT, _FIRST, _END_SEGMENT, _END = range(4)


class Occupancy:
    """Routes share the places that both name, and any more that `meetings` finds for just the two."""

    def __init__(self, meetings: Callable[[Route, Route], IntArray] = lambda *_: NO_PLACES) -> None:
        self._find_meetings = meetings
        self._known: WeakKeyDictionary[Route, WeakKeyDictionary[Route, tuple[IntArray, int]]]
        self._known = WeakKeyDictionary()

    def _shared(self, one: Route, other: Route) -> tuple[IntArray, int]:
        """The named places and then the meetings, and how many are named."""
        if one not in self._known or other not in self._known[one]:
            named = [(hold, other.holds[name]) for name, hold in one.holds.items() if name in other.holds]
            places = self._find_meetings(one, other)
            if named:
                places = np.concatenate([np.array(named, dtype=np.int64), places])
            self._known.setdefault(one, WeakKeyDictionary())[other] = places, len(named)
            self._known.setdefault(other, WeakKeyDictionary())[one] = places[:, ::-1], len(named)
        return self._known[one][other]

    def meetings(self, one: Route, other: Route) -> IntArray:
        places, named = self._shared(one, other)
        return places[named:]

    def bars(self, route: Route, others: Iterable[Timing]) -> IntArray:
        """Rows (s, t, a, b): the others bar the route from having both delay[s] < a and delay[t] > b."""
        rows = [np.zeros((0, 4), dtype=np.int64)]
        for other in others:
            if other.route.flight != route.flight and len(places := self._shared(route, other.route)[0]):
                mine, theirs = places[:, 0].T, places[:, 1].T
                taken = theirs[_FIRST] + other.delay[theirs[_FIRST_SEGMENT]]
                free = theirs[_END] + other.delay[theirs[_END_SEGMENT]]
                columns = mine[_FIRST_SEGMENT], mine[_END_SEGMENT], free - mine[_FIRST], taken - mine[_END]
                rows.append(np.array(columns).T)
        return np.concatenate(rows)

    def clash(self, one: Timing, other: Timing, margin: int = 0) -> bool:
        """They hold a place at once, or would if one of them moved by `margin` periods."""
        first, end, below, above = self.bars(one.route, [other]).T
        return bool(((one.delay[first] < below + margin) & (one.delay[end] > above - margin)).any())
