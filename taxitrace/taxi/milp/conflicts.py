"""Where two ways meet, and what it takes for either to go first."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.network import JUNCTION_MARGIN_S, MARGIN_S
from taxitrace.taxi.rulebook import Rulebook
from taxitrace.taxi.runway_rules import TakeoffGaps
from taxitrace.taxi.ways import FIXED, NOTHING, TOLERANCE_S, Way

Delays = Mapping[Way, FloatArray]  # by stage. A way that is not there has none.
_TOUCHING = np.ones((3, 3), dtype=bool)


class Lag(NamedTuple):
    """delay(follower, follower_stage) >= delay(leader, leader_stage) + gap_s"""

    leader_stage: int
    follower_stage: int
    gap_s: float


@dataclass(frozen=True, eq=False)
class Precedence:
    leader: Way
    follower: Way
    lags: list[Lag]

    def spare_s(self, delays: Delays) -> float:
        """Negative if these delays break it."""
        ahead_s, behind_s = (delays.get(way, way.least_delay_s) for way in (self.leader, self.follower))
        return float(min(behind_s[late] - ahead_s[early] - gap_s for early, late, gap_s in self.lags))


# One of these precedences must hold. With none, the two ways exclude each other.
Conflict = tuple[Precedence, ...]


def spare_s(conflicts: list[Conflict], delays: Delays) -> float:
    """How far these delays are from running into any of the conflicts. Negative if they do."""
    best_s = (max((each.spare_s(delays) for each in conflict), default=-np.inf) for conflict in conflicts)
    return min(best_s, default=np.inf) + TOLERANCE_S


class Conflicts:
    """The rulebook, applied to pairs of ways."""

    def __init__(self, rules: Rulebook, stand_precedences: list[tuple[int, int, float]]) -> None:
        self._rules, self._gaps = rules, TakeoffGaps(rules)
        self._junction_gap_s = rules.junction_gap_s + JUNCTION_MARGIN_S
        self._stand_gap_s = {(earlier, later): gap_s for earlier, later, gap_s in stand_precedences}
        # No rule links two ways that lie further apart in time than this.
        self.reach_s: float = rules.takeoff_roll_s + max(
            rules.min_turnaround_s, self._junction_gap_s, self._gaps.longest_s
        )

    def between(self, one: Way, other: Way) -> list[Conflict]:
        """Those that some delays within the two ways' bounds would run into."""
        found = []
        for leader, follower in ((one, other), (other, one)):
            if (gap_s := self._stand_gap_s.get((leader.flight, follower.flight))) is not None:
                events = np.array([[leader.stand_event], [follower.stand_event]])
                found.append([_precedence(leader, follower, events[0], events[1], np.array([gap_s]))])
        apart_s = max(one.earliest_s[0] - other.latest_end_s, other.earliest_s[0] - one.latest_end_s)
        is_ordered = one.occupation.takeoff and other.occupation.takeoff
        meetings = self._meetings(one, other) if is_ordered or apart_s <= self._junction_gap_s else ()
        for one_slot, other_slot in meetings:
            orders = ((one, other, one_slot, other_slot), (other, one, other_slot, one_slot))
            found.append([self._going_first(*order) for order in orders])
        return [
            tuple(each for each in options if each is not None)
            for options in found
            if all(each is None or each.lags for each in options)
        ]

    def within_reach(self, ways: Iterable[Way], from_s: float, to_s: float) -> list[Way]:
        """Those of some fixed ways that a rule could link to anything between these times."""
        from_s, to_s = from_s - self.reach_s, to_s + self.reach_s
        return [way for way in ways if way.earliest_s[0] < to_s and way.earliest_s[-1] > from_s]

    def _meetings(self, one: Way, other: Way) -> Iterator[tuple[IntArray, IntArray]]:
        """The pairs of slots that cannot be held at once, in unbroken stretches.

        Neither aircraft can pass the other within a stretch, so one order holds for all of it.
        """
        mine, theirs = one.occupation, other.occupation
        clash: BoolArray = mine.uses[:, None] & theirs.bars != 0
        needed_m = max(self._rules.separation_m, (mine.wingspan_m + theirs.wingspan_m) / 2)
        clash[1:-1, 1:-1] |= mine.distance_m(theirs) < needed_m
        # A junction goes with the slot that begins there, and the last slot need hold nothing else.
        clash[-1] |= (theirs.junction[:-1] == mine.junction[-2]) & (mine.junction[-2] != NOTHING)
        clash[:, -1] |= (mine.junction[:-1] == theirs.junction[-2]) & (theirs.junction[-2] != NOTHING)
        # What both have done already, or must do as they land, is not the model's to change.
        clash[: np.count_nonzero(one.stage[1:] == FIXED), : np.count_nonzero(other.stage[1:] == FIXED)] = (
            False
        )
        if clash.any():
            stretches, count = ndimage.label(clash, _TOUCHING)
            one_slot, other_slot = np.divmod(np.flatnonzero(clash), clash.shape[1])
            stretch = stretches[one_slot, other_slot]
            for number in range(1, count + 1):
                yield one_slot[stretch == number], other_slot[stretch == number]

    def _going_first(
        self, leader: Way, follower: Way, ahead: IntArray, behind: IntArray
    ) -> Precedence | None:
        """The leader leaves each of its slots `ahead` before the follower enters the one `behind`.

        At a junction of both, the gap comes on top. Between take-offs, so does the wake minimum.
        """
        first, second = leader.occupation, follower.occupation
        parts = [(ahead + 1, behind, np.full(len(ahead), MARGIN_S))]
        shared = (first.junction[ahead] == second.junction[behind]) & (first.junction[ahead] != NOTHING)
        gap_s = self._junction_gap_s + second.pause_s[behind[shared]]
        parts.append((ahead[shared], behind[shared], gap_s))
        rolls = (ahead == len(first.uses) - 1) & (behind == len(second.uses) - 1)
        if first.takeoff and second.takeoff and first.takeoff.strip == second.takeoff.strip and rolls.any():
            ranks = first.takeoff.rank, second.takeoff.rank
            if None not in ranks and (ranks[0], leader.flight) > (ranks[1], follower.flight):
                return None
            gap_s = np.array([second.takeoff.behind_s(first.takeoff, self._gaps)])
            parts.append((ahead[rolls], behind[rolls], gap_s))
        return _precedence(leader, follower, *map(np.concatenate, zip(*parts, strict=True)))


def _precedence(
    leader: Way, follower: Way, before: IntArray, after: IntArray, gap_s: FloatArray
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
    # Delay only grows along a way, so a lag implies any weaker one from an earlier stage or to a later one.
    gaps_s = np.full((len(leader.most_delay_s) + 1, len(follower.most_delay_s) + 1), -np.inf)
    np.maximum.at(gaps_s, (early[binds], late[binds] + 1), gap_s[binds])
    implied_s = np.maximum.accumulate(np.maximum.accumulate(gaps_s[::-1])[::-1], axis=1)
    early, late = np.nonzero(gaps_s[:-1, 1:] > np.maximum(implied_s[1:, 1:], implied_s[:-1, :-1]))
    lags = zip(early.tolist(), late.tolist(), gaps_s[early, late + 1].tolist(), strict=True)
    return Precedence(leader, follower, [Lag(*lag) for lag in lags])
