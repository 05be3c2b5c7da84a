"""Random problems: invented airports, a day that departs from its forecast, shorter intervals."""

from dataclasses import replace

import numpy as np

from taxitrace.capacity.curves import points_under, trade_off_points
from taxitrace.capacity.model import Problem

_CURVE_SHAPE = np.array([(0.7, 1.25), (1.0, 1.0), (1.2, 0.6)])  # times the balanced capacity
_IFR_SHARE = 0.7
_BANK_INTERVALS = 8


def invented_problem(airports: int, intervals: int, seed: int, load: float = 0.85) -> Problem:
    """Banks of arrivals and of departures every two hours, at a mean of `load` times the VFR capacity."""
    generator, shape = np.random.default_rng(seed), (airports, intervals)
    sizes = generator.uniform(12, 25, airports)
    phases = np.arange(intervals)[:, None] / _BANK_INTERVALS + generator.random((airports, 1, 2)) / 3
    rates = load * sizes[:, None, None] * (1 + 0.5 * np.sin(2 * np.pi * phases))
    return Problem(
        names=tuple(f"Invented {number + 1}" for number in range(airports)),
        interval_min=15,
        labels=tuple(str(number + 1) for number in range(intervals)),
        curves=tuple(
            {"VFR": points_under(size * _CURVE_SHAPE), "IFR": points_under(_IFR_SHARE * size * _CURVE_SHAPE)}
            for size in sizes
        ),
        conditions=np.full(shape, "VFR", dtype=object),
        demand=generator.poisson(rates),
        first_queues=np.zeros((airports, 2), np.int64),
        arrival_priority=np.full(shape, 0.5),
        redirect_penalty=np.full(shape, 0.5),
        receives=np.ones(airports, bool),
    )


def actual_day(forecast: Problem, uncertainty: float, seed: int, record: int = 0) -> Problem:
    """Each demand is off by up to that share, and with that chance another condition holds.

    The draw depends on no method, so all meet the same day.
    """
    generator = np.random.default_rng([seed, record, 1])
    scaled = forecast.demand * generator.uniform(1 - uncertainty, 1 + uncertainty, forecast.demand.shape)
    demand = np.floor(scaled + generator.random(scaled.shape)).astype(np.int64)  # rounds without bias
    conditions = forecast.conditions.copy()
    for airport, interval in np.argwhere(generator.random(conditions.shape) < uncertainty):
        if others := sorted(forecast.curves[airport].keys() - {conditions[airport, interval]}):
            conditions[airport, interval] = others[generator.integers(len(others))]
    return replace(forecast, demand=demand, conditions=conditions)


def split_intervals(problem: Problem, parts: int, seed: int) -> Problem:
    """Each flight falls in a random part of its interval, and each point's parts add up to the point.

    The objective counts intervals of waiting, so the penalty grows to keep a redirect worth as many minutes.
    """
    generator = np.random.default_rng([seed, 0, 2])
    shares = generator.multinomial(problem.demand, [1 / parts] * parts)
    conditions = [[f"{name}/{part}" for name in row for part in range(parts)] for row in problem.conditions]
    return replace(
        problem,
        interval_min=problem.interval_min / parts,
        labels=tuple(f"{label}/{part + 1}" for label in problem.labels for part in range(parts)),
        curves=tuple(
            {
                f"{name}/{part}": trade_off_points((points + part) // parts)
                for name, points in curves.items()
                for part in range(parts)
            }
            for curves in problem.curves
        ),
        conditions=np.array(conditions, dtype=object),
        demand=shares.swapaxes(2, 3).reshape(problem.airports, -1, 2),
        arrival_priority=problem.arrival_priority.repeat(parts, axis=1),
        redirect_penalty=parts * problem.redirect_penalty.repeat(parts, axis=1),
        flown=None,
    )
