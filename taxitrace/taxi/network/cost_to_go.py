"""The least cost, distance and time from leaving each cell to a flight's goal, with no other traffic."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.heap import heap_pop, heap_push
from taxitrace.taxi.network.routing import RoutingConstraints, TimedPath
from taxitrace.taxi.network.surface import Surface

COST, DISTANCE, TIME = range(3)


@dataclass(frozen=True, eq=False)
class CostToGo:
    """Flights with the same goals and the same moves share a table.

    A table assumes the fleet's pace, and leaves out line-up, parking and kept waits.
    """

    tables: NDArray[np.float32]  # (table, cell, COST | DISTANCE | TIME), each minimised by itself
    table_of: IntArray  # by flight; table 0 is all infinite, for routes that are settled
    alone: list[TimedPath | None]  # by flight: its best timed path on an empty airport, if it has one
    least: FloatArray  # (flights, COST | DISTANCE | TIME) from ready to its end, each minimised by itself


class Destination(NamedTuple):
    """Where a flight may end, and by which moves."""

    goals: tuple[int, ...]
    own_moves: tuple[int, ...]
    move_set: int

    @staticmethod
    def of(routing: RoutingConstraints) -> "Destination":
        return Destination(tuple(routing.goals.tolist()), tuple(routing.own_moves.tolist()), routing.move_set)


def cost_to_go(surface: Surface) -> CostToGo:
    routings = surface.routings
    sharers: dict[Destination, list[int]] = {}
    for index, routing in enumerate(routings):
        if not routing.settled:
            sharers.setdefault(Destination.of(routing), []).append(index)
    tables = np.empty((len(sharers) + 1, len(surface.network.head), 3), dtype=np.float32)
    tables[0] = np.inf
    table_of = np.zeros(len(routings), dtype=np.int64)
    alone = [surface.timing.unimpeded(each, each.head) if each.settled else None for each in routings]
    least = np.array([_measure(surface, each, each.head) for each in routings]).reshape(-1, 3)
    router = Router(surface)
    for table, (destination, indexes) in enumerate(sharers.items(), 1):
        remaining = [router.to_goals(destination, measure) for measure in (COST, DISTANCE, TIME)]
        tables[table] = exact = np.column_stack(remaining)
        table_of[indexes] = table
        for index in indexes:
            routing = routings[index]
            alone[index] = router.best_timed_path(routing, remaining[COST])
            least[index] += beyond_head(
                surface,
                routing,
                surface.timing.start_s(routing),
                at_pace(surface, routing, exact[routing.starts]),
            )
    return CostToGo(tables, table_of, alone, least)


def beyond_head(
    surface: Surface, routing: RoutingConstraints, start_s: FloatArray, after_start: FloatArray
) -> FloatArray:
    """The least of each measure from the end of the head to a goal, the kept waits included."""
    onward = measures(surface, routing.starts, start_s + routing.kept.seconds.sum()) + after_start
    return np.asarray(onward.min(axis=0, initial=np.inf))


def at_pace(surface: Surface, routing: RoutingConstraints, rows: NDArray[np.floating]) -> FloatArray:
    """Turns a table's rows into lower bounds on the three measures at the flight's pace."""
    pace, weight, reaches = routing.pace, surface.problem.time_weight, rows[:, COST] < np.inf
    slower, faster = max(pace - 1, 0.0), max(1 - pace, 0.0)
    paced = rows.astype(float)
    paced[reaches] = paced[reaches] @ [
        [1 - faster, 0.0, 0.0],
        [faster, 1.0, 0.0],
        [weight * slower, 0.0, pace],
    ]
    return paced


def measures(surface: Surface, cells: IntArray, seconds: FloatArray) -> FloatArray:
    """The cost, distance and time of each cell, given its `seconds`: (cell, COST | DISTANCE | TIME)."""
    length_m = surface.network.length_m[cells]
    return np.array([length_m + surface.problem.time_weight * seconds, length_m, seconds]).T


def _measure(surface: Surface, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
    """The total cost, distance and time of these cells, with the line-up or the parking."""
    length_m, seconds = surface.network.length_m[cells].sum(), surface.timing.least_s(routing, cells).sum()
    return np.array([length_m + surface.problem.time_weight * seconds, length_m, seconds])


class Router:
    """Finds shortest routes over the open moves and a flight's own moves."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        network = surface.network
        self._moves = moves = network.moves
        distance_m = network.length_m[moves.to_cell]
        self.weights = np.array(
            [
                distance_m + surface.problem.time_weight * surface.timing.move_s,
                distance_m,
                surface.timing.move_s,
            ]
        )
        self._remaining: dict[Destination, FloatArray] = {}
        self._by_target = np.argsort(moves.to_cell, kind="stable")
        self._first = np.searchsorted(moves.to_cell[self._by_target], np.arange(len(moves.first)))

    def allowed(self, move_set: int, own_moves: ArrayLike) -> BoolArray:
        allowed = self._surface.move_sets.open[move_set].copy()
        allowed[np.asarray(own_moves, dtype=np.int64)] = True
        return allowed

    def to_goals(self, destination: Destination, measure: int = COST) -> FloatArray:
        """By cell: the least cost, distance or time from leaving that cell to leaving a goal."""
        return _sweep_back(
            self._first,
            self._by_target,
            self._moves.from_cell,
            self.weights[measure],
            self.allowed(destination.move_set, destination.own_moves),
            np.array(destination.goals, dtype=np.int64),
        )

    def remaining(self, destination: Destination) -> FloatArray:
        """The cost from `to_goals`, cached."""
        if destination not in self._remaining:
            self._remaining[destination] = self.to_goals(destination)
        return self._remaining[destination]

    def alone(self, routing: RoutingConstraints) -> TimedPath | None:
        """The flight's best timed path on an empty airport, or None if it has no route."""
        if routing.settled:
            return self._surface.timing.unimpeded(routing, routing.head)
        return self.best_timed_path(routing, self.remaining(Destination.of(routing)))

    def best_timed_path(self, routing: RoutingConstraints, remaining: FloatArray) -> TimedPath | None:
        """The cheapest route, timed with no other traffic. `remaining` is `to_goals` for this flight."""
        cells = self.best_route(routing, remaining)
        return None if cells is None else self._surface.timing.unimpeded(routing, cells)

    def best_route(self, routing: RoutingConstraints, remaining: FloatArray) -> IntArray | None:
        surface, starts = self._surface, routing.starts
        weight = surface.problem.time_weight
        costs = (
            surface.network.length_m[starts] + weight * surface.timing.start_s(routing) + remaining[starts]
        )
        if not np.isfinite(costs).any():
            return None
        rest = self.descend(int(starts[costs.argmin()]), routing, remaining)
        return np.concatenate([routing.head, rest])

    def descend(self, start: int, routing: RoutingConstraints, remaining: FloatArray) -> IntArray:
        """The cheapest cells from `start`, itself included, to a goal. `remaining` must be finite there."""
        moves, allowed = self._moves, self.allowed(routing.move_set, routing.own_moves)
        return _descend(moves.first, moves.to_cell, self.weights[COST], allowed, remaining, start)


@compiled
def _sweep_back(
    first: IntArray,
    by_target: IntArray,
    from_cell: IntArray,
    weight: FloatArray,
    allowed: BoolArray,
    goals: IntArray,
) -> FloatArray:
    """Dijkstra's algorithm, backward from the goals. A cell with only one move out skips the heap."""
    remaining, ways_on = np.full(len(first) - 1, np.inf), np.zeros(len(first) - 1, np.int32)
    for move in range(len(allowed)):
        ways_on[from_cell[move]] += allowed[move]
    keys, items = np.empty(len(weight) + len(goals)), np.empty(len(weight) + len(goals), np.int64)
    settled, count, size = np.empty(len(remaining), np.int64), 0, 0
    for goal in goals:
        remaining[goal] = 0.0
        size = heap_push(keys, items, size, 0.0, goal)
    while size or count:
        if count:
            cell, count = settled[count - 1], count - 1
        else:
            value, cell = keys[0], items[0]
            size = heap_pop(keys, items, size)
            if value > remaining[cell]:
                continue
        for position in range(first[cell], first[cell + 1]):
            move = by_target[position]
            before, value = from_cell[move], remaining[cell] + weight[move]
            if allowed[move] and value < remaining[before]:
                remaining[before] = value
                if ways_on[before] == 1:
                    settled[count], count = before, count + 1
                else:
                    size = heap_push(keys, items, size, value, before)
    return remaining


@compiled
def _descend(
    first: IntArray,
    to_cell: IntArray,
    weight: FloatArray,
    allowed: BoolArray,
    remaining: FloatArray,
    start: int,
) -> IntArray:
    cells = [start]
    while remaining[cells[-1]] > 0:
        best, best_value = -1, np.inf
        for move in range(first[cells[-1]], first[cells[-1] + 1]):
            if allowed[move] and weight[move] + remaining[to_cell[move]] < best_value:
                best, best_value = to_cell[move], weight[move] + remaining[to_cell[move]]
        cells.append(best)
    return np.array(cells)
