"""Each logged flight finds its own track, or none."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from support import logs
from taxitrace.common.errors import UserError
from taxitrace.logs.joined import without_tracks
from taxitrace.logs.matching import match_tracks, require_same_clock

AIRLINES = {"AFR": "AF", "TVF": "TO", "EJU": "EC"}


def busy_day(seed, count=600, noise_s=5):
    """Tracks under callsigns, and their log under flight numbers. The number in each id is the truth."""
    random = np.random.default_rng(seed)
    lanes = [("arrival", "27L"), ("arrival", "27R"), ("departure", "26")]
    rows = []
    for kind, runway in lanes:
        for time_s in 6 * 3600 + np.cumsum(70 + random.exponential(60, count // 3)):
            rows.append(
                (
                    kind,
                    runway,
                    time_s,
                    str(random.choice(list(AIRLINES))),
                    str(random.choice(["A320", "B738", "A320"])),
                )
            )
    day = pl.DataFrame(
        rows, ["kind", "runway", "time_s", "airline", "aircraft_type"], orient="row"
    ).with_row_index()

    def at(seconds):
        return logs.START + pl.duration(seconds=seconds.round().cast(pl.Int64))

    tracks = day.select(
        "kind",
        "runway",
        "aircraft_type",
        movement_id=pl.col("index").cast(pl.String),
        flight_id=pl.format("{}{}UZ", "airline", pl.col("index") % 90),
        gate=pl.lit(None, pl.String),
        runway_time=at(pl.col("time_s")),
        end_time=at(pl.col("time_s")),
    )
    logged = at(pl.col("time_s") + pl.Series(random.normal(0, noise_s, day.height))).dt.truncate("1m")
    log = day.select(
        "kind",
        "runway",
        "aircraft_type",
        *(pl.lit(None, pl.String).alias(name) for name in ("callsign", "airline", "stand")),
        movement_id=pl.col("index").cast(pl.String),
        flight_id=pl.format("{}{}", pl.col("airline").replace(AIRLINES), 1000 + pl.col("index")),
        atot=pl.when(kind="departure").then(logged),
        aldt=pl.when(kind="arrival").then(logged),
    )
    return tracks, without_tracks(log)


def wrong(pairs):
    return pairs.filter(pl.col("movement_id") != pl.col("logged_id")).height


@pytest.mark.parametrize("seed", range(3))
def test_a_busy_day_is_matched_by_runway_time_and_type_with_flights_missing_on_both_sides(seed):
    tracks, log = busy_day(seed)
    tracks, log = tracks.sample(fraction=0.85, seed=seed), log.sample(fraction=0.97, seed=seed + 9)
    pairs = match_tracks(tracks, log)
    assert wrong(pairs) == 0
    assert pairs.height >= 0.99 * tracks.join(log, on="movement_id").height
    assert set(pairs["matched_by"]) == {"time"}


def test_a_clock_that_is_a_minute_out_is_allowed_for():
    tracks, log = busy_day(3)
    pairs = match_tracks(tracks, log.with_columns(pl.col("atot", "aldt") + dt.timedelta(minutes=1)))
    assert (pairs.height, wrong(pairs)) == (tracks.height, 0)


def test_an_id_matches_whatever_the_runway_and_though_the_time_is_minutes_out():
    tracks, log = busy_day(4, count=30)
    log = log.with_columns(
        pl.col("atot", "aldt") + dt.timedelta(minutes=7),
        callsign=tracks["flight_id"].str.to_lowercase(),
        runway=pl.lit("09"),
    )
    pairs = match_tracks(tracks, log)
    assert (pairs.height, wrong(pairs), set(pairs["matched_by"])) == (30, 0, {"id"})


def test_flights_on_parallel_runways_at_one_moment_are_not_confused():
    tracks, log = busy_day(5, count=3)
    elsewhere = log.filter(runway="27L").with_columns(runway=pl.lit("27R"))
    assert match_tracks(tracks.filter(runway="27L"), elsewhere).is_empty()
    assert match_tracks(tracks.clear(), log).is_empty()
    assert match_tracks(tracks, log.clear()).is_empty()


@pytest.mark.parametrize(
    ("hours", "words"), [(2, "2 h ahead of"), (-1, "1 h behind"), (-5.5, "5.5 h behind")]
)
def test_a_log_in_the_wrong_zone_is_refused_and_does_not_count_every_flight_twice(hours, words):
    tracks, log = busy_day(6)
    require_same_clock(tracks, log)
    require_same_clock(tracks, log.sample(fraction=0.3, seed=0))
    require_same_clock(tracks, busy_day(7)[1])
    with pytest.raises(UserError, match=words):
        require_same_clock(tracks, log.with_columns(pl.col("atot", "aldt") + dt.timedelta(hours=hours)))
