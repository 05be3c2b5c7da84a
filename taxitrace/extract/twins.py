"""Two aircraft that send one id at the same time. Weakness: they may swap if they pass within about 60 m."""

import math

import numpy as np

from taxitrace.arrays import FloatArray, IntArray, compiled

_JUMP_M = 150.0
_APART_M = 300.0
_FLYING_M_S = 150.0
_MIN_JUMPS = 8
_GATE_M = 60.0
_TAXI_M_S = 20.0
_ACCELERATION_M_S2 = 3.0
_FRAGMENT_GAP_S = 30.0
_OPEN_FRAGMENTS = 8
_MIN_TWIN_ROWS = 6
_MAX_ROWS_BETWEEN = 12
_MIN_TWIN_SHARE = 0.3


def tell_twins_apart(time_s: FloatArray, xy: FloatArray, bounds: IntArray) -> IntArray:
    """An aircraft number for each row. Each id's rows lie between two bounds, in time order."""
    aircraft = np.repeat(bounds[:-1], np.diff(bounds))
    # One twin may report at any time between the other's reports, so a jump is judged on the short steps.
    jumps = np.hypot(*np.diff(xy, axis=0).T) > _JUMP_M + _FLYING_M_S * np.diff(time_s)
    jumps_before = np.concatenate([[0], jumps.cumsum()])
    for suspect in np.flatnonzero(jumps_before[bounds[1:] - 1] - jumps_before[bounds[:-1]] >= _MIN_JUMPS):
        rows = slice(bounds[suspect], bounds[suspect + 1])
        aircraft[rows] += _threads(time_s[rows], xy[rows])
    return aircraft


def _threads(time_s: FloatArray, xy: FloatArray) -> IntArray:
    """A number for each row: all 0 unless two steady tracks run side by side."""
    fragment = _fragments(time_s, xy)
    if not _side_by_side(xy, fragment):
        return np.zeros(len(fragment), dtype=np.int64)
    thread = _link(time_s, xy, fragment)
    steady = np.zeros(len(thread), dtype=bool)
    for number in np.flatnonzero(np.bincount(thread) >= _MIN_TWIN_ROWS):
        own = np.flatnonzero(thread == number)
        # Stray points also line up into threads, but those are sparse among the id's rows.
        steady[own] = np.mean(np.diff(own) <= _MAX_ROWS_BETWEEN) >= 1 - _MIN_TWIN_SHARE
    kept = np.flatnonzero(steady)
    if not len(kept):
        return np.zeros(len(thread), dtype=np.int64)
    around = kept[
        (np.searchsorted(kept, np.arange(len(thread)))[:, None] + np.arange(-2, 3)).clip(0, len(kept) - 1)
    ]
    nearest = np.linalg.norm(xy[around] - xy[:, None], axis=2).argmin(axis=1)
    return np.where(steady, thread, thread[around[np.arange(len(thread)), nearest]])


def _side_by_side(xy: FloatArray, fragment: IntArray) -> bool:
    """Do the rows keep switching between two distant places? Stray points and clouds of noise do not."""
    order = np.argsort(fragment, kind="stable")
    continues = (np.diff(fragment[order]) == 0) & (np.diff(order) <= _MAX_ROWS_BETWEEN)
    followed = np.zeros(len(fragment), dtype=bool)
    followed[order[1:-1]] = continues[:-1] & continues[1:]
    switches = np.diff(fragment) != 0
    clear = switches & followed[:-1] & followed[1:] & (np.hypot(*np.diff(xy, axis=0).T) > _APART_M)
    return bool(clear.sum() >= max(_MIN_JUMPS, _MIN_TWIN_SHARE * switches.sum()))


@compiled
def _fragments(time_s: FloatArray, xy: FloatArray) -> IntArray:
    """Give each row to the open fragment that predicts it best. A fragment is named by its first row."""
    fragment = np.arange(len(time_s))
    tip = np.full(_OPEN_FRAGMENTS, -1)
    velocity = np.zeros((_OPEN_FRAGMENTS, 2))
    moved_s = np.zeros(_OPEN_FRAGMENTS)
    for row in range(len(time_s)):
        best, best_miss_m = -1, np.inf
        for slot in range(_OPEN_FRAGMENTS):
            step_s = time_s[row] - time_s[tip[slot]]
            if tip[slot] < 0 or step_s > _FRAGMENT_GAP_S:
                continue
            east, north = xy[row, 0] - xy[tip[slot], 0], xy[row, 1] - xy[tip[slot], 1]
            miss_m = min(
                math.hypot(east, north),
                math.hypot(east - velocity[slot, 0] * step_s, north - velocity[slot, 1] * step_s),
            )
            speed_m_s = _FLYING_M_S if fragment[tip[slot]] == tip[slot] else _TAXI_M_S
            gate_m = _GATE_M + speed_m_s * step_s + _ACCELERATION_M_S2 * min(step_s, 10.0) ** 2 / 2
            if miss_m <= gate_m and miss_m + _TAXI_M_S * step_s < best_miss_m:
                best, best_miss_m = slot, miss_m + _TAXI_M_S * step_s
        if best < 0:
            best = int(np.argmin(tip))
            velocity[best], moved_s[best] = 0.0, time_s[row]
        else:
            fragment[row] = fragment[tip[best]]
            if xy[row, 0] != xy[tip[best], 0] or xy[row, 1] != xy[tip[best], 1]:
                for axis in range(2):
                    velocity[best, axis] = (xy[row, axis] - xy[tip[best], axis]) / max(
                        time_s[row] - moved_s[best], 1.0
                    )
                moved_s[best] = time_s[row]
        tip[best] = row
    return fragment


@compiled
def _link(time_s: FloatArray, xy: FloatArray, fragment: IntArray) -> IntArray:
    """Hang each fragment on the nearest thread that has ended. A frozen position breaks a track into many."""
    last = np.zeros(len(fragment), dtype=np.int64)
    for row in range(len(fragment)):
        last[fragment[row]] = row
    thread = np.zeros(len(fragment), dtype=np.int64)
    tip = np.zeros(len(fragment), dtype=np.int64)
    threads = 0
    for row in range(len(fragment)):
        if fragment[row] != row:
            thread[row] = thread[fragment[row]]
            continue
        best, best_m = threads, np.inf
        for other in range(max(0, threads - 8 * _OPEN_FRAGMENTS), threads):
            step_s = time_s[row] - time_s[tip[other]]
            distance_m = math.hypot(xy[row, 0] - xy[tip[other], 0], xy[row, 1] - xy[tip[other], 1])
            reachable = step_s > 0 and distance_m <= _FLYING_M_S * (step_s + _FRAGMENT_GAP_S)
            if reachable and distance_m + _TAXI_M_S * step_s < best_m:
                best, best_m = other, distance_m + _TAXI_M_S * step_s
        thread[row], tip[best] = best, last[row]
        threads = max(threads, best + 1)
    return thread
