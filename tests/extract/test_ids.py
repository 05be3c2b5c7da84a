"""An id is not an aircraft: ids are shared, reused and changed."""

import polars as pl
import pytest
from extract.scenes import (
    ARRIVAL_M,
    DEPARTURE_M,
    Track,
    arrival,
    at_stand,
    departure,
    extracted,
    on_final,
    summary,
)

LANDED, LEFT = ("arrival", "09L", "2"), ("departure", "09L", "2")


def turnaround(stay_s=2400):
    return arrival().wait(stay_s).push_back().taxi_out().wait(15).take_off()


def renamed(points, from_line):
    return points.with_columns(
        flight_id=pl.when(pl.col("line") < from_line).then("flight_id").otherwise(pl.lit("NEW9"))
    )


@pytest.mark.parametrize("silent", [False, True])
def test_one_id_for_a_landing_a_stay_and_a_take_off(silent):
    points = turnaround().points()
    found = extracted(points.filter(~pl.col("line").is_between(400, 2600)) if silent else points)
    assert summary(found) == [LANDED, LEFT]
    assert found.movements["taxi_distance_m"].to_list() == pytest.approx([ARRIVAL_M, DEPARTURE_M], abs=12)
    assert found.movements["taxi_time_s"].max() < 450
    assert found.rejects.is_empty()


@pytest.mark.parametrize("later_s", [500, 1500, 5 * 3600])
def test_an_id_reused_later(later_s):
    found = extracted(arrival().points(), arrival("4").points(at_s=later_s))
    assert summary(found) == [LANDED, ("arrival", "09L", "4")]
    assert found.movements["movement_id"].n_unique() == 2


@pytest.mark.parametrize("addresses", [(None, None), ("a1", "b2")])
@pytest.mark.parametrize("at_s", [0, 100.5, 250])
def test_two_aircraft_with_one_callsign_at_once(addresses, at_s):
    first = departure(queue_s=100).points(aircraft_id=addresses[0])
    second = on_final(-400).land(-400).taxi_in("4").wait(30).points(at_s=at_s, aircraft_id=addresses[1])
    together, apart = extracted(first, second), [extracted(each).movements for each in (second, first)]
    assert summary(together) == [("arrival", "09R", "4"), LEFT]
    alone_m = pl.concat(apart)["taxi_distance_m"].to_list()
    assert together.movements["taxi_distance_m"].to_list() == pytest.approx(alone_m, abs=10)


def test_no_movement_is_lost_among_three_aircraft_with_one_callsign():
    tracks = departure("1", queue_s=300), on_final(-400).land(-400).taxi_in("4"), Track(3000, 200).wait(900)
    found = extracted(*(track.points() for track in tracks))
    assert found.movements.select("kind", "runway").rows() == [("arrival", "09R"), ("departure", "09L")]


@pytest.mark.parametrize("next_id", ["ABC123", "XYZ9"])
def test_a_take_off_is_not_joined_to_a_track_that_starts_nearby(next_id):
    first = at_stand().wait(60).push_back().taxi_out().go((1600, 0), speed=0, to_speed=78)
    found = extracted(first.points(), departure("4").points(next_id, at_s=first.now_s + 12))
    assert summary(found) == [LEFT, ("departure", "09L", "4")]


def test_two_receivers_whose_clocks_differ_give_one_movement():
    assert summary(extracted(arrival().points(), arrival().points(at_s=4.5))) == [LANDED]


@pytest.mark.parametrize("address", [None, "a1"])
def test_a_callsign_that_changes_at_the_stand(address):
    found = extracted(renamed(turnaround().points(aircraft_id=address), 1500))
    assert summary(found) == [LANDED, LEFT]
    assert found.movements["flight_id"].to_list() == ["ABC123", "NEW9"]


@pytest.mark.parametrize("from_line", [70, 85, 95, 150])
def test_a_callsign_that_changes_on_the_move(from_line):
    found = extracted(renamed(arrival().points(), from_line))
    assert summary(found) == [LANDED]
    assert found.rejects.is_empty()


def test_a_landing_whose_track_breaks_on_the_runway_is_counted_once():
    points = renamed(arrival().points(), 90)
    found = extracted(points.with_columns(aircraft_id="flight_id"))
    assert summary(found) == [LANDED]
    assert found.rejects.select("flight_id", "reason").rows() == [("ABC123", "duplicate")]


def test_a_flight_across_midnight_and_two_files_is_one_movement():
    points = departure().points(at_s=12 * 3600 - 200)
    found = extracted(points.with_columns(source=pl.col("time").dt.to_string("%F.csv")).reverse())
    assert summary(found) == [LEFT]
    assert (found.movements["start_time"][0].day, found.movements["runway_time"][0].day) == (1, 2)


def test_an_id_does_not_depend_on_the_other_tracks():
    alone = extracted(departure().points(at_s=900)).movements
    among = extracted(arrival().points("AAA1"), departure().points(at_s=900), arrival().points(at_s=9000))
    assert among.movements[1].equals(alone)


def test_a_track_without_a_callsign_goes_by_its_address():
    found = extracted(arrival().points(None, aircraft_id="4b1803"))
    assert found.movements["flight_id"].to_list() == ["4b1803"]


def test_odd_text_stays_in_the_flight_id_and_out_of_the_movement_id():
    movements = extracted(arrival().points("../<b>'x")).movements
    assert movements["flight_id"][0] == "../<b>'x"
    assert movements["movement_id"].str.contains(r"^[\w-]+$").all()


@pytest.mark.parametrize("every_s", [1, 10])
@pytest.mark.parametrize("offset_s", [-10, 0, 10])
def test_a_stray_callsign_or_type_at_the_start_of_the_roll_renames_nothing(every_s, offset_s):
    points = departure().points(aircraft_id="a1").gather_every(every_s)
    roll = extracted(points).movements["runway_time"][0]
    stray = pl.int_range(pl.len()) == points["time"].search_sorted(roll) + offset_s // every_s
    found = extracted(
        points.with_columns(
            *(
                pl.when(stray).then(pl.lit("A388")).otherwise(name).alias(name)
                for name in ("flight_id", "aircraft_type")
            )
        )
    )
    assert found.movements.select("flight_id", "aircraft_type").rows() == [("ABC123", "A320")]
