"""Each rule between flights: just inside its limit nothing is found, and just past it only that rule."""

import numpy as np
import pytest

from support.hand_built import EXIT, IN, OUT, To, Trip, broken, plan_of, problem_of
from taxitrace.taxi.checker import Rule, check
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.taxi.model.scenario import REPLAY, Scenario
from taxitrace.traffic.demand import RunwayUse

FREE_GATE = Scenario("gate", frees_gate=True)
# Any meeting also breaks the separation, so these take that rule away.
POINTS = Rulebook(separation_m=0.01, junction_gap_s=0)


def taxiing(name, *path, ready_s=0.0, wingspan_m=36.0):
    """An arrival seen only on the taxiways, with its landing on a far runway and of no length."""
    return Trip(name, False, path, ready_s, runway="08", roll_s=0.001, wingspan_m=wingspan_m)


def taxi_rules(*trips, rules=None):
    return broken(*trips, rules=(rules or Rulebook()).model_copy(update={"landing_lead_s": 0}))


def landing(touchdown_s, runway="09", name="landing"):
    return RunwayUse(name, False, runway, touchdown_s, touchdown_s + 40)


def takeoff(roll_s, group="D", runway="09", offset_m=0.0, name="takeoff"):
    return RunwayUse(name, True, runway, roll_s, roll_s + 35, offset_m, group)


def test_a_good_plan_passes():
    assert broken(OUT, IN) == broken(OUT, IN, scenario=REPLAY) == set()


@pytest.mark.parametrize("wait_s", [0, 30])
def test_the_junction_gap_counts_from_leaving(wait_s):
    first = taxiing("first", (1800, 200), "A2", *[wait_s] * bool(wait_s), (1500, 200))

    def second(gap_s):
        return taxiing("second", (1600, 100), To("A2", 20), (1700, 400), ready_s=wait_s - 10 + gap_s)

    assert taxi_rules(first, second(20)) == set()
    assert taxi_rules(first, second(19.95)) == {"junction"}


def test_a_bend_is_no_junction():
    pair = (taxiing(f"at {s}", (100, 200), "A0", (0, 100), ready_s=s) for s in (0, 8))
    assert taxi_rules(*pair) == set()


def test_head_on():
    west = taxiing("west", (1600, 200), (1100, 200), wingspan_m=0)
    east = taxiing("east", (1100, 200), (1600, 200), wingspan_m=0)
    assert taxi_rules(west, east.but(ready_s=50.05), rules=POINTS) == set()
    assert taxi_rules(west, east.but(ready_s=49.95), rules=POINTS) == {"head_on"}


def test_overtaking():
    slow = taxiing("slow", (1600, 200), To((1100, 200), 100), wingspan_m=0)
    fast = taxiing("fast", (1600, 200), (1100, 200), wingspan_m=0)
    assert taxi_rules(slow, fast.but(ready_s=50.05), rules=POINTS) == set()
    assert taxi_rules(slow, fast.but(ready_s=49.95), rules=POINTS) == {"overtaking"}


@pytest.mark.parametrize(("spans_m", "needed_m"), [((36, 36), 40), ((80, 60), 70), ((30, 60), 45)])
def test_separation_in_trail(spans_m, needed_m):
    def pair(gap_m):
        path = (1600, 200), (1100, 200)
        yield taxiing("leader", *path, wingspan_m=spans_m[0])
        yield taxiing("follower", *path, ready_s=gap_m / 10, wingspan_m=spans_m[1])

    assert taxi_rules(*pair(needed_m)) == set()
    assert taxi_rules(*pair(needed_m - 0.1)) == {"separation"}


def test_separation_from_a_waiting_aircraft_on_another_edge_between_vertices():
    passing = taxiing("passing", (1900, 200), "A2", (1500, 200), ready_s=50)

    def waiting(gap_m):
        return taxiing("waiting", (1700, 400), (1700, 200 + gap_m), 200)

    assert taxi_rules(passing, waiting(40)) == set()
    assert taxi_rules(passing, waiting(39.9)) == {"separation"}


def test_separation_applies_in_pushback_but_not_on_the_stand():
    def passing(ready_s):
        return taxiing("passing", (500, 320), (700, 320), ready_s=ready_s)

    assert taxi_rules(OUT.but(hold_s=30), passing(0)) == set()
    assert taxi_rules(OUT, passing(0)) == {"separation"}


@pytest.mark.parametrize("seed", range(10))
def test_separation_agrees_with_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    trips = [
        taxiing(str(index), *map(tuple, rng.uniform(1000, 1400, (4, 2))), ready_s=rng.uniform(0, 60))
        for index in range(8)
    ]
    found = check(problem_of(*trips), plan_of(*trips))
    caught = {frozenset((v.movement_id, v.other_movement_id)) for v in found if v.rule == Rule.SEPARATION}
    clock_s, places = np.arange(0, 300, 0.005), {}
    for each in plan_of(*trips).trajectories:
        places[each.movement_id] = np.interp(clock_s, each.time_s[1:], each.xy[1:] @ (1, 1j), np.nan, np.nan)
    close = {
        frozenset((one, other))
        for one in places
        for other in places
        if one < other and (np.abs(places[one] - places[other]) < 39.95).any()
    }
    assert caught == close != set()


def arriving(gate, name="in"):
    way = ("P4", "P3", "P2", "P1")[: 5 - int(gate[1])]
    return IN.but(EXIT, "A3", "A2", *way, gate, gate=gate, name=name)


def leaving(gate, ready_s, name="out"):
    way = ("P4", "P3", "P2", "P1")[4 - int(gate[1]) :]
    return OUT.but(gate, way[0], 60, *way[1:], "A1", "A0", "R0", 10, gate=gate, ready_s=ready_s, name=name)


def stand_rules(*trips, overlap_m=30, **fields):
    points = [trip.but(wingspan_m=0) for trip in trips]
    seen = [trip.but(wingspan_m=0) for trip in fields.pop("seen", ())]
    rules = POINTS.model_copy(update={"stand_overlap_m": overlap_m})
    return broken(*points, seen=seen, rules=rules, **fields)


@pytest.mark.parametrize(("observed_s", "needed_s"), [(900, 600), (400, 400)])
def test_turnaround(observed_s, needed_s):
    out = leaving("S4", IN.end_s + observed_s)

    def late(stay_s):
        return IN.but(EXIT, "A3", observed_s - stay_s + 100, *IN.path[2:])

    assert broken(late(needed_s), out.but(hold_s=100), seen=[IN, out]) == set()
    assert broken(late(needed_s - 0.05), out.but(hold_s=100), seen=[IN, out]) == {"turnaround"}


def test_an_arrival_waits_for_an_overlapping_stand_to_be_left():
    out, comer = leaving("S2", 0), arriving("S3").ending_at(1000)
    assert stand_rules(out.but(hold_s=1000), comer, seen=[out]) == set()
    assert stand_rules(out.but(hold_s=1000.05), comer, seen=[out]) == {"stand_order", "stand_occupied"}
    assert stand_rules(out.but(hold_s=1100), comer, seen=[out], overlap_m=20) == set()
    assert stand_rules(out.but(hold_s=1100), comer, seen=[out], overlap_m=20.1) != set()


def test_a_stand_keeps_its_order_even_if_the_stays_do_not_meet():
    comer, out = arriving("S3").ending_at(1000), leaving("S2", 900)
    earlier = arriving("S2", "earlier").ending_at(500)
    late = earlier.but(EXIT, "A3", "A2", "B2", 2000, "B4", "B1", "A1", "P1", "P2", "S2")
    assert stand_rules(earlier, out, comer) == set()
    assert stand_rules(late, out.but(hold_s=3000), comer, seen=[earlier, out]) == {"stand_order"}


def test_stays_that_were_seen_together_may_overlap():
    stays = [arriving("S2", "a"), leaving("S2", 3000, "b"), arriving("S3", "c").but(ready_s=1000)]
    assert stand_rules(*stays) == set()


@pytest.mark.parametrize("gate", ["S2", "S3"])
def test_a_new_gate_must_be_free(gate):
    stay = arriving("S2", "resident"), leaving("S2", 3000)

    def moved(in_block_s):
        planned = arriving(gate).ending_at(in_block_s)
        return stand_rules(*stay, planned, seen=[IN.but(ready_s=planned.ready_s)], scenario=FREE_GATE)

    assert moved(4000) == set()
    assert moved(2000) == {"stand_occupied"}


def test_a_new_gate_is_not_free_while_an_aircraft_stands_there_unseen():
    visit = [arriving("S1").but(ready_s=1000), leaving("S1", 2000)]
    seen = [IN.but(ready_s=1000), leaving("S4", 2000)]

    def with_resident(resident):
        return stand_rules(*visit, resident, seen=seen, scenario=FREE_GATE)

    assert with_resident(arriving("S1", "never leaves")) == {"stand_occupied"}
    assert with_resident(arriving("S1", "comes later").but(ready_s=3000)) == set()
    assert with_resident(leaving("S1", 5000, "there all day")) == {"stand_occupied"}
    assert with_resident(leaving("S1", 0, "gone by then")) == set()


def test_an_aircraft_leaves_from_the_gate_it_came_to():
    assert stand_rules(arriving("S1"), leaving("S4", 2000), seen=[IN], scenario=FREE_GATE) == {"assignment"}


CROSSER = taxiing("crosser", (2000, -159), "R3", (2000, 159))  # in the zone from 10 s to 21.8 s
RUNWAY_LIMITS = {
    "landing after a roll": (OUT, landing, 295, 294.95),
    "line-up after a landing": (OUT, landing, 194.1, 194.15),
    "landing from the other end": (OUT, lambda s: landing(s, "27"), 295, 294.95),
    "landing on an intersecting runway": (OUT, lambda s: landing(s, "36"), 295, 294.95),
    "roll after a landing on an intersecting runway": (OUT, lambda s: landing(s, "36"), 210, 210.05),
    "landing after a crossing": (CROSSER, landing, 31.8, 31.75),
    "crossing after a roll": (CROSSER, takeoff, -25, -24.95),
}


@pytest.mark.parametrize(("trip", "use", "inside", "outside"), RUNWAY_LIMITS.values(), ids=RUNWAY_LIMITS)
def test_one_user_of_a_runway(trip, use, inside, outside):
    assert broken(trip, runway_uses=(use(inside),)) == set()
    assert broken(trip, runway_uses=(use(outside),)) == {"runway_occupied"}


def test_a_parallel_runway_is_independent():
    assert broken(OUT, runway_uses=(takeoff(250, "A", "08"),)) == set()


def test_an_aircraft_may_wait_at_the_edge_of_the_zone():
    def holding(short_m):
        return OUT.but(*OUT.path[:5], (0, short_m), 100, "R0", 10)

    assert broken(holding(60), runway_uses=(landing(280),)) == set()
    assert broken(holding(58.9), runway_uses=(landing(280),)) == {"runway_occupied"}


@pytest.mark.parametrize(
    ("rule", "leader", "follower", "entry", "needed_s"),
    [
        ("takeoff_gap", "D", "D", ("A0", "R0"), 60),
        ("takeoff_gap", "D", "B", ("R1",), 60),
        ("wake", "B", "D", ("A0", "R0"), 100),
        ("wake", "A", "G", ("A0", "R0"), 180),
        ("wake", "B", "D", ("R1",), 160),
    ],
)
def test_gaps_between_takeoffs(rule, leader, follower, entry, needed_s):
    first = OUT.but(wake_group=leader)
    second = OUT.but((400, 400), "A1", *entry, 10, name="next", gate=None, pushed_legs=0, wake_group=follower)
    assert broken(first, second.ending_at(250 + needed_s)) == set()
    assert broken(first, second.ending_at(249.95 + needed_s)) == {rule}


def test_wake_holds_past_the_next_takeoff():
    rules = Rulebook(wake_s={"A": {"D": 200}})
    uses = takeoff(0, "A", name="heavy"), takeoff(60, "G", name="between")
    assert broken(OUT.ending_at(200), runway_uses=uses, rules=rules) == set()
    assert broken(OUT.ending_at(199.95), runway_uses=uses, rules=rules) == {"wake"}


def test_replay_keeps_the_takeoff_order():
    second = leaving("S4", 100, "second")
    assert broken(OUT.but(hold_s=600), second, seen=[OUT]) == set()
    assert broken(OUT.but(hold_s=600), second, seen=[OUT], scenario=REPLAY) == {"takeoff_order"}


def test_conflicts_between_fixed_movements_are_observed():
    assert broken(IN, runway_uses=(landing(5),)) == {"runway_occupied*"}
    assert broken(runway_uses=(takeoff(0), takeoff(50, name="next"))) == {"takeoff_gap*"}
    behind = IN.but(EXIT, (2000, 150), name="behind", gate=None, ready_s=3)
    assert broken(IN, behind) == {"runway_occupied*", "separation*"}


def test_an_arrival_that_dawdles_on_the_runway_is_the_plans_fault():
    dawdler = IN.but(EXIT, (2000, 40), 30, *IN.path[1:])
    assert broken(IN, runway_uses=(landing(30),)) == set()
    assert broken(dawdler, runway_uses=(landing(30),)) == {"runway_occupied"}


def test_an_unplanned_landing_still_holds_the_runway():
    assert broken(OUT, seen=[IN.but(ready_s=300)]) == {"coverage", "runway_occupied"}
