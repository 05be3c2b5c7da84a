"""What a closure leaves open to each flight."""

from dataclasses import replace

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import KnownRoute
from taxitrace.taxi.model.scenario import ROUTING
from taxitrace.taxi.network.cost_to_go import COST, Destination, Router
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface, lay_out

# For each way round: what a metre off the customary network counts as, and what oncoming traffic adds.
# The shortest way may run against a stream, and a few seconds more can cost a take-off its slot.
_PENALTIES = ((1.0, 0.0), (3.0, 0.0), (1.0, 10.0), (3.0, 10.0), (3.0, 100.0))


def with_guesses_released(surface: Surface, is_closed: BoolArray) -> Problem:
    """The problem with the unseen stretches free to change, for each flight whose head meets the closure.

    Otherwise a route is kept up to its last unseen stretch.
    """
    restrictions = surface.problem.restrictions
    freed = {
        name: KnownRoute(tuple(leg._replace(unseen=False) for leg in restrictions.routes[name].legs))
        for each in surface.routings
        if each.partly_unseen and blocked(each, each.head, is_closed).any()
        for name in [each.flight.movement_id]
    }
    return replace(
        surface.problem, restrictions=replace(restrictions, routes={**restrictions.routes, **freed})
    )


def blocked(routing: RoutingConstraints, cells: IntArray, is_closed: BoolArray) -> BoolArray:
    """By cell of a path: whether the cell is closed. A tug may push against a one-way closure."""
    found: BoolArray = is_closed[cells]
    found[: routing.pushback_count] &= is_closed[cells[: routing.pushback_count] ^ 1]
    return found


def closed_surface(surface: Surface, is_closed: BoolArray) -> Surface:
    """A surface on which no flight may enter a closed cell, even if it was seen to. Heads do not change."""
    may_make = ~is_closed[surface.network.moves.to_cell]
    move_sets = replace(surface.move_sets, open=tuple(each & may_make for each in surface.move_sets.open))
    routings = tuple(
        replace(
            each,
            starts=each.starts[~is_closed[each.starts]],
            own_moves=each.own_moves[may_make[each.own_moves]],
        )
        for each in surface.routings
    )
    return replace(surface, move_sets=move_sets, routings=routings)


def find_ways_round(
    surface: Surface, is_closed: BoolArray
) -> tuple[dict[str, list[IntArray]], dict[str, str]]:
    """For the flights seen on the closure: the routes round it, and a reason for each flight with none."""
    free = closed_surface(lay_out(replace(surface.problem, scenario=ROUTING), surface), is_closed)
    usual, router = Router(surface), Router(free)
    plain_m, oncoming = router.weights[COST].copy(), _oncoming(surface, is_closed)
    routes: dict[str, list[IntArray]] = {}
    reasons = {}
    for routing, unbound in zip(surface.routings, free.routings, strict=True):
        if not blocked(routing, routing.reference, is_closed).any():
            continue
        name = routing.flight.movement_id
        if not blocked(routing, routing.head, is_closed).any():
            is_usual = usual.allowed(routing.move_set, routing.own_moves)
            for unusual, against in _PENALTIES:
                router.weights[COST] = plain_m * (np.where(is_usual, 1.0, unusual) + against * oncoming)
                if (
                    route := router.best_route(unbound, router.to_goals(Destination.of(unbound)))
                ) is not None:
                    routes.setdefault(name, []).append(route)
        if name not in routes:
            reasons[name] = _why_none(surface, routing, is_closed)
    return routes, reasons


def _oncoming(surface: Surface, is_closed: BoolArray) -> FloatArray:
    """By move: the traffic that still comes the other way, as a share of that on the busiest cell."""
    passes = np.zeros(len(is_closed))
    for each in surface.routings:
        passes[each.reference] += not is_closed[each.reference].any()
    return np.asarray(passes[surface.network.moves.to_cell ^ 1] / passes.max(initial=1))


def with_routes_allowed(surface: Surface, routes: dict[str, list[IntArray]]) -> Surface:
    """A surface on which each flight may also take its `routes`, customary or not."""
    routings = []
    for each in surface.routings:
        for route in routes.get(each.flight.movement_id, ()):
            rest = route[len(each.head) :]
            moves = surface.network.moves.along(rest)
            moves = moves[~surface.move_sets.open[each.move_set][moves]]
            each = replace(
                each, starts=np.union1d(each.starts, rest[:1]), own_moves=np.union1d(each.own_moves, moves)
            )
        routings.append(each)
    return replace(surface, routings=tuple(routings))


def _why_none(surface: Surface, routing: RoutingConstraints, is_closed: BoolArray) -> str:
    flight, cells = routing.flight, routing.reference
    shut = blocked(routing, cells, is_closed)
    if (shut & surface.network.is_kind(EdgeKind.STAND)[cells]).any():
        return "its stand is closed"
    if shut[: routing.pushback_count].any():
        return "it is pushed back onto the closure"
    if shut[: len(routing.head)].any():
        return "its track begins on the closure" if flight.departs else "its runway exit is closed"
    if flight.departs:
        start = "from its pushback " * bool(routing.pushback_count)
        return f"no open way leads {start}to an entry with as much runway ahead"
    if flight.gate is None:
        return "no open way leads to where its track ends"
    return "no open way leads to its stand"
