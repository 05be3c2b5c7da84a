"""How long things take at an airport, and which runways affect each other: fitted, or else the defaults."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.errors import UserError
from taxitrace.pushback.settings import PushbackSettings, Timings
from taxitrace.runway.operations import physical_runway_of, runway_name
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, Rulebook
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.runway_rules import wake_matrix_s

RunwayPair = tuple[str, str]


class Parameter(NamedTuple):
    """A row of the table `pushback_fit`."""

    parameter: str
    value: float
    samples: int
    fitted: bool


@dataclass(frozen=True, eq=False)
class Model:
    settings: PushbackSettings
    rules: Rulebook
    timings: Timings
    excess_gap_s: FloatArray  # by the leader's and the follower's wake group
    meeting: frozenset[RunwayPair]  # directions, in both orders
    # By a landing's and a take-off's runway: no roll begins from so long before touchdown to so long after.
    closed_s: dict[RunwayPair, tuple[float, float]]
    parameters: tuple[Parameter, ...] = ()
    # By runway: what crossings, intersection take-offs and an imperfect order add to each gap.
    extra_gap_s: dict[str, float] = field(default_factory=dict)
    give_way_s: float = 0.0  # how much a landing's approach is stretched to let a take-off go first

    @property
    def minimum_gap_s(self) -> FloatArray:
        return np.maximum(wake_matrix_s(self.rules), self.rules.takeoff_gap_s)


def default_model(
    runways: Iterable[str], airport: Airport | None, settings: PushbackSettings, rules: Rulebook
) -> Model:
    """Without a layout, only their names and the settings say which runways meet."""
    meeting = {
        (first, second)
        for first, second in product(set(runways), repeat=2)
        if physical_runway_of(first) == physical_runway_of(second)
    }
    for first, second in (map(runway_name, pair) for pair in settings.dependent_runways):
        if airport is not None and airport.runways and not {first, second} <= set(airport.directions):
            raise UserError(
                f"pushback.dependent_runways names {first} and {second}, but {airport.code} has "
                f"{', '.join(sorted(airport.directions))}. Fix the setting."
            )
        meeting |= {(first, second), (second, first)}
    if airport is not None and airport.runways:
        intersect = intersecting_runways(airport)
        pairs = product(airport.directions.values(), repeat=2)
        meeting |= {(one.name, other.name) for one, other in pairs if intersect[one.runway, other.runway]}
    timings = settings.defaults
    closed_s = rules.takeoff_roll_s + rules.landing_lead_s, timings.landing_clear_s
    excess_gap_s = np.full((len(WAKE_GROUPS), len(WAKE_GROUPS)), timings.excess_gap_s)
    return Model(settings, rules, timings, excess_gap_s, frozenset(meeting), dict.fromkeys(meeting, closed_s))


def flights_of(movements: pl.DataFrame, rules: Rulebook) -> pl.DataFrame:
    """The movements as the simulator reads them: in seconds since 1970, and in order at the runway.

    A column `runway_queue_s`, where there is one, holds `taxi_times.queue_s`. A flight that is
    timed by a log has no distance, and has `taxi_sd_s`, the spread of its unimpeded time.
    """

    def seconds(column: str) -> pl.Expr:
        return pl.col(column).dt.epoch("us") / 1e6

    push_s = pl.col("pushback_s") + pl.col("engine_start_s").fill_null(0)
    # A long queue reaches far back. Without the split of its waits, all those of a flight that queued count.
    queue_s = pl.when(pl.col("queue_s") > 0).then("hold_s").fill_null(0)
    if "runway_queue_s" in movements.columns:
        queue_s = pl.coalesce("runway_queue_s", queue_s)
    taxi_out_s = seconds("runway_time") - seconds("start_time") - push_s.fill_null(0) - queue_s
    taxi_in_s = seconds("end_time") - seconds("runway_time")
    return movements.select(
        "movement_id",
        "kind",
        "runway",
        "gate",
        "complete",
        "taxi_distance_m",
        wake=wake_indices(movements["aircraft_type"], rules),
        start_s=seconds("start_time"),
        runway_s=seconds("runway_time"),
        push_s=push_s,
        queue_s=queue_s,
        taxi_sd_s="taxi_sd_s" if "taxi_sd_s" in movements.columns else pl.lit(None, pl.Float64),
        taxi_s=pl.when(kind="departure").then(taxi_out_s.clip(0)).otherwise(taxi_in_s),
    ).sort("runway_s", "movement_id")


def wake_indices(aircraft_types: Iterable[str | None], rules: Rulebook) -> IntArray:
    return np.array([WAKE_GROUPS.index(rules.wake_group(each)) for each in aircraft_types], np.int64)
