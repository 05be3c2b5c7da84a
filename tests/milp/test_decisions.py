"""What the model decides, against optima that are known by other means."""

import itertools
import re

import numpy as np
import pyomo.environ  # noqa: F401 (it registers the writers)
import pytest

from support.exact import optimum
from support.hand_built import IN, OUT, problem_of
from support.problems import changed, random_problem
from support.small_airports import small_airport
from taxitrace.common.solver import solve
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import REPLAY, Scenario
from taxitrace.taxi.planners.milp import horizon
from taxitrace.traffic.demand import RunwayUse
from taxitrace.traffic.motion import PAPER_MOTION

ALL_AT_ONCE = {"steps": 1000, "period_s": 1e5}


def takeoffs_s(solved):
    departures = {flight.movement_id for flight in solved.problem.demand.flights if flight.departs}
    return {
        each.movement_id: each.runway_s for each in solved.plan.trajectories if each.movement_id in departures
    }


def takeoff_order(solved):
    times_s = takeoffs_s(solved)
    return sorted(times_s, key=times_s.get)


def leaving(name, stand, **changes):
    path = (f"S{stand}", *(f"P{number}" for number in range(stand, 0, -1)), "A1", "A0", "R0")
    return OUT.but(*path, name=name, gate=f"S{stand}", pushed_legs=1, **changes)


@pytest.mark.parametrize("seed", [0, 4, 5, 11, 13])
def test_one_long_horizon_finds_the_exact_optimum_and_the_receding_one_is_near_it(plan, seed):
    problem = random_problem(small_airport(seed), seed, count=4, span_s=200)
    whole, receding = plan(problem, **ALL_AT_ONCE), plan(problem)
    best = optimum(whole.surface, whole.objective)
    assert whole.plan.horizons.optimal == 1
    assert whole.objective == pytest.approx(best, abs=2)
    assert best - 1e-3 <= receding.objective <= 1.01 * best


@pytest.mark.parametrize("groups", ["ADG", "GBD", "DAE", "BGA"])
def test_takeoffs_go_in_the_best_of_all_orders(plan, groups):
    rules = Rulebook()
    trips = [leaving(group, stand, wake_group=group) for group, stand in zip(groups, (1, 2, 4), strict=True)]
    problem = problem_of(*trips, motion=PAPER_MOTION, scenario=Scenario("order", keeps_routes=True))
    alone_s = {
        each.movement_id: takeoffs_s(plan(changed(problem, flights=(each,))))[each.movement_id]
        for each in problem.demand.flights
    }

    def total_s(order):
        times_s = {}
        for follower in order:
            gaps_s = {
                leader: rules.wake_s.get(leader, {}).get(follower, rules.takeoff_gap_s) for leader in times_s
            }
            times_s[follower] = max([alone_s[follower], *(times_s[each] + gaps_s[each] for each in times_s)])
        return sum(times_s.values())

    best_s = min(map(total_s, itertools.permutations(groups)))
    assert sum(takeoffs_s(plan(problem, **ALL_AT_ONCE)).values()) == pytest.approx(best_s, abs=0.1)


def test_the_model_changes_the_order_in_hand_unless_the_scenario_keeps_it(plan):
    heavy, light = leaving("heavy", 1, wake_group="A"), leaving("light", 2, wake_group="G")
    problem = problem_of(heavy, light, motion=PAPER_MOTION)
    replay = plan(changed(problem, scenario=REPLAY))
    assert takeoff_order(replay) == ["heavy", "light"]
    assert takeoff_order(plan(problem, start=replay.timetable.timed_paths)) == ["light", "heavy"]


def test_the_model_changes_the_route_in_hand(plan):
    roundabout = IN.but(IN.path[0], "A3", "A2", "B2", "B4", "B1", "A1", "P1", "S1", gate="S1")
    problem = problem_of(roundabout)
    replay = plan(changed(problem, scenario=REPLAY))
    (trajectory,) = plan(problem, start=replay.timetable.timed_paths).plan.trajectories
    assert replay.plan.trajectories[0].taxi_distance_m == pytest.approx(2677.5, abs=1)
    assert trajectory.taxi_distance_m == pytest.approx(177.5 + 1400 + 100, abs=1)


def test_a_dump_of_the_model_names_its_rules_and_its_flights(plan, monkeypatch, tmp_path):
    dumps = []

    def dumping(model, **options):
        model.write(str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True})
        dumps.append((tmp_path / "model.lp").read_text())
        return solve(model, **options)

    monkeypatch.setattr(horizon, "solve", dumping)
    problem = random_problem(small_airport(1), 1, count=8, span_s=600)
    plan(problem, **ALL_AT_ONCE)
    text = "".join(dumps)
    families = set(re.findall(r"^c_[elu]_(\w+)\(\d+\)_:", text, re.MULTILINE))
    assert {"one_route", "speed_limits", "windows", "separations"} <= families
    assert all(
        f"delay_s({flight.movement_id}_0_1)" in text for flight in problem.demand.flights if flight.departs
    )


def test_groups_solved_apart_give_the_optimum_of_the_whole(plan, monkeypatch):
    problem = random_problem(small_airport(1), 1, count=8, span_s=600)
    apart = plan(problem, **ALL_AT_ONCE)
    monkeypatch.setattr(horizon, "_CLOSE_S", np.inf)
    assert apart.objective > apart.lower_bound + 50
    assert apart.objective == pytest.approx(plan(problem, **ALL_AT_ONCE).objective, abs=3)


@pytest.mark.parametrize("ready_s", [0, 40, 80, 120])
def test_a_corridor_longer_than_the_steps_is_never_entered_from_both_ends(plan, ready_s):
    eastward = OUT.but("S1", "P1", "P2", "P3", "P4", "A2", "A3", "A4", "R4", runway="27", pushed_legs=1)
    westward = leaving("westward", 4, ready_s=ready_s)
    landing = IN.but(IN.path[0], "A3", "A2", "P4", "P3", "S3", gate="S3", ready_s=200)
    problem = problem_of(
        eastward, westward, landing, motion=PAPER_MOTION, scenario=Scenario("fixed", keeps_routes=True)
    )
    solved = plan(problem, steps=1, period_s=10)
    assert len(solved.plan.trajectories) == 3
    assert solved.plan.horizons.fallback == 0


def test_without_the_virtual_wait_a_departure_takes_a_detour_to_put_its_queue_beyond_the_steps(plan):
    """Section 4.5 of the paper. The near entry is four steps away, and the far one five."""
    trip = OUT.but("S2", "P2", "P1", "A1", "R1", (380, 0), gate="S2", runway="27", pushed_legs=1)
    busy = (RunwayUse("landing", False, "27", 0.0, 260.0),)
    problem = problem_of(trip, motion=PAPER_MOTION, runway_uses=busy, time_weight=20)
    with_wait, without = (plan(problem, steps=4, virtual_wait_s=wait_s).plan for wait_s in (120, 0))
    assert with_wait.trajectories[0].taxi_distance_m == pytest.approx(720, abs=15)
    assert without.trajectories[0].taxi_distance_m > 1000


def test_orders_are_obeyed(plan):
    orders = {
        "one": Order(off_block_s=(100, 100), takeoff_rank=2),
        "two": Order(takeoff_s=(700, 710), takeoff_rank=1),
    }
    problem = problem_of(leaving("one", 2), leaving("two", 1), orders=orders)
    solved = plan(problem)
    assert {each.movement_id: each.taxi_start_s for each in solved.plan.trajectories}["one"] == pytest.approx(
        100
    )
    assert takeoffs_s(solved) == pytest.approx({"two": 700, "one": 760}, abs=0.01)


def test_a_metered_departure_waits_on_its_stand_and_takes_off_no_later(plan):
    problem = problem_of(leaving("one", 1), leaving("two", 4), orders={"one": Order(takeoff_s=(600, np.inf))})
    free, held = plan(problem), plan(changed(problem, scenario=Scenario("metered", holds_at_gate=True)))
    assert takeoffs_s(held) == pytest.approx(takeoffs_s(free))
    assert max(each.taxi_start_s for each in free.plan.trajectories) < 300
    for each in held.plan.trajectories:
        assert each.taxi_end_s - each.taxi_start_s == pytest.approx(each.unimpeded_time_s, abs=0.01)
