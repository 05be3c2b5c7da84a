"""A flight list as the simulator takes it: a start, a runway and a stand for each flight."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.simulate.draws import Streams
from taxitrace.traffic.habits import Scatter, Use

KNOWN = ("flight_id", "kind", "runway", "stand", "aircraft_type", "aobt", "aldt", "sobt", "sibt")
GOLDEN_RATIO = 0.618034  # its multiples spread evenly between 0 and 1
_STAND_BUSY_S = 1800.0  # a stand is not given to a flight this soon after another has used it
_ADDED_SPREAD_S = 900.0  # either way, of a copy from its original
MOST_TURN_DEG = 90  # between runways that are in use together
# Typical of a European airport in summer.
_DEFAULT_DELAYS_S = {
    "departure": tuple(60.0 * each for each in (-6, -3, -1, 0, 2, 4, 7, 12, 21, 50)),
    "arrival": tuple(60.0 * each for each in (-28, -19, -14, -10, -7, -3, 1, 7, 17, 48)),
}


def timed_flights(movements: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The `KNOWN` columns, with each flight's `row`, `start_s`, local `day` and `hour`, and its `stream`.

    No take-off or in-block time gets past this function. The rows are in order of time.
    Three columns are for studies to set: a factor on the `pace`, the least `landing_gap_s` behind the
    runway's last landing, and whether the flight was `added` as a copy of another.
    """
    departs = pl.col("kind") == "departure"
    actual, scheduled = (
        pl.when(departs).then(one).otherwise(other) for one, other in (("aobt", "aldt"), ("sobt", "sibt"))
    )
    local = pl.col("start").dt.convert_time_zone(timezone)
    name = pl.format("{} {} {}", pl.col("flight_id").fill_null(""), "kind", "day")
    return (
        movements.select(KNOWN)
        .with_row_index("row")
        .with_columns(start=pl.coalesce(actual, scheduled), scheduled=actual.is_null())
        .sort("start", "flight_id", "kind", "row", nulls_last=True)
        .with_columns(
            start_s=pl.col("start").dt.epoch("ms") / 1000, day=local.dt.date(), hour=local.dt.hour()
        )
        .with_columns(stream=pl.format("{} {}", name, pl.int_range(pl.len()).over(name)))
        .with_columns(pace=1.0, landing_gap_s=0.0, added=False)
    )


def start_times_s(flights: pl.DataFrame, scatter: Scatter, streams: Streams, run: int) -> FloatArray:
    """The off-block and landing times of one run. A scheduled flight gets one of the usual delays."""
    off_block_s = streams.one_of(run, "delay", scatter.off_block_delay_s or _DEFAULT_DELAYS_S["departure"])
    landing_s = streams.one_of(run, "delay", scatter.landing_delay_s or _DEFAULT_DELAYS_S["arrival"])
    delay_s = np.where(flights["kind"] == "departure", off_block_s, landing_s)
    shift_s = flights["added"].to_numpy() * _ADDED_SPREAD_S * (2 * streams.uniform(run, "added") - 1)
    return np.asarray(flights["start_s"].to_numpy() + flights["scheduled"].to_numpy() * delay_s + shift_s)


def approach_waits_s(flights: pl.DataFrame, start_s: FloatArray) -> FloatArray:
    """By flight: how long a landing is put off to keep its `landing_gap_s`, first come, first served."""
    gaps_s = pl.col("landing_gap_s").cum_sum()
    return (
        flights.select("kind", "runway", "landing_gap_s", start_s=start_s)
        .select(
            ((pl.col("start_s") - gaps_s).cum_max() - (pl.col("start_s") - gaps_s))
            .over("kind", "runway", order_by="start_s")
            .round(3)
        )
        .to_series()
        .to_numpy()
    )


def with_usual_places(flights: pl.DataFrame, uses: Sequence[Use], seed: int) -> pl.DataFrame:
    """Gives each flight that lacks a runway or a stand one of the airport's usual pairs, if any fits.

    A runway must face the way of the one that the list last named, and a stand should be free.
    """
    lacking = flights.with_row_index("at").filter(pl.col("runway").is_null() | pl.col("stand").is_null())
    if lacking.is_empty() or not uses:
        return flights
    kind, runway, stand = (
        np.array([getattr(each, name) or "" for each in uses]) for name in ("kind", "runway", "stand")
    )
    counts = np.array([each.flights for each in uses], float)
    headings_deg = np.array(list(map(heading_deg, runway)))
    busiest = max(dict.fromkeys(runway.tolist()), key=lambda name: counts[runway == name].sum())
    in_use = flights["runway"].fill_null(strategy="forward").fill_null(busiest)
    runways, stands = flights["runway"].to_list(), flights["stand"].to_list()
    used_s: defaultdict[str, list[float]] = defaultdict(list)
    for name, start_s in flights.drop_nulls("stand").select("stand", "start_s").iter_rows():
        used_s[name].append(start_s)
    draws = Streams(lacking["stream"], seed).uniform(0, "place").tolist()
    for (at, own_kind, start_s), draw in zip(
        lacking.select("at", "kind", "start_s").rows(), draws, strict=True
    ):
        fits = kind == own_kind
        turn_deg = np.abs((headings_deg - heading_deg(runways[at] or in_use[at]) + 180) % 360 - 180)
        for wish in (runway == runways[at], ~(turn_deg > MOST_TURN_DEG), stand == stands[at]):
            fits = fits & wish if (fits & wish).any() else fits
        if not fits.any():
            continue
        weights = (counts * fits).cumsum()
        tries = weights.searchsorted((draw + np.arange(8) * GOLDEN_RATIO) % 1 * weights[-1], "right").tolist()
        chosen = next(
            (each for each in tries if stands[at] or _is_free(used_s[stand[each]], start_s)), tries[0]
        )
        runways[at] = runways[at] or uses[chosen].runway
        if not stands[at] and (name := uses[chosen].stand):
            stands[at] = name
            used_s[name].insert(bisect(used_s[name], start_s), start_s)
    return flights.with_columns(
        runway=pl.Series(runways, dtype=pl.String), stand=pl.Series(stands, dtype=pl.String)
    )


def _is_free(used_s: list[float], start_s: float) -> bool:
    return bisect(used_s, start_s - _STAND_BUSY_S) == bisect(used_s, start_s)


def heading_deg(runway: str) -> float:
    """NaN for a runway that is not named by its heading."""
    return 10.0 * int(number[0]) if (number := re.match(r"[0-9]{1,2}(?![0-9])", runway)) else np.nan
