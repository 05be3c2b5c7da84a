"""Hot spots on a day made by hand. Its departures stop on leg 2, which is E between A and B."""

from datetime import timedelta

import polars as pl

from support.made_day import MadeDay, change
from taxitrace.analysis.hot_spots import hot_spots


def spots(made):
    names = ("taxi_times", "route_legs", "crossings", "holds", "explained_waits")
    return hot_spots(made.airport, {name: made.frame(name) for name in names})


def made_day(flights=8):
    made = MadeDay(flights)
    change(made, "taxi_times", pace=1.0)
    made.rows["explained_waits"].clear()
    return made


def explain(made, movement_id, cause, *durations_s):
    [hold] = [row for row in made.rows["holds"] if row["movement_id"] == movement_id]
    made.rows["explained_waits"] += [
        {
            "movement_id": movement_id,
            "cause": cause,
            "duration_s": each,
            "hold_start_time": hold["start_time"],
        }
        | {"start_time": hold["start_time"] + timedelta(seconds=len(made.rows["explained_waits"]) + number)}
        for number, each in enumerate(durations_s)
    ]
    return hold


def test_a_flight_counts_once_where_it_gave_way_against_those_that_were_seen_to_pass():
    made = made_day(12)
    explain(made, "m0", "give_way", 10.0, 20.0)
    explain(made, "m2", "give_way", 50.0)
    explain(made, "m4", "queue", 50.0)
    change(made, "taxi_times", {"movement_id": "m6"}, pace=None)
    change(made, "route_legs", {"movement_id": "m8"}, unseen=True)
    found = spots(made)
    [spot] = found.filter(pl.col("flights") > 0).to_dicts()
    assert (spot["kind"], spot["x_m"], spot["y_m"]) == ("give_way", 2000, 500)
    assert spot["place"].startswith("E between")
    assert (spot["passes"], spot["flights"], spot["per_thousand"]) == (4, 2, 500)
    assert (spot["wait_s"], spot["waits_s"], spot["median_s"], spot["p90_s"]) == (80, [30, 50], 40, 48)
    assert found.filter(place="stand 1")["passes"].item() == 10


def test_a_wait_belongs_to_the_next_crossing_if_that_is_near():
    made = made_day()
    for name, x_m, delay_s in (("m0", 2000, 99), ("m0", 1000, 400), ("m2", 2000, -99), ("m4", 1000, 99)):
        hold = next(row for row in made.rows["holds"] if row["movement_id"] == name)
        time = hold["start_time"] + timedelta(seconds=delay_s)
        made.rows["crossings"].append(
            {"movement_id": name, "time": time, "runway": "09/27", "x_m": x_m, "y_m": 0}
        )
    for name in ("m0", "m2", "m4"):
        explain(made, name, "crossing", 15.0, 25.0)
    crossings = spots(made).filter(kind="crossing")
    assert crossings["place", "passes", "flights", "wait_s"].rows() == [
        ("runway 09/27 1,000 m from the start of 09", 2, 0, 0),
        ("runway 09/27 at E", 2, 1, 40),
    ]


def test_a_day_with_no_movement_has_none():
    assert spots(MadeDay(0)).is_empty()
