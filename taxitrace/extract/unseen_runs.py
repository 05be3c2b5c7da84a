"""Landings and take-offs whose fast run on the runway was not seen, or only its slow end.

A landing is a take-off backwards, so one rule serves both: `way` is +1 for a take-off and -1 for a landing.
Weakness: taxiing alone is never taken for either, though it may start or end at a runway.
"""

import math

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.common.arrays import FloatArray
from taxitrace.extract.passes import FAST_M_S
from taxitrace.extract.positions import KNOT_M_S, Positions
from taxitrace.extract.runway_runs import MIN_PEAK_M_S, Run, RunKind
from taxitrace.extract.site import Site

_KIND = {+1: RunKind.DEPARTURE, -1: RunKind.ARRIVAL}
_MIN_GAP_S = 20.0
_MIN_FLOWN_M = 1000.0
_MAX_FLYING_M_S = 130.0
_MAX_TAXI_M_S = 12.0
_MAX_UNSEEN_TAXI_M = 1000.0
_AT_RUNWAY_M = 150.0
_LONG_TAXI_M = 700.0
_MIN_ROLL_SHARE = 0.3  # of the runway
_ON_RUNWAY_M = 25.0
# Misfits are in metres of unseen taxiing.
_BESIDE_AXIS_MISFIT = 0.15
_BEHIND_MISFIT = 0.3
_OFF_AXIS_MISFIT = 1000.0  # for not flying along the extended axis, which hardly happens by chance
_CLEAR_LEAD_M = 150.0

_MAX_SILENCE_S = 420.0  # time enough to fly round to any runway
_LOW_FT = 1500.0
_MAX_SLOPE_FT_M = {+1: 1.0, -1: 0.35}  # twice the usual climb and glide path
_MIN_COURSE_COSINE = -0.2  # it may have turned early, or be on its base leg

_CHORD_S = 4.0
_MAX_CHORD_S = 35.0
_MIN_CHORD_NOISES = 8.0
_ALIGNED_COSINE = 0.95
_MIN_GAIN_M_S2 = 0.5
_MAX_GAIN_M_S2 = 4.0
_MIN_ROOM_M = 300.0


def run_in_a_gap(positions: Positions, flying: int, way: int, site: Site, *, aeroplane: bool) -> Run | None:
    """Fix `flying` is a flight's first or last, and a silence parts it from taxiing near just one runway."""
    taxiing = flying - way
    if not 0 <= taxiing < len(positions) or not site.contains(positions.xy[taxiing, None])[0]:
        return None
    gap_s = abs(positions.time_s[flying] - positions.time_s[taxiing])
    flown_m = math.dist(positions.xy[flying], positions.xy[taxiing])
    if not _MIN_GAP_S <= gap_s <= _MAX_SILENCE_S or not _MIN_FLOWN_M <= flown_m <= _MAX_FLYING_M_S * gap_s:
        return None
    # An id may pass from a parked aircraft to one on its way in.
    outward = way * positions.velocity[flying] @ (positions.xy[flying] - positions.xy[taxiing]) > 0
    if not outward or site.locate(positions.xy[taxiing])[0]:
        return None
    directions = list(site.airport.directions.values())
    taxi_m = np.array([_unseen_taxi_m(positions, taxiing, each, way, site) for each in directions])
    misfit = taxi_m + [_flight_misfit(positions, flying, each, way, site) for each in directions]
    if taxi_m.min() > _AT_RUNWAY_M:  # an aircraft at a runway used it, wherever it flew afterwards
        misfit += [
            _OFF_AXIS_MISFIT * (not _flies_along(positions, flying, each, site)) for each in directions
        ]
    best, second = misfit.argsort()[:2]
    if taxi_m[best] > min(_MAX_UNSEEN_TAXI_M, _MAX_TAXI_M_S * gap_s):
        return None
    if misfit[second] - misfit[best] < _CLEAR_LEAD_M:
        return None
    if not _could_have_flown(positions, flying, directions[best], way, site):
        return None
    speed_m_s = positions.speed_m_s[flying]
    fast = speed_m_s >= site.settings.runway_speed_kt * KNOT_M_S
    # A helicopter neither taxis far nor goes to a runway's holding point.
    if aeroplane or (fast and (taxi_m[best] <= _AT_RUNWAY_M or _taxied_far(positions, taxiing, way))):
        return Run(_KIND[way], directions[best], flying, flying, speed_m_s, doubtful=False)
    return None


def _could_have_flown(
    positions: Positions, flying: int, direction: RunwayDirection, way: int, site: Site
) -> bool:
    """Its height and course at that position suit a climb from that runway, or a descent to it."""
    away_m = math.dist(positions.xy[flying], direction.start_xy)
    too_high = (
        positions.altitude_ft[flying] - site.airport.elevation_ft > _LOW_FT + _MAX_SLOPE_FT_M[way] * away_m
    )
    forward_m_s = positions.velocity[flying] @ direction.heading_xy
    return bool(not too_high and forward_m_s >= _MIN_COURSE_COSINE * positions.speed_m_s[flying])


def _taxied_far(positions: Positions, taxiing: int, way: int) -> bool:
    xy, fast = positions.xy[taxiing::-way], positions.speed_m_s[taxiing::-way] >= FAST_M_S
    slow_xy = xy[~np.logical_or.accumulate(fast)]
    return bool(np.hypot(*(slow_xy - xy[0]).T).max(initial=0) >= _LONG_TAXI_M)


def _unseen_taxi_m(
    positions: Positions, taxiing: int, direction: RunwayDirection, way: int, site: Site
) -> float:
    """The straight way to an entry, or from an exit, that leaves room for the roll."""
    xy = positions.xy[taxiing]
    access_xy = site.entries_xy(direction)
    if site.off_pavement_m(direction, xy) <= 0:
        access_xy = np.vstack([access_xy, xy])
    roomy = _room_m(direction, direction.offset_m(access_xy), way) >= _MIN_ROLL_SHARE * direction.length_m
    return float(np.hypot(*(access_xy[roomy] - xy).T).min(initial=np.inf))


def _flight_misfit(
    positions: Positions, flying: int, direction: RunwayDirection, way: int, site: Site
) -> float:
    """A flight is likelier near the runway's axis, and beyond the end that it took off or landed over."""
    along_m, left_m = site.runway_frame(direction, positions.xy[[flying]])
    behind_m = max(0.0, float(_room_m(direction, along_m, way)[0]))
    return float(_BESIDE_AXIS_MISFIT * abs(left_m[0]) + _BEHIND_MISFIT * behind_m)


def _flies_along(positions: Positions, flying: int, direction: RunwayDirection, site: Site) -> bool:
    left_m = site.runway_frame(direction, positions.xy[[flying]])[1][0]
    forward_m_s = positions.velocity[flying] @ direction.heading_xy
    return bool(abs(left_m) <= _ON_RUNWAY_M and forward_m_s >= _ALIGNED_COSINE * positions.speed_m_s[flying])


def _room_m(direction: RunwayDirection, along_m: FloatArray, way: int) -> FloatArray:
    """The runway ahead of a take-off, or behind a landing."""
    return direction.length_m - along_m if way > 0 else along_m


def cut_off_run(positions: Positions, way: int, site: Site) -> Run | None:
    """The track ends while gaining speed on a runway, or starts there while braking, above taxiing speed."""
    end = len(positions) - 1 if way > 0 else 0
    xy, ago_s = positions.xy[::-way], np.abs(positions.time_s[::-way] - positions.time_s[end])
    near = int(ago_s.searchsorted(_CHORD_S))
    far = int(ago_s.searchsorted(ago_s[min(near, len(ago_s) - 1)] + _CHORD_S))
    if far >= len(ago_s) or ago_s[near] > _MAX_CHORD_S:
        return None
    chord_m = math.dist(xy[0], xy[near])
    speed_m_s, before_m_s = chord_m / ago_s[near], math.dist(xy[near], xy[far]) / (ago_s[far] - ago_s[near])
    # A position that stood for minutes says that the aircraft did, not that it gained speed slowly.
    gain_m_s2 = (speed_m_s - before_m_s) / min(ago_s[far] / 2, 2 * ago_s[near])
    speed_m_s += gain_m_s2 * ago_s[near] / 2
    if speed_m_s < MIN_PEAK_M_S or not _MIN_GAIN_M_S2 <= gain_m_s2 <= _MAX_GAIN_M_S2:
        return None
    for direction in site.airport.directions.values():
        forward_m = way * (xy[0] - xy[near]) @ direction.heading_xy
        if (
            forward_m >= max(_ALIGNED_COSINE * chord_m, _MIN_CHORD_NOISES * positions.noise_m)
            and site.off_pavement_m(direction, xy[0]) <= _ON_RUNWAY_M
            and _room_m(direction, direction.offset_m(xy[0]), way) >= _MIN_ROOM_M
        ):
            doubtful = speed_m_s < site.settings.runway_speed_kt * KNOT_M_S
            return Run(_KIND[way], direction, end, end, speed_m_s, doubtful)
    return None
