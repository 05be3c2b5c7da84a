"""Finds tracks that repeat another track: two tracks in one place at one time are one aircraft.

A ground station rebroadcasts an aircraft under another address, and two feeds may name one aircraft in two
ways. Weakness: the copy of an aircraft that never moves is not found.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.extract.positions import Positions, middle

_MOVING_M_S = 2.0
_SEEN_STEP_S = 30.0  # a position is interpolated over no longer a step
_TICK_S = 10.0
_SEARCH_M = 700.0
_FEWEST_SHARED = 3
_MIN_SHARED_M = 100.0
_MAX_LAG_S = 8
_APART_M = 50.0
_CLOCK_ERROR_S = 0.5
_AGREEING_SHARE = 0.75
_FASTER_THAN_A_CAR_M_S = 40.0
_NOSE_TO_TAIL_M = 25.0


def same_place_pairs(tracks: Sequence[Positions]) -> list[tuple[int, int]]:
    """The pairs of tracks that stay together wherever both are seen, but for a steady lag."""
    return [pair for pair in _close_pairs(tracks) if _stay_together(tracks[pair[0]], tracks[pair[1]])]


def is_covered(track: Positions, time_s: FloatArray) -> BoolArray:
    """Whether the track was seen at each moment, or so near to it that a late copy would add nothing."""
    lags_s = np.array([[-_MAX_LAG_S], [0], [_MAX_LAG_S]])
    return np.asarray(_is_seen(track, time_s + lags_s).any(axis=0))


def _is_seen(track: Positions, time_s: FloatArray) -> BoolArray:
    """Whether each moment lies within the track, and in none of its silences."""
    before = track.time_s.searchsorted(time_s, side="right") - 1
    silence_s = np.append(track.time_s[1:] - track.last_s[:-1], np.inf)
    return np.asarray(
        (before >= 0) & ((time_s <= track.last_s[before]) | (silence_s[before] <= _SEEN_STEP_S))
    )


def _close_pairs(tracks: Sequence[Positions]) -> list[tuple[int, int]]:
    """Those that are close for most of the time in which both move: a quick filter before the exact test."""
    samples = [np.zeros((0, 5))]
    for number, track in enumerate(tracks):
        if len(track) >= _FEWEST_SHARED:
            ticks = np.unique((track.time_s[track.speed_m_s >= _MOVING_M_S] / _TICK_S).round())
            values = (
                np.interp(ticks * _TICK_S, track.time_s, each) for each in (*track.xy.T, track.speed_m_s)
            )
            samples.append(np.column_stack([np.full(len(ticks), number), ticks, *values]))
    rows = np.concatenate(samples)
    owner, tick, xy, speed_m_s = *rows[:, :2].T.astype(np.int64), rows[:, 2:4], rows[:, 4]
    places = np.column_stack([xy, tick * 2 * _SEARCH_M])
    one, other = KDTree(places, balanced_tree=False).query_pairs(_SEARCH_M, output_type="ndarray").T
    close = np.hypot(*(xy[one] - xy[other]).T) <= _APART_M + _MAX_LAG_S * speed_m_s[one]
    pairs, counts = np.unique(owner[np.column_stack([one, other])[close]], axis=0, return_counts=True)
    ticks_of = np.split(tick, owner.searchsorted(np.arange(1, len(tracks))))
    return [
        (first, second)
        for (first, second), count in zip(pairs.tolist(), counts.tolist(), strict=True)
        if count >= _FEWEST_SHARED
        and 2 * count >= len(np.intersect1d(ticks_of[first], ticks_of[second], assume_unique=True))
    ]


def _stay_together(one: Positions, other: Positions) -> bool:
    shared = _shared_moves(one, other)
    if shared is None:
        return False
    time_s = other.time_s[shared] - np.arange(-_MAX_LAG_S, _MAX_LAG_S + 1)[:, None]  # by lag and position
    apart_m = np.hypot(*(other.xy[shared, k] - np.interp(time_s, one.time_s, one.xy[:, k]) for k in (0, 1)))
    speed_m_s, noise_m = other.speed_m_s[shared], min(one.noise_m + other.noise_m, _APART_M)
    agrees = (apart_m <= _APART_M + noise_m + _CLOCK_ERROR_S * speed_m_s).mean(axis=1) >= _AGREEING_SHARE
    # On a taxiway a leader or a follower keeps a steady lag too. Faster than a car, none does.
    if speed_m_s.max() >= _FASTER_THAN_A_CAR_M_S:
        return bool(agrees.any())
    return bool(agrees[_MAX_LAG_S] and middle(apart_m[_MAX_LAG_S]) <= _NOSE_TO_TAIL_M)


def _shared_moves(one: Positions, other: Positions) -> BoolArray | None:
    """The positions at which `other` moved while `one` was seen. None if they are too few to judge by."""
    if max(one.time_s[0], other.time_s[0]) >= min(one.time_s[-1], other.time_s[-1]):
        return None
    shared = (other.speed_m_s >= _MOVING_M_S) & _is_seen(one, other.time_s)
    if shared.sum() < _FEWEST_SHARED:
        return None
    reach_m = np.hypot(*np.ptp(other.xy[shared], axis=0))
    return shared if reach_m >= _MIN_SHARED_M + 6 * other.noise_m else None
