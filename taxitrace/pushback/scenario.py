"""One day's flights in the simulator's arrays."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.cluster.hierarchy import fclusterdata
from scipy.sparse.csgraph import connected_components

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.pushback import state
from taxitrace.pushback.model import Model
from taxitrace.pushback.state import NONE, ScenarioArrays

# For each runway, the closures that each landing brings.
CAUSE = np.dtype([("runway", "i8"), ("arrival", "i8"), ("before_s", "f8"), ("after_s", "f8")])


@dataclass(frozen=True, eq=False)
class PushbackScenario:
    model: Model
    traffic: ScenarioArrays
    flights: pl.DataFrame  # a row for each of `traffic.departures`
    causes: Records


def build_scenario(flights: pl.DataFrame, model: Model, airport: Airport | None) -> PushbackScenario:
    """`flights` is from `flights_of`. One not seen whole keeps its own taxi time, and is never held."""
    aprons = apron_of_stand(airport, model.settings.apron_m) if airport and airport.stands else {}
    flights = flights.with_columns(
        apron=pl.when("complete")
        .then(pl.col("gate").replace_strict(aprons, default=NONE, return_dtype=pl.Int64))
        .otherwise(NONE)
    )
    runways = flights.filter(kind="departure")["runway"].unique().sort().to_list()
    queues = _queues(runways, model)
    departures = (
        flights.filter(kind="departure")
        .with_columns(runway_index=pl.col("runway").cast(pl.Enum(runways)).to_physical().cast(pl.Int64))
        .with_columns(queue=pl.lit(pl.Series(queues)).gather("runway_index"))
        .sort("queue", "start_s", maintain_order=True)
    )
    arrivals = flights.filter(kind="arrival")
    landings = _arrivals(arrivals, departures, model)
    causes = _causes(arrivals, runways, model)
    traffic = ScenarioArrays(
        departures=_departures(departures, model),
        queue_starts=departures["queue"].to_numpy().searchsorted(np.arange(len(set(queues)) + 1)),
        arrivals=landings,
        closures=closures(causes, len(runways), landings["landing_s"][None, :])[0],
        closure_starts=causes["runway"].searchsorted(np.arange(len(runways))) + np.arange(len(runways)),
        minimum_gap_s=model.minimum_gap_s,
        excess_gap_s=model.excess_gap_s,
        crossing_gap_s=min(model.rules.takeoff_roll_s, model.rules.takeoff_gap_s),
        apron_passage_s=model.settings.apron_passage_s,
        aprons=max(aprons.values(), default=NONE) + 1,
        cancel_below=model.settings.cancel_below,
    )
    return PushbackScenario(model, traffic, departures, causes)


def apron_of_stand(airport: Airport, apron_m: float) -> dict[str, int]:
    """Groups of stands, no two of which join the taxiway further apart than `apron_m`."""
    xy = airport.node_xy[[stand.pushback_node for stand in airport.stands]]
    groups = fclusterdata(xy, apron_m, "distance", method="complete") - 1 if len(xy) > 1 else range(len(xy))
    return {stand.name: int(group) for stand, group in zip(airport.stands, groups, strict=True)}


def closures(causes: Records, runways: int, landings_s: FloatArray) -> Records:
    """A row of closures for each row of landing times."""
    found = np.empty((len(landings_s), len(causes) + runways), state.CLOSURE)
    found.view(np.float64).fill(np.inf)
    starts = causes["runway"].searchsorted(np.arange(runways + 1))
    for runway in range(runways):
        own = causes[starts[runway] : starts[runway + 1]]
        times_s = landings_s[:, own["arrival"]]
        order = np.argsort(times_s - own["before_s"], kind="stable")
        times_s = np.take_along_axis(times_s, order, axis=1)
        rows = found[:, starts[runway] + runway : starts[runway + 1] + runway]
        rows["landing_s"] = times_s
        rows["from_s"] = times_s - own["before_s"][order]
        rows["to_s"] = times_s + own["after_s"][order]
    return found


def _queues(runways: list[str], model: Model) -> IntArray:
    meets = np.array([[(first, second) in model.meeting for second in runways] for first in runways])
    return np.asarray(connected_components(meets.reshape(len(runways), len(runways)))[1], np.int64)


def _mean_taxi_s(fixed_s: float, s_per_km: float) -> pl.Expr:
    by_distance = fixed_s + s_per_km * pl.col("taxi_distance_m") / 1000
    return pl.when("complete").then(by_distance).fill_null(pl.col("taxi_s"))


def _records(frame: pl.DataFrame, dtype: np.dtype[np.void]) -> Records:
    records = np.zeros(frame.height, dtype)
    for column in frame.get_columns():
        records[column.name] = column.to_numpy()
    return records


def _departures(departures: pl.DataFrame, model: Model) -> Records:
    timings = model.timings
    fields = departures.select(
        "queue",
        "wake",
        "apron",
        ready_s="start_s",
        push_s=pl.col("push_s").is_not_null() * timings.pushback_s,
        taxi_s=_mean_taxi_s(timings.taxi_out_s, timings.taxi_out_s_per_km),
        extra_gap_s=pl.col("runway").replace_strict(model.extra_gap_s, default=0.0, return_dtype=pl.Float64),
        runway="runway_index",
        holdable="complete",
    )
    return _records(fields, state.DEPARTURE)


def _arrivals(arrivals: pl.DataFrame, departures: pl.DataFrame, model: Model) -> Records:
    timings = model.timings
    left = departures.with_row_index("leaver").filter("complete").drop_nulls("gate")
    left = left.select("gate", "leaver", left_s="start_s")
    in_block = arrivals.with_row_index().with_columns(in_block_s=pl.col("runway_s") + pl.col("taxi_s"))
    joined = in_block.sort("in_block_s").join_asof(
        left.sort("left_s"), left_on="in_block_s", right_on="left_s", by="gate", check_sortedness=False
    )
    taxi_s = _mean_taxi_s(timings.taxi_in_s, timings.taxi_in_s_per_km)
    fields = joined.sort("index").select(
        "apron",
        landing_s="runway_s",
        to_apron_s=(taxi_s - model.settings.apron_passage_s).clip(0),
        leaver=pl.when("complete").then(pl.col("leaver").cast(pl.Int64)).fill_null(NONE),
    )
    return _records(fields, state.ARRIVAL)


def _causes(arrivals: pl.DataFrame, runways: list[str], model: Model) -> Records:
    rows = [
        (index, arrival, *model.closed_s[landing, runway])
        for index, runway in enumerate(runways)
        for arrival, landing in enumerate(arrivals["runway"])
        if (landing, runway) in model.closed_s
    ]
    causes = np.array(rows, CAUSE)
    causes["before_s"] = (causes["before_s"] - model.give_way_s).clip(min=0.0)
    return causes
