"""Both solvers against a brute force that reads the rules afresh, from the flights themselves."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from taxitrace.runway.choices import Method, Solver
from taxitrace.runway.infeasibility import find_infeasible_subset
from taxitrace.runway.methods import Effort, schedule
from taxitrace.runway.operations import ALL_RULES, Kind, Operation, Restrictions, formulate
from taxitrace.runway.settings import Fix, ScheduleRules

DEPARTURE, ARRIVAL, CROSSING = Kind
PHYSICAL_RUNWAY = {"33L": "33L", "15R": "33L", "33R": "33R", "34": "34"}
SEEDS = (*range(24), 46)  # between them, every rule binds


def random_case(seed, movable=6, span_s=500, slot_share=0.3):
    rng = random.Random(seed)
    rules = ScheduleRules(
        close_parallels=rng.choice([(), (("33L", "33R"),), (("33R", "15R"),)]),
        max_position_shift=rng.choice([0, 1, 1, 2, "none"]),
        first_come_within_class=rng.random() < 0.5,
        crossing_queue=rng.choice([1, 2]),
        fixes={"A": Fix(miles_in_trail=15), "B": Fix(miles_in_trail=5, min_interval_s=200)},
        # Two short gaps can add up to less than one long one.
        wake_s={one: {other: rng.choice([60, 100, 260]) for other in "LMH"} for one in "LMH"},
    )
    operations = []
    for index in range(movable + movable // 3):
        at_s, wake = rng.randrange(0, span_s, 10), rng.choice("LMHHH")
        if index >= movable:
            operations.append(Operation(f"A{index}", ARRIVAL, rng.choice(["33R", "34"]), wake, at_s + 100))
        elif rng.random() < 0.25:
            operations.append(Operation(f"C{index}", CROSSING, "33L", wake, at_s))
        else:
            slot_s = at_s + rng.randrange(500)
            windows = ((slot_s, slot_s + 40), (slot_s + 300, slot_s + 360))
            slot = rng.choice([{"edct_s": slot_s}, {"cfr_s": slot_s}, {"windows": windows}])
            route = rng.choice([None, "A", "A", "B"]), rng.choice([300, 360, 600]), rng.choice([240, 350])
            limits = Restrictions(*route, **(slot if rng.random() < slot_share else {}))
            latest_s = at_s + 400 if rng.random() < slot_share / 3 else math.inf
            runway = rng.choice(["33L", "15R", "34", "34"])
            operations.append(Operation(f"D{index}", DEPARTURE, runway, wake, at_s, latest_s, limits))
    return operations, rules


def gap_s(leader, follower, rules):
    """None where the two have nothing to do with each other."""
    gaps, physical_runways = [], {PHYSICAL_RUNWAY[leader.runway], PHYSICAL_RUNWAY[follower.runway]}
    parallel = rules.close_parallels and physical_runways == {"33L", "33R"}
    if len(physical_runways) == 1 or (parallel and CROSSING not in (leader.kind, follower.kind)):
        gaps.append(getattr(rules.occupancy_s, leader.kind)[leader.wake] + rules.buffer_s)
        if leader.kind == follower.kind == DEPARTURE:
            gaps.append(rules.wake_s[leader.wake][follower.wake])
    ahead, behind = leader.restrictions, follower.restrictions
    if ahead.fix and ahead.fix == behind.fix:
        fix = rules.fixes[ahead.fix]
        spacing_s = max(fix.miles_in_trail / ahead.speed_kt * 3600, fix.min_interval_s)
        gaps += [0, ahead.transit_s + spacing_s - behind.transit_s]
    return max(gaps, default=None)


def slots(operation):
    limits = operation.restrictions
    if limits.edct_s is not None:
        return [(limits.edct_s - 300, limits.edct_s + 300)]
    return list(limits.windows) if limits.cfr_s is None else [(limits.cfr_s - 120, limits.cfr_s + 60)]


def is_fair(order, operations, rules, method):
    in_turn = sorted(operations, key=lambda each: each.earliest_s)
    turn = {each.flight: position for position, each in enumerate(in_turn)}
    queue = [each for each in order if each.kind == DEPARTURE and not slots(each)]
    for one, other in itertools.combinations(queue, 2):
        alike = PHYSICAL_RUNWAY[one.runway] == PHYSICAL_RUNWAY[other.runway] and one.wake == other.wake
        keeps_turn = alike and rules.first_come_within_class
        keeps_turn |= method == Method.FCFS and gap_s(one, other, rules) is not None
        if keeps_turn and turn[one.flight] > turn[other.flight]:
            return False
    for physical_runway in ("33L", "34") if rules.max_position_shift != "none" else ():
        turns = [turn[each.flight] for each in queue if PHYSICAL_RUNWAY[each.runway] == physical_runway]
        if any(
            abs(sorted(turns).index(each) - at) > rules.max_position_shift for at, each in enumerate(turns)
        ):
            return False
    crossings = [turn[each.flight] for each in order if each.kind == CROSSING]
    return crossings == sorted(crossings)


def fits(operation, time_s, placed, operations, rules):
    """Whether it may go then, beside the (operation, time) pairs that are placed."""
    if not operation.earliest_s <= time_s <= operation.latest_s + 1e-6:
        return False
    if slots(operation) and not any(start <= time_s <= end + 1e-6 for start, end in slots(operation)):
        return False
    if operation.kind == CROSSING:
        crossings = sorted((each for each in operations if each.kind == CROSSING), key=lambda c: c.earliest_s)
        if any(
            time_s > each.earliest_s
            for each in crossings[crossings.index(operation) + rules.crossing_queue :]
        ):
            return False
    return all(
        gap_s(other, operation, rules) is None
        or time_s - other_s >= gap_s(other, operation, rules) - 1e-6
        or other_s - time_s >= gap_s(operation, other, rules) - 1e-6
        for other, other_s in placed
    )


def brute_force(operations, rules, method=Method.SIMULTANEOUS, settled=()):
    fixed = [(each, each.earliest_s) for each in operations if each.kind == ARRIVAL] + list(settled)
    best = math.inf
    for order in itertools.permutations(each for each in operations if each not in dict(fixed)):
        if not is_fair(order, operations, rules, method):
            continue
        placed = []
        for each in order:
            after = [at_s + gap for other, at_s in placed if (gap := gap_s(other, each, rules)) is not None]
            from_s = max([each.earliest_s, *after])
            tries = [from_s, *(start for start, _ in slots(each))]
            tries += [at_s + (gap_s(other, each, rules) or 0) for other, at_s in fixed]
            allowed = (
                at_s
                for at_s in sorted(tries)
                if at_s >= from_s and fits(each, at_s, fixed, operations, rules)
            )
            if (time_s := next(allowed, None)) is None:
                break
            placed.append((each, time_s))
        else:
            best = min(best, sum(at_s - each.earliest_s for each, at_s in placed if each.kind == DEPARTURE))
    return best


def checked_delay_s(operations, rules, method, effort):
    problem = formulate(operations, rules)
    timing = schedule(problem, method, effort)
    if timing.time_s is None:
        assert timing.proved
        return math.inf
    placed = sorted(
        zip(operations, timing.time_s, strict=True),
        key=lambda pair: (pair[1], pair[0].restrictions.transit_s),
    )
    for each, time_s in placed:
        others = [pair for pair in placed if pair[0] is not each and abs(pair[1] - time_s) < 1000]
        assert (
            time_s == each.earliest_s
            if each.kind == ARRIVAL
            else fits(each, time_s, others, operations, rules)
        )
    assert is_fair([each for each, _ in placed], operations, rules, method)
    return problem.delay_s(timing.time_s)


@pytest.mark.parametrize("method", [Method.FCFS, Method.SIMULTANEOUS])
@pytest.mark.parametrize("seed", SEEDS)
def test_both_solvers_equal_brute_force(seed, method):
    operations, rules = random_case(seed)
    best_s = brute_force(operations, rules, method)
    for solver in (Solver.DP, Solver.MILP):
        assert checked_delay_s(operations, rules, method, Effort(solver)) == pytest.approx(best_s)


@pytest.mark.parametrize("rule", ALL_RULES, ids=lambda rule: rule.name)
def test_the_random_cases_feel_every_rule(rule):
    def delay_s(seed, active):
        problem = formulate(*random_case(seed), active)
        time_s = schedule(problem, Method.SIMULTANEOUS, Effort(Solver.DP)).time_s
        return math.inf if time_s is None else problem.delay_s(time_s)

    assert any(delay_s(seed, set(ALL_RULES) - {rule}) < delay_s(seed, ALL_RULES) - 1 for seed in SEEDS)


@pytest.mark.parametrize("seed", range(12))
def test_sequential_is_best_on_each_runway_given_those_before(seed):
    operations, rules = random_case(seed, slot_share=0)
    rules = rules.model_copy(update={"runway_order": ("34",)})
    time_s = schedule(formulate(operations, rules), Method.SEQUENTIAL, Effort()).time_s
    first = [each for each in operations if each.runway == "34"]
    if time_s is None:
        assert brute_force(operations, rules) == math.inf
        return
    settled = [pair for pair in zip(operations, time_s, strict=True) if pair[0] in first]
    first_s = sum(at_s - each.earliest_s for each, at_s in settled)
    assert first_s == pytest.approx(brute_force(first, rules))
    rest_s = checked_delay_s(operations, rules, Method.SEQUENTIAL, Effort()) - first_s
    assert rest_s == pytest.approx(brute_force(operations, rules, settled=settled), abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_solvers_agree_beyond_the_reach_of_brute_force(seed):
    operations, rules = random_case(seed, movable=13, span_s=1800, slot_share=0.15)
    dp_s, milp_s = (
        checked_delay_s(operations, rules, Method.SIMULTANEOUS, Effort(each))
        for each in (Solver.DP, Solver.MILP)
    )
    assert dp_s == pytest.approx(milp_s)


@pytest.mark.parametrize("seed", range(12))
def test_rolling_windows_obey_the_rules_and_find_a_schedule_if_there_is_one(seed):
    operations, rules = random_case(seed, movable=18, span_s=3000, slot_share=0.2)
    whole_s = checked_delay_s(operations, rules, Method.SIMULTANEOUS, Effort())
    rolled_s = checked_delay_s(operations, rules, Method.SIMULTANEOUS, Effort(window=4))
    assert math.isinf(rolled_s) == math.isinf(whole_s)
    assert rolled_s >= whole_s - 1e-6
    if schedule(formulate(operations, rules), Method.SIMULTANEOUS, Effort(window=4)).proved:
        assert rolled_s == pytest.approx(whole_s)


def test_a_whole_day_is_scheduled_and_beats_first_come():
    operations, rules = random_case(3, movable=200, span_s=30_000, slot_share=0)
    rules = rules.model_copy(update={"max_position_shift": 3, "crossing_queue": 4})
    fcfs_s, best_s = (
        checked_delay_s(operations, rules, m, Effort()) for m in (Method.FCFS, Method.SIMULTANEOUS)
    )
    assert best_s < fcfs_s < math.inf


def test_a_cut_search_claims_no_proof_and_the_milp_takes_over():
    rules = ScheduleRules(max_position_shift="none", first_come_within_class=False)
    operations = [Operation(f"D{at}", DEPARTURE, "34", wake, 20 * at) for at, wake in enumerate("HLMHLM")]
    problem = formulate(operations, rules)
    assert not schedule(problem, Method.SIMULTANEOUS, Effort(Solver.DP, max_labels=1)).proved
    timing = schedule(problem, Method.SIMULTANEOUS, Effort(max_labels=1))
    assert timing.proved
    assert problem.delay_s(timing.time_s) == pytest.approx(brute_force(operations, rules))


def test_a_collision_is_impossible_and_has_no_flight_to_spare():
    found = 0
    for seed in range(20):
        operations, rules = random_case(seed, slot_share=0.9)
        if schedule(formulate(operations, rules), Method.SIMULTANEOUS, Effort()).time_s is not None:
            continue
        found += 1
        infeasible = find_infeasible_subset(operations, rules, Method.SIMULTANEOUS, Effort())
        assert infeasible.rules
        assert brute_force(infeasible.operations, rules) == math.inf
        for each in infeasible.operations:
            rest = [other for other in infeasible.operations if other is not each]
            assert not rest or brute_force(rest, rules) < math.inf
    assert found >= 3


def test_a_slot_that_just_fits_is_kept():
    first = Operation("A", DEPARTURE, "34", "H", 0.1, latest_s=0.1)
    second = replace(first, flight="B", wake="M", latest_s=180.1)
    for solver in (Solver.DP, Solver.MILP):
        timing = schedule(formulate([first, second], ScheduleRules()), Method.SIMULTANEOUS, Effort(solver))
        assert np.allclose(timing.time_s, [0.1, 180.1])
