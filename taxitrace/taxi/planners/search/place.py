"""Puts flights into the incumbent, and takes them out."""

import numpy as np

from taxitrace.common.arrays import IntArray, compiled, inner, lengthy
from taxitrace.common.records import Records
from taxitrace.taxi.planners.search.path import find_path
from taxitrace.taxi.planners.search.state import EPSILON_S, NONE, Fleet, Grid, Reservations, Workspace
from taxitrace.taxi.planners.search.traffic import (
    clear_before_s,
    junction_pause_s,
    takeoff_offset_m,
)
from taxitrace.taxi.planners.search.windows import stand_window_s


@compiled
def take_out(fleet: Fleet, index: int) -> None:
    flight = fleet.flights[index]
    flight.placed, flight.count = False, flight.fixed_count
    for position in range(flight.fixed_count + 1):
        fleet.paths[index, position] = fleet.alone[index, position]
        fleet.paths[index, position].next_shared = position + 1
    flight.last_s = fleet.paths[index, flight.count].enter_s
    flight.stand_s = flight.ready_s if flight.departs else flight.ready_s + flight.alone_s
    fleet.reach_s[1] = max(fleet.reach_s[1], flight.last_s - flight.ready_s)


@compiled
def put_in(grid: Grid, fleet: Fleet, index: int, count: int) -> None:
    """Make the first `count` cells of the flight's path its plan."""
    rules, flight, path = grid.rules[0], fleet.flights[index], fleet.paths[index]
    end_s = path[count].enter_s
    flight.placed, flight.count, flight.cost = True, count, rules.time_weight * (end_s - flight.ready_s)
    for position in range(count):
        flight.cost += grid.cells[path[position].cell].length_m
    shared = count
    for position in range(count - 1, -1, -1):
        path[position].next_shared, cell = shared, grid.cells[path[position].cell]
        if cell.zones or cell.head_junction != NONE:
            shared = position
    flight.stand_s = flight.last_s = end_s
    if flight.departs:
        flight.stand_s, flight.takeoff_s, flight.last_s = path[0].enter_s, end_s, end_s + rules.roll_s
        flight.takeoff_offset_m = takeoff_offset_m(flight, grid.cells[path[count - 1].cell])
    fleet.reach_s[1] = max(fleet.reach_s[1], flight.last_s - flight.ready_s)


@lengthy
def place_in_turn(
    grid: Grid,
    fleet: Fleet,
    traffic: Reservations,
    work: Workspace,
    groups: IntArray,
    leeway: float,
    at_gate: bool,
) -> int:
    """Call `place` on each row of `groups` until a row fails. Returns how many rows succeeded."""
    for row in range(len(groups)):
        if not place(grid, fleet, traffic, work, groups[row], leeway, at_gate):
            return row
    return len(groups)


@compiled
def place(
    grid: Grid,
    fleet: Fleet,
    traffic: Reservations,
    work: Workspace,
    group: IntArray,
    leeway: float,
    at_gate: bool,
) -> bool:
    """Plan a group afresh in this order. Nothing changes unless all fit, at no more than `leeway` extra cost.

    With `at_gate`, a departure spends its spare time on its stand, where it blocks no taxiway.
    """
    flights, paths = fleet.flights, fleet.paths
    kept_flights = np.empty(len(group), flights.dtype)
    kept_paths = np.empty((len(group), paths.shape[1]), paths.dtype)
    spare = leeway
    for row, index in enumerate(group):
        flight = kept_flights[row] = flights[index]
        _copy_path(paths[index], kept_paths[row], flight.count)
        spare += flight.cost - flight.alone_cost if flight.placed else np.inf
        take_out(fleet, index)
    for index in group:
        flight = flights[index]
        count = find_path(grid, fleet, traffic, work, index, flight.alone_cost + spare)
        if not count:
            for row, other in enumerate(group):
                flights[other] = kept_flights[row]
                _copy_path(kept_paths[row], paths[other], kept_flights[row].count)
            return False
        if count > flight.fixed_count:
            _wait_sooner(grid, fleet, traffic, work, index, count, at_gate and flight.departs)
        put_in(grid, fleet, index, count)
        spare -= flight.cost - flight.alone_cost
    return True


@inner
def _copy_path(source: Records, target: Records, count: int) -> None:
    for position in range(count + 1):
        target[position] = source[position]


@inner
def _wait_sooner(
    grid: Grid, fleet: Fleet, traffic: Reservations, work: Workspace, index: int, count: int, everywhere: bool
) -> None:
    """Move a path's waits earlier, keeping its cells and its end time.

    The flight enters runway zones as late as possible, or every cell if `everywhere` is true. The search runs
    back from the end, and a label is the latest time to leave a cell within one safe interval.
    """
    flight, path, labels = fleet.flights[index], fleet.paths[index], work.labels
    intervals = traffic.intervals
    used = first = 0
    for position in range(count - 1, flight.fixed_count - 1, -1):
        waypoint, end = path[position], used
        cell, safe = grid.cells[waypoint.cell], traffic.safe[waypoint.cell // 2]
        latest_s = np.inf if everywhere or cell.zones else waypoint.enter_s
        if position == flight.fixed_count:
            latest_s = (
                max(waypoint.enter_s, stand_window_s(fleet, index)[2]) if everywhere else waypoint.enter_s
            )
        for interval in range(safe.first, safe.end):
            from_s, to_s = intervals[interval].from_s, intervals[interval].to_s
            leave_s, parent = -np.inf, NONE
            if position == count - 1 and path[count].enter_s <= to_s + EPSILON_S:
                leave_s = path[count].enter_s
            for later in range(first, end):
                time_s = min(labels[later].enter_s, to_s - EPSILON_S)
                if cell.head_junction != NONE:
                    pause_s = junction_pause_s(flight, position + 1, count)
                    time_s = clear_before_s(
                        traffic.holds, traffic.first_hold[cell.head_junction], time_s, pause_s
                    )
                if time_s > leave_s and time_s >= intervals[labels[later].interval].from_s - 3 * EPSILON_S:
                    leave_s, parent = time_s, later
            enter_s = min(latest_s, leave_s - waypoint.least_s)
            if position == 0 and cell.tail_junction != NONE:
                enter_s = clear_before_s(traffic.holds, traffic.first_hold[cell.tail_junction], enter_s, 0.0)
            if enter_s >= max(from_s, waypoint.enter_s) - 3 * EPSILON_S and used < len(labels):
                label = labels[used]
                label.enter_s, label.leave_s, label.interval, label.parent = (
                    enter_s,
                    leave_s,
                    interval,
                    parent,
                )
                used += 1
        first = end
        if used == first:
            return
    best = used - 1
    path[flight.fixed_count].enter_s = max(path[flight.fixed_count].enter_s, labels[best].enter_s)
    for position in range(flight.fixed_count + 1, count):
        path[position].enter_s = labels[best].leave_s
        best = labels[best].parent
