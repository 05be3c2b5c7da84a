"""What each flight's taxiing would cost from or to each stand, with no other traffic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.network.cost_to_go import Destination, Router
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface, lay_out

_PUSH_SIDES = 2


def stand_costs(surface: Surface, router: Router, stands: Sequence[str]) -> tuple[FloatArray, IntArray]:
    """By (flight, stand): the least cost, and the `Order.push_side` that gives that cost.

    The cost is infinite where there is no route. A flight that was not seen all the way has a finite cost
    only at its own stand.
    """
    by_side = np.full((_PUSH_SIDES, len(surface.routings), len(stands)), np.inf)
    groups: dict[tuple[bool, bool, int], list[int]] = {}
    for index, each in enumerate(surface.routings):
        if each.gate is not None and not each.settled and not each.partly_unseen:
            groups.setdefault((each.flight.departs, each.pushback_count > 0, each.move_set), []).append(index)
    # Stands are compared for an aircraft that moves as the fleet does, so that many flights share the work.
    flights = tuple(replace(flight, own=None) for flight in surface.problem.demand.flights)
    problem = surface.problem
    restrictions = replace(problem.restrictions, kept_waits_s={})
    surface = lay_out(
        replace(problem, demand=replace(problem.demand, flights=flights), restrictions=restrictions), surface
    )
    for (departs, *_), indexes in groups.items():
        if departs:
            for side in range(_PUSH_SIDES):
                by_side[side, indexes] = _from_stands(surface, router, indexes, stands, side)
        else:
            by_side[0, indexes] = _to_stands(surface, router, indexes, stands)
    costs = by_side.min(axis=0)
    # From its own stand a flight may also use the turns that it was seen to make.
    for index, each in enumerate(surface.routings):
        if each.gate in stands and (alone := router.alone(each)) is not None:
            costs[index, stands.index(each.gate)] = surface.timing.cost(
                each, surface.timing.unimpeded(each, alone.cells)
            )
    return costs, by_side.argmin(axis=0)


class _Beginnings:
    """For some flights: the cost from being ready until leaving each cell of `starts`."""

    def __init__(self, surface: Surface, routings: Sequence[RoutingConstraints]) -> None:
        shape = (len(routings), max([1, *(len(each.starts) for each in routings)]))
        self._cells, self._costs = np.zeros(shape, np.int64), np.full(shape, np.inf)
        for row, each in enumerate(routings):
            head_cost = surface.timing.cost(each, surface.timing.unimpeded(each, each.head))
            start_costs = surface.network.length_m[
                each.starts
            ] + surface.problem.time_weight * surface.timing.start_s(each)
            self._cells[row, : len(each.starts)] = each.starts
            self._costs[row, : len(each.starts)] = head_cost + start_costs

    def least(self, remaining: FloatArray) -> FloatArray:
        return np.asarray((self._costs + remaining[self._cells]).min(axis=1))


def _to_stands(surface: Surface, router: Router, arrivals: list[int], stands: Sequence[str]) -> FloatArray:
    exits = _Beginnings(surface, [surface.routings[index] for index in arrivals])
    move_set, columns = surface.routings[arrivals[0]].move_set, []
    for stand in stands:
        goals, moves = (tuple(each.tolist()) for each in surface.finder.ends.way_in(stand))
        columns.append(exits.least(router.remaining(Destination(goals, moves, move_set))))
    return np.reshape(columns, (len(stands), len(arrivals))).T


def _from_stands(
    surface: Surface, router: Router, departures: list[int], stands: Sequence[str], side: int
) -> FloatArray:
    routings = surface.routings
    # A stand's pushback is the same for every flight that is new to the stand, so any such flight will do.
    strangers = [
        next((i for i in departures if routings[i].gate != stand), departures[0]) for stand in stands
    ]
    ways_out = _Beginnings(
        surface,
        [
            surface.routing(index, Order(gate=stand, push_side=side))
            for index, stand in zip(strangers, stands, strict=True)
        ],
    )
    rows = [ways_out.least(router.remaining(Destination.of(routings[i]))) for i in departures]
    return np.reshape(rows, (len(departures), len(stands)))
