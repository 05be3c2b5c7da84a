"""Feeds with holes, silence at rest and few positions: a guess never passes for an observation."""

from dataclasses import replace

import polars as pl
import pytest
from extract.scenes import (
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

from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.airport.model import EdgeKind
from taxitrace.extract.extraction import extract
from taxitrace.simulate.sensor import SENSORS
from taxitrace.simulate.traffic import simulate
from taxitrace.tracks.read import read_tracks


def without(points, first_s, last_s):
    return points.filter(~(pl.col("line") - 1).is_between(first_s, last_s))


def test_a_hole_is_marked_and_the_time_lost_in_it_is_no_hold():
    track = at_stand().wait(60).push_back().go((1000, 350), (1000, 200), (900, 200))
    lost_s = track.now_s
    found_s = track.go((500, 200)).wait(200).go((200, 200)).now_s
    track.go((0, 200), (0, 0), (30, 0), speed=6).take_off()
    found = extracted(without(track.points(), lost_s + 1, found_s - 1))
    movement = found.movements.row(0, named=True)
    assert (movement["unseen_m"], movement["unseen_s"]) == pytest.approx((700, found_s - lost_s), abs=10)
    assert found.route_legs.filter("unseen")["length_m"].sum() == pytest.approx(movement["unseen_m"], abs=1)
    assert movement["hold_s"] < 15


@pytest.mark.parametrize("lands", [True, False])
def test_a_block_time_in_a_hole_was_not_seen(lands):
    if lands:
        track = on_final().land()
        lost_s, found_s = track.now_s + 20, track.taxi_in().now_s + 100
        track.wait(300)
    else:
        track = at_stand().wait(300)
        lost_s, found_s = 150, track.push_back().taxi_out().now_s - 60
        track.take_off()
    whole, holed = (
        extracted(each).movements for each in (track.points(), without(track.points(), lost_s, found_s))
    )
    assert whole["gate", "complete"].row(0) == ("2", True)
    assert holed["gate", "complete"].row(0) == ("2", False)


def test_a_bridge_keeps_off_the_runway_where_a_taxiway_fits():
    track = Track(1800, 120).go((1800, 45))
    lost_s = track.now_s
    found_s = track.go((1800, 200), (0, 200), (0, 60)).wait(60).now_s
    track.go((0, 0), (30, 0), speed=5).take_off()
    found = extracted(without(track.points(), lost_s + 1, found_s - 1))
    bridged = found.route_legs.filter("unseen").drop_nulls("edge")
    assert bridged["length_m"].sum() > 1800
    assert EdgeKind.RUNWAY not in {airport().edges[edge].kind for edge in bridged["edge"]}


@pytest.mark.parametrize("interval_s", [1, 10, 30])
def test_a_queue_that_crawls_is_a_wait(interval_s):
    track = at_stand().wait(60).push_back().go((1000, 350), (1000, 200), (150, 200))
    track.go((0, 200), (0, 90), speed=1.0).go((0, 0), (30, 0), speed=6).take_off()
    found = extracted(track.points().gather_every(interval_s))
    assert found.movements["hold_s"][0] == pytest.approx(260 - 260 / 8, rel=0.2)


def test_a_stop_at_a_pad_whose_name_says_so_is_de_icing():
    layout = airport()
    padded = replace(
        layout,
        edges=tuple(replace(edge, name="De-icing 1") if edge.name == "B1" else edge for edge in layout.edges),
    )
    track = at_stand().wait(60).push_back().go((1000, 350), (1000, 280)).wait(400)
    points = track.go((1000, 200), (0, 200), (0, 0), (30, 0)).take_off().points()
    assert [extracted(points, layout=each).holds["reason"][0] for each in (layout, padded)] == [
        "taxiway",
        "de_icing",
    ]


def test_an_aircraft_high_above_the_airport_has_not_landed():
    track = Track(-7000, -400, 9000).go((-6000, -400), speed=110, height_ft=9000)
    lost_s = track.now_s
    track.rows += [(1800, -300, 0)] * 200
    track.go((1800, -250))
    assert summary(extracted(without(track.points(), lost_s + 1, lost_s + 150))) == []


def test_a_track_that_starts_in_the_roll_is_a_take_off():
    track = Track(100, 0).go((1600, 0), speed=18, to_speed=78).go((6000, 0), speed=80, height_ft=1500)
    assert summary(extracted(track.points().gather_every(10))) == [("departure", "09L", None)]


def test_taxiing_that_the_recordings_end_cuts_short_says_so():
    early = at_stand("1").wait(60).push_back().go((1000, 350), (1000, 200), (500, 200))
    others = (
        arrival().points("IN", at_s=early.now_s - arrival().now_s),
        departure("3").points("OUT", at_s=-900),
    )
    assert extracted(early.points("CUT"), *others).rejects["reason"].to_list() == ["cut_off"]


@pytest.mark.parametrize("sensor", ["adsb", "sparse"])
def test_a_thin_feed_of_simulated_traffic_gives_its_movements(sensor):
    layout = small_airport(0)
    traffic = simulate(layout, hours=(8, 10), movements=50, sensor=SENSORS[sensor])
    found = extract(as_points(traffic.points), layout).movements
    both = traffic.truth.join(found, on=["flight_id", "kind", "runway"])
    assert len(found) == len(both) >= 0.95 * len(traffic.truth)
    assert found["unseen_s"].sum() > 0


def recording(shared_data, layout, tracks):
    place = load_airport(shared_data / layout)
    return place, read_tracks([shared_data / tracks], timezone=place.timezone).points


@pytest.mark.parametrize("thinning", ["10s", "30s", "standing"])
def test_orlys_waiting_survives_thinning(shared_data, thinning):
    place, points = recording(shared_data, "orly/LFPO.overpass.json", "orly/adsb-2021-10-07.csv.gz")
    points = points.sort("time")
    if thinning == "standing":
        thin = points.filter(
            pl.any_horizontal(pl.col("latitude", "longitude").diff().over("flight_id").fill_null(1) != 0)
        )
    else:
        thin = points.filter(pl.struct("flight_id", pl.col("time").dt.truncate(thinning)).is_first_distinct())
    full_s, thin_s = (extract(each, place).movements["hold_s"].sum() for each in (points, thin))
    assert thin_s == pytest.approx(full_s, rel=0.2)


@pytest.mark.parametrize(
    ("layout", "tracks", "flight", "expected"),
    [
        ("layouts/EDDF.apt.dat.gz", "busy/EDDF-2024-12-30.csv.gz", "CFG3797", ("arrival", "25R")),
        ("layouts/EHAM.overpass.json", "busy/EHAM-2024-12-30.csv.gz", "KLM1787", ("departure", "18L")),
    ],
)
def test_movements_that_a_busy_recording_barely_shows(shared_data, layout, tracks, flight, expected):
    place, points = recording(shared_data, layout, tracks)
    assert extract(points, place).movements.filter(flight_id=flight).select("kind", "runway").rows() == [
        expected
    ]


@pytest.mark.parametrize("first_s", range(10))
def test_a_position_every_ten_seconds_times_the_roll_and_the_engine_start(first_s):
    track = at_stand().wait(60).push_back().taxi_out().wait(25)
    roll_s, points = track.now_s, track.take_off().points()
    movement = extracted(points.gather_every(10, first_s)).movements.row(0, named=True)
    assert (movement["runway_time"] - points["time"][0]).total_seconds() == pytest.approx(roll_s, abs=3)
    assert movement["engine_start_s"] == pytest.approx(90, abs=10)
