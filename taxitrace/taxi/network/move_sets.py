"""The moves that are open to each flight, by its wingspan and, under today's procedures, by custom."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.traffic.customary import Configuration, widest_m


@dataclass(frozen=True, eq=False)
class MoveSets:
    """Flights to which the same moves are open share a set. Tuples are by set, and their arrays by move."""

    permitted: tuple[BoolArray, ...]  # neither the flight's size nor custom forbids the move
    open: tuple[BoolArray, ...]  # permitted, and in `Moves.open` too
    of: Mapping[str, int]  # each movement's set


def find_move_sets(problem: Problem, network: CellNetwork) -> MoveSets:
    custom, sets = problem.restrictions.customary, dict[bytes, int]()

    @cache
    def limits_m(configuration: int | None) -> FloatArray:
        return _limits_m(network, None if configuration is None else custom.configurations[configuration])

    @cache
    def position(configuration: int | None, wingspan_m: float) -> int:
        return sets.setdefault((wingspan_m <= limits_m(configuration)).tobytes(), len(sets))

    by_custom = problem.scenario.keeps_procedures
    of = {
        each.movement_id: position(custom.position_at(each.runway_s) if by_custom else None, each.wingspan_m)
        for each in problem.demand.flights
    }
    permitted = tuple(np.frombuffer(each, bool) for each in sets)
    return MoveSets(permitted, tuple(each & network.moves.open for each in permitted), of)


def _limits_m(network: CellNetwork, custom: Configuration | None) -> FloatArray:
    """By move: the largest wingspan that may make the move."""
    moves, edges = network.moves, network.airport.edges
    limit_m = np.array([*(edge.max_wingspan_m or np.inf for edge in edges), np.inf])[
        network.edge[moves.to_cell]
    ]
    if custom is not None:
        arc_m = np.zeros(2 * len(edges) + 1)
        arc_m[list(custom.arcs)] = [widest_m(each) for each in custom.arcs.values()]
        from_arc, to_arc = network.arc[moves.from_cell], network.arc[moves.to_cell]
        limit_m = np.minimum(limit_m, arc_m[to_arc])
        turns = np.flatnonzero((from_arc != to_arc) & (limit_m > 0))
        pairs = zip(from_arc[turns].tolist(), to_arc[turns].tolist(), strict=True)
        limit_m[turns] = np.minimum(limit_m[turns], [widest_m(custom.turns.get(pair, ())) for pair in pairs])
    return np.asarray(limit_m)
