"""A flight that only the log has holds its runway and its stand. Airlines and routes limit the choices."""

import datetime as dt
import itertools
from dataclasses import replace

import polars as pl
import pytest

from support.problems import changed, random_problem
from support.small_airports import small_airport
from taxitrace.columns.logs import LOGGED_MOVEMENTS
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker.verdict import check
from taxitrace.taxi.checker.violation import Rule
from taxitrace.taxi.evidence.logged import with_log
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.scenario import GATE_CHOICE, RUNWAY_CHOICE
from taxitrace.taxi.model.settings import GateChoiceSettings, RunwayChoiceSettings
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.choices.runways import choose_runways
from taxitrace.taxi.planners.choices.stands import StandChooser
from taxitrace.taxi.planners.solve import solve

SETTINGS = PlanSettings.model_validate({"search": {"min_groups": 0}})


def logged(problem, *rows):
    """The problem with these rows of a log. Their times are in seconds."""

    def instant(seconds):
        return problem.demand.epoch + dt.timedelta(seconds=seconds)

    typed = [
        {key: instant(each) if key[0] == "a" and key[-1] == "t" else each for key, each in row.items()}
        for row in rows
    ]
    log = pl.DataFrame(typed, LOGGED_MOVEMENTS.schema)
    return replace(
        problem, demand=with_log(problem.airport, problem.demand, MOVEMENTS.empty(), log, problem.rules)
    )


def own_row(flight, **facts):
    kind, time = ("departure", "atot") if flight.departs else ("arrival", "aldt")
    return {
        "movement_id": flight.movement_id,
        "kind": kind,
        time: flight.runway_s,
        "matched_by": "id",
        **facts,
    }


def end_s(solved, flight):
    index = [each.flight.movement_id for each in solved.surface.routings].index(flight.movement_id)
    return solved.timetable.timed_paths[index].enter_s[-1]


def broken(problem, plan):
    return {each.rule for each in check(problem, plan)}


@pytest.fixture(scope="module")
def quiet_day():
    return random_problem(small_airport(0), 0, count=30, span_s=40_000)


def test_a_take_off_waits_for_a_landing_that_only_the_log_has(quiet_day):
    flight = next(each for each in quiet_day.demand.flights if each.departs)
    alone = solve(quiet_day, SETTINGS)
    landing_s = round(end_s(alone, flight)) + 0.5
    problem = logged(
        quiet_day, {"movement_id": "L", "kind": "arrival", "runway": flight.runway, "aldt": landing_s}
    )
    solved = solve(problem, SETTINGS)
    assert end_s(solved, flight) >= landing_s + 55
    assert broken(problem, solved.plan) == set()
    assert Rule.RUNWAY_OCCUPIED in broken(problem, alone.plan)


def test_an_arrival_does_not_park_before_a_logged_departure_has_left_its_stand(quiet_day):
    flight = next(each for each in quiet_day.demand.flights if not each.departs)
    late = replace(flight, stand_s=flight.stand_s + 600)  # as if it had been seen to wait
    day = changed(quiet_day, flights=(late,))
    alone = solve(day, SETTINGS)
    left_s = round(end_s(alone, late)) + 200.5
    problem = logged(
        day,
        {"movement_id": "L", "kind": "departure", "stand": flight.gate, "aobt": left_s, "atot": left_s + 600},
    )
    solved = solve(problem, SETTINGS)
    assert end_s(solved, late) == pytest.approx(left_s, abs=1)
    assert broken(problem, solved.plan) == set()
    assert broken(problem, alone.plan) == {Rule.STAND_ORDER}


def new_gates(problem):
    orders = StandChooser(lay_out(problem), GateChoiceSettings()).orders(frozenset(), seed=0)
    flights = problem.demand.flights
    return {each: gate for each in flights if (gate := orders.get(each.movement_id, Order()).gate)}, orders


def test_nobody_is_moved_to_a_stand_that_a_logged_aircraft_holds(quiet_day):
    flight, gate = next(iter(new_gates(quiet_day)[0].items()))
    stay = [
        {
            "movement_id": "IN",
            "kind": "arrival",
            "stand": gate,
            "aldt": flight.stand_s - 400,
            "aibt": flight.stand_s - 9,
        },
        {
            "movement_id": "OUT",
            "kind": "departure",
            "stand": gate,
            "aobt": flight.stand_s + 9,
            "atot": flight.stand_s + 400,
        },
    ]
    moved = {each.movement_id: to for each, to in new_gates(logged(quiet_day, *stay))[0].items()}
    assert moved
    assert moved.get(flight.movement_id) != gate


def test_airlines_keep_to_their_terminals(quiet_day):
    terminal = {stand.name: stand.terminal for stand in quiet_day.airport.stands}
    free, orders = new_gates(quiet_day)
    assert any(terminal[each.gate] != terminal[gate] for each, gate in free.items())
    flights = quiet_day.demand.flights
    apart = logged(quiet_day, *(own_row(each, airline=f"AT {terminal[each.gate]}") for each in flights))
    assert all(terminal[each.gate] == terminal[gate] for each, gate in new_gates(apart)[0].items())
    assert new_gates(logged(quiet_day, *(own_row(each, airline="ONE") for each in flights)))[1] == orders
    plan = solve(replace(quiet_day, scenario=GATE_CHOICE, orders=orders), SETTINGS).plan
    assert broken(replace(apart, scenario=GATE_CHOICE), plan) == {Rule.ASSIGNMENT}


def test_a_departure_changes_only_to_a_runway_that_served_its_route():
    airports = map(small_airport, itertools.count())
    airport = next(
        each for each in airports if len(each.runways) == 2 and intersecting_runways(each).sum() == 2
    )
    names = [runway.directions[0] for runway in airport.runways]
    day = random_problem(airport, 0, count=40, span_s=3500, runways=(names[:1], names))
    departures = [each for each in day.demand.flights if each.departs]

    def with_routes(route):
        return logged(day, *(own_row(each, route=route(each)) for each in departures))

    def changes(problem):
        return choose_runways(lay_out(problem), RunwayChoiceSettings())

    apart = with_routes(lambda each: ("NORTH1A", "SOUTH1A")[names.index(each.runway)])
    assert changes(apart) == {} != changes(day)
    assert changes(with_routes(lambda each: "NORTH1" + "AB"[names.index(each.runway)])) == changes(day)
    plan = solve(replace(day, scenario=RUNWAY_CHOICE, orders=changes(day)), SETTINGS).plan
    assert broken(replace(apart, scenario=RUNWAY_CHOICE), plan) == {Rule.ASSIGNMENT}
