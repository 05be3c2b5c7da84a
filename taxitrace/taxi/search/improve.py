"""Large-neighbourhood search on the incumbent."""

from collections.abc import Sequence

import numpy as np

from taxitrace.taxi.search.blocking import blocking_flights
from taxitrace.taxi.search.place import place
from taxitrace.taxi.search.state import NONE, Arrays, Records

_MAX_GROUP = 6
_TOLERANCE = 1e-3
_WORTH_TRYING = 2.0  # metres of the objective
_SURE_TO_TRY = 150.0


def replan(arrays: Arrays, group: list[int], at_gate: bool = True, leeway: float = 0.0) -> bool:
    """Plan a group again in this order, and keep the result unless it is worse by more than `leeway`."""
    return place(*arrays, np.array(group, np.int64), _TOLERANCE + leeway, at_gate)


def improve(arrays: Arrays, order: Sequence[int], heat: float, rng: np.random.Generator) -> int:
    """One sweep: delayed flights are planned again with some that block them. Returns the groups tried.

    As in simulated annealing, a result may be worse by `heat` on average.
    """
    flights, weight = arrays.fleet.flights, arrays.grid.rules["time_weight"][0]
    cost, alone_cost, placed = flights["cost"], flights["alone_cost"], flights["placed"]
    tried = 0
    for index in order:
        excess = cost.item(index) - alone_cost.item(index) if placed.item(index) else _SURE_TO_TRY
        if excess < _WORTH_TRYING or rng.random() * _SURE_TO_TRY > excess + _SURE_TO_TRY / 5:
            continue
        late_s = min(excess / max(weight, 0.1), 900.0) * rng.random() ** 2
        others = blocking_flights(*arrays[:3], index, late_s).tolist()
        rng.shuffle(others)
        group = _in_turn(flights, index, others[: rng.integers(1, _MAX_GROUP)], rng)
        replan(arrays, group, bool(rng.random() < 0.5), heat * rng.exponential())
        tried += 1
    return tried


def _in_turn(flights: Records, index: int, others: list[int], rng: np.random.Generator) -> list[int]:
    """The delayed flight first and the others as they end, or any order. Fixed take-off orders hold."""
    group = [index, *sorted(others, key=flights["last_s"].item)]
    if rng.random() < 0.3:
        rng.shuffle(group)
    if flights["shift"].item(index):
        return group
    rank = flights["rank"].item
    ranked = iter(sorted((each for each in group if rank(each) != NONE), key=rank))
    return [each if rank(each) == NONE else next(ranked) for each in group]
