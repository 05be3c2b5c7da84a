"""Pools many days into an airport's procedures."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.planning.inputs import Tables, observed_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.evidence.customary_fit import fit_customary, pool_configurations
from taxitrace.taxi.evidence.motion_fit import fit_motion
from taxitrace.taxi.evidence.runway_fit import fit_runways, runway_events
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.network.surface import lay_out
from taxitrace.traffic.customary import Configuration
from taxitrace.traffic.procedures import Procedures

_MOTION_MOVEMENTS = 5000  # more would change the fit little, and all are held in memory
_MOTION_TABLES = ("movements", "route_legs", "holds")


def learn_procedures(
    airport: Airport, movements: Mapping[date, int], read: Callable[[date], Tables], settings: PlanSettings
) -> Procedures:
    """The procedures fitted to many days.

    `movements` has each day's count, and `read` gives a day's tables.
    """
    days = sorted(movements)
    epoch = datetime.combine(days[0], time(), UTC)
    for_motion = days[:: math.ceil(sum(movements.values()) / _MOTION_MOVEMENTS)]
    events, sample, configurations = [], [], list[Configuration]()
    for day in days:
        seen = read(day)
        events.append(
            runway_events(airport, settings.rules, seen["movements"], seen["holds"], seen["crossings"])
        )
        configurations += fit_customary(airport, epoch, seen["movements"], seen["route_legs"]).configurations
        if day in for_motion:
            sample.append({name: seen[name] for name in _MOTION_TABLES})
    pooled = {name: pl.concat([each[name] for each in sample], how="diagonal") for name in _MOTION_TABLES}
    problem = replace(observed_problem(airport, epoch, pooled, settings, settings.motion), scenario=REPLAY)
    return Procedures(
        fit_motion(lay_out(problem), *pooled.values()).fits,
        fit_runways(airport, settings.rules, pl.concat(events)),
        tuple(pool_configurations(airport, configurations)),
    )
