"""Off-block and in-block are where the aircraft parked, and when."""

from dataclasses import replace

import numpy as np
import pytest
from extract.damage import as_readsb_trace, noise
from extract.scenes import Track, airport, arrival, at_stand, extracted, on_final, seconds, summary

from taxitrace.airport.model import Outline


def with_pad(name):
    corners = np.array([(300, 240), (600, 240), (600, 320), (300, 320), (300, 240)], float)
    return replace(airport(), outlines=(Outline("apron", name, corners),))


def by_the_pad(track, stop_s):
    track.go((1000, 350), (1000, 200), (700, 200), (600, 280), (450, 280)).wait(stop_s)
    return track.go((300, 280), (200, 200), (0, 200), (0, 0), (30, 0)).wait(15).take_off()


@pytest.mark.parametrize(
    ("name", "stop_s", "reason"),
    [("De-icing North", 1200, "de_icing"), ("De-icing North", 4000, "de_icing"), ("Apron", 1800, "queue")],
)
def test_a_long_stop_on_the_way_out_is_a_hold(name, stop_s, reason):
    found = extracted(by_the_pad(at_stand().wait(60).push_back(), stop_s).points(), layout=with_pad(name))
    assert summary(found) == [("departure", "09L", "2")]
    assert found.rejects.is_empty()
    assert seconds(found.movements["start_time"][0]) == pytest.approx(60, abs=3)
    longest = found.holds.sort("duration_s").row(-1, named=True)
    assert (longest["reason"], longest["duration_s"]) == (reason, pytest.approx(stop_s, abs=10))


def test_a_pad_that_is_mapped_as_a_stand_is_no_gate():
    layout = airport()
    stands = tuple(replace(each, name="De-ice 1") if each.name == "1" else each for each in layout.stands)
    edges = tuple(replace(each, name="De-ice 1") if each.name == "1" else each for each in layout.edges)
    layout = replace(layout, stands=stands, edges=edges)
    track = at_stand("4").wait(60).push_back().go((1150, 350), (1150, 430)).wait(1200).go((1150, 350))
    assert summary(extracted(track.taxi_out().take_off().points(), layout=layout)) == [
        ("departure", "09L", "4")
    ]


def test_hours_off_the_taxiways_are_parking():
    found = extracted(by_the_pad(at_stand().wait(60).push_back(), 7200).points(), layout=with_pad("Apron"))
    assert summary(found) == [("departure", "09L", None)]
    assert found.movements["taxi_time_s"][0] < 200


def test_a_long_wait_for_the_stand_is_part_of_the_taxi_in():
    track = (
        on_final().land().go((1800, 200), (1800, 280), (1700, 280)).wait(1100).go((1600, 280), (1600, 350))
    )
    found = extracted(track.go((1250, 350)).go((1250, 430), speed=3).wait(60).points())
    assert summary(found) == [("arrival", "09L", "2")]
    assert found.movements["hold_s"][0] == pytest.approx(1100, abs=25)


@pytest.mark.parametrize("speed", [0.15, 0.3, 0.6])
@pytest.mark.parametrize("parked_s", [0, 300])
def test_a_slow_pushback_starts_when_the_aircraft_moves(speed, parked_s):
    track = at_stand().wait(parked_s).go((1250, 350), (1290, 350), speed=speed).wait(90).taxi_out().take_off()
    movement = extracted(noise(0.5)(track.points(), np.random.default_rng(0))).movements.row(0, named=True)
    within_s = 3 / speed
    assert movement["gate"] == "2"
    assert seconds(movement["start_time"]) == pytest.approx(parked_s, abs=within_s)
    assert movement["pushback_s"] == pytest.approx(120 / speed, abs=8 / speed)
    assert movement["engine_start_s"] == pytest.approx(90, abs=2 * within_s)


@pytest.mark.parametrize("stand", "1234")
def test_the_silence_of_a_trace_at_the_stand_is_no_wait(stand):
    track = arrival(stand)
    in_block_s = track.now_s - 60
    movement = extracted(as_readsb_trace(track.wait(200).points(), None)).movements.row(0, named=True)
    assert seconds(movement["end_time"]) == pytest.approx(in_block_s, abs=5)
    assert movement["hold_s"] == 0


def test_a_stop_that_is_seen_short_of_the_stand_is_a_wait():
    track = Track(-5000, 0, 900).land().go((1800, 200), (1600, 200), (1600, 350), (1250, 350), (1250, 400))
    track.wait(80).go((1250, 430), speed=1.5)
    movement = extracted(track.wait(100).points()).movements.row(0, named=True)
    assert seconds(movement["end_time"]) == pytest.approx(track.now_s - 100, abs=3)
