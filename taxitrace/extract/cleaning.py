"""Which positions to believe. Reported speeds and ground flags are often stale: neither is read."""

import math
from enum import IntEnum

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled, inner
from taxitrace.extract.positions import (
    Positions,
    clusters,
    distances_m,
    middle,
    runs,
    scatter_m,
    step_lengths_m,
)

_FAR_M = 15_000.0
_MAX_STRAYS_IN_A_ROW = 30
_STRAY_DETOUR_M = 40.0
_STRAY_DETOUR_M_S = 12.0
_FLYING_M_S = 200.0
_SLOWEST_FLYING_M_S = 25.0
_SPEED_HALF_WINDOW_S = 3.0
_MIN_GAP_S = 25.0
_MIN_BLUR_M = 2.0
_JUMP_M = 20.0
_TAXI_M_S = 15.0
_MAX_REFLECTION_S = 30.0
_LEAP_NOISES = 6.0
_MAX_ACCELERATION_M_S2 = 5.0
_MIN_STOP_S = 4.0
_MOVING_OFF_M_S2 = 2.2
_AFTER_A_STOP_M_S = 10.0


class Quality(IntEnum):
    GOOD = 0
    REPEAT = 1
    OUTLIER = 2
    FAR = 3
    DUPLICATE = 4


def clean(time_s: FloatArray, xy: FloatArray, altitude_ft: FloatArray) -> tuple[Positions, IntArray]:
    """One track's positions, and the `Quality` of each of its rows."""
    quality = np.full(len(time_s), Quality.FAR.value)
    rows = np.flatnonzero(distances_m(xy, np.zeros(2)) < _FAR_M)
    quality[rows] = Quality.OUTLIER.value
    if len(rows):
        rows = rows[~_outliers(time_s[rows], xy.take(rows, axis=0))]
    gap_s = max(_MIN_GAP_S, 2.5 * middle(np.diff(time_s))) if len(time_s) > 1 else _MIN_GAP_S
    time_s, xy = time_s[rows], xy.take(rows, axis=0)
    fresh = _fresh(xy)
    if len(rows):
        fresh[fresh] = ~_stale(time_s[fresh], xy.compress(fresh, axis=0))
    quality[rows] = np.where(fresh, Quality.GOOD.value, Quality.REPEAT.value)
    fresh |= _ends_a_stop(time_s, xy, fresh)
    first_s, last_s, xy = _without_repeats(time_s, xy, fresh)
    return Positions(first_s, last_s, xy, altitude_ft[rows[fresh]], _velocity(first_s, xy, gap_s)), quality


def _outliers(time_s: FloatArray, xy: FloatArray) -> BoolArray:
    """A repeat goes with the position that it repeats."""
    fresh = _fresh(xy)
    time_s, last_s, xy = _without_repeats(time_s, xy, fresh)
    believed = _believed(time_s, xy, last_s, _in_steady_flight(time_s, xy))
    believed[believed] = ~_reflected(time_s[believed], xy.compress(believed, axis=0), last_s[believed])
    return np.asarray(~believed[fresh.cumsum() - 1])


def _without_repeats(
    time_s: FloatArray, xy: FloatArray, fresh: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """When each fresh position was first and last reported, and where it is."""
    return time_s[fresh], time_s[np.concatenate([fresh[1:], fresh[:1]])], xy.compress(fresh, axis=0)


def _fresh(xy: FloatArray) -> BoolArray:
    fresh = np.ones(len(xy), dtype=bool)
    fresh[1:] = (xy[1:, 0] != xy[:-1, 0]) | (xy[1:, 1] != xy[:-1, 1])
    return fresh


def _ends_a_stop(time_s: FloatArray, xy: FloatArray, fresh: BoolArray) -> BoolArray:
    """The last repeat before a step that can be made from rest. Stale repeats end in a leap."""
    stood_s, steps_s = time_s - time_s[fresh][fresh.cumsum() - 1], np.diff(time_s)
    reach_m = np.minimum(_MOVING_OFF_M_S2 / 2 * steps_s, _AFTER_A_STOP_M_S) * steps_s
    moves_off = fresh[1:] & (steps_s <= _MIN_GAP_S) & (step_lengths_m(xy) <= reach_m)
    return np.asarray((stood_s >= _MIN_STOP_S) & np.append(moves_off, False)[: len(fresh)])


def _reflected(time_s: FloatArray, xy: FloatArray, last_s: FloatArray) -> BoolArray:
    """Some seconds of positions that are all displaced alike: one leap leads out, and the next one back."""
    steps_m, reflected = step_lengths_m(xy), np.zeros(len(xy), dtype=bool)
    leaps = np.flatnonzero(steps_m > _JUMP_M + _TAXI_M_S * (time_s[1:] - last_s[:-1]))
    if len(leaps) < 2:
        return reflected
    out, back, steps = leaps[:-1], leaps[1:], np.diff(xy, axis=0)
    returned = np.hypot(*(steps[out] + steps[back]).T) <= np.maximum(steps_m[out], steps_m[back]) / 2
    returned &= time_s[back] - time_s[out + 1] <= _MAX_REFLECTION_S
    if returned.any():
        returned &= steps_m[back] > _LEAP_NOISES * scatter_m(xy)
    for first, last in zip(out[returned] + 1, back[returned], strict=True):
        reflected[first : last + 1] = not reflected[first - 1]  # the leap back is not also a leap out
    return reflected


def _stale(time_s: FloatArray, xy: FloatArray) -> BoolArray:
    """Repeats of a frozen position that noise has blurred: no aircraft stops or starts that abruptly."""
    radius_m = max(_MIN_BLUR_M, 4 * scatter_m(xy))
    return _beside_a_jump(time_s, xy, clusters(xy, radius_m), _JUMP_M + radius_m)


@compiled
def _beside_a_jump(time_s: FloatArray, xy: FloatArray, bounds: IntArray, jump_m: float) -> BoolArray:
    """All but the first point of each cluster that is reached or left in a jump."""
    found = np.zeros(len(xy), dtype=np.bool_)
    for cluster in range(len(bounds) - 1):
        first, stop = bounds[cluster], bounds[cluster + 1]
        for span in (-3, -1, 1, 3):
            edge = first if span < 0 else stop - 1
            other = min(max(edge + span, 0), len(xy) - 1)
            reach_m = jump_m + _MAX_ACCELERATION_M_S2 / 2 * (time_s[other] - time_s[edge]) ** 2
            if (xy[other, 0] - xy[edge, 0]) ** 2 + (xy[other, 1] - xy[edge, 1]) ** 2 > reach_m**2:
                found[first + 1 : stop] = True
    return found


def _in_steady_flight(time_s: FloatArray, xy: FloatArray) -> BoolArray:
    """Points amid three or more long steps that keep their course. No run of strays looks like that."""
    (east, north), steps_m, steps_s = (xy[1:] - xy[:-1]).T, step_lengths_m(xy), time_s[1:] - time_s[:-1]
    flown = (steps_m > _SLOWEST_FLYING_M_S * steps_s) & (steps_m < 2 * _FLYING_M_S * steps_s)
    steady = np.zeros(len(xy), dtype=bool)
    for first, last in runs(
        flown[:-1] & flown[1:] & (east[:-1] * east[1:] + north[:-1] * north[1:] > 0)
    ).tolist():
        steady[first + 1 : last + 2] = last > first and time_s[last + 2] - time_s[first] >= _MAX_REFLECTION_S
    return steady


@compiled
def _believed(time_s: FloatArray, xy: FloatArray, last_s: FloatArray, sure: BoolArray) -> BoolArray:
    """Keep the points that make the shortest path, at a price for each one dropped.

    Dropping a point on the way saves nothing, and dropping a spike saves twice its height. The `sure` ones
    stay, or a whole approach that doubles back towards the airport would be dropped as a spike.
    """
    count = len(time_s)
    price = np.zeros(count + 1)  # of dropping all the points before this one
    for row in range(count):
        before, after = max(row - 1, 0), min(row + 1, count - 1)
        step_s = min(time_s[row] - time_s[before], time_s[after] - time_s[row])
        in_x, in_y = xy[row, 0] - xy[before, 0], xy[row, 1] - xy[before, 1]
        out_x, out_y = xy[after, 0] - xy[row, 0], xy[after, 1] - xy[row, 1]
        # A point on a steady course is worth its own step, or a turn in flight would be cut off.
        steady_m = min(math.sqrt(min(in_x**2 + in_y**2, out_x**2 + out_y**2)), _FLYING_M_S * step_s)
        steady_m *= in_x * out_x + in_y * out_y > 0
        price[row + 1] = price[row] + _STRAY_DETOUR_M + _STRAY_DETOUR_M_S * step_s + steady_m
        price[row + 1] += 4 * _FAR_M * sure[row]
    cost = np.empty(count)
    previous = np.full(count, -1)
    end, end_cost = 0, np.inf
    for row in range(count):
        cost[row] = price[row] + _FLYING_M_S * (time_s[row] - time_s[0])
        for before in range(row - 1, max(row - _MAX_STRAYS_IN_A_ROW, 0) - 1, -1):
            through = cost[before] + price[row] - price[before + 1]
            if through < cost[row]:
                through += math.sqrt((xy[row, 0] - xy[before, 0]) ** 2 + (xy[row, 1] - xy[before, 1]) ** 2)
                if through < cost[row]:
                    cost[row], previous[row] = through, before
        cut_s = last_s[-1] - (last_s[row] if row >= count - 2 else time_s[row])
        ending = cost[row] + price[count] - price[row + 1] + _FLYING_M_S * cut_s
        if ending < end_cost:
            end, end_cost = row, ending
    believed = np.zeros(count, dtype=np.bool_)
    while end >= 0:
        believed[end] = True
        end = previous[end]
    return believed


@inner
def _moved(xy: FloatArray, step: int) -> bool:
    return bool(xy[step, 0] != xy[step + 1, 0] or xy[step, 1] != xy[step + 1, 1])


@compiled
def _velocity(time_s: FloatArray, xy: FloatArray, gap_s: float) -> FloatArray:
    """Over a chord of a few seconds, which ends at a stop, and at a gap unless the position stands alone."""
    count = len(time_s)
    velocity = np.zeros((count, 2))
    for row in range(count):
        low = high = row
        while (
            low > 0
            and time_s[row] - time_s[low] < _SPEED_HALF_WINDOW_S
            and time_s[low] - time_s[low - 1] <= gap_s
            and (low == row or _moved(xy, low - 1))
        ):
            low -= 1
        while (
            high < count - 1
            and time_s[high] - time_s[row] < _SPEED_HALF_WINDOW_S
            and time_s[high + 1] - time_s[high] <= gap_s
            and (high == row or _moved(xy, high))
        ):
            high += 1
        if low == high:
            low, high = max(row - 1, 0), min(row + 1, count - 1)
        for axis in range(2):
            velocity[row, axis] = (xy[high, axis] - xy[low, axis]) / max(time_s[high] - time_s[low], 1.0)
    return velocity
