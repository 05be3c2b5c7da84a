"""Writes calibration's results as frames, and reads them back into a problem with any epoch."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from taxitrace.columns.instants import instant, seconds_since
from taxitrace.columns.plans import EXEMPTIONS, RESTRICTIONS, RUNWAY_MODEL
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Constraint, Exemption, Limit
from taxitrace.traffic.customary import Configuration, CustomaryNetwork
from taxitrace.traffic.demand import OwnMotion
from taxitrace.traffic.runway_model import RunwayModel, Spacing

_FLOATS = pl.List(pl.Float64)
_OWN_TIMES = ("pace", "pushback_s", "engine_start_s", "end_s")
# These tables pass from one stage to the next, and are not published.
_SCHEMAS: dict[str, dict[str, Any]] = {
    "own_motion": {
        "movement_id": pl.String,
        **dict.fromkeys(_OWN_TIMES, pl.Float64),
        "kept_s": _FLOATS,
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
_KEPT = "no traffic in the tracks explains these waits, or they were not seen"


def to_tables(problem: Problem, replay_s: Mapping[str, FloatArray]) -> dict[str, pl.DataFrame]:
    network, model, epoch_s = (
        problem.restrictions.customary,
        problem.runway_model,
        problem.demand.epoch.timestamp(),
    )
    rows: dict[str, list[tuple[Any, ...]]] = {
        "own_motion": [
            (
                flight.movement_id,
                *(float(getattr(own, name)) for name in _OWN_TIMES),
                problem.restrictions.kept_waits_s[flight.movement_id].tolist(),
                (replay_s[flight.movement_id] - flight.ready_s).tolist(),
            )
            for flight in problem.demand.flights
            if (own := flight.own)
        ],
        "refused": sorted(problem.restrictions.refused.items()),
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
    return {name: pl.DataFrame(rows[name], schema, orient="row") for name, schema in _SCHEMAS.items()} | {
        RUNWAY_MODEL.name: pl.DataFrame(spacings, RUNWAY_MODEL.schema, orient="row"),
        RESTRICTIONS.name: _restriction_rows(problem),
        EXEMPTIONS.name: _exemption_rows(problem),
    }


def _exemption_rows(problem: Problem) -> pl.DataFrame:
    rows = [
        (
            *(number, each.rule.value, each.leader, each.follower, each.allowed),
            *((each.x_m, each.y_m, each.radius_m) if np.isfinite(each.radius_m) else [None] * 3),
            *(each.time_s, *(each.shown or (None, None)), each.shown is None),
        )
        for number, each in enumerate(problem.restrictions.exemptions)
    ]
    frame = pl.DataFrame(rows, dict(EXEMPTIONS.schema) | {"time": pl.Float64}, orient="row")
    return frame.with_columns(instant("time", problem.demand.epoch))


def _exemptions(rows: pl.DataFrame, epoch: datetime) -> tuple[Exemption, ...]:
    timed = rows.select(
        "rule", "leader_id", "follower_id", seconds_since("time", epoch), "allowed", "x_m", "y_m", "radius_m"
    )
    return tuple(
        Exemption(Constraint(rule), *(each for each in rest if each is not None))
        for rule, *rest in timed.iter_rows()
    )


def _restriction_rows(problem: Problem) -> pl.DataFrame:
    restrictions, ready_s = (
        problem.restrictions,
        {each.movement_id: each.ready_s for each in problem.demand.flights},
    )
    kept = {
        name: Limit(each_s.sum(), _KEPT) for name, each_s in restrictions.kept_waits_s.items() if each_s.any()
    }
    earliest = {
        name: Limit(at_s - ready_s[name], why) for name, (at_s, why) in restrictions.earliest_takeoffs.items()
    }
    kinds = {
        "kept_wait": kept,
        "takeoff_lag": restrictions.takeoff_lags,
        "earliest_takeoff": earliest,
        "closed_slot": restrictions.closed_slots,
    }
    rows = sorted((name, kind, *limit) for kind, limits in kinds.items() for name, limit in limits.items())
    return pl.DataFrame(rows, RESTRICTIONS.schema, orient="row")


def with_tables(problem: Problem, tables: Mapping[str, pl.DataFrame]) -> Problem:
    own, demand = tables["own_motion"], problem.demand
    motions = {
        name: OwnMotion(*figures) for name, *figures in own.select("movement_id", *_OWN_TIMES).iter_rows()
    }
    flights = tuple(replace(each, own=motions.get(each.movement_id)) for each in demand.flights)
    ready_s = {each.movement_id: each.ready_s for each in flights}

    def limits(kind: str) -> dict[str, Limit]:
        rows = tables[RESTRICTIONS.name].filter(restriction=kind).select("movement_id", *Limit._fields)
        return {name: Limit(*limit) for name, *limit in rows.iter_rows() if name in ready_s}

    restrictions = replace(
        problem.restrictions,
        kept_waits_s={
            name: np.array(each_s) for name, each_s in own.select("movement_id", "kept_s").iter_rows()
        },
        earliest_takeoffs={
            name: Limit(ready_s[name] + s, why) for name, (s, why) in limits("earliest_takeoff").items()
        },
        takeoff_lags=limits("takeoff_lag"),
        closed_slots=limits("closed_slot"),
        refused=dict(tables["refused"].iter_rows()),
        exemptions=_exemptions(tables[EXEMPTIONS.name], demand.epoch),
        customary=_customary(tables["configurations"], tables["customary_moves"], demand.epoch.timestamp()),
    )
    model = runway_model(tables[RUNWAY_MODEL.name])
    return replace(
        problem, demand=replace(demand, flights=flights), restrictions=restrictions, runway_model=model
    )


def replay_times_s(problem: Problem, tables: Mapping[str, pl.DataFrame]) -> dict[str, FloatArray]:
    """The replay's times by movement, as in `TimedPath.enter_s`."""
    since_ready_s = dict(tables["own_motion"].select("movement_id", "replay_s").iter_rows())
    flights = (each for each in problem.demand.flights if each.movement_id in since_ready_s)
    return {each.movement_id: each.ready_s + np.array(since_ready_s[each.movement_id]) for each in flights}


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
