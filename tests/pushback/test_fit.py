from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from support.made_day import made_airport
from taxitrace.airport.model import Runway
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.common.errors import UserError
from taxitrace.pushback.fit import fit_model
from taxitrace.pushback.model import flights_of
from taxitrace.pushback.settings import PushbackSettings, Timings
from taxitrace.taxi.model.rulebook import Rulebook


def observed(count, seed=0):
    """Take-offs from 09 with known times. Landings on 18 close it from -70 s to 50 s, and on 36 do not."""
    random = np.random.default_rng(seed)
    landings_s = {runway: np.cumsum(random.uniform(200, 700, count // 3)) for runway in ("18", "36")}
    rows = [
        {"kind": "arrival", "runway": runway, "start_time": time_s, "runway_time": time_s}
        | {"end_time": time_s + 90 + 100 * km, "taxi_distance_m": 1000 * km}
        for runway, times_s in landings_s.items()
        for time_s, km in zip(times_s, random.uniform(1, 3, len(times_s)), strict=True)
    ]
    roll_s, was_heavy = 0.0, False
    for reach_s in np.cumsum(random.exponential(150, count)):
        heavy, km, push_s = random.random() < 0.4, random.uniform(1, 4), random.normal(170, 25)
        gap_s = 100 + random.uniform(0, 20) if was_heavy and not heavy else 60 + random.uniform(10, 50)
        roll_s, was_heavy = max(reach_s, roll_s + gap_s), heavy
        for landing_s in landings_s["18"]:
            roll_s = landing_s + 50 if -70 < roll_s - landing_s < 50 else roll_s
        start_s = reach_s - push_s - (40 + 110 * km) * random.normal(1, 0.1)
        rows.append(
            {"kind": "departure", "runway": "09", "aircraft_type": "B77W" if heavy else "A320"}
            | {"start_time": start_s, "runway_time": roll_s, "end_time": roll_s + 30}
            | {"pushback_s": 60.0, "engine_start_s": push_s - 60, "queue_s": (roll_s - reach_s) / 2}
            | {"taxi_distance_m": 1000 * km, "hold_s": roll_s - reach_s}
        )
    times = ["start_time", "runway_time", "end_time"]
    frame = pl.DataFrame(rows, dict(MOVEMENTS.schema) | dict.fromkeys(times, pl.Float64))
    frame = frame.with_columns(
        (pl.col(times) * 1e6).cast(pl.Int64), movement_id=pl.row_index(), complete=True
    )
    return MOVEMENTS.conform(frame)


def with_parallels():
    """18 and 36 are two runways that lie well clear of 09."""
    airport = made_airport()
    others = [
        Runway(names, np.array([(x, -9000.0), (x, -7000.0)]), 45.0)
        for names, x in ((("01", "18"), -9000), (("36", "19"), -12000))
    ]
    return replace(airport, runways=(*airport.runways, *others))


def fitted(movements, airport=None, **settings):
    airport = airport or with_parallels()
    return fit_model(flights_of(movements, Rulebook()), airport, PushbackSettings(**settings), Rulebook())


def test_known_times_are_recovered():
    model = fitted(observed(1500))
    timings = model.timings
    assert (timings.pushback_s, timings.pushback_sd_s) == pytest.approx((170, 25), abs=2)
    assert (timings.taxi_out_s, timings.taxi_out_s_per_km) == pytest.approx((40, 110), abs=5)
    assert timings.taxi_out_spread == pytest.approx(0.1, abs=0.01)
    assert (timings.taxi_in_s, timings.taxi_in_s_per_km) == pytest.approx((90, 100), abs=0.1)
    assert model.excess_gap_s[1, 3] == pytest.approx(10, abs=2)
    assert model.excess_gap_s[3, 3] == pytest.approx(30, abs=2)
    assert model.excess_gap_s[0, 6] == 0
    assert all(parameter.fitted for parameter in model.parameters)


@pytest.mark.parametrize("seed", range(5))
def test_a_runway_that_affects_another_is_found_and_one_that_does_not_is_not(seed):
    model = fitted(observed(300, seed))
    assert model.closed_s["18", "09"] == pytest.approx((70, 50), abs=6)
    assert ("36", "09") not in model.closed_s


def test_thin_data_keeps_the_defaults_and_says_so():
    model = fitted(observed(6), defaults=Timings(pushback_s=333))
    assert model.timings == Timings(pushback_s=333)
    assert model.parameters[0] == ("pushback_s", 333, 6, False)
    assert not any(parameter.fitted for parameter in model.parameters)


def test_runways_that_intersect_affect_each_other_however_thin_the_data():
    airport = made_airport()
    across = Runway(("36", "18"), np.array([(1500.0, -500.0), (1500.0, 1500.0)]), 45.0)
    model = fitted(observed(12), replace(airport, runways=(*airport.runways, across)))
    assert (model.closed_s["36", "09"], model.closed_s["09", "27"]) == ((60, 60), (45, 60))


def test_an_aircraft_that_stood_for_an_hour_does_not_move_the_fit():
    movements = observed(300)
    stuck = pl.col("movement_id") == movements.filter(kind="departure")["movement_id"][7]
    late = pl.col("start_time") - pl.duration(hours=1) * stuck.cast(pl.Int64)
    with_it, without = fitted(movements.with_columns(late)).timings, fitted(movements).timings
    assert with_it.model_dump() == pytest.approx(without.model_dump(), rel=0.05)


def test_a_dependent_runway_that_the_airport_lacks_is_refused():
    with pytest.raises(UserError, match="dependent_runways names 09 and 35, but ZZZZ has 09, 27"):
        fitted(observed(12), made_airport(), dependent_runways=[("9", "35")])
