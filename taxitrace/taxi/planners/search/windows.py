"""The times between which a flight must reach its stand and its runway, given the flights that are placed."""

import numpy as np

from taxitrace.common.arrays import inner
from taxitrace.common.records import Records
from taxitrace.taxi.planners.search.state import NONE, Fleet

# A held departure leaves this long before an arrival that is not placed yet could want its stand.
_MAKING_WAY_S = 300.0


@inner
def stand_window_s(fleet: Fleet, index: int) -> tuple[float, float, float]:
    """The earliest and latest off-block or in-block, then the latest that also suits the unplaced flights."""
    flight = fleet.flights[index]
    from_s, by_s, kindly_by_s = max(flight.ready_s, flight.stand_from_s), flight.stand_by_s, np.inf
    for link in fleet.links[flight.first_link : flight.end_link]:
        other = fleet.flights[link.other]
        if link.follows:
            from_s = max(from_s, other.stand_s + link.gap_s)
        elif other.placed:
            by_s = min(by_s, other.stand_s - link.gap_s)
        else:
            kindly_by_s = min(kindly_by_s, other.stand_s - link.gap_s - _MAKING_WAY_S)
    return from_s, by_s, min(by_s, kindly_by_s)


@inner
def ordered_neighbours(flights: Records, index: int) -> tuple[int, int]:
    """The latest placed take-off that must precede flight `index`, and the earliest that must follow it.

    Either may be NONE.
    """
    return _binding(flights, index, -1), _binding(flights, index, 1)


@inner
def _binding(flights: Records, index: int, way: int) -> int:
    found, other, left = NONE, index, flights[index].shift + 1
    for places in range(1, len(flights)):
        other = flights[other].next_takeoff if way > 0 else flights[other].previous_takeoff
        if other == NONE or left == 0:
            break
        is_bound = places > flights[index].shift and flights[other].placed
        if is_bound and (found == NONE or way * (flights[other].takeoff_s - flights[found].takeoff_s) < 0):
            found = other
        # Stop `shift` places past the first take-off found, which already binds all further take-offs.
        left -= found != NONE
    return found


@inner
def end_window_s(fleet: Fleet, index: int) -> tuple[float, float]:
    """The earliest and latest start of the roll, or in-block."""
    flights = fleet.flights
    if not flights[index].departs:
        from_s, by_s, _ = stand_window_s(fleet, index)
        return from_s, by_s
    from_s, by_s = flights[index].takeoff_from_s, flights[index].takeoff_by_s
    leader, follower = ordered_neighbours(flights, index)
    if leader != NONE:
        from_s = max(from_s, flights[leader].takeoff_s)
    if follower != NONE:
        by_s = min(by_s, flights[follower].takeoff_s)
    return from_s, by_s
