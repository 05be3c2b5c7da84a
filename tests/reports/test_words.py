"""What a day's page says, without a browser. The figures follow from the drawing in `made_day`."""

import re
from datetime import timedelta

import pytest
from markupsafe import Markup

from support.made_day import MadeDay


def words(html, anchor="summary"):
    section = re.search(rf'<section id="{anchor}">(.*?)</section>', html, re.DOTALL)[1]
    without_data = re.sub(r"<script.*?</script>", "", section, flags=re.DOTALL)
    return Markup(re.sub(r"<(?=t[dh]|small|strong)", " <", without_data)).striptags()


def change(day, table, where=(), **values):
    for row in day.rows[table]:
        if dict(where).items() <= row.items():
            row.update(values)


def test_the_saving_is_counted_from_the_replay_and_the_gap_is_not_claimed():
    html = MadeDay().html()
    summary = words(html)
    assert "6 flights taxied 21.6 km in 42 min 00 s." in summary
    assert "could save 22 min 00 s and 12.0 km." in summary  # observed minus planned is 26 min
    assert "57.9% of the replay's 38 min 00 s" in summary
    assert "4 min 00 s (9.5%) faster than the tracks" in summary
    assert "take the gains as rough" in summary
    assert "at most 2.0% more than the best" in summary
    assert "Gap and gain together, not claimed 26 min 00 s 61.9%" in words(html, "saving")
    assert "Too few days are on record to give that reference for 6 flights" in words(html, "taxi_time")
    assert "simulated" not in summary.lower()


def test_a_wait_at_the_gate_is_no_saving_and_a_loss_is_called_one():
    day = MadeDay(1)
    change(day, "plans", {"scenario": "routing"}, gate_hold_s=250.0)
    summary = words(day.html())
    assert "1 flight taxied 3.6 km in 7 min 00 s." in summary
    assert "could save 2.0 km, but take 30 s longer." in summary
    assert "Time added 7.9%" in summary
    assert "3 min 40 s less taxiing" in summary


def test_an_upper_bound_is_never_the_headline():
    day = MadeDay(2, ("replay", "routing", "runway_choice", "gate_choice"), simulated=True)
    change(day, "plans", {"scenario": "runway_choice"}, taxi_time_s=100.0)
    change(day, "plans", {"scenario": "gate_choice"}, taxi_time_s=10.0)
    summary = words(day.html())
    assert summary.startswith("2 simulated flights taxied")
    assert (
        "could save 7 min 20 s and 4.0 km. Planning routes and runways could save 9 min 20 s in all."
        in summary
    )
    assert "Gate choice (upper bound) at most 12 min 20 s" in summary


def test_a_flight_without_a_plan_is_on_neither_side_of_the_saving():
    day = MadeDay(2)
    missed = {"scenario": "routing", "movement_id": "m1"}
    for table in ("plans", "plan_points"):
        day.rows[table] = [row for row in day.rows[table] if not missed.items() <= row.items()]
    day.rows["unplanned"].append(missed | {"reason": "no route to its stand"})
    html = day.html()
    assert "for 1 of them could save 3 min 40 s and 2.0 km." in words(html)
    assert "It leaves out 1 movement." in words(html)
    assert "TST1 no route to its stand Routing" in words(html, "model")


@pytest.mark.parametrize(
    ("flights", "scenarios", "sentence"),
    [
        (0, ("replay", "routing"), "No landing or take-off was found on this day"),
        (2, (), "No saving is stated: nothing was planned."),
        (2, ("replay",), "No saving is stated: only the replay was planned."),
    ],
)
def test_a_day_with_no_saving_says_why(flights, scenarios, sentence):
    summary = words(MadeDay(flights, scenarios).html())
    assert sentence in summary
    assert not re.search(r"None|nan|–|could save", summary)


def test_fallbacks_of_the_solver_and_the_calibration_are_on_the_first_screen():
    day = MadeDay(2)
    horizons = {"horizons_optimal": 3, "horizons_time_limit": 1, "horizons_fallback": 7}
    change(day, "plan_runs", {"scenario": "routing"}, **horizons)
    change(day, "plan_runs", planner="milp")
    day.rows["calibration"] += [
        {"parameter": "taxiway_mps", "value": 10.0, "default_value": 9.0, "samples": 40, "fitted": True},
        {"parameter": "line_up_s", "value": 10.0, "default_value": 10.0, "samples": 1, "fitted": False},
    ]
    html = day.html()
    assert "too thin to fit 1 of the model's 2 speeds and times" in words(html)
    assert "another machine may give other figures" in words(html)
    assert "In routing, most of the solver's horizons fell back" in words(html)
    assert "Routing milp 2 0 1,020 1,000 2.0% 3 0 1 7" in words(html, "model")
    assert "Speed on taxiways 10.0 9.0 m/s 40 Fitted Line-up 10.0 10.0 s 1 Default" in words(html, "model")


def test_the_paper_profile_gives_the_papers_way_of_counting_too():
    day = MadeDay(2)
    change(day, "plan_runs", profile="paper")
    assert "gap included, the time saved would read 61.9%" in words(day.html())


def test_faults_of_the_tracks_and_the_map_are_named():
    day = MadeDay(2)
    change(day, "route_legs", {"movement_id": "m0", "leg": 2}, edge=None)
    change(day, "movements", {"movement_id": "m0"}, off_map_m=300.0, complete=False)
    day.rows["rejects"].append({"reject_id": "r", "flight_id": "FAR1", "reason": "go_around", "points": 12})
    day.rows["unreadable_rows"].append({"source": "a.csv", "line": 7, "reason": "no time", "text": "x"})
    day.rows["sources"].append({"name": "a.csv", "notices": "Times were read as local.\nSkipped b.txt."})
    html = day.html()
    assert "Times were read as local." in words(html, "inputs")
    faults = (
        "1 movement was seen only in part, 300 m of taxiing is not on the map, "
        "1 track showed no landing or take-off and 1 input row could not be read."
    )
    assert faults in words(html)
    for row in (
        "Go around 1 12",
        "a.csv 0 0 0 0 1 tracks.csv 16 0 0 0 0",
        "a.csv 7 no time",
        "1 B and A 1 300 m",
    ):
        assert row in words(html, "quality")


def test_the_busiest_hour_need_not_start_on_the_hour():
    day = MadeDay(8, ())
    for row, minutes in zip(day.rows["movements"], (0, 100, 110, 120, 130, 159, 160, 300), strict=True):
        row["runway_time"] = row["runway_time"].replace(minute=0, second=0) + timedelta(minutes=minutes)
    assert "5 flights landed or took off between 11:40 and 12:40." in words(day.html(), "replay")


def test_the_same_tables_give_the_same_page():
    day = MadeDay()
    first = day.html()
    for rows in day.rows.values():
        rows.reverse()
    assert day.html() == first
