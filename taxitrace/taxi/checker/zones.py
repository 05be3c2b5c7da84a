"""The rectangle around a runway, and the part of each leg that lies in it."""

import numpy as np

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray, lengthy


def shares_inside(
    airport: Airport,
    physical_runway: int,
    clearance_m: float,
    grown_m: float,
    from_xy: FloatArray,
    to_xy: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The shares of each leg at which it enters and leaves `Runway.polygon(clearance_m)` grown by `grown_m`.

    For a leg that stays outside, `leaves <= enters`.
    """
    runway = airport.runways[physical_runway]
    direction = airport.directions[runway.directions[0]]
    margin_m = max(0.0, clearance_m - runway.width_m / 2) + grown_m
    half_m = np.array([direction.length_m, runway.width_m]) / 2 + margin_m
    east, north = direction.heading_xy
    axes = np.array([[east, north], [north, -east]])
    enters, leaves = _clip(axes, runway.ends_xy.mean(axis=0), half_m, from_xy, to_xy)
    return enters, leaves


@lengthy
def _clip(
    axes: FloatArray, middle_xy: FloatArray, half_m: FloatArray, from_xy: FloatArray, to_xy: FloatArray
) -> FloatArray:
    shares = np.empty((2, len(from_xy)))
    for leg in range(len(from_xy)):
        x, y = from_xy[leg, 0] - middle_xy[0], from_xy[leg, 1] - middle_xy[1]
        dx, dy = to_xy[leg, 0] - from_xy[leg, 0], to_xy[leg, 1] - from_xy[leg, 1]
        enters, leaves = 0.0, 1.0
        for axis in range(2):
            start_m, step_m = axes[axis, 0] * x + axes[axis, 1] * y, axes[axis, 0] * dx + axes[axis, 1] * dy
            step_m = step_m if step_m else 1e-12
            near, far = (-half_m[axis] - start_m) / step_m, (half_m[axis] - start_m) / step_m
            enters, leaves = max(enters, min(near, far)), min(leaves, max(near, far))
        shares[0, leg], shares[1, leg] = enters, leaves
    return shares
