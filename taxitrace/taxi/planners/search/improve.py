"""Large-neighbourhood search on the incumbent."""

from collections.abc import Sequence

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, inner, lengthy
from taxitrace.common.records import Records
from taxitrace.taxi.planners.search.blocking import blocking_flights
from taxitrace.taxi.planners.search.place import place, place_in_turn
from taxitrace.taxi.planners.search.state import NONE, Arrays, Fleet, Grid, Reservations, Workspace

_MAX_GROUP = 6
_TOLERANCE = 1e-3
_WORTH_TRYING = 2.0  # metres of the objective
_SURE_TO_TRY = 150.0
# Positions among the random numbers of one try. The numbers from `_PICKS` on choose the group and its order.
_TRIES, _LATENESS, _SIZE, _SHUFFLES, _AT_GATE, _LEEWAY, _PICKS = range(7)


def replan(arrays: Arrays, group: list[int], at_gate: bool = True, leeway: float = 0.0) -> bool:
    """Plan a group again in this order, and keep the result unless it is worse by more than `leeway`."""
    return bool(place_in_turn(*arrays, np.array([group], np.int64), _TOLERANCE + leeway, at_gate))


def replan_while_possible(arrays: Arrays, order: Sequence[int], at_gate: bool = True) -> int:
    """Plan flights again one at a time until a flight finds no path. Returns how many flights succeeded."""
    return place_in_turn(*arrays, np.array(order, np.int64).reshape(-1, 1), _TOLERANCE, at_gate)


def sweep(arrays: Arrays, order: Sequence[int], heat: float, rng: np.random.Generator) -> int:
    """See `WorkingPlan.sweep`."""
    draws = rng.random((len(order), _PICKS + 2 * _MAX_GROUP))
    return _sweep(*arrays, np.array(order, np.int64), float(heat), draws)


@lengthy
def _sweep(
    grid: Grid,
    fleet: Fleet,
    traffic: Reservations,
    work: Workspace,
    order: IntArray,
    heat: float,
    draws: FloatArray,
) -> int:
    members, tried = np.empty(_MAX_GROUP, np.int64), 0
    for row, index in enumerate(order):
        flight, draw = fleet.flights[index], draws[row]
        excess = flight.cost - flight.alone_cost if flight.placed else _SURE_TO_TRY
        if excess < _WORTH_TRYING or draw[_TRIES] * _SURE_TO_TRY > excess + _SURE_TO_TRY / 5:
            continue
        late_s = min(excess / max(grid.rules[0].time_weight, 0.1), 900.0) * draw[_LATENESS] ** 2
        others = blocking_flights(grid, fleet, traffic, index, late_s)
        group = members[: 1 + min(1 + int(draw[_SIZE] * (_MAX_GROUP - 1)), len(others))]
        _choose(fleet.flights, group, index, others, draw)
        leeway = _TOLERANCE - heat * np.log1p(-draw[_LEEWAY])
        place(grid, fleet, traffic, work, group, leeway, draw[_AT_GATE] < 0.5)
        tried += 1
    return tried


@inner
def _choose(flights: Records, group: IntArray, index: int, others: IntArray, draw: FloatArray) -> None:
    """Fill `group` with the delayed flight, then random flights of `others` in the order in which they end.

    Now and then the whole group is shuffled.
    """
    _shuffle(others, len(group) - 1, draw[_PICKS:])
    group[0] = index
    for end in range(1, len(group)):
        group[end] = others[end - 1]
        for position in range(1, end):
            if flights[group[end]].last_s < flights[group[position]].last_s:
                group[position], group[end] = group[end], group[position]
    if draw[_SHUFFLES] < 0.3:
        _shuffle(group, len(group), draw[_PICKS + _MAX_GROUP :])
    # Departures whose take-off order is fixed are planned in that order.
    for end in range(0 if flights[index].shift else len(group)):
        for position in range(end):
            if NONE < flights[group[end]].rank < flights[group[position]].rank:
                group[position], group[end] = group[end], group[position]


@inner
def _shuffle(values: IntArray, count: int, draws: FloatArray) -> None:
    """Move `count` randomly chosen values to the front."""
    for position in range(count):
        other = position + int(draws[position] * (len(values) - position))
        values[position], values[other] = values[other], values[position]
