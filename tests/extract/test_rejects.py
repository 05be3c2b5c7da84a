"""What is no landing or take-off is not taken for one, and `rejects` says what it was."""

from dataclasses import replace

import numpy as np
import pytest
from extract.damage import noise, thin, together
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
    summary,
)

from taxitrace.extract.caveats import caveat_warnings, count_caveats


def tow():
    return at_stand("1").wait(100).go((1150, 350), (1450, 350), (1450, 430), speed=2.5).wait(100)


def return_to_stand():
    track = at_stand().wait(100).push_back().go((1000, 350), (1000, 200), (1600, 200), (1600, 350))
    return track.go((1250, 350), (1250, 430), speed=5).wait(100)


def rejected_takeoff():
    track = at_stand().wait(60).push_back().taxi_out().go((800, 0), speed=0, to_speed=55)
    return track.go((1500, 0), speed=55, to_speed=8).go((1800, 0), (1800, 200))


def go_around(turn_x=-300):
    return on_final().go((turn_x, 0), speed=70, height_ft=100).go((7000, 0), speed=80, height_ft=2500)


def runway_inspection(speed):
    track = Track(0, 200).go((0, 0)).go((400, 0), speed=8, to_speed=speed).go((2700, 0), speed=speed)
    return track.go((3000, 0), speed=speed, to_speed=5).go((3000, 200))


def hop():
    return Track(2200, 500).wait(60).go((2200, 900), speed=2, to_speed=40).go((2500, 6000), speed=55)


def lifts_off_slowly():
    track = at_stand().wait(60).go((1250, 350), (1000, 350), (1000, 200), (0, 200), (0, 0)).wait(10)
    return track.go((600, 0), speed=0, to_speed=45, height_ft=220).go((6000, 0), speed=45, height_ft=1200)


def lands_slowly():
    track = Track(-4000, 0, 1200).go((1200, 0), speed=45, height_ft=220).go((1800, 0), speed=45, to_speed=0)
    return track.wait(10).taxi_in().wait(60)


def from_a_stand_and_lost(speed):
    track = at_stand().wait(60).go((1250, 350)).taxi_out()
    return track.go((400, 0), speed=5, to_speed=speed).go((1300, 0), speed=speed)


CASES = {
    "vehicle from a stand": ("vehicle", from_a_stand_and_lost(27), None),
    "airliner lost in a fast backtrack": ("backtrack", from_a_stand_and_lost(26), "A320"),
    "helicopter with no type, leaving": ("helicopter", lifts_off_slowly(), None),
    "helicopter with no type, landing": ("helicopter", lands_slowly(), None),
    "service road": ("vehicle", Track(500, 500).go((2500, 500), (2500, 280), (1700, 280), speed=11), None),
    "runway inspection": ("vehicle", runway_inspection(28), None),
    "fast runway inspection": ("vehicle", runway_inspection(38), None),
    "vehicle lost at speed": (
        "vehicle",
        Track(0, 200).go((0, 0)).go((400, 0), speed=8, to_speed=38).go((2500, 0), speed=38),
        None,
    ),
    "vehicle past the runway's end": (
        "vehicle",
        Track(2000, 200).go((2000, 0)).go((3500, 0), speed=25),
        None,
    ),
    "typed vehicle": ("vehicle", runway_inspection(38), "GND"),
    "tow": ("tow", tow(), "A320"),
    "helicopter on the runway": ("helicopter", arrival(), "EC35"),
    "helicopter off a pad": ("helicopter", hop(), None),
    "overflight along the runway": (
        "overflight",
        Track(-9000, 0, 9000).go((12000, 0), speed=140, height_ft=9000),
        "A320",
    ),
    "slow overflight along the runway": (
        "overflight",
        Track(-6000, 0, 3000).go((9000, 0), speed=60, height_ft=3000),
        "C172",
    ),
    "overflight across": (
        "overflight",
        Track(900, -9000, 800).go((1200, 9000), speed=70, height_ft=800),
        "A320",
    ),
    "far away": ("overflight", Track(50_000, 0).go((60_000, 0), speed=200), "A320"),
    "go-around": ("go_around", go_around(), "A320"),
    "low pass": ("go_around", go_around(1200), "A320"),
    "rejected take-off": ("rejected_takeoff", rejected_takeoff(), "A320"),
    "return to stand": ("return_to_stand", return_to_stand(), "A320"),
    "backtrack": ("backtrack", Track(1800, 200).go((1800, 0)).go((0, 0), speed=15).go((0, 200)), "A320"),
    "crossing": ("runway_crossing", Track(1800, -200).go((1800, 200), (2500, 200)), "A320"),
    "taxiing": ("taxi_only", Track(200, 200).go((900, 200)), "A320"),
    "parked": ("stationary", at_stand().wait(1200), "A320"),
}


@pytest.mark.parametrize("damage", [together(), thin(5), noise(4)], ids=["clean", "thin", "noisy"])
@pytest.mark.parametrize("case", CASES)
def test_it_is_rejected_for_what_it_is(case, damage):
    reason, track, aircraft_type = CASES[case]
    points = as_points(damage(track.points(aircraft_type=aircraft_type), np.random.default_rng(0)))
    found = extracted(points)
    assert summary(found) == []
    assert found.rejects.select("reason", "points").rows() == [(reason, len(points))]


def test_a_go_around_and_then_a_landing():
    track = go_around().go((7000, 4000), (-7000, 4000), (-7000, 0), speed=90, height_ft=2500)
    found = extracted(track.land().taxi_in().wait(30).points())
    assert summary(found) == [("arrival", "09L", "2")]
    assert found.rejects["reason"].to_list() == ["go_around"]


def test_a_rejected_take_off_and_then_a_take_off():
    found = extracted(rejected_takeoff().go((0, 200), (0, 0), (30, 0)).wait(20).take_off().points())
    assert summary(found) == [("departure", "09L", "2")]
    assert found.rejects["reason"].to_list() == ["rejected_takeoff"]
    assert found.movements["taxi_distance_m"][0] == pytest.approx(DEPARTURE_M + 4000, abs=20)


@pytest.mark.parametrize(
    ("before", "reason", "gate"), [(tow, "tow", "4"), (return_to_stand, "return_to_stand", "2")]
)
def test_a_departure_is_measured_from_its_last_off_block(before, reason, gate):
    found = extracted(before().wait(600).push_back().taxi_out().take_off().points())
    assert summary(found) == [("departure", "09L", gate)]
    assert found.rejects["reason"].to_list() == [reason]
    assert found.movements["taxi_time_s"][0] < 450


def test_an_arrival_ends_at_its_first_stand():
    track = arrival().wait(900).go((1250, 350), (1450, 350), (1450, 430), speed=2).wait(100)
    found = extracted(track.points())
    assert summary(found) == [("arrival", "09L", "2")]
    assert found.rejects["reason"].to_list() == ["tow"]


@pytest.mark.parametrize("every_s", [1, 10])
def test_a_landing_and_a_take_off_where_the_map_has_no_runway(every_s):
    landing = on_final(y=-800).land(y=-800).go((1800, 200), (1600, 200))
    leaving = Track(400, 200).go((0, 200), (0, -800), (30, -800)).take_off(y=-800)
    on_the_map = departure().points("MAPPED", at_s=3000, aircraft_type=None)
    tracks = landing.points("IN"), leaving.points("OUT", at_s=1000), on_the_map
    found = extracted(*(each.gather_every(every_s) for each in tracks))
    rolls = found.rejects.filter(reason="unmapped_runway")
    assert [
        (name, text[:4], "heading 090°" in text) for name, text in rolls.select("flight_id", "detail").rows()
    ] == [
        ("IN", "Land", True),
        ("OUT", "Took", True),
    ]
    runway, types = caveat_warnings(count_caveats(found.movements, found.rejects))
    assert "no runway: 2." in runway and "unknown aircraft type: 1." in types


@pytest.mark.parametrize("aircraft_type", ["A320", None])
@pytest.mark.parametrize("every_s", [1, 10])
def test_a_runway_outside_the_mapped_area_explains_the_whole_track(every_s, aircraft_type):
    track = at_stand().wait(60).push_back().go((1000, 350), (1000, 200), (0, 200), (0, 2400), (30, 2400))
    points = track.wait(400).take_off(y=2400).points(aircraft_type=aircraft_type).gather_every(every_s)
    assert extracted(points).rejects.select("reason", "points").rows() == [("unmapped_runway", len(points))]


def test_another_airfield_is_no_missing_runway():
    track = Track(500, 7200).go((0, 7200), (0, 7000), (30, 7000)).take_off(y=7000)
    assert extracted(track.points()).rejects["reason"].to_list() == ["overflight"]


def test_a_light_aeroplane_with_no_type_takes_off():
    track = at_stand().wait(60).go((1250, 350)).taxi_out().go((300, 0), speed=0, to_speed=29)
    found = extracted(track.go((2500, 0), speed=36, height_ft=700).points(aircraft_type=None))
    assert summary(found) == [("departure", "09L", "2")]


@pytest.mark.parametrize("speed", [22, 28])
def test_a_fast_backtrack_is_part_of_its_movement(speed):
    landing = on_final().go((450, 0), speed=70).go((2700, 0), speed=70, to_speed=4).wait(20)
    landing.go((2500, 0), speed=2, to_speed=speed).go((2000, 0), speed=speed)
    landing.go((1800, 0), speed=speed, to_speed=5).taxi_in().wait(60)
    leaving = at_stand().wait(60).push_back().go((1600, 350), (1600, 200), (1800, 200), (1800, 0))
    leaving.go((1300, 0), speed=5, to_speed=speed).go((800, 0), speed=speed, to_speed=12)
    leaving.go((30, 0), speed=12).wait(20).take_off()
    found = extracted(landing.points("IN"), leaving.points("OUT", at_s=900))
    assert summary(found) == [("arrival", "09L", "2"), ("departure", "09L", "2")]
    assert found.rejects.is_empty()


@pytest.mark.parametrize("short_m", [150, 500, 900])
@pytest.mark.parametrize("every_s", [1, 5])
def test_a_roll_before_the_mapped_runway_is_no_taxiing(short_m, every_s):
    found = extracted(departure().points().gather_every(every_s), layout=airport(runway_from_x=short_m))
    assert summary(found) == [("departure", "09L", "2")]
    assert found.rejects.is_empty()
    assert found.movements["taxi_distance_m"][0] == pytest.approx(DEPARTURE_M, abs=20)
    assert found.movements["runway_offset_m"][0] == pytest.approx(30 - short_m, abs=20)
    (warning,) = caveat_warnings(count_caveats(found.movements, found.rejects))
    assert "mapped too short" in warning and "airport update" in warning


def test_a_landing_beyond_the_mapped_runway_is_no_taxiing():
    layout = airport()
    short = tuple(replace(each, ends_xy=each.ends_xy * (0.45, 1)) for each in layout.runways)
    found = extracted(arrival().points(), layout=replace(layout, runways=short))
    assert found.rejects.is_empty()
    assert found.movements["taxi_distance_m"][0] == pytest.approx(ARRIVAL_M, abs=20)


def test_a_landing_on_an_unmapped_runway_is_noticed_though_its_braking_is_not_seen():
    track = on_final(y=-900).land(y=-900)
    lost_s = track.now_s
    points = track.go((1800, 200), (1600, 200)).points(aircraft_type=None)
    found = extracted(points.head(lost_s - 30).gather_every(5), points.slice(lost_s + 10))
    assert found.rejects["reason"].to_list() == ["unmapped_runway"]
