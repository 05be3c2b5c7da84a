"""The path that one flight takes over the network."""

from collections.abc import Iterator

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind
from taxitrace.taxi.checker.journey import ON_EDGE_M, Journey, Journeys, Step
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.seen import BRIEF_M
from taxitrace.taxi.checker.violation import TOLERANCE_M, Rule, Violation
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import END_TOLERANCE_M, OFF_MAP

_LINE_UP_ALLOWANCE_M = 100.0
_NEW_STAND_PUSH_M = 100.0
_TOLERANCE_DEG = 0.01


def violations(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    yield from _on_edges(problem, journeys)
    yield from _off_map(journeys)
    yield from _edge_changes(problem, journeys)
    yield from _one_way(problem, journeys)
    traversals, is_kind = journeys.traversals, journeys.lines.is_kind
    may_be_barred = (
        traversals.pushed | is_kind[EdgeKind.STAND][traversals.arc // 2] | problem.scenario.keeps_routes
    )
    is_new = may_be_barred & (traversals.arc != OFF_MAP)
    seen = [journey.seen.edges for journey in journeys.each]
    taken = zip(traversals.owner[is_new].tolist(), (traversals.arc[is_new] // 2).tolist(), strict=True)
    is_new[is_new] = [edge not in seen[owner] for owner, edge in taken]
    for journey, steps in journeys.taking(is_new):
        yield from _new_edges(problem, journey, steps)
    yield from _along_runways(problem, journeys)
    yield from _pushes_back(journeys)
    for index, journey in enumerate(journeys.each if problem.scenario.keeps_routes else ()):
        edges = (traversals.arc[traversals.of(index)] // 2).tolist()
        for edge in sorted(journey.seen.edges_to_keep.difference(edges)):
            detail = f"leaves out {edge_label(problem.airport, edge)} of its observed route"
            yield journey.breaks(Rule.KEPT_ROUTE, journey.start_s, detail)


def _on_edges(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    legs = journeys.legs
    for index in np.unique(legs.owner[legs.stray_m > ON_EDGE_M + TOLERANCE_M]).tolist():
        leg = legs.first[index] + legs.stray_m[legs.of(index)].argmax()
        detail = f"strays {legs.stray_m[leg]:.1f} m from {edge_label(problem.airport, legs.arc[leg] // 2)}"
        yield journeys.each[index].breaks(Rule.NETWORK, legs.start_s[leg], detail)


def _off_map(journeys: Journeys) -> Iterator[Violation]:
    legs = journeys.legs
    off = np.flatnonzero(legs.moving & (legs.arc == OFF_MAP))
    areas = [journeys.each[index].seen.off_map_area for index in legs.owner[off].tolist()]
    paths = shapely.linestrings(np.stack([legs.from_xy[off], legs.to_xy[off]], axis=1))
    wild = np.zeros(len(legs.owner), dtype=bool)
    wild[off] = ~shapely.covers(np.array(areas, dtype=object), paths)
    length_m = legs.sums(legs.length_m * wild)
    for leg in legs.first_where(wild).tolist():
        detail = (
            f"is off the map for {length_m[legs.owner[leg]]:.1f} m, "
            f"more than {END_TOLERANCE_M:g} m from where it was seen to be"
        )
        yield journeys.each[legs.owner[leg]].breaks(Rule.NETWORK, legs.start_s[leg], detail)


def _edge_changes(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    airport, limit_deg = problem.airport, problem.rules.max_turn_deg
    lines, traversals, arc = journeys.lines, journeys.traversals, journeys.traversals.arc
    joins = (np.diff(traversals.owner) == 0) & (arc[:-1] != OFF_MAP) & (arc[1:] != OFF_MAP)
    reverses = arc[:-1] // 2 == arc[1:] // 2
    jumps = ~reverses & (traversals.node[1:] != lines.arc_nodes[arc[1:], 0])
    on_stand, turn_deg = lines.is_kind[EdgeKind.STAND][arc // 2], lines.turn_deg(arc[:-1], arc[1:])
    is_sharp = (turn_deg > limit_deg + _TOLERANCE_DEG) & ~on_stand[:-1] & ~on_stand[1:]
    for row in np.flatnonzero(joins & (jumps | (reverses | is_sharp) & ~traversals.pushed[:-1])).tolist():
        journey, (before, after) = journeys.each[traversals.owner[row]], traversals.steps(slice(row, row + 2))
        change = f"from {edge_label(airport, before.edge)} to {edge_label(airport, after.edge)}"
        if jumps[row]:
            yield journey.breaks(Rule.NETWORK, after.time_s, f"jumps {change}")
        elif (before.arc, after.arc) not in journey.seen.turns:
            detail = (
                f"makes a U-turn on {edge_label(airport, after.edge)}"
                if reverses[row]
                else f"turns {turn_deg[row]:.0f}° {change}; the limit is {limit_deg:g}°"
            )
            yield journey.breaks(Rule.TURN, after.time_s, detail)


def _one_way(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    arc, one_way = journeys.traversals.arc, journeys.lines.one_way
    barred = (arc % 2 == 1) & one_way[arc // 2] | np.isin(arc, list(problem.restrictions.closed_arcs))
    for journey, steps in journeys.taking(barred & ~journeys.traversals.pushed):
        for step in steps:
            if step.arc not in journey.seen.arcs:
                way = "the wrong way" if step.arc % 2 and one_way[step.edge] else "in a closed direction"
                detail = f"taxis {step.length_m:.0f} m {way} on {edge_label(problem.airport, step.edge)}"
                yield journey.breaks(Rule.ONE_WAY, step.time_s, detail)


def _new_edges(problem: Problem, journey: Journey, unseen: list[Step]) -> Iterator[Violation]:
    """The violations on edges that the flight was not seen on.

    Its own stand's lead-in line is always legal.
    """
    on_lanes = (step for step in unseen if problem.airport.edges[step.edge].kind != EdgeKind.STAND)
    pushed_m = sum(step.length_m for step in on_lanes if step.pushed)
    is_unknown = journey.trajectory.gate != journey.flight.gate or not journey.seen.legs
    may_push = is_unknown and pushed_m <= _NEW_STAND_PUSH_M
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


def _along_runways(problem: Problem, journeys: Journeys) -> Iterator[Violation]:
    """A flight may taxi along a runway only where it was seen to, or in its line-up.

    The line-up is a departure's last traversals on the map, as far as they lie on its own runway.
    """
    airport, traversals, edge = problem.airport, journeys.traversals, journeys.traversals.arc // 2
    numbers = {runway.name: number for number, runway in enumerate(airport.runways)}
    on_runway = journeys.lines.is_kind[EdgeKind.RUNWAY][edge]
    runway = np.array([*(numbers.get(each.name, -1) for each in airport.edges), -1])[edge]
    own = np.array([airport.directions[each.trajectory.runway].runway for each in journeys.each], np.int64)
    elsewhere = (edge != OFF_MAP) & ~(on_runway & (runway == own[traversals.owner]))
    is_past = traversals.so_far(elsewhere) == traversals.sums(elsewhere)[traversals.owner]
    lines_up = journeys.departs[traversals.owner] & on_runway & ~elsewhere & is_past
    for journey, steps in journeys.taking(on_runway & ~lines_up):
        for step in steps:
            if step.edge not in journey.seen.edges:
                detail = f"taxis {step.length_m:.0f} m along runway {airport.edges[step.edge].name}"
                yield journey.breaks(Rule.RUNWAY_TAXI, step.time_s, detail)
    for journey, steps in journeys.taking(lines_up):
        yield from _line_up(problem, journey, steps)


def _line_up(problem: Problem, journey: Journey, steps: list[Step]) -> Iterator[Violation]:
    edges, seen = problem.airport.edges, journey.seen
    length_m = sum(step.length_m for step in steps)
    if length_m > _LINE_UP_ALLOWANCE_M and any(step.edge not in seen.edges for step in steps):
        observed_m = seen.length_on_m({edge for edge in seen.edges if edges[edge].kind == EdgeKind.RUNWAY})
        if length_m > (limit_m := observed_m + _LINE_UP_ALLOWANCE_M) + TOLERANCE_M:
            name = edges[steps[0].edge].name
            detail = f"lines up over {length_m:.0f} m of runway {name}; the limit is {limit_m:.0f} m"
            yield journey.breaks(Rule.RUNWAY_TAXI, steps[0].time_s, detail)


def _pushes_back(journeys: Journeys) -> Iterator[Violation]:
    traversals = journeys.traversals
    for index in np.flatnonzero(journeys.departs & (traversals.sums(traversals.pushed) == 0)).tolist():
        journey = journeys.each[index]
        if (pushed_m := journey.seen.pushback_m()) > BRIEF_M:
            detail = f"has no pushback, but was seen to be pushed {pushed_m:.0f} m"
            yield journey.breaks(Rule.PUSHBACK, journey.start_s, detail)
