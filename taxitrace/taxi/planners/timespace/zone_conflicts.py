"""Turns conflict zones into the time-space model's conflicts: each zone takes one aircraft at a time."""

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.network.conflict_zones import AHEAD_S, BEHIND_S, ConflictZones
from taxitrace.taxi.network.staged_routes import TOLERANCE_S, StagedRoute
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.timespace.occupancy import AHEAD, NO_CONFLICTS
from taxitrace.taxi.planners.timespace.routes import FOR_EVER, SegmentedRoute

_Rows = FloatArray  # a table of conflicts whose lags are still in seconds


class ZoneConflicts:
    """Gives the table of conflicts of two routes, each with a `StagedRoute` as its `path`.

    Gaps are taken in exact seconds, and rounded up to periods only once.
    """

    def __init__(
        self, surface: Surface, stand_precedences: list[tuple[int, int, float]], period_s: float
    ) -> None:
        self._zones, self._period_s = ConflictZones(surface), period_s
        self._stand_gap_s = {(earlier, later): gap_s for earlier, later, gap_s in stand_precedences}
        # Apart from a flight's leaders, no rule links two routes that lie further apart in time than this.
        self.reach_s: float = self._zones.reach_s + 2 * period_s

    def __call__(self, one: SegmentedRoute, other: SegmentedRoute) -> IntArray:
        rows = np.concatenate([self._in_zones(one.path, other.path), *self._stands(one.path, other.path)])
        return self._in_periods(rows) if len(rows) else NO_CONFLICTS

    def _in_zones(self, one: StagedRoute, other: StagedRoute) -> _Rows:
        rows = self._zones.between(one, other)
        zone, _, here, there, span = rows[:, :AHEAD_S].astype(np.int64).T
        segments = one.stage[here], one.stage[here + span], other.stage[there], other.stage[there + span]
        lags_s = (
            one.earliest_s[here + span] + rows[:, AHEAD_S] - other.earliest_s[there],
            other.earliest_s[there + span] + rows[:, BEHIND_S] - one.earliest_s[here],
        )
        return np.array([zone + 1, *segments, *lags_s]).T

    def _stands(self, one: StagedRoute, other: StagedRoute) -> list[_Rows]:
        pairs = (one.flight, other.flight), (other.flight, one.flight)
        gaps_s = [self._stand_gap_s.get(pair, np.inf) for pair in pairs]
        if min(gaps_s) == np.inf:
            return []
        mine, theirs = one.stand_event, other.stand_event
        ahead_s = one.earliest_s[mine] - other.earliest_s[theirs]
        segments = *one.stage[[mine, mine]], *other.stage[[theirs, theirs]]
        return [np.array([[-1, *segments, gaps_s[0] + ahead_s, gaps_s[1] - ahead_s]])]

    def _in_periods(self, rows: _Rows) -> IntArray:
        """The rows of a zone that lie on the same segments become one, with the greatest of their lags."""
        rows = rows[np.lexsort(rows[:, :AHEAD].T)]
        firsts = np.flatnonzero(np.diff(rows[:, :AHEAD], axis=0, prepend=np.nan).any(axis=1))
        lags = np.ceil((np.maximum.reduceat(rows[:, AHEAD:], firsts) - TOLERANCE_S) / self._period_s)
        return np.hstack([rows[firsts, :AHEAD], lags.clip(max=FOR_EVER)]).astype(np.int64)
