"""The likeliest connected path through the network for a line of points (Viterbi's algorithm).

A state is a place on an arc near the point, or the point itself, off the map. A path pays for each point's
distance from it, for its length and for its turns, so it takes no spur or loop that the points do not demand.
"""

import math
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled, inner
from taxitrace.common.heap import heap_pop, heap_push
from taxitrace.extract.network import COST_PER_M, MatchingGraph

OFF_MAP = -1
_OFF_MAP_COST_PER_M = 2.2 * COST_PER_M
_UNSEEN_OFF_MAP_COST_PER_M = 5 * COST_PER_M  # no point shows that the map is wrong
_LEAVE_MAP_COST = 8.0
_SLIP_COST_PER_M = 3 * COST_PER_M
_SEARCH_COST = 35.0
_FIRST_SEARCH_COST = 4.0  # the next point is mostly a few metres on


class _Spread(NamedTuple):
    """The state of Dijkstra's algorithm. Arrays are by arc, but for the heap."""

    entry_cost: FloatArray
    origin: IntArray  # the state that it was reached from
    previous: IntArray  # the arc before, or -1
    touched: IntArray  # a list of the arcs that have a cost
    keys: FloatArray
    items: IntArray  # an arc, or the complement of a state


@compiled
def _new_spread(network: MatchingGraph, states: int) -> _Spread:
    arcs, room = len(network.cost_per_m), 3 * len(network.turn_arc) + states
    origin, previous, touched = np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    return _Spread(np.full(arcs, np.inf), origin, previous, touched, np.empty(room), np.empty(room, np.int64))


@compiled
def best_states(
    network: MatchingGraph,
    arc: IntArray,
    along_m: FloatArray,
    state_xy: FloatArray,
    misfit: FloatArray,
    reversal_cost: FloatArray,
    step_costs: FloatArray,
    step_kind: IntArray,
) -> tuple[IntArray, IntArray]:
    """For each point, the state in which the path reaches it and the one in which it leaves.

    Arrays are by point and state. States 2k and 2k + 1 are the two ways along one edge, between which
    the path may reverse. The last state is off the map. An unused state has an infinite misfit.
    The step to a point costs `step_costs[step_kind[point]]` for each metre of each arc.
    """
    points, states = arc.shape
    off = states - 1
    came_from = np.zeros((points, states), dtype=np.int64)
    reached_as = np.zeros((points, states), dtype=np.int64)
    spread = _new_spread(network, states)
    entry_cost, origin = spread.entry_cost, spread.origin
    cost, arriving = np.zeros(states), np.zeros(states)
    for point in range(points):
        if point:
            step_m = _apart_m(state_xy, point, off, off)
            per_m = step_costs[step_kind[point]]
            off_map_per_m = _UNSEEN_OFF_MAP_COST_PER_M if step_kind[point] else _OFF_MAP_COST_PER_M
            limit = -np.inf
            for state in range(states):
                here, best, source = arc[point, state], np.inf, off
                for last in range(states if misfit[point, state] < np.inf else 0):
                    if state == off or last == off:
                        direct = off_map_per_m * _apart_m(state_xy, point, last, state)
                        direct += _LEAVE_MAP_COST * (state != last)
                    elif arc[point - 1, last] == here:
                        ahead_m = along_m[point, state] - along_m[point - 1, last]
                        direct = max(per_m[here] * ahead_m, -max(_SLIP_COST_PER_M, off_map_per_m) * ahead_m)
                    else:
                        continue
                    if cost[last] + direct < best:
                        best, source = cost[last] + direct, last
                arriving[state], came_from[point, state] = best, source
                # A way over other arcs matters only if it is no dearer than that.
                if here >= 0 and misfit[point, state] < np.inf:
                    limit = max(limit, best - per_m[here] * along_m[point, state] + 1e-9)
            limit = min(limit, cost.min() + _SEARCH_COST + 2 * off_map_per_m * step_m)
            touched = _spread(network, per_m, arc[point - 1], along_m[point - 1], cost, limit, spread)
            for state in range(states):
                here = arc[point, state]
                if here >= 0:
                    over_arcs = entry_cost[here] + per_m[here] * along_m[point, state]
                    if over_arcs <= arriving[state]:
                        arriving[state], came_from[point, state] = over_arcs, origin[here]
            for each in spread.touched[:touched]:
                entry_cost[each] = np.inf
        for state in range(states):
            cost[state], reached_as[point, state] = arriving[state] + misfit[point, state], state
            if (
                state != off
                and arriving[state ^ 1] + misfit[point, state ^ 1] + reversal_cost[point] < cost[state]
            ):
                cost[state] = arriving[state ^ 1] + misfit[point, state ^ 1] + reversal_cost[point]
                reached_as[point, state] = state ^ 1

    reached, left = np.zeros(points, dtype=np.int64), np.zeros(points, dtype=np.int64)
    state = int(cost.argmin())
    for point in range(points - 1, -1, -1):
        left[point], reached[point] = state, reached_as[point, state]
        state = came_from[point, reached[point]]
    return reached, left


@compiled
def trace(
    network: MatchingGraph,
    arc_in: IntArray,
    arc_out: IntArray,
    in_m: FloatArray,
    out_m: FloatArray,
    xy: FloatArray,
    step_costs: FloatArray,
    step_kind: IntArray,
) -> tuple[FloatArray, IntArray]:
    """The path through the chosen states, and which of its vertices each point became.

    A row is a vertex: x, y, the arc that leads to it, and where that step starts and ends along the arc.
    """
    spread, no_cost = _new_spread(network, 1), np.zeros(1)
    entry_cost, previous = spread.entry_cost, spread.previous
    rows = [(xy[0, 0], xy[0, 1], float(arc_out[0]), 0.0, 0.0)]
    vertex_of_point = np.zeros(len(xy), dtype=np.int64)
    at_m = out_m[0]
    for point in range(1, len(xy)):
        source, target = arc_out[point - 1], arc_in[point]
        if source == OFF_MAP or target == OFF_MAP:
            rows.append((xy[point, 0], xy[point, 1], float(OFF_MAP), 0.0, 0.0))
            at_m = in_m[point]
        else:
            if source != target:
                limit, per_m = _FIRST_SEARCH_COST, step_costs[step_kind[point]]
                while True:
                    sources, starts_m = arc_out[point - 1 : point], out_m[point - 1 : point]
                    touched = _spread(network, per_m, sources, starts_m, no_cost, limit, spread)
                    found = entry_cost[target] <= limit
                    for each in spread.touched[:touched]:
                        entry_cost[each] = np.inf
                    if found:
                        break
                    limit *= 2
                between = [source]
                step = previous[target]
                while step >= 0:
                    between.insert(1, step)
                    step = previous[step]
                for step in between:
                    _follow(network, step, at_m, network.length_m[step // 2], rows)
                    at_m = 0.0
            # A point that slips back along its arc is noise: the path stays where it is.
            _follow(network, target, at_m, in_m[point], rows)
            at_m = max(at_m, in_m[point])
        if arc_out[point] != target:
            at_m = network.length_m[target // 2] - at_m
        vertex_of_point[point] = len(rows) - 1
    return np.array(rows), vertex_of_point


@inner
def _apart_m(state_xy: FloatArray, point: int, last: int, state: int) -> float:
    east = state_xy[point, state, 0] - state_xy[point - 1, last, 0]
    north = state_xy[point, state, 1] - state_xy[point - 1, last, 1]
    return math.sqrt(east * east + north * north)


@inner
def _spread(
    network: MatchingGraph,
    per_m: FloatArray,
    arcs: IntArray,
    along_m: FloatArray,
    cost: FloatArray,
    limit: float,
    spread: _Spread,
) -> int:
    """Dijkstra from all states at once, by the cost at each arc's end. Returns how many arcs it touched."""
    entry_cost, origin, previous, touched, keys, items = spread
    size = count = 0
    for state in range(len(arcs)):
        if arcs[state] >= 0:
            rest_m = network.length_m[arcs[state] // 2] - along_m[state]
            at_end = cost[state] + per_m[arcs[state]] * rest_m
            if at_end <= limit:
                size = heap_push(keys, items, size, at_end, ~state)
    while size:
        at_end, item = keys[0], items[0]
        size = heap_pop(keys, items, size)
        arc, state, over = (arcs[~item], ~item, -1) if item < 0 else (item, origin[item], item)
        for turn in range(network.first_turn[arc], network.first_turn[arc + 1]):
            onto, entering = network.turn_arc[turn], at_end + network.turn_cost[turn]
            if entering < entry_cost[onto]:
                if entry_cost[onto] == np.inf:
                    touched[count], count = onto, count + 1
                entry_cost[onto], origin[onto], previous[onto] = entering, state, over
                leaving = entering + per_m[onto] * network.length_m[onto // 2]
                if leaving <= limit:
                    size = heap_push(keys, items, size, leaving, onto)
    return count


@compiled
def _follow(
    network: MatchingGraph,
    arc: int,
    from_m: float,
    to_m: float,
    rows: list[tuple[float, float, float, float, float]],
) -> None:
    """Append the arc's vertices between two distances along it."""
    first, last = network.first_vertex[arc // 2], network.first_vertex[arc // 2 + 1] - 1
    xy, length_m = network.vertex_xy, network.length_m[arc // 2]
    for index in range(last - first):
        tail, head = (last - index, last - index - 1) if arc % 2 else (first + index, first + index + 1)
        tail_m, head_m = network.vertex_m[tail], network.vertex_m[head]
        if arc % 2:
            tail_m, head_m = length_m - tail_m, length_m - head_m
        start_m, end_m = max(from_m, tail_m), min(to_m, head_m)
        if end_m > start_m + 1e-9:
            share = (end_m - tail_m) / (head_m - tail_m)
            x, y = (
                xy[tail, 0] + share * (xy[head, 0] - xy[tail, 0]),
                xy[tail, 1] + share * (xy[head, 1] - xy[tail, 1]),
            )
            rows.append((x, y, float(arc), start_m, end_m))
