"""The path that one flight takes over the network."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind
from taxitrace.taxi.checker.journey import NO_NODE, ON_EDGE_M, Journey
from taxitrace.taxi.checker.lines import Lines, edge_label
from taxitrace.taxi.checker.seen import BRIEF_M, Seen, seen_of
from taxitrace.taxi.checker.violation import TOLERANCE_M, Rule, Violation
from taxitrace.taxi.problem import END_TOLERANCE_M, OFF_MAP, Problem

_LINE_UP_ALLOWANCE_M = 100.0
_NEW_STAND_PUSH_M = 100.0
_TOLERANCE_DEG = 0.01


@dataclass(slots=True)
class _Step:
    """One of a journey's traversals, with the node and time at which it starts."""

    arc: int
    edge: int
    pushed: bool
    length_m: float
    node: int
    time_s: float


def violations(problem: Problem, lines: Lines, journey: Journey) -> Iterator[Violation]:
    traversals, seen = journey.traversals, seen_of(journey.flight)
    columns = (
        traversals.arc,
        traversals.arc // 2,
        traversals.pushed,
        traversals.length_m,
        traversals.node,
        traversals.leave_s,
    )
    steps = list(map(_Step, *(column.tolist() for column in columns)))
    on_map = [step for step in steps if step.edge != OFF_MAP]
    unseen = [step for step in on_map if step.edge not in seen.edges]
    yield from _on_edges(problem, journey)
    yield from _off_map(journey, seen)
    yield from _edge_changes(problem, lines, journey, seen, steps)
    yield from _one_way(problem, journey, seen, on_map)
    yield from _new_edges(problem, journey, unseen)
    yield from _along_runways(problem, journey, seen, on_map)
    yield from _pushes_back(journey, seen)
    if problem.scenario.keeps_routes:
        for edge in sorted(seen.edges_to_keep() - {step.edge for step in on_map}):
            detail = f"leaves out {edge_label(problem.airport, edge)} of its observed route"
            yield journey.breaks(Rule.KEPT_ROUTE, journey.start_s, detail)


def _on_edges(problem: Problem, journey: Journey) -> Iterator[Violation]:
    leg = journey.stray_m.argmax()
    if journey.stray_m[leg] > ON_EDGE_M + TOLERANCE_M:
        detail = (
            f"strays {journey.stray_m[leg]:.1f} m from {edge_label(problem.airport, journey.arc[leg] // 2)}"
        )
        yield journey.breaks(Rule.NETWORK, journey.time_s[leg], detail)


def _off_map(journey: Journey, seen: Seen) -> Iterator[Violation]:
    legs = journey.moves[journey.arc[journey.moves] == OFF_MAP]
    if not legs.size:
        return
    paths = shapely.linestrings(np.stack([journey.xy[legs], journey.xy[legs + 1]], axis=1))
    if (wild := legs[~shapely.covers(seen.off_map_area, paths)]).size:
        detail = (
            f"is off the map for {journey.length_m[wild].sum():.1f} m, "
            f"more than {END_TOLERANCE_M:g} m from where it was seen to be"
        )
        yield journey.breaks(Rule.NETWORK, journey.time_s[wild[0]], detail)


def _edge_changes(
    problem: Problem, lines: Lines, journey: Journey, seen: Seen, steps: list[_Step]
) -> Iterator[Violation]:
    airport, limit_deg = problem.airport, problem.rules.max_turn_deg
    for before, after in pairwise(steps):
        if OFF_MAP in (before.edge, after.edge):
            continue
        if before.edge == after.edge:
            if not before.pushed and (before.arc, after.arc) not in seen.turns:
                detail = f"makes a U-turn on {edge_label(airport, after.edge)}"
                yield journey.breaks(Rule.TURN, after.time_s, detail)
        elif after.node == NO_NODE or after.node != lines.tails[after.arc]:
            yield journey.breaks(Rule.NETWORK, after.time_s, f"jumps {_change(problem, before, after)}")
        elif (turn_deg := lines.turn_deg(before.arc, after.arc)) > limit_deg + _TOLERANCE_DEG:
            at_stand = lines.is_kind[EdgeKind.STAND][[before.edge, after.edge]].any()
            if not (before.pushed or at_stand or (before.arc, after.arc) in seen.turns):
                detail = (
                    f"turns {turn_deg:.0f}° {_change(problem, before, after)}; the limit is {limit_deg:g}°"
                )
                yield journey.breaks(Rule.TURN, after.time_s, detail)


def _change(problem: Problem, before: _Step, after: _Step) -> str:
    return f"from {edge_label(problem.airport, before.edge)} to {edge_label(problem.airport, after.edge)}"


def _one_way(problem: Problem, journey: Journey, seen: Seen, steps: list[_Step]) -> Iterator[Violation]:
    for step in steps:
        against = step.arc % 2 and problem.airport.edges[step.edge].one_way
        if (against or step.arc in problem.closed_arcs) and not step.pushed and step.arc not in seen.arcs:
            way = "the wrong way" if against else "in a closed direction"
            detail = f"taxis {step.length_m:.0f} m {way} on {edge_label(problem.airport, step.edge)}"
            yield journey.breaks(Rule.ONE_WAY, step.time_s, detail)


def _new_edges(problem: Problem, journey: Journey, unseen: list[_Step]) -> Iterator[Violation]:
    """An edge that the flight was not seen on is always legal if it is its own stand's lead-in line."""
    on_lanes = (step for step in unseen if problem.airport.edges[step.edge].kind != EdgeKind.STAND)
    pushed_m = sum(step.length_m for step in on_lanes if step.pushed)
    may_push = journey.trajectory.gate != journey.flight.gate and pushed_m <= _NEW_STAND_PUSH_M
    for step in unseen:
        edge = problem.airport.edges[step.edge]
        leads_in = edge.kind == EdgeKind.STAND
        if leads_in and edge.name == journey.trajectory.gate:
            continue
        for broken, rule, why in (
            (leads_in, Rule.OTHER_STAND, "another stand's lead-in line"),
            (step.pushed and not may_push, Rule.PUSHBACK, "pushed where it was not seen"),
            (problem.scenario.keeps_routes, Rule.KEPT_ROUTE, "which is not on its observed route"),
        ):
            if broken:
                detail = f"goes {step.length_m:.0f} m on {edge_label(problem.airport, step.edge)}, {why}"
                yield journey.breaks(rule, step.time_s, detail)


def _along_runways(problem: Problem, journey: Journey, seen: Seen, steps: list[_Step]) -> Iterator[Violation]:
    airport, edges = problem.airport, problem.airport.edges
    own_runway = airport.runways[airport.directions[journey.trajectory.runway].runway].name
    taxiing, line_up = steps.copy(), []
    while journey.flight.departs and taxiing:
        edge = edges[taxiing[-1].edge]
        if edge.kind != EdgeKind.RUNWAY or edge.name != own_runway:
            break
        line_up.append(taxiing.pop())
    for step in taxiing:
        if step.edge not in seen.edges and edges[step.edge].kind == EdgeKind.RUNWAY:
            detail = f"taxis {step.length_m:.0f} m along runway {edges[step.edge].name}"
            yield journey.breaks(Rule.RUNWAY_TAXI, step.time_s, detail)
    if any(step.edge not in seen.edges for step in line_up):
        observed_m = seen.length_on_m({edge for edge in seen.edges if edges[edge].kind == EdgeKind.RUNWAY})
        length_m, limit_m = sum(step.length_m for step in line_up), observed_m + _LINE_UP_ALLOWANCE_M
        if length_m > limit_m + TOLERANCE_M:
            detail = f"lines up over {length_m:.0f} m of runway {own_runway}; the limit is {limit_m:.0f} m"
            yield journey.breaks(Rule.RUNWAY_TAXI, line_up[-1].time_s, detail)


def _pushes_back(journey: Journey, seen: Seen) -> Iterator[Violation]:
    if not journey.flight.departs or journey.traversals.pushed.any():
        return
    if (pushed_m := seen.pushback_m()) > BRIEF_M:
        detail = f"has no pushback, but was seen to be pushed {pushed_m:.0f} m"
        yield journey.breaks(Rule.PUSHBACK, journey.start_s, detail)
