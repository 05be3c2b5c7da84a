import numpy as np
import pytest

from support.exact import optimum
from support.problems import as_observed, changed, legs_of, random_problem, rerouted
from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import REPLAY
from taxitrace.taxi.model.settings import SearchSettings
from taxitrace.taxi.planners.search.reorder import best_order
from taxitrace.taxi.planners.solve import solve
from taxitrace.traffic.motion import PAPER_MOTION, Motion

# Nothing has fitted the times of a random problem, so its replay is planned as under the profile `paper`.
QUICK = PlanSettings(profile="paper", search=SearchSettings(sweeps=2, min_groups=50))


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("seed", [0, 4, 5, 11, 13, 15])
def test_the_bound_is_below_the_optimum_and_the_search_is_near_it(seed, observed):
    problem = random_problem(small_airport(seed), seed, count=4, span_s=200)
    problem = as_observed(problem, seed) if observed else problem
    solved = solve(problem, PlanSettings())
    best = optimum(solved.surface, solved.objective)
    assert len(solved.costs) == 4
    assert solved.lower_bound <= best + 1e-3
    # The search places one flight at a time, and so misses an optimum in which two give way to each other.
    assert best - 1e-3 <= solved.objective <= best * (1.03 if observed else 1.01)


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_every_scenario_passes_the_checker_and_none_is_worse_than_its_baseline(seed, observed):
    rng = np.random.default_rng(seed)
    rules = Rulebook(separation_m=rng.choice([40, 55]), junction_gap_s=rng.choice([0, 20, 30]))
    motion = PAPER_MOTION if seed % 4 == 3 else Motion(turn_s=rng.uniform(0, 9))
    weight = rng.choice([0.0, 1.5, 1.5, 10.0])
    problem = random_problem(
        small_airport(seed), seed, 20, 3600, rules=rules, motion=motion, time_weight=weight
    )
    day = PlanningDay(as_observed(problem, seed) if observed else problem, {}, QUICK)
    replay, routing, *choices = map(day.solved, ("replay", "routing", "runway_choice", "gate_choice"))
    for solved in (replay, routing, *choices):
        verify(solved.problem, solved.plan)
        assert len(solved.plan.trajectories) >= len(problem.demand.flights) - 1
        assert all(solved.plan.unplanned.values())
        assert solved.lower_bound <= solved.objective + 1e-3
    for better, baseline in ((routing, replay), *((each, routing) for each in choices)):
        assert sum(better.costs[index] for index in baseline.costs) <= baseline.objective + 1e-3


def test_a_seed_gives_one_result_whatever_the_order_of_the_flights():
    problem = random_problem(small_airport(2), 2, count=25, span_s=3000)
    one, other = (solve(changed(problem, flights=problem.demand.flights[::step]), QUICK) for step in (1, -1))
    assert one.costs == other.costs


def test_improving_lowers_the_first_plan():
    problem = random_problem(small_airport(2), 2, count=25, span_s=1500)
    first = solve(problem, PlanSettings(search=SearchSettings(sweeps=0)))
    assert solve(problem, QUICK).objective < first.objective


def test_a_flight_with_a_broken_route_is_named_and_the_others_are_planned():
    problem = random_problem(small_airport(0), 0, count=8, span_s=3000)
    victim = max(problem.demand.flights, key=lambda flight: len(legs_of(problem, flight)))
    problem = rerouted(problem, victim, legs_of(problem, victim)[:1] + legs_of(problem, victim)[3:])
    plan = solve(problem, QUICK).plan
    verify(problem, plan)
    assert plan.unplanned == {victim.movement_id: "its observed route is not connected"}


def test_no_traffic_is_an_empty_plan():
    day = PlanningDay(random_problem(small_airport(0), 0, count=0, span_s=1), {}, QUICK)
    for name in ("replay", "routing", "runway_choice", "gate_choice"):
        assert (day.solved(name).plan.trajectories, day.solved(name).objective) == ((), 0)


def test_orders_set_the_times_of_off_block_and_take_off():
    problem = random_problem(small_airport(0), 0, count=6, span_s=6000)
    last = [flight for flight in problem.demand.flights if flight.departs][-1]
    order = Order(off_block_s=(last.ready_s + 100, np.inf), takeoff_s=(last.ready_s + 1000, np.inf))
    plan = solve(changed(problem, orders={last.movement_id: order}), QUICK).plan
    [trajectory] = [each for each in plan.trajectories if each.movement_id == last.movement_id]
    assert trajectory.taxi_start_s >= last.ready_s + 100
    assert trajectory.runway_s == pytest.approx(last.ready_s + 1000, abs=1e-3)


def test_the_best_order_lets_light_aircraft_go_before_a_heavy_one():
    gap_s = np.array([[60.0, 180, 180], [60, 60, 60], [60, 60, 60]])
    assert best_order(np.array([0.0, 5, 10]), gap_s).tolist() == [1, 2, 0]
    assert best_order(np.array([0.0, 500, 1000]), gap_s) is None


def test_closed_arcs_are_avoided_at_a_cost(shared_data):
    problem = random_problem(
        load_airport(shared_data / "orly" / "LFPO.overpass.json"), 0, count=6, span_s=3000
    )

    def arcs(cell_paths, solved):
        return set(solved.surface.network.arc[np.concatenate(cell_paths)].tolist())

    free = solve(problem, QUICK)
    seen = arcs([each.reference for each in free.surface.routings], free)
    new = arcs([each.cells for each in free.timetable.timed_paths.values()], free) - seen
    closed = solve(changed(problem, closed_arcs=frozenset(new)), QUICK)
    verify(closed.problem, closed.plan)
    assert not new & arcs([each.cells for each in closed.timetable.timed_paths.values()], closed)
    assert closed.objective > free.objective


@pytest.mark.parametrize("seed", [2, 4, 7])
def test_a_crowded_replay_plans_every_flight(seed):
    solved = solve(random_problem(small_airport(seed), seed, count=25, span_s=1800, scenario=REPLAY), QUICK)
    verify(solved.problem, solved.plan)
    assert solved.plan.unplanned == {}
    assert solved.lower_bound <= solved.objective


def test_the_network_cannot_be_written_to():
    network = solve(random_problem(small_airport(0), 0, count=3, span_s=3000), QUICK).surface.network
    for array in (network.open, network.length_m, network.moves.open, network.neighbours.distance_m):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
