from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from support.days import extracted, simulated_tables
from support.exact import optimum
from support.problems import changed, leg, legs_of, random_problem, rerouted
from support.small_airports import small_airport
from taxitrace.airport.builtin import builtin_airport
from taxitrace.airport.load import load_airport
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.traffic import DEFAULT_DAY
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import REPLAY, ROUTING, Scenario
from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.solve import solve
from taxitrace.traffic.motion import PAPER_MOTION, Motion

HELD = Scenario("held", holds_at_gate=True)


def settings(**timespace):
    """The time limit is the one input that a busy machine changes."""
    return PlanSettings(planner="timespace", timespace=TimespaceSettings(time_limit_s=1e6, **timespace))


def planned(problem, **timespace):
    solved = solve(problem, settings(**timespace))
    verify(problem, solved.plan)
    return solved


def small_problem(seed, count, span_s, **fields):
    return random_problem(small_airport(seed), seed, count, span_s, **fields)


def by_id(solved):
    return {each.movement_id: each for each in solved.plan.trajectories}


@pytest.mark.parametrize("seed", range(9))
def test_any_rules_and_settings_give_a_plan_that_passes_the_checker(seed):
    rng = np.random.default_rng(seed)
    problem = small_problem(
        seed,
        count=14,
        span_s=2400,
        scenario=(ROUTING, REPLAY, HELD)[seed % 3],
        rules=Rulebook(separation_m=rng.choice([40, 55]), junction_gap_s=rng.choice([0, 20, 30])),
        motion=PAPER_MOTION if seed % 4 == 3 else Motion(turn_s=rng.uniform(0, 9)),
        time_weight=rng.choice([0.0, 1.5, 10.0]),
    )
    solved = planned(
        problem,
        period_s=rng.choice([7, 10, 15]),
        update_s=rng.choice([45, 120]),
        freezing_horizon_s=rng.choice([0, 120, 600]),
        max_flights=rng.choice([1, 4, 6]),
        leeway_s=90,
    )
    assert solved.plan.unplanned == {}
    assert solved.lower_bound <= solved.objective + 1e-3


@pytest.mark.parametrize("seed", [0, 4])
def test_a_small_case_comes_within_a_period_a_flight_of_the_exact_optimum(seed):
    solved = planned(small_problem(seed, count=4, span_s=200), hold_spacing_m=200)
    best = optimum(solved.surface, solved.objective)
    assert solved.plan.horizons.fallback == 0
    assert best - 1e-3 <= solved.objective <= best + 4 * 10 * solved.problem.time_weight


def test_the_model_does_better_than_planning_one_flight_at_a_time():
    problem = small_problem(4, count=12, span_s=900, scenario=REPLAY)
    together, in_turn = planned(problem), planned(problem, max_flights=1)
    assert together.plan.horizons.fallback == 0
    assert together.objective < in_turn.objective


def test_every_scenario_of_a_day_is_planned():
    problem = small_problem(0, count=10, span_s=3000)
    day = PlanningDay(problem, {}, settings().model_copy(update={"profile": "paper"}))
    for solved in map(day.solved, ("replay", "routing", "runway_choice", "gate_choice")):
        verify(solved.problem, solved.plan)
        assert solved.plan.unplanned == {}
        assert solved.plan.horizons.optimal > 0


def test_the_order_of_the_flights_does_not_matter():
    problem = small_problem(0, count=12, span_s=900)
    assert planned(problem).costs == planned(changed(problem, flights=problem.demand.flights[::-1])).costs


def test_no_traffic_is_an_empty_plan():
    assert planned(small_problem(0, count=0, span_s=1)).plan.trajectories == ()


@pytest.fixture(scope="module")
def rivals():
    """Two departures that would take off at the same moment."""
    problem = small_problem(0, count=20, span_s=3000)
    by_gate = {each.gate: replace(each, wake_group="D") for each in problem.demand.flights if each.departs}
    one = next(iter(by_gate.values()))
    other = next(each for each in by_gate.values() if each.runway == one.runway and each is not one)
    roll_s = [
        by_id(planned(changed(problem, flights=(each,))))[each.movement_id].runway_s for each in (one, other)
    ]
    ready_s = other.ready_s + roll_s[0] - roll_s[1]
    return changed(problem, flights=(one, replace(other, ready_s=ready_s, stand_s=ready_s)))


@pytest.mark.parametrize("favoured", [0, 1])
def test_the_flight_with_priority_takes_off_first(rivals, favoured):
    movement_id = rivals.demand.flights[favoured].movement_id
    solved = planned(rivals, priorities={movement_id: 20}, freezing_horizon_s=0)
    assert min(solved.plan.trajectories, key=lambda each: each.runway_s).movement_id == movement_id


def test_a_flight_keeps_to_its_own_speed(rivals):
    slow = rivals.demand.flights[0].movement_id
    usual, slowed = (by_id(planned(rivals, speeds_mps=speeds))[slow] for speeds in ({}, {slow: 2.0}))
    assert usual.taxi_end_s - usual.taxi_start_s < usual.taxi_distance_m / 2.0
    assert slowed.taxi_end_s - slowed.taxi_start_s >= slowed.taxi_distance_m / 2.0


def test_a_flight_beyond_the_maximum_delay_is_named(rivals):
    plan = planned(rivals, max_delay_s=20, routes=1).plan
    [reason] = plan.unplanned.values()
    assert "max_delay_s" in reason
    assert (len(plan.trajectories), plan.horizons.fallback) == (1, 1)


def test_only_a_scenario_that_holds_at_the_gate_waits_there_by_choice(rivals):
    released, held = (planned(changed(rivals, scenario=each)) for each in (ROUTING, HELD))
    assert released.objective == pytest.approx(held.objective)
    off_block_s = [sum(each.taxi_start_s for each in solved.plan.trajectories) for solved in (released, held)]
    assert off_block_s[1] - off_block_s[0] >= 40


@pytest.mark.parametrize("scenario", [ROUTING, HELD])
def test_orders_that_fall_between_periods_are_kept(rivals, scenario):
    flight = rivals.demand.flights[0]
    off_block_s, takeoff_s = flight.ready_s + 101.3, flight.ready_s + 1004.7
    order = Order(off_block_s=(off_block_s, off_block_s + 1), takeoff_s=(takeoff_s, takeoff_s + 1))
    solved = planned(changed(rivals, scenario=scenario, orders={flight.movement_id: order}))
    trajectory = by_id(solved)[flight.movement_id]
    assert solved.plan.horizons.fallback == 0
    assert trajectory.taxi_start_s == pytest.approx(off_block_s + 0.5, abs=0.501)
    assert trajectory.runway_s == pytest.approx(takeoff_s + 0.5, abs=0.501)


def test_flights_that_cannot_be_planned_are_named_and_the_others_are_planned():
    problem = small_problem(0, count=8, span_s=3000, scenario=REPLAY)
    victim = max(problem.demand.flights, key=lambda flight: len(legs_of(problem, flight)))
    problem = rerouted(problem, victim, legs_of(problem, victim)[:1] + legs_of(problem, victim)[3:])
    rushed = next(each for each in problem.demand.flights if each.departs and each is not victim)
    problem = changed(
        problem,
        orders={rushed.movement_id: Order(takeoff_s=(0, rushed.ready_s + 1))},
    )
    unplanned = planned(problem).plan.unplanned
    assert unplanned.keys() == {victim.movement_id, rushed.movement_id}
    assert "runway slot" in unplanned[rushed.movement_id]


def test_a_landing_that_is_lost_before_it_clears_the_runway_keeps_its_times():
    problem = small_problem(0, count=8, span_s=1500)
    landing = next(each for each in problem.demand.flights if not each.departs)
    first = legs_of(problem, landing)[0]
    arc, skip_m = 2 * first.edge, first.from_m
    if first.to_m < first.from_m:
        arc, skip_m = arc + 1, problem.airport.edges[first.edge].length_m - first.from_m
    lost = replace(landing, gate=None)
    problem = rerouted(problem, lost, (leg(problem.airport, arc, skip_m, skip_m + 20),))
    solved = planned(
        changed(problem, flights=tuple(lost if each is landing else each for each in problem.demand.flights))
    )
    [routing] = [each for each in solved.surface.routings if each.flight is lost]
    assert routing.fixed_count == len(routing.reference)
    assert (solved.plan.unplanned, solved.plan.horizons.fallback) == ({}, 0)


def test_the_search_fits_in_a_flight_that_the_model_leaves_out(rivals):
    """The only period that starts in the second window is too soon after the first take-off."""
    one, other = (each.movement_id for each in rivals.demand.flights)
    roll_s = by_id(planned(changed(rivals, flights=rivals.demand.flights[:1])))[one].runway_s
    roll_s = 60 * np.ceil(roll_s / 60) + 20
    orders = {one: Order(takeoff_s=(roll_s, roll_s + 1)), other: Order(takeoff_s=(roll_s + 1, roll_s + 95))}
    solved = planned(changed(rivals, orders=orders), period_s=60)
    assert (solved.plan.unplanned, solved.plan.horizons.fallback) == ({}, 1)


def test_updates_further_apart_than_the_horizon_are_refused():
    with pytest.raises(ValidationError, match="update_s must not exceed"):
        TimespaceSettings(update_s=600)


def assert_near_the_bound(airport, day, tables, most=1.04, **timespace):
    chosen = PlanSettings()
    problem = day_problem(airport, day, tables | calibrate_day(airport, tables, chosen), chosen)
    solved = planned(problem, **timespace)
    assert solved.plan.unplanned == {}
    assert solved.plan.horizons.fallback <= 1 and solved.plan.horizons.time_limit == 0
    assert solved.lower_bound < solved.objective < most * solved.lower_bound
    return len(solved.costs)


def test_orly(shared_data):
    airport = load_airport(shared_data / "orly" / "LFPO.overpass.json")
    tables = extracted(airport, [shared_data / "orly" / "trk20211007_12_18.csv"])
    assert assert_near_the_bound(airport, date(2021, 10, 7), tables) > 40


@pytest.mark.slow
def test_the_simulated_haneda_hour(tmp_path):
    airport = builtin_airport("RJTT")
    tables = simulated_tables(airport, tmp_path, hours=(17, 18))
    assert assert_near_the_bound(airport, DEFAULT_DAY, tables, most=1.06, routes=2, leeway_s=120) > 60
