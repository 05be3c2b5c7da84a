"""On the hand-made day, whose figures can be worked out on paper, and on simulated traffic."""

import numpy as np
import polars as pl
import pytest

from support.days import simulated_tables
from support.made_day import MadeDay
from taxitrace.airport.load import load_airport
from taxitrace.analysis.day import analyse_day
from taxitrace.analysis.place_names import PlaceNames, distinct
from taxitrace.analysis.places import pool_places
from taxitrace.columns import all_tables
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.extract.facts import movement_facts
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.traffic import DEFAULT_DAY


def analysed(made):
    """Adds the stage's tables to the day's rows."""
    with made.connect() as connection:
        names = ("movements", "route_legs", "holds", "plans", "plan_points")
        tables = {name: connection.sql(f"from {name}").pl() for name in names}
    facts = {"movement_facts": movement_facts(made.airport, tables["movements"])}
    found = facts | analyse_day(made.airport, tables | facts, min_wait_s=10, queue_reach_m=800)
    made.rows |= {name: frame.to_dicts() for name, frame in found.items()}
    return found


def rows(made, sql):
    with made.connect() as connection:
        return connection.sql(sql).fetchall()


def test_routes_that_share_little_are_different_patterns():
    made = MadeDay(flights=8)
    # The last departure goes 9 7 6 3 0, and not by 8 5 4.
    ends = {frozenset((edge.start, edge.end)): index for index, edge in enumerate(made.airport.edges)}
    own = [leg for leg in made.rows["route_legs"] if leg["movement_id"] == "m6"]
    others = [leg for leg in made.rows["route_legs"] if leg not in own]
    detour = [
        {"edge": ends[frozenset(pair)], "length_m": metres}
        for pair, metres in (((7, 6), 1000), ((6, 3), 300))
    ]
    made.rows["route_legs"] = [*others, own[0], own[1] | detour[0], own[2] | detour[1], own[-1]]
    patterns = analysed(made)["route_patterns"]
    assert patterns["kind", "pattern", "taxiways", "movements", "share_pct"].rows() == [
        ("arrival", 1, "E A C B", 4, 100),
        ("departure", 1, "B E A C", 3, 75),
        ("departure", 2, "B C", 1, 25),
    ]


def test_waits_are_summed_where_they_happen():
    waits = analysed(MadeDay(flights=6))["waiting_places"]
    assert sorted(waits["scenario", "x_m", "y_m", "wait_s", "movements"].rows()) == [
        ("observed", 1000, 200, 180, 3),
        ("observed", 2000, 500, 180, 3),
        ("replay", 1000, 200, 60, 3),
        ("replay", 2000, 500, 60, 3),
    ]


def test_a_queue_that_moves_to_another_holding_point_is_still_there():
    made = MadeDay(flights=2, scenarios=("replay",))
    # The departure was seen to wait 200 m before its roll, and lined up. The replay waits 700 m before it.
    seen, _ = made.rows["holds"]
    seen |= {"x_m": 0.0, "y_m": 200.0, "leg": 5}
    made.rows["holds"].append(seen | {"y_m": 0.0, "duration_s": 15.0, "reason": "line_up"})
    own = [point for point in made.rows["plan_points"] if point["movement_id"] == "m0"]
    for point, x_m in zip(own[2:6], (500.0, 500.0, 400.0, 300.0), strict=True):
        point |= {"x_m": x_m, "y_m": 200.0}
    queues = analysed(made)["waiting_places"].filter(runway="09")
    assert queues["scenario", "place", "wait_s", "movements"].rows() == [
        ("observed", 1, 75, 1),
        ("replay", 1, 20, 1),
    ]


def test_pooling_keeps_one_days_places_and_merges_those_of_several():
    random = np.random.default_rng(0)
    one = pl.DataFrame(random.uniform(1, 1000, (60, 3)).round(), ["x_m", "y_m", "wait_s"]).with_columns(
        day=DEFAULT_DAY,
        scenario=pl.lit("observed"),
        runway=pl.when(pl.int_range(60) == 0).then(pl.lit("09")),
        movements=2,
    )
    figures = ["x_m", "y_m", "wait_s", "movements"]
    assert sorted(pool_places(one, 150)[figures].rows()) == sorted(one[figures].rows())
    moved_m = pl.when(runway="09").then(500).otherwise(1)
    next_day = one.with_columns(pl.col("day") + pl.duration(days=1), pl.col("x_m") + moved_m)
    pooled = pool_places(pl.concat([one, next_day]), 150)
    assert sorted(pooled[figures[:3]].rows()) == sorted(one.select("x_m", "y_m", pl.col("wait_s") * 2).rows())


def test_places_that_share_a_name_are_told_apart():
    xy = np.array([(0, 0), (0, 200), (0, 201), (50, 50), (-300, 0)], float)
    assert distinct("AAABA", xy) == [
        "A",
        "A, 200 m further north",
        "A, 200 m further north (2)",
        "B",
        "A, 300 m further west",
    ]


def test_a_text_s_taxiways_and_stands_are_found_on_the_map():
    places = PlaceNames(MadeDay(0).airport)
    named = places.named_in(
        "Use D by stand 1, not E. Cross 1,000 m from Apron C2.", np.array([(1000, 300.0)])
    )
    assert {name: xy.tolist() for name, xy in named.items()} == {
        "D": [1000, 300],
        "E": [2000, 300],
        "stand 1": [1000, 500],
    }


def test_a_plan_against_the_customary_direction_is_counted():
    use = analysed(MadeDay(flights=16))["one_way_use"].filter(taxiway="B")
    # Departures were seen going 7 to 8 and arrivals 6 to 7. The plan sends arrivals from 8 to 7.
    assert use["scenario", "length_m", "movements_with", "movements_against"].rows() == [
        ("observed", 2000, 16, 0),
        ("replay", 2000, 16, 0),
        ("routing", 2000, 0, 8),
    ]


def test_a_few_flights_make_no_direction_customary():
    assert analysed(MadeDay(flights=6))["one_way_edges"].is_empty()


def test_fuel_is_taxi_time_at_the_types_idle_flow():
    made = MadeDay(flights=2)
    made.rows["movements"][0]["aircraft_type"], made.rows["movements"][1]["aircraft_type"] = "B77W", "????"
    analysed(made)
    flow_kg_s = aircraft_facts("B77W").idle_fuel_kg_s + aircraft_facts("A320").idle_fuel_kg_s
    columns = "unknown_types, observed_fuel_kg, gain_fuel_kg, gain_co2_kg"
    [found] = rows(made, f"select {columns} from fuel_totals where scenario = 'routing' and kind = 'all'")
    assert found == pytest.approx((1, 420 * flow_kg_s, 220 * flow_kg_s, 3.16 * 220 * flow_kg_s), abs=0.01)


def test_the_choices_are_counted_before_and_after():
    made = MadeDay(flights=4, scenarios=("replay", "runway_choice", "gate_choice"))
    for plan in made.rows["plans"][:3]:
        plan |= {"runway_choice": {"runway": "27"}, "gate_choice": {"gate": "2"}}.get(plan["scenario"], {})
    for number in range(4):
        terminals = {"observed_terminal": "T1", "planned_terminal": "T1" if number else "T2"}
        best = {"unconstrained_gate": "3", "unconstrained_distance_m": 900.0, "unconstrained_time_s": 95.0}
        made.rows["gate_choices"].append(
            {"movement_id": f"m{number}", "unconstrained_terminal": "T2"} | terminals | best
        )
    assert rows(made, "select runway, observed, planned, moved_here from runway_moves order by all") == [
        ("09", 2, 1, 0),
        ("27", 0, 1, 1),
    ]
    by_terminal = (
        "select observed, planned, unconstrained from terminal_moves "
        "where kind = 'departure' order by terminal"
    )
    assert rows(made, by_terminal) == [(2, 1, 0), (0, 1, 2)]
    gains = "select moved, gain_distance_m, gain_time_s, round(gain_time_pct) from gate_choice_totals"
    assert sorted(rows(made, gains)) == [(1, 8000, 880, 58), (4, 10800, 1140, 75)]


def test_the_sections_say_it_and_keep_names_as_text():
    made = MadeDay(flights=16, rename=lambda name: f"<i>{name}</i>")
    analysed(made)
    html = made.html()
    assert "sends 8 flights along &lt;i&gt;B&lt;/i&gt; against the way" in html
    assert "An A320 stands in for 16 movements" in html
    assert "<i>B</i>" not in html


def test_a_day_without_flights_gives_empty_tables():
    for name, frame in analysed(MadeDay(flights=0)).items():
        assert frame.is_empty()
        assert frame.schema == all_tables()[name].schema


def test_the_replay_crosses_runways_where_the_tracks_did(tmp_path):
    airport, settings = load_airport("RJTT"), PlanSettings(scenarios=("replay",))
    tables = simulated_tables(airport, tmp_path, hours=(17, 18), movements=30)
    tables |= plan_day(airport, DEFAULT_DAY, tables | calibrate_day(airport, tables, settings), settings)
    tables["movement_facts"] = movement_facts(airport, tables["movements"])
    use = analyse_day(airport, tables, min_wait_s=10, queue_reach_m=800)["crossing_use"]
    observed, replay = (use.filter(scenario=side).drop("scenario") for side in ("observed", "replay"))
    assert observed.equals(replay)
    by_runway = observed.group_by("runway").agg(pl.col("crossings").sum())
    assert dict(by_runway.rows()) == dict(tables["crossings"].group_by("runway").len().rows()) != {}
