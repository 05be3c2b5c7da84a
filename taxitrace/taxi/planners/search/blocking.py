"""Finds the flights that block a flight's best path."""

import numpy as np

from taxitrace.common.arrays import IntArray, compiled, inner
from taxitrace.common.records import Records
from taxitrace.taxi.planners.search.state import NONE, Fleet, Grid, Reservations
from taxitrace.taxi.planners.search.traffic import (
    held_near,
    junction_pause_s,
    runway_gaps_s,
    runway_movements,
    survey,
)
from taxitrace.taxi.planners.search.windows import ordered_neighbours

_MAX_FOUND = 64


@inner
def _note(flights: Records, found: IntArray, count: int, other: int) -> int:
    if other == NONE or count == len(found) or not (flights[other].movable and flights[other].placed):
        return count
    for position in range(count):
        if found[position] == other:
            return count
    found[count] = other
    return count + 1


@inner
def _note_holders(
    flights: Records, holds: Records, hold: int, from_s: float, to_s: float, found: IntArray, count: int
) -> int:
    while hold != NONE:
        if holds[hold].from_s < to_s and holds[hold].to_s > from_s:
            count = _note(flights, found, count, holds[hold].flight)
        hold = holds[hold].next
    return count


@compiled
def blocking_flights(grid: Grid, fleet: Fleet, traffic: Reservations, index: int, late_s: float) -> IntArray:
    """The movable flights that block the best path of flight `index`, if it runs up to `late_s` late.

    They are listed in the order in which they are found.
    """
    rules, flights, holds, first_hold = grid.rules[0], fleet.flights, traffic.holds, traffic.first_hold
    flight, path = flights[index], fleet.alone[index]
    end_s = path[flight.alone_count].enter_s
    survey(grid, fleet, traffic, index, end_s + late_s + 1)
    found, count = np.empty(_MAX_FOUND, np.int64), 0

    stand_s = flight.ready_s if flight.departs else end_s
    for link in fleet.links[flight.first_link : flight.end_link]:
        other_s = flights[link.other].stand_s
        if other_s + link.gap_s > stand_s if link.follows else other_s - link.gap_s < stand_s + late_s:
            count = _note(flights, found, count, link.other)
    leader, follower = ordered_neighbours(flights, index)
    if follower != NONE and flights[follower].takeoff_s < end_s + late_s:
        count = _note(flights, found, count, follower)
    if leader != NONE and flights[leader].takeoff_s > end_s:
        count = _note(flights, found, count, leader)

    for position in range(flight.fixed_count, flight.alone_count):
        piece, cell = path[position].cell // 2, grid.cells[path[position].cell]
        from_s, leave_s = path[position].enter_s, path[position + 1].enter_s
        to_s = leave_s + late_s
        for near in traffic.near[: held_near(grid, traffic, piece, from_s, to_s)]:
            count = _note_holders(
                flights, holds, first_hold[grid.near_piece[near]], from_s, to_s, found, count
            )
        if cell.tail_junction != NONE:
            reached_s = from_s - junction_pause_s(flight, position, flight.alone_count)
            count = _note_holders(
                flights, holds, first_hold[cell.tail_junction], reached_s, to_s, found, count
            )
        for physical_runway in range(len(grid.intersecting)):
            if cell.zones >> physical_runway & 1:
                for resource in (rules.first_zone + physical_runway, rules.first_roll + physical_runway):
                    count = _note_holders(flights, holds, first_hold[resource], from_s, to_s, found, count)
    if flight.departs:
        rolled_s = end_s + late_s + rules.roll_s
        count = _note_holders(
            flights,
            holds,
            first_hold[rules.first_zone + flight.physical_runway],
            end_s,
            rolled_s,
            found,
            count,
        )
        for physical_runway in range(len(grid.intersecting)):
            if grid.intersecting[flight.physical_runway, physical_runway]:
                count = _note_holders(
                    flights,
                    holds,
                    first_hold[rules.first_roll + physical_runway],
                    end_s,
                    rolled_s,
                    found,
                    count,
                )
        hold = first_hold[runway_movements(grid)]
        while hold != NONE:
            other = holds[hold].flight
            before_s = runway_gaps_s(grid, fleet, index, other, -np.inf)[0]
            after_s = runway_gaps_s(grid, fleet, index, other, np.inf)[1]
            is_spaced = flights[other].departs and before_s + after_s > 0
            if is_spaced and end_s - after_s < holds[hold].from_s < end_s + late_s + before_s:
                count = _note(flights, found, count, holds[hold].flight)
            hold = holds[hold].next
    return found[:count]
