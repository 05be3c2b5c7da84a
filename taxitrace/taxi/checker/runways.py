"""One user of a runway at a time, and the gaps and order of take-offs."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from taxitrace.taxi.checker.exempt import Exempt
from taxitrace.taxi.checker.fixed import ALWAYS, NEVER, FixedInterval
from taxitrace.taxi.checker.traffic import CheckedTraffic, coinciding_items
from taxitrace.taxi.checker.violation import TOLERANCE_M, TOLERANCE_S, Rule, Violation
from taxitrace.taxi.checker.zones import shares_inside
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Constraint
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.demand import Flight, RunwayUse
from taxitrace.traffic.runway_model import LANDING

# The zone is shrunk by this much, so that an aircraft may wait on its rim.
_ZONE_SHRINK_M = 1.0


class _Use(NamedTuple):
    movement_id: str
    physical_runway: int
    start_s: float
    end_s: float
    doing: str
    interval: FixedInterval


class _Takeoff(NamedTuple):
    movement_id: str
    runway: str
    physical_runway: int
    time_s: float
    observed_s: float
    offset_m: float
    wake_group: str
    fixed: bool
    lag_s: float = 0.0


def violations(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    takeoffs = sorted(_takeoffs(problem, traffic), key=lambda takeoff: takeoff.time_s)
    fast = [*_landings(problem), *(_roll(problem.rules, takeoff) for takeoff in takeoffs)]
    physical_runways, exempt = problem.airport.runways, traffic.exempt
    yield from _spacings(problem, exempt, takeoffs)
    for physical_runway in range(len(physical_runways)):
        uses = [use for use in fast if use.physical_runway == physical_runway] + list(
            _taxiing_on(problem, traffic, physical_runway)
        )
        yield from _one_user(problem, exempt, coinciding_items(uses, _span_s))
        yield from _clear_in_time(problem, exempt, uses)
        on_runway = [takeoff for takeoff in takeoffs if takeoff.physical_runway == physical_runway]
        yield from _takeoff_gaps(problem.rules, exempt, on_runway)
        if problem.scenario.keeps_takeoff_order:
            yield from _takeoff_order(on_runway)
        if problem.scenario.keeps_procedures:
            yield from _takeoff_shifts(on_runway, problem.restrictions.max_shift)
    for crossing in combinations(range(len(physical_runways)), 2):
        if physical_runways[crossing[0]].polygon().intersects(physical_runways[crossing[1]].polygon()):
            pairs = coinciding_items([use for use in fast if use.physical_runway in crossing], _span_s)
            yield from _one_user(
                problem,
                exempt,
                (pair for pair in pairs if pair[0].physical_runway != pair[1].physical_runway),
            )


def _span_s(use: _Use) -> tuple[float, float]:
    return use.start_s, use.end_s - TOLERANCE_S


def _takeoffs(problem: Problem, traffic: CheckedTraffic) -> Iterator[_Takeoff]:
    directions = problem.airport.directions
    for journey in traffic.journeys:
        if (flight := journey.flight).departs:
            direction = directions[journey.trajectory.runway]
            place = (direction.name, direction.runway)
            offset_m = float(direction.offset_m(journey.xy[-1]))
            yield _Takeoff(
                flight.movement_id,
                *place,
                journey.end_s,
                flight.runway_s,
                offset_m,
                flight.wake_group,
                False,
                problem.restrictions.extra_gap_s(flight.movement_id),
            )
    for use in problem.demand.runway_uses:
        if use.departs:
            place = (use.runway, directions[use.runway].runway)
            yield _Takeoff(
                use.movement_id, *place, use.runway_s, use.runway_s, use.runway_offset_m, use.wake_group, True
            )


def _roll(rules: Rulebook, takeoff: _Takeoff) -> _Use:
    end_s, interval = takeoff.time_s + rules.takeoff_roll_s, ALWAYS if takeoff.fixed else NEVER
    return _Use(takeoff.movement_id, takeoff.physical_runway, takeoff.time_s, end_s, "taking off", interval)


def _landings(problem: Problem) -> Iterator[_Use]:
    """Every landing at its observed times, planned or not. `Rule.LANDING` holds plans to the same times."""
    landings: list[tuple[Flight | RunwayUse, float]] = [
        *((flight, flight.ready_s) for flight in problem.demand.flights if not flight.departs),
        *((use, use.end_s) for use in problem.demand.runway_uses if not use.departs),
    ]
    for landing, end_s in landings:
        physical_runway = problem.airport.directions[landing.runway].runway
        start_s = landing.runway_s - problem.rules.landing_lead_s
        yield _Use(landing.movement_id, physical_runway, start_s, end_s, "landing", ALWAYS)


def _taxiing_on(problem: Problem, traffic: CheckedTraffic, physical_runway: int) -> Iterator[_Use]:
    """Each unbroken interval that an aircraft spends in the physical runway's clearance zone."""
    clearance_m, legs = problem.rules.runway_clearance_m, traffic.legs
    enters, leaves = shares_inside(
        problem.airport, physical_runway, clearance_m, -_ZONE_SHRINK_M, legs.from_xy, legs.to_xy
    )
    rows = np.flatnonzero(enters < leaves)
    owner, duration_s = legs.owner[rows], legs.end_s[rows] - legs.start_s[rows]
    from_s, to_s = (legs.start_s[rows] + share[rows] * duration_s for share in (enters, leaves))
    opens = np.ones(len(rows), bool)
    opens[1:] = (owner[1:] != owner[:-1]) | (from_s[1:] > to_s[:-1] + TOLERANCE_S)
    columns = owner[opens].tolist(), from_s[opens].tolist(), to_s[np.roll(opens, -1)].tolist()
    for index, start_s, end_s in zip(*columns, strict=True):
        yield _Use(traffic.ids[index], physical_runway, start_s, end_s, "taxiing", traffic.intervals[index])


def _one_user(problem: Problem, exempt: Exempt, pairs: Iterator[tuple[_Use, _Use]]) -> Iterator[Violation]:
    """One violation for each pair of aircraft: the first that is the plan's fault, or else the first."""
    physical_runways = problem.airport.runways
    found: dict[frozenset[str], Violation] = {}
    for first, second in pairs:
        parties = frozenset((first.movement_id, second.movement_id))
        from_s, to_s = second.start_s, min(first.end_s, second.end_s)
        if len(parties) == 1 or to_s - from_s <= TOLERANCE_S:
            continue
        if _may_overlap(exempt, first, second, 0.0) or _may_overlap(exempt, second, first, 0.0):
            continue
        observed = all(use.interval.covers(use.start_s, to_s) for use in (first, second))
        if parties not in found or (found[parties].observed and not observed):
            detail = (
                f"is {second.doing} on {physical_runways[second.physical_runway].name} "
                f"for {to_s - from_s:.2f} s "
                f"while the other is {first.doing} on {physical_runways[first.physical_runway].name}"
            )
            who = second.movement_id, first.movement_id
            found[parties] = Violation(Rule.RUNWAY_OCCUPIED, *who, from_s, detail, observed)
    yield from found.values()


def _may_overlap(exempt: Exempt, leader: _Use, follower: _Use, gap_s: float) -> bool:
    overlap_s = leader.end_s + gap_s - follower.start_s
    allowed_s = exempt.allowed(Constraint.RUNWAY, leader.movement_id, follower.movement_id)
    return any(overlap_s <= each_s + TOLERANCE_S for each_s in allowed_s)


def _clear_in_time(problem: Problem, exempt: Exempt, uses: list[_Use]) -> Iterator[Violation]:
    """start(landing or roll) - end(taxiing on the runway) >= crossing_clear_s"""
    clear_s = problem.runway_model.crossing_clear_s
    for first, second in coinciding_items(uses, lambda use: (use.start_s, use.end_s + clear_s - TOLERANCE_S)):
        gap_s = second.start_s - first.end_s
        applies = first.doing == "taxiing" != second.doing and first.movement_id != second.movement_id
        is_fixed = second.interval == ALWAYS and first.interval.covers(first.start_s, first.end_s)
        if (
            applies
            and gap_s >= -TOLERANCE_S
            and not is_fixed
            and not _may_overlap(exempt, first, second, clear_s)
            and not _may_overlap(exempt, second, first, 0.0)
        ):
            detail = (
                f"is {second.doing} {gap_s:.2f} s after the other leaves the runway, and needs {clear_s:g} s"
            )
            yield Violation(
                Rule.RUNWAY_SPACING, second.movement_id, first.movement_id, second.start_s, detail
            )


def _spacings(problem: Problem, exempt: Exempt, takeoffs: list[_Takeoff]) -> Iterator[Violation]:
    """follower - leader >= the runway model's gap plus the follower's own lag, unless both are fixed"""
    model, users = (
        problem.runway_model,
        list[Flight | RunwayUse]((*problem.demand.flights, *problem.demand.runway_uses)),
    )
    lag_s = {
        each.movement_id: problem.restrictions.extra_gap_s(each.movement_id)
        for each in problem.demand.flights
    }
    landings = [
        _Takeoff(
            each.movement_id,
            each.runway,
            -1,
            each.runway_s,
            each.runway_s,
            0.0,
            LANDING,
            True,
            lag_s.get(each.movement_id, 0.0),
        )
        for each in users
        if not each.departs
    ]
    reach_s = max((each.gap_s for each in model.spacings), default=0.0)
    reach_s += max(lag_s.values(), default=0.0)
    for leader, follower in coinciding_items(
        [*takeoffs, *landings], lambda each: (each.time_s, each.time_s + reach_s)
    ):
        usual_s = model.gap_s(leader.runway, leader.wake_group, follower.runway, follower.wake_group)
        needed_s = min(
            [usual_s, *exempt.allowed(Constraint.SPACING, leader.movement_id, follower.movement_id)]
        )
        gap_s, is_free = follower.time_s - leader.time_s, not (leader.fixed and follower.fixed)
        if (
            is_free
            and needed_s
            and TOLERANCE_S < gap_s + TOLERANCE_S < needed_s + follower.lag_s - TOLERANCE_S
        ):
            detail = (
                f"uses {follower.runway} {gap_s:.2f} s after the other uses {leader.runway}, "
                f"and needs {needed_s + follower.lag_s:.2f} s"
            )
            yield Violation(
                Rule.RUNWAY_SPACING, follower.movement_id, leader.movement_id, follower.time_s, detail
            )


def _takeoff_shifts(takeoffs: list[_Takeoff], max_shift: int) -> Iterator[Violation]:
    planned = [takeoff for takeoff in takeoffs if not takeoff.fixed]
    for seen, (place, takeoff) in enumerate(sorted(enumerate(planned), key=lambda each: each[1].observed_s)):
        if abs(place - seen) > max_shift:
            detail = f"moves {abs(place - seen)} places in the take-off order; the limit is {max_shift}"
            yield Violation(Rule.TAKEOFF_ORDER, takeoff.movement_id, None, takeoff.time_s, detail)


def _takeoff_gaps(rules: Rulebook, exempt: Exempt, takeoffs: list[_Takeoff]) -> Iterator[Violation]:
    """follower - leader >= max(takeoff_gap_s, wake minimum), for every pair"""

    def shadow_s(leader: _Takeoff) -> tuple[float, float]:
        wake_s = max(rules.wake_s.get(leader.wake_group, {}).values(), default=0) + rules.intersection_wake_s
        return leader.time_s, leader.time_s + max(rules.takeoff_gap_s, wake_s)

    for leader, follower in coinciding_items(takeoffs, shadow_s):
        gap_s, wake_s = follower.time_s - leader.time_s, _wake_s(rules, leader, follower)
        rule = Rule.WAKE if wake_s > rules.takeoff_gap_s else Rule.TAKEOFF_GAP
        seen_s = exempt.allowed(Constraint.SPACING, leader.movement_id, follower.movement_id)
        if gap_s < (needed_s := min([max(wake_s, rules.takeoff_gap_s), *seen_s])) - TOLERANCE_S:
            detail = (
                f"takes off from {follower.runway} {gap_s:.2f} s after the other, and needs {needed_s:g} s "
                f"(wake group {follower.wake_group} behind {leader.wake_group})"
            )
            observed = leader.fixed and follower.fixed
            yield Violation(rule, follower.movement_id, leader.movement_id, follower.time_s, detail, observed)


def _wake_s(rules: Rulebook, leader: _Takeoff, follower: _Takeoff) -> float:
    wake_s = rules.wake_s.get(leader.wake_group, {}).get(follower.wake_group, 0.0)
    further_m = follower.offset_m - leader.offset_m
    if wake_s and follower.runway == leader.runway and further_m > rules.intersection_m + TOLERANCE_M:
        return wake_s + rules.intersection_wake_s
    return wake_s


def _takeoff_order(takeoffs: list[_Takeoff]) -> Iterator[Violation]:
    for first, second in pairwise(takeoff for takeoff in takeoffs if not takeoff.fixed):
        if (later_s := first.observed_s - second.observed_s) > 0:
            detail = f"takes off before the other, but was seen to go {later_s:.0f} s after it"
            yield Violation(Rule.TAKEOFF_ORDER, first.movement_id, second.movement_id, first.time_s, detail)
