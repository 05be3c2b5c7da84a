import numpy as np
import polars as pl
import pytest

from taxitrace.motion import PAPER_MOTION, Motion
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day
from taxitrace.planning.settings import PlanSettings

REPLAY_ONLY = PlanSettings(scenarios=("replay",))


def values(tables):
    return dict(tables["calibration"].select("parameter", "value").iter_rows())


def only(tables, movement_ids):
    chosen = pl.col("movement_id").is_in(list(movement_ids))
    return {name: tables[name].filter(chosen) for name in ("movements", "route_legs", "holds")}


def replay_errors_s(airport, day, tables, fitted_on):
    calibration = calibrate_day(airport, only(tables, fitted_on), REPLAY_ONLY)
    plans = plan_day(airport, day, tables | calibration, REPLAY_ONLY)["plans"]
    return plans.join(tables["movements"], on="movement_id", suffix="_seen").select(
        "movement_id",
        seen_s="taxi_time_s_seen",
        error_s=pl.col("taxi_time_s") + pl.col("gate_hold_s") - pl.col("taxi_time_s_seen"),
    )


def test_orlys_replay_takes_as_long_as_the_observed_taxiing(orly_day):
    errors = replay_errors_s(*orly_day, orly_day[2]["movements"]["movement_id"])
    assert len(errors) >= 50
    assert abs(errors["error_s"].sum()) <= 0.05 * errors["seen_s"].sum()


def test_orlys_flights_are_predicted_when_left_out_of_the_fit(orly_day):
    names = np.random.default_rng(0).permutation(orly_day[2]["movements"]["movement_id"].to_list())
    errors = pl.concat(
        replay_errors_s(*orly_day, set(names) - set(fold)).filter(pl.col("movement_id").is_in(list(fold)))
        for fold in np.array_split(names, 3)
    )
    assert len(errors) >= 50
    assert errors["error_s"].abs().median() <= 45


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
