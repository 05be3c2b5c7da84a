"""Each flight is modelled as itself, on tracks whose truth is known by construction."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from extract.scenes import Track, airport, at_stand, extracted, on_final

from support.experiments import analysed
from support.problems import changed
from taxitrace.columns.plans import TAXI_TIME_PARTS
from taxitrace.taxi.checker import Rule, check
from taxitrace.taxi.evidence.replay.fit import observe_all
from taxitrace.taxi.evidence.replay.tight_slots import landing_lags_s
from taxitrace.taxi.model.restrictions import Limit
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.solve import solve


def analyse(*tracks, **settings):
    points = [track.points(f"F{number}", at_s=at_s) for number, (at_s, track) in enumerate(tracks)]
    return analysed(airport(), vars(extracted(*points)), **settings)


def parts(day, flight):
    chosen = day.tables["movements"].filter(flight_id=flight).select("movement_id")
    return day.tables["taxi_times"].join(chosen, on="movement_id").row(0, named=True)


def leaving(stand="2", stop_s=0, queue_s=0, speed=8.0):
    track = (
        at_stand(stand)
        .wait(60)
        .push_back()
        .go((1000, 350), (1000, 200), (600, 200), speed=speed)
        .wait(stop_s)
    )
    return track.go((0, 200), (0, 90), speed=speed).wait(queue_s).go((0, 0), (30, 0), speed=6).take_off()


def round_about(stop_s=0, speed=8.0):
    """To stand 2 by B1, which is 500 m further than by B2."""
    track = on_final().land().go((1800, 200), (1300, 200), speed=speed).wait(stop_s)
    return track.go((1000, 200), (1000, 350), (1250, 350), speed=speed).go((1250, 430), speed=3).wait(60)


def broken(day, scenario, /, **changes):
    """The rules that a plan breaks in a stricter problem."""
    solved = day.day.solved(scenario)
    return {each.rule for each in check(changed(solved.problem, **changes), solved.plan) if not each.observed}


@pytest.mark.parametrize("speed", [4.0, 8.0, 13.0])
def test_a_slow_pilot_and_an_unexplained_stop_are_no_saving(speed):
    day = analyse((0, leaving(stop_s=150, speed=speed)))
    flight = day.flights("routing").row(0, named=True)
    assert flight["replay_s"] == pytest.approx(flight["taxi_time_s"], abs=1)
    assert flight["gain_s"] == pytest.approx(0, abs=1)
    assert parts(day, "F0")["unexplained_s"] == pytest.approx(150, abs=25)


@pytest.mark.parametrize(("speed", "stop_s"), [(5.0, 0), (10.0, 0), (10.0, 120)])
def test_a_detour_costs_its_length_at_the_flights_own_pace(speed, stop_s):
    flight = analyse((0, round_about(stop_s, speed))).flights("routing").row(0, named=True)
    assert flight["gain_m"] == pytest.approx(500, abs=10)
    assert 0.7 * 500 / speed < flight["gain_s"] < 1.1 * 500 / speed


@pytest.mark.parametrize("past_m", [-1.0, 0.0, 1.0])
def test_a_wait_where_two_legs_meet_leaves_the_pace_on_both_as_it_was(past_m):
    track = on_final().land().go((1800, 200), (1601, 200))
    track.go((1599, 200), speed=2 / 300).go((1000, 200), (1000, 350), (1250, 350))
    tables = vars(extracted(track.go((1250, 430), speed=3).wait(60).points()))
    tables["holds"] = tables["holds"].with_columns(pl.col("x_m") - past_m, leg=pl.col("leg") + (past_m > 0))
    day = analysed(airport(), tables).day
    fleet = lay_out(
        changed(day.problem_of("replay"), flights=(replace(day.problem.demand.flights[0], own=None),))
    )
    (seen,) = observe_all(fleet, tables["movements"], tables["holds"])
    taken_s = np.delete(np.diff(seen.enter_s), seen.hold_cells)
    speed_mps = np.delete(fleet.network.length_m[fleet.routings[0].reference], seen.hold_cells) / taken_s
    assert 2 < speed_mps.min() < speed_mps.max() < 15


def test_an_unseen_detour_earns_nothing():
    track = round_about()
    points = track.points()
    hole = points.filter(~pl.col("line").is_between(track.now_s - 165, track.now_s - 100))
    day = analysed(airport(), vars(extracted(hole)))
    assert day.tables["movements"]["unseen_s"][0] > 60
    assert day.flights("routing")["gain_s"][0] <= 0.01


def test_a_wait_for_a_landing_is_explained_and_the_same_wait_alone_is_not():
    waiting = leaving(queue_s=70)
    at_the_hold_s = waiting.now_s - 95 - 20 - 70
    landing = on_final().land().taxi_in("4").wait(30)
    alone, behind = analyse((0, waiting)), analyse((0, waiting), (at_the_hold_s - 55, landing))
    assert parts(alone, "F0")["queue_s"] == 0
    assert parts(behind, "F0")["queue_s"] > 45
    for day in (alone, behind):
        total = day.tables["taxi_times"].select(
            "movement_id", total_s=pl.sum_horizontal(each.name for each in TAXI_TIME_PARTS)
        )
        both = day.tables["movements"].join(total, on="movement_id")
        assert both["total_s"].to_list() == pytest.approx(both["taxi_time_s"].to_list(), abs=1e-3)


@pytest.mark.parametrize("planner", ["search", "milp"])
@pytest.mark.parametrize(("apart_s", "is_tight"), [(124, True), (150, False)])
def test_a_tight_slot_between_landings_that_was_let_pass_stays_unused(apart_s, is_tight, planner):
    """A landing keeps take-offs away for 60 s before and after it."""
    waiting = leaving(queue_s=apart_s + 100)
    first_s = waiting.now_s - apart_s - 270
    landings = [(first_s + turn * apart_s, on_final().land().taxi_in(str(3 + turn))) for turn in range(2)]
    day = analyse((0, waiting), *landings, planner=planner).day
    # As if nothing had told that it was not ready.
    problem = day.problem_of("routing")
    prompt = tuple(replace(each, own=replace(each.own, end_s=0.0)) for each in problem.demand.flights)
    ready = changed(problem, flights=prompt, kept_waits_s={}, takeoff_lags={}, closed_slots={})
    surface = lay_out(ready)
    flights = [each.flight for each in surface.routings]
    lags_s = dict(
        zip(flights, landing_lags_s(surface, np.array([each.runway_s for each in flights])), strict=True)
    )
    closed = changed(ready, closed_slots={each.movement_id: Limit(lags_s[each], "") for each in flights})

    free, held = (solve(problem, day.settings).plan for problem in (ready, closed))
    last_landing_s = max(each.runway_s for each in flights if not each.departs)
    assert free.trajectories[0].runway_s < last_landing_s
    assert (held.trajectories[0].runway_s > last_landing_s) == is_tight
    assert check(closed, held) == []
    assert {each.rule for each in check(closed, free)} == ({Rule.RUNWAY_SPACING} if is_tight else set())


@pytest.mark.parametrize("later_s", [100, 140])
def test_a_wait_for_a_later_take_off_is_recovered(later_s):
    first_come, waiting = leaving(), leaving(queue_s=later_s + 90)
    other = Track(0, -300).go((0, -90)).go((0, 0), (30, 0), speed=6).take_off()
    day = analyse((0, waiting), (first_come.now_s + later_s - other.now_s, other))
    assert 0.8 <= day.flights("customary")["gain_s"].sum() / (later_s + 90) <= 1.1


@pytest.mark.parametrize(("later_s", "may_go_first"), [(-100, True), (40, False)])
def test_only_a_flight_that_could_have_been_first_may_pass_a_slow_take_off(later_s, may_go_first):
    slow = Track(0, -300).go((0, -90)).go((0, 0), (30, 0), speed=6)
    lined_up_s = slow.now_s
    slow.wait(100).take_off()
    alone, waiting = leaving(), leaving(queue_s=190 - later_s)
    rolls_s = alone.now_s - 95
    day = analyse((0, waiting), (rolls_s - later_s - lined_up_s, slow))
    flight = next(each for each in day.day.problem.demand.flights if each.gate)
    assert (flight.movement_id not in day.day.problem.restrictions.earliest_takeoffs) == may_go_first


def test_what_was_seen_is_possible_for_that_pair_alone():
    day = analyse((0, leaving("1")), (30, leaving("4")))
    flights = day.flights("replay")
    assert flights["replay_s"].to_list() == pytest.approx(flights["taxi_time_s"].to_list(), abs=4)
    assert "spacing" in day.tables["exemptions"]["rule"]
    assert broken(day, "replay") == set()
    others = tuple(replace(each, leader="someone else") for each in day.day.problem.restrictions.exemptions)
    assert Rule.RUNWAY_SPACING in broken(day, "replay", exemptions=others)


@pytest.mark.parametrize("lined_up_s", [0, 10, 30])
@pytest.mark.parametrize("later_s", [-3, 3])
def test_two_take_offs_that_seem_to_share_a_runway_can_be_replayed(lined_up_s, later_s):
    one = Track(0, 400).go((0, 0), (30, 0), speed=6).wait(lined_up_s)
    other = Track(0, -300).go((0, 0), (30, 0), speed=6)
    other_starts_s = one.now_s + later_s - other.now_s
    # The two turn apart after lift-off. Tracks that climb in one place would be merged as copies.
    for track, aside_m in ((one, 1500), (other, -1500)):
        track.go((1600, 0), speed=0, to_speed=78).go((2400, 0), speed=80, height_ft=300)
        track.go((6000, aside_m), speed=80, height_ft=1500)
    day = analyse((other_starts_s, other), (0, one))
    replay = day.flights("replay")
    assert len(replay) == len(day.flights("routing")) == 2
    assert (replay["replay_s"] - replay["taxi_time_s"]).max() < 10


def test_a_flight_first_seen_at_the_runway_is_not_held():
    late = Track(0, 150).go((0, 0), (30, 0), speed=6).take_off()
    day = analyse((0, leaving("1")), (0, leaving("4", queue_s=200)), (330, late))
    for scenario in ("replay", "customary", "routing", "gate_choice", "metered"):
        solved = day.day.solved(scenario)
        flight = next(each for each in solved.problem.demand.flights if each.gate is None)
        planned = next(each for each in solved.plan.trajectories if each.movement_id == flight.movement_id)
        assert planned.taxi_start_s == pytest.approx(flight.ready_s, abs=0.01)
    earlier = tuple(
        replace(each, ready_s=each.ready_s - 20 * (each.gate is None))
        for each in solved.problem.demand.flights
    )
    assert Rule.READY in broken(day, "routing", flights=earlier)


def test_the_checker_holds_a_plan_to_each_flights_own_motion():
    day = analyse((0, leaving(stop_s=100)))
    (flight,) = day.day.problem.demand.flights
    name, own = flight.movement_id, flight.own
    for change, rule in (
        ({"flights": (replace(flight, own=replace(own, pace=own.pace * 1.05)),)}, Rule.SPEED),
        (
            {"flights": (replace(flight, own=replace(own, engine_start_s=own.engine_start_s + 1)),)},
            Rule.ENGINE_START,
        ),
        ({"kept_waits_s": {name: day.day.problem.restrictions.kept_waits_s[name] * 1.1}}, Rule.KEPT_WAIT),
        ({"earliest_takeoffs": {name: Limit(flight.ready_s + 2000, "")}}, Rule.TAKEOFF_ORDER),
    ):
        assert rule in broken(day, "routing", **change)


@pytest.mark.parametrize(
    ("others", "kind", "gains"),
    [(1, "A320", False), (2, "A320", True), (2, "E190", False), (2, "B77W", True)],
)
def test_a_way_is_customary_once_two_aircraft_of_that_size_took_it(others, kind, gains):
    direct = on_final().land().taxi_in("2").wait(60)
    points = [
        direct.points(f"D{number}", at_s=2000 * (number + 1), aircraft_type=kind) for number in range(others)
    ]
    day = analysed(airport(), vars(extracted(round_about().points("ROUND"), *points)))
    assert (day.flights("customary")["gain_m"].sum() > 450) == gains
    assert day.flights("routing")["gain_m"].sum() > 450
    assert (
        Rule.CUSTOMARY in broken(day, "routing", scenario=day.day.problem_of("customary").scenario)
    ) != gains


def test_no_scenario_takes_a_taxiway_that_is_too_narrow():
    layout = airport()
    narrow = replace(
        layout,
        edges=tuple(
            replace(edge, max_wingspan_m=24.0) if edge.name == "B2" else edge for edge in layout.edges
        ),
    )
    tables = vars(extracted(round_about().points()))
    assert analysed(narrow, tables).flights("routing")["gain_m"][0] <= 0.01
    assert broken(analysed(layout, tables), "routing", airport=narrow) == {Rule.WINGSPAN}


def test_the_papers_profile_moves_everyone_alike():
    day = analyse((0, leaving(stop_s=150, speed=4.0)), profile="paper")
    flight = day.flights("routing").row(0, named=True)
    assert flight["replay_s"] < 0.4 * flight["taxi_time_s"]
