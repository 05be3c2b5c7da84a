"""Finds a day's runway configurations, and the directions and turns that were used in each."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import seconds_since
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.taxi.evidence.flights import with_unseen
from taxitrace.traffic.customary import MIN_AIRCRAFT, Configuration, CustomaryNetwork

_Key = TypeVar("_Key")


def fit_customary(
    airport: Airport,
    epoch: datetime,
    movements: pl.DataFrame,
    route_legs: pl.DataFrame,
    learned: Sequence[Configuration] = (),
) -> CustomaryNetwork:
    """The day's customary network. A matching configuration in `learned` replaces the day's own."""
    timed = movements.sort("runway_time").with_columns(runway_s=seconds_since("runway_time", epoch))
    intervals: list[set[str]] = [set()]
    changes_s = []
    for runway, runway_s in timed.select("runway", "runway_s").iter_rows():
        if not _agree(airport, intervals[-1], {runway}):
            intervals.append(set())
            changes_s.append(runway_s - 1e-3)
        intervals[-1].add(runway)
    runways: list[frozenset[str]] = []
    in_force = []
    for interval in intervals:
        position = _best_match(airport, runways, interval)
        if position is None:
            runways.append(frozenset())
            position = len(runways) - 1
        runways[position] |= interval
        in_force.append(position)
    position_of = np.array(in_force)[np.searchsorted(changes_s, timed["runway_s"].to_numpy(), side="right")]
    passes = _passes(timed.with_columns(configuration=position_of), route_legs)
    configurations = []
    for position, used in enumerate(runways):
        known = _best_match(airport, [each.runways for each in learned], used)
        configurations.append(
            _seen(used, passes.filter(configuration=position)) if known is None else learned[known]
        )
    return CustomaryNetwork(tuple(configurations), tuple(changes_s), tuple(in_force))


def pool_configurations(airport: Airport, configurations: Iterable[Configuration]) -> list[Configuration]:
    """Merge the matching configurations of many days. The order of the days does not matter."""
    pooled: list[Configuration] = []
    for each in sorted(configurations, key=lambda each: (-len(each.runways), sorted(each.runways))):
        if (position := _best_match(airport, [other.runways for other in pooled], each.runways)) is None:
            pooled.append(each)
        else:
            known = pooled[position]
            pooled[position] = Configuration(
                known.runways | each.runways, _merged(known.arcs, each.arcs), _merged(known.turns, each.turns)
            )
    return [each for each in pooled if each.runways]


def _merged(
    one: Mapping[_Key, tuple[float, ...]], other: Mapping[_Key, tuple[float, ...]]
) -> dict[_Key, tuple[float, ...]]:
    return {
        key: tuple(sorted(one.get(key, ()) + other.get(key, ()), reverse=True)[:MIN_AIRCRAFT])
        for key in {*one, *other}
    }


def _agree(airport: Airport, one: Iterable[str], other: Iterable[str]) -> bool:
    """Whether the two sets of runways together use no runway in both directions."""
    names = {*one, *other}
    return len({airport.directions[name].runway for name in names}) == len(names)


def _best_match(airport: Airport, known: Sequence[frozenset[str]], runways: Iterable[str]) -> int | None:
    shared = [len(each.intersection(runways)) * _agree(airport, each, runways) for each in known]
    return int(np.argmax(shared)) if any(shared) else None


def _passes(movements: pl.DataFrame, route_legs: pl.DataFrame) -> pl.DataFrame:
    """One row per leg that was seen being taxied, with the previous leg's arc if that leg was seen too."""
    spans_m = {
        name: aircraft_facts(name).wingspan_m for name in movements["aircraft_type"].drop_nulls().unique()
    }
    wingspan_m = pl.col("aircraft_type").replace_strict(
        spans_m, default=aircraft_facts(None).wingspan_m, return_dtype=pl.Float64
    )
    is_seen = ~pl.col("unseen").any().over("movement_id", "edge")
    return (
        with_unseen(route_legs)
        .filter(pl.col("length_m") > 0)
        .sort("movement_id", "leg")
        .with_columns(arc=pl.when(is_seen).then(2 * pl.col("edge") + (pl.col("to_m") < pl.col("from_m"))))
        .with_columns(from_arc=pl.col("arc").shift().over("movement_id"))
        .filter(~pl.col("pushback"), pl.col("arc").is_not_null())
        .join(movements.select("movement_id", "configuration", wingspan_m=wingspan_m), on="movement_id")
    )


def _seen(runways: frozenset[str], passes: pl.DataFrame) -> Configuration:
    def widest(rows: pl.DataFrame, *key: str) -> pl.DataFrame:
        once = rows.unique(["movement_id", *key])
        return once.group_by(key).agg(pl.col("wingspan_m").sort(descending=True).head(MIN_AIRCRAFT))

    turns = widest(passes.filter(pl.col("from_arc") != pl.col("arc")), "from_arc", "arc")
    return Configuration(
        runways,
        {arc: tuple(spans_m) for arc, spans_m in widest(passes, "arc").iter_rows()},
        {(before, arc): tuple(spans_m) for before, arc, spans_m in turns.iter_rows()},
    )
