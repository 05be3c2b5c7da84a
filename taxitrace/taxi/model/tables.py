"""A plan as rows of `plans`, `plan_points` and `unplanned`, and back."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from taxitrace.columns.instants import instant, seconds_since
from taxitrace.columns.plans import PLAN_POINTS, PLANS, UNPLANNED
from taxitrace.taxi.model.plan import PHASE_NAMES, Plan, Trajectory
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP


def plan_rows(problem: Problem, plan: Plan) -> pl.DataFrame:
    flights = {flight.movement_id: flight for flight in problem.demand.flights}
    rows = [
        {
            "scenario": problem.scenario.name,
            "movement_id": each.movement_id,
            "runway": each.runway,
            "gate": each.gate or flights[each.movement_id].nearby_gate,
            "runway_s": each.runway_s,
            "taxi_distance_m": each.taxi_distance_m,
            "taxi_time_s": each.taxi_end_s - each.taxi_start_s,
            "gate_hold_s": max(0.0, each.taxi_start_s - flights[each.movement_id].ready_s),
            "unimpeded_time_s": each.unimpeded_time_s,
        }
        for each in plan.trajectories
    ]
    if not rows:
        return PLANS.empty()
    frame = pl.DataFrame(rows, schema_overrides={"gate": pl.String})
    return PLANS.conform(
        frame.with_columns(
            pl.selectors.float().round(6), runway_time=instant("runway_s", problem.demand.epoch)
        )
    )


def point_rows(problem: Problem, plan: Plan) -> pl.DataFrame:
    if not plan.trajectories:
        return PLAN_POINTS.empty()
    time_s, xy, phase, edge = (
        np.concatenate([getattr(each, name) for each in plan.trajectories])
        for name in ("time_s", "xy", "phase", "edge")
    )
    counts = [len(each.time_s) for each in plan.trajectories]
    names = pl.Series([each.movement_id for each in plan.trajectories])
    frame = pl.DataFrame(
        {
            "movement_id": names.gather(np.repeat(np.arange(len(counts)), counts)),
            "point": np.concatenate([np.arange(count) for count in counts]),
            "time_s": time_s,
            "phase": phase,
            "edge": edge,
            "x_m": xy[:, 0],
            "y_m": xy[:, 1],
        }
    )
    places = frame.select("x_m", "y_m").unique()  # most flights pass the same few
    latitude, longitude = problem.airport.projection.to_degrees(places.to_numpy())
    places = places.with_columns(latitude=latitude, longitude=longitude)
    return PLAN_POINTS.conform(
        frame.join(places, on=["x_m", "y_m"], how="left", maintain_order="left").with_columns(
            pl.col("phase").replace_strict(PHASE_NAMES),
            pl.col("edge").replace(OFF_MAP, None),
            scenario=pl.lit(problem.scenario.name),
            time=instant("time_s", problem.demand.epoch),
        )
    )


def unplanned_rows(problem: Problem, plan: Plan) -> pl.DataFrame:
    tracked = (use.movement_id for use in problem.demand.runway_uses if not use.logged)
    reasons = plan.unplanned | dict.fromkeys(tracked, "no taxiing was seen")
    rows = [(problem.scenario.name, name, reason) for name, reason in sorted(reasons.items())]
    return pl.DataFrame(rows, UNPLANNED.schema, orient="row")


def read_plan(problem: Problem, tables: Mapping[str, pl.DataFrame]) -> Plan:
    """The stored plan of the problem's scenario."""
    plans, points, unplanned = (tables[each.name] for each in (PLANS, PLAN_POINTS, UNPLANNED))
    this = pl.col("scenario") == problem.scenario.name
    points = points.filter(this).sort("movement_id", "point")
    time_s = points.select(seconds_since("time", problem.demand.epoch)).to_series().to_numpy()
    xy = points.select("x_m", "y_m").to_numpy(order="c")
    codes = {name: value for value, name in PHASE_NAMES.items()}
    phase = points["phase"].replace_strict(codes, return_dtype=pl.Int64).to_numpy()
    edge = points["edge"].fill_null(OFF_MAP).to_numpy()
    runs = points["movement_id"].rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
    spans = {name: slice(end - count, end) for count, name, end in runs.iter_rows()}
    stops_short = {flight.movement_id: flight.nearby_gate for flight in problem.demand.flights}
    trajectories = []
    for name, runway, gate, unimpeded_s in (
        plans.filter(this).select("movement_id", "runway", "gate", "unimpeded_time_s").iter_rows()
    ):
        span, reached = spans.get(name, slice(0)), None if gate == stops_short.get(name) else gate
        trajectories.append(
            Trajectory(name, runway, reached, time_s[span], xy[span], phase[span], edge[span], unimpeded_s)
        )
    flights = [flight.movement_id for flight in problem.demand.flights]
    reasons = unplanned.filter(this, pl.col("movement_id").is_in(flights)).select("movement_id", "reason")
    return Plan(tuple(trajectories), dict(reasons.iter_rows()))
