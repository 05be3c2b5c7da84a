"""Turns extraction's tables into the flights of a problem."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from taxitrace.aircraft import aircraft_facts
from taxitrace.airport.model import Airport
from taxitrace.taxi.problem import OFF_MAP, Flight, Leg, RunwayUse

_ON_STAND_M = 0.5


@dataclass(frozen=True)
class Traffic:
    flights: tuple[Flight, ...]
    runway_uses: tuple[RunwayUse, ...]  # the movements with no taxiing seen


def seconds_since(column: str, epoch: datetime) -> pl.Expr:
    return (pl.col(column).dt.epoch("us") - round(epoch.timestamp() * 1e6)) / 1e6


def read_traffic(
    airport: Airport, epoch: datetime, movements: pl.DataFrame, route_legs: pl.DataFrame
) -> Traffic:
    routes = _routes(route_legs.join(movements, on="movement_id", how="semi"))
    timed = movements.sort("runway_time", "movement_id").with_columns(
        runway_s=seconds_since("runway_time", epoch),
        exit_s=seconds_since("runway_exit_time", epoch),
        end_s=seconds_since("end_time", epoch),
    )
    flights, uses = [], []
    for row in timed.iter_rows(named=True):
        name, departs, runway_s = row["movement_id"], row["kind"] == "departure", row["runway_s"]
        facts, offset_m = aircraft_facts(row["aircraft_type"]), row["runway_offset_m"] or 0.0
        route = routes.get(name)
        if route is None or row["taxi_time_s"] is None:
            end_s = row["end_s"] if row["exit_s"] is None else row["exit_s"]
            uses.append(RunwayUse(name, departs, row["runway"], runway_s, end_s, offset_m, facts.wake_group))
            continue
        # Counted back from the end, so that a plan and the observation cover the same stretch.
        ready_s = (runway_s if departs else row["end_s"]) - row["taxi_time_s"]
        stand = airport.stand_by_name.get(row["gate"])
        end_xy = route[0].xy[0] if departs else route[-1].xy[-1]
        reaches_stand = stand is not None and np.hypot(*(airport.node_xy[stand.node] - end_xy)) < _ON_STAND_M
        flights.append(
            Flight(
                name,
                departs,
                row["runway"],
                row["gate"] if reaches_stand else None,
                route,
                ready_s,
                runway_s,
                ready_s if departs else row["end_s"],
                offset_m,
                facts.wake_group,
                facts.wingspan_m,
                None if reaches_stand or stand is None else stand.name,
            )
        )
    return Traffic(tuple(flights), tuple(uses))


def _routes(route_legs: pl.DataFrame) -> dict[str, tuple[Leg, ...]]:
    legs = route_legs.sort("movement_id", "leg")
    xy = legs.select("x_m", "y_m").explode("x_m", "y_m").to_numpy()
    ends = legs["x_m"].list.len().cum_sum().to_list()
    described = legs.select(
        "movement_id", pl.col("edge").fill_null(OFF_MAP), pl.col("from_m", "to_m").fill_null(0.0), "pushback"
    )
    routes: dict[str, list[Leg]] = {}
    start = 0
    for (name, edge, from_m, to_m, pushback), end in zip(described.iter_rows(), ends, strict=True):
        routes.setdefault(name, []).append(Leg(edge, from_m, to_m, xy[start:end], pushback))
        start = end
    return {name: tuple(route) for name, route in routes.items()}
