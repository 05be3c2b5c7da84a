"""Landings and take-offs on the hand-drawn airport."""

import numpy as np
import polars as pl
import pytest
from extract.damage import DAMAGES, noise
from extract.scenes import (
    ARRIVAL_M,
    DEPARTURE_M,
    Track,
    airport,
    arrival,
    as_points,
    at_stand,
    departure,
    extracted,
    on_final,
    seconds,
    summary,
)

LANDED, LEFT = ("arrival", "09L", "2"), ("departure", "09L", "2")


def only(found):
    assert len(found.movements) == 1
    return found.movements.row(0, named=True)


def test_an_arrival_is_measured_from_the_pavement_edge_to_in_block():
    track = on_final().land()
    exit_s = track.now_s + 22.5 / 8
    in_block_s = track.taxi_in().now_s
    movement = only(extracted(track.wait(900).points()))
    assert (movement["route"], movement["runway_access"], movement["complete"]) == ("A2 A B2 B", "A2", True)
    assert movement["taxi_distance_m"] == pytest.approx(ARRIVAL_M, abs=1)
    assert seconds(movement["runway_time"]) == pytest.approx(5450 / 70, abs=2)
    assert seconds(movement["runway_exit_time"]) == pytest.approx(exit_s, abs=2)
    assert movement["taxi_time_s"] == pytest.approx(in_block_s - exit_s, abs=3)


def test_a_departure_has_its_pushback_holds_and_queue():
    track = at_stand().wait(3000).push_back().go((1000, 350), (1000, 200)).wait(40)
    roll_s = track.go((0, 200), (0, 90)).wait(120).go((0, 0), (30, 0), speed=5).wait(30).now_s
    found = extracted(track.take_off().points())
    movement = only(found)
    assert (movement["route"], movement["runway_access"]) == ("B B1 A A1", "A1")
    assert movement["taxi_distance_m"] == pytest.approx(DEPARTURE_M, abs=5)
    assert seconds(movement["start_time"]) == pytest.approx(3000, abs=2)
    assert seconds(movement["runway_time"]) == pytest.approx(roll_s, abs=2)
    assert (movement["pushback_s"], movement["engine_start_s"]) == pytest.approx((80, 90), abs=4)
    assert found.holds["reason"].to_list() == ["taxiway", "queue", "line_up"]
    assert found.holds["duration_s"].to_list() == pytest.approx([40, 120, 30], abs=6)
    assert movement["queue_s"] == pytest.approx(120, abs=6)
    assert found.route_legs.filter("pushback")["length_m"].sum() == pytest.approx(120, abs=3)


def test_a_crossing_and_the_hold_before_it_are_recorded():
    track = on_final(-400).land(-400).go((1800, -90)).wait(60)
    crossed_s = track.go((1800, 0)).now_s
    found = extracted(track.taxi_in().wait(30).points())
    assert summary(found) == [("arrival", "09R", "2")]
    assert found.crossings.select("runway", "taxiway").rows() == [("09L/27R", "A2")]
    assert seconds(found.crossings["time"][0]) == pytest.approx(crossed_s, abs=1)
    assert found.holds["reason"].to_list() == ["crossing"]


def test_a_backtrack_is_taxiing_and_the_runway_is_that_of_the_roll():
    track = at_stand().wait(60).push_back().go((1600, 350), (1600, 200), (1800, 200), (1800, 0))
    movement = only(extracted(track.go((100, 0), speed=16).wait(20).take_off().points()))
    assert (movement["kind"], movement["runway"], movement["runway_access"]) == ("departure", "09L", "A2")
    assert movement["taxi_distance_m"] == pytest.approx(80 + 350 + 150 + 200 + 200 + 1700, abs=25)


def test_a_backtrack_after_landing_is_no_second_movement():
    track = on_final().go((450, 0), speed=70).go((2600, 0), speed=70, to_speed=2).go((1800, 0), speed=15)
    movement = only(extracted(track.taxi_in().wait(30).points()))
    assert (movement["kind"], movement["runway"]) == ("arrival", "09L")
    assert movement["taxi_distance_m"] == pytest.approx(ARRIVAL_M, abs=1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", DAMAGES)
def test_the_route_holds_on_a_damaged_track(name, seed):
    points = pl.concat([arrival().wait(60).points("IN1"), departure(queue_s=200).points("OUT1", at_s=900)])
    found = extracted(as_points(DAMAGES[name](points, np.random.default_rng(seed))))
    assert summary(found) == [LANDED, LEFT]
    assert found.movements["route"].to_list() == ["A2 A B2 B", "B B1 A A1"]
    assert found.movements["taxi_distance_m"].to_list() == pytest.approx([ARRIVAL_M, DEPARTURE_M], rel=0.05)


@pytest.mark.parametrize("sigma_m", [2, 6])
def test_jitter_while_parked_or_queueing_adds_no_distance_or_time(sigma_m):
    points = at_stand().wait(3000).push_back().taxi_out(queue_s=900).wait(15).take_off().points()
    clean, shaken = only(extracted(points)), only(extracted(noise(sigma_m)(points, np.random.default_rng(1))))
    assert shaken["taxi_distance_m"] == pytest.approx(clean["taxi_distance_m"], abs=20)
    assert shaken["taxi_time_s"] == pytest.approx(clean["taxi_time_s"], abs=15)


def test_a_track_that_ends_at_touchdown_is_an_arrival_without_taxiing():
    movement = only(extracted(on_final().go((400, 0), speed=70).points()))
    assert (movement["kind"], movement["runway"], movement["complete"]) == ("arrival", "09L", False)
    assert movement["gate"] is movement["taxi_distance_m"] is movement["taxi_time_s"] is None


def test_a_track_that_begins_on_the_apron_has_no_gate_and_is_measured_from_there():
    movement = only(extracted(Track(1200, 350).taxi_out().take_off().points()))
    assert (movement["gate"], movement["complete"]) == (None, False)
    assert movement["taxi_distance_m"] == pytest.approx(200 + 150 + 1000 + 200 + 30, abs=30)


def test_the_gate_is_the_stand_where_the_track_stops_at_once():
    assert summary(extracted(on_final().land().taxi_in().points())) == [LANDED]


def test_a_track_that_ends_far_out_on_a_lead_in_has_the_gate_but_not_the_unseen_metres():
    track = on_final().land().go((1800, 200), (1600, 200), (1600, 350), (1250, 350), (1250, 375))
    movement = only(extracted(track.points()))
    assert (movement["gate"], movement["complete"]) == ("2", False)
    assert movement["taxi_distance_m"] == pytest.approx(ARRIVAL_M - 55, abs=3)


@pytest.mark.parametrize("end", [(1250, 350), (1600, 480)])
def test_the_gate_is_empty_when_no_stand_is_near(end):
    track = on_final().land().go((1800, 200), (1600, 200), (1600, 350), end).wait(200)
    assert summary(extracted(track.points())) == [("arrival", "09L", None)]


def test_an_airport_at_5400_ft():
    tracks = arrival().points(elevation_ft=5400), departure().points("OUT1", at_s=900, elevation_ft=5400)
    assert summary(extracted(*tracks, layout=airport(5400))) == [LANDED, LEFT]
    assert summary(extracted(*tracks, layout=airport(0))) == [LANDED, LEFT]


def test_a_stretch_that_is_not_on_the_map_is_measured_and_located():
    found = extracted(arrival().points(), layout=airport(without="B2"))
    assert summary(found) == [LANDED]
    assert only(found)["taxi_distance_m"] == pytest.approx(ARRIVAL_M, abs=25)
    (leg,) = found.route_legs.filter(pl.col("edge").is_null()).iter_rows(named=True)
    assert leg["length_m"] == pytest.approx(only(found)["off_map_m"], abs=0.01) == pytest.approx(150, abs=25)
    assert leg["x_m"] == pytest.approx([1600] * len(leg["x_m"]), abs=20)


def test_a_take_off_in_a_gap_is_known_from_the_line_up_and_the_flight():
    track = at_stand().wait(60).push_back().taxi_out().wait(20)
    roll_s = track.now_s
    points = track.go((1600, 0), speed=0, to_speed=78).go((2400, 0), (5000, 4000), speed=80).points()
    movement = only(extracted(points.filter(~pl.col("line").is_between(roll_s, roll_s + 70))))
    assert (movement["kind"], movement["runway"]) == ("departure", "09L")
    assert seconds(movement["runway_time"]) == pytest.approx(roll_s, abs=20)


def test_a_climb_that_turns_onto_another_axis_keeps_its_own_runway():
    track = at_stand().wait(60).push_back().taxi_out().wait(20)
    roll_s = track.now_s
    points = (
        track.go((1600, 0), speed=0, to_speed=78).go((3000, 0), (4500, -400), (8000, -400), speed=80).points()
    )
    assert summary(extracted(points.filter(~pl.col("line").is_between(roll_s, roll_s + 80)))) == [LEFT]


def test_a_silence_that_starts_over_the_runway_gives_no_second_take_off():
    track = at_stand().wait(60).push_back().taxi_out().go((1400, 0), speed=0, to_speed=78)
    lost_s = track.now_s
    points = track.go((9000, 0), (9000, 6000), (-5000, 6000), speed=80).points()
    assert summary(extracted(points.filter(~pl.col("line").is_between(lost_s, lost_s + 200)))) == [LEFT]


def test_a_slow_light_aircraft_lands_and_takes_off():
    track = Track(-3000, 0, 500).go((300, 0), speed=32).go((700, 0), speed=32, to_speed=8).go((1800, 0))
    track.taxi_in().wait(900).push_back().taxi_out().go((400, 0), speed=0, to_speed=30)
    points = track.go((5000, 0), speed=35, height_ft=900).points(aircraft_type=None)
    assert summary(extracted(points)) == [LANDED, LEFT]


@pytest.mark.parametrize("rows", [0, 1, 2, 3])
def test_too_few_points_give_no_movement(rows):
    found = extracted(arrival().points().head(rows))
    assert found.movements.is_empty()
    assert found.rejects["points"].sum() == len(found.point_outcomes) == rows
