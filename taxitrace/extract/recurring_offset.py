"""Finds the reports that a faulty decoder or a second sensor displaces, again and again and always alike.

Weakness: the offset shows only while the aircraft is slow, and in flight a report may be misjudged.
"""

import numpy as np
from scipy.ndimage import median_filter

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.passes import FAST_M_S
from taxitrace.extract.site import Site

_LEAP_M = 40.0
_FEWEST_RETURNS = 3
_ALIKE_SHARE = 0.25  # of a leap's length
_MIN_MOVED_M = 100.0
_PACE_S = 15.0
_STEPS_AVERAGED = 9
_BETTER_FIT_M = 3.0
_OFF_LINE_M = 20.0  # any further is no worse


def recurring_offsets(time_s: FloatArray, xy: FloatArray, bounds: IntArray, site: Site) -> FloatArray:
    """How far each row is displaced, east and north. Each id's rows lie between two bounds, in time order."""
    offsets, steps = np.zeros_like(xy), np.diff(xy, axis=0)
    steps[bounds[1:-1] - 1] = 0
    leaps = np.flatnonzero(np.hypot(*steps.T) > _LEAP_M)
    undone = leaps[:-1][_are_alike(steps[leaps[:-1]], -steps[leaps[1:]])]
    owner = bounds.searchsorted(undone, side="right") - 1
    for number in np.flatnonzero(np.bincount(owner) >= _FEWEST_RETURNS):
        rows, own = slice(bounds[number], bounds[number + 1]), undone[owner == number]
        offset = _usual_leap(steps[own])
        alike = own[_are_alike(steps[own], offset) | _are_alike(steps[own], -offset)]
        if len(alike) < max(_FEWEST_RETURNS, len(own) / 2):
            continue
        displaced = _is_displaced(time_s[rows], xy[rows], offset)
        steady_xy = xy[rows] - displaced[:, None] * offset
        # It must hold while taxiing. Two parked aircraft leap alike too, as does a late feed in level flight.
        around = (
            time_s[rows].searchsorted(time_s[alike] + [[-_PACE_S], [_PACE_S]]).clip(max=len(steady_xy) - 1)
        )
        is_slow = np.hypot(*(steady_xy[around[1]] - steady_xy[around[0]]).T) < FAST_M_S * _PACE_S
        leapt_xy = steady_xy[alike[is_slow] - rows.start]
        if len(leapt_xy) and np.hypot(*np.ptp(leapt_xy, axis=0)) >= _MIN_MOVED_M:
            is_reversed = _is_true_track(leapt_xy + offset, leapt_xy, displaced.mean(), site)
            offsets[rows] = (displaced[:, None] - float(is_reversed)) * offset
    return offsets


def _are_alike(steps: FloatArray, others: FloatArray) -> BoolArray:
    return np.asarray(np.hypot(*(steps - others).T) <= _ALIKE_SHARE * np.hypot(*steps.T))


def _usual_leap(leaps: FloatArray) -> FloatArray:
    """Whichever way round each is made."""
    typical = leaps[np.hypot(*leaps.T).argsort()[len(leaps) // 2]]
    return np.asarray(np.median(leaps * np.sign(leaps @ typical)[:, None], axis=0))


def _is_displaced(time_s: FloatArray, xy: FloatArray, offset: FloatArray) -> BoolArray:
    """From each leap by the offset until the next leap back."""
    steps_s, shares = np.diff(time_s).clip(0.5), np.diff(xy, axis=0) @ offset / (offset @ offset)
    # Leaps go both ways equally often, so the median of a few steps is the aircraft's own motion.
    ways = (shares - median_filter(shares / steps_s, _STEPS_AVERAGED) * steps_s).round().clip(-1, 1)
    ways = np.append(-ways[np.abs(ways).argmax()], ways)
    return np.asarray(ways[np.maximum.accumulate(np.arange(len(ways)) * (ways != 0))] > 0)


def _is_true_track(xy: FloatArray, other_xy: FloatArray, share: float, site: Site) -> bool:
    """The true track taxis on the map's lines. If both do, or neither, it has the larger share of reports."""
    misfit_m, other_m = (site.off_network_m(each).clip(max=_OFF_LINE_M).mean() for each in (xy, other_xy))
    return bool(misfit_m < other_m if abs(misfit_m - other_m) >= _BETTER_FIT_M else share > 0.5)
