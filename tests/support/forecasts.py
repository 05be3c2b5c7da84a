"""The simulator against what it has not seen, for the tests and for benchmarks/forecast.py."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from taxitrace.airport.unmapped import bare_airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.forecast.fit import fit_habits
from taxitrace.forecast.flights import KNOWN
from taxitrace.forecast.forecast import forecast
from taxitrace.forecast.model import AirportModel
from taxitrace.forecast.trips import find_trips
from taxitrace.logs.read import MOVEMENTS, read_flights
from taxitrace.logs.settings import FlightSettings
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.learn import learn_procedures
from taxitrace.planning.settings import PlanSettings
from taxitrace.runway.log_fit import with_log
from taxitrace.simulate.surface import Trip
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import TAKEOFF, RunwayModel, Spacing

PLAN = PlanSettings()
NOTHING = Procedures({}, RunwayModel(), ())
ORIGIN = datetime(2024, 5, 13, tzinfo=UTC)
DEPARTS = pl.col("kind") == "departure"


def model_of(airport, procedures=NOTHING):
    return AirportModel(airport, procedures, PLAN.rules, PLAN.motion)


def flight_list(**columns):
    """`start_s` counts from `ORIGIN`. Columns that are not given are empty."""
    given = pl.DataFrame(columns).with_columns(
        start=pl.lit(ORIGIN) + pl.duration(milliseconds=1000 * pl.col("start_s"))
    )
    given = given.with_columns(aobt=pl.when(DEPARTS).then("start"), aldt=pl.when(~DEPARTS).then("start"))
    if "flight_id" not in columns:
        given = given.with_columns(flight_id=pl.format("F{}", pl.int_range(pl.len())))
    return pl.concat([MOVEMENTS.to_frame(), given.drop("start", "start_s")], how="diagonal").select(KNOWN)


def as_listed(truth):
    """Movements or a simulation's truth, as rows of `acdm_movements` that all reach their stands."""
    times = {
        "aobt": pl.when(DEPARTS).then("start_time"),
        "atot": pl.when(DEPARTS).then("end_time"),
        "aldt": pl.when(~DEPARTS).then("runway_time"),
        "aibt": pl.when(~DEPARTS).then("end_time"),
    }
    unknown = pl.lit(None, MOVEMENTS["sobt"])
    return truth.with_columns(
        **times, sobt=unknown, sibt=unknown, stand="gate", de_iced=False, day=ORIGIN.date()
    )


def queue_wait_s(load, gap_s, flights, seed=0):
    """The mean simulated wait at one runway with random departures, and that of an M/D/1 queue."""
    start_s = np.random.default_rng(seed).exponential(gap_s / load, flights).cumsum()
    procedures = replace(NOTHING, runway_model=RunwayModel((Spacing("09", TAKEOFF, "09", TAKEOFF, gap_s),)))
    listed = flight_list(start_s=start_s, kind="departure", runway="09")
    found = forecast(model_of(bare_airport("ZZZZ", "UTC"), procedures), listed, runs=3)
    return found.flights["delay_s"].mean(), load * gap_s / (2 * (1 - load))


def beijing(logs, month):
    read = read_flights(
        sorted(logs.glob(f"*-2014-{month}-*")), "Asia/Shanghai", FlightSettings(), airport="ZBAA"
    )
    return read.movements.with_columns(
        day=pl.coalesce("aobt", "aldt").dt.convert_time_zone("Asia/Shanghai").dt.date()
    )


def learned_from_log(airport, movements):
    return _with_habits(model_of(airport, with_log(NOTHING, movements, PLAN.rules, None)), movements, None)


def learned_from_tracks(airport, tables, chosen):
    """From the movements that the expression `chosen` picks. The others only explain their waits."""
    movements = tables["movements"].filter(chosen)
    own = {
        name: tables[name].join(movements, on="movement_id", how="semi")
        for name in ("movements", "route_legs", "holds", "crossings")
    }
    procedures = learn_procedures(airport, {ORIGIN.date(): movements.height}, lambda _: own, PLAN)
    listed = as_listed(movements).with_columns(
        block_time_source=pl.when(pl.col("complete") & pl.col("gate").is_not_null()).then(pl.lit("tracks"))
    )
    roll_s = (
        pl.when(DEPARTS).then((pl.col("end_time") - pl.col("runway_time")).dt.total_seconds()).otherwise(0)
    )
    times = (
        tables["taxi_times"] if "taxi_times" in tables else calibrate_day(airport, tables, PLAN)["taxi_times"]
    )
    parts = times.join(listed.select("movement_id", "day", roll_s=roll_s), on="movement_id")
    listed = listed.drop(set(parts.columns) - {"day", "movement_id"}, strict=False)
    return _with_habits(model_of(airport, procedures), listed, parts)


def _with_habits(model, movements, parts):
    return replace(model, procedures=replace(model.procedures, habits=fit_habits(model, movements, parts)))


def over_what_was_seen(model, tables, runs=10):
    """By movement that taxied: `seen_s`, and `forecast_s` over the same stretch.

    A track that lacks its stand gets the one whose way passes nearest to the track's inner end, and is
    compared from or to that place. A departure then leaves its stand so as to be there when first seen.
    """
    airport, movements = model.airport, as_listed(tables["movements"].drop_nulls("taxi_time_s"))
    points = tables["points"].filter(quality="good").drop_nulls("movement_id").sort("time")
    inner = movements.select(
        "movement_id", time=pl.when(DEPARTS).then("start_time").otherwise("end_time")
    ).sort("time")
    inner = inner.join_asof(points, on="time", by="movement_id", strategy="nearest", check_sortedness=False)
    inner = movements.select("movement_id").join(inner, on="movement_id", maintain_order="left")
    places = airport.projection.to_metres(inner["latitude"], inner["longitude"])
    every = (
        movements.select("kind", "runway")
        .unique()
        .sort(pl.all())
        .join(pl.DataFrame({"stand": list(airport.stand_by_name)}), how="cross")
    )
    trips = find_trips(model, every.with_columns(aircraft_type=pl.lit("A320")))[1]
    ways = {
        row: trip.ways[0] for row, trip in zip(every.rows(), trips, strict=True) if isinstance(trip, Trip)
    }
    stands, leads_s = [], []
    for row, xy in zip(movements.iter_rows(named=True), places, strict=True):
        stand, lead_s = row["gate"], 0.0
        if not (row["complete"] and stand):
            own = {key[2]: way for key, way in ways.items() if key[:2] == (row["kind"], row["runway"])}
            stand = min(
                own,
                key=lambda name: np.hypot(*(own[name].xy - xy).T).min() + 1e-3 * own[name].run_m[-1],
                default=None,
            )
            if stand:
                lead_s = 180 + own[stand].unimpeded_s[np.hypot(*(own[stand].xy - xy).T).argmin()]
        stands.append(stand)
        leads_s.append(lead_s)
    listed = movements.with_columns(
        stand=pl.Series(stands, dtype=pl.String),
        aobt=pl.col("aobt") - pl.duration(seconds=pl.Series(leads_s).round()),
    )
    found = forecast(model, listed, runs)
    forecast_s = found.flights["taxi_time_s"].to_numpy().copy()
    for run in range(runs):
        for (row,), track in found.case.points(run).group_by("row"):
            if leads_s[row]:
                time_s, off_m = (
                    track["time_s"].to_numpy(),
                    np.hypot(track["x_m"] - places[row, 0], track["y_m"] - places[row, 1]).to_numpy(),
                )
                at_s = time_s[off_m.argmin()]
                unseen_s = (
                    at_s - listed["aobt"][row].timestamp()
                    if listed["kind"][row] == "departure"
                    else time_s[-1] - at_s
                )
                forecast_s[row] -= unseen_s / runs
    seen_s = (
        pl.col("end_time") - pl.when(DEPARTS).then("start_time").otherwise("runway_time")
    ).dt.total_seconds()
    return movements.with_columns(seen_s=seen_s, forecast_s=pl.Series(forecast_s).fill_nan(None)).drop_nulls(
        "forecast_s"
    )


def by_halves(airport, tables):
    """As `over_what_was_seen`, with each half of the time forecast by a fit to the other half."""
    first_half = pl.col("runway_time") < pl.col("runway_time").median()
    return pl.concat(
        over_what_was_seen(learned_from_tracks(airport, tables, ~half), tables).join(
            tables["movements"].filter(half), on="movement_id", how="semi"
        )
        for half in (first_half, ~first_half)
    )


def closest_m(case, run=0):
    """By plain geometry, each second: the least distance between two aircraft, less what the rules ask."""
    types, parts = dict(case.flights.select("row", "aircraft_type").rows()), []
    for (row,), track in case.points(run).group_by("row"):
        seconds = np.arange(np.ceil(track["time_s"][0]), track["time_s"][-1])
        x, y = (np.interp(seconds, track["time_s"], track[axis]) for axis in ("x_m", "y_m"))
        parts.append(
            pl.DataFrame(
                {
                    "second": seconds,
                    "x": x,
                    "y": y,
                    "row": row,
                    "span_m": aircraft_facts(types[row]).wingspan_m,
                }
            )
        )
    second, x, y, span_m = pl.concat(parts).select("second", "x", "y", "span_m").to_numpy().T
    places = np.column_stack([x, y, 1000 * (second - second.min())])  # only one second's points are near
    one, other = KDTree(places, balanced_tree=False).query_pairs(100, output_type="ndarray").T
    needed_m = ((span_m[one] + span_m[other]) / 2).clip(PLAN.rules.separation_m)
    return (np.hypot(x[one] - x[other], y[one] - y[other]) - needed_m).min(initial=np.inf)
