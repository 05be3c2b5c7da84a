"""The replay's times: longest paths through the order in which flights were seen to take each place."""

from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.heap import heap_pop, heap_push
from taxitrace.taxi.evidence.replay.catching_up import savings_s
from taxitrace.taxi.evidence.replay.close_quarters import by_quarters
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.network.conflict_zones import JUNCTION, SEPARATION, SPACING
from taxitrace.taxi.network.stands import StandOrder

MAX_LATE_S = 120.0  # no event comes later than this after its observed time
_END_TOLERANCE_S = 2.0  # a flight that ends this much later than it did counts as not delayed
ROUNDING_S = 1e-6


class Lags(NamedTuple):
    """time(after) >= time(before) + gap_s"""

    before: IntArray
    after: IntArray
    gap_s: FloatArray

    def take(self, chosen: BoolArray) -> "Lags":
        return Lags(self.before[chosen], self.after[chosen], self.gap_s[chosen])


def _joined(*parts: Lags) -> Lags:
    return Lags(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _oriented(rows: ConflictRows, side: IntArray) -> Lags:
    row = np.arange(len(side))
    return Lags(rows.leaves[side, row], rows.enters[1 - side, row], rows.gap_s[side, row])


def _steps(events: Events) -> Lags:
    """Each route's unimpeded times from event to event."""
    steps = np.flatnonzero(np.diff(events.staged_route) == 0)
    return Lags(steps, steps + 1, np.diff(events.unimpeded_s)[steps])


def _stand_lags(events: Events, stands: StandOrder) -> Lags:
    stand_event = events.first[:-1] + [staged_route.stand_event for staged_route in events.staged_routes]
    earlier, later, gap_s = np.reshape(stands.precedences, (-1, 3)).T
    return Lags(stand_event[earlier.astype(np.int64)], stand_event[later.astype(np.int64)], gap_s)


def _own_steps(events: Events) -> tuple[Lags, Lags, Lags]:
    """Each flight's times from cell to cell: in a hurry, at its own pace, and with its kept waits too."""
    saved_s = np.zeros((2, len(events.fixed)))
    for index, routing in enumerate(events.surface.routings):
        saved_s[:, events.of(index)][:, 2:-1] = savings_s(events.surface, routing)
    usual = _steps(events)
    kept_s, hurry_s = saved_s[:, usual.after]
    return (
        usual._replace(gap_s=usual.gap_s - kept_s - hurry_s),
        usual._replace(gap_s=usual.gap_s - kept_s),
        usual,
    )


def _floor_s(events: Events) -> FloatArray:
    """The earliest time of each event. No flight ends sooner than it was seen to end."""
    floor_s = np.where(events.fixed, events.unimpeded_s, np.minimum(events.unimpeded_s, events.observed_s))
    floor_s[events.ends] = np.maximum(floor_s[events.ends], events.observed_s[events.ends])
    return floor_s


def _as_far_as_kept(lags: Lags, time_s: FloatArray) -> Lags:
    return lags._replace(gap_s=np.minimum(lags.gap_s, time_s[lags.after] - time_s[lags.before]))


def shown_lags(events: Events, rows: ConflictRows) -> Lags:
    """A lag for each row, in the order that the observed times keep.

    If they keep neither order of a row, one aircraft goes first through that row's whole zone.
    """
    slack_s = rows.slack_s(events.observed_s)
    _, zone = np.unique(rows.zone, return_inverse=True)
    least_s = np.full((2, len(zone)), np.inf)
    for each_s, side_s in zip(least_s, slack_s, strict=True):
        np.minimum.at(each_s, zone, side_s)
    is_contested = np.isin(zone, zone[slack_s.max(axis=0) < 0])
    return _oriented(rows, np.where(is_contested, least_s.argmax(axis=0)[zone], slack_s.argmax(axis=0)))


def first_times_s(
    events: Events, rows: ConflictRows, stands: StandOrder, leeway: FloatArray
) -> tuple[FloatArray, Lags]:
    """Feasible times in the observed order, and the lags that the track points call for.

    Those lags are kept even if a flight becomes late. A rule that the tracks break is kept in full only if
    that delays no flight. `leeway` comes from `exemptions.leeway`.
    """
    hurried, *own = _own_steps(events)
    wanted, observed_s = _oriented(rows, observed_leaders(events, rows)), events.observed_s
    seen_gap_s, is_separation = observed_s[wanted.after] - observed_s[wanted.before], rows.rule == SEPARATION
    is_broken = seen_gap_s < wanted.gap_s
    # A zone with a broken row of separation is kept by quarters of cells, and by whole cells if possible.
    apart_m = np.full(rows.zone.max(initial=0) + 1, np.inf)
    np.minimum.at(apart_m, rows.zone[is_broken & is_separation], leeway[is_broken & is_separation])
    apart_m = np.where(is_separation, apart_m[rows.zone.clip(min=0)], np.inf)
    is_broken |= apart_m < np.inf
    # These lags all run forward in observed time, so they form no cycle.
    as_seen = _as_far_as_kept(wanted, observed_s).take((seen_gap_s > 0) & ~(is_broken & is_separation))
    firm = _joined(hurried, _stand_lags(events, stands), as_seen)
    is_close = is_broken & is_separation & (rows.distance_m < apart_m)
    shown = _joined(
        wanted._replace(gap_s=wanted.gap_s - leeway).take(is_broken & ~is_separation & np.isfinite(leeway)),
        shown_lags(events, by_quarters(events, rows.take(is_close), apart_m[is_close])),
    )
    time_s = _floor_s(events)
    most_s = np.where(events.fixed, time_s, observed_s + MAX_LATE_S)
    time_s = _longest_paths(time_s, firm, most_s[firm.after], observed_s)
    wishes = (*own, wanted.take(is_broken))
    for lags, late_s in ((shown, MAX_LATE_S), *((each, _END_TOLERANCE_S) for each in wishes)):
        by_s = most_s.copy()
        by_s[events.ends] = np.minimum(by_s[events.ends], observed_s[events.ends] + late_s)
        backward = Lags(firm.after, firm.before, firm.gap_s)
        latest_s = -_longest_paths(-np.maximum(by_s, time_s), backward, -time_s[backward.after], -observed_s)
        both = _joined(firm, lags)
        time_s = _longest_paths(time_s, both, latest_s[both.after], observed_s)
        firm = _joined(firm, _as_far_as_kept(lags, time_s))
    return time_s, shown


def final_times_s(
    events: Events, rows: ConflictRows, stands: StandOrder, feasible_s: FloatArray, shown: Lags
) -> tuple[FloatArray, FloatArray]:
    """The earliest times in the order of `feasible_s`, and each flight's seconds that no rule explains."""
    own = _as_far_as_kept(_steps(events), feasible_s)
    conflicts = _oriented(rows, rows.best_side(feasible_s)[0])
    lags = _joined(own, _stand_lags(events, stands), conflicts, shown)
    time_s = _longest_paths(_floor_s(events), lags, feasible_s[lags.after], feasible_s)
    # Only these lags grow with a flight's line-up and its lag behind others.
    departs = np.array(
        [staged_route.occupation.takeoff is not None for staged_route in events.staged_routes]
    )[events.staged_route]
    growing = conflicts.take(np.isin(rows.rule, (JUNCTION, SPACING)) & departs[conflicts.after])
    lags = _joined(own, growing)
    needed_s = np.full(len(time_s), -np.inf)
    np.maximum.at(needed_s, lags.after, time_s[lags.before] + lags.gap_s)
    return time_s, (time_s - needed_s)[events.ends].clip(min=0.0)


def _longest_paths(least_s: FloatArray, lags: Lags, most_s: FloatArray, turn: FloatArray) -> FloatArray:
    """The earliest times from `least_s` on that keep the lags. Events are taken in the order of `turn`.

    No lag pushes its event later than that lag's `most_s`.
    """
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
