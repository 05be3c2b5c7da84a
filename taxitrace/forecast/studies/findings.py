"""What a change costs, as tables."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.base import INSTANT
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.studies.change import Change
from taxitrace.forecast.studies.closures import Closure
from taxitrace.forecast.studies.intervals import bounds, is_clear, over_runs
from taxitrace.forecast.studies.paired import SIDES, Tally
from taxitrace.forecast.studies.places import traffic_by_edge, waits_by_place

SATURATED_S = 900.0  # a mean wait of this length makes the typical flight late
EXTRAS = ("extra_time_s", "extra_distance_m", "extra_wait_s", "extra_fuel_kg")
_ABOUT = ("movement_id", "flight_id", "kind", "runway", "gate", "runway_time")
_FLIGHT = ("part", "stream")
_FRAMES = ("unroutable", "flights", "traffic", "waits", "by_hour", "by_configuration", "runways", "growth")


@dataclass(frozen=True, eq=False)
class Setting:
    """What a study asks, and what it rests on."""

    model: AirportModel
    change: Change
    days: tuple[dt.date, ...]  # by part; a day recurs if a schedule has more days than the lake
    hours: str | None
    schedule: str | None  # the file's name
    runs: int
    seed: int
    simulated: bool
    basis: str  # a sentence: what the simulator has learned from
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Every `extra_` figure is with the change minus without: a total over the days, and a mean over runs."""

    airport: Airport
    day: dt.date  # the last
    hours: str | None
    simulated: bool
    closures: tuple[Closure, ...]
    movements: int  # the number of flights in both cases
    extra_time_s: float
    extra_distance_m: float
    extra_wait_s: float
    extra_fuel_kg: float
    flights: pl.DataFrame  # the flights whose route or time differs
    traffic: pl.DataFrame  # the edges whose use differs
    waits: pl.DataFrame  # the places where the waiting differs
    unroutable: pl.DataFrame
    unplanned: int  # movements that cannot be simulated, change or not
    extra_time_low_s: float
    extra_time_high_s: float
    extra_distance_low_m: float
    extra_distance_high_m: float
    extra_wait_low_s: float
    extra_wait_high_s: float
    extra_fuel_low_kg: float
    extra_fuel_high_kg: float
    by_hour: pl.DataFrame
    by_configuration: pl.DataFrame
    runways: pl.DataFrame
    growth: pl.DataFrame  # the mean wait at several levels of traffic, by kind and runway
    by_run: pl.DataFrame  # by day and run: the extra time, and the `longest_s` extra wait of a flight
    setting: Setting
    tally: Tally

    @property
    def clear(self) -> bool:
        return self.extra_time_low_s > 0 or self.extra_time_high_s < 0

    @property
    def saturation(self) -> dict[str, Any] | None:
        """The `kind` and `runway` whose mean wait first reaches `SATURATED_S`, and at what `traffic_pct`."""
        found = []
        for (kind, runway), rows in self.growth.group_by("kind", "runway", maintain_order=True):
            if (wait_s := np.maximum.accumulate(rows["wait_s"].to_numpy()))[-1] >= SATURATED_S:
                found.append(
                    (round(float(np.interp(SATURATED_S, wait_s, rows["traffic_pct"]))), kind, runway)
                )
        return dict(zip(("traffic_pct", "kind", "runway"), min(found), strict=True)) if found else None

    def summary(self) -> dict[str, Any]:
        """What `taxitrace whatif --format json` prints."""
        setting, change = self.setting, self.setting.change
        return {
            "airport": self.airport.code,
            "day": self.day,
            "first_day": min(setting.days),
            "days": len(setting.days),
            "hours": self.hours,
            "simulated": self.simulated,
            "closed": [each.description for each in self.closures],
            "during": change.during and str(change.during),
            "layout": change.edit and change.edit.name,
            "traffic_pct": round(100 * change.growth, 6),
            "schedule": setting.schedule,
            "runs": setting.runs,
            "seed": setting.seed,
            "movements": self.movements,
            **{f"movements_{side}": self.runways[f"flights_{side}"].sum() for side in SIDES},
            "unplanned": self.unplanned,
            "rerouted": self.flights["rerouted"].sum(),
            "clear": self.clear,
            **{name: getattr(self, name) for each in EXTRAS for name in (each, *bounds(each))},
            "saturation": self.saturation,
            **{name: getattr(self, name).to_dicts() for name in _FRAMES},
        }


def assess(setting: Setting, tally: Tally) -> WhatIf:
    airport, change, runs = setting.model.airport, setting.change, setting.runs
    sign = pl.when(side="with").then(1.0).otherwise(-1.0)
    draws = tally.draws.join(
        _about(tally.flights), on=[*_FLIGHT, "side"], maintain_order="left"
    ).with_columns(
        extra_time_s=sign * (pl.col("before_s") + pl.col("taxi_s")),
        extra_distance_m=sign * pl.col("distance_m"),
        extra_wait_s=sign * (pl.col("before_s") + pl.col("wait_s")),
        extra_fuel_kg=sign * pl.col("taxi_s") * pl.col("fuel_kg_s"),
        hour=pl.col("runway_time").dt.convert_time_zone(airport.timezone).dt.hour(),
    )
    total = over_runs(draws, [], EXTRAS)
    in_both = draws.filter(pl.col("side").n_unique().over(_FLIGHT) == len(SIDES))
    return WhatIf(
        airport,
        max(setting.days),
        setting.hours,
        setting.simulated,
        change.closures,
        in_both.height // runs // len(SIDES),
        **(total.row(0, named=True) if total.height else dict.fromkeys(total.columns, 0.0)),
        flights=_flights(in_both),
        traffic=traffic_by_edge(airport, change.edit, tally.passes, runs),
        waits=waits_by_place(change.edit.model.airport if change.edit else airport, tally.spots, draws, runs),
        unroutable=_about(tally.unroutable).select(*_ABOUT, "reason").sort("runway_time", "movement_id"),
        unplanned=int(tally.days["unplanned"].sum()),
        by_hour=_by(draws, "hour", runs),
        by_configuration=_by(draws, "configuration", runs).sort(
            "flights", descending=True, maintain_order=True
        ),
        runways=_runways(draws, runs),
        growth=_growth(tally.growth, len(setting.days)),
        by_run=_by_run(draws),
        setting=setting,
        tally=tally,
    )


def _about(flights: pl.DataFrame) -> pl.DataFrame:
    return flights.with_columns(
        gate="stand", runway_time=(pl.col("runway_s") * 1e6).round().cast(pl.Int64).cast(INSTANT)
    )


def _flights(draws: pl.DataFrame) -> pl.DataFrame:
    without, changed = (draws.filter(side=side).sort(*_FLIGHT, "run") for side in SIDES)
    is_moved = (without["runway"] != changed["runway"]) | without["gate"].ne_missing(changed["gate"])
    about = (
        without.with_columns(
            rerouted=is_moved | ((without["line"] - changed["line"]).abs() > 1),
            off_custom=changed["off_custom"],
            new_runway=changed["runway"],
            new_gate=changed["gate"],
        )
        .group_by(_FLIGHT)
        .agg(pl.first(*_ABOUT, "new_runway", "new_gate"), pl.col("rerouted", "off_custom").any())
    )
    figures = over_runs(draws.with_columns(day="part"), ["day", "stream"], EXTRAS).rename({"day": "part"})
    return (
        about.join(figures, on=_FLIGHT)
        .filter(pl.col("rerouted") | (pl.col("extra_time_s") != 0))
        .select(*_ABOUT, "rerouted", "off_custom", *EXTRAS, *bounds("extra_time_s"), "new_runway", "new_gate")
        .sort("extra_time_s", "movement_id", "runway_time", descending=[True, False, False])
    )


def _by(draws: pl.DataFrame, key: str, runs: int) -> pl.DataFrame:
    counts = draws.group_by(key).agg(flights=((pl.col("side") == "with").sum() // runs).cast(pl.Int64))
    figures = over_runs(draws, [key], ["extra_time_s"]).with_columns(clear=is_clear("extra_time_s"))
    return counts.join(figures, on=key).sort(key)


def _runways(draws: pl.DataFrame, runs: int) -> pl.DataFrame:
    """By kind and runway, for each side: the flights, their mean wait and their mean runway occupancy."""
    figures = {}
    for side in SIDES:
        is_own = pl.col("side") == side
        figures[f"flights_{side}"] = (is_own.sum() // runs).cast(pl.Int64)
        figures[f"wait_{side}_s"] = (pl.col("before_s") + pl.col("wait_s")).filter(is_own).mean().round(1)
        figures[f"occupancy_{side}_s"] = pl.col("occupancy_s").filter(is_own).mean().round(1)
    return draws.group_by("kind", "runway").agg(**figures).sort("kind", "runway")


def _growth(growth: pl.DataFrame, days: int) -> pl.DataFrame:
    """The median run's, as one jam among these few runs would set the mean."""
    return (
        growth.group_by("kind", "runway", "run", traffic_pct=(100 * pl.col("share")).round(6))
        .agg(flights_per_day=pl.sum("flights") / days, wait_s=pl.sum("wait_s") / pl.sum("flights"))
        .group_by("kind", "runway", "traffic_pct")
        .agg(pl.median("flights_per_day", "wait_s").round(1))
        .sort("kind", "runway", "traffic_pct")
    )


def _by_run(draws: pl.DataFrame) -> pl.DataFrame:
    by_flight = draws.group_by(*_FLIGHT, "run").agg(pl.sum("extra_time_s", "extra_wait_s"))
    return by_flight.group_by("part", "run").agg(pl.sum("extra_time_s"), longest_s=pl.max("extra_wait_s"))
