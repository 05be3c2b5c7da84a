from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day, verify_day
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker.violation import InvalidPlanError
from taxitrace.taxi.evidence.directions import one_way_in_practice
from taxitrace.taxi.model.settings import SearchSettings

SETTINGS = PlanSettings(search=SearchSettings(sweeps=2, min_groups=50))


def planned(airport, day, seen, **changes):
    settings = SETTINGS.model_copy(update=changes)
    tables = seen | calibrate_day(airport, seen, settings)
    tables |= plan_day(airport, day, tables, settings)
    return tables | verify_day(airport, day, tables, settings)


@pytest.fixture(scope="module")
def small_plans(small_day):
    return planned(*small_day)


def test_orly_is_planned_in_every_scenario(orly_day):
    tables = planned(*orly_day)
    counts = dict(tables["plans"].group_by("scenario").len().iter_rows())
    assert counts.keys() == set(SETTINGS.scenarios)
    assert min(counts.values()) >= 54


def test_every_movement_is_planned_or_has_a_reason(small_plans):
    both = pl.concat(small_plans[name].select("scenario", "movement_id") for name in ("plans", "unplanned"))
    expected = pl.DataFrame({"scenario": SETTINGS.scenarios}).join(small_plans["movements"], how="cross")
    assert_frame_equal(both, expected.select(both.columns), check_row_order=False)


def test_a_plans_figures_are_those_of_its_points(small_plans):
    flight = ("scenario", "movement_id")
    step_m = (pl.col("x_m").diff(-1) ** 2 + pl.col("y_m").diff(-1) ** 2).sqrt()
    step_s = -pl.col("time").diff(-1).dt.total_microseconds() / 1e6
    taxiing = pl.col("phase").is_in(["pushback", "taxi"])
    measured = (
        small_plans["plan_points"]
        .group_by(flight)
        .agg(
            taxi_distance_m=step_m.filter(taxiing).sum(),
            taxi_time_s=step_s.filter(taxiing).sum(),
            runway_time=pl.col("time").filter(pl.col("phase") == "runway").first(),
        )
    )
    stated = small_plans["plans"].select(measured.columns)
    assert_frame_equal(measured.sort(flight), stated.sort(flight), abs_tol=1e-3)


def test_the_objective_is_distance_plus_weighted_time_since_ready(small_plans):
    cost = pl.col("taxi_distance_m") + 1.5 * (pl.col("taxi_time_s") + pl.col("gate_hold_s"))
    summed = small_plans["plans"].group_by("scenario").agg(cost.sum())
    assert dict(summed.iter_rows()) == pytest.approx(
        dict(small_plans["plan_runs"]["scenario", "objective"].iter_rows())
    )


def test_a_second_run_gives_the_same_tables(small_day, small_plans):
    again = planned(*small_day)
    for name in ("calibration", "plans", "plan_points", "plan_runs", "gate_choices"):
        assert_frame_equal(again[name], small_plans[name], check_exact=True)


def test_a_stored_plan_that_breaks_a_rule_is_an_error(small_day, small_plans):
    early = small_plans["plan_points"].with_columns(pl.col("time") - timedelta(seconds=30))
    with pytest.raises(InvalidPlanError, match="before it is ready"):
        verify_day(*small_day[:2], small_plans | {"plan_points": early}, SETTINGS)


def test_hours_plan_only_the_movements_with_their_runway_time_in_them(small_day):
    airport, _, seen = small_day
    hour = pl.col("runway_time").dt.convert_time_zone(airport.timezone).dt.hour()
    plans = planned(*small_day, hours="09:00-11:00")["plans"]
    assert set(plans["movement_id"]) == set(seen["movements"].filter(hour.is_in([9, 10]))["movement_id"])


def test_kept_directions_close_the_way_that_nobody_took(small_day, small_plans):
    airport, day, seen = small_day
    customary = one_way_in_practice(airport, seen["route_legs"]).filter(share=1.0)["arc"].to_list()
    kept = SETTINGS.model_copy(update={"keep_directions": True})
    assert customary
    assert day_problem(airport, day, small_plans, kept).restrictions.closed_arcs >= {
        arc ^ 1 for arc in customary
    }


@pytest.mark.parametrize("hours", ["17", "18:00-17:00", "23:00-25:00", "17:61-18:00"])
def test_impossible_hours_are_refused(hours):
    with pytest.raises(ValueError, match="hours"):
        PlanSettings(hours=hours)
