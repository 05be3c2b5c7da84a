"""Aircraft that send one id at the same time. Weakness: two may swap where they pass within a few lengths."""

import math

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled, inner

_ZIGZAG_M = 60.0
_MIN_ZIGZAGS = 3
_MAX_OWN_STEP_SHARE = 0.25
_NEIGHBOUR_ROWS = 12
_MAX_ECHO_ZIGZAG_SHARE = 0.25
_STRAY_M = 200.0
_FLYING_M_S = 100.0
# Costs are in metres of path.
_NEW_TRACK_COST = 2000.0
_COST_PER_S = 2.0
_AT_ONCE_FACTOR = 3.0
_LEAP_M = 500.0
_LEAP_FACTOR = 0.2  # a frozen position ends in a leap of kilometres


def split_duplicate_ids(
    time_s: FloatArray, xy: FloatArray, bounds: IntArray, addressed: BoolArray
) -> IntArray:
    """An aircraft number for each row. Each id's rows lie between two bounds, in time order.

    `addressed` rows name their transponder, which two aircraft seldom share.
    """
    aircraft = np.repeat(bounds[:-1], np.diff(bounds))
    zigzags = np.bincount(bounds.searchsorted(_zigzags(xy), side="right") - 1)
    suspects = [np.arange(bounds[k], bounds[k + 1]) for k in np.flatnonzero(zigzags >= _MIN_ZIGZAGS)]
    suspects = [rows for rows in suspects if not (addressed[rows[0]] and _is_echo(xy[rows]))]
    while suspects:
        rows = suspects.pop()
        track = _split(time_s[rows], xy[rows])
        for number in np.unique(track) if track.any() else ():
            own = rows[track == number]
            aircraft[own] = own[0]
            if len(own) < len(rows) and len(_zigzags(xy[own])) >= _MIN_ZIGZAGS:  # a third aircraft
                suspects.append(own)
    return aircraft


def _zigzags(xy: FloatArray) -> IntArray:
    """The rows that end a long step, when the next long step, soon after, leads back."""
    steps = np.diff(xy, axis=0)
    long = np.flatnonzero(np.hypot(*steps.T) > _ZIGZAG_M)
    back = (steps[long[:-1]] * steps[long[1:]]).sum(axis=1) < 0
    return np.asarray(long[:-1][back & (np.diff(long) <= _NEIGHBOUR_ROWS)] + 1)


def _split(time_s: FloatArray, xy: FloatArray) -> IntArray:
    """A track number for each row: all 0 unless steady tracks run side by side."""
    kept = np.flatnonzero(_has_neighbour(time_s, xy))
    if len(kept) < 2 * _MIN_ZIGZAGS:
        return np.zeros(len(xy), dtype=np.int64)
    track, previous = _two_paths(time_s[kept], xy[kept])
    switches = np.flatnonzero((previous >= 0) & (previous < np.arange(len(kept)) - 1))
    own_m, other_m = (
        np.hypot(*(xy[kept[switches]] - xy[kept[before]]).T) for before in (previous[switches], switches - 1)
    )
    # Stray points and clouds of noise can be dealt into two paths too, but those are not much shorter.
    if len(switches) < _MIN_ZIGZAGS or own_m.sum() > _MAX_OWN_STEP_SHARE * other_m.sum():
        return np.zeros(len(xy), dtype=np.int64)
    return np.take(track, kept.searchsorted(np.arange(len(xy))), mode="clip")


def _is_echo(xy: FloatArray) -> bool:
    """A slow receiver sends old positions again, exactly: without those, the zigzags are mostly gone."""
    first_seen = np.sort(np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True)[1])
    return len(_zigzags(xy[first_seen])) <= _MAX_ECHO_ZIGZAG_SHARE * len(_zigzags(xy))


def _has_neighbour(time_s: FloatArray, xy: FloatArray) -> BoolArray:
    found = np.zeros(len(xy), dtype=bool)
    for apart in range(1, _NEIGHBOUR_ROWS + 1):
        reach_m = _STRAY_M + _FLYING_M_S * (time_s[apart:] - time_s[:-apart])
        near = np.hypot(*(xy[apart:] - xy[:-apart]).T) <= reach_m
        found[apart:] |= near
        found[:-apart] |= near
    return found


@compiled
def _two_paths(time_s: FloatArray, xy: FloatArray) -> tuple[IntArray, IntArray]:
    """Deal the rows to two paths at a time, of the least total length: each row's track, and the row before.

    One path ends at the current row, so a state is just the last row of the other: -1 for none.
    """
    count = len(time_s)
    other, cost, states = np.full(count + 1, -1), np.zeros(count + 1), 1
    taken_from = np.full(count, -1)  # the best state to be in when this row goes to the other path
    for row in range(1, count):
        switch = np.inf
        for state in range(states):
            price = _NEW_TRACK_COST if other[state] < 0 else _step_cost(time_s, xy, other[state], row)
            if cost[state] + price < switch:
                switch, taken_from[row] = cost[state] + price, other[state]
        other[states], cost[states] = row - 1, switch - _step_cost(time_s, xy, row - 1, row)
        least, alive = cost[: states + 1].min(), 0
        for state in range(states + 1):
            if cost[state] <= least + _NEW_TRACK_COST:
                other[alive], cost[alive] = other[state], cost[state]
                alive += 1
        states = alive

    previous = np.arange(count) - 1
    row = other[cost[:states].argmin()] + 1
    while row > 0:
        last = taken_from[row]
        previous[row] = last if last >= 0 and _step_cost(time_s, xy, last, row) < _NEW_TRACK_COST else -1
        row = last + 1
    track = np.arange(count)
    for row in range(count):
        if previous[row] >= 0:
            track[row] = track[previous[row]]
    return track, previous


@inner
def _step_cost(time_s: FloatArray, xy: FloatArray, before: int, row: int) -> float:
    step_s = time_s[row] - time_s[before]
    step_m = math.sqrt((xy[row, 0] - xy[before, 0]) ** 2 + (xy[row, 1] - xy[before, 1]) ** 2)
    cost = min(step_m, _LEAP_M + _LEAP_FACTOR * (step_m - _LEAP_M)) * (1.0 if step_s else _AT_ONCE_FACTOR)
    return float(min(cost + _COST_PER_S * step_s, _NEW_TRACK_COST))
