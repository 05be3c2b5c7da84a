"""What calibration found, as frames, and back into a problem. Its times hold under any epoch."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import polars as pl

from taxitrace.columns.plans import EXEMPTIONS, RUNWAY_MODEL
from taxitrace.taxi.model.problem import Constraint, Exemption, OwnMotion, Problem
from taxitrace.traffic.customary import Configuration, CustomaryNetwork
from taxitrace.traffic.runway_model import RunwayModel, Spacing

_FLOATS = pl.List(pl.Float64)
_OWN_TIMES = ("pace", "pushback_s", "engine_start_s", "end_s")
# These pass from one stage to the next, and are not published.
_SCHEMAS: dict[str, dict[str, Any]] = {
    "own_motion": {
        "movement_id": pl.String,
        **dict.fromkeys(_OWN_TIMES, pl.Float64),
        "kept_s": _FLOATS,
        "takeoff_lag_s": pl.Float64,
        "min_taxi_s": pl.Float64,
        "replay_s": _FLOATS,
    },
    "refused": {"movement_id": pl.String, "reason": pl.String},
    "configurations": {"from_s": pl.Float64, "configuration": pl.Int64, "runways": pl.List(pl.String)},
    "customary_moves": {
        "configuration": pl.Int64,
        "from_arc": pl.Int64,
        "arc": pl.Int64,
        "wingspans_m": _FLOATS,
    },
}
_CROSSING = "crossing"


def to_tables(problem: Problem) -> dict[str, pl.DataFrame]:
    network, model, epoch_s = problem.customary, problem.runway_model, problem.epoch.timestamp()
    rows: dict[str, list[tuple[Any, ...]]] = {
        "own_motion": [
            (
                flight.movement_id,
                *(float(getattr(own, name)) for name in _OWN_TIMES),
                own.kept_s.tolist(),
                own.takeoff_lag_s,
                own.min_taxi_s,
                (problem.replay_s[flight.movement_id] - flight.ready_s).tolist(),
            )
            for flight in problem.flights
            if (own := flight.own)
        ],
        "refused": sorted(problem.refused.items()),
        "configurations": [
            (epoch_s + from_s, position, sorted(network.configurations[position].runways))
            for from_s, position in zip((-np.inf, *network.changes_s), network.in_force, strict=True)
        ],
        "customary_moves": [
            (position, *key, list(spans_m))
            for position, each in enumerate(network.configurations)
            for key, spans_m in (
                *(((None, arc), spans_m) for arc, spans_m in sorted(each.arcs.items())),
                *sorted(each.turns.items()),
            )
        ],
    }
    spacings = [(*astuple(each), each.samples > 0) for each in model.spacings]
    if model != RunwayModel():
        spacings.append(
            (
                "all",
                _CROSSING,
                "all",
                "any",
                model.crossing_clear_s,
                model.crossing_samples,
                model.crossing_samples > 0,
            )
        )
    exemptions = [
        (
            number,
            each.rule.value,
            *astuple(each)[1:4],
            *(astuple(each)[4:] if np.isfinite(each.radius_m) else [None] * 3),
        )
        for number, each in enumerate(problem.exemptions)
    ]
    return {name: pl.DataFrame(rows[name], schema, orient="row") for name, schema in _SCHEMAS.items()} | {
        RUNWAY_MODEL.name: pl.DataFrame(spacings, RUNWAY_MODEL.schema, orient="row"),
        EXEMPTIONS.name: pl.DataFrame(exemptions, EXEMPTIONS.schema, orient="row"),
    }


def with_tables(problem: Problem, tables: Mapping[str, pl.DataFrame]) -> Problem:
    motions, since_ready_s = {}, {}
    for name, pace, pushback_s, engine_start_s, end_s, kept_s, lag_s, min_s, replay_s in tables[
        "own_motion"
    ].iter_rows():
        motions[name] = OwnMotion(pace, pushback_s, engine_start_s, end_s, np.array(kept_s), lag_s, min_s)
        since_ready_s[name] = np.array(replay_s)
    return replace(
        problem,
        flights=tuple(replace(each, own=motions.get(each.movement_id)) for each in problem.flights),
        replay_s={
            each.movement_id: each.ready_s + since_ready_s[each.movement_id]
            for each in problem.flights
            if each.movement_id in motions
        },
        refused=dict(tables["refused"].iter_rows()),
        runway_model=runway_model(tables[RUNWAY_MODEL.name]),
        exemptions=tuple(
            Exemption(
                Constraint(rule), leader, follower, allowed, *(each for each in place if each is not None)
            )
            for _, rule, leader, follower, allowed, *place in tables[EXEMPTIONS.name].iter_rows()
        ),
        customary=_customary(tables["configurations"], tables["customary_moves"], problem.epoch.timestamp()),
    )


def runway_model(rows: pl.DataFrame) -> RunwayModel:
    is_crossing = pl.col("leader") == _CROSSING
    spacings = tuple(Spacing(*row) for row in rows.filter(~is_crossing).drop("fitted").iter_rows())
    return RunwayModel(spacings, *next(rows.filter(is_crossing).select("gap_s", "samples").iter_rows(), ()))


def _customary(intervals: pl.DataFrame, moves: pl.DataFrame, epoch_s: float) -> CustomaryNetwork:
    configurations = []
    for position, runways in sorted(dict(intervals.select("configuration", "runways").iter_rows()).items()):
        rows = moves.filter(configuration=position).drop("configuration").rows()
        arcs = {arc: tuple(spans_m) for before, arc, spans_m in rows if before is None}
        turns = {(before, arc): tuple(spans_m) for before, arc, spans_m in rows if before is not None}
        configurations.append(Configuration(frozenset(runways), arcs, turns))
    return CustomaryNetwork(
        tuple(configurations), tuple(intervals["from_s"][1:] - epoch_s), tuple(intervals["configuration"])
    )
