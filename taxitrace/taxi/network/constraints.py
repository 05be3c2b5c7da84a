"""Works out each flight's routing constraints: what is settled, and where the flight may start and end."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import IntArray, union
from taxitrace.taxi.model.problem import NO_LANE_PUSH, Problem
from taxitrace.taxi.model.restrictions import END_TOLERANCE_M
from taxitrace.taxi.network.cells import CellNetwork
from taxitrace.taxi.network.ends import Ends, leading
from taxitrace.taxi.network.kept_waits import KeptWaits
from taxitrace.taxi.network.move_sets import find_move_sets
from taxitrace.taxi.network.pieces import CellRoute
from taxitrace.taxi.network.routing import NO_CELLS, RoutingConstraints
from taxitrace.traffic.demand import Flight

# A roll that starts this near a runway's beginning has its full length.
FULL_LENGTH_M = 300.0
_USUAL_LANE_PUSH_M, _MAX_LANE_PUSH_M = 40.0, 60.0


class ConstraintFinder:
    """Finds and caches routing constraints.

    Problems with the same flights and restrictions can share a finder.
    """

    def __init__(self, problem: Problem, network: CellNetwork, routes: Mapping[str, CellRoute]) -> None:
        self._problem, self._network, self._routes = problem, network, routes
        self._on_rapid_exit = network.is_kind(EdgeKind.RAPID_EXIT)
        self.ends, self.move_sets = Ends(network), find_move_sets(problem, network)
        self._logged_s: dict[str | None, list[float]] = {}
        for each in problem.demand.logged_flights:
            self._logged_s.setdefault(each.stand, []).append(each.stand_s)
        self.find = cache(self._find)

    def serves(self, other: Problem) -> bool:
        one = self._problem
        return (
            one.demand.flights is other.demand.flights
            and one.restrictions is other.restrictions
            and one.scenario.keeps_routes == other.scenario.keeps_routes
            and one.scenario.keeps_procedures == other.scenario.keeps_procedures
        )

    def _free_stand_s(self, flight: Flight) -> tuple[float, float]:
        """The nearest logged block times at the flight's stand, before and after its own block time."""
        times_s = self._logged_s.get(flight.gate, ()) if flight.gate else ()
        return (
            max((each_s for each_s in times_s if each_s < flight.stand_s), default=-np.inf),
            min((each_s for each_s in times_s if each_s > flight.stand_s), default=np.inf),
        )

    def _find(self, flight: Flight, runway: str, gate: str | None, push_side: int) -> RoutingConstraints:
        name, network, restrictions = flight.movement_id, self._network, self._problem.restrictions
        route = self._routes.get(name) or self._beginning(flight, push_side)
        cells, fixed_count, rapid_count = route.cells, 0, 0
        if not flight.departs:
            fixed_count = leading(network.zones[cells] >> network.airport.directions[runway].runway & 1 == 1)
            rapid_count = leading(self._on_rapid_exit[cells])
        head = cells[: max(route.pushback_count, rapid_count, fixed_count, route.unseen_count, 1)]
        kept_s = restrictions.kept_waits_s.get(name, np.zeros(len(cells)))
        earliest, latest = restrictions.earliest_takeoffs.get(name), restrictions.latest_ends.get(name)
        routing = RoutingConstraints(
            flight,
            runway,
            gate,
            cells,
            head,
            route.pushback_count,
            rapid_count,
            fixed_count,
            KeptWaits.of(network, cells, kept_s, len(head)),
            self.move_sets.of[name],
            partly_unseen=route.unseen_count > 0,
            extra_gap_s=restrictions.extra_gap_s(name),
            end_window_s=(
                earliest.seconds if earliest else -np.inf,
                latest.seconds if latest else np.inf,
            ),
            free_stand_s=self._free_stand_s(flight) if gate == flight.gate else (-np.inf, np.inf),
        )
        if name not in self._routes:
            return (
                self._with_choices(replace(routing, head=cells), NO_CELLS, NO_CELLS)
                if flight.exit or route.pushback_count
                else routing
            )
        has_no_choice = self._problem.scenario.keeps_routes or len(head) == len(cells)
        if has_no_choice and (runway, gate) == (flight.runway, flight.gate):
            return routing.held_to(cells)
        rest = cells[len(head) :]
        if gate is None or gate == flight.gate:
            return self._with_choices(routing, rest, rest[:1])
        on_stand = self.ends.on_stand[rest]
        shared = rest[leading(on_stand) : len(rest) - leading(on_stand[::-1])]
        if not flight.departs:
            stand_xy = network.airport.node_xy[network.airport.stand_by_name[gate].node]
            kept = routing.kept.towards(stand_xy, from_xy=network.vertex_xy[network.head[head[-1]]])
            return self._with_choices(replace(routing, kept=kept), shared, rest[:1])
        if not (head := self.ends.way_out(gate)).size:
            return replace(routing, head=cells[:1], pushback_count=0)
        return self._with_choices(self._from_new_stand(routing, head, push_side), shared, NO_CELLS)

    def _beginning(self, flight: Flight, push_side: int) -> CellRoute:
        """The first cells of a flight that has no known route: its runway exit, or its pushback."""
        assert flight.gate is not None, "a flight needs a stand or a known route"
        if flight.exit:
            cells = next(
                each.cells for each in self.ends.exits(flight.runway) if each.arcs == flight.exit.arcs
            )
        elif flight.departs and (cells := self.ends.way_out(flight.gate)).size:
            cells = np.append(
                cells,
                self.ends.lane_push(cells[-1], push_side, _USUAL_LANE_PUSH_M * (push_side != NO_LANE_PUSH)),
            )
        else:  # any one cell will do, as the flight gets no goal
            return CellRoute(np.zeros(1, np.int64), 0, NO_CELLS, 0, np.zeros(2))
        return CellRoute(cells, len(cells) * flight.departs, NO_CELLS, 0, np.zeros(2))

    def _from_new_stand(self, routing: RoutingConstraints, head: IntArray, side: int) -> RoutingConstraints:
        if routing.pushback_count:
            # Without a push along the lane, any change of stand would look like a gain.
            head = np.append(head, self.ends.lane_push(head[-1], side, self._lane_push_m))
            routing = replace(routing, pushback_count=len(head))
        head_s = np.append(np.zeros(len(head) - 1), routing.kept.head_s.sum())
        return replace(routing, head=head, kept=replace(routing.kept, head_s=head_s))

    @cached_property
    def _lane_push_m(self) -> float:
        """How far beyond its stand's line the typical pushback of the known routes goes."""
        pushes = [each.cells[: each.pushback_count] for each in self._routes.values() if each.pushback_count]
        lengths_m = [self._network.length_m[cells[~self.ends.on_stand[cells]]].sum() for cells in pushes]
        return min(float(np.median(lengths_m)), _MAX_LANE_PUSH_M)

    def _with_choices(
        self, routing: RoutingConstraints, own: IntArray, own_start: IntArray
    ) -> RoutingConstraints:
        """`routing` with its starts, goals and own moves filled in.

        The flight may still use the cells `own` of its reference route, and may start on `own_start`.
        """
        network, moves, flight = self._network, self._network.moves, routing.flight
        kept, head = routing.kept, routing.head
        goals, last_moves = NO_CELLS, NO_CELLS
        if flight.departs:
            goals, last_moves = self._line_ups(routing)
        elif routing.gate is not None:
            goals, last_moves = self.ends.way_in(routing.gate)
        is_changed = routing.runway != flight.runway if flight.departs else routing.gate != flight.gate
        if is_changed and flight.departs:
            own = own[: len(own) - leading(self.ends.on_runway[own][::-1])]
            kept = replace(kept, end_xy=network.airport.directions[routing.runway].start_xy)
        elif not is_changed and flight.movement_id in self._routes:
            goals = union(goals, routing.reference[-1:])
        permitted, is_open = self.move_sets.permitted[routing.move_set], self.move_sets.open[routing.move_set]
        # A stand's lines take any aircraft that the stand takes.
        if flight.departs or self._problem.scenario.keeps_procedures:
            last_moves = last_moves[permitted[last_moves]]
        own_moves = union(*(each[~is_open[each]] for each in (moves.along(own), last_moves)))

        out = moves.out_of(head[-1])
        if routing.pushback_count == len(head):
            # At a stand's mouth the tug can turn the aircraft either way. On the lane it must face back.
            faces = self.ends.on_stand[head[-1]] | (moves.turn_deg[out] >= 90)
            allowed = network.open[moves.to_cell[out]] & faces & permitted[out]
        else:
            allowed = is_open[out] | (out[:, None] == own_moves).any(axis=1)
        starts = union(moves.to_cell[out[allowed]], own_start)
        return replace(routing, starts=starts, goals=goals, own_moves=own_moves, kept=kept)

    def _line_ups(self, routing: RoutingConstraints) -> tuple[IntArray, IntArray]:
        """The goals and moves of a departure's line-up, as from `Ends.line_ups`.

        The line-up is as long as on the known route, from any entry that leaves as much runway ahead.
        """
        network, flight, cells = self._network, routing.flight, routing.reference
        if flight.movement_id not in self._routes:
            return self.ends.line_ups(routing.runway, flight.runway_offset_m, 0.0, flight.runway_offset_m)
        own, wanted = network.airport.directions[flight.runway], network.airport.directions[routing.runway]
        tail_m, head_m = (
            own.offset_m(network.vertex_xy[ends[cells]]) for ends in (network.tail, network.head)
        )
        along_count = leading((self.ends.on_runway[cells] & (head_m > tail_m))[::-1])
        along_m = float(network.length_m[cells[len(cells) - along_count :]].sum())
        roll_m = float(own.offset_m(self._routes[flight.movement_id].end_xy))
        if routing.runway == flight.runway:
            last_entry_m = float(head_m[-1]) - along_m + 1
            last_start_m = min(float(head_m[-1]), roll_m + END_TOLERANCE_M - 1)
        else:
            last_entry_m = last_start_m = max(FULL_LENGTH_M, wanted.length_m - own.length_m + roll_m) - 1
        return self.ends.line_ups(routing.runway, last_entry_m, along_m, last_start_m)
