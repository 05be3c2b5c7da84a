"""Capacity curves. A set of points is an (n, 2) array of arrivals and departures in one interval."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from taxitrace.common.arrays import IntArray


def trade_off_points(points: ArrayLike) -> IntArray:
    """Those that no other point beats on one count and matches on the other, by rising arrivals."""
    falling = np.unique(np.asarray(points, dtype=np.int64).reshape(-1, 2), axis=0)[::-1]
    best_so_far = np.r_[-1, np.maximum.accumulate(falling[:-1, 1])]
    return np.ascontiguousarray(falling[falling[:, 1] > best_so_far][::-1])


def points_under(corners: ArrayLike) -> IntArray:
    """The trade-off points of the area between the axes and straight lines through these corners."""
    line = np.asarray(corners, dtype=float)
    line = line[np.lexsort((-line[:, 1], line[:, 0]))]
    found = [np.floor(line)]
    for (left, high), (right, low) in pairwise(line):
        arrivals = np.arange(np.ceil(left), right)
        departures = np.interp(arrivals, (left, right), (high, low))
        found.append(np.column_stack([arrivals, np.floor(departures + 1e-9)]))
    return trade_off_points(np.concatenate(found))


def hull_corners(points: IntArray) -> IntArray:
    """The corners of the least concave line that is nowhere below these trade-off points."""
    corners: list[list[int]] = []
    for u, v in points.tolist():
        while len(corners) > 1:
            (u0, v0), (u1, v1) = corners[-2:]
            if (u1 - u0) * (v - v0) < (v1 - v0) * (u - u0):
                break
            corners.pop()
        corners.append([u, v])
    return np.array(corners, dtype=np.int64)


def allows(points: IntArray, capacity: ArrayLike) -> bool:
    return bool((points >= np.asarray(capacity)).all(axis=1).any())
