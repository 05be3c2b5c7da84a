"""Turns extraction's tables into the flights of a problem."""

from datetime import datetime
from itertools import islice, pairwise

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import seconds_since
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.taxi.model.restrictions import OFF_MAP, KnownRoute, Leg
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.demand import Demand, Flight, RunwayUse

_ON_STAND_M = 0.5


def read_demand(
    airport: Airport, epoch: datetime, movements: pl.DataFrame, route_legs: pl.DataFrame, rules: Rulebook
) -> tuple[Demand, dict[str, KnownRoute]]:
    """The demand, and each flight's observed route. A movement with no taxiing seen only uses its runway."""
    routes = _routes(route_legs.join(movements, on="movement_id", how="semi"), epoch)
    timed = movements.sort("runway_time", "movement_id").with_columns(
        runway_s=seconds_since("runway_time", epoch),
        exit_s=seconds_since("runway_exit_time", epoch),
        end_s=seconds_since("end_time", epoch),
    )
    flights, uses, known = [], [], {}
    for row in timed.iter_rows(named=True):
        name, departs, runway_s = row["movement_id"], row["kind"] == "departure", row["runway_s"]
        facts, offset_m = aircraft_facts(row["aircraft_type"]), row["runway_offset_m"] or 0.0
        route, wake_group = routes.get(name), rules.wake_group(row["aircraft_type"])
        if route is None or row["taxi_time_s"] is None:
            end_s = row["end_s"] if row["exit_s"] is None else row["exit_s"]
            uses.append(RunwayUse(name, departs, row["runway"], runway_s, end_s, offset_m, wake_group))
            continue
        # Counted back from the end, so that a plan and the observation cover the same stretch.
        ready_s = (runway_s if departs else row["end_s"]) - row["taxi_time_s"]
        stand = airport.stand_by_name.get(row["gate"])
        end_xy = route[0].xy[0] if departs else route[-1].xy[-1]
        reaches_stand = stand is not None and np.hypot(*(airport.node_xy[stand.node] - end_xy)) < _ON_STAND_M
        if stand is not None and reaches_stand:
            route = _to_node(airport, route, 0 if departs else -1, stand.node)
        known[name] = KnownRoute(route)
        flights.append(
            Flight(
                name,
                departs,
                row["runway"],
                row["gate"] if reaches_stand else None,
                ready_s,
                runway_s,
                ready_s if departs else row["end_s"],
                offset_m,
                wake_group,
                facts.wingspan_m,
                None if reaches_stand or stand is None else stand.name,
            )
        )
    return Demand(epoch, tuple(flights), tuple(uses)), known


def _to_node(airport: Airport, route: tuple[Leg, ...], end: int, node: int) -> tuple[Leg, ...]:
    """The route with its first or last point moved onto `node`, which that point nearly reaches."""
    legs, leg, node_xy = list(route), route[end], airport.node_xy[node]
    nodes = () if leg.edge == OFF_MAP else tuple(airport.arc_nodes[2 * leg.edge].tolist())
    if not nodes:
        legs[end] = leg._replace(xy=np.vstack([leg.xy[:-1], node_xy] if end else [node_xy, leg.xy[1:]]))
    elif node in nodes:
        at_m = float(airport.edge_length_m[leg.edge]) * nodes.index(node)
        legs[end] = leg._replace(to_m=at_m) if end else leg._replace(from_m=at_m)
    else:
        joint = np.array([leg.xy[end], node_xy][:: 1 if end else -1])
        link = Leg(OFF_MAP, 0.0, 0.0, joint, leg.pushback, end_s=leg.end_s if end else np.nan)
        legs.insert(len(legs) if end else 0, link)
    return tuple(legs)


def _routes(route_legs: pl.DataFrame, epoch: datetime) -> dict[str, tuple[Leg, ...]]:
    legs = with_unseen(route_legs).sort("movement_id", "leg")
    xy = legs.select("x_m", "y_m").explode("x_m", "y_m").to_numpy()
    ends = legs["x_m"].list.len().cum_sum().to_list()
    columns = legs.select(
        pl.col("edge").fill_null(OFF_MAP),
        pl.col("from_m", "to_m").fill_null(0.0),
        "pushback",
        "unseen",
        seconds_since("end_time", epoch),
    )
    edge, from_m, to_m, *facts = (column.to_list() for column in columns)
    lines = [xy[start:end] for start, end in pairwise([0, *ends])]
    made = map(Leg._make, zip(edge, from_m, to_m, lines, *facts, strict=True))
    return {
        name: tuple(islice(made, count)) for count, name in legs["movement_id"].rle().struct.unnest().rows()
    }


def with_unseen(route_legs: pl.DataFrame) -> pl.DataFrame:
    """The legs with `unseen` filled in. Legs stored in format 1 have no such mark, and count as seen."""
    unseen = pl.col("unseen").fill_null(False) if "unseen" in route_legs.columns else pl.lit(False)
    return route_legs.with_columns(unseen=unseen)
