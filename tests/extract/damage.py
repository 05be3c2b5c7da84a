"""What sensors do to tracks. Each function takes points and a random generator."""

import math

import numpy as np
import polars as pl
from scipy.signal import lfilter

_SECOND = pl.col("time").dt.epoch("s")
_POSITION = pl.col("latitude", "longitude")


def _moved(points, north_m, east_m):
    east_degrees = pl.Series(east_m) / 111_200 / pl.col("latitude").radians().cos()
    return points.with_columns(
        pl.col("latitude") + pl.Series(north_m) / 111_200, longitude=pl.col("longitude") + east_degrees
    )


def _during(length_s, every_s, random):
    return (_SECOND + int(random.integers(every_s))) % every_s < length_s


def thin(step_s):
    return lambda points, random: points.filter(_during(1, step_s, random))


def gaps(length_s, every_s):
    return lambda points, random: points.filter(~_during(length_s, every_s, random))


def freeze(length_s, every_s):
    def frozen(points, random):
        live = pl.when(~_during(length_s, every_s, random)).then(_POSITION)
        return points.sort("time").with_columns(live.forward_fill().over("flight_id")).drop_nulls("latitude")

    return frozen


def noise(sigma_m):
    return lambda points, random: _moved(points, *random.normal(0, sigma_m, (2, len(points))))


def offset(north_m, east_m):
    return lambda points, random: _moved(points, np.full(len(points), north_m), np.full(len(points), east_m))


def drift(sigma_m):
    def drifted(points, random):
        error_m = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], random.normal(0, sigma_m, (2, len(points))))
        return _moved(points.sort("flight_id", "time"), *error_m)

    return drifted


def strays(share, sigma_m):
    def strayed(points, random):
        return _moved(
            points, *random.normal(0, sigma_m, (2, len(points))) * (random.random(len(points)) < share)
        )

    return strayed


def reflections(share, sigma_m, rows):
    def reflected(points, random):
        bursts = len(points) // rows + 1
        error_m = random.normal(0, sigma_m, (2, bursts)) * (random.random(bursts) < share)
        return _moved(points.sort("flight_id", "time"), *error_m.repeat(rows, axis=1)[:, : len(points)])

    return reflected


def echoes(late_rows, share):
    def echoed(points, random):
        old = pl.Series(random.random(len(points)) < share)
        position = pl.when(old).then(_POSITION.shift(late_rows).over("flight_id")).otherwise(_POSITION)
        return points.sort("flight_id", "time").with_columns(position).drop_nulls("latitude")

    return echoed


def recurring_offset(north_m, east_m, share, rows=1):
    def displaced(points, random):
        is_off = (random.random(len(points) // rows + 1) < share).repeat(rows)[: len(points)]
        return _moved(points.sort("flight_id", "time"), north_m * is_off, east_m * is_off)

    return displaced


def rebroadcast(late_s, every_s=2, off_m=0.0, sigma_m=0.0, flights=1):
    """Adds a copy of every so many `flights`, under an address of its own and with no type."""

    def copied(points, random):
        number = pl.col("flight_id").rank("dense")
        address = pl.format("~{}", number)
        copy = thin(every_s)(points.filter(number % flights == 0), random).with_columns(
            pl.col("time") + pl.duration(milliseconds=round(1000 * late_s)),
            flight_id=address,
            aircraft_id=address,
            aircraft_type=pl.lit(None, pl.String),
        )
        return pl.concat([points, together(offset(off_m, 0), noise(sigma_m))(copy, random)])

    return copied


def as_readsb_trace(points, random):
    """The points that a trace keeps on the ground: after 50 m, after 10 m and 5 s, or else after 80 s."""
    points, kept = points.sort("flight_id", "time"), []
    east = pl.col("longitude") * pl.col("latitude").mean().radians().cos()
    rows = points.select("flight_id", _SECOND, pl.col("latitude") * 111_200, east * 111_200).rows()
    for number, (name, second, *xy) in enumerate(rows):
        last_name, last_second, *last_xy = rows[kept[-1]] if kept else (None, 0, 0, 0)
        moved_m, silent_s = math.dist(xy, last_xy), second - last_second
        if name != last_name or moved_m > 50 or (moved_m > 10 and silent_s >= 5) or silent_s >= 80:
            kept.append(number)
    return points[kept]


def shuffled_with_duplicates(points, random):
    doubled = pl.concat([points, points.filter(random.random(len(points)) < 0.3)])
    return doubled[random.permutation(len(doubled))]


def positions_only(points, random):
    return points.select("time", "flight_id", _POSITION)


def wrong_reports(points, random):
    count = len(points)
    return points.with_columns(
        altitude_ft=random.uniform(-1000, 36_000, count),
        groundspeed_kt=random.uniform(0, 400, count),
        on_ground=random.random(count) < 0.5,
    )


def late_clock(points, random):
    error = pl.Series(random.normal(0, 700_000, len(points)).astype(int)).cast(pl.Duration("us"))
    return points.with_columns(pl.col("time") + error)


def four_decimals(points, random):
    return points.with_columns(_POSITION.round(4))


def together(*damages):
    def damaged(points, random):
        for damage in damages:
            points = damage(points, random)
        return points

    return damaged


DAMAGES = {
    "one point in 5 s": thin(5),
    "one point in 10 s": thin(10),
    "60 s gaps": gaps(60, 400),
    "frozen positions": freeze(40, 300),
    "noise": noise(5),
    "drift": drift(4),
    "30 m off the map": offset(-21.0, 21.0),
    "points 500 km away": strays(0.02, 500_000),
    "points 500 m away": strays(0.02, 500),
    "reflections": reflections(0.03, 150, 8),
    "unsorted and duplicate rows": shuffled_with_duplicates,
    "positions only": positions_only,
    "wrong altitude, speed and flags": wrong_reports,
    "jittering clock": late_clock,
    "four decimals": four_decimals,
    "many at once": together(thin(4), gaps(30, 400), noise(4), strays(0.01, 3000), positions_only),
}
