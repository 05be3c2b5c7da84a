"""Simulate one day at any airport."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from taxitrace.airport.access import runway_access
from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError
from taxitrace.simulate.day import DaySimulation, Movement
from taxitrace.simulate.flown import Flown, fly
from taxitrace.simulate.haneda import HANEDA
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.routes import Routes
from taxitrace.simulate.sensor import Sensor, observe
from taxitrace.simulate.winds import RunwaysInUse, choose_wind

DEFAULT_DAY = date(2019, 5, 13)
MOST_MOVEMENTS = 10_000
_MOVEMENTS_A_STAND = 6
_MOVEMENTS_A_RUNWAY = 300
_MOST_NOISE_M = 100.0

_TIMES = ("start_time", "runway_time", "end_time", "runway_exit_time")
_TRUTH = {
    **dict.fromkeys(("kind", "aircraft_type", "runway", "gate", "terminal"), pl.String),
    "aircraft": pl.Int64,
    **dict.fromkeys(
        (*_TIMES, "taxi_distance_m", "taxi_time_s", "pushback_s", "engine_start_s", "hold_s"), pl.Float64
    ),
    "route": pl.String,
    **dict.fromkeys(("traffic_wait_s", "own_stop_s"), pl.Float64),
}


@dataclass(frozen=True, eq=False)
class SimulatedTraffic:
    """Times are UTC instants."""

    airport: Airport
    day: date
    wind: str
    points: pl.DataFrame  # time, flight_id, latitude, longitude, altitude_ft, aircraft_type; in time order
    truth: pl.DataFrame  # a row a movement, in order of `runway_time`, named as in the table `movements`
    left_out: int  # movements of the timetable that found no stand, aircraft or runway

    def summary(self) -> dict[str, Any]:
        arrivals = len(self.truth.filter(kind="arrival"))
        return {
            "day": self.day,
            "wind": self.wind,
            "arrivals": arrivals,
            "departures": len(self.truth) - arrivals,
            "left_out": self.left_out,
            "taxi_distance_km": round(float(self.truth["taxi_distance_m"].sum()) / 1000, 1),
            "taxi_time_s": int(self.truth["taxi_time_s"].sum()),
            "points": len(self.points),
        }


def simulate(
    airport: Airport,
    day: date = DEFAULT_DAY,
    *,
    seed: int = 0,
    wind: str | None = None,
    movements: int | None = None,
    scale: float = 1.0,
    hours: tuple[int, int] = (0, 24),
    noise_m: float = 1.5,
    sensor: Sensor | None = None,
    pattern: Pattern | None = None,
) -> SimulatedTraffic:
    """The same arguments give the same traffic, and each day has its own.

    The timetable covers `hours`, in local time. It holds `scale` times `movements`, which is by default the
    airport's usual number in those hours. `noise_m` is the standard deviation of a position on each axis.
    """
    _require_sense(seed, movements, scale, hours, noise_m)
    random = np.random.default_rng([seed, day.toordinal()])
    pattern, access = pattern or usual_pattern(airport), runway_access(airport)
    wind, runways = choose_wind(airport, access, pattern, wind)
    hour_starts_s = _hour_starts_s(day, airport.timezone)
    routes = Routes(airport, access, runways, pattern.one_way_deg)
    operations = DaySimulation(routes, runways, pattern, hour_starts_s - hour_starts_s[0], random)

    weights, share_of_day = _hourly_weights(pattern, hours)
    usual = pattern.daily_movements or _usual_movements(airport, operations, runways)
    count = round(min(scale * (usual * share_of_day if movements is None else movements), MOST_MOVEMENTS + 1))
    if count > MOST_MOVEMENTS:
        raise UserError(f"That is over {MOST_MOVEMENTS:,} movements a day. Ask for fewer, on more days.")
    if not count:
        raise UserError(
            "That leaves no movement. Choose other hours, a larger scale or a number of movements."
        )
    arrivals = round(count * weights[0].sum() / weights.sum())
    cleared = operations.run((weights[0], arrivals), (weights[1], count - arrivals))
    points, truth = record(airport, day, cleared, noise_m, sensor or Sensor(), random)
    return SimulatedTraffic(airport, day, wind, points, truth, count - len(cleared))


def usual_pattern(airport: Airport) -> Pattern:
    return HANEDA if airport.code == "RJTT" else Pattern()


def record(
    airport: Airport,
    day: date,
    cleared: list[Movement],
    noise_m: float,
    sensor: Sensor,
    random: np.random.Generator,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The points and the truth of a `SimulatedTraffic`."""
    midnight_s = _hour_starts_s(day, airport.timezone)[0]
    flights = sorted(
        (fly(airport, movement, random) for movement in cleared), key=lambda f: f.truth["runway_time"]
    )
    truth = _truth(flights, midnight_s)
    reports = observe(airport, flights, noise_m, sensor, random)
    points = reports.select(
        _instant("second", midnight_s).alias("time"),
        truth["flight_id"].gather(reports["flight"]),
        "latitude",
        "longitude",
        "altitude_ft",
        truth["aircraft_type"].gather(reports["flight"]),
    )
    return points, truth


def _require_sense(
    seed: int, movements: int | None, scale: float, hours: tuple[int, int], noise_m: float
) -> None:
    if seed < 0:
        raise UserError(f"The seed is {seed}. Give a whole number from 0 up.")
    if movements is not None and not 1 <= movements <= MOST_MOVEMENTS:
        raise UserError(f"Cannot simulate {movements} movements a day. Give 1 to {MOST_MOVEMENTS:,}.")
    if not 0 < scale < math.inf:
        raise UserError(
            f"The scale is {scale:g}. Give a number above 0, such as 1.2 for a fifth more traffic."
        )
    if not 0 <= hours[0] < hours[1] <= 24:
        raise UserError(
            f"The hours {hours[0]} to {hours[1]} are not part of a day. Give a range within 0 to 24."
        )
    if not 0 <= noise_m <= _MOST_NOISE_M:
        raise UserError(f"The noise is {noise_m:g} m. Give 0 to {_MOST_NOISE_M:g}.")


def _hour_starts_s(day: date, timezone: str) -> FloatArray:
    """When the local clock shows each hour from 0 to 24, in seconds since 1970."""
    midnight = datetime.combine(day, time(), ZoneInfo(timezone))
    return np.array([(midnight + timedelta(hours=hour)).timestamp() for hour in range(25)])


def _hourly_weights(pattern: Pattern, hours: tuple[int, int]) -> tuple[FloatArray, float]:
    """For arrivals and departures, and the share of the day's traffic that these hours usually have."""
    whole_day = np.array([pattern.hourly_arrivals, pattern.hourly_departures], float)
    wanted = np.isin(np.arange(24), np.arange(*hours))
    weights = whole_day * wanted
    return weights if weights.any() else np.ones((2, 24)) * wanted, float(weights.sum() / whole_day.sum())


def _usual_movements(airport: Airport, operations: DaySimulation, runways: RunwaysInUse) -> int:
    passenger = operations.usable & [stand.passenger for stand in airport.stands]
    stands = int(passenger.sum() or operations.usable.sum())
    return min(
        _MOVEMENTS_A_STAND * stands, _MOVEMENTS_A_RUNWAY * len({*runways["arrival"], *runways["departure"]})
    )


def _instant(seconds: str, midnight_s: float) -> pl.Expr:
    return ((pl.col(seconds) + midnight_s) * 1e6).cast(pl.Int64).cast(pl.Datetime("us", "UTC"))


def _truth(flights: list[Flown], midnight_s: float) -> pl.DataFrame:
    truth = pl.DataFrame([flight.truth for flight in flights], schema=_TRUTH)
    ids = pl.Series("flight_id", [f"SIM{number:05d}" for number in range(1, len(flights) + 1)], pl.String)
    return truth.insert_column(0, ids).with_columns(
        *(_instant(name, midnight_s) for name in _TIMES), pl.col("taxi_distance_m").round(1)
    )
