import itertools
from dataclasses import replace

import numpy as np
import pytest

from support.problems import changed, random_problem
from support.small_airports import small_airport
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.settings import GateChoiceSettings, RunwayChoiceSettings
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.cost_to_go import Router
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.choices.runways import choose_runways
from taxitrace.taxi.planners.choices.stand_costs import stand_costs
from taxitrace.taxi.planners.choices.stand_model import StandProblem, assign_stands
from taxitrace.taxi.planners.choices.stands import StandChooser
from taxitrace.traffic.demand import OwnMotion


def has_clash(problem, stands):
    return any(
        problem.overlaps[stands[one], stands[other]]
        and max(problem.spans_s[[one, other], 0]) < min(problem.spans_s[[one, other], 1])
        for one, other in itertools.combinations(range(len(stands)), 2)
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_stand_model_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    starts_s = rng.permutation(6) * 10.0
    overlaps = np.eye(4, dtype=bool)
    overlaps[0, 1] = overlaps[1, 0] = seed % 2
    spans_s = np.c_[starts_s, starts_s + 10 * rng.integers(1, 4, 6)]
    problem = StandProblem(rng.uniform(1, 100, (6, 4)), spans_s, overlaps)
    feasible = [each for each in itertools.product(range(4), repeat=6) if not has_clash(problem, each)]
    totals = problem.costs[np.arange(6), feasible].sum(axis=1)
    chosen = assign_stands(problem, np.array(feasible[totals.argmax()]), sweeps=1, seed=0)
    assert tuple(chosen) == feasible[totals.argmin()]


def test_a_large_assignment_improves_block_by_block_without_a_clash():
    rng = np.random.default_rng(0)
    start, starts_s = np.arange(120) % 40, np.arange(120) // 40 * 100 + rng.uniform(0, 60, 120)
    overlaps = np.eye(40, dtype=bool)
    problem = StandProblem(
        np.arange(40) + rng.uniform(0, 5, (120, 40)), np.c_[starts_s, starts_s + 30], overlaps
    )
    chosen = assign_stands(problem, start, sweeps=2, seed=0)
    assert not has_clash(problem, chosen)
    assert problem.costs[np.arange(120), chosen].sum() < 0.75 * problem.costs[np.arange(120), start].sum()


@pytest.fixture(scope="module")
def quiet_day():
    return random_problem(small_airport(0), 0, count=30, span_s=40_000)


def test_stand_costs_are_those_of_the_routes(quiet_day):
    surface = lay_out(quiet_day)
    router, stands = Router(surface), [stand.name for stand in quiet_day.airport.stands]
    costs, _ = stand_costs(surface, router, stands)
    for index, column in itertools.product(range(8), range(len(stands))):
        routing = surface.routing(index, Order(gate=stands[column]))
        assert costs[index, column] == pytest.approx(surface.timing.cost(routing, router.alone(routing)))


def test_a_kept_wait_does_not_move_up_to_the_runway_exit_when_the_stand_is_nearer(quiet_day):
    flights, kept_s = [], {}
    for each in lay_out(quiet_day).routings:
        kept_s[each.flight.movement_id] = 100.0 * (np.arange(len(each.reference)) == len(each.reference) // 3)
        flights += [] if each.flight.departs else [replace(each.flight, own=OwnMotion(1.0, 0, 0, 0))]
    surface = lay_out(changed(quiet_day, flights=tuple(flights), kept_waits_s=kept_s))
    router, beyond_exit = Router(surface), []
    for index, stand in itertools.product(range(len(flights)), quiet_day.airport.stands):
        routing = surface.routing(index, Order(gate=stand.name))
        kept_s = routing.kept.along_s(surface.network, router.alone(routing).cells)
        assert kept_s.sum() == 100
        beyond_exit.append(kept_s.argmax() - len(routing.head))
    assert min(beyond_exit) > 2


def moves(problem, unplannable=frozenset(), **settings):
    orders = StandChooser(lay_out(problem), GateChoiceSettings(**settings)).orders(unplannable, seed=0)
    stands = problem.airport.stand_by_name
    return [
        (flight, stands[flight.gate], stands[gate])
        for flight in problem.demand.flights
        if (gate := orders.get(flight.movement_id, Order()).gate)
    ]


def with_stands(problem, **fields):
    stands = tuple(replace(stand, **fields) for stand in problem.airport.stands)
    return changed(problem, airport=replace(problem.airport, stands=stands))


def test_aircraft_move_only_to_stands_that_take_them(quiet_day):
    moved = moves(with_stands(quiet_day, max_wingspan_m=None))
    assert moved
    for flight, _, stand in moved:
        assert flight.wingspan_m <= max(
            each.wingspan_m for each in quiet_day.demand.flights if each.gate == stand.name
        )


def test_only_passenger_stands_exchange_aircraft(quiet_day):
    assert moves(with_stands(quiet_day, passenger=False)) == []


def test_a_kept_terminal_exchanges_no_flights(quiet_day):
    terminal = quiet_day.airport.stands[0].terminal
    assert any(seen.terminal != new.terminal for _, seen, new in moves(quiet_day))
    assert all(seen.terminal == new.terminal for _, seen, new in moves(quiet_day, kept_terminals=(terminal,)))


def test_international_stands_exchange_flights_only_among_themselves(quiet_day):
    stands = [
        replace(stand, international=index % 2 == 0) for index, stand in enumerate(quiet_day.airport.stands)
    ]
    moved = moves(changed(quiet_day, airport=replace(quiet_day.airport, stands=tuple(stands))))
    assert moved
    assert all(seen.international == new.international for _, seen, new in moved)


def test_the_stand_of_an_unplannable_flight_takes_nobody_new(quiet_day):
    wanted = moves(quiet_day)[0][2]
    stuck = next(flight.movement_id for flight in quiet_day.demand.flights if flight.gate == wanted.name)
    assert all(new is not wanted for _, _, new in moves(quiet_day, {stuck}))


def distance_m(airport, runway):
    return np.hypot(*(runway.ends_xy.mean(axis=0) - airport.node_xy[airport.stands[0].node]))


@pytest.fixture(scope="module")
def two_runways():
    airport = next(
        each
        for each in map(small_airport, itertools.count())
        if len(each.runways) == 2 and intersecting_runways(each).sum() == 2
    )
    near, far = (
        runway.directions[0] for runway in sorted(airport.runways, key=lambda each: distance_m(airport, each))
    )
    return random_problem(airport, 0, count=40, span_s=3500, runways=([far], [near, far])), near, far


def new_runways(problem, **settings):
    orders = choose_runways(lay_out(problem), RunwayChoiceSettings(**settings))
    return {name: order.runway for name, order in orders.items()}


def test_departures_take_the_nearer_runway_up_to_its_capacity(two_runways):
    problem, near, _ = two_runways
    seen = sum(flight.departs and flight.runway == near for flight in problem.demand.flights)
    assert list(new_runways(problem).values()).count(near) > 2
    assert list(new_runways(problem, takeoffs_per_hour_by_runway={near: seen + 1}).values()) == [near]


def test_a_runway_that_is_not_in_use_at_the_time_is_not_chosen(two_runways):
    problem, near, _ = two_runways
    later = [
        replace(each, ready_s=each.ready_s + 9000, runway_s=each.runway_s + 9000, stand_s=each.stand_s + 9000)
        if each.runway == near
        else each
        for each in problem.demand.flights
    ]
    assert new_runways(changed(problem, flights=tuple(later))) == {}
