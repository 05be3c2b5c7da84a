"""Unimpeded taxi times by stand and runway, from block and runway times alone.

They are means, which times to the minute leave unbiased. A low percentile of rounded times is not.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.common.arrays import BoolArray, FloatArray

LONGEST_TAXI_S = 7200  # as in EUROCONTROL's method: a longer one was not taxiing

_LIGHT_TRAFFIC = 1  # others under way on the same runway
_FEWEST_LIGHT = 20  # flights; with fewer, traffic counts as light up to the level that gives so many
_FEWEST_AT_A_LEVEL = 10  # flights; rarer levels of traffic are pooled
_PRIOR_FLIGHTS = (
    3  # a stand starts from its runway's time, with the weight of so many flights in light traffic
)
_LEAST_SD_S = 60.0
_OUTLIER_SDS = 4.0
_MEDIAN_DEVIATION_TO_SD = 1.4826
_ROUNDS = 8
_SCHEMA = pl.Schema(
    {
        "kind": pl.String(),
        "runway": pl.String(),
        "stand": pl.String(),
        "time_s": pl.Float64(),
        "sd_s": pl.Float64(),
        "samples": pl.Int64(),
    }
)


@dataclass(frozen=True)
class UnimpededTime:
    """Off-block to take-off, or landing to in-block, in light traffic."""

    kind: str
    runway: str
    stand: str | None  # None stands for any other
    time_s: float
    sd_s: float = 0.0  # from flight to flight
    samples: int = 0


def with_taxi_times(movements: pl.DataFrame) -> pl.DataFrame:
    """Adds `start_s` and `end_s`, in seconds since 1970, and `taxi_s`, to movements with A-CDM times.

    `taxi_s` is null where a time is missing, or the two are out of order or too far apart.
    """
    start_s, end_s = (
        pl.coalesce(*each).dt.epoch("ms") / 1000 for each in (("aobt", "aldt"), ("atot", "aibt"))
    )
    taxi_s = pl.when((end_s - start_s).is_between(0, LONGEST_TAXI_S)).then(end_s - start_s)
    return movements.with_columns(start_s=start_s, end_s=end_s, taxi_s=taxi_s)


def rounding_variance_s2(times_s: pl.Series) -> float:
    """What times to the minute add to the variance of the difference of two (Sheppard's correction)."""
    return 60.0**2 / 6 if (times_s.drop_nulls() % 60 == 0).all() else 0.0


def fit_unimpeded(movements: pl.DataFrame) -> tuple[UnimpededTime, ...]:
    """`movements` has `kind`, `runway`, `stand`, `de_iced` and the four actual times, of one day or many."""
    timed = (
        with_taxi_times(movements).drop_nulls(["taxi_s", "runway"]).sort("kind", "runway", "start_s", "end_s")
    )
    return tuple(
        each
        for (kind, runway), flights in timed.group_by("kind", "runway", maintain_order=True)
        for each in _fit_runway(kind, runway, flights)
    )


def with_unimpeded(movements: pl.DataFrame, times: tuple[UnimpededTime, ...]) -> pl.DataFrame:
    """Adds `unimpeded_s` and `unimpeded_sd_s`. They are null on a runway that `times` lacks."""
    known = pl.DataFrame([vars(each) for each in times], _SCHEMA).drop("samples")
    by_runway = known.filter(pl.col("stand").is_null()).drop("stand")
    return (
        movements.join(known, on=["kind", "runway", "stand"], how="left", maintain_order="left")
        .join(by_runway, on=["kind", "runway"], how="left", maintain_order="left")
        .with_columns(
            unimpeded_s=pl.coalesce("time_s", "time_s_right"),
            unimpeded_sd_s=pl.coalesce("sd_s", "sd_s_right"),
        )
        .drop("time_s", "time_s_right", "sd_s", "sd_s_right")
    )


def _fit_runway(kind: str, runway: str, flights: pl.DataFrame) -> list[UnimpededTime]:
    """Taxi time = a term for the stand + a term for the number already under way, by weighted least squares.

    So every flight helps to tell the stands apart, and those in light traffic set the level.
    """
    start_s, end_s = flights["start_s"].to_numpy(), flights["end_s"].to_numpy()
    # Times in the same minute are in no known order, and count half.
    started = (start_s.searchsorted(start_s) + start_s.searchsorted(start_s, "right") - 1) / 2
    ended = (np.sort(end_s).searchsorted(start_s) + np.sort(end_s).searchsorted(start_s, "right")) / 2
    flights = flights.with_columns(under_way=pl.Series(started - ended).clip(0)).filter(~pl.col("de_iced"))
    if flights.is_empty():
        return []
    counts = flights["under_way"].sort()
    light = max(_LIGHT_TRAFFIC, counts[min(_FEWEST_LIGHT, len(counts)) - 1])
    heaviest = max(light + 1, counts[-min(_FEWEST_AT_A_LEVEL, len(counts))])
    level = (
        pl.when(pl.col("under_way") > light)
        .then(pl.col("under_way").clip(None, heaviest).ceil())
        .otherwise(0)
    )
    levels = flights.select(level.rank("dense") - 1).to_series().to_numpy().astype(np.int64)
    names, stands = np.unique(flights["stand"].fill_null("").to_numpy().astype(str), return_inverse=True)
    taxi_s, by_stand_s, kept = flights["taxi_s"].to_numpy(), np.zeros(len(names)), np.ones(len(levels))
    for _ in range(_ROUNDS):
        rest_s = taxi_s - by_stand_s[stands]
        kept[levels == 0] = _is_usual(rest_s[levels == 0])
        at_level = np.bincount(levels, kept)
        by_level_s = np.bincount(levels, kept * rest_s) / at_level
        variance_s2 = np.bincount(levels, kept * (rest_s - by_level_s[levels]) ** 2) / at_level
        rising_s2 = np.maximum.accumulate(np.maximum(variance_s2, _LEAST_SD_S**2))
        weights = kept * (rising_s2[0] / rising_s2)[levels] * (names != "")[stands]
        sums_s = np.bincount(stands, weights * (taxi_s - by_level_s[levels]))
        by_stand_s[:] = sums_s / (np.bincount(stands, weights) + _PRIOR_FLIGHTS)
    times_s = (np.average(taxi_s - by_stand_s[stands], weights=kept * (levels == 0)) + by_stand_s).clip(0)
    sd_s = max(variance_s2[0] - rounding_variance_s2(flights["end_s"]), 0.0) ** 0.5
    rows = [(None, times_s[stands].mean(), len(stands))]
    rows += [row for row in zip(names.tolist(), times_s, np.bincount(stands), strict=True) if row[0]]
    return [
        UnimpededTime(kind, runway, stand, round(float(time_s), 1), round(float(sd_s), 1), int(samples))
        for stand, time_s, samples in rows
    ]


def _is_usual(times_s: FloatArray) -> BoolArray:
    """A flight that took far longer in light traffic waited for something else, such as a slot."""
    deviation_s = times_s - np.median(times_s)
    sd_s = max(_MEDIAN_DEVIATION_TO_SD * float(np.median(np.abs(deviation_s))), _LEAST_SD_S)
    return np.asarray(deviation_s <= _OUTLIER_SDS * sd_s)
