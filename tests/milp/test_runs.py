"""Whole runs: every plan passes the checker, and says how its horizons ended."""

import math
from datetime import date

import numpy as np
import pytest

from support.days import extracted
from support.problems import changed, random_problem
from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.common.solver import SolverResult, Status
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day, verify_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.scenario import REPLAY, ROUTING, Scenario
from taxitrace.taxi.planners.milp import horizon
from taxitrace.taxi.planners.milp.incumbent import Incumbent
from taxitrace.traffic.demand import RunwayUse
from taxitrace.traffic.motion import PAPER_MOTION, Motion

METERED = Scenario("metered", holds_at_gate=True)


def varied_problem(seed):
    """Any scenario, motion and weight, with movements seen only on the runway, and orders if metered."""
    rng = np.random.default_rng(seed + 1000)
    problem = random_problem(
        small_airport(seed),
        seed,
        int(rng.integers(8, 22)),
        rng.choice([300, 900, 1500]),
        scenario=[REPLAY, ROUTING, METERED][seed % 3],
        motion=[Motion(), PAPER_MOTION][rng.integers(2)],
        time_weight=rng.choice([1.5, 1.5, 0, 10]),
    )
    uses = tuple(
        RunwayUse(
            f"U{number}", bool(rng.integers(2)), problem.demand.flights[0].runway, at_s, at_s + 50, 0.0, "B"
        )
        for number, at_s in enumerate(rng.uniform(0, 1200, rng.integers(3)).tolist())
    )
    orders = {
        each.movement_id: Order(
            off_block_s=(each.ready_s + rng.uniform(0, 100), math.inf),
            takeoff_s=(each.runway_s - 100, each.runway_s + 900),
            takeoff_rank=each.runway_s + rng.uniform(0, 100),
        )
        for each in problem.demand.flights
        if each.departs and problem.scenario is METERED
    }
    return changed(problem, runway_uses=uses, orders=orders)


def busy_problem():
    return random_problem(small_airport(4), 4, count=8, span_s=200)


@pytest.mark.parametrize("seed", range(28, 37))
def test_random_traffic_is_planned_by_the_model_without_a_violation(plan, seed):
    problem = varied_problem(seed)
    solved = plan(problem)
    assert len(solved.plan.trajectories) == len(problem.demand.flights)
    assert solved.plan.horizons == Horizons(optimal=solved.plan.horizons.optimal)
    assert solved.objective >= solved.lower_bound - 1e-3
    for each in solved.plan.trajectories:
        order = problem.orders.get(each.movement_id, Order())
        assert each.taxi_start_s >= order.off_block_s[0] - 1e-3
        assert order.takeoff_s[0] - 1e-3 <= each.runway_s <= order.takeoff_s[1] + 1e-3


def test_a_flight_to_come_that_would_be_shut_out_joins_the_model(plan, monkeypatch):
    shut_out, replace_passages = [], Incumbent.replace

    def watched(*arguments):
        shut_out.extend(lost := replace_passages(*arguments))
        return lost

    monkeypatch.setattr(Incumbent, "replace", watched)
    plans = [plan(varied_problem(seed)).plan for seed in (35, 51)]
    assert shut_out
    assert not any(each.unplanned or each.horizons.fallback for each in plans)


def test_a_second_run_gives_the_same_plan(plan):
    first, second = (plan(varied_problem(34)).plan for _ in range(2))
    for one, other in zip(first.trajectories, second.trajectories, strict=True):
        assert np.array_equal(one.time_s, other.time_s)
        assert np.array_equal(one.xy, other.xy)


def test_the_node_limit_is_recorded_apart_from_the_clock(plan):
    horizons = plan(busy_problem(), node_limit=1).plan.horizons
    assert horizons.node_limit > 0
    assert horizons.time_limit == horizons.fallback == 0


def test_a_run_that_the_clock_cuts_short_says_so(plan):
    solved = plan(busy_problem(), time_limit_s=1e-9)
    assert solved.plan.horizons.time_limit > 0
    assert not solved.plan.unplanned


def test_with_no_solution_every_horizon_falls_back_on_the_plan_in_hand(plan, monkeypatch):
    monkeypatch.setattr(horizon, "solve", lambda *_, **__: SolverResult(Status.NO_SOLUTION, math.inf, 0.0))
    solved = plan(busy_problem())
    assert solved.plan.horizons.fallback > 0
    assert solved.plan.horizons.optimal == 0
    assert not solved.plan.unplanned


def test_a_flight_with_no_time_to_leave_is_named_and_the_rest_are_planned(plan):
    problem = busy_problem()
    stuck = next(each for each in problem.demand.flights if each.departs)
    solved = plan(changed(problem, orders={stuck.movement_id: Order(takeoff_s=(0, stuck.ready_s + 1))}))
    assert list(solved.plan.unplanned) == [stuck.movement_id]
    assert len(solved.plan.trajectories) == len(problem.demand.flights) - 1


def test_no_flights_take_no_horizons(plan):
    assert plan(changed(busy_problem(), flights=())).plan.horizons == Horizons()


def test_orly_is_planned_with_no_violation(shared_data):
    airport, day = load_airport(shared_data / "orly" / "LFPO.overpass.json"), date(2021, 10, 7)
    settings = PlanSettings(planner="milp", scenarios=("replay", "routing"))
    tables = dict(extracted(airport, [shared_data / "orly" / "trk20211007_12_18.csv"]))
    tables |= calibrate_day(airport, tables, settings)
    tables |= plan_day(airport, day, tables, settings)
    verify_day(airport, day, tables, settings)
    assert tables["plans"]["scenario"].value_counts()["count"].min() >= 50
    replay, routing = tables["plan_runs"].iter_rows(named=True)
    assert routing["lower_bound"] <= routing["objective"] < replay["objective"]
    assert routing["horizons_optimal"] > 100
    assert routing["horizons_fallback"] == routing["horizons_time_limit"] == 0
