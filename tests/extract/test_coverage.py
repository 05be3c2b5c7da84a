"""A sensor that misses the runway, or all but the runway: what is then known, and what is not guessed."""

import numpy as np
import polars as pl
import pytest
from extract.damage import offset
from extract.scenes import (
    ARRIVAL_M,
    Track,
    airport,
    arrival,
    as_points,
    at_stand,
    extracted,
    on_final,
    seconds,
    summary,
)

LANDED, LEFT = ("arrival", "09L", "2"), ("departure", "09L", "2")


def without(points, first_s, last_s):
    return points.filter(~(pl.col("line") - 1).is_between(first_s, last_s))


def lined_up():
    return at_stand().wait(60).push_back().taxi_out().wait(20)


def reasons(found):
    return found.rejects["reason"].to_list()


@pytest.mark.parametrize("aircraft_type", ["A320", None])
def test_a_take_off_between_the_taxiway_and_a_turning_climb(aircraft_type):
    track = lined_up()
    roll_s = track.now_s
    track.go((1600, 0), speed=0, to_speed=78).go((2400, 0), (6000, 4000), speed=80)
    found = extracted(without(track.points(aircraft_type=aircraft_type), roll_s - 70, roll_s + 80))
    assert summary(found) == [LEFT]
    assert found.movements["runway_access"].to_list() == ["A1"]


def test_a_landing_between_the_base_leg_and_the_exit():
    track = Track(-3000, 5000, 1500).go((-3000, 2000), speed=75, height_ft=1000)
    lost_s = track.now_s
    found_s = track.go((-3000, 0), speed=70).land().now_s + 12
    found = extracted(without(track.taxi_in().wait(30).points(), lost_s, found_s))
    assert summary(found) == [LANDED]
    assert found.movements["taxi_distance_m"][0] == pytest.approx(ARRIVAL_M, abs=5)


def test_no_runway_is_guessed_between_two():
    track = Track(1800, 200).go((1800, -200)).wait(30)
    lost_s = track.now_s
    track.go((1800, 0), (30, 0), speed=15).go((3000, 0), (5000, -200), (5000, 6000), speed=80)
    found = extracted(without(track.points(), lost_s, track.now_s - 74))
    assert (summary(found), reasons(found)) == ([], ["taxi_only"])


def test_a_helicopter_that_leaves_the_apron_in_a_gap_is_no_departure():
    track = Track(400, 420).wait(60).go((400, 350), speed=3)
    lost_s = track.now_s
    points = track.go((6000, 900), speed=55).points(aircraft_type=None)
    found = extracted(without(points, lost_s, lost_s + 60))
    assert (summary(found), reasons(found)) == ([], ["helicopter"])


@pytest.mark.parametrize("phase", range(0, 10, 3))
def test_ground_reports_every_10_s_that_stop_at_100_kt(phase):
    leaving = lined_up().go((650, 0), speed=0, to_speed=51)
    landing = Track(900, 0).go((1750, 0), speed=51, to_speed=8).go((1800, 0)).taxi_in().wait(30)
    points = [landing.points("IN1"), leaving.points("OUT1", at_s=900)]
    found = extracted(*(each.gather_every(10, phase) for each in points))
    assert summary(found) == [LANDED, LEFT]


@pytest.mark.parametrize(
    "track",
    [
        lined_up(),
        Track(1800, 200).go((1800, 0)).go((1500, 0), speed=5, to_speed=19).go((700, 0), speed=19),
        Track(700, 0).go((1750, 0), speed=15).go((1800, 0)).taxi_in().wait(30),
    ],
    ids=["lined up", "lost on a fast backtrack", "found taxiing on the runway"],
)
@pytest.mark.parametrize("step_s", [1, 10])
def test_taxiing_alone_is_no_movement(track, step_s):
    assert summary(extracted(track.points().gather_every(step_s))) == []


def test_a_landing_first_seen_braking_touched_down_earlier():
    track = on_final().land().taxi_in()
    found = extracted(without(track.points(), 0, 100))
    assert seconds(found.movements["runway_time"][0]) == pytest.approx(5450 / 70, abs=6)


@pytest.mark.parametrize(
    ("lost_x", "height_ft", "landed"), [(-500, 160, True), (-500, 900, False), (-2500, 500, False)]
)
def test_a_track_that_is_lost_on_final(lost_x, height_ft, landed):
    found = extracted(on_final().go((lost_x, 0), speed=70, height_ft=height_ft).points())
    assert summary(found) == [("arrival", "09L", None)] * landed


def test_a_track_that_starts_in_the_climb_past_the_runway():
    track = Track(3400, 0, 800).go((8000, 0), speed=80, height_ft=2200)
    assert summary(extracted(track.points())) == [("departure", "09L", None)]


def test_a_stale_first_report_does_not_make_a_take_off_a_go_around():
    track = Track(600, 0).go((1600, 0), speed=62, to_speed=78).go((6000, 0), speed=80, height_ft=1500)
    points = track.points()
    stale = points.head(1).with_columns(time=points["time"][2])
    assert summary(extracted(stale, points[3:])) == [("departure", "09L", None)]


def test_an_overflight_with_no_altitude_that_is_lost_over_the_runway():
    found = extracted(Track(-9000, 0).go((800, 0), speed=105).points(altitude_ft=None))
    assert (summary(found), reasons(found)) == ([], ["overflight"])


def test_a_rejected_take_off_that_brakes_in_a_gap():
    track = lined_up().go((1200, 0), speed=0, to_speed=68)
    lost_s = track.now_s
    track.go((2300, 0), speed=68, to_speed=3).wait(60).go((3000, 0), (3000, 200))
    found = extracted(without(track.points(), lost_s, lost_s + 45))
    assert (summary(found), reasons(found)) == ([], ["rejected_takeoff"])


def test_a_light_aircraft_whose_landing_roll_is_not_seen():
    track = Track(-4000, 0, 700).go((-900, 0), speed=30, height_ft=200)
    lost_s = track.now_s
    found_s = track.go((300, 0), speed=30).go((700, 0), speed=30, to_speed=8).go((1800, 0)).now_s + 10
    points = track.taxi_in().wait(30).points(aircraft_type="C172")
    assert summary(extracted(without(points, lost_s, found_s))) == [LANDED]


@pytest.mark.parametrize("step_s", [1, 5, 10])
def test_a_slow_touch_and_go_is_no_movement(step_s):
    track = Track(-3000, 0, 500).go((300, 0), speed=28).go((600, 0), speed=28, to_speed=10)
    track.go((900, 0), speed=10, to_speed=28).go((6000, 0), speed=33, height_ft=1500)
    found = extracted(track.points(aircraft_type="C172").gather_every(step_s))
    assert (summary(found), reasons(found)) == ([], ["go_around"])


@pytest.mark.parametrize("runway_from_x", [150, 400, 700])
@pytest.mark.parametrize("step_s", [1, 10])
def test_a_roll_that_starts_before_the_mapped_runway(runway_from_x, step_s):
    points = lined_up().take_off().points().gather_every(step_s)
    assert summary(extracted(points, layout=airport(runway_from_x=runway_from_x))) == [LEFT]


def test_an_offset_from_the_map_is_taken_out_of_the_route_and_left_in_the_match_error():
    points = as_points(offset(18.0, -24.0)(arrival().points(), np.random.default_rng(0)))
    movement = extracted(points).movements.row(0, named=True)
    assert (movement["gate"], movement["off_map_m"]) == ("2", 0)
    assert movement["taxi_distance_m"] == pytest.approx(ARRIVAL_M, abs=3)
    assert 17 < movement["match_error_m"] < 25
