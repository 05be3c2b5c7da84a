"""Who may taxi where. An aircraft moves only over pavement that it has claimed.

A claim ends where the aircraft can wait without locking the airport up. Say that A *awaits* B if B's claim
ends on the rest of A's way. No claim may close a circle of aircraft that await each other. So some aircraft
always awaits nobody, and can go on to its end. This is the banker's algorithm.
"""

from taxitrace.common.arrays import inner
from taxitrace.common.records import Records
from taxitrace.simulate.state import MOVING, NONE, PARKED, Run, Ways

STATION_M = 10.0  # the most between two stations
_LEAST_SPAN_M, _WINGTIP_MARGIN_M = 40.0, 14.0
_BLOCK = 8  # stations, whose distance is first judged by their middle one
_GIVING_WAY_M = 150.0
_GIVING_WAY_AFTER_S = 10.0
_MOST_YIELDS = 60  # tries in a row. With no limit, aircraft could give way to each other for ever.

CLEAR, PASSABLE, BLOCKED, YIELDING = range(4)  # from the best to the worst


@inner
def _apart_m(flights: Records, one: int, other: int) -> float:
    spans_m: float = flights[one].wingspan_m + flights[other].wingspan_m
    return max(_LEAST_SPAN_M, spans_m / 2) + _WINGTIP_MARGIN_M


@inner
def _within(ways: Ways, one: int, other: int, distance_m: float) -> bool:
    east_m, north_m = ways.xy[one, 0] - ways.xy[other, 0], ways.xy[one, 1] - ways.xy[other, 1]
    return bool(east_m * east_m + north_m * north_m < distance_m * distance_m)


@inner
def compare_ways(ways: Ways, flights: Records, run: Run, one: int, other: int) -> None:
    """Fills `Run.last_near` for two aircraft."""
    mine, theirs = run.aircraft[one], run.aircraft[other]
    my_way, their_way = ways.choices[mine.choice], ways.choices[theirs.choice]
    near_mine, near_theirs = run.last_near[mine.slot, theirs.slot], run.last_near[theirs.slot, mine.slot]
    for at in range(my_way.last - my_way.first + 1):
        near_mine[at] = NONE
    for at in range(their_way.last - their_way.first + 1):
        near_theirs[at] = NONE
    apart_m = _apart_m(flights, one, other)
    for my_block in range(my_way.first, my_way.last + 1, _BLOCK):
        my_middle = min(my_block + _BLOCK // 2, my_way.last)
        for their_block in range(theirs.tail, their_way.last + 1, _BLOCK):
            their_middle = min(their_block + _BLOCK // 2, their_way.last)
            if _within(ways, my_middle, their_middle, apart_m + _BLOCK * STATION_M):
                for here in range(my_block, min(my_block + _BLOCK, my_way.last + 1)):
                    for there in range(their_block, min(their_block + _BLOCK, their_way.last + 1)):
                        if _within(ways, here, there, apart_m):
                            near_mine[here - my_way.first] = there - their_way.first
                            near_theirs[there - their_way.first] = here - my_way.first


@inner
def _last_near(ways: Ways, run: Run, flight: int, station: int, other: int) -> int:
    """The last station of the other aircraft's way that is too close to this station, or NONE."""
    mine, theirs = run.aircraft[flight], run.aircraft[other]
    near = run.last_near[mine.slot, theirs.slot, station - ways.choices[mine.choice].first]
    found: int = NONE if near == NONE else near + ways.choices[theirs.choice].first
    return found


@inner
def _awaits(ways: Ways, flights: Records, run: Run, flight: int, other: int) -> bool:
    theirs = run.aircraft[other]
    if theirs.phase == PARKED:  # a parked aircraft is only in the way of the next one for its stand
        return bool(flights[flight].after == other)
    return bool(_last_near(ways, run, other, theirs.target, flight) >= run.aircraft[flight].target)


@inner
def mark_awaited(ways: Ways, flights: Records, run: Run, flight: int) -> None:
    """Sets `Run.awaited` for every aircraft that this one awaits, itself or through others."""
    for other in run.active:
        if other == NONE:
            break
        run.awaited[run.aircraft[other].slot] = False
    run.stack[0], depth = flight, 1
    while depth:
        depth -= 1
        waiting = run.stack[depth]
        for other in run.active:
            if other == NONE:
                break
            slot = run.aircraft[other].slot
            is_new = other != waiting and other != flight and not run.awaited[slot]
            if is_new and _awaits(ways, flights, run, waiting, other):
                run.awaited[slot], run.stack[depth] = True, other
                depth += 1


@inner
def judge(
    ways: Ways, flights: Records, run: Run, flight: int, station: int, marked: bool
) -> tuple[int, bool]:
    """Whether the aircraft can wait at this station, only pass it, or not reach it now.

    `marked` says whether `mark_awaited` has run for this claim. Its new value is returned too.
    """
    mine, verdict = run.aircraft[flight], CLEAR
    for other in run.active:
        if other == NONE:
            break
        theirs = run.aircraft[other]
        near = NONE if other == flight else _last_near(ways, run, flight, station, other)
        if near < theirs.tail:
            continue
        if theirs.phase == MOVING or flights[flight].after == other:
            apart_m = _apart_m(flights, flight, other)
            for there in range(theirs.tail, min(near, theirs.target) + 1):
                if _within(ways, station, there, apart_m):
                    return BLOCKED, marked
        was_in_its_way = mine.phase == MOVING and _awaits(ways, flights, run, other, flight)
        if near < theirs.target or was_in_its_way:
            continue
        # Without this courtesy a queue would never open for an aircraft that must cross or join it.
        if (
            theirs.standing_s > mine.standing_s + _GIVING_WAY_AFTER_S
            and mine.yields < _MOST_YIELDS
            and mine.sole_bits == 0
            and _within(ways, station, theirs.target, _GIVING_WAY_M)
        ):
            return YIELDING, marked
        if not marked:
            mark_awaited(ways, flights, run, flight)
            marked = True
        if run.awaited[theirs.slot]:
            verdict = PASSABLE
    return verdict, marked
