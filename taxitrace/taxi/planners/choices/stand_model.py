"""The stand assignment as a MILP: x[stay, stand] = 1 where a stay, or occupancy, is on that stand."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.common.solver import constrain, solve, total, weighted_sum

_WHOLE_PAIRS = 3000  # a problem with no more variables than this is solved in one piece
_BLOCK_STANDS = 14
_NODE_LIMIT = 50
_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class StandProblem:
    costs: FloatArray  # (occupancy, stand), infinite where the occupancy may not go
    spans_s: FloatArray  # (stay, from | to): two stays may follow each other with no time between
    overlaps: BoolArray  # (stand, stand): too close to be used at once; true on the diagonal


def assign_stands(problem: StandProblem, start: IntArray, sweeps: int, seed: int) -> IntArray:
    """Each occupancy's stand, at a total cost no higher than that of `start`, which must be free of clashes.

    A large problem is improved block by block: a few random stands exchange their stays.
    """
    chosen, rng, count = start.copy(), np.random.default_rng(seed), len(problem.overlaps)
    whole = np.isfinite(problem.costs).sum() <= _WHOLE_PAIRS
    for _ in range(1 if whole else sweeps):
        for block in np.array_split(rng.permutation(count), 1 if whole else -(-count // _BLOCK_STANDS)):
            pairs = _open_pairs(problem, chosen, block)
            model = _model(problem, chosen, pairs)
            if solve(model, node_limit=_NODE_LIMIT, gap=_GAP, warm_start=True).has_solution:
                for occupancy, stand in (
                    pair for pair, x in zip(pairs, model.x.values(), strict=True) if x.value
                ):
                    chosen[occupancy] = stand
    return chosen


def meets(spans_s: FloatArray, others_s: FloatArray) -> BoolArray:
    """(span, other span): true where the two overlap in time."""
    return np.asarray((spans_s[:, :1] < others_s[:, 1]) & (others_s[:, 0] < spans_s[:, 1:]))


def _open_pairs(problem: StandProblem, chosen: IntArray, block: IntArray) -> list[tuple[int, int]]:
    """The (occupancy, stand) pairs within a block of stands that no occupancy outside the block rules out."""
    inside = np.isin(chosen, block)
    near = ~inside & problem.overlaps[np.ix_(chosen, block)].any(axis=1)
    shut = (
        meets(problem.spans_s[inside], problem.spans_s[near]) @ problem.overlaps[np.ix_(chosen[near], block)]
    )
    rows, columns = np.nonzero(np.isfinite(problem.costs[np.ix_(inside, block)]) & ~shut)
    return list(zip(np.flatnonzero(inside)[rows].tolist(), block[columns].tolist(), strict=True))


def _model(problem: StandProblem, chosen: IntArray, pairs: list[tuple[int, int]]) -> Any:
    """min Σ cost[stay, stand] · x[stay, stand]"""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    x = [model.x[pair] for pair in pairs]
    occupancies, stands = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    for variable, is_chosen in zip(x, (chosen[occupancies] == stands).tolist(), strict=True):
        variable.set_value(int(is_chosen), skip_validation=True)
    extra = problem.costs[occupancies, stands] - problem.costs.min(axis=1)[occupancies]
    model.cost = pyo.Objective(expr=weighted_sum(*zip(extra.tolist(), x, strict=True)))
    constrain(
        model,
        one_stand_each=_one_stand_each(x, occupancies),
        one_aircraft_at_a_time=_one_aircraft_at_a_time(problem, x, occupancies, stands),
    )
    return model


def _one_stand_each(x: list[Any], occupancies: IntArray) -> Iterator[Any]:
    """Σ_stand x[stay, stand] = 1"""
    for first, end in pairwise(np.flatnonzero(np.diff(occupancies, prepend=-1, append=-1)).tolist()):
        yield total(x[first:end]) == 1


def _one_aircraft_at_a_time(
    problem: StandProblem, x: list[Any], occupancies: IntArray, stands: IntArray
) -> Iterator[Any]:
    """Σ x[stay, stand] ≤ 1, over one stand or two that overlap, and stays that share a moment."""
    used = np.unique(stands)
    for one, other in used[np.argwhere(np.triu(problem.overlaps[np.ix_(used, used)]))].tolist():
        here = np.flatnonzero((stands == one) | (stands == other))
        for together in _fullest_moments(problem.spans_s[occupancies[here]]):
            yield total([x[position] for position in here[together].tolist()]) <= 1


def _fullest_moments(spans_s: FloatArray) -> list[BoolArray]:
    """The maximal sets of two or more spans that share a moment.

    Such a moment lies just before the first end that follows a start.
    """
    ends_s = np.unique(spans_s[:, 1])
    started = np.searchsorted(np.sort(spans_s[:, 0]), ends_s)
    moments_s = ends_s[np.diff(started, prepend=0) > 0, None]
    present = (spans_s[:, 0] < moments_s) & (moments_s <= spans_s[:, 1])
    return list(present[present.sum(axis=1) > 1])
