"""A track's positions, and small tools for them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled

KNOT_M_S = 1852 / 3600
CREEP_M_S = 1.5


@dataclass(frozen=True, eq=False)
class Positions:
    """Positions in time order, without the repeats that say nothing."""

    time_s: FloatArray  # first reported
    last_s: FloatArray  # last repeated
    xy: FloatArray
    altitude_ft: FloatArray  # NaN where unknown
    velocity: FloatArray  # metres a second, east and north
    shift: FloatArray = field(default_factory=lambda: np.zeros(2))  # added to the reported positions

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, part: slice) -> "Positions":
        times_s = self.time_s[part], self.last_s[part]
        return Positions(*times_s, self.xy[part], self.altitude_ft[part], self.velocity[part], self.shift)

    def shifted(self, shift: FloatArray) -> "Positions":
        return replace(self, xy=self.xy + shift, shift=self.shift + shift)

    @cached_property
    def speed_m_s(self) -> FloatArray:
        return distances_m(self.velocity, np.zeros(2))

    @cached_property
    def left_s(self) -> FloatArray:
        """When each position was left. A repeat may be a stop or a stale report: the next position tells."""
        moving_s = step_lengths_m(self.xy) / CREEP_M_S
        return np.append(np.maximum(self.time_s[:-1], self.time_s[1:] - moving_s), self.last_s[-1])

    @cached_property
    def noise_m(self) -> float:
        return scatter_m(self.xy)

    @cached_property
    def smooth_xy(self) -> FloatArray:
        return _smooth(self.time_s, self.xy, min(max(self.noise_m, 2.0), 10.0))


def middle(values: FloatArray) -> float:
    """The upper median, at a tenth of the cost of NumPy's on short arrays."""
    values = values.copy()
    values.partition(len(values) // 2)
    return float(values[len(values) // 2])


def runs(mask: BoolArray) -> IntArray:
    """The first and last index of each run of true values, as an (n, 2) array."""
    padded = np.concatenate([[False], mask, [False]])
    return np.asarray((padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2) - (0, 1))


def step_lengths_m(xy: FloatArray) -> FloatArray:
    return distances_m(xy[1:], xy[:-1])


def distances_m(xy: FloatArray, from_xy: FloatArray) -> FloatArray:
    return np.asarray(np.hypot(*(xy - from_xy).T))


def scatter_m(xy: FloatArray) -> float:
    """The sensor's noise, from how far each position lies beside the line through its neighbours."""
    if len(xy) < 10:
        return 0.0
    chord, step = xy[2:] - xy[:-2], xy[1:-1] - xy[:-2]
    area_m2 = np.abs(chord[:, 0] * step[:, 1] - chord[:, 1] * step[:, 0])
    return 1.2 * middle(area_m2 / np.hypot(*chord.T).clip(min=1e-6))


@compiled
def clusters(xy: FloatArray, radius_m: float) -> IntArray:
    """The bounds of runs of points that each lie within the radius of their run's mean so far."""
    bounds = np.zeros(len(xy) + 1, dtype=np.int64)
    found, x, y = 0, xy[0, 0], xy[0, 1]
    for row in range(1, len(xy)):
        if (xy[row, 0] - x) ** 2 + (xy[row, 1] - y) ** 2 > radius_m**2:
            found += 1
            bounds[found] = row
        members = row - bounds[found] + 1
        x, y = x + (xy[row, 0] - x) / members, y + (xy[row, 1] - y) / members
    bounds[found + 1] = len(xy)
    return bounds[: found + 2]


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
