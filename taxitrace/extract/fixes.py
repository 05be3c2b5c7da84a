"""A track's believable positions. Reported speeds and ground flags are often stale, so neither is read."""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray, compiled

KNOT_M_S = 1852 / 3600
_FAR_M = 15_000.0
_MAX_STRAYS_IN_A_ROW = 30
_STRAY_DETOUR_M = 40.0
_STRAY_DETOUR_M_S = 12.0
_FLYING_M_S = 200.0
_SPEED_HALF_WINDOW_S = 3.0
_MIN_GAP_S = 25.0
CREEP_M_S = 1.5
_MIN_BLUR_M = 2.0
_JUMP_M = 20.0
_MAX_ACCELERATION_M_S2 = 5.0


class Quality(IntEnum):
    GOOD = 0
    REPEAT = 1
    OUTLIER = 2
    FAR = 3
    DUPLICATE = 4


@dataclass(frozen=True, eq=False)
class Fixes:
    """Distinct positions in time order."""

    time_s: FloatArray  # first reported
    last_s: FloatArray  # last repeated
    xy: FloatArray
    altitude_ft: FloatArray  # NaN where unknown
    velocity: FloatArray  # metres a second, east and north
    shift: FloatArray = field(default_factory=lambda: np.zeros(2))  # added to the reported positions

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, part: slice) -> "Fixes":
        columns = self.time_s, self.last_s, self.xy, self.altitude_ft, self.velocity
        time_s, last_s, xy, altitude_ft, velocity = (column[part] for column in columns)
        return Fixes(time_s, last_s, xy, altitude_ft, velocity, self.shift)

    def shifted(self, shift: FloatArray) -> "Fixes":
        return replace(self, xy=self.xy + shift, shift=self.shift + shift)

    @cached_property
    def speed_m_s(self) -> FloatArray:
        return np.asarray(np.hypot(*self.velocity.T))

    @cached_property
    def left_s(self) -> FloatArray:
        """When each position was left. A repeat may be a stop or a stale report: the next fix tells."""
        moving_s = np.hypot(*np.diff(self.xy, axis=0).T) / CREEP_M_S
        return np.append(np.maximum(self.time_s[:-1], self.time_s[1:] - moving_s), self.last_s[-1])

    @cached_property
    def noise_m(self) -> float:
        return _scatter_m(self.xy)

    @cached_property
    def smooth_xy(self) -> FloatArray:
        return _smooth(self.time_s, self.xy, min(max(self.noise_m, 2.0), 10.0))


def middle(values: FloatArray) -> float:
    """The upper median, at a tenth of the cost of NumPy's on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def runs(mask: BoolArray) -> IntArray:
    """The first and last index of each run of true values, as an (n, 2) array."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2) - np.array([0, 1], dtype=np.int64)


def clean(time_s: FloatArray, xy: FloatArray, altitude_ft: FloatArray) -> tuple[Fixes, IntArray]:
    """One track's fixes, and the `Quality` of each of its rows."""
    quality = np.full(len(time_s), Quality.FAR.value)
    rows = np.flatnonzero(np.hypot(*xy.T) < _FAR_M)
    quality[rows] = Quality.OUTLIER
    if len(rows):
        fresh = _fresh(xy[rows])
        last_s = time_s[rows[np.roll(fresh, -1)]]
        believed = _believed(time_s[rows[fresh]], xy[rows[fresh]], last_s)
        rows = rows[believed[fresh.cumsum() - 1]]
    fresh = _fresh(xy[rows])
    if len(rows):
        fresh[fresh] = ~_stale(time_s[rows[fresh]], xy[rows[fresh]])
    quality[rows] = np.where(fresh, Quality.GOOD, Quality.REPEAT)
    first, last = rows[fresh], rows[np.roll(fresh, -1)]
    gap_s = max(_MIN_GAP_S, 2.5 * middle(np.diff(time_s))) if len(time_s) > 1 else _MIN_GAP_S
    velocity = _velocity(time_s[first], xy[first], gap_s)
    return Fixes(time_s[first], time_s[last], xy[first], altitude_ft[first], velocity), quality


def _fresh(xy: FloatArray) -> BoolArray:
    fresh = np.ones(len(xy), dtype=bool)
    fresh[1:] = (xy[1:, 0] != xy[:-1, 0]) | (xy[1:, 1] != xy[:-1, 1])
    return fresh


def _scatter_m(xy: FloatArray) -> float:
    """The sensor's noise, from how far each position lies beside the line through its neighbours."""
    if len(xy) < 10:
        return 0.0
    chord, step = xy[2:] - xy[:-2], xy[1:-1] - xy[:-2]
    beside_m = np.abs(chord[:, 0] * step[:, 1] - chord[:, 1] * step[:, 0]) / np.maximum(
        np.hypot(*chord.T), 1e-6
    )
    return 1.2 * middle(beside_m)


def _stale(time_s: FloatArray, xy: FloatArray) -> BoolArray:
    """Repeats of a frozen position that noise has blurred: no aircraft stops or starts that abruptly."""
    radius_m = max(_MIN_BLUR_M, 4 * _scatter_m(xy))
    bounds = clusters(xy, radius_m)
    jumped = np.zeros(len(bounds) - 1, dtype=bool)
    for edge, way in ((bounds[:-1], -1), (bounds[1:] - 1, +1)):
        for span in (1, 3):
            other = np.minimum(np.maximum(edge + way * span, 0), len(xy) - 1)
            reach_m = _JUMP_M + radius_m + _MAX_ACCELERATION_M_S2 / 2 * (time_s[other] - time_s[edge]) ** 2
            jumped |= np.hypot(*(xy[other] - xy[edge]).T) > reach_m
    stale = np.repeat(jumped, np.diff(bounds))
    stale[bounds[:-1]] = False
    return stale


@compiled
def clusters(xy: FloatArray, radius_m: float) -> IntArray:
    """The bounds of runs of points that each lie within the radius of their run's mean so far."""
    bounds = np.zeros(len(xy) + 1, dtype=np.int64)
    found, x, y = 0, xy[0, 0], xy[0, 1]
    for row in range(1, len(xy)):
        if math.hypot(xy[row, 0] - x, xy[row, 1] - y) > radius_m:
            found += 1
            bounds[found] = row
        members = row - bounds[found] + 1
        x, y = x + (xy[row, 0] - x) / members, y + (xy[row, 1] - y) / members
    bounds[found + 1] = len(xy)
    return bounds[: found + 2]


@compiled
def _believed(time_s: FloatArray, xy: FloatArray, last_s: FloatArray) -> BoolArray:
    """Keep the points that make the shortest path, at a price for each one dropped.

    Dropping a point on the way saves nothing, and dropping a spike saves twice its height.
    """
    count = len(time_s)
    price = np.zeros(count + 1)  # of dropping all the points before this one
    for row in range(count):
        before, after = max(row - 1, 0), min(row + 1, count - 1)
        step_s = min(time_s[row] - time_s[before], time_s[after] - time_s[row])
        in_x, in_y = xy[row, 0] - xy[before, 0], xy[row, 1] - xy[before, 1]
        out_x, out_y = xy[after, 0] - xy[row, 0], xy[after, 1] - xy[row, 1]
        # A point on a steady course is worth its own step, or a turn in flight would be cut off.
        steady_m = min(math.hypot(in_x, in_y), math.hypot(out_x, out_y), _FLYING_M_S * step_s)
        steady_m *= in_x * out_x + in_y * out_y > 0
        price[row + 1] = price[row] + _STRAY_DETOUR_M + _STRAY_DETOUR_M_S * step_s + steady_m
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


@compiled
def _velocity(time_s: FloatArray, xy: FloatArray, gap_s: float) -> FloatArray:
    """Over a chord of a few seconds, which does not reach across a gap unless the fix stands alone."""
    count = len(time_s)
    velocity = np.zeros((count, 2))
    for row in range(count):
        low = high = row
        while (
            low > 0
            and time_s[row] - time_s[low] < _SPEED_HALF_WINDOW_S
            and time_s[low] - time_s[low - 1] <= gap_s
        ):
            low -= 1
        while (
            high < count - 1
            and time_s[high] - time_s[row] < _SPEED_HALF_WINDOW_S
            and time_s[high + 1] - time_s[high] <= gap_s
        ):
            high += 1
        if low == high:
            low, high = max(row - 1, 0), min(row + 1, count - 1)
        for axis in range(2):
            velocity[row, axis] = (xy[high, axis] - xy[low, axis]) / max(time_s[high] - time_s[low], 1.0)
    return velocity


@compiled
def _smooth(time_s: FloatArray, xy: FloatArray, half_window_s: float) -> FloatArray:
    """A running mean without each window's extremes. Windows are symmetric, so that ends stay in place."""
    count = len(time_s)
    smooth = xy.copy()
    for row in range(count):
        half = 0
        while half < min(row, count - 1 - row) and (
            max(time_s[row + half + 1] - time_s[row], time_s[row] - time_s[row - half - 1])
            <= half_window_s + 0.25
        ):
            half += 1
        for axis in range(2 if half else 0):
            total, low, high = 0.0, np.inf, -np.inf
            for other in range(row - half, row + half + 1):
                total += xy[other, axis]
                low, high = min(low, xy[other, axis]), max(high, xy[other, axis])
            smooth[row, axis] = (total - low - high) / (2 * half - 1)
    return smooth
