"""How long a flight takes over cells with no other traffic, and what a timed path costs."""

from collections.abc import Hashable

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.network.cells import KINDS, CellNetwork
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.traffic.motion import Motion

_MAX_REMEMBERED = 20_000


class Timing:
    """A path is an array of cells that begins with the flight's head. Results are by cell of that path."""

    def __init__(self, network: CellNetwork, motion: Motion, time_weight: float) -> None:
        self._network, self._motion, self._time_weight = network, motion, time_weight
        self._cell_s = network.length_m / np.array([motion.speed_mps(kind) for kind in KINDS])[network.kind]
        # By move, at the fleet's pace: the time from entering its second cell to leaving that cell.
        self.move_s: FloatArray = (
            self._cell_s[network.moves.to_cell] + motion.turn_s * network.moves.turn_deg / 90
        )
        self._least_s: dict[Hashable, FloatArray] = {}

    def straight_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The time on each cell at steady speed, with no turns or stops."""
        length_m, own = self._network.length_m, routing.flight.own
        rapid, pushed = routing.rapid_count, routing.pushback_count
        seconds: FloatArray = self._cell_s[cells]
        seconds[:rapid] = length_m[cells[:rapid]] / self._motion.rapid_exit_mps
        seconds *= routing.pace
        if pushed:
            pushed_m = length_m[cells[:pushed]]
            seconds[:pushed] = pushed_m * (
                own.pushback_s / pushed_m.sum() if own else 1 / self._motion.pushback_mps
            )
        return seconds

    def moving_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The least time in motion along a whole path, with its turns and the parking."""
        moves, pushed, seconds = self._network.moves, routing.pushback_count, self.straight_s(routing, cells)
        seconds[pushed + 1 :] += (
            routing.pace * self._motion.turn_s * moves.turn_deg[moves.along(cells[pushed:])] / 90
        )
        if not routing.flight.departs:
            seconds[-1] += self.end_s(routing)
        return seconds

    def second_half_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The part of `moving_s` that comes after a wait, which is made in the middle of a cell."""
        seconds = self.straight_s(routing, cells) / 2
        seconds[-1] += 0.0 if routing.flight.departs else self.end_s(routing)
        return seconds

    def start_s(self, routing: RoutingConstraints) -> FloatArray:
        """The least time in motion on each of the flight's `starts`."""
        moves = self._network.moves
        if routing.pushback_count and len(routing.head) == routing.pushback_count:
            return np.asarray(routing.pace * self._cell_s[routing.starts])
        out = moves.out_of(routing.head[-1])
        return routing.pace * self.move_s[out[np.searchsorted(moves.to_cell[out], routing.starts)]]

    def end_s(self, routing: RoutingConstraints) -> float:
        """The time that the line-up or the parking takes."""
        if routing.flight.own:
            return routing.flight.own.end_s
        if routing.flight.departs:
            return self._motion.line_up_s
        return 0.0 if routing.gate is None else self._motion.parking_s

    def engine_start_s(self, routing: RoutingConstraints) -> float:
        return (routing.flight.own or self._motion).engine_start_s

    def pause_s(self, routing: RoutingConstraints, cell_count: int) -> FloatArray:
        """The time standing at the end of each cell: the engine start and the line-up."""
        seconds = np.zeros(cell_count)
        if routing.pushback_count:
            seconds[routing.pushback_count - 1] = self.engine_start_s(routing)
        if routing.flight.departs:
            seconds[-1] += self.end_s(routing)
        return seconds

    def least_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The least time on each cell of a whole path: motion, pauses and kept waits."""
        key = routing.flight, routing.kept, cells.tobytes()
        if (least_s := self._least_s.get(key)) is None:
            if len(self._least_s) > _MAX_REMEMBERED:
                self._least_s.clear()
            least_s = self.moving_s(routing, cells) + self.pause_s(routing, len(cells))
            least_s = self._least_s[key] = least_s + routing.kept.along_s(self._network, cells)
        return least_s.copy()

    def unimpeded(self, routing: RoutingConstraints, cells: IntArray) -> TimedPath:
        enter_s = np.zeros(len(cells) + 1)
        self.least_s(routing, cells).cumsum(out=enter_s[1:])
        return TimedPath(cells, routing.flight.ready_s + enter_s)

    def cost(self, routing: RoutingConstraints, timed_path: TimedPath) -> float:
        """The flight's part of the objective."""
        since_ready_s = timed_path.enter_s[-1] - routing.flight.ready_s
        return float(self._network.length_m[timed_path.cells].sum() + self._time_weight * since_ready_s)
