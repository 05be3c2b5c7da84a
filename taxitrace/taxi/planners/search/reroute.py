"""Measures what another route gains for one flight, in a plan whose other routes stay as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.records import Records
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.routing import TimedPath, routes_of
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search import encode
from taxitrace.taxi.planners.search.state import STEP, WAYPOINT, as_bytes
from taxitrace.taxi.planners.search.working_plan import WorkingPlan

_MAX_BLOCKING_FLIGHTS = 3
_LEAST_GAIN = 1.0  # metres of the objective
_SAME_S = 1e-3


class Gain(NamedTuple):
    """What a new route saves, summed over the flight and the flights that were timed again with it."""

    cost: float
    time_s: float
    fuel_kg: float


class _State(NamedTuple):
    flights: Records
    paths: Records
    alone: Records  # `alone` and `steps` are saved only for the group's first flight
    steps: Records


class Rerouting(WorkingPlan):
    """A working plan in which every flight is held to one route, so that the search changes only times."""

    def __init__(self, surface: Surface, timed_paths: Mapping[int, TimedPath], fuel_kg_s: FloatArray) -> None:
        """Hold the flights to the routes of `timed_paths`. No flight is placed until `start_from`."""
        routings = enumerate(surface.routings)
        cells = routes_of(timed_paths)
        held = replace(
            surface, routings=tuple(each.held_to(cells.get(at, each.reference)) for at, each in routings)
        )
        super().__init__(held, cost_to_go(held), 0, {})
        # Widen `alone` and `steps`, so that they can hold any route that `paths` can.
        fleet, flights = self._arrays.fleet, self._flights
        alone, steps = np.zeros(fleet.paths.shape, WAYPOINT), np.zeros(fleet.paths.shape, STEP)
        as_bytes(alone)[:, : as_bytes(fleet.alone).shape[1]] = as_bytes(fleet.alone)
        for index, (first, end) in enumerate(flights[["first_step", "end_step"]].tolist()):
            steps[index, : end - first] = fleet.steps[first:end]
        flights["first_step"] = steps.shape[1] * np.arange(len(flights))
        flights["end_step"] = flights["first_step"] + flights["head_count"]
        self._fleet = fleet._replace(alone=alone, steps=steps.ravel())
        self._arrays = self._arrays._replace(fleet=self._fleet)
        self._steps, self._fuel_kg_s = steps, fuel_kg_s
        self._bytes = _State(*map(as_bytes, (fleet.flights, fleet.paths, alone, steps)))
        self._undo: list[tuple[IntArray, _State]] = []

    def start_from(self, timed_paths: Mapping[int, TimedPath], takeoff_shift: int) -> None:
        """Adopt another plan of the same flights. Its take-offs may move by `takeoff_shift` places."""
        self._flights["shift"] = takeoff_shift
        self.take_out(range(len(self._flights)))
        for index, path in timed_paths.items():
            held_cells = self._fleet.alone["cell"][index, : self._flights["alone_count"][index]]
            if len(path.cells) < self._steps.shape[1] and not np.array_equal(path.cells, held_cells):
                self._hold_to(index, path.cells)
        self.adopt(timed_paths)
        self._undo.clear()

    def try_route(self, index: int, route: IntArray, rivals: Sequence[IntArray] = ()) -> Gain | None:
        """Put a flight on `route` if that beats its present route and the `rivals`, and loses no time.

        Returns the gain, or None if `route` is no better. Every route is timed from the same plan and with
        the same group of flights, so the gain leaves out what planning that group again would gain anyway.
        """
        flights = self._fleet.flights
        if not flights["placed"][index] or max(map(len, [route, *rivals])) >= self._steps.shape[1]:
            return None
        own = np.array([index])
        routes, met = [self._saved(own)], self.blocking(index, 0.0)
        for cells in (*rivals, route):
            self._hold_to(index, cells)
            routes.append(self._saved(own))
            met = self.blocking(index, 0.0) + met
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

    def undo(self) -> None:
        """Return to the plan that `start_from` adopted."""
        while self._undo:
            self._restore(*self._undo.pop())

    def _retime(self, group: IntArray) -> bool:
        """Time the group's first flight around the others, then ahead of them. False if neither try fits."""
        flights, members = self._fleet.flights, group.tolist()
        fits = self.replan(members[:1], at_gate=False)
        if len(members) > 1:
            members[1:] = sorted(members[1:], key=flights["last_s"].item)
            fits |= self.replan(members, at_gate=False)
        return fits

    def _hold_to(self, index: int, cells: IntArray) -> None:
        """Make `cells` the flight's only route. Its path and cost change only when it is planned again."""
        routing, row = self.surface.routings[index].held_to(cells), self._fleet.flights[index]
        alone = self.surface.timing.unimpeded(routing, cells)
        for name, value in encode.describe_route(self.surface, routing, alone).items():
            row[name] = value
        row["end_step"] = row["first_step"] + len(cells)
        row["least_m"] = self.surface.network.length_m[cells].sum()
        self._steps[index, : len(cells)] = encode.steps_of(self.surface, routing, self._fleet.tables[0])
        encode.write_path(self.surface, routing, alone, self._fleet.alone[index])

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
