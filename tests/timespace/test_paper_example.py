"""The airport and eight aircraft of Roling and Visser (2008). The figures are those of its tables."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from support.link_airport import LinkAirport, Movement, conflicts, ideal_plan
from taxitrace.taxi.model.plan import TerminationStatus
from taxitrace.taxi.model.settings import TimespaceSettings
from taxitrace.taxi.planners.timespace.replanning import Replanner
from taxitrace.taxi.planners.timespace.routes import Timing

# Table 1's lengths, in only the directions that Tables 3 to 5 show in use.
LINKS_BY_LENGTH_M = {
    100: [
        *[(1, 2), (16, 1), (5, 6), (20, 5), (9, 23), (10, 11), (13, 15), (17, 16), (25, 16)],
        *[(17, 26), (26, 17), (19, 18), (21, 20), (24, 23)],
    ],
    150: [(22, 21)],
    200: [
        *[(3, 4), (4, 5), (5, 7), (8, 9), (27, 9), (9, 10), (11, 12), (12, 11), (11, 23)],
        *[(12, 13), (13, 12), (18, 17), (20, 19), (23, 22), (28, 27)],
    ],
    250: [(7, 8), (16, 13)],
    300: [(2, 3)],
}
SETTINGS = TimespaceSettings(max_delay_s=120, gap=0.5)
AIRPORT = LinkAirport(
    {link: length_m for length_m, links in LINKS_BY_LENGTH_M.items() for link in links},
    frozenset({4, 21}),
    SETTINGS,
)
# Tables 3 to 5 move the aircraft at half of Table 2's speeds.
FAST, SLOW = 8.0, 4.0
MOVEMENTS = {
    1: Movement(26, 15, 70, SLOW, runway_s=360),
    2: Movement(24, 15, 60, FAST, runway_s=420),
    3: Movement(25, 6, 100, FAST, runway_s=420),
    4: Movement(25, 6, 80, SLOW, runway_s=450),
    5: Movement(25, 6, 160, FAST, runway_s=510),
    6: Movement(24, 6, 140, SLOW, runway_s=510),
    7: Movement(28, 26, 0, SLOW),
    8: Movement(28, 26, 30, SLOW),
}
TABLE_5_LATENESS_S = 30


def flights_of(movements):
    return {key: AIRPORT.flight(key, each) for key, each in movements.items()}


def end_s(timing):
    return 10 * timing.periods(timing.route.path[-1]).stop


def lateness_s(plan):
    return {key: end_s(plan[key]) - each.runway_s for key, each in MOVEMENTS.items() if each.runway_s}


def timetable(timing, before=np.inf):
    return {(resource, t) for resource in timing.route.holds for t in timing.periods(resource) if t < before}


def test_the_ideal_plan_is_table_3():
    plan = ideal_plan(flights_of(MOVEMENTS))
    assert [10 * plan[key].start[0] for key in MOVEMENTS] == [190, 160, 230, 120, 320, 280, 0, 30]
    assert [end_s(plan[key]) for key in MOVEMENTS] == [360, 420, 420, 450, 510, 510, 470, 500]
    assert plan[2].route.path == (24, 23, 22, 21, 20, 19, 18, 17, 16, 13, 15)
    assert plan[4].periods((2, 3)) == range(22, 30)


def test_the_conflicts_of_table_3_are_found():
    found = conflicts(ideal_plan(flights_of(MOVEMENTS)))
    assert {each.flights for each in found} == {(1, 3), (2, 7), (2, 8), (3, 4), (5, 6), (7, 8)}
    assert found[0] == (4, (27, 28), (7, 8))
    assert (25, 16, (1, 3)) in found
    assert [each.period for each in found if each.resource == (5, 6)] == [49, 50]


def published(flights, last_wait):
    """Table 5, or Table 4 without the sixth aircraft's wait at node 21."""
    routes = {key: min(each.routes, key=lambda route: route.cost) for key, each in flights.items()}
    for key, via in ((2, 7), (3, 11)):
        routes[key] = next(route for route in flights[key].routes if via in route.path)
    delays = {6: [2, 2 + last_wait], 8: [3, 3]}
    return {key: Timing(each, np.array(delays.get(key, 0 * each.start))) for key, each in routes.items()}


def test_these_occupancy_rules_fault_table_4_and_pass_table_5():
    flights = flights_of(MOVEMENTS)
    assert conflicts(published(flights, last_wait=0)) == [(50, (5, 6), (5, 6))]
    table_5 = published(flights, last_wait=1)
    assert conflicts(table_5) == []
    assert sum(lateness_s(table_5).values()) == TABLE_5_LATENESS_S


def test_every_update_is_free_of_conflicts_and_no_later_than_table_5():
    flights, replanner = flights_of(MOVEMENTS), Replanner(SETTINGS)
    assert replanner.update(0, flights) == TerminationStatus.OPTIMAL
    for now in range(6, 60, 6):
        assert replanner.plan.keys() == MOVEMENTS.keys()
        assert conflicts(replanner.plan) == []
        assert sum(lateness_s(replanner.plan).values()) <= TABLE_5_LATENESS_S
        replanner.update(now, flights)
    assert all(10 * replanner.plan[key].start[0] >= each.ready_s for key, each in MOVEMENTS.items())
    cost = sum(each.cost for each in replanner.plan.values())
    assert cost <= sum(each.cost for each in published(flights, last_wait=1).values())


@pytest.mark.parametrize("favoured", [5, 6])
def test_priority_decides_who_keeps_a_shared_runway_time(favoured):
    movements = {5: MOVEMENTS[5], 6: MOVEMENTS[6]}
    movements[favoured] = replace(movements[favoured], priority=10)
    replanner = Replanner(SETTINGS)
    replanner.update(0, flights_of(movements))
    assert [key for key in movements if end_s(replanner.plan[key]) == 510] == [favoured]


def test_a_flight_beyond_the_planning_horizon_waits_for_a_later_update():
    flights = flights_of(MOVEMENTS)
    replanner = Replanner(TimespaceSettings(planning_horizon_s=120, update_s=60))
    replanner.update(0, flights)
    assert sorted(replanner.plan) == [1, 2, 3, 4, 7, 8]
    replanner.update(6, flights)
    assert replanner.plan.keys() == MOVEMENTS.keys()
    assert conflicts(replanner.plan) == []


@pytest.mark.parametrize(
    ("key", "change", "now"),
    [(4, {"ready_s": 160}, 6), (5, {"ready_s": 350}, 12), (8, {"ready_s": 100}, 2), (3, {"ready_s": 240}, 6)],
)
def test_a_new_estimate_leaves_the_frozen_part_and_the_rest_adapts(key, change, now):
    flights, replanner = flights_of(MOVEMENTS), Replanner(SETTINGS)
    replanner.update(0, flights)
    before, frozen_until = dict(replanner.plan), now + SETTINGS.periods(SETTINGS.freezing_horizon_s)
    revised = flights | {key: AIRPORT.flight(key, replace(MOVEMENTS[key], **change))}
    replanner.update(now, revised)
    after, others = replanner.plan, [each for each in MOVEMENTS if each != key]

    assert after.keys() == MOVEMENTS.keys()
    assert conflicts(after) == []
    assert 10 * after[key].start[0] >= change["ready_s"]
    for other in others:
        assert timetable(after[other], frozen_until) == timetable(before[other], frozen_until)
        assert flights[other].ready >= frozen_until or after[other].route is before[other].route
    assert any(timetable(after[other]) != timetable(before[other]) for other in others)


def test_a_flight_that_needs_more_than_the_maximum_delay_is_left_out_alone():
    airport = replace(AIRPORT, settings=TimespaceSettings(max_delay_s=20))
    replanner = Replanner(airport.settings)
    termination = replanner.update(0, {key: airport.flight(key, MOVEMENTS[key]) for key in (1, 7, 8)})
    assert termination == TerminationStatus.FALLBACK
    assert replanner.unplanned in ([7], [8])
    assert len(replanner.plan) == 2


def test_a_flight_with_no_route_is_left_out_alone():
    replanner = Replanner(SETTINGS)
    replanner.update(0, flights_of({1: MOVEMENTS[1], 2: Movement(6, 26, 0, SLOW)}))
    assert (list(replanner.plan), replanner.unplanned) == ([1], [2])


def every_timing(flight):
    for route in flight.routes:
        choices = range(route.least_delay[0], route.most_delay[0] + 1)
        for delay in itertools.combinations_with_replacement(choices, len(route.start)):
            yield Timing(route, np.array(delay))


@pytest.mark.parametrize("seed", range(12))
def test_the_model_finds_the_optimum_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    airport = replace(AIRPORT, settings=TimespaceSettings(max_delay_s=50, routes=2, gap=0))
    flights = {}
    for key in rng.choice(list(MOVEMENTS), 3, replace=False).tolist():
        departs = MOVEMENTS[key].runway_s is not None
        movement = replace(
            MOVEMENTS[key],
            ready_s=0 if departs else 10 * rng.integers(20),
            runway_s=10 * rng.integers(38, 43) if departs else None,
            priority=rng.integers(1, 4),
            speed_mps=rng.choice([SLOW, FAST]),
        )
        flights[key] = airport.flight(key, movement)
    plans = [(0.0, frozenset())]
    for flight in flights.values():
        options = [(each.cost, timetable(each)) for each in every_timing(flight)]
        plans = [(a + b, held | more) for a, held in plans for b, more in options if held.isdisjoint(more)]
    replanner = Replanner(airport.settings)
    replanner.update(0, flights)

    assert conflicts(replanner.plan) == []
    assert bool(replanner.unplanned) == (not plans)
    if plans:
        assert sum(each.cost for each in replanner.plan.values()) == pytest.approx(min(plans)[0])
