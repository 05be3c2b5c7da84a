"""What a flight log adds to the demand: the flights that the tracks lack, airlines and routes."""

import re
from dataclasses import replace

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.instants import seconds_since
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.demand import Demand, Flight, RunwayUse

_LANDING_RUN_S = 55.0
_USUAL_TAXI_S = {"arrival": 300.0, "departure": -600.0}  # from the runway time, where no block time is logged
_NEAR_S = 3600.0  # a runway use further than this from every tracked flight cannot meet one
_FEWEST_PAIRS = 5
_STANDARD_DEPARTURE = re.compile(r"([A-Z]{2,5}) ?\d{1,2}[A-Z]{1,2}")


def with_log(
    airport: Airport, demand: Demand, movements: pl.DataFrame, logged: pl.DataFrame, rules: Rulebook
) -> Demand:
    """The demand with the log's airlines, routes and untracked flights. `logged` is `logged_movements`."""
    if logged.is_empty() or not demand.flights:
        return demand
    rows = {row["movement_id"]: row for row in _timed(demand, movements, logged, rules).iter_rows(named=True)}
    flights = tuple(
        replace(each, airline=row["airline"], route=_fix(row["route"]))
        if (row := rows.get(each.movement_id))
        else each
        for each in demand.flights
    )
    taxied = {each.movement_id for each in flights}
    first_s, last_s = (
        min(each.ready_s for each in flights),
        max(max(each.runway_s, each.stand_s) for each in flights),
    )
    others, uses = [], []
    for name, row in rows.items():
        if name in taxied:
            continue
        facts, departs, runway_s = (
            aircraft_facts(row["aircraft_type"]),
            row["kind"] == "departure",
            row["runway_s"],
        )
        wake_group = rules.wake_group(row["aircraft_type"])
        others.append(
            Flight(
                name,
                departs,
                row["runway"] or "",
                gate=None,
                ready_s=row["stand_s"] if departs else runway_s + _LANDING_RUN_S,
                runway_s=runway_s,
                stand_s=row["stand_s"],
                runway_offset_m=0.0,
                wake_group=wake_group,
                wingspan_m=facts.wingspan_m,
                nearby_gate=row["stand"] if row["stand"] in airport.stand_by_name else None,
                airline=row["airline"],
                route=_fix(row["route"]),
            )
        )
        is_near = first_s - _NEAR_S <= runway_s <= last_s + _NEAR_S
        if row["matched_by"] is None and is_near and row["runway"] in airport.directions:
            end_s = runway_s + (rules.takeoff_roll_s if departs else _LANDING_RUN_S)
            uses.append(
                RunwayUse(name, departs, row["runway"], runway_s, end_s, 0.0, wake_group, logged=True)
            )
    runway_uses = sorted([*demand.runway_uses, *uses], key=lambda use: use.runway_s)
    return replace(demand, flights=flights, runway_uses=tuple(runway_uses), logged_flights=tuple(others))


def _timed(demand: Demand, movements: pl.DataFrame, logged: pl.DataFrame, rules: Rulebook) -> pl.DataFrame:
    """The log with `runway_s` and `stand_s`, shifted to the tracks' clock by the matched flights."""
    tracked = movements.select("movement_id", tracked_s=seconds_since("runway_time", demand.epoch))
    timed = logged.join(tracked, on="movement_id", how="left", maintain_order="left").with_columns(
        logged_s=pl.coalesce(seconds_since(name, demand.epoch) for name in ("atot", "aldt")),
        block_s=pl.coalesce(seconds_since(name, demand.epoch) for name in ("aobt", "aibt")),
    )
    # A time with no seconds stands for the middle of its minute. A logged take-off is the end of the roll.
    dropped_s = pl.when((pl.coalesce("atot", "aldt").dt.second() == 0).all()).then(30.0).otherwise(0.0)
    lag_s = pl.col("tracked_s") - pl.col("logged_s")
    usual_lag_s = (
        pl.when(lag_s.count().over("kind") >= _FEWEST_PAIRS)
        .then(lag_s.median().over("kind"))
        .otherwise(dropped_s - rules.takeoff_roll_s * (pl.col("kind") == "departure"))
    )
    runway_s = pl.coalesce("tracked_s", (pl.col("logged_s") + usual_lag_s).round(3))
    stand_s = pl.coalesce(
        pl.col("block_s") + dropped_s, runway_s + pl.col("kind").replace_strict(_USUAL_TAXI_S)
    )
    return timed.with_columns(runway_s=runway_s, stand_s=stand_s).sort("runway_s", "movement_id")


def _fix(route: str | None) -> str | None:
    """The fix of a standard departure, such as LAD for LAD8AR and LAD8E. Other routes are unchanged.

    Each runway has its own version of a standard departure, and the versions share their fix.
    """
    named = _STANDARD_DEPARTURE.fullmatch(route or "")
    return named[1] if named else route
