"""Wingspan limits, the stretches that nobody saw, and the limits of today's procedures."""

from collections.abc import Iterator
from itertools import pairwise

from taxitrace.airport.model import EdgeKind
from taxitrace.taxi.checker.journey import Journey
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.seen import BRIEF_M, Seen, seen_of
from taxitrace.taxi.checker.violation import TOLERANCE_S, Rule, Violation
from taxitrace.taxi.customary import MIN_AIRCRAFT
from taxitrace.taxi.problem import OFF_MAP, Problem


def violations(problem: Problem, journey: Journey) -> Iterator[Violation]:
    flight, airport, seen, traversals = (
        journey.flight,
        problem.airport,
        seen_of(journey.flight),
        journey.traversals,
    )
    times_s = dict(zip(traversals.arc.tolist(), traversals.leave_s.tolist(), strict=False))
    times_s.pop(OFF_MAP, None)
    for leg in flight.route:
        if (
            leg.unseen
            and abs(leg.to_m - leg.from_m) > BRIEF_M
            and not times_s.keys() & {2 * leg.edge, 2 * leg.edge + 1}
        ):
            detail = f"leaves out {edge_label(airport, leg.edge)}, where it was not seen"
            yield journey.breaks(Rule.KEPT_ROUTE, journey.start_s, detail)
    for arc in set(traversals.arc[~traversals.pushed].tolist()) - {OFF_MAP}:
        edge = airport.edges[arc // 2]
        is_too_large = edge.max_wingspan_m and flight.wingspan_m > edge.max_wingspan_m
        if is_too_large and edge.kind != EdgeKind.STAND and arc // 2 not in seen.edges:
            detail = f"is too wide for {edge_label(airport, arc // 2)}, which takes {edge.max_wingspan_m:g} m"
            yield journey.breaks(Rule.WINGSPAN, times_s[arc], detail)
    if problem.scenario.keeps_procedures:
        yield from _customary(problem, journey, seen, times_s)
        if (replay_s := problem.replay_s.get(flight.movement_id)) is not None and (
            late_s := journey.end_s - replay_s[-1]
        ) > problem.max_delay_s + TOLERANCE_S:
            yield journey.breaks(
                Rule.MAX_DELAY, journey.end_s, f"ends {late_s:.0f} s later than in the replay"
            )


def _customary(
    problem: Problem, journey: Journey, seen: Seen, times_s: dict[int, float]
) -> Iterator[Violation]:
    """Each direction and turn was its own, or that of enough aircraft of its size or larger."""
    flight, airport, arcs = journey.flight, problem.airport, journey.traversals.arc.tolist()
    custom = problem.customary.configurations[problem.customary.position_at(flight.runway_s)]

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
