"""The model of the paper's section III, and the one evaluator of every method's plan.

Arrays are indexed by airport, then interval. A last axis of two is arrivals, then departures.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from taxitrace.capacity.curves import allows, trade_off_points
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray

ARRIVALS, DEPARTURES = 0, 1


@dataclass(frozen=True, eq=False)
class Problem:
    names: tuple[str, ...]
    interval_min: float
    labels: tuple[str, ...]  # of the intervals
    curves: tuple[Mapping[str, IntArray], ...]  # each airport's trade-off points, by condition
    conditions: NDArray[np.object_]  # the weather or the runway configuration
    demand: IntArray
    first_queues: IntArray  # by airport and kind
    arrival_priority: FloatArray  # α
    redirect_penalty: FloatArray  # β, of the airport that receives
    receives: BoolArray  # by airport: it takes redirected arrivals
    flown: IntArray | None = None  # counts that were seen, so possible even where they are above the curve

    @property
    def airports(self) -> int:
        return len(self.names)

    @property
    def intervals(self) -> int:
        return len(self.labels)

    @property
    def queue_weights(self) -> FloatArray:
        return np.stack([self.arrival_priority, 1 - self.arrival_priority], axis=-1)

    def points(self, airport: int, interval: int) -> IntArray:
        """The trade-off points to choose from."""
        curve = self.curves[airport][self.conditions[airport, interval]]
        if self.flown is None or allows(curve, self.flown[airport, interval]):
            return curve
        return trade_off_points(np.vstack([curve, self.flown[airport, interval]]))

    def window(self, first: int, end: int, queues: IntArray) -> "Problem":
        """Those intervals alone, starting with these queues."""
        return replace(
            self,
            labels=self.labels[first:end],
            conditions=self.conditions[:, first:end],
            demand=self.demand[:, first:end],
            first_queues=queues,
            arrival_priority=self.arrival_priority[:, first:end],
            redirect_penalty=self.redirect_penalty[:, first:end],
            flown=None if self.flown is None else self.flown[:, first:end],
        )

    def with_weights(self, alpha: float | None = None, beta: float | None = None) -> "Problem":
        """One α or one β for every airport and interval."""
        given = {"arrival_priority": alpha, "redirect_penalty": beta}
        priority, penalty = (
            getattr(self, name) if value is None else np.full(self.conditions.shape, float(value))
            for name, value in given.items()
        )
        return replace(self, arrival_priority=priority, redirect_penalty=penalty)

    def without_redirects(self) -> "Problem":
        return replace(self, receives=np.zeros_like(self.receives))


@dataclass(frozen=True, eq=False)
class Plan:
    capacity: IntArray
    redirects: IntArray  # by sender, interval and receiver

    @classmethod
    def empty(cls, problem: Problem) -> "Plan":
        shape = (problem.airports, problem.intervals)
        return cls(np.zeros((*shape, 2), np.int64), np.zeros((*shape, problem.airports), np.int64))

    @property
    def sent(self) -> IntArray:
        return np.asarray(self.redirects.sum(axis=2))

    @property
    def received(self) -> IntArray:
        return np.asarray(self.redirects.sum(axis=0).T)


@dataclass(frozen=True, eq=False)
class Score:
    objective: float  # the paper's J1
    queues: IntArray  # at the end of each interval


def evaluate(problem: Problem, plan: Plan) -> Score:
    """J1 = Σ α x + (1 − α) y + β z, over airports and intervals. A plan that breaks a rule is an error."""
    queues, before = np.zeros_like(problem.demand), problem.first_queues
    for interval in range(problem.intervals):
        _check(problem, plan, interval, before)
        queues[:, interval] = before = advance(problem, plan, interval, before)
    objective = (problem.queue_weights * queues).sum() + (problem.redirect_penalty * plan.received).sum()
    return Score(round(float(objective), 9), queues)


def advance(problem: Problem, plan: Plan, interval: int, queues: IntArray) -> IntArray:
    """x′ = max(0, x + a − u + received − sent) and y′ = max(0, y + d − v)."""
    waiting = queues + problem.demand[:, interval]
    redirects = plan.redirects[:, interval]
    waiting[:, ARRIVALS] += redirects.sum(axis=0) - redirects.sum(axis=1)
    return np.maximum(waiting - plan.capacity[:, interval], 0)


def _check(problem: Problem, plan: Plan, interval: int, queues: IntArray) -> None:
    capacity, redirects = plan.capacity[:, interval], plan.redirects[:, interval]
    sent, received = redirects.sum(axis=1), redirects.sum(axis=0)
    waiting = queues[:, ARRIVALS] + problem.demand[:, interval, ARRIVALS]
    within = [allows(problem.points(airport, interval), each) for airport, each in enumerate(capacity)]
    faults = {
        "has a negative count": (capacity < 0).any(axis=1) | (redirects < 0).any(axis=1),
        "is beyond its capacity curve": ~np.array(within),
        "sends more arrivals than it has": sent > waiting,
        "both sends and receives": (sent > 0) & (received > 0),
        "receives arrivals, which it may not": (received > 0) & ~problem.receives,
    }
    for fault, airports in faults.items():
        if airports.any():
            raise ValueError(f"In interval {interval + 1}, {problem.names[airports.argmax()]} {fault}.")
