"""Waits, measured as time lost against the flight's own pace, so that a crawl or a thin feed shows them."""

from statistics import median

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.extract.events import Stop
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.route import Route
from taxitrace.extract.site import KINDS, Site
from taxitrace.extract.taxiing import Taxiing
from taxitrace.traffic.motion import Motion

_MOTION = Motion()
_SPEEDS_MPS = np.array([_MOTION.speed_mps(kind) for kind in KINDS])
_PACE_STRETCH_M = 120.0
_PACES = (0.5, 1.5)  # a flight that is slower than that all the way was queueing all the way
# A stretch belongs to a wait if it takes this share longer than at the flight's own pace.
_TOLERANCE = 0.6
_RECOVERY_S = 6.0  # a wait ends once it has done that much better
_ONE_PLACE_M = 20.0


def find_waits(taxiing: Taxiing, from_s: float, lands: bool, site: Site) -> list[Stop]:
    """Those after `from_s`. Each lasts as long as the time lost. A long crawl is a wait every few lengths."""
    later = taxiing.time_s > from_s
    if not later.any():
        return []
    time_s = np.append(from_s, taxiing.time_s[later])
    run_m = np.append(np.interp(from_s, taxiing.time_s, taxiing.run_m), taxiing.run_m[later])
    seen = ~taxiing.unseen[later[1:]]
    usual_s = np.diff(np.interp(run_m, taxiing.route.run_m, _usual_times_s(taxiing.route, lands, site)))
    own_s = usual_s * _pace(np.diff(time_s)[seen], usual_s[seen], np.diff(run_m)[seen])
    lost_s = np.where(seen, np.diff(time_s) - own_s, 0.0)
    waits, min_s = [], site.settings.min_hold_s
    for first, stop in _slow_intervals(lost_s - _TOLERANCE * own_s, seen).tolist():
        if (interval_s := lost_s[first:stop].sum()) < min_s:
            continue
        # A late time stamp makes one step slow and its neighbour impossibly fast.
        beside = [*range(max(first - 2, 0), first), *range(stop, min(stop + 2, len(lost_s)))]
        made_up_s = -(lost_s[beside] + own_s[beside] / 4).clip(max=0).sum()
        if interval_s - made_up_s >= min_s:
            steps = slice(first, stop)
            waits += _by_place(
                time_s[steps], run_m[steps], lost_s[steps] * (1 - made_up_s / interval_s), min_s
            )
    return waits


def _usual_times_s(route: Route, lands: bool, site: Site) -> FloatArray:
    """When a usual aircraft would pass each vertex."""
    kinds = site.edge_kinds[route.arc // 2]
    speed_mps = _SPEEDS_MPS[kinds]
    if lands:
        speed_mps[np.logical_and.accumulate(kinds == KINDS.index(EdgeKind.RAPID_EXIT))] = (
            _MOTION.rapid_exit_mps
        )
    heading = np.arctan2(*(route.xy[1:] - route.xy[:-1]).T)
    turn = np.abs(heading[1:] - heading[:-1])
    quarters = np.minimum(turn, 2 * np.pi - turn) / (np.pi / 2) * (route.arc[1:] != OFF_MAP)
    steps_s = (route.run_m[1:] - route.run_m[:-1]) / speed_mps
    steps_s[1:] += _MOTION.turn_s * np.minimum(quarters, 1.0)
    return np.concatenate([[0.0], steps_s.cumsum()])


def _pace(taken_s: FloatArray, usual_s: FloatArray, steps_m: FloatArray) -> float:
    """Time taken over usual time on a typical stretch. By distance, so that stops hardly count."""
    marks_m = np.arange(0, steps_m.sum(), _PACE_STRETCH_M)
    if len(marks_m) < 3:
        return 1.0
    taken_s, usual_s = (
        np.diff(np.interp(marks_m, steps_m.cumsum(), each.cumsum())) for each in (taken_s, usual_s)
    )
    return float(min(max(median((taken_s / np.maximum(usual_s, 1e-3)).tolist()), _PACES[0]), _PACES[1]))


@compiled
def _slow_intervals(excess_s: FloatArray, seen: BoolArray) -> IntArray:
    """The first step and the end of each run of seen steps with a greatest, positive sum."""
    intervals = np.zeros((len(excess_s), 2), dtype=np.int64)
    count = first = stop = 0
    total_s = best_s = 0.0
    for step in range(len(excess_s) + 1):
        if step < len(excess_s) and seen[step]:
            total_s += excess_s[step]
            if total_s > best_s:
                best_s, stop = total_s, step + 1
            if total_s > max(0.0, best_s - _RECOVERY_S):
                continue
        if best_s > 0:
            intervals[count, 0], intervals[count, 1] = first, stop
            count += 1
        first, total_s, best_s = step + 1, 0.0, 0.0
    return intervals[:count]


def _by_place(time_s: FloatArray, run_m: FloatArray, lost_s: FloatArray, min_s: float) -> list[Stop]:
    """Arrays are by step, from its start. Each wait is put where half of its time had been lost."""
    so_far_s = np.maximum.accumulate(np.append(0.0, lost_s.cumsum())).clip(max=lost_s.sum())
    waits, first = [], 0
    while first < len(run_m):
        enough = min(int(so_far_s.searchsorted(so_far_s[first] + min_s)), len(run_m))
        stop = max(enough, int(run_m.searchsorted(run_m[enough - 1] + _ONE_PLACE_M)))
        if so_far_s[-1] - so_far_s[stop] < min_s:
            stop = len(run_m)
        at = max(int(so_far_s.searchsorted((so_far_s[first] + so_far_s[stop]) / 2)) - 1, first)
        start_s = max(time_s[at] - (so_far_s[at] - so_far_s[first]), time_s[first])
        waits.append(Stop(start_s, start_s + so_far_s[stop] - so_far_s[first], run_m[at]))
        first = stop
    return waits
