"""Random planning problems on any airport. Routes are legal but roundabout; times ignore conflicts."""

import itertools
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from shapely.ops import substring

from taxitrace.airport.model import EdgeKind
from taxitrace.airport.turns import find_turns
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Constraint, Exemption, KnownRoute, Leg, Limit
from taxitrace.taxi.network.surface import lay_out
from taxitrace.traffic.demand import Demand, Flight, OwnMotion

EPOCH = datetime(2024, 5, 1, tzinfo=UTC)
TYPES = [("D", 35.8), ("D", 34.1), ("D", 35.8), ("B", 64.8), ("C", 47.6), ("E", 28.7)]


def leg(airport, arc, skip_m=0.0, keep_m=None, pushback=False):
    length_m = airport.edges[arc // 2].length_m
    end_m = length_m if keep_m is None else min(keep_m, length_m)
    xy = shapely.get_coordinates(substring(shapely.LineString(airport.arc_xy(arc)), skip_m, end_m))
    from_m, to_m = (length_m - skip_m, length_m - end_m) if arc % 2 else (skip_m, end_m)
    return Leg(arc // 2, from_m, to_m, xy, pushback)


class Routes:
    def __init__(self, airport, rng):
        self.airport, self.rng, self.turns = airport, rng, find_turns(airport)
        self.kind = np.repeat([edge.kind for edge in airport.edges], 2)
        self.name = np.repeat([edge.name for edge in airport.edges], 2)
        self.shared = (self.kind != EdgeKind.STAND) & (self.kind != EdgeKind.RUNWAY)

    def _between(self, starts, ends, allowed):
        turns = self.turns
        usable = turns.legal & allowed[turns.to_arc] & (self.kind[turns.from_arc] != EdgeKind.RUNWAY)
        weight = self.airport.edge_length_m.repeat(2) * self.rng.uniform(1, 4, len(allowed))
        ends_of_moves = (turns.from_arc[usable], turns.to_arc[usable])
        graph = csr_array((weight[ends_of_moves[1]], ends_of_moves), shape=(len(allowed),) * 2)
        cost, before, _ = dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)
        arcs = [int(ends[cost[ends].argmin()])]
        if np.isinf(cost[arcs[0]]):
            return None
        while before[arcs[-1]] >= 0:
            arcs.append(int(before[arcs[-1]]))
        return arcs[::-1]

    def _along(self, direction):
        """The runway's arcs in this direction, and where each starts."""
        tail_m, head_m = (direction.offset_m(self.airport.node_xy[ends]) for ends in self.airport.arc_nodes.T)
        on_it = (self.kind == EdgeKind.RUNWAY) & (self.name == self.airport.runways[direction.runway].name)
        return np.flatnonzero(on_it & (head_m > tail_m)), tail_m

    def departure(self, stand, direction):
        airport = self.airport
        own = (self.kind == EdgeKind.STAND) & (self.name == stand.name)
        along, tail_m = self._along(direction)
        entries = along[tail_m[along] < self.rng.choice([0.12, 0.4]) * direction.length_m]
        starts = np.flatnonzero(own & (airport.arc_nodes[:, 0] == stand.node))
        allowed = self.shared | own | np.isin(np.arange(len(own)), entries)
        arcs = starts.size and entries.size and self._between(starts, entries, allowed)
        if not arcs:
            return None
        pushes = self.rng.random() < 0.85
        legs = [leg(airport, arc, pushback=pushes and own[arc]) for arc in arcs[:-1]]
        return (*legs, leg(airport, arcs[-1], keep_m=30.0))

    def arrival(self, stand, direction):
        airport, turns = self.airport, self.turns
        own = (self.kind == EdgeKind.STAND) & (self.name == stand.name)
        along, tail_m = self._along(direction)
        exits = turns.to_arc[turns.legal & np.isin(turns.from_arc, along) & self.shared[turns.to_arc]]
        exits = exits[tail_m[exits] > 0.45 * direction.length_m]
        ends = np.flatnonzero(own & (airport.arc_nodes[:, 1] == stand.node))
        arcs = exits.size and ends.size and self._between([self.rng.choice(exits)], ends, self.shared | own)
        if not arcs:
            return None
        pavement = airport.runways[direction.runway].polygon()
        while pavement.covers(shapely.Point(airport.arc_xy(arcs[0])[-1])):
            arcs.pop(0)
        first = shapely.LineString(airport.arc_xy(arcs[0]))
        skip_m = first.intersection(pavement).length
        return (leg(airport, arcs[0], skip_m), *(leg(airport, arc) for arc in arcs[1:]))


def random_problem(airport, seed, count, span_s, runways=None, **fields):
    """About `count` flights. Each stand sees arrivals and departures in turn; landings are 100 s apart."""
    rng = np.random.default_rng(seed)
    routes = Routes(airport, rng)
    names = [runway.directions[seed % 2] for runway in airport.runways]
    landing, leaving = runways or (names, names)
    free_s, is_taken, landed_s, flights, known = {}, {}, -np.inf, [], {}
    for number, ready_s in enumerate(np.sort(rng.uniform(0, span_s, count)).round(1).tolist()):
        idle = [stand for stand in airport.stands if free_s.get(stand.name, 0) <= ready_s]
        if not idle:
            continue
        stand = idle[rng.integers(len(idle))]
        departs = is_taken.get(stand.name, rng.random() < 0.5)
        direction = airport.directions[str(rng.choice(leaving if departs else landing))]
        route = routes.departure(stand, direction) if departs else routes.arrival(stand, direction)
        if route is None:
            continue
        taxi_s = sum(abs(each.to_m - each.from_m) for each in route) / 7
        group, span_m = TYPES[rng.integers(len(TYPES))]
        if departs:
            runway_s, stand_s = ready_s + taxi_s + 200, ready_s
            offset_m = float(direction.offset_m(route[-1].xy[-1]))
        else:
            landed_s = ready_s = max(ready_s, landed_s + 100)
            runway_s, stand_s, offset_m = ready_s - 45, ready_s + taxi_s, 400.0
        free_s[stand.name], is_taken[stand.name] = stand_s + 400, not departs
        times = (ready_s, runway_s, stand_s)
        known[f"F{number}"] = KnownRoute(route)
        flights.append(
            Flight(
                f"F{number}",
                bool(departs),
                direction.name,
                stand.name,
                *times,
                offset_m,
                group,
                span_m,
            )
        )
    return changed(Problem(airport, Demand(EPOCH, tuple(flights))), routes=known, **fields)


def changed(problem, **fields):
    """As `replace`, for fields of the problem, of its demand and of its restrictions."""
    for part in ("demand", "restrictions"):
        own = {name: fields.pop(name) for name in vars(getattr(problem, part)) if name in fields}
        problem = replace(problem, **{part: replace(getattr(problem, part), **own)}) if own else problem
    return replace(problem, **fields)


def as_observed(problem, seed):
    """With all that calibration adds: own motion, kept waits, limits on take-offs, and exemptions."""
    rng, flights, kept_s, lags, earliest = np.random.default_rng(seed), [], {}, {}, {}
    for each in lay_out(problem).routings:
        flight, cells = each.flight, each.reference
        name, own = (
            flight.movement_id,
            OwnMotion(rng.uniform(0.7, 1.4), *rng.uniform(30, 90, 2), rng.uniform(0, 20)),
        )
        flights.append(replace(flight, own=own))
        kept_s[name] = np.zeros(len(cells))
        kept_s[name][rng.integers(len(cells) // 3, 2 * len(cells) // 3)] = rng.choice([0, 40])
        if flight.departs:
            lags[name] = Limit(rng.choice([0.0, 15.0]), "")
            earliest[name] = Limit(flight.runway_s - rng.uniform(100, 400), "")
    allowed = {Constraint.SEPARATION: 20.0, Constraint.JUNCTION: 5.0, Constraint.SPACING: 50.0}
    exemptions = tuple(
        Exemption(rule, one.movement_id, other.movement_id, 0.0, figure)
        for one, other in itertools.permutations(flights, 2)
        for rule, figure in allowed.items()
        if rng.random() < 0.3 and abs(one.ready_s - other.ready_s) < 300
    )
    limits = {"kept_waits_s": kept_s, "takeoff_lags": lags, "earliest_takeoffs": earliest}
    return changed(problem, flights=tuple(flights), exemptions=exemptions, **limits)


def legs_of(problem, flight):
    return problem.restrictions.routes[flight.movement_id].legs


def rerouted(problem, flight, legs):
    return changed(problem, routes={**problem.restrictions.routes, flight.movement_id: KnownRoute(legs)})
