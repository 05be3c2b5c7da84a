"""Fits the runway model to a flight log.

Every figure is a mean or a variance, over pairs that are not chosen by their gap, so that times to the
minute leave it unbiased. A log does not show which runways depend on each other.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from taxitrace.common.aircraft import aircraft_facts
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import LANDING, TAKEOFF, RunwayModel, Spacing
from taxitrace.traffic.unimpeded import (
    UnimpededTime,
    fit_unimpeded,
    rounding_variance_s2,
    with_taxi_times,
    with_unimpeded,
)

_FEWEST_PAIRS = 10
_SURELY_WAITING_SDS = (
    1.0  # by which the follower's unimpeded time must have passed before its leader could leave
)
_LONGEST_GAP_S = 600.0  # a longer one is a closure, and says nothing of the runway's pace


def with_log(
    procedures: Procedures, movements: pl.DataFrame, rules: Rulebook, runways: Collection[str] | None
) -> Procedures:
    """Adds the log's unimpeded times, and its gaps where tracks fitted none. `runways` are the layout's."""

    def pair(each: Spacing) -> tuple[str, str, str, str]:
        return each.leader_runway, each.leader, each.follower_runway, each.follower

    unimpeded, tracked = fit_unimpeded(movements), procedures.runway_model
    logged = fit_logged_runways(movements, unimpeded, rules).spacings
    spacings = {pair(each): each for each in tracked.spacings}
    spacings |= {pair(each): each for each in logged if runways is None or each.leader_runway in runways}
    spacings |= {pair(each): each for each in tracked.spacings if each.samples}
    return replace(
        procedures, runway_model=replace(tracked, spacings=tuple(spacings.values())), unimpeded=unimpeded
    )


def fit_logged_runways(
    movements: pl.DataFrame, unimpeded: tuple[UnimpededTime, ...], rules: Rulebook
) -> RunwayModel:
    """`movements` has `kind`, `runway`, `stand`, `aircraft_type`, `de_iced` and the four actual times."""
    flights = with_unimpeded(with_taxi_times(movements), unimpeded).drop_nulls("runway")
    types = flights["aircraft_type"].drop_nulls().unique()
    wake = {name: rules.wake_group(name) for name in types if aircraft_facts(name).known}
    takeoffs = flights.filter(kind="departure").with_columns(
        wake=pl.col("aircraft_type").replace_strict(wake, default=None, return_dtype=pl.String)
    )
    spacings: list[Spacing] = []
    for (runway,), own in takeoffs.sort("runway", "end_s", "start_s").group_by("runway", maintain_order=True):
        landings_s = flights.filter(kind="arrival", runway=runway)["start_s"].drop_nulls().sort()
        pairs = _queued_pairs(own.drop_nulls("end_s"), landings_s, rules)
        spacings += [*_between_takeoffs(runway, pairs, rules), *_around_landings(runway, pairs, rules)]
    return RunwayModel(tuple(spacings))


def _queued_pairs(takeoffs: pl.DataFrame, landings_s: pl.Series, rules: Rulebook) -> pl.DataFrame:
    """Consecutive take-offs whose follower was waiting, with the first and last landing between them."""
    due_s = pl.col("start_s") + pl.col("unimpeded_s") + _SURELY_WAITING_SDS * pl.col("unimpeded_sd_s")
    pairs = takeoffs.with_columns(
        leader_s=pl.col("end_s").shift(), leader_wake=pl.col("wake").shift()
    ).filter(
        pl.col("taxi_s").is_not_null(),
        ~pl.col("de_iced"),
        # Judged by the leader's own time, a leader that was rounded up would be chosen more often.
        due_s <= pl.col("leader_s").shift() + rules.takeoff_gap_s,
        pl.col("end_s") - pl.col("leader_s") < _LONGEST_GAP_S,
    )
    # In one minute the take-off came first: a landing needs longer than that to clear for a whole roll.
    first, end = (
        landings_s.to_numpy().searchsorted(pairs[name].to_numpy()) for name in ("leader_s", "end_s")
    )
    padded_s = np.append(landings_s.to_numpy(), np.nan)
    return pairs.with_columns(
        landings=end - first, first_landing_s=padded_s[first], last_landing_s=padded_s[end - 1]
    )


def _between_takeoffs(runway: str, pairs: pl.DataFrame, rules: Rulebook) -> Iterator[Spacing]:
    gaps = pairs.filter(landings=0).select("leader_wake", "wake", gap_s=pl.col("end_s") - pl.col("leader_s"))
    in_wake = [
        (leader, follower)
        for leader, row in sorted(rules.wake_s.items())
        for follower, wake_s in sorted(row.items())
        if wake_s > rules.takeoff_gap_s
    ]
    pair = pl.col("leader_wake") + pl.col("wake")
    groups = {(TAKEOFF, TAKEOFF): ~pair.is_in(["".join(each) for each in in_wake]).fill_null(False)}
    for (leader, follower), chosen in (groups | {each: pair == "".join(each) for each in in_wake}).items():
        if len(gaps_s := gaps.filter(chosen)["gap_s"].to_numpy()) >= _FEWEST_PAIRS:
            yield Spacing(runway, leader, runway, follower, round(float(gaps_s.mean()), 1), len(gaps_s))


def _around_landings(runway: str, pairs: pl.DataFrame, rules: Rulebook) -> Iterator[Spacing]:
    """The model counts from the start of the roll, and a log has the lift-off."""
    pairs = pairs.filter(pl.col("landings") > 0)
    if pairs.height < _FEWEST_PAIRS:
        return
    after_s = (pairs["end_s"] - pairs["last_landing_s"]).to_numpy().mean() - rules.takeoff_roll_s
    yield Spacing(runway, LANDING, runway, TAKEOFF, round(max(float(after_s), 0.0), 1), pairs.height)
    # A landing comes when it comes, so these gaps spread evenly upward from the least that a tower accepts.
    before_s = (pairs["first_landing_s"] - pairs["leader_s"]).to_numpy()
    variance_s2 = max(before_s.var(ddof=1) - rounding_variance_s2(pairs["end_s"]), 0.0)
    least_s = max(before_s.mean() - (3 * variance_s2) ** 0.5, rules.landing_lead_s) + rules.takeoff_roll_s
    yield Spacing(runway, TAKEOFF, runway, LANDING, round(float(least_s), 1), pairs.height)
