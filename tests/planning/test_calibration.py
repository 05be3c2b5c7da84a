import polars as pl
import pytest

from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.traffic.motion import PAPER_MOTION, Motion


def values(tables):
    return dict(tables["calibration"].select("parameter", "value").iter_rows())


def only(tables, movement_ids):
    chosen = pl.col("movement_id").is_in(list(movement_ids))
    return {name: tables[name].filter(chosen) for name in ("movements", "route_legs", "holds")}


def test_orlys_unimpeded_times_are_predicted_for_flights_left_out_of_the_fit(orly_day):
    airport, _, tables = orly_day
    times = calibrate_day(airport, tables, PlanSettings())["taxi_times"].drop_nulls("held_out_error_s")
    assert len(times) >= 50
    assert 1 < times["held_out_error_s"].abs().median() <= 30
    assert abs(times["held_out_error_s"].sum()) <= 0.05 * times["moving_s"].sum()


def test_an_unseen_stretch_teaches_no_speed(small_day):
    airport, _, tables = small_day
    legs = tables["route_legs"].with_columns(unseen=pl.col("leg") % 3 == 1)
    slow = legs.with_columns(end_time=pl.col("end_time") + pl.duration(seconds=20 * pl.col("unseen")))
    fits = [
        values(calibrate_day(airport, tables | {"route_legs": each}, PlanSettings())) for each in (legs, slow)
    ]
    assert fits[0] == fits[1]


def test_the_fit_finds_the_speeds_that_the_legs_were_timed_with(small_day):
    airport, _, tables = small_day
    truth_mps = {"taxiway": 6.0, "runway": 6.0, "apron": 4.0, "stand": 2.0, "rapid_exit": 16.0}
    speeds = {index: truth_mps[edge.kind] for index, edge in enumerate(airport.edges)}
    took_s = pl.col("length_m") / pl.col("edge").replace_strict(speeds, default=6.0)
    legs = tables["route_legs"].with_columns(
        end_time=pl.col("start_time") + pl.duration(microseconds=took_s * 1e6)
    )
    arrivals = tables["movements"].filter(kind="arrival")["movement_id"]
    timed = only(tables | {"route_legs": legs, "holds": tables["holds"].clear()}, arrivals)
    fitted = values(calibrate_day(airport, timed, PlanSettings()))
    for kind in ("taxiway", "apron", "stand"):
        assert fitted[f"{kind}_mps"] == pytest.approx(truth_mps[kind], rel=0.05)
    assert fitted["turn_s"] < 1


@pytest.mark.parametrize("count", [0, 3])
def test_thin_data_keeps_the_defaults_and_says_so(small_day, count):
    airport, _, tables = small_day
    thin = calibrate_day(airport, only(tables, tables["movements"]["movement_id"][:count]), PlanSettings())
    assert not thin["calibration"]["fitted"].any()
    assert values(thin) == Motion().model_dump()


def test_the_papers_profile_fits_nothing(small_day):
    airport, _, tables = small_day
    assert values(calibrate_day(airport, tables, PlanSettings(profile="paper"))) == PAPER_MOTION.model_dump()
