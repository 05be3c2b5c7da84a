"""Every rule, applied to one plan."""

from collections.abc import Iterator
from datetime import timedelta

from taxitrace.arrays import FloatArray
from taxitrace.taxi.checker import encounters, ends, form, pace, procedures, route, runways, stands
from taxitrace.taxi.checker.exempt import Exempt
from taxitrace.taxi.checker.fixed import fixed_interval
from taxitrace.taxi.checker.journey import Journey, follow
from taxitrace.taxi.checker.lines import Lines
from taxitrace.taxi.checker.traffic import CheckedTraffic
from taxitrace.taxi.checker.violation import InvalidPlanError, Violation
from taxitrace.taxi.plan import Plan
from taxitrace.taxi.problem import Problem

_MOST_LISTED = 20


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every violation, in order of time. A malformed trajectory is reported and judged no further."""
    found, readable = form.screen(problem, plan)
    lines = Lines(problem.airport)
    journeys = [follow(flight, trajectory, lines) for flight, trajectory in readable]
    intervals = []
    for journey in journeys:
        least_s = pace.least_durations_s(problem.motion, lines, journey)
        intervals.append(fixed_interval(problem, journey, least_s))
        found += _of_one(problem, lines, journey, least_s)
    traffic = CheckedTraffic(journeys, intervals, Exempt(problem))
    found += encounters.violations(problem, traffic)
    found += stands.violations(problem, traffic)
    found += runways.violations(problem, traffic)
    return sorted(found, key=lambda violation: violation.time_s)


def check_each_alone(problem: Problem, plan: Plan) -> list[Violation]:
    """The violations that a flight would have with no other traffic."""
    found, readable = form.screen(problem, plan)
    lines = Lines(problem.airport)
    for flight, trajectory in readable:
        journey = follow(flight, trajectory, lines)
        found += _of_one(problem, lines, journey, pace.least_durations_s(problem.motion, lines, journey))
    return found


def _of_one(problem: Problem, lines: Lines, journey: Journey, least_s: FloatArray) -> Iterator[Violation]:
    yield from ends.violations(problem, journey)
    yield from route.violations(problem, lines, journey)
    yield from procedures.violations(problem, journey)
    yield from pace.violations(problem.motion, journey, least_s)


def verify(problem: Problem, plan: Plan) -> list[Violation]:
    """The observed violations. Any other raises `InvalidPlanError`."""
    found = check(problem, plan)
    raise_on_faults(problem, found)
    return found


def raise_on_faults(problem: Problem, found: list[Violation]) -> None:
    faults = [violation for violation in found if not violation.observed]
    if not faults:
        return
    listed = [_describe(problem, fault) for fault in faults[:_MOST_LISTED]]
    if len(faults) > _MOST_LISTED:
        listed.append(f"and {len(faults) - _MOST_LISTED} more")
    heading = f"The plan for scenario {problem.scenario.name!r} breaks the rulebook:"
    raise InvalidPlanError("\n  ".join([heading, *listed]))


def _describe(problem: Problem, violation: Violation) -> str:
    who = " and ".join(filter(None, (violation.movement_id, violation.other_movement_id)))
    clock = f"{problem.epoch + timedelta(seconds=violation.time_s):%H:%M:%S %Z}".strip()
    return f"{violation.rule}: {who} at {clock} ({violation.time_s:.1f} s): {violation.detail}"
