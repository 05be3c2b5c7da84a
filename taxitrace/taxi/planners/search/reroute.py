"""Measures what another route gains for one flight, in a plan whose other routes stay as they are."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.surface import Outcome, RoutingConstraints, Surface, TimedPath
from taxitrace.taxi.planners.search import encode
from taxitrace.taxi.planners.search.blocking import blocking_flights
from taxitrace.taxi.planners.search.improve import replan
from taxitrace.taxi.planners.search.place import put_in, take_out
from taxitrace.taxi.planners.search.planner import Search
from taxitrace.taxi.planners.search.state import STEP, WAYPOINT, Records, as_bytes

_MAX_BLOCKING_FLIGHTS = 3
_LEAST_GAIN = 1.0  # metres of the objective
_SAME_S = 1e-3


class Gain(NamedTuple):
    """Of the flight and of those that were timed again with it."""

    cost: float
    time_s: float
    fuel_kg: float


class _State(NamedTuple):
    flights: Records
    paths: Records
    alone: Records  # this and the steps are the first flight's only
    steps: Records


class Rerouting:
    """Every flight is held to one route, so the search can only time it."""

    def __init__(self, surface: Surface, timed_paths: Mapping[int, TimedPath], fuel_kg_s: FloatArray) -> None:
        """It is laid out for the routes of these timed paths. Nobody is placed before `start_from`."""
        self._surface = held = copy.copy(surface)
        held.routings = [
            _held(each, timed_paths[index].cells if index in timed_paths else each.observed)
            for index, each in enumerate(surface.routings)
        ]
        self._search = search = Search(held, _costs(held))
        # Each flight gets room for any route that its path has room for.
        fleet, (count, width) = search.fleet, search.fleet.paths.shape
        alone, steps = np.zeros((count, width), WAYPOINT), np.zeros((count, width), STEP)
        as_bytes(alone)[:, : as_bytes(fleet.alone).shape[1]] = as_bytes(fleet.alone)
        for index, (first, end) in enumerate(search.flights[["first_step", "end_step"]].tolist()):
            steps[index, : end - first] = fleet.steps[first:end]
        search.flights["first_step"] = width * np.arange(len(search.flights))
        search.flights["end_step"] = search.flights["first_step"] + search.flights["head_count"]
        self._fleet = search.fleet = fleet._replace(alone=alone, steps=steps.ravel())
        self._arrays = search.arrays = search.arrays._replace(fleet=self._fleet)
        self._steps, self._fuel_kg_s = steps, fuel_kg_s
        self._bytes = _State(*map(as_bytes, (fleet.flights, fleet.paths, alone, steps)))
        self._undo: list[tuple[IntArray, _State]] = []

    def start_from(self, timed_paths: Mapping[int, TimedPath], takeoff_shift: int) -> None:
        """Take over another plan of the same flights, whose take-offs may move so many places."""
        fleet, flights = self._fleet, self._search.flights
        flights["shift"] = takeoff_shift
        for index, count in enumerate(flights["alone_count"].tolist()):
            if (timed_path := timed_paths.get(index)) is None or len(timed_path.cells) >= fleet.paths.shape[
                1
            ]:
                take_out(fleet, index)
                continue
            if not np.array_equal(timed_path.cells, fleet.alone["cell"][index, :count]):
                self._hold_to(index, timed_path.cells)
            self._bytes.paths[index] = self._bytes.alone[index]
            fleet.paths["enter_s"][index, : len(timed_path.enter_s)] = timed_path.enter_s
            put_in(self._search.grid, fleet, index, len(timed_path.cells))
        self._undo.clear()

    def try_route(self, index: int, route: IntArray, rivals: Sequence[IntArray] = ()) -> Gain | None:
        """Put a flight on the route if that beats its present one and the `rivals`, and loses no time.

        Every route is timed from the same plan and with the same flights around it, so the gain
        leaves out whatever planning them again would gain on its own.
        """
        flights = self._fleet.flights
        if not flights["placed"][index] or max(map(len, [route, *rivals])) >= self._steps.shape[1]:
            return None
        own = np.array([index])
        routes, met = [self._saved(own)], self._blocking_flights(index)
        for cells in (*rivals, route):
            self._hold_to(index, cells)
            routes.append(self._saved(own))
            met = self._blocking_flights(index) + met
        self._restore(own, routes[0])
        group = np.array([index, *list(dict.fromkeys(met))[:_MAX_BLOCKING_FLIGHTS]])
        given = self._saved(group)
        self._undo.append((group, given))
        results = []
        for number, state in enumerate(routes):
            self._restore(group, given)
            self._restore(own, state)
            if self._retime(group) or number == 0:
                results.append((self._totals(group), number, self._saved(group)))
        without, _, state = min(
            (each for each in results if each[1] < len(routes) - 1), key=lambda each: each[0]
        )
        gain = Gain(*(before - after for before, after in zip(without, results[-1][0], strict=True)))
        is_better = gain.cost >= _LEAST_GAIN and gain.time_s > -_SAME_S
        self._restore(group, results[-1][2] if is_better else state)
        return gain if is_better else None

    def outcome(self) -> Outcome:
        return self._search.outcome()

    def undo(self) -> None:
        """Back to the plan that was given."""
        while self._undo:
            self._restore(*self._undo.pop())

    def _retime(self, group: IntArray) -> bool:
        """The first flight among the others as they are, and then ahead of them. False if neither fits."""
        flights, members = self._fleet.flights, group.tolist()
        fits = replan(self._arrays, members[:1], at_gate=False)
        if len(members) > 1:
            members[1:] = sorted(members[1:], key=flights["last_s"].item)
            fits |= replan(self._arrays, members, at_gate=False)
        return fits

    def _blocking_flights(self, index: int) -> list[int]:
        return list(blocking_flights(*self._arrays[:3], index, 0.0).tolist())

    def _hold_to(self, index: int, cells: IntArray) -> None:
        """The flight's path and cost stay the old ones, until it is planned again."""
        routing, row = _held(self._surface.routings[index], cells), self._fleet.flights[index]
        alone = self._surface.unimpeded(routing, cells)
        for name, value in encode.describe_route(self._surface, routing, alone).items():
            row[name] = value
        row["end_step"] = row["first_step"] + len(cells)
        row["least_m"] = self._surface.network.length_m[cells].sum()
        self._steps[index, : len(cells)] = encode.steps_of(self._surface, routing, self._fleet.tables[0])
        encode.write_path(self._surface, routing, alone, self._fleet.alone[index])

    def _totals(self, group: IntArray) -> Gain:
        flights = self._fleet.flights
        end_s = self._fleet.paths["enter_s"][group, flights["count"][group]]
        taxi_s = end_s - self._fleet.paths["enter_s"][group, 0]
        return Gain(
            float(flights["cost"][group].sum()), float(end_s.sum()), float(taxi_s @ self._fuel_kg_s[group])
        )

    def _saved(self, group: IntArray) -> _State:
        return _State(*(each[rows] for each, rows in zip(self._bytes, _rows(group), strict=True)))

    def _restore(self, group: IntArray, state: _State) -> None:
        for each, rows, saved in zip(self._bytes, _rows(group), state, strict=True):
            each[rows] = saved


def _rows(group: IntArray) -> tuple[IntArray, ...]:
    return group, group, group[:1], group[:1]


def _costs(held: Surface) -> CostToGo:
    """As `cost_to_go` gives for settled routes, in half the time."""
    alone: list[TimedPath | None] = []
    least = []
    for each in held.routings:
        alone.append(timed_path := held.unimpeded(each, each.head))
        length_m, time_s = (
            held.network.length_m[each.head].sum(),
            timed_path.enter_s[-1] - timed_path.enter_s[0],
        )
        least.append((held.cost(each, timed_path), length_m, time_s))
    tables = np.full((1, len(held.network.head), 3), np.inf, np.float32)
    return CostToGo(tables, np.zeros(len(alone), np.int64), alone, np.array(least))


def _held(routing: RoutingConstraints, cells: IntArray) -> RoutingConstraints:
    none = cells[:0]
    return replace(routing, head=cells, settled=True, starts=none, goals=none, own_moves=none)
