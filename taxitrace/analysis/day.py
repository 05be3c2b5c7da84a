"""The DAG's stage `analyse`, as a function from tables to tables."""

from collections.abc import Mapping

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis import changes, waits
from taxitrace.analysis.patterns import route_patterns
from taxitrace.columns.analysis import (
    CROSSING_USE,
    MOVEMENT_FACTS,
    ONE_WAY_EDGES,
    ONE_WAY_USE,
    ROUTE_PATTERNS,
    WAITING_PLACES,
)


def analyse_day(
    airport: Airport, tables: Mapping[str, pl.DataFrame], min_wait_s: float, queue_reach_m: float
) -> dict[str, pl.DataFrame]:
    """Patterns and directions are the whole day's. Comparisons cover what every scenario plans."""
    movements, legs, plans = tables["movements"], tables["route_legs"], tables["plans"]
    facts = tables[MOVEMENT_FACTS.name]
    everywhere = plans.filter(pl.len().over("movement_id") == pl.col("scenario").n_unique())
    is_compared = pl.col("movement_id").is_in(everywhere["movement_id"].unique().implode())
    compared = {name: tables[name].filter(is_compared) for name in ("route_legs", "holds", "plan_points")}
    lines = changes.taxi_lines(compared["route_legs"], compared["plan_points"])
    observed_stops = waits.observed_stops(compared["holds"], compared["route_legs"])
    stops = pl.concat([observed_stops, waits.planned_stops(compared["plan_points"], min_wait_s)])
    stops = waits.with_queues(stops, _takeoffs(movements, plans), queue_reach_m)
    one_way = changes.one_way_edges(airport, legs)
    return {
        ROUTE_PATTERNS.name: route_patterns(airport, movements.join(facts, on="movement_id"), legs),
        CROSSING_USE.name: changes.crossing_use(airport, lines),
        WAITING_PLACES.name: waits.waiting_places(airport, stops),
        ONE_WAY_EDGES.name: one_way,
        ONE_WAY_USE.name: changes.one_way_use(airport, one_way, lines),
    }


def _takeoffs(movements: pl.DataFrame, plans: pl.DataFrame) -> pl.DataFrame:
    """Each departure's runway, as observed and in each scenario."""
    observed = movements.filter(kind="departure").with_columns(scenario=pl.lit(changes.OBSERVED))
    planned = plans.join(observed, on="movement_id", how="semi")
    return pl.concat(each.select("scenario", "movement_id", "runway") for each in (observed, planned))
