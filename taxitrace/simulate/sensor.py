"""What a surveillance system makes of the true positions."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.signal import lfilter

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import BoolArray
from taxitrace.simulate.flown import Flown

_DRIFT_S = 20.0  # how long the slow part of the error lasts
_DRIFT_SHARE = 0.64  # of the error's variance; the rest is new each second
_MISSED_SHARE = 0.01
_ALTITUDE_STEP_FT = 25
_HOLE_S = (50, 240)


@dataclass(frozen=True)
class Sensor:
    """The defaults are those of an airport's own surface system."""

    interval_s: int = 1
    hole_share: float = 0.0  # of the flights: each is lost once on the ground, for up to four minutes
    silent_at_rest: bool = False
    decimals: int | None = None  # of a degree
    late_start_s: int = 0  # a departure is first seen up to this long after its track would start
    airborne_s: int = 0  # how much more of the approach and the climb it sees


SENSORS = {
    "surface": Sensor(),
    "adsb": Sensor(10, 0.4, True, 5, 240, 120),
    "sparse": Sensor(60, 0.2, True, 4, 240, 240),
}


def observe(
    airport: Airport, flights: list[Flown], noise_m: float, sensor: Sensor, random: np.random.Generator
) -> pl.DataFrame:
    """The reports, with `flight` as an index into `flights`. Without noise, none is missed by chance."""
    flights = [_with_more_flight(flight, sensor.airborne_s) for flight in flights]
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
    if sensor.decimals is not None:
        latitude, longitude = latitude.round(sensor.decimals), longitude.round(sensor.decimals)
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
    heard = random.random(len(xy)) >= (_MISSED_SHARE if noise_m else 0)
    heard &= np.concatenate([np.zeros(0, bool), *(_heard(flight, sensor, random) for flight in flights)])
    return reports.filter(heard).sort("second", "flight")


def _with_more_flight(flight: Flown, seconds: int) -> Flown:
    """Straight on, before a landing or after a take-off."""
    rows, more = np.column_stack([flight.xy, flight.height_ft]), np.arange(1, seconds + 1)[:, None]
    if flight.truth["kind"] == "arrival":
        rows, first_s = (
            np.vstack([rows[0] + more[::-1] * (rows[0] - rows[1]), rows]),
            flight.first_s - seconds,
        )
    else:
        rows, first_s = np.vstack([rows, rows[-1] + more * (rows[-1] - rows[-2])]), flight.first_s
    return Flown(first_s, rows[:, :2], rows[:, 2], flight.truth)


def _heard(flight: Flown, sensor: Sensor, random: np.random.Generator) -> BoolArray:
    second, truth = flight.first_s + np.arange(len(flight.xy)), flight.truth
    heard: BoolArray = second % sensor.interval_s == 0
    if sensor.silent_at_rest:
        rows = np.flatnonzero(heard)
        heard[rows[1:]] = np.diff(flight.xy[rows], axis=0).any(axis=1)
    if random.random() < sensor.hole_share:
        end_s = truth["runway_time" if truth["kind"] == "departure" else "end_time"]
        from_s = random.uniform(end_s - truth["taxi_time_s"], end_s)
        heard &= (second < from_s) | (second > min(from_s + random.uniform(*_HOLE_S), end_s))
    if truth["kind"] == "departure":
        heard &= second >= flight.first_s + sensor.late_start_s * random.random()
    return heard
