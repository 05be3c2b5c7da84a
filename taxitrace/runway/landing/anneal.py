"""Simulated annealing over the order and the runways, one stretch of the traffic at a time.

An order is priced by its best times. With the least gaps taken out, times must not fall along a runway,
and the cheapest such times follow from one pass over a sorted list of the cost's breakpoints.
Where separations break the triangle inequality, those times are safe, but need not be the best.
"""

import math
import time

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled, inner
from taxitrace.runway.landing.instance import Instance, Landings

_STRETCH = 30  # aircraft that move
_MARGIN = 10  # on each side: they keep their order and runway, but not their times
_STEPS = 30_000
_EARLIEST, _TARGET, _LATEST, _EARLY_COST, _LATE_COST, _WALL, _REACH = range(7)


def anneal(
    instance: Instance, runways: int, time_limit_s: float, seed: int, patience: int
) -> Landings | None:
    """None if some aircraft is still outside its window at the end.

    An aircraft's neighbourhood counts as finished after `patience` tries with no gain.
    """
    search, rng = _Search(instance, runways), np.random.default_rng(seed)
    deadline_s = time.monotonic() + time_limit_s
    fruitless = np.zeros(len(instance))
    while search.cost > 1e-9 and fruitless.min() < patience and time.monotonic() < deadline_s:
        middle = int((fruitless[search.order] + rng.random(len(instance))).argmin())
        first = max(0, min(middle - _STRETCH // 2, len(instance) - _STRETCH))
        moved = search.order[first : first + _STRETCH]
        fruitless[moved] = 0 if search.improve(first, rng) else fruitless[moved] + 1
    allowed = np.clip(search.time, instance.earliest, instance.latest)
    return Landings(allowed, search.runway) if np.abs(allowed - search.time).max() < 1e-6 else None


class _Search:
    def __init__(self, instance: Instance, runways: int) -> None:
        self._instance, self._runways = instance, runways
        # Leaving a window costs more than moving every aircraft could save.
        wall = np.full(len(instance), 10 * (instance.early_cost + instance.late_cost).sum() + 1)
        times = (instance.earliest, instance.target, instance.latest)
        reach = instance.separation.max(axis=0)
        self._facts = np.column_stack([*times, instance.early_cost, instance.late_cost, wall, reach])
        self._heat = float((instance.early_cost + instance.late_cost).mean() * instance.separation.mean()) + 1
        self.order = np.argsort(instance.target, kind="stable")
        self.runway = np.argsort(self.order) % runways
        self.cost, self.time = self._price(self.order, self.runway)

    def _price(self, order: IntArray, runway: IntArray) -> tuple[float, FloatArray]:
        time = np.zeros(len(runway))
        return self._run(order, runway, time, 0, 0, 0.0, np.zeros((0, 4))), time

    def _run(
        self,
        order: IntArray,
        runway: IntArray,
        time: FloatArray,
        first: int,
        end: int,
        heat: float,
        dice: FloatArray,
    ) -> float:
        facts, separation = self._facts, self._instance.separation
        return _anneal(facts, separation, self._runways, order, runway, time, first, end, heat, dice)

    def improve(self, first: int, rng: np.random.Generator) -> bool:
        """Anneal the stretch that starts at this position, and keep the result unless it is worse."""
        order, runway, end = self.order.copy(), self.runway.copy(), min(first + _STRETCH, len(self.order))
        if not self._instance.costs(self.time)[order[first:end]].any():
            return False
        start, heat = max(0, first - _MARGIN), self._heat * rng.uniform(0.03, 0.3)
        dice = rng.random((_STEPS * (end - first) // _STRETCH, 4))
        self._run(
            order[start : end + _MARGIN], runway, self.time.copy(), first - start, end - start, heat, dice
        )
        # A swap of two runways' tails goes on to the end of the day.
        relabel = np.arange(self._runways)
        for aircraft in order[end : end + _MARGIN]:
            old, new = relabel[self.runway[aircraft]], runway[aircraft]
            relabel = np.where(relabel == old, new, np.where(relabel == new, old, relabel))
        runway[order[end + _MARGIN :]] = relabel[self.runway[order[end + _MARGIN :]]]
        cost, time = self._price(order, runway)
        gained = cost < self.cost - 1e-6
        if cost < self.cost + 1e-6:
            self.order = order[np.argsort(time[order].round(6), kind="stable")]
            self.runway, self.cost, self.time = runway, cost, time
        return gained


@compiled
def _anneal(
    facts: FloatArray,
    separation: FloatArray,
    runways: int,
    order: IntArray,
    runway: IntArray,
    time: FloatArray,
    first: int,
    end: int,
    heat: float,
    dice: FloatArray,
) -> float:
    """Leave the best order and runways in place, with their times, and return their cost."""
    count = len(order)
    plans = np.empty((3, 2, count), np.int64)  # of aircraft and runways, by position
    current, trial, best = plans[0], plans[1], plans[2]
    for position in range(count):
        current[0, position], current[1, position] = order[position], runway[order[position]]
    line, work = np.empty(count, np.int64), np.empty((4, 4 * count))
    _copy(current, best)
    cost = least = _cost(facts, separation, runways, current, time, line, work)
    for step in range(len(dice)):
        _copy(current, trial)
        _move(trial, runways, first, end, dice[step, 0], dice[step, 1], dice[step, 2])
        tried = _cost(facts, separation, runways, trial, time, line, work)
        if tried <= cost - heat * 0.02 ** (step / len(dice)) * math.log(1 - dice[step, 3]):
            current, trial, cost = trial, current, tried
            if cost <= least:
                least = cost
                _copy(current, best)
    for position in range(count):
        order[position], runway[best[0, position]] = best[0, position], best[1, position]
    return _cost(facts, separation, runways, best, time, line, work)


@inner
def _copy(plan: IntArray, into: IntArray) -> None:
    for position in range(plan.shape[1]):
        into[0, position], into[1, position] = plan[0, position], plan[1, position]


@inner
def _move(plan: IntArray, runways: int, first: int, end: int, kind: float, where: float, how: float) -> None:
    """Swap two aircraft, move one to another place and runway, or swap two runways' tails."""
    place = where * (end - first)
    one, lane = first + int(place), int(place % 1 * runways)
    distance = 1 + int(7 * abs(2 * how - 1) ** 3)
    other = max(first, min(end - 1, one + (distance if how > 0.5 else -distance)))
    if kind < 0.4:
        plan[0, one], plan[0, other] = plan[0, other], plan[0, one]
    elif kind < 0.8 or runways == 1:
        aircraft, step = plan[0, one], 1 if other > one else -1
        for position in range(one, other, step):
            plan[0, position], plan[1, position] = plan[0, position + step], plan[1, position + step]
        plan[0, other], plan[1, other] = aircraft, lane
    elif kind < 0.9:
        plan[1, one] = lane
    else:
        own = plan[1, one]
        for position in range(one, plan.shape[1]):
            if plan[1, position] == own or plan[1, position] == lane:
                plan[1, position] = own + lane - plan[1, position]


@inner
def _cost(
    facts: FloatArray,
    separation: FloatArray,
    runways: int,
    plan: IntArray,
    time: FloatArray,
    line: IntArray,
    work: FloatArray,
) -> float:
    cost = 0.0
    for lane in range(runways):
        count = 0
        for position in range(plan.shape[1]):
            line[count] = plan[0, position]
            count += plan[1, position] == lane
        cost += _time_runway(facts, separation, line, count, time, work)
    return cost


@inner
def _time_runway(
    facts: FloatArray, separation: FloatArray, line: IntArray, count: int, time: FloatArray, work: FloatArray
) -> float:
    """Write the times of one runway's line of aircraft, and return their cost."""
    offset, cheapest, points, slopes = work[0], work[1], work[2], work[3]
    cost, size = 0.0, 0
    for position in range(count):
        aircraft, shift = line[position], 0.0
        for earlier in range(position - 1, -1, -1):
            if offset[earlier] + facts[aircraft, _REACH] <= shift:
                break
            shift = max(shift, offset[earlier] + separation[line[earlier], aircraft])
        target, late_cost = facts[aircraft, _TARGET] - shift, facts[aircraft, _LATE_COST]
        size = _insert(points, slopes, size, facts[aircraft, _EARLIEST] - shift, facts[aircraft, _WALL])
        size = _insert(points, slopes, size, target, facts[aircraft, _EARLY_COST] + late_cost)
        size, added = _tilt(points, slopes, size, target, late_cost)
        cost += added
        latest = facts[aircraft, _LATEST] - shift
        if latest < points[size - 1]:
            size = _insert(points, slopes, size, latest, facts[aircraft, _WALL])
            size, added = _tilt(points, slopes, size, latest, facts[aircraft, _WALL])
            cost += added
        offset[position], cheapest[position] = shift, points[size - 1]
    level = math.inf
    for position in range(count - 1, -1, -1):
        level = min(level, cheapest[position])
        time[line[position]] = level + offset[position]
    return cost


@inner
def _insert(points: FloatArray, slopes: FloatArray, size: int, point: float, slope: float) -> int:
    """Add the cost `slope` × max(0, `point` − time)."""
    place = size
    while place and points[place - 1] > point:
        points[place], slopes[place] = points[place - 1], slopes[place - 1]
        place -= 1
    points[place], slopes[place] = point, slope
    return size + 1


@inner
def _tilt(points: FloatArray, slopes: FloatArray, size: int, point: float, slope: float) -> tuple[int, float]:
    """Add the cost `slope` × (time − `point`), and drop what lies past the new minimum. Returns its rise."""
    rise = 0.0
    while slopes[size - 1] < slope:
        size -= 1
        rise += slopes[size] * (points[size] - point)
        slope -= slopes[size]
    slopes[size - 1] -= slope
    return size, rise + slope * (points[size - 1] - point)
