"""The first plan, and large-neighbourhood search on it (Li et al. 2021)."""

import numpy as np

from taxitrace.arrays import IntArray, compiled
from taxitrace.taxi.search.hinderers import hinderers
from taxitrace.taxi.search.place import place, take_out
from taxitrace.taxi.search.state import NONE, Fleet, Grid, Traffic, Workspace

_MAX_EJECTIONS = 12  # by any one flight
_MAX_GROUP = 6
_TOLERANCE = 1e-3
_WORTH_TRYING = 2.0  # metres of the objective
_SURE_TO_TRY = 150.0


@compiled
def seed_search(seed: int) -> None:
    np.random.seed(seed)


@compiled
def place_all(
    grid: Grid, fleet: Fleet, traffic: Traffic, work: Workspace, order: IntArray, at_gate: bool
) -> None:
    """Place flights in order. One that finds no path ejects its hinderers, and they are placed next."""
    flights = fleet.flights
    ejections = np.zeros(len(flights), np.int64)
    waiting = list(order[::-1])
    while waiting:
        index = waiting.pop()
        if flights[index].placed or place(grid, fleet, traffic, work, index, np.inf, at_gate):
            continue
        ejected = [index][:0]
        while not flights[index].placed and ejections[index] < _MAX_EJECTIONS:
            # The same ejection would bring the same dead end, so each try looks further and in a new order.
            others = hinderers(grid, fleet, traffic, index, 30.0 * ejections[index] ** 2)
            if ejections[index]:
                np.random.shuffle(others)
            ejections[index] += 1
            for other in others:
                take_out(fleet, other)
                ejected.append(other)
                if place(grid, fleet, traffic, work, index, np.inf, at_gate):
                    break
        # Landings have the least freedom, so they go back first, and the others in their former order.
        turn = np.array(
            [flights[other].takeoff_s if flights[other].departs else -np.inf for other in ejected]
        )
        for position in np.argsort(-turn, kind="mergesort"):
            waiting.append(ejected[position])


@compiled
def replan(
    grid: Grid, fleet: Fleet, traffic: Traffic, work: Workspace, group: IntArray, at_gate: bool
) -> bool:
    """Plan a group again in this order, and keep the result unless it is worse."""
    flights, paths = fleet.flights, fleet.paths
    kept_flights, kept_paths = np.empty_like(flights[: len(group)]), np.empty_like(paths[: len(group)])
    spare = _TOLERANCE
    for position, index in enumerate(group):
        kept_flights[position] = flights[index]
        for waypoint in range(flights[index].count + 1):
            kept_paths[position, waypoint] = paths[index, waypoint]
        spare += flights[index].cost - flights[index].alone_cost if flights[index].placed else np.inf
        take_out(fleet, index)
    for index in group:
        if not place(grid, fleet, traffic, work, index, flights[index].alone_cost + spare, at_gate):
            for position, member in enumerate(group):
                flights[member] = kept_flights[position]
                for waypoint in range(flights[member].count + 1):
                    paths[member, waypoint] = kept_paths[position, waypoint]
            return False
        spare -= flights[index].cost - flights[index].alone_cost
    return True


@compiled
def improve(
    grid: Grid, fleet: Fleet, traffic: Traffic, work: Workspace, order: IntArray, at_gate: bool
) -> int:
    """One sweep: delayed flights are planned again with some of their hinderers. Returns the groups tried."""
    flights, weight = fleet.flights, grid.rules[0].time_weight
    tried = 0
    for index in order:
        flight = flights[index]
        excess = flight.cost - flight.alone_cost if flight.placed else _SURE_TO_TRY
        if excess < _WORTH_TRYING or np.random.random() * _SURE_TO_TRY > excess + _SURE_TO_TRY / 5:
            continue
        late_s = min(excess / max(weight, 0.1), 900.0) * np.random.random() ** 2
        others = hinderers(grid, fleet, traffic, index, late_s)
        np.random.shuffle(others)
        group = np.append(others[: np.random.randint(1, _MAX_GROUP)], index)
        replan(grid, fleet, traffic, work, _in_turn(fleet, group), at_gate)
        tried += 1
    return tried


@compiled
def _in_turn(fleet: Fleet, group: IntArray) -> IntArray:
    """The last of the group first and the rest as they end, or any order. Fixed take-off orders hold."""
    flights = fleet.flights
    turn = np.array([flights[index].last_s for index in group])
    if np.random.random() < 0.3:
        np.random.shuffle(turn)
    else:
        turn[-1] = -np.inf
    group = group[np.argsort(turn, kind="mergesort")]
    for first in range(len(group)):
        for second in range(first + 1, len(group)):
            one, other = flights[group[first]], flights[group[second]]
            if one.strip == other.strip and NONE < other.rank < one.rank:
                group[first], group[second] = group[second], group[first]
    return group
