"""The replay's times: longest paths through the order in which flights were seen to take each place."""

from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.heap import heap_pop, heap_push
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.network.conflict_zones import JUNCTION, SEPARATION, SPACING
from taxitrace.taxi.network.stands import StandOrder

# To keep a rule that the tracks break, a flight may end this much later than it did,
_END_TOLERANCE_S = 2.0
_EVENT_TOLERANCE_S = 60.0  # and pass a place this much later.
ROUNDING_S = 1e-6


class _Lags(NamedTuple):
    """time(after) >= time(before) + gap_s"""

    before: IntArray
    after: IntArray
    gap_s: FloatArray

    def take(self, chosen: BoolArray) -> "_Lags":
        return _Lags(self.before[chosen], self.after[chosen], self.gap_s[chosen])


def _joined(*parts: _Lags) -> _Lags:
    return _Lags(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _oriented(rows: ConflictRows, side: IntArray) -> _Lags:
    row = np.arange(len(side))
    return _Lags(rows.leaves[side, row], rows.enters[1 - side, row], rows.gap_s[side, row])


def _own_lags(events: Events, stands: StandOrder) -> _Lags:
    """Each flight's least times from cell to cell, and the order on each stand."""
    steps = np.flatnonzero(np.diff(events.staged_route) == 0)
    stand_event = events.first[:-1] + [staged_route.stand_event for staged_route in events.staged_routes]
    earlier, later, gap_s = np.reshape(stands.precedences, (-1, 3)).T
    return _joined(
        _Lags(steps, steps + 1, np.diff(events.unimpeded_s)[steps]),
        _Lags(stand_event[earlier.astype(np.int64)], stand_event[later.astype(np.int64)], gap_s),
    )


def _floor_s(events: Events) -> FloatArray:
    """No flight ends sooner than it did."""
    floor_s = events.unimpeded_s.copy()
    floor_s[events.ends] = np.maximum(floor_s[events.ends], events.observed_s[events.ends])
    return floor_s


def first_times_s(events: Events, rows: ConflictRows, stands: StandOrder, unseen: BoolArray) -> FloatArray:
    """Times in the observed order. `unseen` is by event.

    Where the tracks break a rule, or the order is a guess, the rule is kept only if that delays nobody.
    """
    wanted, observed_s = _oriented(rows, observed_leaders(events, rows)), events.observed_s
    seen_gap_s = observed_s[wanted.after] - observed_s[wanted.before]
    is_guess = unseen[rows.enters].any(axis=0) & (rows.rule != SPACING)
    is_broken = (seen_gap_s < wanted.gap_s) | is_guess
    # These all run forward in observed time, so they have no cycle.
    as_seen = _Lags(wanted.before, wanted.after, np.minimum(wanted.gap_s, seen_gap_s))
    firm = _joined(
        _own_lags(events, stands),
        as_seen.take((seen_gap_s > 0) & ~is_guess & ~(is_broken & (rows.rule == SEPARATION))),
    )
    floor_s = _floor_s(events)
    most_s = np.where(events.fixed, floor_s, np.inf)
    soonest_s = _longest_paths(floor_s, firm, most_s[firm.after], observed_s)

    by_s = np.minimum(np.maximum(soonest_s, observed_s + _EVENT_TOLERANCE_S), most_s)
    by_s[events.ends] = np.minimum(by_s[events.ends], observed_s[events.ends] + _END_TOLERANCE_S)
    backward = _Lags(firm.after, firm.before, firm.gap_s)
    latest_s = -_longest_paths(
        -np.maximum(by_s, soonest_s), backward, -soonest_s[backward.after], -observed_s
    )
    both = _joined(firm, wanted.take(is_broken))
    return _longest_paths(soonest_s, both, latest_s[both.after], observed_s)


def final_times_s(
    events: Events, rows: ConflictRows, stands: StandOrder, feasible_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The soonest times in the order of feasible ones, and each flight's time that no rule explains."""
    own, conflicts = _own_lags(events, stands), _oriented(rows, rows.best_side(feasible_s)[0])
    lags = _joined(own, conflicts)
    time_s = _longest_paths(_floor_s(events), lags, feasible_s[lags.after], feasible_s)
    # Only these lags grow with a flight's line-up and its lag behind others.
    departs = np.array(
        [staged_route.occupation.takeoff is not None for staged_route in events.staged_routes]
    )[events.staged_route]
    growing = conflicts.take(np.isin(rows.rule, (JUNCTION, SPACING)) & departs[conflicts.after])
    lags = _joined(own.take(own.after == own.before + 1), growing)
    needed_s = np.full(len(time_s), -np.inf)
    np.maximum.at(needed_s, lags.after, time_s[lags.before] + lags.gap_s)
    return time_s, (time_s - needed_s)[events.ends].clip(min=0.0)


def _longest_paths(least_s: FloatArray, lags: _Lags, most_s: FloatArray, turn: FloatArray) -> FloatArray:
    """The least times that keep each lag up to its `most_s`. Events are taken in the order of `turn`."""
    order = np.argsort(lags.before, kind="stable")
    first = np.searchsorted(lags.before[order], np.arange(len(least_s) + 1))
    return _relax(least_s.copy(), first, lags.after[order], lags.gap_s[order], most_s[order], turn)


@compiled
def _relax(
    time_s: FloatArray,
    first: IntArray,
    after: IntArray,
    gap_s: FloatArray,
    most_s: FloatArray,
    turn: FloatArray,
) -> FloatArray:
    keys, items, size = np.empty(len(time_s)), np.empty(len(time_s), np.int64), 0
    waiting = np.ones(len(time_s), np.bool_)
    for event in range(len(time_s)):
        size = heap_push(keys, items, size, turn[event], event)
    while size:
        event = items[0]
        size, waiting[event] = heap_pop(keys, items, size), False
        for lag in range(first[event], first[event + 1]):
            later, due_s = after[lag], min(time_s[event] + gap_s[lag], most_s[lag])
            if due_s > time_s[later] + ROUNDING_S / 100:
                time_s[later] = due_s
                if not waiting[later]:
                    size, waiting[later] = heap_push(keys, items, size, turn[later], later), True
    return time_s
