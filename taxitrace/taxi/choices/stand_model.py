"""The stand assignment as a MILP: x[stay, stand] = 1 where that stay is on that stand."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.solver import solve

_WHOLE_PAIRS = 3000  # a problem with no more variables than this is solved in one piece
_BLOCK_STANDS = 14
_NODE_LIMIT = 50
_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class StandProblem:
    costs: FloatArray  # (occupancy, stand), infinite where the occupancy may not go
    spans_s: FloatArray  # (stay, from | to): two stays may follow each other with no time between
    overlaps: BoolArray  # (stand, stand): they hold one aircraft between them; true on the diagonal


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
                for occupancy, stand in (pair for pair in pairs if model.x[pair].value):
                    chosen[occupancy] = stand
    return chosen


def meets(spans_s: FloatArray, others_s: FloatArray) -> BoolArray:
    """(span, other): they share some time."""
    return np.asarray((spans_s[:, :1] < others_s[:, 1]) & (others_s[:, 0] < spans_s[:, 1:]))


def _open_pairs(problem: StandProblem, chosen: IntArray, block: IntArray) -> list[tuple[int, int]]:
    """The stays on a block's stands, each with those of its stands that no other stay shuts."""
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
    model.x = pyo.Var(
        pairs, domain=pyo.Binary, initialize={pair: int(chosen[pair[0]] == pair[1]) for pair in pairs}
    )
    extra = {pair: float(problem.costs[pair] - problem.costs[pair[0]].min()) for pair in pairs}
    model.cost = pyo.Objective(expr=sum(extra[pair] * model.x[pair] for pair in pairs))
    _one_stand_each(model, pairs)
    _one_aircraft_at_a_time(model, problem, pairs)
    return model


def _one_stand_each(model: Any, pairs: list[tuple[int, int]]) -> None:
    """Σ_stand x[stay, stand] = 1"""
    by_occupancy: dict[int, list[Any]] = {}
    for pair in pairs:
        by_occupancy.setdefault(pair[0], []).append(model.x[pair])
    model.placed = pyo.Constraint(
        list(by_occupancy), rule=lambda _, occupancy: sum(by_occupancy[occupancy]) == 1
    )


def _one_aircraft_at_a_time(model: Any, problem: StandProblem, pairs: list[tuple[int, int]]) -> None:
    """Σ x[stay, stand] ≤ 1, over one stand or two that overlap, and stays that share a moment."""
    model.alone = pyo.ConstraintList()
    occupancies, stands = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    used = np.unique(stands)
    for two in used[np.argwhere(np.triu(problem.overlaps[np.ix_(used, used)]))]:
        here = np.flatnonzero(np.isin(stands, two))
        for together in _fullest_moments(problem.spans_s[occupancies[here]]):
            model.alone.add(sum(model.x[pairs[position]] for position in here[together].tolist()) <= 1)


def _fullest_moments(spans_s: FloatArray) -> list[BoolArray]:
    """The maximal sets of two or more spans that share a moment: just before an end that follows a start."""
    ends_s = np.unique(spans_s[:, 1])
    started = np.searchsorted(np.sort(spans_s[:, 0]), ends_s)
    moments_s = ends_s[np.diff(started, prepend=0) > 0, None]
    present = (spans_s[:, 0] < moments_s) & (moments_s <= spans_s[:, 1])
    return list(present[present.sum(axis=1) > 1])
