"""What a closure costs, as tables."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.place_names import PlaceNames, distinct
from taxitrace.analysis.waits import planned_stops, waiting_places
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.common.arrays import IntArray
from taxitrace.common.errors import UserError
from taxitrace.planning.closures.plans import ClosurePlans, plan_closure
from taxitrace.planning.closures.spec import Closure
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.taxi.model.tables import point_rows
from taxitrace.taxi.planners.solve import Solved

_ABOUT = ("movement_id", "flight_id", "kind", "runway", "gate", "runway_time")
_EXTRAS = ("extra_time_s", "extra_distance_m", "extra_wait_s", "extra_fuel_kg")
_FLIGHTS = pl.Schema(
    {"movement_id": pl.String, "rerouted": pl.Boolean, "off_custom": pl.Boolean}
    | dict.fromkeys(_EXTRAS, pl.Float64)
)


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Every `extra_` figure is with the closures minus without, over the flights that both plans hold."""

    airport: Airport
    day: dt.date
    hours: str | None
    simulated: bool
    closures: tuple[Closure, ...]
    movements: int  # the number of flights in both plans
    extra_time_s: float
    extra_distance_m: float
    extra_wait_s: float
    extra_fuel_kg: float
    flights: pl.DataFrame  # the flights whose route or time differs
    traffic: pl.DataFrame  # the edges whose use differs
    waits: pl.DataFrame  # the places where the time stopped differs
    unroutable: pl.DataFrame
    unplanned: int  # movements that have no plan, closure or not

    def summary(self) -> dict[str, Any]:
        """What `taxitrace whatif --format json` prints."""
        return {
            "airport": self.airport.code,
            "day": self.day,
            "hours": self.hours,
            "simulated": self.simulated,
            "closed": [each.description for each in self.closures],
            "movements": self.movements,
            "unplanned": self.unplanned,
            "rerouted": self.flights["rerouted"].sum(),
            **{name: getattr(self, name) for name in _EXTRAS},
            **{
                name: getattr(self, name).to_dicts() for name in ("unroutable", "flights", "traffic", "waits")
            },
        }


def assess_closures(
    airport: Airport,
    day: dt.date,
    tables: Mapping[str, pl.DataFrame],
    closures: tuple[Closure, ...],
    settings: PlanSettings,
    min_wait_s: float,
    simulated: bool,
) -> WhatIf:
    """What the closures cost on one day. `tables` come from extraction and calibration."""
    problem = day_problem(airport, day, tables, settings)
    if not problem.demand.flights:
        raise UserError(
            f"No movement of {airport.code} on {day}{f', {settings.hours},' * bool(settings.hours)} "
            "has taxiing to plan. Give other hours or another date."
        )
    plans = plan_closure(problem, tables, settings, {arc for each in closures for arc in each.arcs})
    movements, places = tables["movements"], PlaceNames(airport)
    flights, about = _flights(plans, movements), movements.select(_ABOUT)
    reasons = pl.DataFrame(
        list(plans.unroutable.items()), {"movement_id": pl.String, "reason": pl.String}, orient="row"
    )
    differs = pl.col("rerouted") | (pl.col("extra_time_s").abs() >= 0.05)
    return WhatIf(
        airport,
        day,
        settings.hours,
        simulated,
        closures,
        flights.height,
        **{name: round(float(flights[name].sum()), 1) + 0.0 for name in _EXTRAS},
        flights=about.join(flights.filter(differs), on="movement_id")
        .with_columns(pl.col(_EXTRAS).round(1))
        .sort("extra_time_s", "movement_id", descending=[True, False]),
        traffic=_traffic(plans, places),
        waits=_waits(plans, places, min_wait_s),
        unroutable=about.join(reasons, on="movement_id").sort("runway_time", "movement_id"),
        unplanned=len(problem.demand.flights)
        + sum(not use.logged for use in problem.demand.runway_uses)
        - flights.height
        - reasons.height,
    )


def _flights(plans: ClosurePlans, movements: pl.DataFrame) -> pl.DataFrame:
    types, surface, rows = (
        dict(movements["movement_id", "aircraft_type"].iter_rows()),
        plans.closed.surface,
        [],
    )
    for index, after in plans.closed.timetable.timed_paths.items():
        before, routing = plans.without.timetable.timed_paths[index], surface.routings[index]
        name, figures = routing.flight.movement_id, []
        for each in (after, before):
            end_s, least_s = each.enter_s[-1], surface.timing.least_s(routing, each.cells).sum()
            fuel_kg = (end_s - each.enter_s[0]) * aircraft_facts(types[name]).idle_fuel_kg_s
            figures.append((end_s, surface.network.length_m[each.cells].sum(), end_s - least_s, fuel_kg))
        rerouted = not np.array_equal(after.cells, before.cells)
        rows.append((name, rerouted, name in plans.off_custom, *np.subtract(figures[0], figures[1]).tolist()))
    return pl.DataFrame(rows, _FLIGHTS, orient="row")


def _traffic(plans: ClosurePlans, places: PlaceNames) -> pl.DataFrame:
    airport = plans.closed.problem.airport
    without, closed = _passes(plans.without), _passes(plans.closed)
    edges = np.flatnonzero(without != closed)
    return pl.DataFrame(
        {
            "edge": edges,
            "taxiway": pl.Series([places.short_name(each) for each in edges.tolist()], dtype=pl.String),
            "length_m": airport.edge_length_m[edges].round(1),
            "flights_without": without[edges],
            "flights_with": closed[edges],
        }
    )


def _passes(solved: Solved) -> IntArray:
    """By edge: how many flights use it."""
    passes = np.zeros(len(solved.problem.airport.edges), np.int64)
    for each in solved.timetable.timed_paths.values():
        edges = solved.surface.network.edge[each.cells]
        passes[edges[edges != OFF_MAP]] += 1
    return passes


def _waits(plans: ClosurePlans, places: PlaceNames, min_wait_s: float) -> pl.DataFrame:
    points = pl.concat(
        point_rows(solved.problem, solved.plan).with_columns(scenario=pl.lit(side))
        for side, solved in (("without", plans.without), ("with", plans.closed))
    )
    before_line_up = planned_stops(points, min_wait_s).filter(pl.col("to_go_m") > 0)
    waits = (
        waiting_places(plans.closed.problem.airport, before_line_up.with_columns(runway=None))
        .group_by("x_m", "y_m")
        .agg(
            pl.col("wait_s").filter(scenario=side).sum().round(1).alias(f"wait_{side}_s")
            for side in ("without", "with")
        )
        .with_columns(extra_wait_s=(pl.col("wait_with_s") - pl.col("wait_without_s")).round(1))
        .filter(pl.col("extra_wait_s").abs() >= 1)
        .sort("extra_wait_s", "x_m", "y_m", descending=True)
    )
    xy = waits["x_m", "y_m"].to_numpy()
    names = distinct(map(places.at, xy), xy)
    return waits.select(pl.Series("place", names, pl.String), pl.all())
