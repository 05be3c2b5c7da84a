"""Fits the model to observed flights. What was seen too seldom keeps its default."""

from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.arrays import BoolArray, FloatArray
from taxitrace.pushback.model import Model, Parameter, RunwayPair, default_model
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.taxi.rulebook import WAKE_GROUPS, Rulebook

FEWEST_FLIGHTS = 20
FEWEST_PAIRS = 10  # of one pair of wake groups

_OUTLIER_SDS = 5.0
_MEDIAN_DEVIATION_TO_SD = 1.4826
_NARROWEST_KM = 0.1  # distances that vary less than this say nothing of a speed
_LONGEST_EXCESS_S = 120.0  # a take-off that follows later waited for something else
_NEAR_LANDING_S = 600.0
_CLOSURE_WITHIN_S = 180.0
_SHORTEST_CLOSURE_S = 30.0
_CHANCE_OF_FALSE_CLOSURE = 1e-4


def fit_model(flights: pl.DataFrame, airport: Airport, settings: PushbackSettings, rules: Rulebook) -> Model:
    """`flights` comes from `flights_of`, and may cover many days."""
    model = default_model(flights["runway"], airport, settings, rules)
    departures, arrivals = flights.filter(kind="departure"), flights.filter(kind="arrival")
    closed_s, closure_rows = _closures(departures, arrivals, model)
    model = replace(model, closed_s=model.closed_s | closed_s)
    pairs = _queued_pairs(departures, arrivals, model)
    rows = [
        *_pushback(departures, model),
        *_taxi("taxi_out", departures, model),
        *_taxi("taxi_in", arrivals, model),
        *_excess_gap(pairs, model),
    ]
    timings = model.timings.model_copy(update={row.parameter: row.value for row in rows})
    excess_gap_s = np.full_like(model.excess_gap_s, timings.excess_gap_s)
    for (leader, follower), same in pairs.sort("leader", "wake").group_by(
        "leader", "wake", maintain_order=True
    ):
        if same.height >= FEWEST_PAIRS:
            mean_s = excess_gap_s[leader, follower] = max(0.0, float(same["excess_s"].to_numpy().mean()))
            name = f"excess_gap_s, {WAKE_GROUPS[follower]} behind {WAKE_GROUPS[leader]}"
            rows.append(Parameter(name, mean_s, same.height, True))
    return replace(model, timings=timings, excess_gap_s=excess_gap_s, parameters=(*rows, *closure_rows))


def _rows(
    model: Model, names: tuple[str, ...], samples: int, values: tuple[float, ...] = ()
) -> list[Parameter]:
    """With no values, the defaults."""
    chosen = values or [getattr(model.timings, name) for name in names]
    return [
        Parameter(name, float(value), samples, bool(values))
        for name, value in zip(names, chosen, strict=True)
    ]


def _usual(values: FloatArray) -> BoolArray:
    """All but the far outliers, such as an aircraft that was de-iced or went back to its stand."""
    deviation = np.abs(values - np.median(values))
    return np.asarray(deviation <= _OUTLIER_SDS * _MEDIAN_DEVIATION_TO_SD * np.median(deviation))


def _pushback(departures: pl.DataFrame, model: Model) -> list[Parameter]:
    names = "pushback_s", "pushback_sd_s"
    times_s = departures.filter("complete")["push_s"].drop_nulls().to_numpy()
    if len(times_s) < FEWEST_FLIGHTS:
        return _rows(model, names, len(times_s))
    times_s = times_s[_usual(times_s)]
    return _rows(model, names, len(times_s), (times_s.mean(), times_s.std(ddof=1)))


def _taxi(prefix: str, flights: pl.DataFrame, model: Model) -> list[Parameter]:
    """A line through time against distance, with errors that grow in proportion."""
    names = f"{prefix}_s", f"{prefix}_s_per_km", f"{prefix}_spread"
    whole = flights.filter("complete", pl.col("taxi_distance_m") > 0, pl.col("taxi_s") > 0)
    if whole.height < FEWEST_FLIGHTS:
        return _rows(model, names, whole.height)
    km, times_s = whole["taxi_distance_m"].to_numpy() / 1000, whole["taxi_s"].to_numpy()
    fixed_s, s_per_km = _line(km, times_s)
    usual = _usual(times_s / (fixed_s + s_per_km * km))
    km, times_s = km[usual], times_s[usual]
    fixed_s, s_per_km = _line(km, times_s)
    return _rows(
        model, names, len(km), (fixed_s, s_per_km, (times_s / (fixed_s + s_per_km * km)).std(ddof=1))
    )


def _line(km: FloatArray, times_s: FloatArray) -> tuple[float, float]:
    """Least squares, or a constant speed where that would make either term negative."""
    if km.std() >= _NARROWEST_KM:
        s_per_km, fixed_s = np.polyfit(km, times_s, 1)
        if fixed_s >= 0 and s_per_km > 0:
            return fixed_s, s_per_km
    return 0.0, times_s.sum() / km.sum()


def _times_s(flights: pl.DataFrame, runway: str) -> FloatArray:
    return flights.filter(runway=runway)["runway_s"].to_numpy()


def _queued_pairs(departures: pl.DataFrame, arrivals: pl.DataFrame, model: Model) -> pl.DataFrame:
    """Take-offs that had queued and followed the one before, with no landing to wait for in between."""
    found = [pl.DataFrame(schema={"leader": pl.Int64, "wake": pl.Int64, "excess_s": pl.Float64})]
    for (runway,), own in departures.group_by("runway", maintain_order=True):
        rolls_s, wake = own["runway_s"].to_numpy(), own["wake"].to_numpy()
        closing = [landing for landing, takeoff in model.closed_s if takeoff == runway]
        landed = arrivals.filter(pl.col("runway").is_in(closing))["runway_s"].to_numpy().searchsorted(rolls_s)
        excess_s = np.diff(rolls_s) - model.minimum_gap_s[wake[:-1], wake[1:]]
        queued = (own["queue_s"].to_numpy()[1:] > 0) & (np.diff(landed) == 0) & (excess_s < _LONGEST_EXCESS_S)
        found.append(
            pl.DataFrame({"leader": wake[:-1], "wake": wake[1:], "excess_s": excess_s}).filter(queued)
        )
    return pl.concat(found)


def _excess_gap(pairs: pl.DataFrame, model: Model) -> list[Parameter]:
    names = "excess_gap_s", "excess_gap_spread"
    if pairs.height < FEWEST_FLIGHTS:
        return _rows(model, names, pairs.height)
    excess_s = pairs["excess_s"].to_numpy().clip(0)
    mean_s = excess_s.mean()
    return _rows(model, names, pairs.height, (mean_s, excess_s.std(ddof=1) / mean_s if mean_s else 0.0))


def _closures(
    departures: pl.DataFrame, arrivals: pl.DataFrame, model: Model
) -> tuple[dict[RunwayPair, tuple[float, float]], list[Parameter]]:
    """A landing closes a runway if take-offs keep clear of it by more than chance would have them."""
    closed_s, rows = {}, []
    for pair in product(arrivals["runway"].unique().sort(), departures["runway"].unique().sort()):
        lags_s = _lags_s(_times_s(arrivals, pair[0]), _times_s(departures, pair[1]))
        if seen_s := _avoided_s(lags_s):
            closed_s[pair] = seen_s
        if span_s := seen_s or model.closed_s.get(pair):
            rows += [
                Parameter(
                    f"closed_{side}_s, {pair[1]} by a landing on {pair[0]}", value, len(lags_s), bool(seen_s)
                )
                for side, value in zip(("before", "after"), span_s, strict=True)
            ]
    return closed_s, rows


def _lags_s(landings_s: FloatArray, rolls_s: FloatArray) -> FloatArray:
    """The time from each touchdown to each take-off near it, sorted."""
    first = rolls_s.searchsorted(landings_s - _NEAR_LANDING_S)
    counts = rolls_s.searchsorted(landings_s + _NEAR_LANDING_S) - first
    rolls = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
    return np.sort(rolls_s[rolls] - np.repeat(landings_s, counts))


def _avoided_s(lags_s: FloatArray) -> tuple[float, float] | None:
    """The empty span around touchdown, if take-offs that ignored the landings would hardly leave one."""
    after = int(lags_s.searchsorted(0))
    if not 0 < after < len(lags_s):
        return None
    before_s, after_s = -float(lags_s[after - 1]), float(lags_s[after])
    expected = (before_s + after_s) * len(lags_s) / (2 * _NEAR_LANDING_S)
    chance = (1 + expected) * np.exp(
        -expected
    )  # that a Poisson process has so long a gap around a given time
    is_closure = before_s + after_s >= _SHORTEST_CLOSURE_S and max(before_s, after_s) <= _CLOSURE_WITHIN_S
    return (before_s, after_s) if is_closure and chance < _CHANCE_OF_FALSE_CLOSURE else None
