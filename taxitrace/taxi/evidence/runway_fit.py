"""Fits the runway model to observed touchdowns, take-offs and crossings."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
import polars as pl
import shapely

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import seconds_since
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.traffic.runway_model import LANDING, TAKEOFF, RunwayModel, Spacing

# Where the data is thin: figures that busy airports meet.
DEFAULT_GAPS_S = {(TAKEOFF, TAKEOFF): 90.0, (TAKEOFF, LANDING): 60.0, (LANDING, TAKEOFF): 60.0}
_DEFAULT_DEPENDENT_S = {(TAKEOFF, TAKEOFF): 60.0, (TAKEOFF, LANDING): 45.0}
DEFAULT_CROSSING_CLEAR_S = 15.0
MIN_SAMPLES = 5
_MIN_EDGE_SAMPLES = 10
_MIN_WAIT_S = 15.0  # for a take-off to count as queued
_AT_THE_RUNWAY_S = 30.0  # a queued take-off was waiting by this long after its leader's runway time
_LONGEST_GAP_S = 240.0
MISTIMED = 0.75  # of the legal gap
_CAUTIOUS = 1.5  # with few gaps, the shortest replaces a default that it exceeds by at most this factor
_PRESSURE_S = 150.0  # further apart than this, two movements say nothing of how close they may be
_AXIS_TO_CLEAR_S = 7.0
_CLOSE_PARALLELS_M = 760.0
_FLIGHT_PATH_M = 3000.0  # of final approach and of climb
_NEAR_S = 600.0
_SHORTEST_CLOSURE_S = 30.0
_CHANCE_OF_FALSE_CLOSURE = 1e-4
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


def runway_events(
    airport: Airport, rules: Rulebook, movements: pl.DataFrame, holds: pl.DataFrame, crossings: pl.DataFrame
) -> pl.DataFrame:
    """A day's take-offs, landings and crossings: all that `fit_runways` needs, so days can be pooled.

    A crossing has a physical runway, but no `runway` direction.
    """
    queued = (
        holds.filter(pl.col("reason").is_in(["queue", "line_up"]))
        .group_by("movement_id")
        .agg(waiting_from_s=seconds_since("start_time", _EPOCH).min(), waited_s=pl.col("duration_s").sum())
        .filter(pl.col("waited_s") >= _MIN_WAIT_S)
    )
    wake = {name: rules.wake_group(name) for name in movements["aircraft_type"].drop_nulls().unique()}
    physical_runways = {name: each.runway for name, each in airport.directions.items()}
    flown = movements.join(queued, on="movement_id", how="left").select(
        "runway",
        "waiting_from_s",
        physical_runway=pl.col("runway").replace_strict(physical_runways, return_dtype=pl.Int64),
        kind=pl.when(kind="departure").then(pl.lit(TAKEOFF)).otherwise(pl.lit(LANDING)),
        wake=pl.col("aircraft_type").replace_strict(
            wake, default=rules.wake_group(None), return_dtype=pl.String
        ),
        offset_m=pl.col("runway_offset_m").fill_null(0.0),
        time_s=seconds_since("runway_time", _EPOCH),
    )
    by_name = {runway.name: index for index, runway in enumerate(airport.runways)}
    crossed = crossings.select(
        physical_runway=pl.col("runway").replace_strict(by_name, default=None, return_dtype=pl.Int64),
        kind=pl.lit("crossing"),
        time_s=seconds_since("time", _EPOCH),
    ).drop_nulls()
    return pl.concat([flown, crossed], how="diagonal")


def fit_runways(airport: Airport, rules: Rulebook, events: pl.DataFrame) -> RunwayModel:
    """`events` comes from `runway_events`."""
    events = events.sort("time_s", "physical_runway", "kind", "runway")
    leader = (
        pl.col("runway", "kind", "wake", "offset_m", "time_s")
        .shift()
        .over("physical_runway")
        .name.prefix("leader_")
    )
    pairs = events.with_columns(leader).with_columns(
        gap_s=pl.col("time_s") - pl.col("leader_time_s"),
        queued=(pl.col("waiting_from_s") < pl.col("leader_time_s") + _AT_THE_RUNWAY_S).fill_null(False),
    )
    flown = events.drop_nulls("runway")
    times_s = {key: part["time_s"].to_numpy() for key, part in flown.group_by("runway", "kind")}
    spacings = []
    for runway in flown.filter(kind=TAKEOFF)["runway"].unique().sort():
        across = list(_across_runways(airport, runway, times_s))
        own = pairs.filter(runway=runway, leader_runway=runway)
        for each in across:
            if each.follower == LANDING:  # a gap with such a landing in it is no gap between take-offs
                before, after = (
                    times_s[each.follower_runway, LANDING].searchsorted(own[name].to_numpy())
                    for name in ("leader_time_s", "time_s")
                )
                own = own.filter(pl.Series(before == after) | (own["kind"] != own["leader_kind"]))
        spacings += [*_on_one_runway(rules, runway, own), *across]
    lead_s = _AXIS_TO_CLEAR_S + rules.landing_lead_s * (pl.col("kind") == LANDING)
    after_crossing = pairs.filter(pl.col("kind") != "crossing", leader_kind="crossing")
    clear_s, samples = _typical_least_s(
        after_crossing.select(pl.col("gap_s") - lead_s).to_series().to_numpy(), DEFAULT_CROSSING_CLEAR_S
    )
    return RunwayModel(tuple(spacings), min(max(clear_s, 0.0), rules.takeoff_roll_s), samples)


def _on_one_runway(rules: Rulebook, runway: str, pairs: pl.DataFrame) -> Iterator[Spacing]:
    """The spacings between movements on one runway. Each row of `pairs` is two consecutive movements."""
    queued = pairs.filter("queued", pl.col("gap_s") < _LONGEST_GAP_S, kind=TAKEOFF)
    takeoffs = queued.filter(leader_kind=TAKEOFF)
    wake_s = [
        rules.wake_s.get(one, {}).get(other, 0.0)
        for one, other in takeoffs.select("leader_wake", "wake").iter_rows()
    ]
    takeoffs = takeoffs.with_columns(wake_s=pl.Series(wake_s, dtype=pl.Float64))
    # Two rolls that seem far closer than the law allows were mistimed, and say nothing of the tower.
    takeoffs = takeoffs.filter(pl.col("gap_s") >= MISTIMED * pl.col("wake_s").clip(rules.takeoff_gap_s))
    plain_s = takeoffs.filter(pl.col("wake_s") <= rules.takeoff_gap_s)["gap_s"]
    yield Spacing(runway, TAKEOFF, runway, TAKEOFF, *_median_s(plain_s, DEFAULT_GAPS_S[TAKEOFF, TAKEOFF]))
    # From an intersection the legal minimum is longer, and the rulebook adds that.
    in_wake = takeoffs.filter(
        pl.col("wake_s") > rules.takeoff_gap_s,
        pl.col("offset_m") - pl.col("leader_offset_m") <= rules.intersection_m,
    )
    for (one, other), same in in_wake.sort("leader_wake", "wake").group_by(
        "leader_wake", "wake", maintain_order=True
    ):
        # Even one pair says more than the legal minimum, which a tower seldom reaches.
        if same.height >= MIN_SAMPLES or same["gap_s"].to_numpy().min() <= _CAUTIOUS * same["wake_s"][0]:
            yield Spacing(runway, one, runway, other, *_median_s(same["gap_s"], same["wake_s"][0]))
    after_s = queued.filter(leader_kind=LANDING)["gap_s"]
    yield Spacing(runway, LANDING, runway, TAKEOFF, *_median_s(after_s, DEFAULT_GAPS_S[LANDING, TAKEOFF]))
    before_s = pairs.filter(leader_kind=TAKEOFF, kind=LANDING)["gap_s"].to_numpy()
    yield Spacing(
        runway, TAKEOFF, runway, LANDING, *_typical_least_s(before_s, DEFAULT_GAPS_S[TAKEOFF, LANDING])
    )


def _median_s(gaps_s: pl.Series, default_s: float) -> tuple[float, int]:
    """The median gap and its number of samples. With too few samples, a cautious default and 0."""
    if len(gaps_s) >= MIN_SAMPLES:
        return round(float(np.median(gaps_s.to_numpy())), 1), len(gaps_s)
    return _cautious_s(gaps_s.to_numpy(), default_s), 0


def _cautious_s(gaps_s: FloatArray, default_s: float) -> float:
    closest_s = gaps_s.min(initial=np.inf)
    return round(float(closest_s), 1) if default_s < closest_s <= _CAUTIOUS * default_s else default_s


def _typical_least_s(gaps_s: FloatArray, default_s: float) -> tuple[float, int]:
    """The lower edge of the gaps and its number of samples. With too few samples, a cautious default and 0.

    The edge is extrapolated from the 10th and 30th percentiles, and is at least the second shortest gap.
    """
    gaps_s = np.sort(gaps_s[gaps_s < _PRESSURE_S])
    if len(gaps_s) < _MIN_EDGE_SAMPLES:
        return _cautious_s(gaps_s, default_s), 0
    low_s, high_s = np.quantile(gaps_s, [0.1, 0.3])
    return round(float(max(low_s - (high_s - low_s) / 2, gaps_s[1 + len(gaps_s) // 50])), 1), len(gaps_s)


def _across_runways(
    airport: Airport, runway: str, times_s: dict[tuple[str, ...], FloatArray]
) -> Iterator[Spacing]:
    """The spacings between take-offs from `runway` and the movements on each other runway."""
    for other, kind in sorted(times_s):
        if airport.directions[other].runway == airport.directions[runway].runway or (
            kind == TAKEOFF and other < runway
        ):
            continue
        lags_s = _lags_s(times_s[other, kind], times_s[runway, TAKEOFF])
        sides = (
            ((runway, TAKEOFF, other, kind), -lags_s[lags_s < 0]),
            ((other, kind, runway, TAKEOFF), lags_s[lags_s >= 0]),
        )
        is_near = _paths_meet(airport, runway, other, kind)
        # Two steady queues can keep in step for an hour by chance.
        is_avoided = _is_avoided(lags_s) and (is_near or kind == LANDING)
        cross = intersecting_runways(airport)[
            airport.directions[runway].runway, airport.directions[other].runway
        ]
        for pair, gaps_s in sides:
            default_s = _DEFAULT_DEPENDENT_S.get((pair[1], pair[3]), 0.0)
            if is_avoided:
                gap_s, samples = _typical_least_s(gaps_s, round(float(gaps_s.min()), 1))
                yield Spacing(*pair, gap_s, samples or len(gaps_s))
            elif cross and pair[3] == LANDING:
                yield Spacing(*pair, DEFAULT_GAPS_S[TAKEOFF, LANDING])
            elif (
                is_near
                and default_s
                and np.count_nonzero(gaps_s < default_s) < max(2, len(gaps_s) * default_s / _NEAR_S / 2)
            ):
                yield Spacing(*pair, default_s)


def _paths_meet(airport: Airport, runway: str, other: str, kind: str) -> bool:
    """Whether a take-off's path crosses a landing's path, or runs close to another take-off's path."""
    paths = []
    for name, lands in ((runway, False), (other, kind == LANDING)):
        direction = airport.directions[name]
        ends_m = (
            (-_FLIGHT_PATH_M, direction.length_m) if lands else (0.0, direction.length_m + _FLIGHT_PATH_M)
        )
        paths.append(shapely.LineString([direction.point_at(each_m) for each_m in ends_m]))
    return bool(shapely.distance(*paths) <= (_CLOSE_PARALLELS_M if kind == TAKEOFF else 0.0))


def _lags_s(others_s: FloatArray, rolls_s: FloatArray) -> FloatArray:
    """The sorted times from each of `others_s` to each take-off within `_NEAR_S`."""
    first = rolls_s.searchsorted(others_s - _NEAR_S)
    counts = rolls_s.searchsorted(others_s + _NEAR_S) - first
    rolls = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
    return np.sort(rolls_s[rolls] - np.repeat(others_s, counts))


def _is_avoided(lags_s: FloatArray) -> bool:
    """Whether take-offs leave a longer empty span around the other movements than chance would."""
    after = int(lags_s.searchsorted(0))
    if not 0 < after < len(lags_s):
        return False
    before_s, after_s = -float(lags_s[after - 1]), float(lags_s[after])
    expected = (before_s + after_s) * len(lags_s) / (2 * _NEAR_S)
    chance = (1 + expected) * np.exp(-expected)  # of so long a gap around a given time in a Poisson process
    is_closure = before_s + after_s >= _SHORTEST_CLOSURE_S and max(before_s, after_s) <= _PRESSURE_S
    return bool(is_closure and chance < _CHANCE_OF_FALSE_CLOSURE)
