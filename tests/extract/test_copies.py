"""One aircraft is one track, whatever repeats or displaces its reports."""

import numpy as np
import polars as pl
import pytest
from extract.damage import noise, rebroadcast, recurring_offset
from extract.scenes import (
    ARRIVAL_M,
    DEPARTURE_M,
    Track,
    arrival,
    as_points,
    departure,
    extracted,
    on_final,
    seconds,
    summary,
)

from taxitrace.extract.caveats import caveat_warnings, count_caveats

BOTH = [("arrival", "09L", "2"), ("departure", "09L", "2")]


def flights():
    return pl.concat(
        [
            arrival().points("IN1", aircraft_id="aaaaaa"),
            departure().points("OUT1", at_s=900, aircraft_id="bbbbbb"),
        ]
    )


def assert_both_as_they_were(found):
    assert summary(found) == BOTH
    assert found.movements.select("flight_id", "aircraft_type").rows() == [("IN1", "A320"), ("OUT1", "A320")]
    assert found.movements["taxi_distance_m"].to_list() == pytest.approx([ARRIVAL_M, DEPARTURE_M], abs=15)


@pytest.mark.parametrize(
    "copy", [rebroadcast(0, 1), rebroadcast(2), rebroadcast(6, 5, off_m=20, sigma_m=8), rebroadcast(-1.5, 12)]
)
def test_a_rebroadcast_aircraft_counts_once(copy):
    found = extracted(copy(flights(), np.random.default_rng(0)))
    assert_both_as_they_were(found)
    assert found.rejects.select("flight_id", "reason").rows() == [("~1", "duplicate"), ("~2", "duplicate")]


def test_a_copy_fills_in_what_its_original_lacks():
    track = departure()
    original = track.points("OUT1", aircraft_id="bbbbbb").slice(300)
    copy = track.points("~1", aircraft_type=None, aircraft_id="~1").head(track.now_s - 150)
    found = extracted(original, copy)
    assert found.movements.select("flight_id", "gate", "complete").rows() == [("OUT1", "2", True)]


def test_a_leading_car_and_a_parallel_landing_are_no_copies():
    track = arrival()
    leader = Track(1800, 100).taxi_in().points("CAR", at_s=on_final().land().now_s + 6, aircraft_type=None)
    beside = on_final(y=-400).land(y=-400).go((1800, -200)).points("IN2")
    found = extracted(track.points("IN1"), leader, beside)
    assert sorted(found.movements["flight_id"]) == ["IN1", "IN2"]
    assert "duplicate" not in found.rejects["reason"]


def test_an_address_is_the_same_in_either_case():
    points = departure().points("OUT1")
    # One feed loses it for a minute and a half, and the other then knows no callsign.
    first = points.head(250).with_columns(aircraft_id=pl.lit("3C64F1"))
    second = points.slice(340).with_columns(aircraft_id=pl.lit("3c64f1"))
    assert summary(extracted(first, second)) == BOTH[1:]


@pytest.mark.parametrize(
    "damage",
    [
        recurring_offset(0, 200, 0.3),  # onto other stands
        recurring_offset(150, 0, 0.4, rows=4),
        recurring_offset(-400, 0, 0.25),  # onto the other runway
        recurring_offset(70, 70, 0.65),  # most reports are wrong, so the map decides
        recurring_offset(2000, 900, 0.3),
    ],
)
def test_a_recurring_offset_is_not_the_track(damage):
    random = np.random.default_rng(1)
    found = extracted(damage(noise(0.5)(flights(), random), random))
    assert_both_as_they_were(found)
    assert found.rejects.is_empty()
    assert (found.point_outcomes["quality"] == "outlier").mean() > 0.2


@pytest.mark.parametrize(("north_deg", "east_deg"), [(0, 90), (0, 180), (-90, 31)])
def test_ground_rows_in_another_quadrant_are_set_aside_with_a_warning(north_deg, east_deg):
    on_ground = pl.col("altitude_ft") == 0
    points = as_points(flights()).with_columns(
        pl.col("latitude") + north_deg * on_ground, pl.col("longitude") + east_deg * on_ground
    )
    stranger = (
        points.filter(on_ground).head(50).with_columns(flight_id=pl.lit("FAR"), aircraft_id=pl.lit("c"))
    )
    found = extracted(points, stranger)
    astray = found.rejects.filter(reason="wrong_quadrant")
    assert astray["flight_id"].to_list() == ["IN1", "OUT1"]
    assert seconds(astray["start_time"][1]) == 900
    count = points.select(on_ground.sum()).item()
    (warning,) = caveat_warnings(count_caveats(found.movements, found.rejects))
    assert f"90° from the rest of their track: {count}." in warning
