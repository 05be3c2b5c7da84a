"""The exit, the entry and the side of the pushback that serve a listed flight on an empty airport."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taxitrace.taxi.model.problem import NO_LANE_PUSH
from taxitrace.taxi.network.constraints import FULL_LENGTH_M
from taxitrace.taxi.network.cost_to_go import Router
from taxitrace.taxi.network.ends import Exit
from taxitrace.taxi.network.pieces import MAX_PIECE_M
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic import landing
from taxitrace.traffic.demand import Flight, RunwayExit

_LEAST_RUNWAY_SHARE = 0.5  # the least share of a runway's length that a take-off has ahead


class Way(NamedTuple):
    """A flight's best exit or entry on an empty airport. Times are seconds after touchdown or off-block."""

    flight: Flight
    push_side: int
    taxi_s: float
    runway_clear_s: float = 0.0


class Ways:
    def __init__(self, surface: Surface) -> None:
        self._surface, self._router = surface, Router(surface)
        self._found: dict[tuple[object, ...], Way | str] = {}

    def of(self, flight: Flight) -> Way | str:
        """The way of a flight whose times are all 0, or the reason why no way exists."""
        key = flight.departs, flight.runway, flight.gate, flight.wake_group, flight.wingspan_m
        if key not in self._found:
            self._found[key] = self._way_out(flight) if flight.departs else self._way_in(flight)
        return self._found[key]

    def _best(self, options: list[tuple[Flight, int]]) -> Way | None:
        """The way with the cheapest route, among options that differ in their exit or push side."""
        surface, found = self._surface, []
        for flight, side in options:
            routing = surface.finder.find(flight, flight.runway, flight.gate, side)
            if alone := self._router.alone(routing):
                taxi_s, clear_s = alone.enter_s[-1] - flight.ready_s, alone.enter_s[routing.fixed_count]
                found.append((surface.timing.cost(routing, alone), Way(flight, side, taxi_s, clear_s)))
        return min(found, key=lambda each: each[0])[1] if found else None

    def _way_out(self, flight: Flight) -> Way | str:
        """A departure's way to the runway's full length, or else to the first entry that it can reach."""
        direction, entries_m = (
            self._surface.problem.airport.directions[flight.runway],
            self._surface.finder.ends.entries_m(flight.runway),
        )
        entries_m = entries_m[entries_m <= (1 - _LEAST_RUNWAY_SHARE) * direction.length_m]
        for offset_m in np.unique(np.maximum(entries_m + MAX_PIECE_M + 1, FULL_LENGTH_M)).tolist():
            entering = replace(flight, runway_offset_m=offset_m)
            if way := self._best([(entering, 0), (entering, 1)]) or self._best([(entering, NO_LANE_PUSH)]):
                return way
        if not entries_m.size:
            return f"no taxiway of the map enters the first half of runway {flight.runway}"
        return f"no legal route leads from stand {flight.gate} to runway {flight.runway}"

    def _way_in(self, flight: Flight) -> Way | str:
        """An arrival's way by the first reachable exit that leads to its stand, or by backtracking."""
        exits: dict[tuple[bool, float], list[tuple[Flight, int]]] = {}
        for each in self._surface.finder.ends.exits(flight.runway):
            if (taken := self._taking(flight, each)) is not None:
                exits.setdefault((each.backwards, round(taken.ready_s)), []).append((taken, 0))
        for key in sorted(exits):
            if way := self._best(exits[key]):
                return way
        return f"no legal route leads from runway {flight.runway} to stand {flight.gate}"

    def _taking(self, flight: Flight, way_off: Exit) -> Flight | None:
        """The flight with this exit and the time at which it leaves the pavement.

        None if it cannot make the exit.
        """
        group, network = flight.wake_group, self._surface.network
        length_m = network.airport.directions[flight.runway].length_m
        ahead_m, turn = way_off.offset_m - landing.TOUCHDOWN_M, None
        is_rapid = way_off.turn_deg <= landing.RAPID_TURN_DEG
        speed_mps = landing.RAPID_TURN_OFF_MPS if is_rapid else landing.TURN_OFF_MPS
        if way_off.backwards:
            stop_m, stop_s = landing.firm_stop(group)
            turn_m = min(max(stop_m, ahead_m), length_m - landing.TOUCHDOWN_M)
            turn = landing.TOUCHDOWN_M + turn_m, stop_s + max(turn_m - stop_m, 0.0) / landing.BACKTRACK_MPS
            left_s = turn[1] + landing.TURN_ROUND_S + (turn_m - ahead_m) / landing.BACKTRACK_MPS
            speed_mps = min(speed_mps, landing.BACKTRACK_MPS)
        # Any landing can make the runway's last exit: on a short runway it brakes harder.
        elif (
            ahead_m >= (braking_m := landing.braking_m(group, speed_mps))
            or way_off.offset_m > length_m - FULL_LENGTH_M
        ):
            left_s = landing.roll_s(group, max(ahead_m, braking_m), speed_mps)
        else:
            return None
        taken = RunwayExit(way_off.arcs, tuple(network.vertex_xy[network.tail[way_off.cells[0]]]), turn)
        return replace(
            flight,
            exit=taken,
            ready_s=left_s + way_off.on_pavement_m / speed_mps,
        )
