"""No figure without its basis. The figures follow from the drawing in `made_day`."""

import re
from datetime import timedelta

import pytest

from support.made_day import CHANGE, FIRST_READY, PLAN_SETTINGS, MadeDay, change
from support.pages import words
from taxitrace.reports.index import render_index


def rows(day, sql):
    with day.connect() as connection:
        return connection.sql(sql).fetchall()


def test_advice_needs_five_flights_and_a_time_saved_clear_of_the_noise(monkeypatch):
    monkeypatch.setattr("taxitrace.reports.sections.capacity.build", lambda day: None)
    day = MadeDay(12)
    day.rows["capacity_intervals"] += [
        {"start_time": FIRST_READY + timedelta(minutes=minutes), "configuration": name}
        for minutes, name in ((0, "depart 09"), (50, "depart 27"))
    ]
    unproven = {
        "Four flights.": {"flights": 4, "scatter_s": 10.0},
        "Only distance.": {"gain_time_s": 0.0, "scatter_s": 0.0},
        "One lucky flight.": {"scatter_s": 590.0},
        "A second each.": {"gain_time_s": 6.0, "scatter_s": 4.9},
    }
    for rank, (description, figures) in enumerate([*unproven.items(), ("Sound.", {})], 1):
        day.rows["changes"].append(CHANGE | figures | {"rank": rank, "description": description})
    verdicts = [verdict for (verdict,) in rows(day, "select verdict from advice order by rank")]
    assert verdicts == ["too_few_flights", *["within_noise"] * 3, "clear"]
    html = day.html()
    for anchor in ("summary", "changes"):
        said = words(html, anchor)
        assert re.search(r"Sound\. .* Runway configuration: depart 09; depart 27\.", said)
        assert not any(description in said for description in unproven)


@pytest.mark.parametrize(
    ("flights", "figures", "sentence"),
    [
        (12, {"flights": 1, "scatter_s": 600.0}, "rests on 1 of 12 flights: about 70 flights in all"),
        (12, {"scatter_s": 900.0}, "about 110 flights in all would tell"),  # nine times as many
        (12, {"gain_time_s": 0.0}, "None that was tried saves these 12 flights time"),
        (8, {}, "the tracks must show at least 10 flights"),
    ],
)
def test_without_advice_the_page_says_how_much_data_would_tell(flights, figures, sentence):
    day = MadeDay(flights)
    day.rows["changes"].append(CHANGE | figures)
    html = day.html()
    assert sentence in words(html) and sentence in words(html, "changes")
    assert "Use D" not in words(html) + words(html, "changes")


def test_a_flight_counts_once_on_an_edge_however_much_of_it_is_covered():
    day = MadeDay(4)
    first, *_ = (leg for leg in day.rows["route_legs"] if leg["movement_id"] == "m0")
    day.rows["route_legs"].append(first | {"leg": -1, "pushback": True})
    change(day, "route_legs", {"movement_id": "m1", "edge": first["edge"]}, length_m=5.0, unseen=True)
    counts = "select kind, observed_flights, planned_flights, unseen_flights from taxiway_usage"
    assert rows(day, f"{counts} where scenario = 'routing' and edge = {first['edge']} order by kind") == [
        ("arrival", 2, 2, 1),
        ("departure", 2, 2, 0),
    ]


def test_a_mean_covers_the_flights_in_which_its_part_was_seen_and_says_how_many():
    day = MadeDay(8)
    for name in ("m2", "m4", "m6"):
        change(day, "movements", {"movement_id": name}, complete=False, taxi_time_s=100.0)
        change(day, "taxi_times", {"movement_id": name}, moving_s=40.0)
    change(day, "taxi_times", {"movement_id": "m0"}, pushback_s=90.0, moving_s=270.0)
    change(day, "movements", {"movement_id": "m1"}, unseen_s=200.0, hold_s=0.0)
    html = day.html()
    assert "Pushback – – 1 min 30 s 1 min 30 s (1)" in words(html)
    assert "Taxi time 28 min 00 s 7 min 00 s (4) 12 min 00 s 7 min 00 s (1)" in words(html)
    assert "09 Arrival 4 3.6 km (3) 7 min 00 s (4) 1 min 00 s (3)" in words(html, "taxi_time")
    assert "09 Departure 4 3.6 km (1) 7 min 00 s (1)" in words(html, "taxi_time")
    with day.connect() as connection:
        index = render_index(connection.sql("select *, null::varchar as href from trends").pl())
    assert "7 min 00 s measured on 1 departure" in words(index, "airport-1")


def test_the_longest_queue_counts_aircraft_that_wait_at_the_same_time():
    day = MadeDay(8, ())
    rolls = {row["movement_id"]: row["runway_time"] for row in day.rows["movements"]}
    for name, joins in (("m0", FIRST_READY), ("m2", FIRST_READY), ("m4", FIRST_READY), ("m6", rolls["m0"])):
        change(day, "holds", {"movement_id": name}, reason="queue", start_time=joins)
    assert rows(day, "select kind, longest_queue from runway_traffic order by kind") == [
        ("arrival", None),
        ("departure", 3),
    ]


def test_with_hours_the_first_screen_counts_those_hours(monkeypatch):
    day = MadeDay(24, ("replay", "customary"))
    for table in ("taxi_times", "plans", "plan_points"):
        day.rows[table] = [row for row in day.rows[table] if int(row["movement_id"][1:]) < 12]
    monkeypatch.setitem(PLAN_SETTINGS, "hours", "10:00-11:00")
    summary = words(day.html())
    assert "12 flights of the hours 10:00-11:00 taxied 43.2 km in 1 h 24 min" in summary
    assert not re.search(r"\b24 flights", summary)


def test_every_section_of_figures_says_which_kind_they_are():
    html = MadeDay(12, ("replay", "customary", "routing", "runway_choice")).html()
    kinds = {
        anchor: re.findall(r'class="kind (\w+)"', heading)
        for anchor, heading in re.findall(r'<section id="(\w+)">\s*(.*)', html)
    }
    assert (kinds["taxi_time"], kinds["saving"]) == (["measured"], ["potential"])
    assert {anchor for anchor in kinds if not kinds[anchor]} <= {"trust", "appendix", "model", "inputs"}
