"""Where two routes meet, and what it takes for either to go first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxitrace.arrays import FloatArray, IntArray
from taxitrace.taxi.conflict_zones import AHEAD_S, BEHIND_S, ConflictZones
from taxitrace.taxi.staged_routes import TOLERANCE_S, StagedRoute
from taxitrace.taxi.surface import Surface

Delays = Mapping[StagedRoute, FloatArray]  # by stage. A route that is not there has none.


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
        """Negative if these delays break it."""
        ahead_s, behind_s = (
            delays.get(staged_route, staged_route.least_delay_s)
            for staged_route in (self.leader, self.follower)
        )
        return float(min(behind_s[late] - ahead_s[early] - gap_s for early, late, gap_s in self.lags))


# One of these precedences must hold. With none, the two routes exclude each other.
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
        """Those that some delays within the two routes' bounds would run into."""
        found = []
        for leader, follower in ((one, other), (other, one)):
            if (gap_s := self._stand_gap_s.get((leader.flight, follower.flight))) is not None:
                events = np.array([[leader.stand_event], [follower.stand_event]])
                found.append([_precedence(leader, follower, events[0], events[1], np.array([gap_s]))])
        apart_s = max(one.earliest_s[0] - other.latest_end_s, other.earliest_s[0] - one.latest_end_s)
        rows = self.zones.between(one, other, taxiing=apart_s <= self.zones.taxi_reach_s)
        if not found and not len(rows):
            return []
        zone, _, mine, theirs, span = rows[:, :AHEAD_S].astype(np.int64).T
        # Most zones lie so far apart in time that one order holds under any delays.
        risks = (
            one.latest_s[mine + span] + rows[:, AHEAD_S] > other.soonest_s[theirs],
            other.latest_s[theirs + span] + rows[:, BEHIND_S] > one.soonest_s[mine],
        )
        for number in sorted(set(zone[risks[0]].tolist()) & set(zone[risks[1]].tolist())):
            here = zone == number
            ahead = _precedence(one, other, (mine + span)[here], theirs[here], rows[here, AHEAD_S])
            if ahead is None or ahead.lags:
                found.append(
                    [ahead, _precedence(other, one, (theirs + span)[here], mine[here], rows[here, BEHIND_S])]
                )
        return [
            tuple(each for each in options if each is not None)
            for options in found
            if all(each is None or each.lags for each in options)
        ]

    def within_reach(
        self, staged_routes: Iterable[StagedRoute], from_s: float, to_s: float
    ) -> list[StagedRoute]:
        """Those of some fixed routes that a rule could link to anything between these times."""
        from_s, to_s = from_s - self.reach_s, to_s + self.reach_s
        return [
            staged_route
            for staged_route in staged_routes
            if staged_route.earliest_s[0] < to_s and staged_route.earliest_s[-1] > from_s
        ]


def _precedence(
    leader: StagedRoute, follower: StagedRoute, before: IntArray, after: IntArray, gap_s: FloatArray
) -> Precedence | None:
    """The follower's events `after` come at least `gap_s` later than the leader's `before`.

    None if the bounds rule that out. Lags that the bounds or the other lags imply are left out.
    """
    early, late = leader.stage[before], follower.stage[after]
    gap_s = leader.earliest_s[before] + gap_s - follower.earliest_s[after]
    gap_s -= TOLERANCE_S * (follower.most_delay_s[late] == 0)
    if (leader.least_delay_s[early] + gap_s > follower.most_delay_s[late] + TOLERANCE_S).any():
        return None
    binds = leader.most_delay_s[early] + gap_s > follower.least_delay_s[late]
    if not binds.any():
        return Precedence(leader, follower, [])
    # Delay only grows along a route, so a lag implies any weaker one from an earlier stage or to a later one.
    gaps_s = np.full((len(leader.most_delay_s) + 1, len(follower.most_delay_s) + 1), -np.inf)
    np.maximum.at(gaps_s, (early[binds], late[binds] + 1), gap_s[binds])
    implied_s = np.maximum.accumulate(np.maximum.accumulate(gaps_s[::-1])[::-1], axis=1)
    early, late = np.nonzero(gaps_s[:-1, 1:] > np.maximum(implied_s[1:, 1:], implied_s[:-1, :-1]))
    lags = zip(early.tolist(), late.tolist(), gaps_s[early, late + 1].tolist(), strict=True)
    return Precedence(leader, follower, [Lag(*lag) for lag in lags])
