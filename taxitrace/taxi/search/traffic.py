"""What the other flights hold around one flight's time, and the safe intervals that they leave it."""

import numpy as np

from taxitrace.arrays import FloatArray, inner
from taxitrace.taxi.network import JUNCTION_MARGIN_S, MARGIN_S
from taxitrace.taxi.search.exemptions import junction_gap_s, may_be_within, runway_overlap_s, spacing_s
from taxitrace.taxi.search.state import EPSILON_S, NONE, Fleet, Grid, Records, Reservations


@inner
def runway_movements(grid: Grid) -> int:
    """The resource that lists every touchdown and start of a roll."""
    return int(grid.rules[0].first_roll + len(grid.intersecting))


@inner
def _hold(
    first_hold: Records, holds: Records, used: int, resource: int, from_s: float, to_s: float, flight: int
) -> int:
    if used == len(holds):
        raise MemoryError("too much traffic at one time for the search")
    hold = holds[used]
    hold.from_s, hold.to_s, hold.flight, hold.next = from_s, to_s, flight, first_hold[resource]
    first_hold[resource] = used
    return used + 1


@inner
def junction_pause_s(flight: Records, position: int, count: int) -> float:
    """How long a flight stands on the vertex before its cell at `position`."""
    if position == count:
        return float(flight.end_s) if flight.departs else 0.0
    return float(flight.engine_start_s) if 0 < position == flight.pushback_count else 0.0


@inner
def _hold_junction(
    grid: Grid,
    traffic: Reservations,
    used: int,
    own: Records,
    cell: Records,
    from_s: float,
    to_s: float,
    other: int,
) -> int:
    """The one at the end of a cell, with the gaps before and after."""
    gap_s = grid.rules[0].junction_gap_s
    from_s -= junction_gap_s(own, other, True, cell, gap_s) + JUNCTION_MARGIN_S
    to_s += junction_gap_s(own, other, False, cell, gap_s) + JUNCTION_MARGIN_S
    return _hold(traffic.first_hold, traffic.holds, used, cell.head_junction, from_s, to_s, other)


@inner
def survey(grid: Grid, fleet: Fleet, traffic: Reservations, index: int, until_s: float) -> None:
    """List what everyone but flight `index` holds from its ready time on."""
    rules, flights, cells = grid.rules[0], fleet.flights, grid.cells
    first_hold, holds = traffic.first_hold, traffic.holds
    since_s = flights[index].ready_s
    traffic.window_s[0], traffic.window_s[1] = since_s, until_s
    first_hold[:] = NONE
    traffic.piece_intervals[:, 0] = NONE
    traffic.counts[:] = 0
    reach_s = max(rules.longest_gap_s + rules.roll_s, rules.junction_gap_s + rules.longest_pause_s) + 1
    gap_s, own = (
        rules.junction_gap_s + JUNCTION_MARGIN_S,
        fleet.exemptions[fleet.flights[index].first_exemption : fleet.flights[index].end_exemption],
    )
    beyond_s = until_s + max(gap_s, rules.crossing_clear_s) + rules.roll_s
    first = np.searchsorted(fleet.sorted_ready_s, since_s - reach_s - fleet.reach_s[1])
    end = np.searchsorted(fleet.sorted_ready_s, until_s + reach_s + fleet.reach_s[0])
    used = 0
    for other in fleet.by_ready[first:end]:
        flight = flights[other]
        if other == index or flight.last_s < since_s - reach_s:
            continue
        seen = traffic.others[other]
        seen.separation_m = max(rules.separation_m, (flights[index].wingspan_m + flight.wingspan_m) / 2)
        seen.is_exempt = False
        for each in own:
            seen.is_exempt |= each.other == other
        if flight.placed or not flight.departs:
            start_s = flight.takeoff_s if flight.departs else flight.touchdown_s
            from_s = start_s if flight.departs else flight.landing_from_s
            to_s = start_s + rules.roll_s if flight.departs else flight.landing_to_s
            used = _hold(
                first_hold,
                holds,
                used,
                rules.first_roll + flight.physical_runway,
                from_s - MARGIN_S,
                to_s + MARGIN_S,
                other,
            )
            used = _hold(first_hold, holds, used, runway_movements(grid), start_s, start_s, other)
        path, count = fleet.paths[other], flight.count
        for position in range(count):
            enter_s, leave_s = path[position].enter_s, path[position + 1].enter_s
            if leave_s < since_s - max(gap_s, rules.crossing_clear_s):
                continue
            if enter_s > beyond_s:
                break
            piece, cell = path[position].cell // 2, cells[path[position].cell]
            used = _hold(first_hold, holds, used, piece, enter_s - MARGIN_S, leave_s + MARGIN_S, other)
            if position == 0 and cell.tail_junction != NONE:
                used = _hold_junction(
                    grid, traffic, used, own, cells[path[0].cell ^ 1], enter_s, enter_s, other
                )
            if cell.head_junction != NONE:
                reached_s = leave_s - junction_pause_s(flight, position + 1, count)
                used = _hold_junction(grid, traffic, used, own, cell, reached_s, leave_s, other)
            zones, zone = cell.zones, rules.first_zone
            while zones:
                if zones & 1:
                    last = first_hold[zone]
                    if last != NONE and holds[last].flight == other and holds[last].to_s >= enter_s:
                        holds[last].to_s = leave_s + MARGIN_S
                    else:
                        used = _hold(
                            first_hold, holds, used, zone, enter_s - MARGIN_S, leave_s + MARGIN_S, other
                        )
                zones, zone = zones >> 1, zone + 1
    if flights[index].departs:
        _block_slots(grid, fleet, traffic, index)


@inner
def _block(blocked: FloatArray, count: int, from_s: float, to_s: float) -> int:
    """Add a span to sorted, disjoint spans, and return how many there now are."""
    first = 0
    while first < count and blocked[first, 1] < from_s:
        first += 1
    end = first
    while end < count and blocked[end, 0] <= to_s:
        from_s, to_s = min(from_s, blocked[end, 0]), max(to_s, blocked[end, 1])
        end += 1
    if end == first:
        if count == len(blocked):
            raise MemoryError("too much traffic at one place for the search")
        for row in range(count, first, -1):
            blocked[row, 0], blocked[row, 1] = blocked[row - 1, 0], blocked[row - 1, 1]
    elif end > first + 1:
        for row in range(count - end):
            blocked[first + 1 + row, 0], blocked[first + 1 + row, 1] = (
                blocked[end + row, 0],
                blocked[end + row, 1],
            )
    blocked[first, 0], blocked[first, 1] = from_s, to_s
    return count + 1 - (end - first)


@inner
def _block_all(
    blocked: FloatArray, count: int, holds: Records, hold: int, own: Records, before_s: float, after_s: float
) -> int:
    """Block the holds of a runway. One that an exemption would turn inside out keeps an instant."""
    while hold != NONE:
        from_s, to_s, other = holds[hold].from_s - before_s, holds[hold].to_s + after_s, holds[hold].flight
        ahead_s, behind_s = runway_overlap_s(own, other, True), runway_overlap_s(own, other, False)
        from_s, to_s = from_s + ahead_s, to_s - behind_s
        if from_s > to_s - MARGIN_S:
            from_s = from_s if ahead_s > behind_s else to_s - MARGIN_S
            to_s = from_s + MARGIN_S
        count = _block(blocked, count, from_s, to_s)
        hold = holds[hold].next
    return count


@inner
def _block_near(grid: Grid, traffic: Reservations, own: Records, piece: int) -> int:
    """Block the times at which others are too close. One that passes holds many pieces, and is one span."""
    holds, others, here, count, last = traffic.holds, traffic.others, grid.cells[2 * piece], 0, NONE
    for position in range(grid.first_near[piece], grid.first_near[piece + 1]):
        near = grid.near_piece[position]
        number = traffic.first_hold[near]
        while number != NONE:
            hold, distance_m = holds[number], grid.near_m[position]
            other, number = others[hold.flight], hold.next
            if distance_m >= other.separation_m or (
                other.is_exempt and may_be_within(own, hold.flight, here, grid.cells[2 * near], distance_m)
            ):
                continue
            if other.from_s == np.inf:
                other.from_s, other.to_s, other.next, last = hold.from_s, hold.to_s, last, hold.flight
            elif hold.from_s <= other.to_s and hold.to_s >= other.from_s:
                other.from_s, other.to_s = min(other.from_s, hold.from_s), max(other.to_s, hold.to_s)
            else:
                count = _block(traffic.blocked, count, hold.from_s, hold.to_s)
    while last != NONE:
        other = others[last]
        count = _block(traffic.blocked, count, other.from_s, other.to_s)
        other.from_s, last = np.inf, other.next
    return count


@inner
def find_safe_intervals(grid: Grid, fleet: Fleet, traffic: Reservations, index: int, piece: int) -> None:
    """Fill `traffic.piece_intervals[piece]`."""
    rules, flight, here = grid.rules[0], fleet.flights[index], grid.cells[2 * piece]
    holds, first_hold, blocked = traffic.holds, traffic.first_hold, traffic.blocked
    own = fleet.exemptions[flight.first_exemption : flight.end_exemption]
    count = _block_near(grid, traffic, own, piece)
    zones, physical_runway = here.zones, 0
    while zones:
        if zones & 1:
            count = _block_all(
                blocked, count, holds, first_hold[rules.first_zone + physical_runway], own, 0.0, 0.0
            )
            rolls = first_hold[rules.first_roll + physical_runway]
            count = _block_all(blocked, count, holds, rolls, own, rules.crossing_clear_s, 0.0)
        zones, physical_runway = zones >> 1, physical_runway + 1

    used = traffic.piece_intervals[piece, 0] = traffic.counts[0]
    free_s, until_s = traffic.window_s[0], traffic.window_s[1]
    for row in range(count + 1):
        taken_s = until_s if row == count else min(until_s, blocked[row, 0])
        if taken_s > free_s and used < len(traffic.intervals):
            interval = traffic.intervals[used]
            interval.from_s, interval.to_s = free_s, taken_s + EPSILON_S
            interval.forward_label = interval.backward_label = NONE
            used += 1
        if row < count:
            free_s = max(free_s, blocked[row, 1])
    traffic.piece_intervals[piece, 1] = traffic.counts[0] = used


@inner
def runway_gaps_s(grid: Grid, fleet: Fleet, index: int, other: int, further_m: float) -> tuple[float, float]:
    """How long before and after another's runway movement a departure may start its roll.

    `further_m` is how much further down the runway it starts than the other: NaN for the least gaps.
    """
    mine, theirs, own = (
        fleet.flights[index],
        fleet.flights[other],
        fleet.exemptions[fleet.flights[index].first_exemption : fleet.flights[index].end_exemption],
    )
    limit_m = grid.rules[0].intersection_m
    before_s = grid.runway_gaps_s[int(-further_m > limit_m), mine.operation, theirs.operation]
    after_s = grid.runway_gaps_s[int(further_m > limit_m), theirs.operation, mine.operation]
    before_s, after_s = spacing_s(own, other, True, before_s), spacing_s(own, other, False, after_s)
    return before_s + theirs.takeoff_lag_s * (before_s > 0), after_s + mine.takeoff_lag_s * (after_s > 0)


@inner
def _block_slots(grid: Grid, fleet: Fleet, traffic: Reservations, index: int) -> None:
    """When the roll cannot start, from whichever entry."""
    rules, flight, holds, first_hold = grid.rules[0], fleet.flights[index], traffic.holds, traffic.first_hold
    blocked, own = (
        traffic.slots_blocked,
        fleet.exemptions[fleet.flights[index].first_exemption : fleet.flights[index].end_exemption],
    )
    lining_up_s = flight.end_s + flight.entering_s
    taxiing, after_s = (
        first_hold[rules.first_zone + flight.physical_runway],
        max(lining_up_s, rules.crossing_clear_s),
    )
    count = _block_all(blocked, 0, holds, taxiing, own, rules.roll_s, after_s)
    for physical_runway in range(len(grid.intersecting)):
        if grid.intersecting[flight.physical_runway, physical_runway]:
            after_s = lining_up_s if physical_runway == flight.physical_runway else 0.0
            count = _block_all(
                blocked,
                count,
                holds,
                first_hold[rules.first_roll + physical_runway],
                own,
                rules.roll_s,
                after_s,
            )
    hold = first_hold[runway_movements(grid)]
    while hold != NONE:
        before_s, after_s = runway_gaps_s(grid, fleet, index, holds[hold].flight, np.nan)
        if before_s + after_s > 0:
            count = _block(
                blocked, count, holds[hold].from_s - before_s + EPSILON_S, holds[hold].from_s + after_s
            )
        hold = holds[hold].next
    traffic.counts[1] = count


@inner
def next_slot_s(blocked: FloatArray, count: int, time_s: float) -> float:
    for row in range(count):
        if time_s <= blocked[row, 0] + EPSILON_S:
            break
        time_s = max(time_s, blocked[row, 1])
    return time_s


@inner
def clear_after_s(holds: Records, first: int, time_s: float, pause_s: float) -> float:
    """The first time from `time_s` at which a pause on a junction may end."""
    hold = first
    while hold != NONE:
        if time_s > holds[hold].from_s + EPSILON_S and time_s - pause_s < holds[hold].to_s - EPSILON_S:
            time_s, hold = holds[hold].to_s + pause_s, first
        else:
            hold = holds[hold].next
    return time_s


@inner
def clear_before_s(holds: Records, first: int, time_s: float, pause_s: float) -> float:
    """The last such time up to `time_s`."""
    hold = first
    while hold != NONE:
        if time_s > holds[hold].from_s + EPSILON_S and time_s - pause_s < holds[hold].to_s - EPSILON_S:
            time_s, hold = holds[hold].from_s, first
        else:
            hold = holds[hold].next
    return time_s


@inner
def takeoff_after_s(
    grid: Grid, fleet: Fleet, traffic: Reservations, index: int, cell: int, time_s: float
) -> float:
    """The first time from `time_s` at which the roll may start at the end of `cell`."""
    flight, holds, junction = fleet.flights[index], traffic.holds, grid.cells[cell].head_junction
    offset_m = takeoff_offset_m(flight, grid.cells[cell])
    tried_s = -np.inf
    while tried_s < time_s:
        tried_s = time_s
        time_s = next_slot_s(traffic.slots_blocked, traffic.counts[1], time_s)
        if junction != NONE:
            time_s = clear_after_s(holds, traffic.first_hold[junction], time_s, flight.end_s)
        hold = traffic.first_hold[runway_movements(grid)]
        while hold != NONE:
            other = fleet.flights[holds[hold].flight]
            if other.departs and other.physical_runway == flight.physical_runway:
                further_m = offset_m - other.takeoff_offset_m
                before_s, after_s = runway_gaps_s(grid, fleet, index, holds[hold].flight, further_m)
                if time_s > other.takeoff_s - before_s + 2 * EPSILON_S:
                    time_s = max(time_s, other.takeoff_s + after_s)
            hold = holds[hold].next
    return time_s


@inner
def takeoff_offset_m(flight: Records, cell: Records) -> float:
    return float(cell.head_x * flight.heading_x + cell.head_y * flight.heading_y - flight.origin_m)
