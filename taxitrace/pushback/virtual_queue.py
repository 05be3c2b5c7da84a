"""The virtual runway queue, and what a policy reads from it.

Nothing here is given a random draw or a ready time: the `TowerState` holds only what is known by now.
"""

import numpy as np

from taxitrace.common.arrays import inner
from taxitrace.pushback.state import FORESIGHT_S, NONE, ScenarioArrays, TowerState

CONSECUTIVE_S = 180.0  # aircraft closer than this pass a delay on
MOST_BEHIND = 19


@inner
def move(traffic: ScenarioArrays, tower: TowerState, flight: int, etot_s: float) -> None:
    """Give a departure the place in the line that a new estimate earns it."""
    known, line = tower.known, tower.line
    queue = traffic.departures[flight].queue
    position = np.int64(known[flight].position)
    while position > traffic.queue_starts[queue] and known[line[position - 1]].place_s > etot_s:
        line[position] = line[position - 1]
        known[line[position]].position = position
        position -= 1
    while position + 1 < traffic.queue_starts[queue + 1] and known[line[position + 1]].place_s < etot_s:
        line[position] = line[position + 1]
        known[line[position]].position = position
        position += 1
    line[position] = flight
    known[flight].position = position
    known[flight].place_s = known[flight].earliest_s = etot_s
    tower.queues[queue].head = min(tower.queues[queue].head, position)


@inner
def _start_from(tower: TowerState, queue: int, now_s: float) -> None:
    for runway in range(len(tower.runways)):
        while tower.closures[tower.first_closures[runway]].to_s < now_s:
            tower.first_closures[runway] += 1
        tower.projected[runway].last_roll_s = tower.runways[runway].last_roll_s
        tower.projected[runway].last_wake = tower.runways[runway].last_wake
        tower.projected[runway].closure = tower.first_closures[runway]
    # The flight that is being looked at has not gone, so this ends.
    while tower.known[tower.line[tower.queues[queue].head]].gone:
        tower.queues[queue].head += 1


@inner
def sequence(
    traffic: ScenarioArrays, tower: TowerState, subject: int, now_s: float, least_wait_s: float
) -> tuple[int, int]:
    """Fill `board.slots` with the subject's runway from now on. Gives the subject's slot and their count.

    Landings keep their times, and departures take the gaps in order of ETOT. The aircraft behind the subject
    are followed only as far as they are consecutive, and only if it would wait more than `least_wait_s`.
    """
    queue, own_runway = traffic.departures[subject].queue, traffic.departures[subject].runway
    _start_from(tower, queue, now_s)
    slots, own_slot, count = tower.slots, NONE, 0
    roll_s = tower.queues[queue].last_roll_s
    for position in range(tower.queues[queue].head, traffic.queue_starts[queue + 1]):
        flight = tower.line[position]
        known, departure = tower.known[flight], traffic.departures[flight]
        if known.gone or known.heard_s > now_s:
            continue
        runway = tower.projected[departure.runway]
        pair = runway.last_wake, departure.wake
        behind_leader_s = runway.last_roll_s + traffic.minimum_gap_s[pair] + traffic.excess_gap_s[pair]
        behind_leader_s += departure.extra_gap_s
        roll_s = max(max(known.earliest_s, now_s), max(behind_leader_s, roll_s + traffic.crossing_gap_s))
        shown = departure.runway == own_runway
        while tower.closures[runway.closure].from_s < min(roll_s, now_s + FORESIGHT_S):
            closure = tower.closures[runway.closure]
            roll_s = max(roll_s, closure.to_s)
            runway.closure += 1
            if shown and closure.landing_s >= now_s:
                slots[count].time_s, slots[count].flight = closure.landing_s, NONE
                count += 1
        runway.last_roll_s, runway.last_wake = roll_s, departure.wake
        if not shown:
            continue
        slots[count].time_s, slots[count].flight = roll_s, flight
        count += 1
        if flight == subject:
            own_slot = count - 1
            if roll_s - known.place_s <= least_wait_s:
                break
        elif own_slot != NONE and (
            count - own_slot > MOST_BEHIND or roll_s - slots[count - 2].time_s >= CONSECUTIVE_S
        ):
            break
    return own_slot, count


@inner
def consecutive(tower: TowerState, slot: int, last_slot: int) -> int:
    """How many aircraft are chained to this one, towards `last_slot`."""
    step = 1 if last_slot > slot else -1
    end = slot
    while end != last_slot and abs(tower.slots[end + step].time_s - tower.slots[end].time_s) < CONSECUTIVE_S:
        end += step
    return abs(end - slot)


@inner
def buffer_ahead_s(traffic: ScenarioArrays, tower: TowerState, slot: int) -> float:
    """x1: the mean actual buffer of the departures with a TTOT between the subject's ETOT and its own."""
    etot_s = tower.known[tower.slots[slot].flight].place_s
    total_s, count = 0.0, 0
    while slot >= 0:
        flight, ttot_s = tower.slots[slot].flight, tower.slots[slot].time_s
        if flight != NONE:
            if ttot_s < etot_s:
                break
            known, departure = tower.known[flight], traffic.departures[flight]
            total_s += ttot_s - max(known.earliest_s, known.tsat_s + departure.push_s + departure.taxi_s)
            count += 1
        slot -= 1
    return total_s / count
