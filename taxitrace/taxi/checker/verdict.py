"""Every rule, applied to one plan."""

from collections.abc import Iterator
from datetime import timedelta

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.checker import encounters, ends, form, pace, procedures, route, runways, stands
from taxitrace.taxi.checker.exempt import Exempt
from taxitrace.taxi.checker.fixed import fixed_intervals
from taxitrace.taxi.checker.journey import Journeys
from taxitrace.taxi.checker.traffic import CheckedTraffic
from taxitrace.taxi.checker.violation import InvalidPlanError, Violation
from taxitrace.taxi.model.plan import Plan
from taxitrace.taxi.model.problem import Problem

_MOST_LISTED = 20


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every violation, in order of time. A malformed trajectory is reported and judged no further."""
    found, readable = form.screen(problem, plan)
    journeys = Journeys(problem, readable)
    least_s = pace.least_durations_s(problem.demand.motion, journeys)
    found += _of_each(problem, journeys, least_s)
    traffic = CheckedTraffic(journeys, fixed_intervals(problem, journeys, least_s), Exempt(problem))
    found += encounters.violations(problem, traffic)
    found += stands.violations(problem, traffic)
    found += runways.violations(problem, traffic)
    return sorted(found, key=lambda violation: violation.time_s)


def check_each_alone(problem: Problem, plan: Plan) -> list[Violation]:
    """The violations that a flight would have with no other traffic."""
    found, readable = form.screen(problem, plan)
    journeys = Journeys(problem, readable)
    return [*found, *_of_each(problem, journeys, pace.least_durations_s(problem.demand.motion, journeys))]


def _of_each(problem: Problem, journeys: Journeys, least_s: FloatArray) -> Iterator[Violation]:
    for journey in journeys.each:
        yield from ends.violations(problem, journey)
    yield from route.violations(problem, journeys)
    yield from procedures.violations(problem, journeys)
    yield from pace.violations(problem, journeys, least_s)


def verify(problem: Problem, plan: Plan) -> list[Violation]:
    """Raise `InvalidPlanError` if the plan is at fault. Returns the violations that no plan could avoid."""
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
    clock = f"{problem.demand.epoch + timedelta(seconds=violation.time_s):%H:%M:%S %Z}".strip()
    return f"{violation.rule}: {who} at {clock} ({violation.time_s:.1f} s): {violation.detail}"
