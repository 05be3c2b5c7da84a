"""What really happens: aprons that hold one aircraft, and runways served first come, first served."""

from taxitrace.common.arrays import inner
from taxitrace.common.records import Records
from taxitrace.pushback.state import NONE, ScenarioArrays, Surface, TowerState


@inner
def insert(waiting: Records, first: int, end: int, time_s: float, flight: int) -> None:
    """Add to `waiting[first:end]`, which is in order of time."""
    while end > first and waiting[end - 1].time_s > time_s:
        waiting[end].time_s, waiting[end].flight = waiting[end - 1].time_s, waiting[end - 1].flight
        end -= 1
    waiting[end].time_s, waiting[end].flight = time_s, flight


@inner
def use_apron(surface: Surface, apron: int, now_s: float, duration_s: float) -> float:
    """When the aircraft may enter it."""
    if apron == NONE:
        return now_s
    enter_s = max(now_s, surface.apron_free_s[apron])
    surface.apron_free_s[apron] = enter_s + duration_s
    return enter_s


@inner
def push_back(
    traffic: ScenarioArrays, tower: TowerState, surface: Surface, flight: int, now_s: float
) -> None:
    """A departure that finds its apron taken waits on its stand."""
    departure, outcome = traffic.departures[flight], surface.outcomes[flight]
    push_s = surface.push_s[flight]
    outcome.off_block_s = use_apron(surface, departure.apron, now_s, push_s or traffic.apron_passage_s)
    # When the apron will be clear is not known yet, so the estimate counts from the clearance.
    tower.known[flight].earliest_s = now_s + departure.push_s + departure.taxi_s
    queue = tower.queues[departure.queue]
    reach_s = outcome.off_block_s + push_s + surface.taxi_s[flight]
    insert(surface.taxiing, queue.rolled, queue.released, reach_s, flight)
    queue.released += 1


@inner
def take_off(
    traffic: ScenarioArrays, tower: TowerState, surface: Surface, queue_index: int, now_s: float
) -> None:
    """Let go every aircraft of the queue whose roll begins by now."""
    queue = tower.queues[queue_index]
    while queue.rolled < queue.released:
        reach_s, flight = surface.taxiing[queue.rolled].time_s, surface.taxiing[queue.rolled].flight
        if reach_s > now_s:
            return
        departure = traffic.departures[flight]
        runway = tower.runways[departure.runway]
        wake = surface.slot_wake[queue.rolled]
        wake = departure.wake if wake == NONE else wake
        pair = runway.last_wake, wake
        gap_s = traffic.minimum_gap_s[pair] + traffic.excess_gap_s[pair] * surface.excess_factor[queue.rolled]
        gap_s += departure.extra_gap_s
        roll_s = max(reach_s, max(runway.last_roll_s + gap_s, queue.last_roll_s + traffic.crossing_gap_s))
        closure = runway.closure
        while traffic.closures[closure].from_s < roll_s:
            roll_s = max(roll_s, traffic.closures[closure].to_s)
            closure += 1
        if roll_s > now_s:
            return
        runway.last_roll_s, runway.last_wake, runway.closure = roll_s, wake, closure
        queue.last_roll_s = roll_s
        queue.rolled += 1
        tower.known[flight].gone = True
        surface.outcomes[flight].takeoff_s, surface.outcomes[flight].queue_s = roll_s, roll_s - reach_s
