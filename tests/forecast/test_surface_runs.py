"""The engine on small random airports: causal, safe by plain geometry, and true to queueing theory."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from support.forecasts import NOTHING, closest_m, flight_list, model_of
from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.forecast.forecast import forecast
from taxitrace.forecast.taxiways import layout_uses
from taxitrace.simulate.tower import FORESIGHT_S
from taxitrace.traffic.habits import Habits, Scatter
from taxitrace.traffic.runway_model import TAKEOFF, RunwayModel, Spacing


def random_flights(airport, seed, count, span_s, first_s=0, prefix="F"):
    random, uses = np.random.default_rng(seed), layout_uses(model_of(airport))
    chosen = [uses[at] for at in random.integers(len(uses), size=count)]
    return flight_list(
        flight_id=[f"{prefix}{number}" for number in range(count)],
        start_s=first_s + random.uniform(0, span_s, count).round(),
        kind=[each.kind for each in chosen],
        runway=[each.runway for each in chosen],
        stand=[each.stand for each in chosen],
        aircraft_type=random.choice(["A320", "B77W", "AT76", "A388"], count),
    )


def points(found):
    names = found.case.flights.select("row", "flight_id")
    return found.case.points(0).join(names, on="row").drop("row").sort("flight_id", "time_s")


@pytest.mark.parametrize("seed", range(12))
def test_an_overloaded_airport_never_locks_up_and_keeps_its_aircraft_apart(seed):
    airport = small_airport(seed)
    found = forecast(model_of(airport), random_flights(airport, seed, 60, 1800), runs=1, seed=seed)
    assert found.flights["taxi_time_s"].count() == 60
    assert found.flights["delay_s"].max() > 600
    assert closest_m(found.case) >= 0


@pytest.mark.parametrize("seed", range(6))
def test_later_flights_change_nothing_before_the_tower_hears_of_them(seed):
    airport, moment_s = small_airport(seed), 1800
    early = random_flights(airport, seed, 35, moment_s)
    one, other = (
        points(forecast(model_of(airport), pl.concat([later, early]), runs=1))
        for later in (
            random_flights(airport, each, 30, 900, moment_s + FORESIGHT_S, "L") for each in (101, 102)
        )
    )
    before = (
        pl.col("time_s")
        < early.select(pl.coalesce("aobt", "aldt").min()).item().replace(minute=30, second=0).timestamp()
    )
    assert one.filter(before).height > 1000
    assert one.filter(before).equals(other.filter(before))
    earlier_flights = pl.col("flight_id").str.starts_with("F")
    assert not one.filter(earlier_flights).equals(other.filter(earlier_flights))


def test_a_flight_keeps_its_luck_whoever_else_is_listed():
    airport = small_airport(3)
    alone = random_flights(airport, 0, 5, 600)
    others = random_flights(airport, 1, 20, 600, first_s=-7200, prefix="E")
    one, other = (
        forecast(model_of(airport), each, runs=5).flights
        for each in (alone, pl.concat([others, alone.reverse()]))
    )
    assert other.tail(5).reverse().equals(one)
    assert not forecast(model_of(airport), alone, runs=5, seed=1).flights.equals(one)


def steady_model(airport, runway, gap_s):
    fixed = Scatter(departure_pace=[1.0], pushback_s=[30.0], engine_start_s=[0.0], line_up_s=[5.0])
    gaps = RunwayModel((Spacing(runway, TAKEOFF, runway, TAKEOFF, gap_s, 99),))
    return model_of(airport, replace(NOTHING, runway_model=gaps, habits=Habits(scatter=fixed)))


def departures(airport, start_s):
    uses = [each for each in layout_uses(model_of(airport)) if each.kind == "departure"]
    stands = [uses[at % len(uses)].stand for at in range(len(start_s))]
    return uses[0].runway, flight_list(start_s=start_s, kind="departure", runway=uses[0].runway, stand=stands)


def test_a_runway_never_idles_while_a_departure_waits_for_it():
    airport = small_airport(1)
    runway, listed = departures(airport, 20.0 * np.arange(25))
    rolls_s = (
        points(forecast(steady_model(airport, runway, 100.0), listed, runs=1))
        .group_by("flight_id")
        .agg(pl.max("time_s"))
    )
    assert rolls_s["time_s"].sort().diff().slice(3).to_numpy() == pytest.approx(100, abs=1)


def test_random_departures_wait_on_the_pavement_as_queueing_theory_says():
    airport, gap_s, load = small_airport(1), 300.0, 0.6  # so long a gap that only the runway is scarce
    runway, listed = departures(airport, np.random.default_rng(0).exponential(gap_s / load, 20_000).cumsum())
    found = forecast(steady_model(airport, runway, gap_s), listed, runs=1)
    assert found.flights["delay_s"].mean() == pytest.approx(load * gap_s / (2 * (1 - load)), rel=0.05)


def test_a_departure_alone_takes_the_time_of_its_route_at_the_fleets_speeds():
    airport = small_airport(1)
    runway, listed = departures(airport, np.zeros(1))
    model = steady_model(airport, runway, 90.0)
    motion = model.default_motion.model_copy(
        update={"taxiway_mps": 7.0, "apron_mps": 7.0, "stand_mps": 7.0, "turn_s": 0.0}
    )
    found = forecast(replace(model, default_motion=motion), listed, runs=1)
    track = points(found)
    taxiing = track.filter(pl.col("time_s") >= track["time_s"][0] + 29.99)
    length_m = np.hypot(np.diff(taxiing["x_m"]), np.diff(taxiing["y_m"])).sum()
    assert found.flights["taxi_time_s"][0] == pytest.approx(
        30 + length_m / 7 + 5 + model.rules.takeoff_roll_s, rel=0.02
    )
    assert found.flights["delay_s"][0] == 0


def test_a_landing_with_no_exit_ahead_backtracks(shared_data):
    airport = load_airport(shared_data / "manchester/EGCC.geojson")
    stand = pl.read_csv(shared_data / "manchester/flights.csv", infer_schema=False).filter(
        runway="23L", kind="arrival"
    )["stand"][0]
    listed = flight_list(start_s=[0, 3600], kind="arrival", runway=["23L", "05R"], stand=stand)
    backtracking_s, rolling_on_s = forecast(model_of(airport), listed, runs=5).flights["taxi_time_s"]
    assert backtracking_s > rolling_on_s + 60
