"""Where two routes conflict, and the delays that let either flight go first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled
from taxitrace.taxi.network.conflict_zones import AHEAD_S, BEHIND_S, MINE, SPAN, THEIRS, ZONE, ConflictZones
from taxitrace.taxi.network.staged_routes import TOLERANCE_S, StagedRoute
from taxitrace.taxi.network.surface import Surface

Delays = Mapping[StagedRoute, FloatArray]  # by stage. A route that is missing has its least delays.


class Lag(NamedTuple):
    """delay(follower, follower_stage) >= delay(leader, leader_stage) + gap_s"""

    leader_stage: int
    follower_stage: int
    gap_s: float


@dataclass(frozen=True, eq=False)
class Precedence:
    leader: StagedRoute
    follower: StagedRoute
    lags: list[Lag]

    def spare_s(self, delays: Delays) -> float:
        """The seconds by which the delays keep this precedence. Negative if they break it."""
        ahead_s, behind_s = (
            delays.get(staged_route, staged_route.least_delay_s)
            for staged_route in (self.leader, self.follower)
        )
        return float(min(behind_s[late] - ahead_s[early] - gap_s for early, late, gap_s in self.lags))


# At least one of the precedences must hold. If there are none, the two routes exclude each other.
Conflict = tuple[Precedence, ...]


def spare_s(conflicts: list[Conflict], delays: Delays) -> float:
    """How far these delays are from running into any of the conflicts. Negative if they do."""
    best_s = (max((each.spare_s(delays) for each in conflict), default=-np.inf) for conflict in conflicts)
    return min(best_s, default=np.inf) + TOLERANCE_S


class Conflicts:
    """The rulebook, applied to pairs of routes."""

    def __init__(self, surface: Surface, stand_precedences: list[tuple[int, int, float]]) -> None:
        self.zones, rules = ConflictZones(surface), surface.problem.rules
        self._stand_gap_s = {(earlier, later): gap_s for earlier, later, gap_s in stand_precedences}
        # No rule links two routes that lie further apart in time than this.
        self.reach_s: float = rules.takeoff_roll_s + max(rules.min_turnaround_s, self.zones.reach_s)

    def between(self, one: StagedRoute, other: StagedRoute) -> list[Conflict]:
        """The conflicts that some delays within the two routes' bounds would run into."""
        found = []
        for leader, follower in ((one, other), (other, one)):
            if (gap_s := self._stand_gap_s.get((leader.flight, follower.flight))) is not None:
                events = np.array([[leader.stand_event], [follower.stand_event]])
                found.append([_precedence(leader, follower, events[0], events[1], np.array([gap_s]))])
        apart_s = max(one.start_s - other.latest_end_s, other.start_s - one.latest_end_s)
        rows = self.zones.between(one, other, taxiing=apart_s <= self.zones.taxi_reach_s)
        if len(rows):
            for zone in _at_risk(rows, one.soonest_s, one.latest_s, other.soonest_s, other.latest_s):
                mine, theirs, span, ahead_s, behind_s = _rows_of(rows, zone)
                ahead = _precedence(one, other, mine + span, theirs, ahead_s)
                if ahead is None or ahead.lags:
                    found.append([ahead, _precedence(other, one, theirs + span, mine, behind_s)])
        return [
            tuple(each for each in options if each is not None)
            for options in found
            if all(each is None or each.lags for each in options)
        ]

    def within_reach(
        self, staged_routes: Iterable[StagedRoute], from_s: float, to_s: float
    ) -> list[StagedRoute]:
        """The staged routes that could conflict with anything between `from_s` and `to_s`."""
        from_s, to_s = from_s - self.reach_s, to_s + self.reach_s
        return [
            staged_route
            for staged_route in staged_routes
            if staged_route.start_s < to_s and staged_route.latest_end_s > from_s
        ]


@compiled
def _at_risk(
    rows: FloatArray,
    my_soonest_s: FloatArray,
    my_latest_s: FloatArray,
    their_soonest_s: FloatArray,
    their_latest_s: FloatArray,
) -> list[int]:
    """The conflict zones in which neither order is certain to hold under all allowed delays."""
    risks = np.zeros((len(rows), 2), np.bool_)
    for row in rows:
        zone, mine, theirs, span = int(row[ZONE]), int(row[MINE]), int(row[THEIRS]), int(row[SPAN])
        risks[zone, 0] |= my_latest_s[mine + span] + row[AHEAD_S] > their_soonest_s[theirs]
        risks[zone, 1] |= their_latest_s[theirs + span] + row[BEHIND_S] > my_soonest_s[mine]
    return [zone for zone in range(len(rows)) if risks[zone, 0] and risks[zone, 1]]


def _rows_of(rows: FloatArray, zone: int) -> tuple[IntArray, IntArray, IntArray, FloatArray, FloatArray]:
    columns = rows[rows[:, ZONE] == zone].T.copy()
    mine, theirs, span = columns[MINE:AHEAD_S].astype(np.int64)
    return mine, theirs, span, columns[AHEAD_S], columns[BEHIND_S]


def _precedence(
    leader: StagedRoute, follower: StagedRoute, before: IntArray, after: IntArray, gap_s: FloatArray
) -> Precedence | None:
    """The precedence in which the follower's events `after` are `gap_s` behind the leader's `before`.

    None if the delay bounds rule that out. Lags that the bounds or the other lags imply are left out.
    """
    is_possible, lags = _lags(_bounds(leader), _bounds(follower), before, after, gap_s)
    return Precedence(leader, follower, [Lag(*lag) for lag in sorted(lags)]) if is_possible else None


_Bounds = tuple[IntArray, FloatArray, FloatArray, FloatArray]


def _bounds(route: StagedRoute) -> _Bounds:
    return route.stage, route.earliest_s, route.least_delay_s, route.most_delay_s


@compiled
def _lags(
    leader: _Bounds, follower: _Bounds, before: IntArray, after: IntArray, apart_s: FloatArray
) -> tuple[bool, list[tuple[int, int, float]]]:
    (stage, earliest_s, least_s, most_s), (next_stage, next_s, next_least_s, next_most_s) = leader, follower
    lags = [(0, 0, 0.0)][:0]  # empty, with a type that Numba can tell
    gaps_s = np.full((len(most_s) + 1, len(next_most_s) + 1), -np.inf)
    for row in range(len(before)):
        early, late = stage[before[row]], next_stage[after[row]]
        gap_s = earliest_s[before[row]] + apart_s[row] - next_s[after[row]]
        gap_s -= TOLERANCE_S * (next_most_s[late] == 0)
        if least_s[early] + gap_s > next_most_s[late] + TOLERANCE_S:
            return False, lags
        if most_s[early] + gap_s > next_least_s[late]:
            gaps_s[early, late + 1] = max(gaps_s[early, late + 1], gap_s)
    # Delay only grows along a route, so a lag implies smaller lags from earlier stages or to later stages.
    for early in range(len(most_s) - 1, -1, -1):
        for late in range(len(next_most_s)):
            implied_s = max(gaps_s[early + 1, late + 1], gaps_s[early, late])
            if gaps_s[early, late + 1] > implied_s:
                lags.append((early, late, gaps_s[early, late + 1]))
            gaps_s[early, late + 1] = max(gaps_s[early, late + 1], implied_s)
    return True, lags
