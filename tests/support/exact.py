"""The optimum of a small problem: every combination of routes, each timed by a MILP with no horizon."""

import itertools

import numpy as np
import pyomo.core as pyo
import shapely
from scipy import ndimage

from taxitrace.common.solver import solve
from taxitrace.taxi.network.cost_to_go import COST, Destination, Router, cost_to_go

BIG_S = 4000.0


def optimum(surface, at_most):
    """`at_most` is the cost of some plan. Stands must differ, and runways must not meet."""
    router = Router(surface)
    alone = cost_to_go(surface).least[:, COST].tolist()
    spare = at_most - sum(alone) + 1
    choices = [
        routes(surface, router, each, cost + spare)
        for each, cost in zip(surface.routings, alone, strict=True)
    ]
    best = np.inf
    for combination in sorted(
        itertools.product(*choices), key=lambda chosen: sum(cost for cost, _ in chosen)
    ):
        if sum(cost for cost, _ in combination) < min(best, at_most + 1):
            best = min(best, timed_cost(surface, [cells for _, cells in combination]))
    return best


def routes(surface, router, routing, limit):
    """Every legal route that costs no more than `limit` on an empty airport."""

    def cost(cells):
        return surface.timing.cost(routing, surface.timing.unimpeded(routing, np.array(cells)))

    if routing.settled:
        return [(cost(routing.head), routing.head)]
    moves, allowed = surface.network.moves, router.allowed(routing.move_set, routing.own_moves)
    remaining = min(routing.pace, 1) * router.remaining(Destination.of(routing))
    found, growing = [], [[*routing.head, start] for start in routing.starts]
    while growing:
        cells = growing.pop()
        if cost(cells) + remaining[cells[-1]] <= limit:
            if cells[-1] in routing.goals:
                found.append((cost(cells), np.array(cells)))
            out = moves.out_of(cells[-1])
            growing += [[*cells, cell] for cell in moves.to_cell[out[allowed[out]]]]
    return found


def timed_cost(surface, paths):
    model = pyo.ConcreteModel()
    model.rules, model.first = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
    model.time_s = pyo.VarList(bounds=(-BIG_S / 4, BIG_S / 2))
    movers = [Mover(model, surface, *pair) for pair in zip(surface.routings, paths, strict=True)]
    for one, other in itertools.combinations(movers, 2):
        for ahead, behind in clashes(surface, one, other):
            first = model.first.add()
            for end_s, start_s in ahead:
                model.rules.add(end_s <= start_s + BIG_S * (1 - first))
            for end_s, start_s in behind:
                model.rules.add(end_s <= start_s + BIG_S * first)
    since_ready_s = sum(mover.time_s[-1] - mover.flight.ready_s for mover in movers)
    distance_m = sum(surface.network.length_m[cells].sum() for cells in paths)
    model.cost = pyo.Objective(expr=distance_m + surface.problem.time_weight * since_ready_s)
    return solve(model).objective


class Mover:
    def __init__(self, model, surface, routing, cells):
        network, rules, flight = surface.network, surface.problem.rules, routing.flight
        self.flight, self.physical_runway, self.zones = (
            flight,
            surface.physical_runway(routing.runway),
            network.zones[cells],
        )
        self.time_s = time_s = [model.time_s.add() for _ in range(len(cells) + 1)]
        earliest_s = surface.timing.unimpeded(routing, cells).enter_s.tolist()
        model.rules.add(time_s[0] >= flight.ready_s)
        for step, (enter, leave) in enumerate(itertools.pairwise(time_s)):
            model.rules.add(leave - enter >= earliest_s[step + 1] - earliest_s[step])
        if limit := surface.problem.restrictions.earliest_takeoffs.get(flight.movement_id):
            model.rules.add(time_s[-1] >= limit.seconds)
        if not flight.departs:
            model.rules.add(time_s[routing.fixed_count] <= earliest_s[routing.fixed_count] + 1e-6)
        vertices = np.r_[network.tail[cells[0]], network.head[cells]]
        xy, pause_s = (
            network.vertex_xy[vertices],
            np.r_[0, surface.timing.pause_s(routing, len(cells))].tolist(),
        )
        self.lines = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        self.junctions = [
            (vertex, time_s[step] - pause_s[step], time_s[step])
            for step, vertex in enumerate(vertices)
            if network.vertex_is_junction[vertex]
        ]
        self.offset_m = surface.problem.airport.directions[routing.runway].offset_m(xy[-1])
        self.roll_s = (flight.runway_s - rules.landing_lead_s, flight.ready_s)
        if flight.departs:
            self.roll_s = (time_s[-1], time_s[-1] + rules.takeoff_roll_s)


def clashes(surface, one, other):
    """Each is two lists of (earlier, later) times. One of the two lists must hold."""
    rules = surface.problem.rules
    apart_m = max(rules.separation_m, (one.flight.wingspan_m + other.flight.wingspan_m) / 2)
    apart_m = min(allowed(surface, "separation", *pair, apart_m) for pair in ((one, other), (other, one)))
    near = shapely.distance(one.lines[:, None], other.lines) < apart_m
    # Aircraft cannot change places within one connected patch of clashing steps.
    patches, count = ndimage.label(near | (one.zones[:, None] & other.zones > 0))
    for patch in range(1, count + 1):
        steps = np.argwhere(patches == patch).tolist()
        yield (
            [(one.time_s[mine + 1], other.time_s[theirs]) for mine, theirs in steps],
            [(other.time_s[theirs + 1], one.time_s[mine]) for mine, theirs in steps],
        )
    for mine, theirs in itertools.product(one.junctions, other.junctions):
        if mine[0] == theirs[0]:
            ahead_s, behind_s = (
                allowed(surface, "junction", *pair, rules.junction_gap_s)
                for pair in ((one, other), (other, one))
            )
            yield [(mine[2] + ahead_s, theirs[1])], [(theirs[2] + behind_s, mine[1])]
    for roller, taxier in ((one, other), (other, one)):
        for step in np.flatnonzero(taxier.zones >> roller.physical_runway & 1):
            yield [(roller.roll_s[1], taxier.time_s[step])], [(taxier.time_s[step + 1], roller.roll_s[0])]
    if one.physical_runway == other.physical_runway and (one.flight.departs or other.flight.departs):
        yield [(one.roll_s[1], other.roll_s[0])], [(other.roll_s[1], one.roll_s[0])]
    if one.physical_runway == other.physical_runway and one.flight.departs and other.flight.departs:
        yield [takeoff_gap(surface, one, other)], [takeoff_gap(surface, other, one)]


def takeoff_gap(surface, leader, follower):
    rules, lags = surface.problem.rules, surface.problem.restrictions.takeoff_lags
    wake_s = rules.wake_s.get(leader.flight.wake_group, {}).get(follower.flight.wake_group, 0)
    if wake_s and follower.offset_m - leader.offset_m > rules.intersection_m:
        wake_s += rules.intersection_wake_s
    gap_s = allowed(surface, "spacing", leader, follower, max(wake_s, rules.takeoff_gap_s))
    lag_s = lags[name].seconds if (name := follower.flight.movement_id) in lags else 0
    return leader.time_s[-1] + gap_s + lag_s, follower.time_s[-1]


def allowed(surface, rule, leader, follower, usual):
    """The exemptions of these problems hold everywhere."""
    key = rule, leader.flight.movement_id, follower.flight.movement_id
    exemptions = surface.problem.restrictions.exemptions
    return min(
        [usual, *(each.allowed for each in exemptions if (each.rule, each.leader, each.follower) == key)]
    )
