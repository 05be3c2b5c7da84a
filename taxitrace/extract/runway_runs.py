"""Fast runs along a runway, and what each one was.

A run is judged by what came before and after it: flight and then taxiing is a landing, the reverse a
take-off. Altitude only settles the cases that positions leave open. Weakness: a take-off that is rejected
just after its track ends is taken for a take-off.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.common.arrays import FloatArray
from taxitrace.extract.passes import FAST_M_S, Pass, find_passes
from taxitrace.extract.positions import KNOT_M_S, Positions, middle
from taxitrace.extract.sides import (
    LEFT_RUNWAY_M,
    MAX_ACCELERATION_M_S2,
    MAX_RUNWAY_SPEED_M_S,
    MIN_RUN_M,
    SURELY_FLEW_M,
    Side,
    side_of,
)
from taxitrace.extract.site import Site

MIN_PEAK_M_S = 23.0
_ABRUPT_M_S = 55.0
_MAX_CAR_M_S = 42.0
_CRUISE_M = (400.0, 1000.0)
_GENTLE_M_S2 = 0.75
_CRUISE_SHARE = 0.85
_TOP_SPEED_QUANTILE = 0.85
_MAX_LANDING_M_S = 95.0
_CLEAR_SPEED_CHANGE = 0.8
_SILENCE_S = 60.0
_STEEPEST_FT_M = 0.35  # twice the usual glide path
_LOW_FT = 1500.0  # pressure altitude is up to 1,000 ft off
_CLIMB_FT = 150.0
_MIN_APPROACH_M = 1000.0
_SHORT_FINAL_M = 3000.0
_JUST_OUTSIDE_M = 1000.0
_SLOWEST_AEROPLANE_M_S = 27.0
_MAX_HELICOPTER_M_S = 65.0  # over the runway
_HOVER_S = 40.0
_HOVER_CLIMB_FT = 60.0


class RunKind(StrEnum):
    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    GO_AROUND = "go_around"
    REJECTED_TAKEOFF = "rejected_takeoff"


@dataclass(frozen=True, eq=False)
class Run:
    kind: RunKind
    direction: RunwayDirection
    first: int  # positions, both included
    last: int
    peak_m_s: float
    doubtful: bool  # a car could have made it
    cruised: bool = False  # held one moderate speed, as no landing or take-off does


def find_runs(positions: Positions, interval: tuple[int, int], site: Site, *, aeroplane: bool) -> list[Run]:
    """In time order. An interval starts with at most one take-off and ends with at most one landing.

    `aeroplane`: its type says so, which rules out the cars and helicopters that are as slow as a light one.
    """
    found: list[Run] = []
    passes = [
        each
        for direction in site.airport.directions.values()
        for each in find_passes(positions, interval, direction, site)
    ]
    for each in sorted(passes, key=lambda each: (-max(each.on_runway_m, 0), each.off_axis_m)):
        run = _judge(each, positions, interval, site, aeroplane)
        if run and not any(_rivals(run, other) for other in found):
            found.append(run)
    return sorted(found, key=lambda run: run.first)


def flew_at_taxiing_speed(positions: Positions, run: Run) -> bool:
    """Its altitude rose steadily from before it was fast enough for a wing, or sank likewise on landing."""
    way, edge = (+1, run.first) if run.kind == RunKind.DEPARTURE else (-1, run.last)
    near = np.isfinite(positions.altitude_ft) & (
        np.abs(positions.time_s - positions.time_s[edge]) <= _HOVER_S
    )
    altitude_ft, speed_m_s = positions.altitude_ft[near][::way], positions.speed_m_s[near][::way]
    slow_ft = altitude_ft[np.logical_and.accumulate(speed_m_s < _SLOWEST_AEROPLANE_M_S)]
    if run.peak_m_s > _MAX_HELICOPTER_M_S or len(slow_ft) < 2 or slow_ft[-1] == slow_ft.min():
        return False
    reached_ft = np.interp(_SLOWEST_AEROPLANE_M_S, np.maximum.accumulate(speed_m_s), altitude_ft)
    return bool(reached_ft - slow_ft.min() >= _HOVER_CLIMB_FT and _climbs(altitude_ft))


def _held_a_cars_speed(speed_m_s: FloatArray) -> bool:
    """Noise makes the very top speeds too high, so they are left out."""
    top_m_s = np.quantile(speed_m_s, _TOP_SPEED_QUANTILE)
    return bool(_CRUISE_SHARE * top_m_s <= middle(speed_m_s) <= _MAX_CAR_M_S)


def _rivals(run: Run, other: Run) -> bool:
    overlap = run.first <= other.last and other.first <= run.last
    return overlap or (run.kind == other.kind != RunKind.GO_AROUND)


def _judge(
    each: Pass, positions: Positions, interval: tuple[int, int], site: Site, aeroplane: bool
) -> Run | None:
    before, after = side_of(each, positions, interval, site, -1), side_of(each, positions, interval, site, +1)
    near = (each.along_m > -LEFT_RUNWAY_M) & (each.along_m < each.direction.length_m + LEFT_RUNWAY_M)
    slowest_beyond_m_s = 0.0 if near.all() else each.speed_m_s[~near].min()
    peak_m_s = float(each.speed_m_s[near].max(initial=slowest_beyond_m_s))
    flew = bool((site.off_pavement_m(each.direction, positions.xy[list(interval)]) > SURELY_FLEW_M).any())
    sure = peak_m_s >= site.settings.runway_speed_kt * KNOT_M_S or (aeroplane and flew)
    if peak_m_s < MIN_PEAK_M_S or (each.on_runway_m < MIN_RUN_M and not sure):
        return None
    height_ft = positions.altitude_ft[each.first : each.last + 1] - site.airport.elevation_ft
    height_ft = height_ft[np.isfinite(height_ft)]
    # Where times are coarse, a roll's first speed can pass for flight. A go-around shows its approach.
    if each.first == 0 and each.along_m[0] > -MIN_RUN_M and (after == Side.AIR or _climbs(height_ft)):
        before = Side.UNSEEN
    if (before, after) == (Side.AIR, Side.GROUND):
        kind: RunKind | None = RunKind.ARRIVAL
    elif (before, after) == (Side.GROUND, Side.AIR):
        kind = RunKind.DEPARTURE
    elif each.speed_m_s.min() > MAX_RUNWAY_SPEED_M_S:
        kind = None
    elif Side.GROUND in (before, after):
        kind = _seen_taxiing(each, before, after, peak_m_s, positions)
    elif before == after == Side.AIR:
        kind = RunKind.GO_AROUND if _came_in_to_land(each, height_ft) else None
    else:
        kind = _never_seen_taxiing(each, before, after, height_ft, positions, site) if sure else None
    if kind is None or (kind == RunKind.ARRIVAL and _too_steep(each, positions)):
        return None
    # A landing may coast to its exit. Any other run is steady once it is far longer than its speed needs.
    needed_m = (peak_m_s**2 - FAST_M_S**2) / _GENTLE_M_S2
    least_m = _CRUISE_M[1] if kind == RunKind.ARRIVAL else min(max(needed_m, _CRUISE_M[0]), _CRUISE_M[1])
    cruised = bool(
        each.on_runway_m >= least_m
        and Side.AIR not in (before, after)
        and not _climbs(height_ft)
        and _held_a_cars_speed(each.speed_m_s)
    )
    return Run(kind, each.direction, each.first, each.last, peak_m_s, cruised or not (sure or flew), cruised)


def _too_steep(each: Pass, positions: Positions) -> bool:
    """It was last seen flying far too high to have come straight down to where it reappears."""
    near = slice(max(each.first - 1, 0), each.last + 2)
    drop_ft, step_m = -np.diff(positions.altitude_ft[near]), np.hypot(*np.diff(positions.xy[near], axis=0).T)
    is_silence = np.diff(positions.time_s[near]) > _SILENCE_S
    return bool(
        (is_silence & (step_m > _SHORT_FINAL_M) & (drop_ft > 2 * _LOW_FT + _STEEPEST_FT_M * step_m)).any()
    )


def _seen_taxiing(
    each: Pass, before: Side, after: Side, peak_m_s: float, positions: Positions
) -> RunKind | None:
    """On the ground at one end, and on the ground or lost at the other."""
    if each.on_runway_m <= 0:
        return None
    if before == Side.UNSEEN and each.speed_m_s[:3].max() >= _CLEAR_SPEED_CHANGE**2 * peak_m_s:
        return RunKind.ARRIVAL
    if after == Side.UNSEEN and each.speed_m_s[-3:].max() >= _CLEAR_SPEED_CHANGE**2 * peak_m_s:
        return RunKind.DEPARTURE
    if each.on_runway_m < MIN_RUN_M:
        return None
    # Nothing stops or starts that abruptly: the slow side is a frozen position, or another aircraft.
    abrupt_m_s = max(_ABRUPT_M_S, _CLEAR_SPEED_CHANGE * peak_m_s)
    if each.speed_m_s[-1] >= abrupt_m_s and not _fits_in_a_silence(each, positions, +1):
        return RunKind.DEPARTURE
    if each.speed_m_s[0] >= abrupt_m_s and not _fits_in_a_silence(each, positions, -1):
        return RunKind.ARRIVAL
    return RunKind.REJECTED_TAKEOFF


def _fits_in_a_silence(each: Pass, positions: Positions, way: int) -> bool:
    """There was time and room to brake unseen after the pass (`way` +1), or to gain speed before it."""
    earlier, speed_m_s = (each.last, each.speed_m_s[-1]) if way > 0 else (each.first - 1, each.speed_m_s[0])
    if not 0 <= earlier < len(positions) - 1:
        return False
    silent_s = positions.time_s[earlier + 1] - positions.last_s[earlier]
    room_m = (positions.xy[earlier + 1] - positions.xy[earlier]) @ each.direction.heading_xy
    needed_s = speed_m_s / MAX_ACCELERATION_M_S2
    return bool(silent_s >= needed_s and room_m >= speed_m_s * needed_s / 2)


def _came_in_to_land(each: Pass, height_ft: FloatArray) -> bool:
    approach_m = min(each.along_m[-1], each.direction.length_m / 2) - max(each.along_m[0], -_SHORT_FINAL_M)
    return bool(approach_m >= _MIN_APPROACH_M and (not len(height_ft) or height_ft.min() < _LOW_FT))


def _never_seen_taxiing(
    each: Pass, before: Side, after: Side, height_ft: FloatArray, positions: Positions, site: Site
) -> RunKind | None:
    """The track starts or ends at speed, over the runway."""
    step_m = middle(np.diff(each.along_m)) if len(each.along_m) > 1 else 0.0
    if len(each.along_m) < 2:
        return None
    if each.along_m[-1] + step_m < 0 or each.along_m[0] > each.direction.length_m:
        return _lost_just_outside(each, positions, site)
    third = max(1, min(len(each.speed_m_s) // 3, 5))
    start_m_s, end_m_s = middle(each.speed_m_s[:third]), middle(each.speed_m_s[-third:])
    if after == Side.UNSEEN and end_m_s < _CLEAR_SPEED_CHANGE**2 * start_m_s:
        return RunKind.ARRIVAL
    if before == Side.UNSEEN and start_m_s < _CLEAR_SPEED_CHANGE**2 * end_m_s:
        return RunKind.DEPARTURE
    trusted = len(height_ft) >= 3 and np.ptp(positions.altitude_ft[np.isfinite(positions.altitude_ft)]) > 0
    if trusted and height_ft.min() > _LOW_FT:
        return None
    slowing, gaining = end_m_s < _CLEAR_SPEED_CHANGE * start_m_s, start_m_s < _CLEAR_SPEED_CHANGE * end_m_s
    if before == Side.AIR or (slowing and after == Side.UNSEEN):
        if end_m_s > _MAX_LANDING_M_S:
            return None
        climbing = trusted and _climbs(height_ft)
        floated = each.along_m[-1] > each.direction.length_m / 2 and not slowing
        return RunKind.GO_AROUND if climbing or gaining or floated else RunKind.ARRIVAL
    return RunKind.DEPARTURE if (after == Side.AIR and not slowing) or gaining else None


def _lost_just_outside(each: Pass, positions: Positions, site: Site) -> RunKind | None:
    """The track ends on short final or starts just past the far end, and its altitudes agree."""
    known = np.isfinite(positions.altitude_ft[each.first : each.last + 1])
    height_ft = positions.altitude_ft[each.first : each.last + 1][known] - site.airport.elevation_ft
    if len(height_ft) < 3 or height_ft.min() > _LOW_FT:
        return None
    gained_ft = height_ft[-1] - height_ft[0]
    if each.last == len(positions) - 1 and -_JUST_OUTSIDE_M <= each.along_m[-1] < 0:
        return RunKind.ARRIVAL if gained_ft <= -_CLIMB_FT and not _climbs(height_ft) else None
    if each.first == 0 and 0 < each.along_m[0] - each.direction.length_m <= _JUST_OUTSIDE_M:
        return RunKind.DEPARTURE if gained_ft >= _CLIMB_FT else None
    return None


def _climbs(height_ft: FloatArray) -> bool:
    """Steadily, since the lowest point: one wild value is no climb."""
    if not len(height_ft):
        return False
    since_lowest = height_ft[height_ft.argmin() :]
    rises = np.diff(since_lowest)
    return bool(
        since_lowest[-1] - since_lowest[0] >= _CLIMB_FT and (rises > 0).sum() >= 2 and (rises >= 0).all()
    )
