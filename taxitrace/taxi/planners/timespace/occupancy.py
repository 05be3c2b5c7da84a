"""Where two routes meet, and whether two timings of them are in conflict."""

from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import numpy as np

from taxitrace.common.arrays import IntArray
from taxitrace.taxi.planners.timespace.routes import Hold, SegmentedRoute, Timing

# A table of conflicts has a row for each resource that two routes cannot hold at once. My route leads if
#     delay[MY_END] + AHEAD <= other's delay[THEIR_FIRST],
# and the other route leads if
#     other's delay[THEIR_END] + BEHIND <= delay[MY_FIRST].
# Neither can pass the other within a STRETCH, so one order holds for all of its rows.
STRETCH, MY_FIRST, MY_END, THEIR_FIRST, THEIR_END, AHEAD, BEHIND = range(7)
MIRRORED = [STRETCH, THEIR_FIRST, THEIR_END, MY_FIRST, MY_END, BEHIND, AHEAD]
NO_CONFLICTS: IntArray = np.zeros((0, 7), dtype=np.int64)


class Occupancy:
    """The conflicts of two routes: at each resource that both name, and wherever `conflicts` finds more."""

    def __init__(
        self, conflicts: Callable[[SegmentedRoute, SegmentedRoute], IntArray] = lambda *_: NO_CONFLICTS
    ) -> None:
        self._find_conflicts = conflicts
        self._known: WeakKeyDictionary[
            SegmentedRoute, WeakKeyDictionary[SegmentedRoute, tuple[IntArray, int]]
        ]
        self._known = WeakKeyDictionary()

    def _table(self, one: SegmentedRoute, other: SegmentedRoute) -> tuple[IntArray, int]:
        """The two routes' table of conflicts, and how many of its first rows are for named resources."""
        if one not in self._known or other not in self._known[one]:
            named = [
                _conflict(hold, other.holds[key]) for key, hold in one.holds.items() if key in other.holds
            ]
            table = np.vstack([*named, self._find_conflicts(one, other)])
            self._known.setdefault(one, WeakKeyDictionary())[other] = table, len(named)
            self._known.setdefault(other, WeakKeyDictionary())[one] = table[:, MIRRORED], len(named)
        return self._known[one][other]

    def unnamed_conflicts(self, one: SegmentedRoute, other: SegmentedRoute) -> IntArray:
        table, named = self._table(one, other)
        return table[named:]

    def bars(self, route: SegmentedRoute, others: Iterable[Timing]) -> IntArray:
        """Rows (s, t, a, b): `others` bar the route from having both delay[s] < a and delay[t] > b."""
        rows = [np.zeros((0, 4), dtype=np.int64)]
        for other in others:
            if other.route.flight != route.flight and (table := self._table(route, other.route)[0].T).size:
                below = other.delay[table[THEIR_END]] + table[BEHIND]
                above = other.delay[table[THEIR_FIRST]] - table[AHEAD]
                rows.append(np.array([table[MY_FIRST], table[MY_END], below, above]).T)
        return np.concatenate(rows)

    def clash(self, one: Timing, other: Timing, margin: int = 0) -> bool:
        """Whether two timings hold a resource at once, or would if either moved by `margin` periods."""
        first, end, below, above = self.bars(one.route, [other]).T
        return bool(((one.delay[first] < below + margin) & (one.delay[end] > above - margin)).any())


def _conflict(mine: Hold, theirs: Hold) -> list[int]:
    segments = mine.first_segment, mine.end_segment, theirs.first_segment, theirs.end_segment
    return [0, *segments, mine.end - theirs.first, theirs.end - mine.first]
