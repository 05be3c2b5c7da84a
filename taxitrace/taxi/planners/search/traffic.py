"""What the other flights hold around one flight's time, and the safe intervals that they leave it."""

from typing import Any

import numpy as np

from taxitrace.common.arrays import FloatArray, inner
from taxitrace.common.records import Records
from taxitrace.taxi.network.cells import JUNCTION_MARGIN_S, MARGIN_S
from taxitrace.taxi.planners.search.exemptions import (
    junction_gap_s,
    may_be_within,
    runway_overlap_s,
    spacing_s,
)
from taxitrace.taxi.planners.search.state import EPSILON_S, NONE, Fleet, Grid, Reservations

_LAST_PERIOD = 61  # a survey's time is cut into periods, each a bit of a signed integer
_SPARE_S = 20.0  # around the times that a piece is first asked for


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
    """Add the hold of `other` on the junction at the end of `cell`, widened by the junction gaps."""
    gap_s = grid.rules[0].junction_gap_s
    from_s -= junction_gap_s(own, other, True, cell, gap_s) + JUNCTION_MARGIN_S
    to_s += junction_gap_s(own, other, False, cell, gap_s) + JUNCTION_MARGIN_S
    return _hold(traffic.first_hold, traffic.holds, used, cell.head_junction, from_s, to_s, other)


@inner
def survey(grid: Grid, fleet: Fleet, traffic: Reservations, index: int, until_s: float) -> None:
    """List what every flight but `index` holds, from the ready time of `index` until `until_s`."""
    rules, flights, now = grid.rules[0], fleet.flights, traffic.survey[0]
    own = fleet.exemptions[flights[index].first_exemption : flights[index].end_exemption]
    now.number, now.since_s, now.until_s = now.number + 1, flights[index].ready_s, until_s
    now.widest_separation_m, now.intervals, now.blocked_slots = 0.0, 0, 0
    now.periods_per_s = _LAST_PERIOD / max(until_s - now.since_s, 1.0)
    traffic.first_hold[:], traffic.periods[:] = NONE, 0
    reach_s = max(rules.longest_gap_s + rules.roll_s, rules.junction_gap_s + rules.longest_pause_s) + 1
    first = np.searchsorted(fleet.sorted_ready_s, now.since_s - reach_s - fleet.reach_s[1])
    end = np.searchsorted(fleet.sorted_ready_s, until_s + reach_s + fleet.reach_s[0])
    used = 0
    for other in fleet.by_ready[first:end]:
        flight, seen = flights[other], traffic.others[other]
        if other == index or flight.last_s < now.since_s - reach_s:
            continue
        seen.is_exempt = False
        seen.separation_m = max(rules.separation_m, (flights[index].wingspan_m + flight.wingspan_m) / 2)
        now.widest_separation_m = max(now.widest_separation_m, seen.separation_m)
        for each in own:
            seen.is_exempt |= each.other == other
        if flight.placed or not flight.departs:
            used = _hold_runway(grid, traffic, used, flight, other)
        used = _hold_pieces(traffic, used, fleet.paths[other], flight.count, other)
        used = _hold_shared(grid, fleet, traffic, used, own if seen.is_exempt else own[:0], other)
    if flights[index].departs:
        _block_slots(grid, fleet, traffic, index)


@inner
def _hold_runway(grid: Grid, traffic: Reservations, used: int, flight: Records, other: int) -> int:
    rules, first_hold, holds = grid.rules[0], traffic.first_hold, traffic.holds
    start_s = flight.takeoff_s if flight.departs else flight.touchdown_s
    from_s = start_s if flight.departs else flight.landing_from_s
    to_s = start_s + rules.roll_s if flight.departs else flight.landing_to_s
    roll = rules.first_roll + flight.physical_runway
    used = _hold(first_hold, holds, used, roll, from_s - MARGIN_S, to_s + MARGIN_S, other)
    return _hold(first_hold, holds, used, runway_movements(grid), start_s, start_s, other)


@inner
def _hold_shared(grid: Grid, fleet: Fleet, traffic: Reservations, used: int, own: Records, other: int) -> int:
    """Add the holds of flight `other` on junctions and runway zones. Returns the number of holds in use."""
    rules, now, first_hold, holds = grid.rules[0], traffic.survey[0], traffic.first_hold, traffic.holds
    flight, path = fleet.flights[other], fleet.paths[other]
    gap_s = max(rules.junction_gap_s + JUNCTION_MARGIN_S, rules.crossing_clear_s)
    following = 0
    while following < flight.count:
        position, following = following, path[following].next_shared
        enter_s, leave_s = path[position].enter_s, path[position + 1].enter_s
        if leave_s < now.since_s - gap_s:
            continue
        if enter_s > now.until_s + gap_s + rules.roll_s:
            break
        cell = grid.cells[path[position].cell]
        if position == 0 and cell.tail_junction != NONE:
            backwards = grid.cells[path[0].cell ^ 1]
            used = _hold_junction(grid, traffic, used, own, backwards, enter_s, enter_s, other)
        if cell.head_junction != NONE:
            reached_s = leave_s - junction_pause_s(flight, position + 1, flight.count)
            used = _hold_junction(grid, traffic, used, own, cell, reached_s, leave_s, other)
        zones, zone = cell.zones, rules.first_zone
        while zones:
            if zones & 1:
                last = first_hold[zone]
                if last != NONE and holds[last].flight == other and holds[last].to_s >= enter_s:
                    holds[last].to_s = leave_s + MARGIN_S
                else:
                    used = _hold(first_hold, holds, used, zone, enter_s - MARGIN_S, leave_s + MARGIN_S, other)
            zones, zone = zones >> 1, zone + 1
    return used


@inner
def _hold_pieces(traffic: Reservations, used: int, path: Records, count: int, other: int) -> int:
    now, first, last = traffic.survey[0], 0, count
    since_s, until_s, periods_per_s = now.since_s, now.until_s, now.periods_per_s
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if path[middle + 1].enter_s + MARGIN_S < since_s else (first, middle)
    for position in range(first, count):
        from_s, to_s = path[position].enter_s - MARGIN_S, path[position + 1].enter_s + MARGIN_S
        if from_s > until_s:
            break
        piece: Any = np.uint32(path[position].cell >> 1)  # unsigned, so no index is tested for wrapping
        used = _hold(traffic.first_hold, traffic.holds, used, piece, from_s, to_s, other)
        traffic.periods[piece] |= _periods_of(from_s - since_s, to_s - since_s, periods_per_s)
    return used


@inner
def _periods_of(from_s: float, to_s: float, periods_per_s: float) -> int:
    """A bit for each period that a span of the survey's time touches."""
    first, last = int(max(from_s * periods_per_s, 0.0)), int(min(to_s * periods_per_s, _LAST_PERIOD))
    return (2 << last) - (1 << first)


@inner
def held_near(grid: Grid, traffic: Reservations, piece: int, from_s: float, to_s: float) -> int:
    """Fill `traffic.near` with the nearby pieces that may be held between these times.

    Returns their number.
    """
    now, found, count = traffic.survey[0], traffic.near, 0
    periods = _periods_of(from_s - now.since_s, to_s - now.since_s, now.periods_per_s)
    for position in range(grid.first_near[piece], grid.first_near[piece + 1]):
        found[count] = position
        count += traffic.periods[np.uint32(grid.near_piece[np.uint64(position)])] & periods != 0
    return count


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
    """Add a runway's holds to the blocked spans, and return how many spans there now are.

    If an exemption shrinks a blocked span below zero length, keep it as a single instant.
    """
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
    """Block the times at which other flights are too close to a piece. Returns the number of spans.

    A passing flight holds many nearby pieces in turn, and its holds are merged into one span.
    """
    holds, others, here, count, last = traffic.holds, traffic.others, grid.cells[2 * piece], 0, NONE
    from_s, to_s = traffic.safe[piece].from_s, traffic.safe[piece].to_s
    for position in traffic.near[: held_near(grid, traffic, piece, from_s, to_s)]:
        near, distance_m = grid.near_piece[position], grid.near_m[position]
        if distance_m >= traffic.survey[0].widest_separation_m:
            break
        number = traffic.first_hold[near]
        while number != NONE:
            hold = holds[np.uint32(number)]
            other, number = others[np.uint32(hold.flight)], hold.next
            if (hold.from_s >= to_s) | (hold.to_s <= from_s) | (distance_m >= other.separation_m):
                continue
            if other.is_exempt and may_be_within(own, hold.flight, here, grid.cells[2 * near], distance_m):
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
def safe_intervals(
    grid: Grid, fleet: Fleet, traffic: Reservations, index: int, piece: int, from_s: float, to_s: float
) -> Records:
    """The piece's `SAFE` record, with safe intervals that cover at least `from_s` to `to_s`.

    Most pieces are asked for only once, so the first answer covers little more than those times.
    """
    safe, now = traffic.safe[piece], traffic.survey[0]
    is_new = safe.survey != now.number
    if not is_new and safe.from_s <= from_s and safe.to_s >= min(to_s, now.until_s):
        return safe
    earlier = traffic.intervals[safe.first : safe.first if is_new else safe.end]
    safe.survey, safe.from_s, safe.to_s = now.number, now.since_s, now.until_s
    if is_new:
        safe.from_s, safe.to_s = max(from_s - _SPARE_S, now.since_s), min(to_s + _SPARE_S, now.until_s)
    _find_safe_intervals(grid, fleet, traffic, index, piece)
    for narrow in earlier:
        for wide in traffic.intervals[safe.first : safe.end]:
            if wide.from_s <= narrow.from_s and wide.to_s >= narrow.to_s:
                wide.forward_label, wide.backward_label = narrow.forward_label, narrow.backward_label
    return safe


@inner
def _find_safe_intervals(grid: Grid, fleet: Fleet, traffic: Reservations, index: int, piece: int) -> None:
    rules, flight, safe, now = grid.rules[0], fleet.flights[index], traffic.safe[piece], traffic.survey[0]
    holds, first_hold, blocked = traffic.holds, traffic.first_hold, traffic.blocked
    own = fleet.exemptions[flight.first_exemption : flight.end_exemption]
    count = _block_near(grid, traffic, own, piece)
    zones, physical_runway = grid.cells[2 * piece].zones, 0
    while zones:
        if zones & 1:
            count = _block_all(
                blocked, count, holds, first_hold[rules.first_zone + physical_runway], own, 0.0, 0.0
            )
            rolls = first_hold[rules.first_roll + physical_runway]
            count = _block_all(blocked, count, holds, rolls, own, rules.crossing_clear_s, 0.0)
        zones, physical_runway = zones >> 1, physical_runway + 1

    safe.first = used = now.intervals
    free_s = safe.from_s
    for row in range(count + 1):
        taken_s = safe.to_s if row == count else min(safe.to_s, blocked[row, 0])
        if taken_s > free_s and used < len(traffic.intervals):
            interval = traffic.intervals[used]
            interval.from_s, interval.to_s = free_s, taken_s + EPSILON_S
            interval.forward_label = interval.backward_label = NONE
            used += 1
        if row < count:
            free_s = max(free_s, blocked[row, 1])
    safe.end = now.intervals = used


@inner
def runway_gaps_s(grid: Grid, fleet: Fleet, index: int, other: int, further_m: float) -> tuple[float, float]:
    """The gaps that departure `index` keeps before and after the runway movement of `other`.

    `further_m` is how much further down the runway `index` starts than `other`. NaN gives the least gaps.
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
    """Fill `traffic.slots_blocked` with the spans in which the roll cannot start from any runway entry."""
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
    traffic.survey[0].blocked_slots = count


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
    """The last time up to `time_s` at which a pause on a junction may end."""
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
        time_s = next_slot_s(traffic.slots_blocked, traffic.survey[0].blocked_slots, time_s)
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
