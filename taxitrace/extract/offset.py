"""A steady offset between a track and the map: a shifted photograph, a sensor's bias, or an aircraft's own.

Each track is judged by itself, so that a movement does not depend on what else is in the input.
Weakness: an offset along a route that never turns is not seen.
"""

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.nearest import nearest_on_line
from taxitrace.extract.network import MatchingGraph, nearby_edges
from taxitrace.extract.positions import Positions, clusters

_SPACING_M = 15.0
_MAX_SAMPLES = 60
_MIN_SAMPLES = 20
_EDGES_LOOKED_AT = 12
_OFF_LINE_M = 12.0  # any further is no worse
_GOOD_FIT_M = 5.0
_MAX_MISFIT_SHARE = 0.5
_MISFIT_PER_M = 0.02  # of two shifts that fit alike, the shorter wins
_MIN_OFFSET_M = 6.0
_GRIDS_M = (np.arange(-42.0, 43, 6), np.arange(-4.0, 5))  # coarse, then fine


def shift_onto_map(positions: Positions, on_ground: BoolArray, network: MatchingGraph) -> FloatArray | None:
    """What to add to the positions, if they miss the lines and one shift puts that right."""
    xy = positions.xy.compress(on_ground, axis=0)
    if len(xy) < _MIN_SAMPLES:
        return None
    moved = clusters(xy, _SPACING_M + 3 * positions.noise_m)[:-1]
    xy = xy[moved[:: len(moved) // _MAX_SAMPLES + 1]]
    edges, _, off_m = nearby_edges(network, xy, _EDGES_LOOKED_AT)
    misfit_m = np.sqrt(np.mean(np.minimum(off_m[:, 0], _OFF_LINE_M) ** 2))
    if len(xy) < _MIN_SAMPLES or misfit_m <= _GOOD_FIT_M:
        return None
    shift = np.zeros(2)
    for steps_m in _GRIDS_M:
        shifts = shift + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
        misfits_m = _misfits_m(network, xy, edges, shifts)
        best = (misfits_m + _MISFIT_PER_M * np.hypot(*shifts.T)).argmin()
        shift = shifts[best]
    convincing = misfits_m[best] <= _MAX_MISFIT_SHARE * misfit_m
    return shift if convincing and np.hypot(*shift) >= _MIN_OFFSET_M else None


@compiled
def _misfits_m(network: MatchingGraph, xy: FloatArray, edges: IntArray, shifts: FloatArray) -> FloatArray:
    """For each shift, the root mean square of the points' distances from their nearest lines."""
    misfits_m = np.zeros(len(shifts))
    for shift in range(len(shifts)):
        for point in range(len(xy)):
            x, y, off_m = xy[point, 0] + shifts[shift, 0], xy[point, 1] + shifts[shift, 1], _OFF_LINE_M
            for edge in edges[point]:
                if edge >= 0:
                    first, stop = network.first_vertex[edge], network.first_vertex[edge + 1]
                    off_m = min(
                        off_m, nearest_on_line(network.vertex_xy, network.vertex_m, first, stop, x, y)[1]
                    )
            misfits_m[shift] += off_m**2 / len(xy)
        misfits_m[shift] **= 0.5
    return misfits_m
