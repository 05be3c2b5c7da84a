"""The ways into and out of each stand, and onto each runway."""

from functools import cache

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray, IntArray
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.taxi.network.routing import NO_CELLS


class Ends:
    def __init__(self, network: CellNetwork) -> None:
        self._network, moves = network, network.moves
        self.on_runway, self.on_stand = network.is_kind(EdgeKind.RUNWAY), network.is_kind(EdgeKind.STAND)
        self._moves_by_stand: dict[str, list[int]] = {}
        onto_stand = moves.lawful & self.on_stand[moves.to_cell] & ~self.on_runway[moves.from_cell]
        for move in np.flatnonzero(onto_stand).tolist():
            stand = network.airport.edges[network.edge[moves.to_cell[move]]].name
            self._moves_by_stand.setdefault(stand, []).append(move)
        self.line_ups, self.way_in = cache(self._line_ups), cache(self._way_in)

    def _way_in(self, gate: str) -> tuple[IntArray, IntArray]:
        """The cells that end on a stand, and the moves along the stand's own lines."""
        arriving = self._network.cells_from(self._network.airport.stand_by_name[gate].node) ^ 1
        return np.sort(arriving), np.array(self._moves_by_stand.get(gate, []), dtype=np.int64)

    def way_out(self, gate: str) -> IntArray:
        """The fewest cells along a stand's own lines to the shared network. Empty if there is no way."""
        network, moves = self._network, self._network.moves
        arriving, own_moves = self.way_in(gate)
        own = set((moves.to_cell[own_moves] // 2).tolist())
        ways = [[cell] for cell in np.sort(arriving ^ 1).tolist()]
        for way in ways:
            if way[-1] // 2 in own:
                own.remove(way[-1] // 2)
                if network.head[way[-1]] == network.airport.stand_by_name[gate].pushback_node:
                    return np.array(way)
                ways.extend([*way, cell] for cell in moves.to_cell[moves.out_of(way[-1])].tolist())
        return NO_CELLS

    def lane_push(self, lead_in: int, side: int, length_m: float) -> IntArray:
        """The cells of a push along the lane, from the last cell of a stand's line to one side."""
        network, moves, cells = self._network, self._network.moves, [lead_in]
        while True:
            out = moves.out_of(cells[-1])
            onto = moves.to_cell[out[np.argsort(moves.turn_deg[out], kind="stable")]]
            onto = onto[network.open[onto ^ 1] & (network.zones[onto] == 0) & (onto != cells[-1] ^ 1)]
            cell = onto[side % len(onto) if len(cells) == 1 else 0] if onto.size else None
            if cell is None or network.length_m[cell] > 2 * length_m:
                return np.array(cells[1:], dtype=np.int64)
            cells.append(cell)
            length_m -= network.length_m[cell]

    def _line_ups(
        self, runway: str, last_entry_m: float, along_m: float, last_start_m: float
    ) -> tuple[IntArray, IntArray]:
        """The cells at whose end a roll may start, and the moves that lead there along the runway.

        A line-up enters by `last_entry_m` down the runway, taxis `along_m`, and ends by `last_start_m`.
        """
        network, moves = self._network, self._network.moves
        direction = network.airport.directions[runway]
        offset_m = direction.offset_m(network.vertex_xy)
        forward = self.on_runway & (network.zones >> direction.runway & 1 == 1)
        forward &= offset_m[network.head] - offset_m[network.tail] > 0.95 * network.length_m
        onward = moves.lawful & forward[moves.to_cell]
        entering = onward & ~self.on_runway[moves.from_cell]
        goals, used = [], []
        for entry in np.flatnonzero(
            entering & (offset_m[network.tail[moves.to_cell]] <= last_entry_m)
        ).tolist():
            chain, cell = [entry], moves.to_cell[entry]
            start_m = offset_m[network.tail[cell]] + along_m
            while offset_m[network.head[cell]] < start_m - 1 and onward[out := moves.out_of(cell)].any():
                chain.append(out[onward[out]][0])
                cell = moves.to_cell[chain[-1]]
            if offset_m[network.head[cell]] <= last_start_m + 0.01:
                goals.append(cell)
                used.extend(chain)
        return np.array(goals, dtype=np.int64), np.array(used, dtype=np.int64)


def leading(flags: BoolArray) -> int:
    """How many flags are true before the first false one."""
    return int(flags.argmin()) if len(flags) and not flags[flags.argmin()] else len(flags)
