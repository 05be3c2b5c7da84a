"""The fast stretches of a track, and the parts of them that follow a runway."""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.common.arrays import BoolArray, FloatArray, compiled
from taxitrace.extract.positions import Positions, middle, runs, step_lengths_m
from taxitrace.extract.site import Site

FAST_M_S = 20.0
_MAX_DIP_S = 12.0
_MAX_GAP_S = 180.0
_CORRIDOR_MARGIN_M = 35.0
_CORRIDOR_SPREAD = 0.04
_CORRIDOR_LENGTH_M = 8000.0
_ALIGNED_COSINE = 0.9
_FLYING_COSINE = 0.985
_FLYING_M_S = 85.0
_MAX_DRIFT = 0.12  # sideways over forwards, for the run as a whole


@dataclass(frozen=True, eq=False)
class Pass:
    """Positions in a row that move along one runway direction or its extended axis."""

    direction: RunwayDirection
    first: int
    last: int
    along_m: FloatArray
    speed_m_s: FloatArray
    off_axis_m: float

    @property
    def on_runway_m(self) -> float:
        return float(min(self.along_m[-1], self.direction.length_m) - max(self.along_m[0], 0))


def fast_intervals(positions: Positions) -> list[tuple[int, int]]:
    """The first and last position of each stretch above taxiing speed. A short dip is the clock's fault."""
    fast = np.flatnonzero(positions.speed_m_s >= FAST_M_S)
    if not len(fast):
        return []
    step_s = np.diff(positions.time_s[fast])
    flew_on = step_lengths_m(positions.xy.take(fast, axis=0)) >= FAST_M_S * step_s
    joined = (step_s <= _MAX_DIP_S) | (flew_on & (step_s <= _MAX_GAP_S))
    breaks = np.flatnonzero(~joined)
    return list(
        zip(fast[np.append(0, breaks + 1)].tolist(), fast[np.append(breaks, -1)].tolist(), strict=True)
    )


def find_passes(
    positions: Positions, interval: tuple[int, int], direction: RunwayDirection, site: Site
) -> list[Pass]:
    part = slice(interval[0], interval[1] + 1)
    (along_m, left_m), speeds_m_s = (
        site.runway_frame(direction, positions.xy[part]),
        positions.speed_m_s[part],
    )
    size_m = direction.length_m, site.airport.runways[direction.runway].width_m
    inside = _in_corridor(
        along_m, left_m, positions.velocity[part] @ direction.heading_xy, speeds_m_s, *size_m
    )
    if not inside.any():
        return []
    found, time_s = [], positions.time_s[part]
    for first, last in runs(_without_dropouts(inside, time_s)).tolist():
        own = first + np.flatnonzero(inside[first : last + 1])
        drift_m = abs(left_m[last] - left_m[first]) - _CORRIDOR_MARGIN_M
        covered_m, took_s = along_m[last] - along_m[first], time_s[last] - time_s[first]
        # Old positions that are sent again make high speeds that lead nowhere.
        if drift_m <= _MAX_DRIFT * covered_m and covered_m >= FAST_M_S / 2 * took_s:
            speed_m_s = speeds_m_s[own]
            off_axis_m = middle(np.abs(left_m[own]))
            found.append(
                Pass(direction, interval[0] + first, interval[0] + last, along_m[own], speed_m_s, off_axis_m)
            )
    return found


@compiled
def _in_corridor(
    along_m: FloatArray,
    left_m: FloatArray,
    forward_m_s: FloatArray,
    speed_m_s: FloatArray,
    length_m: float,
    width_m: float,
) -> BoolArray:
    """On the runway or its extended axis, and moving along it."""
    inside = np.empty(len(along_m), np.bool_)
    for point in range(len(inside)):
        beyond_m = max(0.0, -along_m[point], along_m[point] - length_m)
        # At flying speed, a course a few degrees off only crosses the runway.
        cosine = _ALIGNED_COSINE if speed_m_s[point] < _FLYING_M_S else _FLYING_COSINE
        inside[point] = (
            forward_m_s[point] >= cosine * speed_m_s[point]
            and abs(left_m[point]) <= width_m / 2 + _CORRIDOR_MARGIN_M + _CORRIDOR_SPREAD * beyond_m
            and beyond_m < _CORRIDOR_LENGTH_M
        )
    return inside


def _without_dropouts(inside: BoolArray, time_s: FloatArray) -> BoolArray:
    filled = inside.copy()
    for first, last in runs(~inside).tolist():
        if first > 0 and last < len(inside) - 1 and time_s[last] - time_s[first] <= _MAX_DIP_S:
            filled[first : last + 1] = True
    return filled
