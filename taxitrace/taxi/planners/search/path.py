"""One flight's best path through the safe intervals.

A *safe interval* is a span in which no other flight blocks a cell. A *label* is a partial path that is ready
to leave a cell within one safe interval. A wait costs something only if it delays the flight's end, so one
label beats another only if it is both no later and no longer.
"""

import numpy as np

from taxitrace.common.arrays import inner
from taxitrace.common.heap import heap_pop, heap_push
from taxitrace.common.records import Records
from taxitrace.taxi.network.cost_to_go import COST, DISTANCE, TIME
from taxitrace.taxi.network.stands import MAX_DELAY_S
from taxitrace.taxi.planners.search.state import EPSILON_S, NONE, Fleet, Grid, Reservations, Workspace
from taxitrace.taxi.planners.search.traffic import (
    clear_after_s,
    junction_pause_s,
    next_slot_s,
    safe_intervals,
    survey,
    takeoff_after_s,
)
from taxitrace.taxi.planners.search.windows import end_window_s, stand_window_s

_FREE, _DONE = -1, -2  # a label's step, past the head
_FIRST_SLACK_S = 500.0
_MAX_LABELS_PER_INTERVAL = 6
# Ties go to the label nearest the goal. That loses at most this share of the distance.
_DEPTH_FIRST = 2e-4
_SAME = 0.02  # metres or seconds


@inner
def find_path(
    grid: Grid, fleet: Fleet, traffic: Reservations, work: Workspace, index: int, limit: float
) -> int:
    """Write the flight's best path that costs at most `limit`. Returns its number of cells, or 0."""
    flight, weight = fleet.flights[index], grid.rules[0].time_weight
    from_s, by_s = end_window_s(fleet, index)
    start_s = stand_window_s(fleet, index)[0] if flight.departs else flight.ready_s
    soonest_s = max(from_s, start_s + flight.alone_s)
    by_s = min(by_s + EPSILON_S, flight.ready_s + flight.alone_s + MAX_DELAY_S)
    if weight > 0:
        by_s = min(by_s, flight.ready_s + (limit - flight.least_m) / weight + _SAME)
    own_moves = fleet.own_moves[flight.first_own : flight.end_own]
    for move in own_moves:
        work.is_own_move[move] = True
    found, slack_s, until_s = NONE, _FIRST_SLACK_S, -np.inf
    while found == NONE and until_s < by_s:
        until_s = min(by_s, soonest_s + slack_s)
        survey(grid, fleet, traffic, index, until_s)
        found = _search(grid, fleet, traffic, work, index, start_s, from_s, limit)
        slack_s *= 3
    for move in own_moves:
        work.is_own_move[move] = False
    return 0 if found == NONE else _write_path(fleet, work.labels, index, found)


@inner
def _search(
    grid: Grid,
    fleet: Fleet,
    traffic: Reservations,
    work: Workspace,
    index: int,
    start_s: float,
    end_from_s: float,
    limit: float,
) -> int:
    """A* from the first cell that is not fixed. Returns the final label, or NONE."""
    rules, cells, moves, flight = grid.rules[0], grid.cells, grid.moves, fleet.flights[index]
    steps, table = fleet.steps[flight.first_step : flight.end_step], fleet.tables[flight.table]
    labels, keys, items, is_own_move = work.labels, work.heap_keys, work.heap_items, work.is_own_move
    holds, first_hold, intervals = traffic.holds, traffic.first_hold, traffic.intervals
    slots_blocked, slot_count = traffic.slots_blocked, traffic.survey[0].blocked_slots
    until_s = traffic.survey[0].until_s
    weight, ready_s, end_s, head_count = rules.time_weight, flight.ready_s, flight.end_s, flight.head_count
    is_open, pace = grid.open_moves[flight.move_set], flight.pace
    slower, faster = max(pace - 1, 0.0), max(1 - pace, 0.0)  # as in `at_pace`
    waits = fleet.kept_waits[flight.first_wait : flight.end_wait]

    # The root label is before the first free cell. A departure may wait there; a landing may not.
    root = labels[0]
    root.step, root.parent, root.beaten, root.distance_m = flight.fixed_count - 1, NONE, False, 0.0
    root.leave_s, root.waits_made = start_s, 0
    for position in range(flight.fixed_count):
        root.distance_m += cells[steps[position].cell].length_m
        root.leave_s += steps[position].seconds
    root_until_s = (stand_window_s(fleet, index)[1] if flight.departs else root.leave_s) + EPSILON_S
    used, size = 1, heap_push(keys, items, 0, 0.0, 0)

    while size:
        parent = items[0]
        size = heap_pop(keys, items, size)
        label = labels[parent]
        if label.step == _DONE:
            return int(parent)
        if label.beaten:
            continue
        work.expansions[0] += 1
        stay_until_s = intervals[label.interval].to_s if parent else root_until_s
        in_head = parent == 0 or label.step != _FREE

        is_goal = label.step == len(steps) - 1 if in_head else table[label.cell, COST] == 0
        if is_goal and used < len(labels):
            done_s = max(label.leave_s + _still_to_wait_s(waits, label.waits_made) + end_s, end_from_s)
            if flight.departs:
                done_s = takeoff_after_s(grid, fleet, traffic, index, label.cell, done_s)
            elif parent and cells[label.cell].head_junction != NONE:
                done_s = clear_after_s(holds, first_hold[cells[label.cell].head_junction], done_s, 0.0)
            cost = label.distance_m + weight * (done_s - ready_s)
            if (parent == 0 or done_s <= stay_until_s) and cost <= limit:
                done = labels[used]
                done.step, done.parent, done.enter_s = _DONE, parent, done_s
                size, used = heap_push(keys, items, size, cost, used), used + 1

        pause_s = 0.0
        if in_head:
            first, end = label.step + 1, label.step + 2 if label.step + 1 < head_count else len(steps)
            pause_s = junction_pause_s(flight, first, NONE)
        else:
            first, end = cells[label.cell].first_move, cells[label.cell].end_move
        for option in range(first, end):
            if in_head:
                step, cell, seconds = (
                    option if option < head_count else _FREE,
                    steps[option].cell,
                    steps[option].seconds,
                )
                rest_cost, rest_m, rest_s = (
                    steps[option].rest_cost,
                    steps[option].rest_m,
                    steps[option].rest_s,
                )
            elif is_open[option] or is_own_move[option]:
                step, cell, seconds = _FREE, moves[option].to_cell, pace * moves[option].seconds
                rest_cost, rest_m, rest_s = table[cell, COST], table[cell, DISTANCE], table[cell, TIME]
                if rest_s == np.inf:
                    continue
                rest_cost += faster * (rest_m - rest_cost) + weight * slower * rest_s
                rest_s *= pace
            else:
                continue
            made, leave_by_s = label.waits_made, until_s - rest_s + 1
            if step == _FREE and made < len(waits):
                while made < len(waits) and _is_place(waits[made], flight, cell, cells[cell]):
                    seconds, made = seconds + waits[made].seconds, made + 1
                rest_s += _still_to_wait_s(waits, made)
                rest_cost += weight * _still_to_wait_s(waits, made)
            distance_m = label.distance_m + cells[cell].length_m
            soonest_s = label.leave_s + seconds + end_s
            if soonest_s + rest_s > until_s + _SAME:
                continue
            if distance_m + rest_cost + weight * (soonest_s - ready_s) > limit + 2 * _SAME:
                continue
            safe = safe_intervals(grid, fleet, traffic, index, cell // 2, label.leave_s, leave_by_s)
            junction = cells[cell].tail_junction
            for interval in range(safe.first, safe.end):
                enter_s = max(label.leave_s, intervals[interval].from_s - EPSILON_S / 2)
                if enter_s > stay_until_s:
                    break
                if enter_s + seconds > intervals[interval].to_s:
                    continue
                if junction != NONE:
                    enter_s = clear_after_s(holds, first_hold[junction], enter_s, pause_s)
                leave_s = enter_s + seconds
                if enter_s > stay_until_s or leave_s > intervals[interval].to_s:
                    continue
                # The tables are single precision, so lower the estimate not to miss a slot that just fits.
                done_s = max(leave_s + rest_s + end_s - _SAME / 4, end_from_s)
                done_s = next_slot_s(slots_blocked, slot_count, done_s)
                estimate = distance_m + max(
                    rest_cost + weight * (leave_s + end_s - ready_s), rest_m + weight * (done_s - ready_s)
                )
                if done_s > until_s or estimate > limit + _SAME or used == len(labels):
                    break
                if _admit(labels, intervals[interval], used, cell, step, made, leave_s, distance_m):
                    new = labels[used]
                    new.enter_s, new.interval, new.parent = enter_s, interval, parent
                    key = estimate + _DEPTH_FIRST * rest_m + 1e-6 * (leave_s - ready_s)
                    size, used = heap_push(keys, items, size, key, used), used + 1
    return NONE


@inner
def _still_to_wait_s(waits: Records, made: int) -> float:
    return float(waits[made].rest_s) if made < len(waits) else 0.0


@inner
def _is_place(wait: Records, flight: Records, number: int, cell: Records) -> bool:
    """Whether a kept wait may be made on this cell, by the rule of `KeptWaits`."""
    to_end_m = np.hypot(cell.head_x - flight.end_x, cell.head_y - flight.end_y)
    return bool(number == wait.cell or (cell.zones == 0 and to_end_m < wait.radius_m))


@inner
def _admit(
    labels: Records,
    interval: Records,
    new: int,
    cell: int,
    step: int,
    made: int,
    leave_s: float,
    distance_m: float,
) -> bool:
    """Add a label to its interval's list, unless a listed label is as good. Returns whether it was added."""
    first = interval.backward_label if cell & 1 else interval.forward_label
    rival, rivals = first, 0
    while rival != NONE:
        other = labels[rival]
        if other.step == step and other.waits_made == made and not other.beaten:
            if other.leave_s <= leave_s + EPSILON_S and other.distance_m <= distance_m + _SAME:
                return False
            if leave_s <= other.leave_s and distance_m <= other.distance_m:
                other.beaten = True
            elif other.leave_s <= leave_s:
                rivals += 1
        rival = other.sibling
    if rivals >= _MAX_LABELS_PER_INTERVAL:
        return False
    label = labels[new]
    label.cell, label.step, label.leave_s, label.distance_m = cell, step, leave_s, distance_m
    label.sibling, label.beaten, label.waits_made = first, False, made
    if cell & 1:
        interval.backward_label = new
    else:
        interval.forward_label = new
    return True


@inner
def _write_path(fleet: Fleet, labels: Records, index: int, done: int) -> int:
    path, count, label = fleet.paths[index], fleet.flights[index].fixed_count, labels[done].parent
    while label:
        count, label = count + 1, labels[label].parent
    if count >= len(path):
        return 0
    path[count].enter_s = labels[done].enter_s
    position, label = count, labels[done].parent
    while label:
        position -= 1
        waypoint = path[position]
        waypoint.cell, waypoint.enter_s = labels[label].cell, labels[label].enter_s
        waypoint.least_s = labels[label].leave_s - labels[label].enter_s
        label = labels[label].parent
    flight = fleet.flights[index]
    if count > flight.fixed_count:
        waits = fleet.kept_waits[flight.first_wait : flight.end_wait]
        path[count - 1].least_s += flight.end_s + _still_to_wait_s(
            waits, labels[labels[done].parent].waits_made
        )
    return int(count)
