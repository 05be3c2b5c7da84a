"""What standing rules are worth: a day's paired runs, and the figures of many days."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import polars as pl

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import FloatArray
from taxitrace.forecast.settings import Prices
from taxitrace.forecast.studies.day import Side
from taxitrace.forecast.studies.intervals import bounds, over_days, over_runs
from taxitrace.forecast.studies.paired import Runs, fuel_flows_kg_s
from taxitrace.forecast.studies.rules import FEWEST_FLIGHTS, Rule, under_rules

WEEK_DAYS = 7  # fewer days give no yearly figure
MEASURES = ("taxi_saved_s", "added_delay_s", "fuel_saved_kg", "co2_saved_kg", "money", "net_s")
_CO2_PER_FUEL = 3.16
_LEAST_SHARE = 0.005  # of the flights' taxi time, as for a potential
_LEAST_LOSS_S = 5.0  # a flight
_MOST_LOSERS = 3
_GROUPS = ("airline", "flow")


def fly_rules(part: int, day: Side, cases: Mapping[str, Sequence[Rule]], runs: Runs) -> pl.DataFrame:
    """Sums by `case`, `run`, `airline` and `flow`. A day with no seen routes tries only gate holding."""
    has_routes = day.finder is not None and day.is_seen.any()
    as_flown, frames = _times_s(day, None, runs), []
    for name, rules in cases.items():
        if not has_routes and any(each.buffer_s is None for each in rules):
            continue
        buffer_s = next((each.buffer_s for each in rules if each.buffer_s is not None), None)
        without, changed = under_rules(day, rules)
        is_rerouted, crossings = _rerouted(without, changed)
        old = new = as_flown if without is day else _times_s(without, None, runs)
        if is_rerouted.any() or buffer_s is not None:
            new = _times_s(changed, buffer_s, runs)
        about = day.flights.select(
            "airline",
            flow=pl.format("{}s on runway {}", "kind", "runway"),
            fuel_kg_s=fuel_flows_kg_s(day.flights),
            rerouted=is_rerouted,
            covered=pl.lit(is_rerouted) | ((pl.col("kind") == "departure") & (buffer_s is not None)),
            crossings=crossings,
        )
        frames += [
            about.with_columns(
                case=pl.lit(name),
                run=run,
                taxi_s=one[1],
                taxi_saved_s=one[1] - other[1],
                later_s=(other - one).sum(axis=0),
            )
            for run, one, other in zip(runs.numbers, old, new, strict=True)
        ]
    if not frames:
        return pl.DataFrame()
    return (
        pl.concat(frames)
        .group_by("case", "run", *_GROUPS, maintain_order=True)
        .agg(
            pl.sum("taxi_saved_s", "later_s", "covered"),
            part=part,
            flights=pl.len(),
            added_delay_s=pl.col("later_s").filter(~pl.col("rerouted")).sum(),
            fuel_saved_kg=pl.col("taxi_saved_s").dot("fuel_kg_s"),
            covered_taxi_s=pl.col("taxi_s").filter("covered").sum(),
            added_crossings=(pl.col("crossings") > 0).sum(),
        )
    )


def _times_s(side: Side, buffer_s: float | None, runs: Runs) -> FloatArray:
    """By run: each flight's time before it taxis, and its taxi time."""
    with ThreadPoolExecutor(runs.threads) as pool:
        return np.array(list(pool.map(partial(side.case(runs.seed).fly, buffer_s=buffer_s), runs.numbers)))


def _rerouted(without: Side, changed: Side) -> tuple[pl.Series, pl.Series]:
    """By flight: whether it goes another way, and how many more runways it then crosses."""
    airport, count = without.model.airport, without.flights.height
    on_runway = {
        node for edge in airport.edges if edge.kind == EdgeKind.RUNWAY for node in (edge.start, edge.end)
    }
    differs, crossings = np.zeros(count, bool), np.zeros(count, np.int64)
    for at, pair in enumerate(zip(without.trips, changed.trips, strict=True)):
        old, new = (each.ways[0].route.arcs for each in pair)
        if old != new:
            counts = [
                sum(node in on_runway for node in airport.arc_nodes[each[1:], 0].tolist())
                for each in (old, new)
            ]
            differs[at], crossings[at] = True, counts[1] - counts[0]
    return pl.Series(differs), pl.Series(crossings)


def priced(draws: pl.DataFrame, prices: Prices) -> pl.DataFrame:
    """By `case`, the best first: each of `MEASURES` a day, what it rests on, who loses, and a `verdict`.

    `net_s` is the taxi time saved, less any time by which all flights together finish later.
    """
    later_s, co2_kg = pl.col("later_s"), _CO2_PER_FUEL * pl.col("fuel_saved_kg")
    draws = draws.with_columns(
        days=pl.col("part").n_unique().over("case"),
        co2_saved_kg=co2_kg,
        net_s=pl.col("taxi_saved_s") - later_s * (later_s.sum().over("case") > 0),
        money=(prices.fuel_per_kg or 0.0) * pl.col("fuel_saved_kg")
        + (prices.co2_per_tonne or 0.0) * co2_kg / 1000
        - (prices.delay_per_minute or 0.0) * later_s / 60,
    )
    runs = pl.col("run").n_unique()
    basis = draws.group_by("case").agg(
        pl.first("days"),
        (pl.sum("covered", "added_crossings") // runs).cast(pl.Int64),
        least_s=_LEAST_SHARE * pl.sum("covered_taxi_s") / runs / pl.first("days"),
    )
    is_clear = pl.col(bounds("net_s")[0]) > pl.col("least_s")
    verdict = (
        pl.when(pl.col("flights") < FEWEST_FLIGHTS)
        .then(pl.lit("too_few_flights"))
        .otherwise(pl.when(is_clear).then(pl.lit("advised")).otherwise(pl.lit("no_clear_gain")))
    )
    return (
        basis.rename({"covered": "flights"})
        .join(_a_day(draws, [], MEASURES), on="case")
        .join(_losers(draws), on="case", how="left")
        .with_columns(pl.col("losers").fill_null([]), verdict=verdict)
        .drop("least_s")
        .sort(pl.col("verdict") != "advised", pl.col("flights") < FEWEST_FLIGHTS, -pl.col("net_s"), "case")
    )


def _a_day(draws: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pl.DataFrame:
    """A week or more is a sample of the year. Fewer days stand only for themselves."""
    daily, is_sample = draws.with_columns(pl.col(measures) / pl.col("days")), pl.col("days") >= WEEK_DAYS
    return pl.concat(
        over(daily.filter(chosen), ["case", *keys], measures)
        for over, chosen in ((over_days, is_sample), (over_runs, ~is_sample))
    )


def _losers(draws: pl.DataFrame) -> pl.DataFrame:
    """By `case`: the airlines and the runways' flows whose flights clearly finish later."""
    found = []
    for group in _GROUPS:
        named = draws.drop_nulls(group).rename({group: "who"})
        sizes = named.group_by("case", "who").agg(
            flights=pl.sum("flights") / pl.col("run").n_unique() / pl.first("days")
        )
        found.append(
            _a_day(named, ["who"], ["later_s"])
            .join(sizes, on=["case", "who"])
            .with_columns(per_flight_s=(pl.col("later_s") / pl.col("flights")).round(1))
            .filter(pl.col("later_low_s") > 0, pl.col("per_flight_s") >= _LEAST_LOSS_S)
            .sort(-pl.col("later_s"), "who")
            .filter(pl.int_range(pl.len()).over("case") < _MOST_LOSERS)
        )
    return pl.concat(found).group_by("case").agg(losers=pl.struct("who", "per_flight_s"))
