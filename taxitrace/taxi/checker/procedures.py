"""Wingspan limits, the stretches that nobody saw, and the limits of today's procedures."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.taxi.checker.journey import Journey, Journeys
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.seen import BRIEF_M
from taxitrace.taxi.checker.violation import TOLERANCE_S, Rule, Violation
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.traffic.customary import MIN_AIRCRAFT


def violations(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    traversals = journeys.traversals
    yield from _wingspans(problem, journeys)
    for index, journey in enumerate(journeys.each):
        yield from _delay(problem, journey)
        if any(leg.unseen for leg in journey.seen.legs):
            yield from _unseen_stretches(problem, journey, traversals.times_s(index))
        if problem.scenario.keeps_procedures:
            arcs = traversals.arc[traversals.of(index)].tolist()
            yield from _customary(problem, journey, arcs, traversals.times_s(index))


def _wingspans(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    traversals, lines, edge = journeys.traversals, journeys.lines, journeys.traversals.arc // 2
    wingspan_m = np.array([journey.flight.wingspan_m for journey in journeys.each])
    is_too_large = wingspan_m[traversals.owner] > lines.max_wingspan_m[edge]
    for journey, steps in journeys.taking(
        is_too_large & ~traversals.pushed & ~lines.is_kind[EdgeKind.STAND][edge]
    ):
        for step in {each.arc: each for each in steps}.values():
            if step.edge not in journey.seen.edges:
                label, limit_m = edge_label(problem.airport, step.edge), lines.max_wingspan_m[step.edge]
                yield journey.breaks(
                    Rule.WINGSPAN, step.time_s, f"is too wide for {label}, which takes {limit_m:g} m"
                )


def _unseen_stretches(problem: Problem, journey: Journey, times_s: dict[int, float]) -> Iterator[Violation]:
    for leg in journey.seen.legs:
        is_taken = 2 * leg.edge in times_s or 2 * leg.edge + 1 in times_s
        if leg.unseen and abs(leg.to_m - leg.from_m) > BRIEF_M and not is_taken:
            detail = f"leaves out {edge_label(problem.airport, leg.edge)}, where it was not seen"
            yield journey.breaks(Rule.KEPT_ROUTE, journey.start_s, detail)


def _delay(problem: Problem, journey: Journey) -> Iterator[Violation]:
    limit = problem.restrictions.latest_ends.get(journey.flight.movement_id)
    if limit and (late_s := journey.end_s - limit.seconds) > TOLERANCE_S:
        yield journey.breaks(Rule.MAX_DELAY, journey.end_s, f"ends {late_s:.2f} s too late: {limit.reason}")


def _customary(
    problem: Problem, journey: Journey, arcs: list[int], times_s: dict[int, float]
) -> Iterator[Violation]:
    """Each arc and turn must be on the known route, or used by enough aircraft at least as large."""
    flight, airport, seen = journey.flight, problem.airport, journey.seen
    custom = problem.restrictions.customary.configurations[
        problem.restrictions.customary.position_at(flight.runway_s)
    ]

    def is_custom(wingspans_m: tuple[float, ...]) -> bool:
        return sum(each_m >= flight.wingspan_m for each_m in wingspans_m) >= MIN_AIRCRAFT

    for arc in times_s.keys() - seen.arcs:
        if not is_custom(custom.arcs.get(arc, ())):
            detail = f"uses {edge_label(airport, arc // 2)} in a way that too few of its size were seen to"
            yield journey.breaks(Rule.CUSTOMARY, times_s[arc], detail)
    for turn in pairwise(arcs):
        if (
            OFF_MAP not in turn
            and turn[0] != turn[1]
            and turn not in seen.turns
            and not is_custom(custom.turns.get(turn, ()))
        ):
            before, after = (edge_label(airport, arc // 2) for arc in turn)
            detail = f"turns from {before} to {after}, as too few of its size were seen to"
            yield journey.breaks(Rule.CUSTOMARY, times_s[turn[1]], detail)
