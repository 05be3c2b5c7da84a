"""Where and when a flight starts and ends: the stand, the landing and the take-off roll."""

import math
from collections.abc import Iterator

from taxitrace.taxi.checker.journey import Journey
from taxitrace.taxi.checker.seen import NEAR_OBSERVED_M
from taxitrace.taxi.checker.violation import TOLERANCE_M, TOLERANCE_S, Rule, Violation
from taxitrace.taxi.model.problem import Problem

_FULL_LENGTH_M = 300.0


def violations(problem: Problem, journey: Journey) -> Iterator[Violation]:
    yield from _stand_end(problem, journey)
    if journey.flight.departs:
        yield from _ready(journey)
        yield from _roll(problem, journey)
        yield from _entry(problem, journey)
        yield from _earliest_takeoff(problem, journey)
    else:
        yield from _landing(journey)


def _stand_end(problem: Problem, journey: Journey) -> Iterator[Violation]:
    airport, gate = problem.airport, journey.trajectory.gate
    end, verb = (0, "starts") if journey.flight.departs else (-1, "ends")
    if gate is None:
        target, limit_m, name = journey.seen.legs[end].xy[end], NEAR_OBSERVED_M, "where it was seen to"
    else:
        target, limit_m, name = airport.node_xy[airport.stand_by_name[gate].node], TOLERANCE_M, f"gate {gate}"
    if (off_m := math.dist(journey.xy[end], target)) > limit_m:
        yield journey.breaks(Rule.ENDS, journey.time_s[end], f"{verb} {off_m:.1f} m from {name}")


def _ready(journey: Journey) -> Iterator[Violation]:
    ready_s, first_s = journey.flight.ready_s, journey.trajectory.time_s[0]
    if journey.start_s < ready_s - TOLERANCE_S:
        detail = f"moves {ready_s - journey.start_s:.2f} s before it is ready"
        yield journey.breaks(Rule.READY, journey.start_s, detail)
    elif journey.flight.enters_when_ready and journey.start_s > ready_s + TOLERANCE_S:
        detail = f"is held for {journey.start_s - ready_s:.2f} s, but was first seen away from a stand"
        yield journey.breaks(Rule.READY, journey.start_s, detail)
    elif journey.trajectory.gate is not None and abs(first_s - ready_s) > TOLERANCE_S:
        detail = f"is on its stand from {first_s:.2f} s, but is ready at {ready_s:.2f} s"
        yield journey.breaks(Rule.READY, first_s, detail)


def _earliest_takeoff(problem: Problem, journey: Journey) -> Iterator[Violation]:
    limit = problem.restrictions.earliest_takeoffs.get(journey.flight.movement_id)
    if limit and (early_s := limit.seconds - journey.end_s) > TOLERANCE_S:
        yield journey.breaks(
            Rule.TAKEOFF_ORDER, journey.end_s, f"takes off {early_s:.2f} s too soon: {limit.reason}"
        )


def _landing(journey: Journey) -> Iterator[Violation]:
    flight = journey.flight
    for event, planned_s, observed_s in (
        ("touches down", journey.trajectory.runway_s, flight.runway_s),
        ("leaves the runway", journey.start_s, flight.ready_s),
    ):
        if abs(planned_s - observed_s) > TOLERANCE_S:
            detail = f"{event} at {planned_s:.2f} s, but was seen to at {observed_s:.2f} s"
            yield journey.breaks(Rule.LANDING, planned_s, detail)
    exit_xy = flight.exit.xy if flight.exit else journey.seen.legs[0].xy[0]
    if (off_m := math.dist(journey.xy[0], exit_xy)) > NEAR_OBSERVED_M:
        detail = f"leaves the runway {off_m:.1f} m from where it was seen to"
        yield journey.breaks(Rule.ENDS, journey.start_s, detail)


def _roll(problem: Problem, journey: Journey) -> Iterator[Violation]:
    trajectory, needed_s = journey.trajectory, problem.rules.takeoff_roll_s
    direction = problem.airport.directions[trajectory.runway]
    if abs((roll_s := trajectory.time_s[-1] - journey.end_s) - needed_s) > TOLERANCE_S:
        yield journey.breaks(Rule.ROLL, journey.end_s, f"rolls for {roll_s:.2f} s, not {needed_s:g} s")
    if direction.offset_m(trajectory.xy[-1]) < direction.offset_m(journey.xy[-1]) - TOLERANCE_M:
        yield journey.breaks(Rule.ROLL, journey.end_s, f"rolls the wrong way for runway {direction.name}")


def _entry(problem: Problem, journey: Journey) -> Iterator[Violation]:
    """A roll must start on the pavement, or where it was seen to start, with enough runway ahead."""
    airport, flight, xy = problem.airport, journey.flight, journey.xy[-1]
    direction, observed = airport.directions[journey.trajectory.runway], airport.directions[flight.runway]
    offset_m = float(direction.offset_m(xy))
    off_axis_m = math.dist(xy, direction.point_at(min(max(offset_m, 0), direction.length_m)))
    as_seen = direction is observed and any(
        math.dist(xy, leg.xy[-1]) <= NEAR_OBSERVED_M for leg in journey.seen.legs[-1:]
    )
    if off_axis_m > airport.runways[direction.runway].width_m / 2 + TOLERANCE_M and not as_seen:
        detail = f"starts its roll {off_axis_m:.1f} m from the axis of runway {direction.name}"
        yield journey.breaks(Rule.ENDS, journey.end_s, detail)
    ahead_m, observed_ahead_m = direction.length_m - offset_m, observed.length_m - flight.runway_offset_m
    full_length = direction is not observed and offset_m <= _FULL_LENGTH_M + TOLERANCE_M
    if ahead_m < observed_ahead_m - NEAR_OBSERVED_M and not full_length:
        detail = f"has {ahead_m:.0f} m of runway {direction.name} ahead, and had {observed_ahead_m:.0f} m"
        yield journey.breaks(Rule.ROLL, journey.end_s, detail)
