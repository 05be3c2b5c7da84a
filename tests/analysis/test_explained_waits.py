"""Who held whom, against tracks made by hand, the simulator's truth and a real recording."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from extract import scenes

from support.days import extracted
from support.true_waits import simulate_with_timetables, true_waits, with_named
from taxitrace.airport.load import load_airport
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.files import write_traffic
from taxitrace.taxi.evidence.explained_waits import _roots
from taxitrace.taxi.evidence.replay.waits import CAUSES


def calibrated(airport, seen):
    return seen | calibrate_day(airport, seen, PlanSettings())


def waits_s(tables, flight):
    """By cause, other flight, its activity, and root."""
    ids = dict(tables["movements"]["movement_id", "flight_id"].rows())
    waits = tables["explained_waits"].with_columns(pl.col("^.*movement_id$").replace_strict(ids))
    key = ("cause", "other_movement_id", "other_activity", "root_movement_id")
    sums = waits.filter(movement_id=flight).group_by(key).agg(pl.sum("duration_s"))
    return {row[:-1]: row[-1] for row in sums.rows()}


def scene(**tracks):
    points = (track.points(name, at_s=at_s) for name, (at_s, track) in tracks.items())
    return calibrated(scenes.airport(), vars(scenes.extracted(*points)))


def test_a_wait_far_from_a_taken_stand_names_its_occupant_and_so_does_the_wait_behind_it():
    first = scenes.on_final().land().go((1800, 200), (1700, 200)).wait(400)  # 680 m from stand 2
    second = scenes.on_final().land().go((1800, 200), (1780, 200)).wait(290)
    tables = scene(
        FIRST=(0, first.go((1600, 200), (1600, 350), (1250, 350)).go((1250, 430), speed=3).wait(60)),
        SECOND=(125, second.go((1600, 200), (1600, 350), (1450, 350)).go((1450, 430), speed=3).wait(60)),
        PARKED=(480, scenes.departure("2")),
    )
    assert waits_s(tables, "FIRST")["stand_wait", "PARKED", "on_stand", "PARKED"] == pytest.approx(
        400, abs=15
    )
    assert waits_s(tables, "SECOND")["give_way", "FIRST", "taxiing", "PARKED"] == pytest.approx(280, abs=20)
    assert waits_s(tables, "PARKED") == {}


def test_a_stop_names_nobody_once_the_stand_is_free():
    late = scenes.on_final().land().go((1800, 200), (1700, 200)).wait(200)
    tables = scene(
        GONE=(0, scenes.departure("2")),
        LATE=(600, late.go((1600, 200), (1600, 350), (1250, 350)).go((1250, 430), speed=3).wait(60)),
    )
    assert tables["holds"]["duration_s"].max() > 190
    assert waits_s(tables, "LATE") == {}


@pytest.mark.parametrize("seed", range(20))
def test_the_root_is_where_a_walk_along_the_chain_ends(seed):
    random = np.random.default_rng(seed)
    # Flights 10 and 11 never wait, as with a landing that only uses the runway.
    held_by = {
        (flight, second): int(random.choice([each for each in range(12) if each != flight]))
        for flight in range(10)
        for second in range(-20, 20)
        if random.random() < 0.8
    }

    def walked(flight, second):
        chain = [flight, held_by[flight, second]]
        while (chain[-1], second) in held_by:
            if (ahead := held_by[chain[-1], second]) in chain:
                return chain[1]
            chain.append(ahead)
        return chain[-1]

    flight, second = np.array(list(held_by)).T
    found = _roots(flight, np.array(list(held_by.values())), second + 0.0, second + 1.0)
    assert found.tolist() == [walked(*each) for each in held_by]


@pytest.fixture(scope="module")
def rushes(tmp_path_factory):
    """Three simulated hours in each wind: the tables, and each true second of waiting with its name."""
    airport, found = load_airport("RJTT"), []
    for options in ({"hours": (8, 11)}, {"hours": (17, 20), "wind": "north", "seed": 1}):
        traffic, movements = simulate_with_timetables(airport, **options)
        tables = calibrated(
            airport, extracted(airport, write_traffic(traffic, tmp_path_factory.mktemp("rush")))
        )
        midnight = datetime.combine(traffic.day, time(), ZoneInfo(airport.timezone))
        found.append((tables, with_named(true_waits(airport, movements), tables, midnight)))
    return found


def right_share(seconds):
    return seconds.select(pl.col("held").list.contains(pl.col("named")).fill_null(False).mean()).item()


@pytest.mark.slow
def test_the_named_flight_is_right_for_nine_tenths_of_the_true_waiting_time(rushes):
    seconds = pl.concat(each for _, each in rushes)
    assert seconds.height > 10_000
    assert right_share(seconds) >= 0.9  # a second with no name counts as wrong
    for _, each in rushes:
        assert right_share(each.drop_nulls("named")) >= 0.95
    # The truth is narrow enough to tell: it refuses the name from two minutes of the flight's waiting before.
    assert seconds["held"].list.len().mean() < 1.6
    stale = seconds.with_columns(pl.col("named").shift(120).over("flight_id")).drop_nulls("named")
    assert right_share(stale) < 0.7


@pytest.mark.slow
def test_the_waits_lie_within_their_holds_and_add_up_to_the_split_of_taxi_time(rushes):
    for tables, _ in rushes:
        waits = tables["explained_waits"]
        sums = waits.group_by("movement_id").agg(
            pl.col("counted_s").filter(cause=name.removesuffix("_s")).sum().alias(name) for name in CAUSES
        )
        split = tables["taxi_times"]
        summed = split.select("movement_id").join(sums, on="movement_id", how="left", maintain_order="left")
        assert summed[CAUSES].fill_null(0).to_numpy() == pytest.approx(split[CAUSES].to_numpy(), abs=0.05)

        holds = tables["holds"].select("movement_id", hold_start_time="start_time", hold_s="duration_s")
        within = waits.join(holds, on=["movement_id", "hold_start_time"])
        assert within.height == waits.height
        since_s = (pl.col("end_time") - pl.col("hold_start_time")).dt.total_seconds(fractional=True)
        assert within.filter(since_s > pl.col("hold_s") + 0.01).is_empty()
        assert waits.filter(pl.col("start_time") < pl.col("end_time").shift().over("movement_id")).is_empty()
        assert waits.filter(pl.any_horizontal(pl.col("^.+_movement_id$") == pl.col("movement_id"))).is_empty()


def test_at_real_haneda_ana32_waits_for_ana265_to_leave_its_stand(shared_data):
    airport = load_airport("RJTT")
    tables = calibrated(airport, extracted(airport, [shared_data / "busy" / "RJTT-2024-12-30.csv.gz"]))
    [hold_s] = tables["movements"].filter(flight_id="ANA32")["hold_s"]
    assert hold_s > 360
    assert waits_s(tables, "ANA32") == {
        ("stand_wait", "ANA265", "on_stand", "ANA265"): pytest.approx(hold_s, abs=1)
    }
