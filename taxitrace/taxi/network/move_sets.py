"""The moves that are open to each flight, by its wingspan and, under today's procedures, by custom."""

from functools import cache

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.taxi.model.problem import Flight, Problem
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.traffic.customary import widest_m


class MoveSets:
    """Flights to which the same moves are open share a set. Lists are by set, and their arrays by move."""

    def __init__(self, problem: Problem, network: CellNetwork) -> None:
        self._problem, self._network = problem, network
        self.permitted: list[BoolArray] = []  # neither its size nor custom forbids them
        self.open: list[BoolArray] = []  # those that anyone may make, too
        self._positions: dict[bytes, int] = {}
        limits_m = [edge.max_wingspan_m or np.inf for edge in problem.airport.edges]
        self.edge_limit_m: FloatArray = np.array([*limits_m, np.inf])
        self._limit_m, self._position = cache(self._limits_m), cache(self._find)

    def of(self, flight: Flight) -> int:
        by_custom = self._problem.scenario.keeps_procedures
        configuration = self._problem.customary.position_at(flight.runway_s) if by_custom else None
        return self._position(configuration, flight.wingspan_m)

    def _find(self, configuration: int | None, wingspan_m: float) -> int:
        permitted = wingspan_m <= self._limit_m(configuration)
        position = self._positions.setdefault(permitted.tobytes(), len(self.open))
        if position == len(self.open):
            self.permitted.append(permitted)
            self.open.append(permitted & self._network.moves.open)
        return position

    def _limits_m(self, configuration: int | None) -> FloatArray:
        """By move: the largest wingspan that may make it."""
        network, moves = self._network, self._network.moves
        limit_m = self.edge_limit_m[network.edge[moves.to_cell]]
        if configuration is None:
            return limit_m
        custom = self._problem.customary.configurations[configuration]
        arc_m = np.zeros(len(network.airport.arc_nodes) + 1)
        arc_m[list(custom.arcs)] = [widest_m(each) for each in custom.arcs.values()]
        from_arc, to_arc = network.arc[moves.from_cell], network.arc[moves.to_cell]
        limit_m = np.minimum(limit_m, arc_m[to_arc])
        turns = np.flatnonzero((from_arc != to_arc) & (limit_m > 0))
        pairs = zip(from_arc[turns].tolist(), to_arc[turns].tolist(), strict=True)
        limit_m[turns] = np.minimum(limit_m[turns], [widest_m(custom.turns.get(pair, ())) for pair in pairs])
        return np.asarray(limit_m)
