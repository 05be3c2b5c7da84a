"""What a day's page says, without a browser. The figures follow from the drawing in `made_day`."""

import re
from datetime import timedelta

import pytest

from support.made_day import CHANGE, MadeDay, change
from support.pages import words

LEVERS = ("replay", "customary", "routing", "runway_choice", "gate_choice", "metered")


def test_the_headline_is_the_customary_potential_and_neither_the_bound_nor_the_gap_is_claimed():
    html = MadeDay(12, LEVERS).html()
    summary = words(html)
    assert "12 flights taxied 43.2 km in 1 h 24 min. They waited 4 min 00 s for other traffic." in summary
    assert (
        "Moving 36 min 00 s 6 min 00 s (6) 36 min 00 s 6 min 00 s (6) Giving way 2 min 00 s 20 s" in summary
    )
    # 220 s a flight, and 30 s more at the bound. Observed minus planned is 52 min.
    assert "With today's procedures, a plan made with hindsight saves 44 min 00 s, or 57.9%" in summary
    assert "50 min" not in summary + words(html, "saving")
    assert "Customary 44 min 00 s 50 min 00 s" in words(html, "model")
    assert "Distance: 24.0 km less." in summary
    assert "simulated" not in summary.lower()
    trust = words(html, "trust")
    assert "Unexplained 9.5%" in trust
    assert "Held-out error 9 s" in trust
    assert "8 min 00 s (9.5%) faster than the tracks" in trust
    assert "fits them by construction, and that fit is no proof" in trust
    assert "take the gains as rough" in trust
    assert "Observed minus plan, not claimed 52 min 00 s 61.9%" in words(html, "ledger")


def test_each_lever_shows_what_it_adds_to_its_own_baseline():
    day = MadeDay(12, LEVERS)
    change(day, "plans", {"scenario": "customary"}, taxi_time_s=200.0, taxi_distance_m=2000.0)
    change(day, "plans", {"scenario": "runway_choice"}, taxi_time_s=170.0, taxi_distance_m=1500.0)
    change(day, "plans", {"scenario": "gate_choice"}, taxi_time_s=140.0)
    change(day, "plans", {"scenario": "metered"}, taxi_time_s=100.0, gate_hold_s=60.0)
    html = day.html()
    levers = words(html, "saving")
    for lever in (
        r"Customary, over the replay, for 12 flights.*?order. 36 min 00 s less 19.2 km less",
        r"Routing \(other taxiway rules\), over customary.*?rules. 8 min 00 s less 4.8 km less",
        r"Runway choice, over routing.*?use. 2 min 00 s more 1.2 km less",
        r"Gate choice \(upper bound\), over routing.*?been. 4 min 00 s less within noise",
        r"Metering, over routing.*?not delay. within noise within noise 12 min 00 s less",
    ):
        assert re.search(lever, levers), lever
    assert "metres plus 1.5 × seconds" in levers
    assert "With today's procedures, a plan made with hindsight saves 36 min 00 s" in words(html)


def test_a_wait_at_the_gate_is_no_saving_and_a_loss_is_called_one():
    day = MadeDay(12)
    change(day, "plans", {"scenario": "routing"}, gate_hold_s=250.0)
    summary = words(day.html())
    assert "With other taxiway rules, the plan takes 6 min 00 s longer" in summary
    assert "Distance: 24.0 km less." in summary


def test_an_upper_bound_is_called_one_when_it_is_the_only_lever():
    summary = words(MadeDay(12, ("replay", "gate_choice"), simulated=True).html())
    assert summary.startswith("Measured 12 simulated flights taxied")
    assert "saves at most 44 min 00 s" in summary


def test_a_gain_that_one_flight_makes_is_put_in_words_and_its_figure_is_nowhere():
    day = MadeDay(12, ("replay", "customary"))
    change(day, "plans", {"scenario": "customary"}, taxi_time_s=380.0)
    change(day, "plans", {"scenario": "customary", "movement_id": "m3"}, taxi_time_s=157.0)
    html = day.html()
    assert "the gain in time is within the method's noise. Distance: 24.0 km less." in words(html)
    for anchor in ("summary", "saving", "ledger", "winners"):
        assert "within" in words(html, anchor)
        assert not re.search(r"3 min 43 s|3\.7 min", words(html, anchor))


def test_with_much_unseen_no_gain_has_a_figure():
    day = MadeDay(12, LEVERS)
    change(day, "taxi_times", moving_s=150.0, unseen_s=210.0)
    change(day, "movements", unseen_m=900.0, unseen_s=210.0)
    day.rows["changes"].append(CHANGE)
    html = day.html()
    assert "Too little was seen to state a saving." in words(html)
    assert "Unseen 50.0% of the taxi time, and 25.0% of the distance" in words(html, "trust")
    for anchor in ("summary", "saving", "ledger", "changes"):
        assert not re.search(r"44 min|24\.0 km|\b5 min 00 s|Use D", words(html, anchor))


def test_changes_are_listed_in_their_order_with_their_figures():
    day = MadeDay(12)
    day.rows["changes"] += [
        CHANGE | {"rank": 2, "description": "Cross at C.", "gain_distance_m": -20.0},
        CHANGE,
    ]
    listed = words(day.html(), "changes")
    saves = "With hindsight, it reroutes 6 flights, and saves 5 min 00 s"
    assert f"1. Use D southbound too. {saves}, 12.0 km and 60 kg of fuel." in listed
    assert f"2. Cross at C. {saves} and 60 kg of fuel, but adds 20 m." in listed


def test_winners_and_losers_are_counted_by_the_airline_in_the_callsign():
    day = MadeDay(12)
    for row, callsign in zip(day.rows["movements"], ("JAL12", "JAL3A", "N123AB", "AP00001"), strict=False):
        row["flight_id"] = callsign
    change(day, "plans", {"scenario": "routing", "movement_id": "m1"}, taxi_time_s=440.0)
    winners = words(day.html(), "winners")
    assert "Of 12 flights, 11 gain 30 s or more in this plan, and 1 lose as much." in winners
    assert "TST 8 8 0 29 min 20 s 3 min 40 s 16.0 km Others 2 2 0" in winners
    assert "JAL 2 1 1 2 min 40 s 1 min 20 s 4.0 km" in winners
    assert "JAL3A Arrival 10:04:20 7 min 00 s 1 min 00 s" in winners


def test_the_appendix_says_which_gaps_were_fitted():
    day = MadeDay(2)
    pair = {"leader_runway": "09", "follower_runway": "09", "follower": "takeoff"}
    day.rows["runway_model"] += [
        pair | {"leader": "B", "gap_s": 95.0, "samples": 31, "fitted": True},
        pair | {"leader": "landing", "gap_s": 60.0, "samples": 0, "fitted": False},
    ]
    day.rows["exemptions"] += [{"exemption": number} for number in range(3)]
    model = words(day.html(), "model")
    assert "A take-off on 09 after a take-off of wake group B on 09 1 min 35 s 31 Fitted" in model
    assert "A take-off on 09 after a landing on 09 1 min 00 s 0 Default" in model
    assert "groups A to G of November 2020. Exemptions: 3." in model


def test_a_flight_without_a_plan_is_on_neither_side_of_the_saving():
    day = MadeDay(12)
    missed = {"scenario": "routing", "movement_id": "m1"}
    for table in ("plans", "plan_points"):
        day.rows[table] = [row for row in day.rows[table] if not missed.items() <= row.items()]
    day.rows["unplanned"].append(missed | {"reason": "no route to its stand"})
    html = day.html()
    assert "Distance: 22.0 km less. This covers 11 of the 12 flights." in words(html)
    assert "The routing plan leaves out 1 movement." in words(html, "trust")
    assert "TST1 no route to its stand Routing" in words(html, "model")


@pytest.mark.parametrize(
    ("flights", "scenarios", "sentence"),
    [
        (0, ("replay", "routing"), "No landing or take-off was found on this day"),
        (9, ("replay", "routing"), "Too little was seen to state a saving. 9 flights could be planned."),
        (2, (), "No saving is stated: nothing was planned."),
        (2, ("replay",), "No saving is stated: only the replay was planned."),
    ],
)
def test_a_day_with_no_saving_says_why(flights, scenarios, sentence):
    summary = words(MadeDay(flights, scenarios).html())
    assert sentence in summary
    assert not re.search(r"None\w|\bnan\b|hindsight saves", summary)


def test_fallbacks_of_the_solver_and_the_calibration_are_among_the_warnings():
    day = MadeDay(2)
    horizons = {"horizons_optimal": 3, "horizons_time_limit": 1, "horizons_fallback": 7}
    change(day, "plan_runs", {"scenario": "routing"}, **horizons)
    change(day, "plan_runs", planner="milp")
    day.rows["calibration"] += [
        {"parameter": "taxiway_mps", "value": 10.0, "default_value": 9.0, "samples": 40, "fitted": True},
        {"parameter": "line_up_s", "value": 10.0, "default_value": 10.0, "samples": 1, "fitted": False},
    ]
    html = day.html()
    assert "too thin to fit 1 of the model's 2 speeds and times" in words(html, "trust")
    assert "another machine may give other figures" in words(html, "trust")
    assert "In routing, most of the solver's horizons fell back" in words(html, "trust")
    assert "milp 2 0 1,020 1,000 3 0 1 7" in words(html, "model")
    assert "Speed on taxiways 10.0 9.0 m/s 40 Fitted Line-up 10.0 10.0 s 1 Default" in words(html, "model")


def test_the_paper_profile_gives_the_papers_way_of_counting_too():
    day = MadeDay(12)
    change(day, "plan_runs", profile="paper")
    assert "gap included, the time falls by: replay 9.5%, routing 61.9%" in words(day.html())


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
    assert faults in words(html, "trust")
    assert "1 of 2 flights were seen at both stand and runway." in words(html)
    for row in (
        "Go around 1 12",
        "a.csv 0 0 0 0 1 tracks.csv 16 0 0 0 0",
        "a.csv 7 no time",
        "1 E between A and B 1 300 m",
    ):
        assert row in words(html, "quality")


def test_the_busiest_hour_need_not_start_on_the_hour():
    day = MadeDay(8, ())
    for row, minutes in zip(day.rows["movements"], (0, 100, 110, 120, 130, 159, 160, 300), strict=True):
        row["runway_time"] = row["runway_time"].replace(minute=0, second=0) + timedelta(minutes=minutes)
    assert "5 flights landed or began their take-off roll between 11:40 and 12:40." in words(
        day.html(), "replay"
    )


def test_the_same_tables_give_the_same_page():
    day = MadeDay()
    first = day.html()
    for rows in day.rows.values():
        rows.reverse()
    assert day.html() == first
