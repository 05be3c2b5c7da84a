"""A scenario played through under one policy, event by event, once for each row of random draws."""

from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import FloatArray, inner, lengthy
from taxitrace.common.records import Records
from taxitrace.pushback import state
from taxitrace.pushback.state import (
    ASSIGN,
    CALL,
    FORESIGHT_S,
    NONE,
    UPDATE,
    Draws,
    ScenarioArrays,
    Scratch,
    Surface,
    TowerState,
)
from taxitrace.pushback.surface import insert, push_back, take_off, use_apron
from taxitrace.pushback.virtual_queue import MOST_BEHIND, buffer_ahead_s, consecutive, move, sequence

# A policy is a table of buffers, by x1 in whole minutes from 1 and by x2. Infinity gives no TSAT.
BUFFER_STATES = (10, MOST_BEHIND + 1)
NO_TSAT = np.full(BUFFER_STATES, np.inf)


@dataclass(frozen=True, eq=False)
class SimulationResult:
    departures: Records  # an OUTCOME by simulation and departure
    arrival_wait_s: FloatArray  # for aprons and stands, of all arrivals together, by simulation


def play(
    traffic: ScenarioArrays, draws: Draws, buffers_s: FloatArray, least_wait_s: float = np.inf
) -> SimulationResult:
    """x1 and x2 are worked out for the flights that would wait longer than some buffer, or `least_wait_s`."""
    simulations, count = draws.tobt_s.shape
    runways = len(traffic.closure_starts)
    simulated = SimulationResult(np.empty((simulations, count), state.OUTCOME), np.empty(simulations))
    tower = TowerState(
        known=np.empty(count, state.KNOWN),
        line=np.empty(count, np.int64),
        closures=np.empty_like(traffic.closures),
        runways=np.empty(runways, state.RUNWAY),
        queues=np.empty(len(traffic.queue_starts) - 1, state.QUEUE),
        projected=np.empty(runways, state.RUNWAY),
        first_closures=np.empty(runways, np.int64),
        slots=np.empty(count + len(traffic.closures), state.SLOT),
    )
    least_wait_s = float(buffers_s.min(initial=least_wait_s))
    scratch = Scratch(
        np.empty(traffic.aprons),
        np.empty(count, state.WAITING),
        np.empty(count, state.WAITING),
        np.empty(len(traffic.arrivals)),
    )
    _play_all(
        traffic,
        draws,
        buffers_s,
        least_wait_s,
        tower,
        scratch,
        simulated.departures,
        simulated.arrival_wait_s,
    )
    return simulated


@lengthy
def _play_all(
    traffic: ScenarioArrays,
    draws: Draws,
    buffers_s: FloatArray,
    least_wait_s: float,
    blank: TowerState,
    scratch: Scratch,
    outcomes: Records,
    arrival_wait_s: FloatArray,
) -> None:
    for row in range(len(outcomes)):
        tower = TowerState(
            blank.known,
            blank.line,
            draws.expected_closures[row],
            blank.runways,
            blank.queues,
            blank.projected,
            blank.first_closures,
            blank.slots,
        )
        surface = Surface(
            draws.push_s[row],
            draws.taxi_s[row],
            draws.excess_factor[row],
            draws.slot_wake[row],
            scratch.apron_free_s,
            scratch.taxiing,
            outcomes[row],
        )
        _clear(traffic, tower, surface)
        if least_wait_s < np.inf:
            _hear_of_flights(traffic, tower, draws.first_tobt_s[row])
        _run_events(traffic, draws, row, buffers_s, least_wait_s, tower, surface, scratch)
        arrival_wait_s[row] = _arrival_wait_s(traffic, surface, draws.event_s[row], scratch.entered_s)


@inner
def _clear(traffic: ScenarioArrays, tower: TowerState, surface: Surface) -> None:
    for index in range(len(tower.runways)):
        runway = tower.runways[index]
        runway.last_roll_s, runway.last_wake = -np.inf, 0
        runway.closure = tower.first_closures[index] = traffic.closure_starts[index]
    for index in range(len(tower.queues)):
        queue = tower.queues[index]
        queue.last_roll_s = -np.inf
        queue.head = queue.rolled = queue.released = traffic.queue_starts[index]
    for apron in range(traffic.aprons):
        surface.apron_free_s[apron] = -np.inf
    for flight in range(len(tower.known)):
        known, outcome = tower.known[flight], surface.outcomes[flight]
        known.place_s, known.tsat_s, known.called, known.gone = np.inf, -np.inf, False, False
        tower.line[flight] = known.position = flight
        outcome.ttot_s = outcome.tsat_s = outcome.wait_s = np.nan
        outcome.ahead_min, outcome.behind, outcome.cancelled = 1, 0, False


@inner
def _hear_of_flights(traffic: ScenarioArrays, tower: TowerState, first_tobt_s: FloatArray) -> None:
    for flight in range(len(first_tobt_s)):
        departure = traffic.departures[flight]
        tower.known[flight].heard_s = first_tobt_s[flight] - FORESIGHT_S
        move(traffic, tower, flight, first_tobt_s[flight] + departure.push_s + departure.taxi_s)


@inner
def _run_events(
    traffic: ScenarioArrays,
    draws: Draws,
    row: int,
    buffers_s: FloatArray,
    least_wait_s: float,
    tower: TowerState,
    surface: Surface,
    scratch: Scratch,
) -> None:
    count, metering = len(traffic.departures), least_wait_s < np.inf
    held, first_held, end_held = scratch.held, 0, 0
    for event in draws.event_order[row]:
        now_s = draws.event_s[row, event]
        while first_held < end_held and held[first_held].time_s <= now_s:
            push_back(traffic, tower, surface, held[first_held].flight, held[first_held].time_s)
            first_held += 1
        kind = (event >= count) + (event >= 2 * count) + (event >= 3 * count)
        flight = event - kind * count
        if kind == UPDATE:
            if metering and not tower.known[flight].called:
                _estimate(traffic, tower, flight, draws.tobt_s[row, flight], now_s)
        elif kind == ASSIGN:
            if metering and traffic.departures[flight].holdable and not tower.known[flight].called:
                _assign(traffic, tower, surface, flight, now_s, buffers_s, least_wait_s)
        elif kind == CALL:
            if metering and _is_held(traffic, tower, surface, flight, now_s):
                insert(held, first_held, end_held, tower.known[flight].tsat_s, flight)
                end_held += 1
            else:
                push_back(traffic, tower, surface, flight, now_s)
        else:
            apron = traffic.arrivals[flight].apron
            scratch.entered_s[flight] = use_apron(surface, apron, now_s, traffic.apron_passage_s)
    for index in range(first_held, end_held):
        push_back(traffic, tower, surface, held[index].flight, held[index].time_s)
    for queue in range(len(tower.queues)):
        take_off(traffic, tower, surface, queue, np.inf)


@inner
def _estimate(
    traffic: ScenarioArrays, tower: TowerState, flight: int, off_block_s: float, now_s: float
) -> None:
    departure = traffic.departures[flight]
    tower.known[flight].heard_s = min(tower.known[flight].heard_s, now_s)
    move(traffic, tower, flight, off_block_s + departure.push_s + departure.taxi_s)


@inner
def _assign(
    traffic: ScenarioArrays,
    tower: TowerState,
    surface: Surface,
    flight: int,
    now_s: float,
    buffers_s: FloatArray,
    least_wait_s: float,
) -> None:
    """TSAT = TTOT - VTT - buffer, unless that is no later than the TOBT."""
    departure, known, outcome = traffic.departures[flight], tower.known[flight], surface.outcomes[flight]
    take_off(traffic, tower, surface, departure.queue, now_s)
    slot, count = sequence(traffic, tower, flight, now_s, least_wait_s)
    outcome.ttot_s = tower.slots[slot].time_s
    outcome.wait_s = outcome.ttot_s - known.place_s
    if outcome.wait_s <= least_wait_s:
        return
    outcome.ahead_min = min(max(int(buffer_ahead_s(traffic, tower, slot) / 60 + 0.5), 1), len(buffers_s))
    outcome.behind = min(consecutive(tower, slot, count - 1), MOST_BEHIND)
    buffer_s = buffers_s[outcome.ahead_min - 1, outcome.behind]
    if outcome.wait_s > buffer_s:
        known.tsat_s = outcome.tsat_s = outcome.ttot_s - departure.push_s - departure.taxi_s - buffer_s


@inner
def _is_held(traffic: ScenarioArrays, tower: TowerState, surface: Surface, flight: int, now_s: float) -> bool:
    """The pilot calls. A TSAT is cancelled if too few aircraft are ahead to keep the runway busy."""
    known = tower.known[flight]
    known.called = True
    _estimate(traffic, tower, flight, now_s, now_s)
    if known.tsat_s <= now_s:
        return False
    take_off(traffic, tower, surface, traffic.departures[flight].queue, now_s)
    slot, _ = sequence(traffic, tower, flight, now_s, np.inf)
    if consecutive(tower, slot, 0) >= traffic.cancel_below:
        return True
    known.tsat_s, surface.outcomes[flight].cancelled = -np.inf, True
    return False


@inner
def _arrival_wait_s(
    traffic: ScenarioArrays, surface: Surface, event_s: FloatArray, entered_s: FloatArray
) -> float:
    """An arrival also waits until the aircraft on its stand has been pushed clear."""
    total_s = 0.0
    for index in range(len(traffic.arrivals)):
        leaver, enter_s = traffic.arrivals[index].leaver, entered_s[index]
        if leaver != NONE:
            enter_s = max(enter_s, surface.outcomes[leaver].off_block_s + surface.push_s[leaver])
        total_s += enter_s - event_s[3 * len(traffic.departures) + index]
    return total_s
