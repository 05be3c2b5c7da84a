"""A lower bound on the objective: each aircraft alone, plus the runway queueing that no plan avoids."""

from collections.abc import Collection

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.taxi.cost_to_go import CostToGo
from taxitrace.taxi.itinerary import Surface
from taxitrace.taxi.rulebook import WAKE_GROUPS
from taxitrace.taxi.runway_rules import blocked_s, first_free_s, lining_up_s, wake_matrix_s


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
    return float(total + sum(_Runway(surface, costs, *each).bound() for each in queues.items()))


class _Runway:
    """One strip's departures. Arrays are by position in the queue."""

    def __init__(self, surface: Surface, costs: CostToGo, strip: int, queue: list[int]) -> None:
        self._problem, self._itineraries = surface.problem, [surface.itineraries[index] for index in queue]
        rules, entry_s = surface.problem.rules, lining_up_s(surface, queue)
        self._gap_s = max(rules.takeoff_gap_s, rules.takeoff_roll_s + entry_s)
        self._blocked = blocked_s(surface, strip, entry_s)
        self._ready_s = np.array([each.flight.ready_s for each in self._itineraries])
        self._alone_cost, self._least_m, least_s = costs.least[queue].T
        self._soonest_s = self._ready_s + least_s
        self._keeps_order = surface.problem.scenario.keeps_takeoff_order

    def bound(self) -> float:
        return self._in_observed_order() if self._keeps_order else self._in_any_order()

    def _cost(self, position: int, roll_s: float) -> float:
        return float(self._least_m[position] + self._problem.time_weight * (roll_s - self._ready_s[position]))

    def _in_observed_order(self) -> float:
        """Each take-off is at least its wake gap behind the earliest that the one before it can be."""
        flights, wake_s = [each.flight for each in self._itineraries], wake_matrix_s(self._problem.rules)
        total, roll_s, leader = 0.0, -np.inf, 0
        for position in sorted(range(len(flights)), key=lambda position: flights[position].runway_s):
            follower = WAKE_GROUPS.index(flights[position].wake_group)
            free_s = roll_s + max(self._gap_s, wake_s[leader, follower])
            roll_s, leader = first_free_s(self._blocked, max(self._soonest_s[position], free_s)), follower
            total += max(self._alone_cost[position], self._cost(position, roll_s))
        return total

    def _in_any_order(self) -> float:
        """With one gap between all take-offs, first come first served makes every k-th take-off earliest.

        A busy spell costs at least its flights' lone costs, and their least distances plus those times.
        """
        spells: list[FloatArray] = []
        free_s = -np.inf
        for position in np.argsort(self._soonest_s).tolist():
            if self._soonest_s[position] >= free_s:
                spells.append(np.zeros(2))
            roll_s = first_free_s(self._blocked, max(self._soonest_s[position], free_s))
            spells[-1] += (self._alone_cost[position], self._cost(position, roll_s))
            free_s = roll_s + self._gap_s
        return float(np.max(spells, axis=1).sum())
