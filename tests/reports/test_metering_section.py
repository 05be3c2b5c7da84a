from datetime import timedelta

import pytest

from support.made_day import FIRST_READY, MadeDay
from support.pages import words

HOSTILE = "<img src=x onerror=alert(1)>"
# Taxi time, gate hold and delay of each of the three departures.
FIGURES_S = {
    ("fcfs", False): (400, 0, 100),
    ("fcfs", True): (320, 84, 104),
    ("optimised", False): (360, 0, 60),
    ("optimised", True): (310, 52, 62),
}


def metered_day(flights):
    day = MadeDay(flights, ("replay", "routing", "metered"), rename=lambda name: name + HOSTILE)
    for (sequence, held), departure_s in FIGURES_S.items():
        for number in range(6):
            taxi_s, hold_s, delay_s = (200, None, 5 * held) if number % 2 else departure_s
            time = FIRST_READY + timedelta(minutes=5 * number + 6)
            row = {"sequence": sequence, "held": held, "movement_id": f"m{number}", "idle_fuel_kg_s": 0.2}
            row |= {"runway_time": time, "target_time": None if number % 2 else time}
            day.rows["metering"].append(
                row | {"taxi_time_s": taxi_s, "gate_hold_s": hold_s, "delay_s": delay_s}
            )
    for entry, outcome in enumerate(("kept", "slot_missed", "no_such_departure")):
        day.rows["slots"].append({"entry": entry, "flight_id": HOSTILE, "outcome": outcome})
    return day


@pytest.fixture(scope="module")
def made():
    return metered_day(6)


def test_each_plan_is_compared_with_its_neighbour(made):
    with made.connect() as connection:
        row = (
            connection.sql("from metering_totals where sequence = 'optimised' and held")
            .pl()
            .row(0, named=True)
        )
    expected = {
        "departures": 3,
        "taxi_out_moved_s": 150,
        "fuel_moved_kg": 30,
        "hold_takeoff_delay_s": 6,
        "hold_arrival_delay_s": 15,
        "sequence_gain_s": 126,
        "sequence_gain_pct": 100 * 42 / 104,
        "mean_taxi_wait_s": 10,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_thin_day_quotes_no_saving_and_names_the_missed_slots(made, open_page):
    page = open_page(made.html())
    text = " ".join(page.locator("body").text_content().split())
    assert "Taxi timetoo little seen" in text and "Too little was seen to quote" in text
    assert "2 min 06 s" not in text
    assert "could not keep the slot or fix spacing of 1 flight." in text
    assert HOSTILE in page.locator("#metering").text_content()
    assert page.locator("#metering img").count() == 0


def test_gate_holding_has_one_potential_and_its_cost_stands_beside_it():
    day = metered_day(12)
    for row in day.rows["plans"]:
        if row["scenario"] == "metered":
            row |= {"taxi_time_s": 100.0, "gate_hold_s": 60.0}
    html = day.html()
    metering = words(html, "metering")
    assert "Taxi time 12 min 00 s less against routing" in metering
    assert "12 min 00 s less" in words(html, "saving")
    assert "2 min 30 s" not in metering  # against the same order without holds
    assert "2 min 06 s less take-off delay than first come" in metering
    assert "holding adds 6 s of take-off delay, and 15 s for the arrivals" in metering
