"""The rectangle around a runway, and the part of each leg that lies in it."""

import numpy as np

from taxitrace.airport.model import Airport
from taxitrace.arrays import FloatArray


def shares_inside(
    airport: Airport,
    physical_runway: int,
    clearance_m: float,
    grown_m: float,
    from_xy: FloatArray,
    to_xy: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The shares of each leg at which it enters and leaves `Runway.polygon(clearance_m)` grown by `grown_m`.

    A leg that stays outside leaves no later than it enters.
    """
    runway = airport.runways[physical_runway]
    direction = airport.directions[runway.directions[0]]
    margin_m = max(0.0, clearance_m - runway.width_m / 2) + grown_m
    half_m = np.array([direction.length_m, runway.width_m]) / 2 + margin_m
    east, north = direction.heading_xy
    to_runway_frame = np.array([[east, north], [north, -east]])
    start = to_runway_frame @ (from_xy - runway.ends_xy.mean(axis=0)).T
    step = to_runway_frame @ (to_xy - from_xy).T
    step[step == 0] = 1e-12
    near, far = (-half_m[:, None] - start) / step, (half_m[:, None] - start) / step
    return np.minimum(near, far).max(axis=0, initial=0), np.maximum(near, far).min(axis=0, initial=1)
