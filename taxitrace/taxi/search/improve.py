"""Large-neighbourhood search on the plan in hand."""

from collections.abc import Sequence

import numpy as np

from taxitrace.taxi.search.hinderers import hinderers
from taxitrace.taxi.search.place import place, take_out
from taxitrace.taxi.search.state import NONE, Arrays, Records

_MAX_GROUP = 6
_TOLERANCE = 1e-3
_WORTH_TRYING = 2.0  # metres of the objective
_SURE_TO_TRY = 150.0


def replan(arrays: Arrays, group: list[int], at_gate: bool = True, leeway: float = 0.0) -> bool:
    """Plan a group again in this order, and keep the result unless it is worse by more than `leeway`."""
    flights, paths = arrays.fleet.flights, arrays.fleet.paths
    kept_flights, cost, alone_cost = flights[group], flights["cost"], flights["alone_cost"]
    kept_paths = paths[group, : kept_flights["count"].max() + 1]
    spare = _TOLERANCE + (cost[group] - alone_cost[group]).sum() if kept_flights["placed"].all() else np.inf
    spare += leeway
    for index in group:
        take_out(arrays.fleet, index)
    for index in group:
        if not place(*arrays, index, alone_cost[index] + spare, at_gate):
            flights[group], paths[group, : kept_paths.shape[1]] = kept_flights, kept_paths
            return False
        spare -= cost[index] - alone_cost[index]
    return True


def improve(arrays: Arrays, order: Sequence[int], heat: float, rng: np.random.Generator) -> int:
    """One sweep: delayed flights are planned again with some of their hinderers. Returns the groups tried.

    As in simulated annealing, a result may be worse by `heat` on average.
    """
    flights, weight = arrays.fleet.flights, arrays.grid.rules["time_weight"][0]
    tried = 0
    for index in order:
        flight = flights[index]
        excess = flight["cost"] - flight["alone_cost"] if flight["placed"] else _SURE_TO_TRY
        if excess < _WORTH_TRYING or rng.random() * _SURE_TO_TRY > excess + _SURE_TO_TRY / 5:
            continue
        late_s = min(excess / max(weight, 0.1), 900.0) * rng.random() ** 2
        others = rng.permutation(hinderers(*arrays[:3], index, late_s))[: rng.integers(1, _MAX_GROUP)]
        group = _in_turn(flights, index, others.tolist(), rng)
        replan(arrays, group, bool(rng.random() < 0.5), heat * rng.exponential())
        tried += 1
    return tried


def _in_turn(flights: Records, index: int, others: list[int], rng: np.random.Generator) -> list[int]:
    """The delayed flight first and the others as they end, or any order. Fixed take-off orders hold."""
    group = [index, *sorted(others, key=flights["last_s"].__getitem__)]
    if rng.random() < 0.3:
        rng.shuffle(group)
    rank = flights["rank"]
    ranked = iter(sorted((each for each in group if rank[each] != NONE), key=rank.__getitem__))
    return [each if rank[each] == NONE else next(ranked) for each in group]
