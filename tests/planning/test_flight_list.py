"""`taxitrace plan`: flights in, conflict-free routes and times out."""

import warnings
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import taxitrace
from support.browser import browser, open_page  # noqa: F401
from support.geometry import close_pairs
from support.hand_built import AIRPORT
from support.small_airports import small_airport
from taxitrace.airport.geojson import write_geojson
from taxitrace.cli.main import build_app
from taxitrace.columns import all_tables

NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)
HEADER = "flight,kind,runway,stand,aircraft_type,ready,landing,takeoff\n"


def at(seconds):
    return (NOON + timedelta(seconds=float(seconds))).isoformat()


@pytest.fixture
def plan(tmp_path):
    def planned(*rows, airport=AIRPORT, **settings):
        (tmp_path / "list.csv").write_text(HEADER + "\n".join(rows) + "\n")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return taxitrace.plan_flights(tmp_path / "list.csv", airport, **settings)

    return planned


def since_noon_s(times):
    return [(each - NOON).total_seconds() for each in times]


def test_a_lone_departure_takes_the_time_that_its_route_gives_by_hand(plan):
    """S1 is 100 m from the lane. The tug goes 50 m east, and the way to the runway is then 650 + 200 m."""
    motion = {"taxiway_mps": 10, "pushback_mps": 1, "turn_s": 0, "engine_start_s": 60, "line_up_s": 10}
    found = plan(f"D,departure,09,S1,A320,{at(0)},,", motion=motion)["plans"].row(0, named=True)
    assert found["taxi_distance_m"] == pytest.approx(150 + 850 + 25, abs=1)
    assert found["taxi_time_s"] == pytest.approx(150 + 60 + 87.5 + 10, abs=0.2)
    assert (found["gate_hold_s"], found["delay_s"]) == (0, 0)


@pytest.mark.parametrize("planner", ["search", "milp", "timespace"])
def test_a_departure_with_a_take_off_time_leaves_as_late_as_it_can(plan, planner):
    found = plan(f"D,departure,09,S1,A320,,,{at(900)}", planner=planner)["plans"].row(0, named=True)
    assert since_noon_s([found["runway_time"]]) == [pytest.approx(900, abs=0.01)]
    assert found["taxi_time_s"] == pytest.approx(found["unimpeded_time_s"], abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_stream_of_departures_waits_on_its_stands_and_not_in_a_queue(plan, seed):
    """Pushbacks are so quick, and take-offs so far apart, that no flight need meet another."""
    airport = small_airport(seed)
    rows = [
        f"D{number},departure,{airport.runways[0].directions[0]},{stand.name},A320,,,{at(900 + 120 * number)}"
        for number, stand in enumerate(airport.stands)
    ]
    motion = {"pushback_mps": 5, "engine_start_s": 0}
    found = plan(*rows, airport=airport, motion=motion, search={"min_groups": 50})["plans"]
    assert found["delay_s"].to_list() == pytest.approx([0] * len(rows), abs=0.01)
    assert found["taxi_time_s"].to_list() == pytest.approx(found["unimpeded_time_s"].to_list(), abs=0.01)


def test_a_heavier_landing_needs_a_later_exit(plan):
    """Runway 09 has a rapid exit at 1,500 m, and square ones at 2,000 and 3,000 m."""
    rows = [
        f"{kind},arrival,09,S{number},{kind},,{at(600 * number)},"
        for number, kind in ((1, "E170"), (2, "A320"))
    ]
    points = plan(*rows)["plan_points"].filter(phase="taxi").group_by("movement_id").agg(pl.first("x_m"))
    assert dict(points.rows()) == {"E170": pytest.approx(1522.5, abs=1), "A320": pytest.approx(2000, abs=1)}


def test_a_landing_with_no_exit_ahead_backtracks(plan):
    beyond = {"A2", "X", "D"}
    edges = tuple(e for e in AIRPORT.edges if e.name not in beyond and not (e.xy[:, 0] == 3000).all())
    points = plan(f"A,arrival,09,S1,A320,,{at(0)},", airport=replace(AIRPORT, edges=edges))["plan_points"]
    touchdown, turn, leaving = points["x_m"].head(3)
    assert (touchdown, leaving) == (400, 400) and turn > 1200
    assert since_noon_s(points["time"].head(3))[2] > 100


def test_two_landings_of_one_minute_come_one_after_the_other(plan):
    found = plan(*(f"A{number},arrival,09,S{number},A320,,{at(0)}," for number in (1, 4)))["plans"]
    assert since_noon_s(found["runway_time"]) == pytest.approx(found["landing_delay_s"].to_list(), abs=0.01)
    assert found["landing_delay_s"][0] == 0 and 45 < found["landing_delay_s"][1] < 90


def test_every_row_gets_a_plan_or_its_true_reason(plan):
    found = plan(
        f"OK,departure,09,S1,,{at(0)},,",
        f"OK,departure,09,S4,,{at(4000)},,",
        f"STAND,departure,09,S9,,{at(0)},,",
        f"RUNWAY,arrival,12,S1,,,{at(0)},",
        f"BLANK,arrival,09,,,,{at(0)},",
        f"ENTRY,departure,08,S2,,{at(0)},,",
        "TIME,departure,09,S2,,,,",
    )
    assert found["plans"]["movement_id"].to_list() == ["OK #1", "OK #2"]
    reasons = dict(found["unplanned"].select("flight_id", "reason").rows())
    assert "set aside" in reasons.pop("TIME")
    assert reasons == {
        "STAND": "the map has no stand S9",
        "RUNWAY": "the map has no runway 12",
        "BLANK": "it has no stand",
        "ENTRY": "no taxiway of the map enters the first half of runway 08",
    }


def random_rows(airport, seed, count, span_s):
    rng, runway = np.random.default_rng(seed), airport.runways[0].directions[seed % 2]
    for number, time_s in enumerate(60 * (rng.uniform(0, span_s, count) // 60)):
        column, stand = rng.integers(3), airport.stands[rng.integers(len(airport.stands))].name
        times = ",".join(at(time_s) if each == column else "" for each in range(3))
        kind = "arrival" if column == 1 else "departure"
        yield f"F{number},{kind},{runway},{stand},{rng.choice(['A320', 'E190'])},{times}"


@pytest.mark.parametrize(
    ("seed", "planner"), [*((seed, "search") for seed in range(6)), (0, "milp"), (1, "timespace")]
)
def test_a_random_list_is_planned_whole_and_keeps_its_distance(plan, seed, planner):
    airport, count = small_airport(seed), 24 if planner == "search" else 10
    found = plan(
        *random_rows(airport, seed, count, 150 * count),
        airport=airport,
        planner=planner,
        search={"min_groups": 50},
    )
    assert found["unplanned"].rows() == []
    assert close_pairs(found["plan_points"], 39.9) == set()
    objective, bound = found["plan_runs"].select("objective", "lower_bound").row(0)
    assert bound <= objective + 1e-3
    assert found["plans"]["delay_s"].min() >= -10  # a route may be longer and a little quicker


def test_the_command_writes_the_lakes_columns_and_a_page_that_plays(tmp_path, open_page):  # noqa: F811
    airport = small_airport(0)
    write_geojson(airport, tmp_path / "map.geojson")
    rows = [row.replace("F0,", "=F0<b>,") for row in random_rows(airport, 0, 6, 900)]
    (tmp_path / "list.csv").write_text(HEADER + "\n".join(rows))
    arguments = [
        "plan",
        str(tmp_path / "list.csv"),
        f"--airport={tmp_path / 'map.geojson'}",
        f"--out={tmp_path}",
    ]
    assert "6 of 6 flights" in CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout
    for name in ("plans", "plan_points", "unplanned"):
        written = pl.read_csv(tmp_path / f"{name}.csv")
        assert {"airport", "day", *all_tables()[name].schema} <= set(written.columns)
    assert "'=F0<b>" in pl.read_csv(tmp_path / "plans.csv")["flight_id"]
    page = open_page((tmp_path / "plan.html").read_text())
    assert page.locator("#flights td", has_text="=F0<b>").count() == 1
    assert int(page.locator("#player figcaption span").inner_text().split()[0]) > 0


def test_a_morning_at_manchester(shared_data, tmp_path):
    """Its landings backtrack, and some share a minute."""
    listed = pl.read_csv(shared_data / "manchester/flights.csv")
    morning = listed.filter(
        pl.col("runway_time").is_between(pl.lit("2011-08-31 03"), pl.lit("2011-08-31 08"))
    )
    morning.write_csv(tmp_path / "list.csv")
    with pytest.warns(UserWarning, match="landing_delay_s"):
        found = taxitrace.plan_flights(
            tmp_path / "list.csv", taxitrace.load_airport(shared_data / "manchester/EGCC.geojson")
        )
    assert found["plans"].height == morning.height == 73
    assert close_pairs(found["plan_points"], 39.9) == set()
