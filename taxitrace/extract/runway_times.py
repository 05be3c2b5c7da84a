"""When and where a landing touched down, and a take-off began to roll. Both come from positions alone."""

import math
from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.extract.passes import FAST_M_S
from taxitrace.extract.positions import Positions
from taxitrace.extract.runway_runs import Run
from taxitrace.extract.site import Site

USUAL_TOUCHDOWN_M = 450.0
_TOUCHDOWN_SHARE = 0.2  # of a short runway
_USUAL_APPROACH_M_S = 60.0
_BRAKING_M_S2 = 1.5
TAKEOFF_M_S2 = 2.0
_MAX_TAKEOFF_M_S2 = 3.5
_WIDE_LINE_UP_M = 50.0
_THIN_FEED_S = 4.0
_ROLLING_M_S = 2.0
_LINED_UP_COSINE = 0.94
_LINED_UP_M = 10.0
_LIFT_OFF_SPEED_SHARE = 0.93
_LOOK_AHEAD_S = 20.0
_MAX_ROLL_S = 60.0


@dataclass(frozen=True)
class RunwayPoint:
    time_s: float
    offset_m: float


def touchdown(positions: Positions, run: Run) -> RunwayPoint:
    """The usual point of the touchdown zone, or beyond it if the track starts there at full speed.

    Positions show when braking starts, which is seconds later, and real ground flags flip later still.
    """
    part = positions[run.first : run.last + 1]
    time_s, along_m = part.time_s, np.maximum.accumulate(run.direction.offset_m(part.xy))
    offset_m = min(USUAL_TOUCHDOWN_M, _TOUCHDOWN_SHARE * run.direction.length_m)
    if along_m[0] > offset_m and run.first == 0:
        return _before_braking(part, min(along_m[0], run.direction.length_m), offset_m)
    if along_m[0] > offset_m:
        flown_s = time_s[0] - (along_m[0] - offset_m) / max(part.speed_m_s[0], _USUAL_APPROACH_M_S)
        return RunwayPoint(max(flown_s, positions.time_s[run.first - 1]), offset_m)
    if offset_m <= along_m[-1]:
        return RunwayPoint(float(np.interp(offset_m, along_m, time_s)), offset_m)
    if run.last == len(positions) - 1 and along_m[-1] >= 0:
        return RunwayPoint(time_s[-1], along_m[-1])
    flown_s = time_s[-1] + (offset_m - along_m[-1]) / max(part.speed_m_s[-1], _USUAL_APPROACH_M_S)
    return RunwayPoint(min(flown_s, positions.time_s[run.last + 1 :].min(initial=np.inf)), offset_m)


def _before_braking(part: Positions, along_m: float, usual_m: float) -> RunwayPoint:
    """A landing first seen far down the runway touched down before it lost the speed that it lacks."""
    speed_m_s = min(part.speed_m_s[:3].max(), _USUAL_APPROACH_M_S)
    rolled_m = min((_USUAL_APPROACH_M_S**2 - speed_m_s**2) / (2 * _BRAKING_M_S2), along_m - usual_m)
    return RunwayPoint(part.time_s[0] - 2 * rolled_m / (speed_m_s + _USUAL_APPROACH_M_S), along_m - rolled_m)


def roll_start(positions: Positions, run: Run, floor: int, site: Site) -> tuple[RunwayPoint, int]:
    """Where the take-off roll began, and the last position before it, which is not before `floor`."""
    part = positions[floor : run.first + 1]
    along_m = run.direction.offset_m(part.smooth_xy)
    forward_m_s = part.velocity @ run.direction.heading_xy
    on_runway = site.off_pavement_m(run.direction, part.smooth_xy) <= _LINED_UP_M
    on_runway |= _before_the_mapped_start(part, run, site)
    rolling = on_runway & (forward_m_s >= np.maximum(_ROLLING_M_S, _LINED_UP_COSINE * part.speed_m_s))
    # Taxiing along the runway is not the roll: from then on, speed keeps growing at a take-off's rate.
    rolling &= part.time_s >= part.time_s[-1] - 2 * part.speed_m_s[-1] / TAKEOFF_M_S2
    # Between far-apart reports a stop has the speed of its neighbours, but its next step is too short.
    steps_s = np.diff(part.time_s)
    least_m = np.minimum(TAKEOFF_M_S2 / 2 * steps_s, FAST_M_S) * steps_s
    rolling[:-1] &= (steps_s < _THIN_FEED_S) | (np.diff(along_m) >= least_m)
    before = np.flatnonzero(~rolling[:-1])
    if not len(before):
        return _before_first_seen(part, along_m[0]), floor - 1
    last = int(before[-1])
    offset_m = along_m[last] if on_runway[last] else _likely_entry_m(part, last, along_m[last + 1], run, site)
    offset_m = on_mapped_runway(offset_m)
    rolled_m = math.dist(part.smooth_xy[last + 1], run.direction.point_at(offset_m))
    began_s = part.time_s[last + 1] - _roll_duration_s(rolled_m, part.speed_m_s[last + 1])
    if not on_runway[last]:
        taxied_m = np.hypot(*(run.direction.point_at(offset_m) - part.xy[last]))
        began_s = min(max(began_s, part.time_s[last] + taxied_m / FAST_M_S), part.time_s[last + 1])
    return RunwayPoint(max(began_s, part.time_s[last]), offset_m), floor + last


def on_mapped_runway(offset_m: float | FloatArray) -> float:
    """A roll from just before the runway counts from its start. An earlier one shows a short map."""
    return float(offset_m if offset_m < -_WIDE_LINE_UP_M else max(offset_m, 0.0))


def _before_the_mapped_start(part: Positions, run: Run, site: Site) -> BoolArray:
    """The positions of `part` on the runway's extended axis, if the roll came that way."""
    along_m, left_m = site.runway_frame(run.direction, part.smooth_xy)
    half_width_m = site.airport.runways[run.direction.runway].width_m / 2
    on_axis = (along_m < 0) & (np.abs(left_m) <= half_width_m + _LINED_UP_M)
    # No roll is this fast so soon after the mapped start.
    reach_m = 2 * max(along_m[-1], 0.0) + _WIDE_LINE_UP_M
    return np.asarray(on_axis & (part.speed_m_s[-1] ** 2 > _MAX_TAKEOFF_M_S2 * reach_m))


def _before_first_seen(part: Positions, along_m: float) -> RunwayPoint:
    rolled_m = min(part.speed_m_s[0] ** 2 / (2 * TAKEOFF_M_S2), max(along_m, 0.0))
    return RunwayPoint(
        part.time_s[0] - _roll_duration_s(rolled_m, part.speed_m_s[0]), max(along_m - rolled_m, 0.0)
    )


def _roll_duration_s(distance_m: float, speed_m_s: float) -> float:
    """From rest over this distance, no longer gaining once the given speed is reached."""
    top_m_s = max(speed_m_s, FAST_M_S)
    gaining_m = min(max(distance_m, 0.0), top_m_s**2 / (2 * TAKEOFF_M_S2))
    return math.sqrt(2 * gaining_m / TAKEOFF_M_S2) + max(distance_m - gaining_m, 0.0) / top_m_s


def _likely_entry_m(part: Positions, last: int, next_along_m: float, run: Run, site: Site) -> float:
    """The line-up was not seen: take the entry that the aircraft was heading for."""
    ahead_s = min((part.time_s[last + 1] - part.time_s[last]) / 2, _LOOK_AHEAD_S)
    entries_xy = site.entries_xy(run.direction)
    entries_m = run.direction.offset_m(entries_xy)
    away_m = np.hypot(*(entries_xy - part.xy[last] - ahead_s * part.velocity[last]).T)
    needed_m = part.speed_m_s[last + 1] ** 2 / (4 * TAKEOFF_M_S2)
    return min(
        float(entries_m[(away_m + np.maximum(0, entries_m + needed_m - next_along_m)).argmin()]), next_along_m
    )


def lift_off_s(positions: Positions, run: Run, roll: RunwayPoint) -> float:
    """When the roll stopped gaining speed, or was last seen over the runway."""
    part = positions[run.first : run.last + 1]
    over = run.direction.offset_m(part.xy) <= run.direction.length_m
    speed_m_s = part.speed_m_s[: max(1, over.sum())]
    gained_s = part.time_s[(speed_m_s >= _LIFT_OFF_SPEED_SHARE * speed_m_s.max()).argmax()]
    return float(min(max(gained_s, roll.time_s), roll.time_s + _MAX_ROLL_S))
