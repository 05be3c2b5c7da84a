"""The nearest point of a line, for compiled loops. Shapely would make an object of every point."""

import math

import numpy as np

from taxitrace.common.arrays import FloatArray, compiled, inner


@inner
def nearest_on_line(
    xy: FloatArray, run_m: FloatArray, first: int, stop: int, x: float, y: float
) -> tuple[float, float]:
    """How far along the line of vertices `first` to `stop` the point lies, and how far off it."""
    best_m, best_squared = run_m[first], (x - xy[first, 0]) ** 2 + (y - xy[first, 1]) ** 2
    for vertex in range(first, stop - 1):
        east, north = xy[vertex + 1, 0] - xy[vertex, 0], xy[vertex + 1, 1] - xy[vertex, 1]
        to_x, to_y = x - xy[vertex, 0], y - xy[vertex, 1]
        share = min(max((to_x * east + to_y * north) / max(east * east + north * north, 1e-12), 0.0), 1.0)
        squared = (to_x - share * east) ** 2 + (to_y - share * north) ** 2
        if squared < best_squared:
            best_m, best_squared = run_m[vertex] + share * (run_m[vertex + 1] - run_m[vertex]), squared
    return best_m, math.sqrt(best_squared)


@compiled
def nearest_on_route(
    route_xy: FloatArray, run_m: FloatArray, xy: FloatArray, low_m: FloatArray, high_m: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """How far along and off the route each point lies, looking only between its own two distances."""
    along_m, off_m = np.empty(len(xy)), np.empty(len(xy))
    first = 0
    for point in range(len(xy)):
        while first < len(run_m) - 2 and run_m[first + 1] <= low_m[point]:
            first += 1
        stop = first + 1
        while stop < len(run_m) - 1 and run_m[stop] < high_m[point]:
            stop += 1
        along_m[point], off_m[point] = nearest_on_line(
            route_xy, run_m, first, stop + 1, xy[point, 0], xy[point, 1]
        )
    return along_m, off_m
