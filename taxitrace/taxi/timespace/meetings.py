"""The rulebook as occupancy: each stretch where two ways come too close is a place for one at a time."""

import numpy as np
from scipy import ndimage

from taxitrace.arrays import FloatArray, IntArray
from taxitrace.taxi.network import JUNCTION_MARGIN_S, MARGIN_S
from taxitrace.taxi.rulebook import Rulebook
from taxitrace.taxi.runway_rules import TakeoffGaps
from taxitrace.taxi.timespace.occupancy import AHEAD, NO_MEETINGS
from taxitrace.taxi.timespace.routes import FOR_EVER, Route
from taxitrace.taxi.ways import FIXED, NOTHING, TOLERANCE_S, Way

_TOUCHING = np.ones((3, 3), dtype=bool)
_Rows = FloatArray  # a table of meetings whose lags are still in seconds


class Meetings:
    """Works on routes whose `path` is a `Way`. Gaps are taken in exact seconds and rounded up only once."""

    def __init__(
        self, rules: Rulebook, stand_precedences: list[tuple[int, int, float]], period_s: float
    ) -> None:
        self._rules, self._gaps, self._period_s = rules, TakeoffGaps(rules), period_s
        self._stand_gap_s = {(earlier, later): gap_s for earlier, later, gap_s in stand_precedences}
        # Apart from a flight's leaders, no rule links two ways that lie further apart in time than this.
        self.reach_s: float = max(rules.junction_gap_s, self._gaps.longest_s) + 2 * period_s

    def __call__(self, one: Route, other: Route) -> IntArray:
        ways: tuple[Way, Way] = one.path, other.path
        rows = [*self._taxiing(*ways), *self._takeoffs(*ways), *self._stands(*ways)]
        return self._in_periods(np.concatenate(rows)) if rows else NO_MEETINGS

    def _taxiing(self, one: Way, other: Way) -> list[_Rows]:
        """Separation, the runways' zones, and the gap at a junction."""
        mine, theirs = one.occupation, other.occupation
        close = mine.uses[:, None] & theirs.bars != 0
        needed_m = max(self._rules.separation_m, (mine.wingspan_m + theirs.wingspan_m) / 2)
        close[1:-1, 1:-1] |= mine.distance_m(theirs) < needed_m
        junction = (mine.junction[:-1, None] == theirs.junction[:-1]) & (theirs.junction[:-1] != NOTHING)
        # What two landings must do is not the model's to change.
        landed = tuple(slice(np.count_nonzero(way.stage[1:] == FIXED)) for way in (one, other))
        close[landed] = junction[landed] = False
        if not (either := close | junction).any():
            return []
        stretch, _ = ndimage.label(either, _TOUCHING)

        def rows(here: IntArray, there: IntArray, slots: int, *gaps_s: FloatArray | float) -> _Rows:
            lags_s = (
                one.earliest_s[here + slots] + gaps_s[0] - other.earliest_s[there],
                other.earliest_s[there + slots] + gaps_s[1] - one.earliest_s[here],
            )
            segments = (
                one.stage[here],
                one.stage[here + slots],
                other.stage[there],
                other.stage[there + slots],
            )
            return np.array([stretch[here, there], *segments, *lags_s]).T

        gap_s, (here, there) = self._rules.junction_gap_s + JUNCTION_MARGIN_S, junction.nonzero()
        at_junctions = rows(here, there, 0, gap_s + theirs.pause_s[there], gap_s + mine.pause_s[here])
        here, there = close.nonzero()
        return [at_junctions, rows(here, there, 1, MARGIN_S, MARGIN_S)]

    def _takeoffs(self, one: Way, other: Way) -> list[_Rows]:
        """The least gap and the wake minimum, in the order of their ranks if both have one."""
        mine, theirs = one.occupation.takeoff, other.occupation.takeoff
        if mine is None or theirs is None or mine.strip != theirs.strip:
            return []
        gaps_s = [theirs.behind_s(mine, self._gaps), mine.behind_s(theirs, self._gaps)]
        if mine.rank is not None and theirs.rank is not None:
            gaps_s[(mine.rank, one.flight) < (theirs.rank, other.flight)] = np.inf
        return [_between_events(-1, one, -2, other, -2, gaps_s)]

    def _stands(self, one: Way, other: Way) -> list[_Rows]:
        pairs = (one.flight, other.flight), (other.flight, one.flight)
        gaps_s = [self._stand_gap_s.get(pair, np.inf) for pair in pairs]
        if min(gaps_s) == np.inf:
            return []
        return [_between_events(-2, one, one.stand_event, other, other.stand_event, gaps_s)]

    def _in_periods(self, rows: _Rows) -> IntArray:
        """The rows of a stretch that lie on the same segments become one, with the greatest of their lags."""
        rows = rows[np.lexsort(rows[:, :AHEAD].T)]
        firsts = np.flatnonzero(np.diff(rows[:, :AHEAD], axis=0, prepend=np.nan).any(axis=1))
        lags = np.ceil((np.maximum.reduceat(rows[:, AHEAD:], firsts) - TOLERANCE_S) / self._period_s)
        return np.hstack([rows[firsts, :AHEAD], lags.clip(max=FOR_EVER)]).astype(np.int64)


def _between_events(stretch: int, one: Way, mine: int, other: Way, theirs: int, gaps_s: list[float]) -> _Rows:
    ahead_s = one.earliest_s[mine] - other.earliest_s[theirs]
    segments = one.stage[[mine, mine]], other.stage[[theirs, theirs]]
    return np.array([[stretch, *segments[0], *segments[1], gaps_s[0] + ahead_s, gaps_s[1] - ahead_s]])
