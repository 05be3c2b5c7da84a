"""The paper's genetic algorithm, for one horizon.

A chromosome is a table by airport and interval. Its genes 0 to n − 1 are the arrivals sent to each airport,
and its last is the number of the trade-off point.
"""

from typing import NamedTuple

import numpy as np

from taxitrace.capacity.model import Plan, Problem
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled, inner

_POINT = -1
_FURTHER_MUTATION = 0.5  # the chance that a mutation goes on to another gene


class Horizon(NamedTuple):
    points: IntArray  # by airport, interval and number, padded
    point_counts: IntArray
    demand: IntArray
    first_queues: IntArray
    queue_costs: FloatArray  # with λ in them
    redirect_costs: FloatArray
    receives: BoolArray
    later_flights: float  # N − M: due after the horizon
    terminal_scale: float  # all of eq. 8's penalty, but for J2 and (N − M̃)²
    waiting: IntArray  # scratch: each airport's arrivals, before redirects, in the chromosome last walked
    queues: IntArray  # scratch: its queues after each interval


def solve_genetic(
    window: Problem,
    weights: FloatArray,
    generator: np.random.Generator,
    terminal_weight: float,
    later: IntArray,
) -> Plan:
    """`weights` are λ, and `later` is the demand after the window."""
    horizon = _horizon(window, weights, terminal_weight, later)
    airports, intervals = window.airports, window.intervals
    longer = max(0, intervals - 8)
    population = np.zeros((2, 40 + 10 * longer, airports, intervals, airports + 1), np.int64)
    costs = np.zeros((2, population.shape[1]))
    generations = 30 + 5 * longer
    _evolve(horizon, population, costs, generations, int(generator.integers(2**32)))
    best = population[generations % 2, costs[generations % 2].argmin()]
    chosen = np.take_along_axis(horizon.points, best[:, :, _POINT, None, None], axis=2)
    return Plan(chosen[:, :, 0], best[:, :, :_POINT])


def _horizon(window: Problem, weights: FloatArray, terminal_weight: float, later: IntArray) -> Horizon:
    shape = window.conditions.shape
    choices = {cell: window.points(*cell) for cell in np.ndindex(shape)}
    counts = np.array([len(each) for each in choices.values()]).reshape(shape)
    points = np.zeros((*shape, counts.max(), 2), np.int64)
    for cell, each in choices.items():
        points[cell][: len(each)] = each
    flights = float(window.first_queues.sum() + window.demand.sum())
    return Horizon(
        points,
        counts,
        np.array(window.demand, order="C"),
        np.array(window.first_queues, order="C"),
        np.array(window.queue_weights * weights[:, None], order="C"),
        np.array(window.redirect_penalty * weights, order="C"),
        np.array(window.receives),
        float(later.sum()),
        terminal_weight * window.intervals / max(flights, 1) ** 2 / max(later.shape[1], 1),
        np.zeros(shape, np.int64),
        np.zeros((*shape, 2), np.int64),
    )


@compiled
def _evolve(horizon: Horizon, population: IntArray, costs: FloatArray, generations: int, seed: int) -> None:
    """The two halves of `population` and of `costs` take turns as parents and children."""
    np.random.seed(seed)
    for member in range(costs.shape[1]):
        _create(horizon, population[0, member])
        costs[0, member] = _cost(horizon, population[0, member])
    for generation in range(generations):
        old, new = generation % 2, 1 - generation % 2
        _breed(horizon, population[old], costs[old], population[new], costs[new])


@inner
def _breed(
    horizon: Horizon, parents: IntArray, costs: FloatArray, children: IntArray, child_costs: FloatArray
) -> None:
    """The best parent lives on. Fitness is eq. 9, and the rates are eq. 12 and 13."""
    best, worst, mean = 0, 1e-9, 0.0
    for member in range(len(costs)):
        best = member if costs[member] < costs[best] else best
        worst = max(worst, costs[member])
        mean += costs[member] / len(costs)
    lead = (mean - costs[best]) / worst  # f_max − f_avg
    for member in range(len(costs)):
        parent = _tournament(costs) if member else best
        child = children[member]
        _take(child, parents[parent], 0, child.shape[1], 0, child.shape[2])
        fitness, behind = 1 - costs[parent] / worst, (costs[parent] - costs[best]) / worst
        if member and np.random.random() < (0.8 * lead / fitness if lead < fitness else 0.8):
            _cross(child, parents[_tournament(costs)])
        cost = _cost(horizon, child)
        mutates = np.random.random() < (0.4 * behind / lead if behind < lead else 0.4)
        # A copy of the best would add nothing, and eq. 13 would never change it.
        if member and (mutates or cost == costs[best]):
            _mutate(horizon, child)
            cost = _cost(horizon, child)
        child_costs[member] = cost


@inner
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inner
def _tournament(costs: FloatArray) -> int:
    first, second = _below(len(costs)), _below(len(costs))
    return first if costs[first] <= costs[second] else second


@inner
def _take(child: IntArray, donor: IntArray, first: int, end: int, first_gene: int, end_gene: int) -> None:
    for airport in range(child.shape[0]):
        for interval in range(first, end):
            for gene in range(first_gene, end_gene):
                child[airport, interval, gene] = donor[airport, interval, gene]


@inner
def _cross(child: IntArray, mate: IntArray) -> None:
    """Equally likely: all of one interval's genes, or all the points or redirects of the horizon."""
    airports, intervals, genes = child.shape
    first, end, first_gene, end_gene = 0, intervals, 0, genes
    kind = np.random.random()
    if kind < 0.5:
        first = _below(intervals)
        end = first + 1
    elif kind < 0.75:
        first_gene = airports
    else:
        end_gene = airports
    _take(child, mate, first, end, first_gene, end_gene)


@inner
def _create(horizon: Horizon, genes: IntArray) -> None:
    """Points first. Then redirects, only where those leave a queue, and more often few than many."""
    airports, intervals, _ = genes.shape
    for airport in range(airports):
        for interval in range(intervals):
            genes[airport, interval, _POINT] = _below(horizon.point_counts[airport, interval])
    _cost(horizon, genes)
    for sender in range(airports):
        for interval in range(intervals):
            count = int(np.random.random() ** 2 * (horizon.queues[sender, interval, 0] + 1))
            if airports > 1 and horizon.queues[sender, interval, 0]:
                _redirect(genes, interval, sender, (sender + 1 + _below(airports - 1)) % airports, count)


@inner
def _mutate(horizon: Horizon, genes: IntArray) -> None:
    airports, intervals, _ = genes.shape
    while True:
        airport, interval = _below(airports), _below(intervals)
        if airports == 1 or np.random.random() < 0.5:
            genes[airport, interval, _POINT] = _below(horizon.point_counts[airport, interval])
        else:
            receiver = (airport + 1 + _below(airports - 1)) % airports
            step = 1 + int(np.random.random() ** 2 * horizon.waiting[airport, interval])
            count = genes[airport, interval, receiver] + (step if np.random.random() < 0.5 else -step)
            _redirect(genes, interval, airport, receiver, max(count, 0))
        if np.random.random() >= _FURTHER_MUTATION:
            return


@inner
def _redirect(genes: IntArray, interval: int, sender: int, receiver: int, count: int) -> None:
    """Those that it would conflict with give way."""
    for other in range(genes.shape[0] if count else 0):
        genes[other, interval, sender] = genes[receiver, interval, other] = 0
    genes[sender, interval, receiver] = count


@inner
def _cost(horizon: Horizon, genes: IntArray) -> float:
    """Eq. 6 with the terminal penalty of eq. 8. It cuts the redirects down to what eq. 3 allows."""
    airports, intervals, _ = genes.shape
    queues, cost, left = horizon.queues, 0.0, 0
    for interval in range(intervals):
        for airport in range(airports):
            for kind in range(2):
                before = (
                    queues[airport, interval - 1, kind] if interval else horizon.first_queues[airport, kind]
                )
                queues[airport, interval, kind] = before + horizon.demand[airport, interval, kind]
            horizon.waiting[airport, interval] = queues[airport, interval, 0]
        for sender in range(airports):
            for receiver in range(airports):
                most = queues[sender, interval, 0] if horizon.receives[receiver] else 0
                genes[sender, interval, receiver] = count = min(genes[sender, interval, receiver], most)
                queues[sender, interval, 0] -= count
                queues[receiver, interval, 0] += count
                cost += horizon.redirect_costs[receiver, interval] * count
        left = 0
        for airport in range(airports):
            for kind in range(2):
                capacity = horizon.points[airport, interval, genes[airport, interval, _POINT], kind]
                queues[airport, interval, kind] = queue = max(queues[airport, interval, kind] - capacity, 0)
                cost += horizon.queue_costs[airport, interval, kind] * queue
                left += queue
    unserved = horizon.later_flights + left
    return cost * (1 + horizon.terminal_scale * unserved * unserved)
