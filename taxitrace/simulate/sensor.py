"""What a surface surveillance system makes of the true positions."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

from taxitrace.airport.model import Airport
from taxitrace.simulate.flown import Flown

_DRIFT_S = 20.0  # how long the slow part of the error lasts
_DRIFT_SHARE = 0.64  # of the error's variance; the rest is new each second
_MISSED_SHARE = 0.01
_ALTITUDE_STEP_FT = 25


def observe(
    airport: Airport, flights: list[Flown], noise_m: float, random: np.random.Generator
) -> pl.DataFrame:
    """A report a second, with `flight` as an index into `flights`. Without noise, none is missed."""
    counts = [len(flight.xy) for flight in flights]
    xy = np.concatenate([np.empty((0, 2)), *(flight.xy for flight in flights)])
    height_ft = np.concatenate([[], *(flight.height_ft for flight in flights)])
    second = np.concatenate([[], *(flight.first_s + np.arange(len(flight.xy)) for flight in flights)])
    memory = np.exp(-1 / _DRIFT_S)
    drift = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(xy.shape), axis=0)
    xy += noise_m * (
        np.sqrt(_DRIFT_SHARE) * drift + np.sqrt(1 - _DRIFT_SHARE) * random.standard_normal(xy.shape)
    )
    latitude, longitude = airport.projection.to_degrees(xy)
    steps = np.round((airport.elevation_ft + height_ft) / _ALTITUDE_STEP_FT)
    reports = pl.DataFrame(
        {
            "second": second,
            "flight": np.repeat(np.arange(len(flights)), counts),
            "latitude": latitude,
            "longitude": longitude,
            "altitude_ft": _ALTITUDE_STEP_FT * steps,
        }
    )
    return reports.filter(random.random(len(xy)) >= (_MISSED_SHARE if noise_m else 0)).sort(
        "second", "flight"
    )
