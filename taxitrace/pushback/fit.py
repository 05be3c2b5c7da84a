"""Fits the model to observed flights. What was seen too seldom keeps its default."""

from dataclasses import replace

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.pushback.draws import FITTING, draw, generator
from taxitrace.pushback.model import Model, Parameter, default_model
from taxitrace.pushback.scenario import build_scenario
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.pushback.simulator import NO_TSAT, play
from taxitrace.taxi.evidence.runway_fit import fit_runways
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, Rulebook
from taxitrace.traffic.runway_model import LANDING, TAKEOFF, RunwayModel, Spacing
from taxitrace.traffic.unimpeded import rounding_variance_s2

FEWEST_FLIGHTS = 20
FEWEST_QUEUED = 10

_OUTLIER_SDS = 5.0
_MEDIAN_DEVIATION_TO_SD = 1.4826
_NARROWEST_KM = 0.1  # distances that vary less than this say nothing of a speed
_LONGEST_EXCESS_S = 120.0  # a take-off that follows later waited for something else
_GIVE_WAY_S = 30.0
_EXTRA_GAP_S = (-30.0, 90.0)
_BISECTIONS = 9
_MOST_MATCHED = 200_000  # movements; the simulator numbers its events in 20 bits
_MATCHING_DEPARTURES = 20_000


def fit_model(
    flights: pl.DataFrame,
    airport: Airport,
    settings: PushbackSettings,
    rules: Rulebook,
    runways: RunwayModel | None = None,
) -> Model:
    """`flights` comes from `flights_of`, and may cover many days. Without `runways`, it is fitted to them."""
    model = default_model(flights["runway"], airport, settings, rules)
    runways = runways or fit_runways(airport, rules, _runway_events(flights, airport))
    departures, arrivals = flights.filter(kind="departure"), flights.filter(kind="arrival")
    model, runway_rows = _with_runways(model, runways)
    has_tracks = flights["taxi_distance_m"].count() > 0 or not flights["taxi_sd_s"].count()
    rounding_s2 = rounding_variance_s2(departures["runway_s"].diff())
    rows = [
        *(_pushback(departures, model) if has_tracks else []),
        *_taxi("taxi_out", departures, model, has_tracks),
        *_taxi("taxi_in", arrivals, model, has_tracks),
        *_excess_gap(_queued_excess_s(departures, arrivals, model), rounding_s2, model, runways),
    ]
    timings = model.timings.model_copy(update={row.parameter: row.value for row in rows})
    # The typical gap holds behind any leader, and a longer wake minimum comes in its place.
    excess_gap_s = (rules.takeoff_gap_s + timings.excess_gap_s - model.minimum_gap_s).clip(min=0.0)
    for (leader, follower), (gap_s, samples) in _takeoff_gaps(runways).items():
        if leader == TAKEOFF:
            continue
        pair = WAKE_GROUPS.index(leader), WAKE_GROUPS.index(follower)
        excess_gap_s[pair] = max(0.0, gap_s - model.minimum_gap_s[pair])
        rows.append(Parameter(f"excess_gap_s, {follower} behind {leader}", excess_gap_s[pair], samples, True))
    model = replace(model, timings=timings, excess_gap_s=excess_gap_s, parameters=(*rows, *runway_rows))
    return _matched(model, flights.tail(_MOST_MATCHED), airport)


def _matched(model: Model, flights: pl.DataFrame, airport: Airport) -> Model:
    """Bisects each busy runway's extra gap until its simulated queueing is the observed."""
    queued = (
        flights.filter(kind="departure")
        .group_by("runway")
        .agg(pl.sum("queue_s"), flights=(pl.col("queue_s") > 0).sum())
    )
    busy = queued.filter(pl.col("flights") >= FEWEST_QUEUED).sort("runway")
    if busy.is_empty():
        return model
    model = replace(model, give_way_s=_GIVE_WAY_S)
    scenario = build_scenario(flights, model, airport)
    draws = draw(scenario, max(_MATCHING_DEPARTURES // scenario.flights.height, 2), generator(0, FITTING))
    on_runway = scenario.flights["runway"].to_numpy() == busy["runway"].to_numpy()[:, None]
    bounds_s = np.tile(_EXTRA_GAP_S, (busy.height, 1))
    for _ in range(_BISECTIONS):
        scenario.traffic.departures["extra_gap_s"] = (middle_s := bounds_s.mean(axis=1)) @ on_runway
        queue_s = on_runway @ play(scenario.traffic, draws, NO_TSAT).departures["queue_s"].mean(axis=0)
        bounds_s[np.arange(busy.height), (queue_s > busy["queue_s"].to_numpy()).astype(np.int64)] = middle_s
    extra_s = dict(zip(busy["runway"], bounds_s.mean(axis=1).tolist(), strict=True))
    rows = [
        Parameter(f"extra_gap_s, {name}", extra_s[name], count, True) for name, _, count in busy.iter_rows()
    ]
    return replace(model, extra_gap_s=extra_s, parameters=(*model.parameters, *rows))


def _runway_events(flights: pl.DataFrame, airport: Airport) -> pl.DataFrame:
    """As from `runway_events`."""
    physical_runways = {name: each.runway for name, each in airport.directions.items()}
    return flights.filter(pl.col("runway").is_in(list(physical_runways))).select(
        "runway",
        waiting_from_s=pl.when(pl.col("queue_s") > 0).then(pl.col("runway_s") - pl.col("queue_s")),
        physical_runway=pl.col("runway").replace_strict(physical_runways, return_dtype=pl.Int64),
        kind=pl.when(kind="departure").then(pl.lit(TAKEOFF)).otherwise(pl.lit(LANDING)),
        wake=pl.col("wake").replace_strict(dict(enumerate(WAKE_GROUPS)), return_dtype=pl.String),
        offset_m=0.0,
        time_s="runway_s",
    )


def _with_runways(model: Model, runways: RunwayModel) -> tuple[Model, list[Parameter]]:
    """A fitted gap replaces the settings' default. A default of the runway model only fills a blank."""
    closed_s, meeting, rows = dict(model.closed_s), set(model.meeting), []
    for each in runways.spacings:
        if LANDING in (each.leader, each.follower):
            after = each.leader == LANDING
            pair = (each.leader_runway, each.follower_runway)[:: 1 if after else -1]
            span_s = list(closed_s.get((pair[0], pair[1]), (0.0, 0.0)))
            if each.samples or not (after and span_s[1]):
                span_s[after] = each.gap_s
            closed_s[pair[0], pair[1]] = span_s[0], span_s[1]
            name = f"closed_{'after' if after else 'before'}_s, {pair[1]} by a landing on {pair[0]}"
            if each.samples or pair[0] != pair[1]:
                rows.append(Parameter(name, span_s[after], each.samples, each.samples > 0))
        else:
            meeting |= {
                (each.leader_runway, each.follower_runway),
                (each.follower_runway, each.leader_runway),
            }
    return replace(model, closed_s=closed_s, meeting=frozenset(meeting)), rows


def _takeoff_gaps(runways: RunwayModel) -> dict[tuple[str, str], tuple[float, int]]:
    """By wake pair, or `TAKEOFF` for any other: all runways' fitted gaps together, and their samples."""
    by_pair: dict[tuple[str, str], list[Spacing]] = {}
    for each in runways.spacings:
        if (
            each.samples
            and each.leader_runway == each.follower_runway
            and LANDING not in (each.leader, each.follower)
        ):
            by_pair.setdefault((each.leader, each.follower), []).append(each)
    return {
        pair: (float(np.average([each.gap_s for each in same], weights=samples)), sum(samples))
        for pair, same in sorted(by_pair.items())
        for samples in [[each.samples for each in same]]
    }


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


def _taxi(prefix: str, flights: pl.DataFrame, model: Model, has_tracks: bool) -> list[Parameter]:
    """A line through time against distance, with errors that grow in proportion.

    A logged flight has its own unimpeded time in place of the line, so a log gives only the spread.
    """
    names = f"{prefix}_s", f"{prefix}_s_per_km", f"{prefix}_spread"
    whole = flights.filter("complete", pl.col("taxi_distance_m") > 0, pl.col("taxi_s") > 0)
    if whole.height < FEWEST_FLIGHTS:
        logged = flights.filter(pl.col("taxi_sd_s").is_not_null(), pl.col("taxi_s") > 0)
        if logged.height < FEWEST_FLIGHTS:
            return _rows(model, names if has_tracks else names[2:], whole.height)
        spread = min(logged.select(pl.mean("taxi_sd_s") / pl.mean("taxi_s")).item(), 1.0)
        line = _rows(model, names[:2], whole.height) if has_tracks else []
        return [*line, *_rows(model, names[2:], logged.height, (spread,))]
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


def _queued_excess_s(departures: pl.DataFrame, arrivals: pl.DataFrame, model: Model) -> FloatArray:
    """Over the least gap, for take-offs that queued behind another, with no landing or wake to wait for."""
    found = [np.zeros(0)]
    for (runway,), own in departures.group_by("runway", maintain_order=True):
        rolls_s, wake = own["runway_s"].to_numpy(), own["wake"].to_numpy()
        closing = [landing for landing, takeoff in model.closed_s if takeoff == runway]
        landed = arrivals.filter(pl.col("runway").is_in(closing))["runway_s"].to_numpy().searchsorted(rolls_s)
        excess_s = np.diff(rolls_s) - model.rules.takeoff_gap_s
        is_plain = (np.diff(landed) == 0) & (
            model.minimum_gap_s[wake[:-1], wake[1:]] == model.rules.takeoff_gap_s
        )
        queued = own["queue_s"].to_numpy()[1:] > np.diff(rolls_s) / 2
        found.append(excess_s[queued & is_plain & (excess_s < _LONGEST_EXCESS_S)])
    return np.concatenate(found)


def _excess_gap(
    excess_s: FloatArray, rounding_s2: float, model: Model, runways: RunwayModel
) -> list[Parameter]:
    """Its mean is the runway model's. Only its spread is this simulator's own."""
    gap_s, samples = _takeoff_gaps(runways).get((TAKEOFF, TAKEOFF), (0.0, 0))
    mean_s = max(gap_s - model.rules.takeoff_gap_s, 0.0)
    spread: tuple[float, ...] = ()
    if len(excess_s) >= FEWEST_FLIGHTS and samples and mean_s:
        # Of gaps to the minute, over half may be equal, and all the others would then seem outliers.
        usual_s = excess_s if rounding_s2 else excess_s[_usual(excess_s)]
        spread = (min(max(usual_s.var(ddof=1) - rounding_s2, 0.0) ** 0.5 / mean_s, 3.0),)
    return [
        *_rows(model, ("excess_gap_s",), samples, (mean_s,) if samples else ()),
        *_rows(model, ("excess_gap_spread",), len(excess_s), spread),
    ]
