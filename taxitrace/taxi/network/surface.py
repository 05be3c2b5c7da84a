"""A problem laid on its network. Every planner starts from a `Surface`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from taxitrace.common.arrays import IntArray
from taxitrace.taxi.model.problem import Order, Problem
from taxitrace.taxi.model.scenario import Scenario
from taxitrace.taxi.network.cells import CellNetwork, build_network
from taxitrace.taxi.network.constraints import ConstraintFinder
from taxitrace.taxi.network.move_sets import MoveSets
from taxitrace.taxi.network.pieces import CellRoute, Cutter
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.timing import Timing
from taxitrace.traffic.demand import Flight


@dataclass(frozen=True, eq=False)
class Surface:
    problem: Problem
    network: CellNetwork
    timing: Timing
    routes: Mapping[str, CellRoute | None]  # by movement: its known route, or None if that is broken
    finder: ConstraintFinder
    move_sets: MoveSets
    routings: tuple[RoutingConstraints, ...]  # of the flights that can be routed, by ready time
    unroutable: Mapping[str, str]  # by movement: why each other flight cannot be routed

    def routing(self, index: int, order: Order) -> RoutingConstraints:
        """A flight's routing constraints under an order, which may name another runway or stand."""
        return _under_order(self.problem, self.finder, self.routings[index].flight, order)

    def held_to(
        self, scenario: Scenario, routes: Mapping[int, IntArray], orders: Mapping[int, Order] | None = None
    ) -> "Surface":
        """A copy in which each flight has one route: its cells in `routes`, or else its reference route."""
        orders = orders or {}
        routings = tuple(
            replace(each.held_to(routes.get(index, each.reference)), order=orders.get(index, Order()))
            for index, each in enumerate(self.routings)
        )
        by_movement = {routings[index].flight.movement_id: order for index, order in orders.items()}
        problem = replace(self.problem, scenario=scenario, orders=by_movement)
        return replace(self, problem=problem, routings=routings)

    def physical_runway(self, runway: str) -> int:
        return self.problem.airport.directions[runway].runway


def lay_out(problem: Problem, like: Surface | None = None) -> Surface:
    """The surface of a problem.

    The network of `like` is reused, so `like` must have the same airport, known routes, rules and closed
    arcs.
    """
    demand, restrictions = problem.demand, problem.restrictions
    flights = sorted(demand.flights, key=lambda flight: (flight.ready_s, flight.movement_id))
    network, routes = (like.network, like.routes) if like else _cut(problem, flights)
    unroutable, usable = {}, {}
    for name in (flight.movement_id for flight in flights):
        if name in restrictions.refused:
            unroutable[name] = restrictions.refused[name]
        elif name not in routes:
            continue
        elif (route := routes[name]) is None:
            unroutable[name] = "its observed route is not connected"
        elif len(route.cells) == route.pushback_count:
            unroutable[name] = "too little of its taxiing was seen"
        else:
            usable[name] = route
    if like and (like.problem.demand.motion, like.problem.time_weight) == (
        demand.motion,
        problem.time_weight,
    ):
        timing = like.timing
    else:
        timing = Timing(network, demand.motion, problem.time_weight)
    finder = (
        like.finder if like and like.finder.serves(problem) else ConstraintFinder(problem, network, usable)
    )
    routings = tuple(
        _under_order(problem, finder, each, problem.orders.get(each.movement_id, Order()))
        for each in flights
        if each.movement_id not in unroutable
    )
    return Surface(problem, network, timing, routes, finder, finder.move_sets, routings, unroutable)


def _cut(problem: Problem, flights: list[Flight]) -> tuple[CellNetwork, Mapping[str, CellRoute | None]]:
    airport, rules, restrictions = problem.airport, problem.rules, problem.restrictions
    cutter = Cutter(airport, rules.runway_clearance_m)
    known = (each.movement_id for each in flights if each.movement_id in restrictions.routes)
    routes = {name: cutter.add_route(restrictions.routes[name].legs) for name in known}
    wingspan_m = max((flight.wingspan_m for flight in flights), default=0.0)
    return build_network(airport, cutter.pieces(), rules, restrictions.closed_arcs, wingspan_m), routes


def _under_order(
    problem: Problem, finder: ConstraintFinder, flight: Flight, order: Order
) -> RoutingConstraints:
    if flight.departs and (problem.scenario.keeps_takeoff_order or problem.scenario.keeps_procedures):
        order = replace(order, takeoff_rank=flight.runway_s)
    found = finder.find(flight, order.runway or flight.runway, order.gate or flight.gate, order.push_side)
    return found if found.order == order else replace(found, order=order)
