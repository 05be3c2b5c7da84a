"""The fast-time engine: every aircraft decides each second from what has happened so far."""

import numpy as np

from taxitrace.common.arrays import IntArray, inner, lengthy
from taxitrace.common.records import Records
from taxitrace.simulate.claims import BLOCKED, CLEAR, STATION_M, YIELDING, compare_ways, judge
from taxitrace.simulate.state import (
    ACCELERATION_MPS2,
    AWAY,
    BRAKING_MPS2,
    DONE,
    MOVING,
    NONE,
    PARKED,
    Run,
    Runways,
    Ways,
)
from taxitrace.simulate.tower import FORESIGHT_S, earliest_s, fits_before_landings, is_free, keep_rolling

_TICK_S = 1.0
_RETRY_S = 5.0  # for a pushback or a landing that found its way blocked
_HEADWAY_S = 6.0  # a station stays claimed this long after an aircraft has left it
_CREEPING_MPS, _UNLIMITED_MPS = 1.5, 40.0
_LINED_UP_S = 5.0  # a departure is cleared so that it waits no longer than this on the runway
_LOCKED_UP_S = 7200.0


@inner
def _remove(queue: IntArray, flight: int) -> None:
    found = False
    for at in range(len(queue) - 1):
        found = found or queue[at] == flight
        if found:
            queue[at] = queue[at + 1]
        if queue[at] == NONE:
            break


@inner
def _append(queue: IntArray, flight: int) -> None:
    at = 0
    while queue[at] != NONE:
        at += 1
    queue[at], queue[at + 1] = flight, NONE


@inner
def _enter(ways: Ways, flights: Records, run: Run, flight: int, choice: int) -> bool:
    """Puts the aircraft at the start of one of its ways, with no claim yet. False if no slot is free."""
    slot = 0
    while slot < len(run.owner) and run.owner[slot] != NONE:
        slot += 1
    if slot == len(run.owner):
        return False
    mine, way = run.aircraft[flight], ways.choices[choice]
    run.owner[slot], mine.slot, mine.choice, mine.phase = flight, slot, choice, PARKED
    mine.tail = mine.station = mine.target = way.first
    stop_at = way.pushed + int(flights[flight].stop_share * (way.last - way.pushed))
    mine.stop_at = stop_at if flights[flight].stop_s > 0 else NONE
    for other in run.active:
        if other == NONE:
            break
        compare_ways(ways, flights, run, flight, other)
    _append(run.active, flight)
    return True


@inner
def _leave(run: Run, flight: int, phase: int) -> None:
    mine = run.aircraft[flight]
    run.owner[mine.slot], mine.phase, mine.bits, mine.sole_bits = NONE, phase, 0, 0
    _remove(run.active, flight)


@inner
def _expected_s(ways: Ways, flights: Records, run: Run, flight: int, station: int, now_s: float) -> float:
    """When the aircraft would reach a station of its claim, allowing for its getting under way."""
    own, mine = flights[flight], run.aircraft[flight]
    ahead_m = ways.run_m[station] - ways.run_m[mine.station]
    moving_s = own.pace * (ways.unimpeded_s[station] - ways.unimpeded_s[mine.station])
    usual_mps = ahead_m / max(moving_s, _TICK_S)
    starting_s = max(usual_mps - mine.free_mps, 0.0) / (2 * ACCELERATION_MPS2)
    opening_s = own.pushback_s + own.engine_start_s if mine.phase == PARKED else 0.0
    return float(max(mine.due_s, now_s) + opening_s + moving_s + starting_s)


@inner
def _claim(
    ways: Ways, flights: Records, runways: Runways, run: Run, flight: int, reach_m: float, now_s: float
) -> bool:
    """Extends the claim to `reach_m` ahead, or to the first place beyond where the aircraft can wait.

    If that is refused, it takes as much as ends in such a place. False if it gets nothing.
    """
    own, mine = flights[flight], run.aircraft[flight]
    way, before = ways.choices[mine.choice], mine.target
    target, bits, marked = before, 0, False
    for station in range(before + (mine.phase == MOVING), way.last + 1):
        verdict, marked = judge(ways, flights, run, flight, station, marked)
        if verdict >= BLOCKED:
            mine.yields += verdict == YIELDING and target == before
            break
        bits |= ways.bits[station]
        can_wait = verdict == CLEAR and ways.bits[station] == 0 and station >= max(way.pushed, way.first + 1)
        if station == way.last or can_wait:
            if bits and not _gets_runways(ways, flights, runways, run, flight, station, bits, now_s):
                break
            target, bits = station, 0
            stops = mine.stop_at != NONE and station >= mine.stop_at
            if stops or ways.run_m[station] - ways.run_m[mine.station] >= reach_m:
                break
    if target == before:
        return False
    mine.target, mine.phase, mine.standing_s, mine.yields = target, MOVING, 0.0, 0
    if own.departs and target == way.last:
        mine.sole_bits = 1 << own.runway
    _remove(run.active, flight)
    _append(run.active, flight)
    return True


@inner
def _gets_runways(
    ways: Ways, flights: Records, runways: Runways, run: Run, flight: int, to: int, bits: int, now_s: float
) -> bool:
    """Gives the aircraft the runways that lie between the end of its claim and this station, if it can."""
    own, mine = flights[flight], run.aircraft[flight]
    way, until_s = ways.choices[mine.choice], _expected_s(ways, flights, run, flight, to, now_s)
    takes_off = own.departs and to == way.last
    if takes_off:
        soonest_s = earliest_s(flights, runways, run, flight, way.offset_m)
        if until_s + own.end_s + _LINED_UP_S < soonest_s:
            return False
        until_s = max(until_s + own.end_s, soonest_s)
    wanted = bits & ~mine.sole_bits
    rolling = wanted | runways.rolling_bits[own.runway] * takes_off
    if wanted and not (
        is_free(run, flight, wanted, now_s)
        and fits_before_landings(flights, runways, run, flight, rolling, takes_off, until_s, now_s)
    ):
        return False
    mine.bits |= bits
    return True


@inner
def _stand_is_served(flights: Records, run: Run, flight: int, now_s: float) -> bool:
    """Whether a departure's aircraft has come in, and has been turned round."""
    own = flights[flight]
    if own.after == NONE:
        return True
    before = run.aircraft[own.after]
    return bool(before.phase == DONE and before.finish_s + own.turnaround_s <= now_s)


@inner
def _is_held(flights: Records, runways: Runways, run: Run, flight: int) -> bool:
    """A departure stays on its stand while its runway's queue is full, unless an arrival needs the stand."""
    under_way = 0
    for other in run.active:
        if other == NONE:
            break
        if flights[other].after == flight:
            return False
        same = flights[other].departs and flights[other].runway == flights[flight].runway
        under_way += same and run.aircraft[other].phase == MOVING
    return under_way >= runways.most_under_way


@inner
def _land(ways: Ways, flights: Records, runways: Runways, run: Run, flight: int, now_s: float) -> bool:
    """Clears the landing if its runway is free and one of its exits is open."""
    own, mine = flights[flight], run.aircraft[flight]
    bits, touchdown_s = runways.rolling_bits[own.runway], now_s + runways.landing_lead_s
    is_early = mine.standing_s > 0 and now_s < mine.due_s
    if (
        is_early
        or touchdown_s < earliest_s(flights, runways, run, flight, 0.0)
        or not is_free(run, flight, bits, now_s)
    ):
        return False
    for choice in range(own.first_choice, own.end_choice):
        if not _enter(ways, flights, run, flight, choice):
            return False
        mine.bits = mine.sole_bits = bits
        mine.due_s, mine.free_mps = touchdown_s + ways.choices[choice].landing_s, _UNLIMITED_MPS
        if _claim(ways, flights, runways, run, flight, 0.0, now_s):
            mine.start_s = run.last_s[own.operation] = touchdown_s
            run.reach_s[own.first_record] = mine.due_s
            keep_rolling(runways, run, own.runway, mine.due_s)
            return True
        _leave(run, flight, AWAY)
    mine.due_s, mine.standing_s = now_s + _RETRY_S, mine.standing_s + _RETRY_S
    return False


@inner
def _release(ways: Ways, flights: Records, run: Run, flight: int, now_s: float) -> None:
    """Gives up the stations and the runways that the aircraft has left behind."""
    mine = run.aircraft[flight]
    recorded = flights[flight].first_record - ways.choices[mine.choice].first
    while mine.tail < mine.station and run.reach_s[recorded + mine.tail + 1] + _HEADWAY_S <= now_s:
        mine.tail += 1
    if mine.bits:
        bits, is_between = 0, run.reach_s[recorded + mine.station] > now_s
        for station in range(max(mine.station - is_between, mine.tail), mine.target + 1):
            bits |= ways.bits[station]
        for bit in range(len(run.taxied_until_s)):
            if (mine.bits & ~bits) >> bit & 1:
                run.taxied_until_s[bit] = now_s
        mine.bits, mine.sole_bits = bits, mine.sole_bits & bits


@inner
def _rolls(ways: Ways, flights: Records, runways: Runways, run: Run, flight: int, now_s: float) -> bool:
    """Clears a departure that has lined up, once its gap has passed and any runway that it meets is free."""
    own, mine = flights[flight], run.aircraft[flight]
    bits, offset_m = runways.rolling_bits[own.runway], ways.choices[mine.choice].offset_m
    roll_s = max(mine.due_s, earliest_s(flights, runways, run, flight, offset_m))
    if (
        roll_s > now_s
        or not is_free(run, flight, bits, roll_s)
        or not fits_before_landings(flights, runways, run, flight, bits, True, roll_s, now_s)
    ):
        return False
    mine.due_s = run.last_s[own.operation] = roll_s
    run.last_offset_m[own.operation] = offset_m
    keep_rolling(runways, run, own.runway, roll_s + runways.takeoff_roll_s)
    return True


@inner
def _step(ways: Ways, flights: Records, run: Run, flight: int) -> None:
    """Moves on by one station, as fast as the way and the claim allow, and adds any stop due there."""
    own, mine = flights[flight], run.aircraft[flight]
    way, here = ways.choices[mine.choice], mine.station
    step_m, recorded = ways.run_m[here + 1] - ways.run_m[here], own.first_record + here - way.first
    if here < way.pushed:
        step_s = own.pushback_s * step_m / ways.run_m[way.pushed]
    else:
        next_mps = min(np.sqrt(mine.free_mps**2 + 2 * ACCELERATION_MPS2 * step_m), _UNLIMITED_MPS)
        if mine.target < way.last:
            room_m = ways.run_m[mine.target] - ways.run_m[here + 1]
            next_mps = min(next_mps, np.sqrt(2 * BRAKING_MPS2 * room_m))
        usual_s = own.pace * (ways.unimpeded_s[here + 1] - ways.unimpeded_s[here])
        step_s = max(usual_s, step_m / max((mine.free_mps + next_mps) / 2, _CREEPING_MPS))
        mine.free_mps = next_mps
    run.leave_s[recorded] = mine.due_s
    mine.station, mine.due_s = here + 1, mine.due_s + step_s
    run.reach_s[recorded + 1] = mine.due_s
    if mine.station == way.pushed:
        mine.due_s += own.engine_start_s
    if mine.station == way.last:
        mine.due_s += own.end_s
    elif mine.station == mine.target and mine.stop_at != NONE and mine.station >= mine.stop_at:
        mine.due_s, mine.stop_at = mine.due_s + own.stop_s, NONE


@inner
def _advance(ways: Ways, flights: Records, runways: Runways, run: Run, flight: int, now_s: float) -> bool:
    """Takes the aircraft up to the present moment. False if it had to stand."""
    own, mine = flights[flight], run.aircraft[flight]
    way = ways.choices[mine.choice]
    if mine.phase == PARKED:
        if _is_held(flights, runways, run, flight):
            mine.due_s = now_s + _RETRY_S
            return False
        if _claim(ways, flights, runways, run, flight, 0.0, now_s):
            mine.start_s = run.reach_s[own.first_record] = mine.due_s
    while mine.due_s <= now_s:
        if mine.phase == MOVING:
            if mine.station == way.last and (
                not own.departs or _rolls(ways, flights, runways, run, flight, now_s)
            ):
                mine.finish_s = run.leave_s[own.first_record + way.last - way.first] = mine.due_s
                _leave(run, flight, DONE)
                return True
            stops = mine.stop_at != NONE and mine.target >= mine.stop_at and mine.target > mine.station
            if mine.station >= way.pushed and mine.target < way.last and not stops:
                here, there = mine.station, mine.station + 1
                usual_s = own.pace * (ways.unimpeded_s[there] - ways.unimpeded_s[here])
                usual_mps = (ways.run_m[there] - ways.run_m[here]) / usual_s
                reach_m = usual_mps**2 / (2 * BRAKING_MPS2) + 3 * STATION_M
                if ways.run_m[mine.target] - ways.run_m[here] < reach_m:
                    _claim(ways, flights, runways, run, flight, reach_m, now_s)
        if mine.station == mine.target:
            wait_s = _RETRY_S if mine.phase == PARKED else _TICK_S
            mine.due_s, mine.standing_s = now_s + wait_s, mine.standing_s + wait_s
            return False
        _step(ways, flights, run, flight)
    return True


@lengthy
def play(ways: Ways, flights: Records, runways: Runways, run: Run) -> float:
    """Fills `run` with the whole day. Returns NaN, or the time at which the airport locked up."""
    due_s = np.array([own.ready_s - (0.0 if own.departs else FORESIGHT_S) for own in flights])
    order, heard, left = np.argsort(due_s, kind="mergesort"), 0, len(flights)
    ready, turn = np.full(left + 2, NONE), np.empty(max(left, len(run.active)) + 2, np.int64)
    now_s = moved_s = -np.inf
    while left:
        now_s += _TICK_S
        if run.active[0] == NONE and run.landings[0] == NONE and ready[0] == NONE:
            now_s = moved_s = max(now_s, np.ceil(due_s[order[heard]]))
        while heard < len(order) and due_s[order[heard]] <= now_s:
            _append(ready if flights[order[heard]].departs else run.landings, order[heard])
            heard += 1
        for flight in turn[: _copy(ready, turn)]:
            if _stand_is_served(flights, run, flight, now_s) and _enter(
                ways, flights, run, flight, flights[flight].first_choice
            ):
                _remove(ready, flight)
                mine = run.aircraft[flight]
                mine.due_s = flights[flight].ready_s if now_s - flights[flight].ready_s < _TICK_S else now_s
                mine.free_mps = _UNLIMITED_MPS  # a way's own times include its getting under way
        tried = 0  # a bit for each runway: landings keep their order
        for flight in turn[: _copy(run.landings, turn)]:
            own = flights[flight]
            is_due = own.ready_s <= now_s + runways.landing_lead_s and not tried >> own.runway & 1
            if is_due and (own.after == NONE or run.aircraft[own.after].phase != AWAY):
                tried |= 1 << own.runway
                if _land(ways, flights, runways, run, flight, now_s):
                    _remove(run.landings, flight)
        for flight in turn[: _copy(run.active, turn)]:
            mine = run.aircraft[flight]
            if mine.tail < mine.station:
                _release(ways, flights, run, flight, now_s)
            if mine.due_s <= now_s and _advance(ways, flights, runways, run, flight, now_s):
                moved_s = now_s
                left -= mine.phase == DONE
        if now_s - moved_s > _LOCKED_UP_S:
            return now_s
    return np.nan


@inner
def _copy(queue: IntArray, room: IntArray) -> int:
    """Returns the number of flights. The copy stays as it is while they leave the queue or change places."""
    count = 0
    while queue[count] != NONE:
        room[count] = queue[count]
        count += 1
    return count
