"""What each flight may do on the network: where it starts, what is settled, and where it may end."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, union
from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.model.problem import END_TOLERANCE_M, Flight, Order, Problem
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.taxi.network.kept_waits import KeptWaits
from taxitrace.taxi.network.move_sets import MoveSets
from taxitrace.taxi.network.pieces import CellRoute, Cutter

_NO_CELLS = np.zeros(0, dtype=np.int64)
# A flight sent to another runway may always start this near its beginning.
FULL_LENGTH_M = 300.0
_MAX_LANE_PUSH_M = 60.0  # from a new stand
_MAX_REMEMBERED = 20_000


@dataclass(frozen=True, eq=False)
class RoutingConstraints:
    """A flight follows `head`, then enters one of `starts` and finds a way to one of `goals`."""

    flight: Flight  # as observed
    runway: str
    gate: str | None
    order: Order
    observed: IntArray  # cells
    head: IntArray
    pushback_count: int  # leading cells moved by the tug
    rapid_count: int  # leading cells on which a rapid exit's speed applies
    fixed_count: int  # leading cells that a landing rolls through unimpeded, to clear its runway
    kept: KeptWaits
    move_set: int  # its position in `Surface.move_sets`
    settled: bool = False  # the head is the whole route
    starts: IntArray = field(default_factory=_NO_CELLS.copy)
    goals: IntArray = field(default_factory=_NO_CELLS.copy)
    own_moves: IntArray = field(default_factory=_NO_CELLS.copy)  # not open, but legal for this flight

    @property
    def pace(self) -> float:
        return self.flight.own.pace if self.flight.own else 1.0

    @property
    def takeoff_window_s(self) -> tuple[float, float]:
        (from_s, by_s), flight = self.order.takeoff_s, self.flight
        if flight.own and flight.departs and self.runway == flight.runway:
            from_s = max(from_s, flight.ready_s + flight.own.min_taxi_s)
        return from_s, by_s

    @property
    def stand_window_s(self) -> tuple[float, float]:
        """For its off-block or in-block."""
        from_s, by_s = self.order.off_block_s
        return from_s, min(by_s, self.flight.ready_s) if self.flight.enters_when_ready else by_s


@dataclass(frozen=True, eq=False)
class TimedPath:
    """A flight's timed way through the network."""

    cells: IntArray
    # When it enters each cell, and last the start of the roll or in-block. Time to spare is a wait mid-cell.
    enter_s: FloatArray


@dataclass(frozen=True, eq=False)
class Outcome:
    """A planner's answer, by position in `Surface.routings`. Positions hold across a day's scenarios."""

    timed_paths: dict[int, TimedPath]
    reasons: dict[int, str]  # why each of the others has none
    horizons: Horizons = field(default_factory=Horizons)


@dataclass(frozen=True, eq=False)
class _Choices:
    """What is open to each flight, worked out once for the scenarios that allow the same routes."""

    problem: Problem
    move_sets: MoveSets
    routings: dict[tuple[int, str, str | None, int], RoutingConstraints]  # by flight, runway, stand and side

    def hold_for(self, other: Problem) -> bool:
        one = self.problem
        return (
            one.flights is other.flights
            and one.refused == other.refused
            and one.scenario.keeps_routes == other.scenario.keeps_routes
            and one.scenario.keeps_procedures == other.scenario.keeps_procedures
            and (one.customary is other.customary or not one.scenario.keeps_procedures)
        )


class Surface:
    """A problem laid on its network. Every planner starts here."""

    _routes: list[CellRoute | None]
    _choices: _Choices
    network: CellNetwork

    def __init__(self, problem: Problem, like: "Surface | None" = None) -> None:
        """`like` lends its network. It has the same airport, routes, rules and closed arcs."""
        self.problem = problem
        flights = sorted(problem.flights, key=lambda flight: (flight.ready_s, flight.movement_id))
        if like is None:
            cutter = Cutter(problem.airport, problem.rules.runway_clearance_m)
            self._routes = [cutter.add_route(flight.route) for flight in flights]
            self.network = CellNetwork(problem, cutter.pieces())
        else:
            self._routes, self.network = like._routes, like.network.with_motion(problem.motion)
        network, routes = self.network, self._routes
        if like is not None and like.network is network and like._choices.hold_for(problem):
            self._choices = like._choices
        else:
            self._choices = _Choices(problem, MoveSets(problem, network), {})
        self.move_sets = self._choices.move_sets
        self._on_runway = network.is_kind(EdgeKind.RUNWAY)
        self._on_stand = network.is_kind(EdgeKind.STAND)
        self._on_rapid_exit = network.is_kind(EdgeKind.RAPID_EXIT)
        self._line_up_cache: dict[tuple[str, float, float, float], tuple[IntArray, IntArray]] = {}
        self._seen: list[tuple[Flight, CellRoute]] = []
        self.unroutable: dict[str, str] = {}
        for flight, route in zip(flights, routes, strict=True):
            if flight.movement_id in problem.refused:
                self.unroutable[flight.movement_id] = problem.refused[flight.movement_id]
            elif route is None:
                self.unroutable[flight.movement_id] = "its observed route is not connected"
            elif len(route.cells) == route.pushback_count:
                self.unroutable[flight.movement_id] = "too little of its taxiing was seen"
            else:
                self._seen.append((flight, route))
        self.routings = [  # by ready time
            self.routing(index, problem.orders.get(flight.movement_id, Order()))
            for index, (flight, _) in enumerate(self._seen)
        ]

    def routing(self, index: int, order: Order) -> RoutingConstraints:
        """A flight's routing constraints under an order, which may name another runway or stand."""
        flight, scenario = self._seen[index][0], self.problem.scenario
        if flight.departs and (scenario.keeps_takeoff_order or scenario.keeps_procedures):
            order = replace(order, takeoff_rank=flight.runway_s)
        key = index, order.runway or flight.runway, order.gate or flight.gate, order.push_side
        if (known := self._choices.routings.get(key)) is None:
            known = self._choices.routings[key] = self._find_constraints(*key[:3], order)
        return known if known.order == order else replace(known, order=order)

    def _find_constraints(
        self, index: int, runway: str, gate: str | None, order: Order
    ) -> RoutingConstraints:
        flight, route = self._seen[index]
        cells, pushed = route.cells, route.pushback_count
        fixed_count = rapid_count = 0
        if not flight.departs:
            fixed_count = _leading(self.network.zones[cells] >> self.physical_runway(runway) & 1 == 1)
            rapid_count = _leading(self._on_rapid_exit[cells])
        # What was not seen stays as it is, with all that led up to it.
        guessed = route.leg_ends[[leg.unseen for leg in flight.route]].max() if flight.partly_unseen else 0
        head = cells[: max(pushed, rapid_count, fixed_count, guessed, 1)]
        kept_s = flight.own.kept_s if flight.own else np.zeros(len(cells))
        kept = KeptWaits.of(self.network, cells, kept_s, len(head))
        as_seen = (runway, gate) == (flight.runway, flight.gate)
        settled = as_seen and (self.problem.scenario.keeps_routes or len(head) == len(cells))
        head, counts = cells if settled else head, (pushed, rapid_count, fixed_count)
        routing = RoutingConstraints(
            flight, runway, gate, order, cells, head, *counts, kept, self.move_sets.of(flight), settled
        )
        return routing if settled else self._with_choices(routing)

    def observed_route(self, index: int) -> CellRoute:
        return self._seen[index][1]

    def _with_choices(self, routing: RoutingConstraints) -> RoutingConstraints:
        network, moves = self.network, self.network.moves
        flight, cells, head, gate = routing.flight, routing.observed, routing.head, routing.gate
        seen, seen_start = cells[len(head) :], cells[len(head) : len(head) + 1]
        kept = routing.kept
        if gate is not None and gate != flight.gate:
            seen = self._off_stand_lines(seen)
            if flight.departs:
                head, seen_start = self._way_out(gate), _NO_CELLS
                if not head.size:
                    return replace(routing, head=cells[:1], pushback_count=0)
                if routing.pushback_count:
                    head = np.append(head, self._lane_push(head[-1], routing.order.push_side))
                    routing = replace(routing, pushback_count=len(head))
                routing = replace(routing, head=head)
                kept = replace(kept, head_s=np.append(np.zeros(len(head) - 1), kept.head_s.sum()))
            else:
                stand_xy = network.airport.node_xy[network.airport.stand_by_name[gate].node]
                kept = kept.towards(stand_xy, from_xy=network.vertex_xy[network.head[head[-1]]])

        goals, last_moves = _NO_CELLS, _NO_CELLS
        if flight.departs:
            goals, last_moves = self._line_ups_like(flight, cells, routing.runway)
        elif gate is not None:
            goals, last_moves = self.stand_approaches(gate)
        if routing.runway == flight.runway if flight.departs else gate == flight.gate:
            goals = union(goals, cells[-1:])
        elif flight.departs:
            seen = seen[: len(seen) - _leading(self._on_runway[seen][::-1])]
            kept = replace(kept, end_xy=network.airport.directions[routing.runway].start_xy)
        permitted, is_open = (
            sets[routing.move_set] for sets in (self.move_sets.permitted, self.move_sets.open)
        )
        # A stand's lines take whoever the stand takes.
        if flight.departs or self.problem.scenario.keeps_procedures:
            last_moves = last_moves[permitted[last_moves]]
        own_moves = union(*(each[~is_open[each]] for each in (moves.along(seen), last_moves)))

        out = moves.out_of(head[-1])
        if routing.pushback_count:
            # At a stand's mouth the tug can turn it either way. Further on, it faces the way that it came.
            faces = self._on_stand[head[-1]] | (moves.turn_deg[out] >= 90)
            allowed = network.open[moves.to_cell[out]] & faces & permitted[out]
        else:
            allowed = is_open[out] | (out[:, None] == own_moves).any(axis=1)
        starts = union(moves.to_cell[out[allowed]], seen_start)
        return replace(routing, starts=starts, goals=goals, own_moves=own_moves, kept=kept)

    def _off_stand_lines(self, cells: IntArray) -> IntArray:
        on_stand = self._on_stand[cells]
        return cells[_leading(on_stand) : len(cells) - _leading(on_stand[::-1])]

    def _way_out(self, gate: str) -> IntArray:
        """The fewest cells along a stand's own lines to the shared network. Empty if there is no way."""
        network, moves = self.network, self.network.moves
        stand = network.airport.stand_by_name[gate]
        own = set((moves.to_cell[self.stand_approaches(gate)[1]] // 2).tolist())
        ways = [[cell] for cell in network.cells_from(stand.node).tolist()]
        for way in ways:
            if way[-1] // 2 in own:
                own.remove(way[-1] // 2)
                if network.head[way[-1]] == stand.pushback_node:
                    return np.array(way)
                ways.extend([*way, cell] for cell in moves.to_cell[moves.out_of(way[-1])].tolist())
        return _NO_CELLS

    @cached_property
    def _lane_push_m(self) -> float:
        """How far beyond its stand's line the day's typical pushback goes."""
        pushes = [route.cells[: route.pushback_count] for _, route in self._seen if route.pushback_count]
        lengths_m = [self.network.length_m[cells[~self._on_stand[cells]]].sum() for cells in pushes]
        return min(float(np.median(lengths_m)), _MAX_LANE_PUSH_M)

    def _lane_push(self, lead_in: int, side: int) -> IntArray:
        """The rest of a push from a new stand. Without it, any change of stand would look like a gain."""
        network, moves = self.network, self.network.moves
        cells, left_m = [lead_in], self._lane_push_m
        while True:
            out = moves.out_of(cells[-1])
            onto = moves.to_cell[out[np.argsort(moves.turn_deg[out], kind="stable")]]
            onto = onto[network.open[onto ^ 1] & (network.zones[onto] == 0) & (onto != cells[-1] ^ 1)]
            cell = onto[side % len(onto) if len(cells) == 1 else 0] if onto.size else None
            if cell is None or network.length_m[cell] > 2 * left_m:
                return np.array(cells[1:], dtype=np.int64)
            cells.append(cell)
            left_m -= network.length_m[cell]

    def physical_runway(self, runway: str) -> int:
        return self.problem.airport.directions[runway].runway

    @cached_property
    def _moves_by_stand(self) -> dict[str, list[int]]:
        network, moves = self.network, self.network.moves
        found: dict[str, list[int]] = {}
        onto_stand = moves.lawful & self._on_stand[moves.to_cell] & ~self._on_runway[moves.from_cell]
        for move in np.flatnonzero(onto_stand).tolist():
            found.setdefault(network.airport.edges[network.edge[moves.to_cell[move]]].name, []).append(move)
        return found

    def stand_approaches(self, gate: str) -> tuple[IntArray, IntArray]:
        """The cells that end on a stand, and the moves along its own lines."""
        arriving = self.network.cells_from(self.network.airport.stand_by_name[gate].node) ^ 1
        arriving.sort()
        return arriving, np.array(self._moves_by_stand.get(gate, []), dtype=np.int64)

    def _line_ups_like(self, flight: Flight, cells: IntArray, runway: str) -> tuple[IntArray, IntArray]:
        """Other places to start the roll: as far along the axis from any entry with more runway ahead."""
        network = self.network
        seen, wanted = network.airport.directions[flight.runway], network.airport.directions[runway]
        tail_m, head_m = (
            seen.offset_m(network.vertex_xy[ends[cells]]) for ends in (network.tail, network.head)
        )
        along_count = _leading((self._on_runway[cells] & (head_m > tail_m))[::-1])
        along_m = float(network.length_m[cells[len(cells) - along_count :]].sum())
        seen_m = float(seen.offset_m(flight.route[-1].xy[-1]))
        if runway == flight.runway:
            last_entry_m = float(head_m[-1]) - along_m + 1
            last_start_m = min(float(head_m[-1]), seen_m + END_TOLERANCE_M - 1)
        else:
            last_entry_m = last_start_m = max(FULL_LENGTH_M, wanted.length_m - seen.length_m + seen_m) - 1
        key = (runway, last_entry_m, along_m, last_start_m)
        if key not in self._line_up_cache:
            self._line_up_cache[key] = self._line_ups(*key)
        return self._line_up_cache[key]

    def _line_ups(
        self, runway: str, last_entry_m: float, along_m: float, last_start_m: float
    ) -> tuple[IntArray, IntArray]:
        """The last cells, and moves of entering by `last_entry_m` and taxiing `along_m` down the axis."""
        network, moves = self.network, self.network.moves
        direction = network.airport.directions[runway]
        offset_m = direction.offset_m(network.vertex_xy)
        ahead_m = offset_m[network.head] - offset_m[network.tail]
        forward = (
            self._on_runway
            & (network.zones >> direction.runway & 1 == 1)
            & (ahead_m > 0.95 * network.length_m)
        )
        onward = moves.lawful & forward[moves.to_cell]
        entering = (
            onward
            & ~self._on_runway[moves.from_cell]
            & (offset_m[network.tail[moves.to_cell]] <= last_entry_m)
        )
        goals, used = [], []
        for entry in np.flatnonzero(entering).tolist():
            chain, cell = [entry], moves.to_cell[entry]
            start_m = offset_m[network.tail[cell]] + along_m
            while (
                offset_m[network.head[cell]] < start_m - 1 and (out := moves.out_of(cell))[onward[out]].size
            ):
                chain.append(out[onward[out]][0])
                cell = moves.to_cell[chain[-1]]
            if offset_m[network.head[cell]] <= last_start_m + 0.01:
                goals.append(cell)
                used.extend(chain)
        return np.array(goals, dtype=np.int64), np.array(used, dtype=np.int64)

    def straight_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """Length over speed, for each cell of a path that begins with the flight's head."""
        return self._in_motion_s(routing, cells, turn_s=0.0)

    def _in_motion_s(self, routing: RoutingConstraints, cells: IntArray, turn_s: float) -> FloatArray:
        network, motion, own = self.network, self.problem.motion, routing.flight.own
        pushed, push_s_m = routing.pushback_count, 1 / motion.pushback_mps
        if pushed and own:
            push_s_m = own.pushback_s / network.length_m[cells[:pushed]].sum()
        return network.times_s(cells, routing.pace, turn_s, (routing.rapid_count, pushed), push_s_m)

    def moving_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The least time in motion on each cell of a whole path, with its turns and the parking."""
        seconds = self._in_motion_s(routing, cells, self.problem.motion.turn_s)
        if not routing.flight.departs:
            seconds[-1] += self.end_s(routing)
        return seconds

    def start_s(self, routing: RoutingConstraints) -> FloatArray:
        """The least time in motion on each of `starts`."""
        network = self.network
        if routing.pushback_count and len(routing.head) == routing.pushback_count:
            return routing.pace * network.cell_s[routing.starts]
        out = network.moves.out_of(routing.head[-1])
        return routing.pace * network.move_s[out[np.searchsorted(network.moves.to_cell[out], routing.starts)]]

    def end_s(self, routing: RoutingConstraints) -> float:
        """The line-up or the parking."""
        if routing.flight.own:
            return routing.flight.own.end_s
        if routing.flight.departs:
            return self.problem.motion.line_up_s
        return 0.0 if routing.gate is None else self.problem.motion.parking_s

    def engine_start_s(self, routing: RoutingConstraints) -> float:
        return (routing.flight.own or self.problem.motion).engine_start_s

    def pause_s(self, routing: RoutingConstraints, cell_count: int) -> FloatArray:
        """The time standing at the end of each cell: the engine start and the line-up."""
        seconds = np.zeros(cell_count)
        if routing.pushback_count:
            seconds[routing.pushback_count - 1] = self.engine_start_s(routing)
        if routing.flight.departs:
            seconds[-1] += self.end_s(routing)
        return seconds

    def least_s(self, routing: RoutingConstraints, cells: IntArray) -> FloatArray:
        """The time on each cell of a whole path with no other traffic, the waits that it keeps included."""
        key = (
            routing.flight,
            routing.kept.end_xy.tobytes(),
            len(routing.kept.head_s),
            routing.gate,
            cells.tobytes(),
        )
        if (least_s := (known := self.network.least_s).get(key)) is None:
            if len(known) > _MAX_REMEMBERED:
                known.clear()
            kept_s = routing.kept.along_s(self.network, cells)
            least_s = known[key] = self.moving_s(routing, cells) + self.pause_s(routing, len(cells)) + kept_s
        return least_s.copy()

    def unimpeded(self, routing: RoutingConstraints, cells: IntArray) -> TimedPath:
        enter_s = np.zeros(len(cells) + 1)
        self.least_s(routing, cells).cumsum(out=enter_s[1:])
        return TimedPath(cells, routing.flight.ready_s + enter_s)

    def cost(self, routing: RoutingConstraints, timed_path: TimedPath) -> float:
        """The flight's part of the objective."""
        since_ready_s = timed_path.enter_s[-1] - routing.flight.ready_s
        return float(self.network.length_m[timed_path.cells].sum() + self.problem.time_weight * since_ready_s)


def _leading(flags: BoolArray) -> int:
    return int(flags.argmin()) if len(flags) and not flags[flags.argmin()] else len(flags)
