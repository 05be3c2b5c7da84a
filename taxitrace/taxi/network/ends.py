"""The ways into and out of each stand, and onto each runway."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.taxi.network.routing import NO_CELLS

_MAX_EXIT_M = 800.0  # a line that stays in the runway's zone for longer is no exit


class Exit(NamedTuple):
    """One way from a runway's axis out of its zone."""

    arcs: tuple[int, ...]
    cells: IntArray  # from the pavement's edge, up to the first cell outside the zone
    offset_m: float  # how far down the runway the exit leaves the axis
    on_pavement_m: float  # from there to the pavement's edge
    turn_deg: float  # between the axis and the way to the rim of the zone
    backwards: bool  # the exit serves an aircraft that has turned round


class Ends:
    def __init__(self, network: CellNetwork) -> None:
        self._network, moves = network, network.moves
        self.on_runway, self.on_stand = network.is_kind(EdgeKind.RUNWAY), network.is_kind(EdgeKind.STAND)
        self._moves_by_stand: dict[str, list[int]] = {}
        onto_stand = moves.lawful & self.on_stand[moves.to_cell] & ~self.on_runway[moves.from_cell]
        for move in np.flatnonzero(onto_stand).tolist():
            stand = network.airport.edges[network.edge[moves.to_cell[move]]].name
            self._moves_by_stand.setdefault(stand, []).append(move)
        self.line_ups, self.way_in, self.exits = (
            cache(self._line_ups),
            cache(self._way_in),
            cache(self._exits),
        )

    def _way_in(self, gate: str) -> tuple[IntArray, IntArray]:
        """The cells that end on a stand, and the moves along the stand's own lines."""
        arriving = self._network.cells_from(self._network.airport.stand_by_name[gate].node) ^ 1
        return np.sort(arriving), np.array(self._moves_by_stand.get(gate, []), dtype=np.int64)

    def way_out(self, gate: str) -> IntArray:
        """The fewest cells along a stand's own lines to the shared network. Empty if no line leads there."""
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
        offset_m = network.airport.directions[runway].offset_m(network.vertex_xy)
        onward = moves.lawful & (self._along(runway) > 0)[moves.to_cell]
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

    def _along(self, runway: str) -> IntArray:
        """By cell: 1 on the runway's axis in its direction, -1 against it, and 0 elsewhere."""
        network, direction = self._network, self._network.airport.directions[runway]
        ahead_m = (network.vertex_xy[network.head] - network.vertex_xy[network.tail]) @ direction.heading_xy
        on_axis = (
            self.on_runway
            & (network.zones >> direction.runway & 1 == 1)
            & (abs(ahead_m) > 0.95 * network.length_m)
        )
        return np.asarray(np.sign(ahead_m) * on_axis, np.int64)

    def entries_m(self, runway: str) -> FloatArray:
        """How far down the runway each taxiway joins it."""
        network, moves = self._network, self._network.moves
        onto = moves.to_cell[
            moves.lawful & (self._along(runway) > 0)[moves.to_cell] & ~self.on_runway[moves.from_cell]
        ]
        return network.airport.directions[runway].offset_m(network.vertex_xy[network.tail[onto]])

    def _exits(self, runway: str) -> list[Exit]:
        network, moves, along = self._network, self._network.moves, self._along(runway)
        direction = network.airport.directions[runway]
        pavement = network.airport.runways[direction.runway].polygon()
        off = np.flatnonzero(moves.lawful & (along[moves.from_cell] != 0) & network.open[moves.to_cell])
        ways, found = [[int(moves.from_cell[move]), int(moves.to_cell[move])] for move in off], []
        for way in ways:
            if network.zones[way[-1]] >> direction.runway & 1:
                out = moves.out_of(way[-1])
                if network.length_m[way].sum() < _MAX_EXIT_M:
                    ways.extend(
                        [*way, cell]
                        for cell in moves.to_cell[out[moves.open[out]]].tolist()
                        if cell not in way
                    )
                continue
            cells, (start_xy, rim_xy) = np.array(way[1:]), network.vertex_xy[network.tail[[way[1], way[-1]]]]
            paved = leading(shapely.contains_xy(pavement, *network.piece_xy[cells // 2].T))
            cosine = (
                along[way[0]] * (rim_xy - start_xy) @ direction.heading_xy / np.hypot(*(rim_xy - start_xy))
            )
            found.append(
                Exit(
                    tuple(dict.fromkeys(network.arc[cells].tolist())),
                    cells[paved:],
                    float(direction.offset_m(start_xy)),
                    float(network.length_m[cells[:paved]].sum()),
                    float(np.degrees(np.arccos(np.clip(cosine, -1, 1)))),
                    backwards=bool(along[way[0]] < 0),
                )
            )
        return found


def leading(flags: BoolArray) -> int:
    """How many flags are true before the first false one."""
    return int(flags.argmin()) if len(flags) and not flags[flags.argmin()] else len(flags)
