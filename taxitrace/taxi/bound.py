"""A lower bound on the objective: each aircraft alone, plus the runway queueing that no plan avoids."""

from collections.abc import Collection

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.taxi.cost_to_go import CostToGo
from taxitrace.taxi.itinerary import Surface
from taxitrace.taxi.runway_rules import blocked_s, first_free_s, lining_up_s


def lower_bound(surface: Surface, costs: CostToGo, planned: Collection[int]) -> float:
    """No plan of these itineraries costs less."""
    itineraries = surface.itineraries
    queues: dict[int, list[int]] = {}
    total = 0.0
    for index in sorted(planned):
        if itineraries[index].flight.departs:
            queues.setdefault(surface.strip(itineraries[index].runway), []).append(index)
        else:
            total += costs.least[index, 0]
    return total + sum(_runway_bound(surface, costs, strip, queue) for strip, queue in queues.items())


def _runway_bound(surface: Surface, costs: CostToGo, strip: int, queue: list[int]) -> float:
    """With one gap between all take-offs, first come first served makes every k-th take-off earliest.

    A busy spell costs at least its flights' lone costs, and at least their least distances plus those times.
    """
    problem, itineraries = surface.problem, [surface.itineraries[index] for index in queue]
    entry_s = lining_up_s(surface, queue)
    gap_s = max(problem.rules.takeoff_gap_s, problem.rules.takeoff_roll_s + entry_s)
    blocked = blocked_s(surface, strip, entry_s)
    ready_s = np.array([each.flight.ready_s for each in itineraries])
    alone_cost, least_m, least_s = costs.least[queue].T
    spells: list[FloatArray] = []
    free_s = -np.inf
    for position in np.argsort(ready_s + least_s):
        time_s = ready_s[position] + least_s[position]
        if time_s >= free_s:
            spells.append(np.zeros(2))
        time_s = first_free_s(blocked, max(time_s, free_s))
        spells[-1] += (
            alone_cost[position],
            least_m[position] + problem.time_weight * (time_s - ready_s[position]),
        )
        free_s = time_s + gap_s
    return float(np.max(spells, axis=1).sum())
