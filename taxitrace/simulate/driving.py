"""One aircraft's progress along its course, behind all those that were cleared before it.

Time goes in ticks and the course in stations, so a speed is a whole number of stations a tick. The pilot
always takes the highest speed from which the end can still be reached: drive up to whatever is in the
way, stop, and go on. That is a depth-first search over (tick, station, speed).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled, inner

TICK_S = 2
MAX_SPEED = 29  # the bits above these say whether a place is clear
_JUDGED, _CLEAR = 1 << 30, 1 << 31
_SPEED_GAIN, _SPEED_LOSS = 1, 2  # in a tick: about 0.5 and 1 m/s²

_MIN_SPAN_M = 40.0
_WINGTIP_MARGIN_M = 14.0
# Nobody passes within this distance of where another is, so many ticks earlier or later.
_HEADWAY_M = 40.0
_HEADWAY_TICKS = (-8, -4, 4, 8)


class Occupancy(NamedTuple):
    """What has been cleared so far, by tick."""

    runway_bits: IntArray
    moving: IntArray  # how many rows of `aircraft` are filled
    aircraft: NDArray[np.float32]  # x, y and wingspan


class DrivingPath(NamedTuple):
    """An opening that cannot be interrupted, by tick, and then the stations."""

    wingspan_m: float
    opening_xy: FloatArray  # NaN in the air
    opening_bits: IntArray
    first_speed: int
    xy: FloatArray
    bits: IntArray
    top_speed: IntArray
    least_speed: IntArray


class Search(NamedTuple):
    """Room to work in, by tick."""

    tried: NDArray[np.uint32]  # by station too, a bit for each speed; a row is wiped when first reached
    reached: BoolArray
    station: IntArray
    speed: IntArray


def new_search(ticks: int, stations: int) -> Search:
    tried = np.empty((ticks, stations), np.uint32)
    return Search(tried, np.zeros(ticks, bool), np.zeros(ticks, np.int64), np.zeros(ticks, np.int64))


@inner
def _is_clear(occupancy: Occupancy, tick: int, x: float, y: float, bits: int, wingspan_m: float) -> bool:
    aircraft = occupancy.aircraft
    if occupancy.runway_bits[tick] & bits or occupancy.moving[tick] == aircraft.shape[1]:
        return False
    for other in range(occupancy.moving[tick]):
        apart_m = max(_MIN_SPAN_M, (wingspan_m + aircraft[tick, other, 2]) / 2) + _WINGTIP_MARGIN_M
        if (x - aircraft[tick, other, 0]) ** 2 + (y - aircraft[tick, other, 1]) ** 2 < apart_m**2:
            return False
    for shift in _HEADWAY_TICKS:
        then = tick + shift
        for other in range(occupancy.moving[then]):
            if (x - aircraft[then, other, 0]) ** 2 + (y - aircraft[then, other, 1]) ** 2 < _HEADWAY_M**2:
                return False
    return True


@inner
def _opens(occupancy: Occupancy, driving_path: DrivingPath, tick: int) -> bool:
    for step in range(len(driving_path.opening_bits)):
        x, y = driving_path.opening_xy[step, 0], driving_path.opening_xy[step, 1]
        if not _is_clear(
            occupancy, tick + step, x, y, driving_path.opening_bits[step], driving_path.wingspan_m
        ):
            return False
    return True


@inner
def _search(
    occupancy: Occupancy,
    driving_path: DrivingPath,
    origin: int,
    first: int,
    may_finish: BoolArray,
    search: Search,
) -> int:
    """The tick at which the last station is reached, or -1. The way there is left in `search.station`."""
    tried, reached, station, speed = search
    last, tick = len(driving_path.bits) - 1, first
    station[tick], speed[tick] = 0, driving_path.first_speed
    while tick >= first:
        here = station[tick]
        if here == last and may_finish[tick]:
            return tick
        fastest = min(speed[tick] + _SPEED_GAIN, driving_path.top_speed[here], last - here)
        slowest = max(speed[tick] - _SPEED_LOSS, driving_path.least_speed[here])
        tick += 1
        found = False
        if tick < len(reached) and not reached[tick]:
            reached[tick] = True
            for there in range(last + 1):
                tried[tick, there] = 0
        for pace in range(fastest, slowest - 1, -1):
            there = here + pace
            if (
                tick == len(may_finish)
                or pace > driving_path.top_speed[there]
                or tried[tick, there] >> pace & 1
            ):
                continue
            if not tried[tick, there] & _JUDGED:
                x, y = driving_path.xy[there, 0], driving_path.xy[there, 1]
                clear = _is_clear(
                    occupancy, origin + tick, x, y, driving_path.bits[there], driving_path.wingspan_m
                )
                tried[tick, there] |= _JUDGED | _CLEAR * clear
            tried[tick, there] |= 1 << pace
            if tried[tick, there] & _CLEAR:
                station[tick], speed[tick], found = there, pace, True
                break
        if not found:
            tick -= 2
    return -1


@compiled
def drive(
    occupancy: Occupancy,
    driving_path: DrivingPath,
    origin: int,
    may_start: BoolArray,
    may_finish: BoolArray,
    search: Search,
) -> tuple[int, int]:
    """The first tick at which the opening can start, and the tick of the finish; -1 if there is none.

    Ticks count from `origin`.
    """
    for start in range(len(may_start)):
        first = start + len(driving_path.opening_bits) - 1
        if may_start[start] and first < len(may_finish) and _opens(occupancy, driving_path, origin + start):
            finish = _search(occupancy, driving_path, origin, first, may_finish, search)
            if finish >= 0:
                return start, finish
    return -1, -1
