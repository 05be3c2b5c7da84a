"""Lower bounds: each aircraft alone, plus the runway queueing that no plan avoids."""

from collections.abc import Collection

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.restrictions import Constraint
from taxitrace.taxi.network.cost_to_go import COST, TIME, CostToGo
from taxitrace.taxi.network.runway_rules import RunwayGaps, blocked_s, first_free_s, lining_up_s
from taxitrace.taxi.network.surface import Surface


def lower_bounds(surface: Surface, costs: CostToGo, planned: Collection[int]) -> tuple[float, float]:
    """Lower bounds on the objective of the `planned` flights, and on their total seconds since ready."""
    queues: dict[str, list[int]] = {}
    total, exempt = np.zeros(2), _outside_the_queue(surface)
    for index in sorted(planned):
        each = surface.routings[index]
        if each.flight.departs and each.flight.movement_id not in exempt:
            queues.setdefault(each.runway, []).append(index)
        else:
            total += costs.least[index, [COST, TIME]]
    total += sum(_Runway(surface, costs, *each).bounds() for each in queues.items())
    return float(total[0]), float(total[1])


def _outside_the_queue(surface: Surface) -> set[str]:
    """The movements to bound alone: one of each pair that is exempt from a runway rule."""
    movable = {each.flight.movement_id for each in surface.routings if each.flight.departs}
    return {
        each.follower if each.follower in movable else each.leader
        for each in surface.problem.restrictions.exemptions
        if each.rule in (Constraint.RUNWAY, Constraint.SPACING)
    }


class _Runway:
    """One runway's departures. Arrays are by position in the queue."""

    def __init__(self, surface: Surface, costs: CostToGo, runway: str, queue: list[int]) -> None:
        self._problem, entry_s = surface.problem, lining_up_s(surface, queue)
        flights, gaps = [surface.routings[index].flight for index in queue], RunwayGaps.of(surface.problem)
        operation = np.array([gaps.operation(runway, flight) for flight in flights])
        self._gaps_s = gaps.between_s(operation[:, None], operation).clip(
            self._problem.rules.takeoff_roll_s + entry_s
        )
        self._blocked = blocked_s(surface, runway, entry_s)
        self._ready_s = np.array([flight.ready_s for flight in flights])
        self._observed_s = np.array([flight.runway_s for flight in flights])
        self._alone = costs.least[queue][:, [COST, TIME]]
        _, self._least_m, least_s = costs.least[queue].T
        not_before_s = [surface.routings[index].takeoff_window_s[0] for index in queue]
        self._soonest_s = np.maximum(self._ready_s + least_s, not_before_s)

    def bounds(self) -> FloatArray:
        return (
            self._in_observed_order() if self._problem.scenario.keeps_takeoff_order else self._in_any_order()
        )

    def _measures(self, position: int, roll_s: float) -> FloatArray:
        time_s = roll_s - self._ready_s[position]
        return np.array([self._least_m[position] + self._problem.time_weight * time_s, time_s])

    def _in_observed_order(self) -> FloatArray:
        """The two bounds in the observed order, with each take-off as early as its leader allows."""
        total, roll_s, leader = np.zeros(2), -np.inf, 0
        for position in np.argsort(self._observed_s, kind="stable").tolist():
            free_s = roll_s + self._gaps_s[leader, position]
            roll_s, leader = first_free_s(self._blocked, max(self._soonest_s[position], free_s)), position
            total += np.maximum(self._alone[position], self._measures(position, roll_s))
        return total

    def _in_any_order(self) -> FloatArray:
        """The two bounds if the take-off order is free.

        With the shortest gap between all take-offs, first come first served makes every k-th take-off
        earliest. A busy interval costs at least its flights' costs alone, and at least their shortest
        distances plus the time until those take-offs.
        """
        intervals: list[FloatArray] = []
        free_s, gap_s = -np.inf, self._gaps_s.min()
        for position in np.argsort(self._soonest_s).tolist():
            if self._soonest_s[position] >= free_s:
                intervals.append(np.zeros((2, 2)))
            roll_s = first_free_s(self._blocked, max(self._soonest_s[position], free_s))
            intervals[-1] += (self._alone[position], self._measures(position, roll_s))
            free_s = roll_s + gap_s
        return np.asarray(np.max(intervals, axis=1).sum(axis=0))
