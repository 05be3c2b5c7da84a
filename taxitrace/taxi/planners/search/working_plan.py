"""The search's public face: a plan that is free of conflicts between any two calls.

`milp`, `timespace` and metering build on this class, and on nothing else in the package.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.common.records import Records
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import TimedPath, Timetable
from taxitrace.taxi.network.runway_rules import RunwayGaps
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search import encode, improve
from taxitrace.taxi.planners.search.blocking import blocking_flights
from taxitrace.taxi.planners.search.complete import place_all
from taxitrace.taxi.planners.search.place import put_in, take_out
from taxitrace.taxi.planners.search.reorder import reorder_takeoffs
from taxitrace.taxi.planners.search.slots import resume_slots
from taxitrace.taxi.planners.search.state import NONE, Arrays, as_bytes


class Snapshot(NamedTuple):
    score: tuple[int, float]
    flights: Records
    paths: Records


class WorkingPlan:
    """Flights are positions in `Surface.routings`. Each array property is a copy, by flight."""

    def __init__(self, surface: Surface, costs: CostToGo, seed: int, start: Mapping[int, TimedPath]) -> None:
        """`start` holds timed paths that obey the problem's rules among themselves."""
        self.surface, self._rng = surface, np.random.default_rng(seed)
        grid, fleet = encode.encode_grid(surface), encode.encode_fleet(surface, costs)
        self._arrays = Arrays(grid, fleet, encode.empty_traffic(grid, fleet), encode.empty_workspace(grid))
        self._flights = fleet.flights[: len(surface.routings)]
        self.take_out(range(len(self._flights)))
        self.adopt(start)

    def _field(self, name: str) -> Records:
        return self._flights[name].copy()

    @property
    def placed(self) -> BoolArray:
        return np.asarray(self._field("placed"))

    @property
    def movable(self) -> BoolArray:
        """False for a flight that has no legal route, or that is frozen."""
        return np.asarray(self._field("movable"))

    @property
    def cost(self) -> FloatArray:
        return np.asarray(self._field("cost"))

    @property
    def stand_s(self) -> FloatArray:
        """The off-block or in-block."""
        return np.asarray(self._field("stand_s"))

    @property
    def end_s(self) -> FloatArray:
        """The start of the roll, or the in-block."""
        return np.asarray(np.where(self._flights["departs"], self._flights["takeoff_s"], self.stand_s))

    @property
    def score(self) -> tuple[int, float]:
        """How many flights are left out, and the cost of the others. Lower is better."""
        return int((~self.placed).sum()), float(self.cost[self.placed].sum())

    def by_end(self) -> list[int]:
        """The movable flights, in the order in which they end."""
        order = np.argsort(self._flights["last_s"], kind="stable")
        return list(order[self.movable[order]].tolist())

    def blocking(self, index: int, late_s: float) -> list[int]:
        """The movable flights that block the best path of flight `index`, if it runs up to `late_s` late."""
        return list(blocking_flights(*self._arrays[:3], index, late_s).tolist())

    def timetable(self) -> Timetable:
        fleet, placed = self._arrays.fleet, self.placed
        return Timetable(
            {index: encode.read_timed_path(fleet, index) for index in np.flatnonzero(placed).tolist()},
            {index: self._reason(index) for index in np.flatnonzero(~placed).tolist()},
        )

    def _reason(self, index: int) -> str:
        if not self._flights["movable"][index]:
            return "no legal route joins its runway and its stand"
        if self._flights["departs"][index]:
            return "no time was found for it to leave before its stand or its runway slot is needed"
        return "no way was found from its runway exit to its stand that keeps clear of other landings in time"

    def adopt(self, timed_paths: Mapping[int, TimedPath]) -> None:
        """Take over timed paths that are known to fit."""
        grid, fleet = self._arrays[:2]
        for index, each in timed_paths.items():
            if len(each.cells) < fleet.paths.shape[1]:
                encode.write_path(self.surface, self.surface.routings[index], each, fleet.paths[index])
                put_in(grid, fleet, index, len(each.cells))

    def take_out(self, flights: Iterable[int]) -> None:
        for index in flights:
            take_out(self._arrays.fleet, index)

    def freeze(self, flights: Collection[int]) -> None:
        """The search will neither move nor place these flights."""
        self._flights["movable"][list(flights)] = False

    def takeoff_window_s(self, index: int) -> tuple[float, float]:
        return self._flights["takeoff_from_s"].item(index), self._flights["takeoff_by_s"].item(index)

    def limit_takeoff(self, index: int, from_s: float, by_s: float) -> None:
        """Set a departure's take-off window. Like every limit, it applies when the flight is next planned."""
        self._flights["takeoff_from_s"][index], self._flights["takeoff_by_s"][index] = from_s, by_s

    @property
    def stand_by_s(self) -> FloatArray:
        """The latest off-block or in-block."""
        return np.asarray(self._field("stand_by_s"))

    def limit_stand_times(self, by_s: FloatArray) -> None:
        self._flights["stand_by_s"] = by_s

    def keep_order(self, queues: Collection[list[int]]) -> None:
        """The departures of each queue must take off in that order."""
        encode.chain_takeoffs(self._flights, queues)

    def place(self, order: Sequence[int], at_gate: bool = True) -> None:
        """Place flights in this order. A flight that finds no path ejects the flights in its way.

        With `at_gate`, here and below, a departure spends its spare time on its stand.
        """
        place_all(self._arrays, order, at_gate, self._rng)

    def complete(self, arrival_lead_s: float = np.inf, at_gate: bool = True) -> None:
        """Place the unplaced flights, in order of their earliest take-off or of leaving the runway.

        An arrival gets its turn `arrival_lead_s` before it leaves the runway.
        """
        flights = self._flights
        turn_s = flights["ready_s"] + np.where(flights["departs"], flights["alone_s"], 0.0)
        turn_s = np.maximum(turn_s, flights["takeoff_from_s"])
        for index in np.argsort(flights["rank"]):
            if (leader := flights["previous_takeoff"][index]) != NONE:
                turn_s[index] = max(turn_s[index], turn_s[leader] + 1e-3)
        order = np.lexsort((turn_s, np.where(flights["departs"], turn_s, turn_s - arrival_lead_s)))
        self.place(order[self.movable[order]].tolist(), at_gate)

    def resume_slots(self, slots_s: Mapping[int, float]) -> None:
        """Place departures at the roll times `slots_s`, or as near to those times as they fit."""
        resume_slots(self._arrays, slots_s, self._rng)

    def replan(self, group: list[int], at_gate: bool = True, leeway: float = 0.0) -> bool:
        """Plan a group again in this order. Nothing changes if that costs over `leeway` more."""
        return improve.replan(self._arrays, group, at_gate, leeway)

    def replan_each(self, order: Sequence[int], at_gate: bool = True) -> None:
        """Give each flight in turn its best path among the others."""
        while order:
            order = order[improve.replan_while_possible(self._arrays, order, at_gate) + 1 :]

    def sweep(self, order: Sequence[int], heat: float) -> int:
        """Plan each delayed flight again with some of the flights that block it. Returns the groups tried.

        As in simulated annealing, a group's result may be worse by `heat` on average.
        """
        return improve.sweep(self._arrays, order, heat, self._rng)

    def reorder_takeoffs(self) -> None:
        """Try the best order of each short queue."""
        reorder_takeoffs(self._arrays, RunwayGaps.of(self.surface.problem))

    def snapshot(self) -> Snapshot:
        fleet = self._arrays.fleet
        used = (self._flights["count"].max(initial=0) + 1) * fleet.paths.itemsize
        return Snapshot(self.score, as_bytes(fleet.flights).copy(), as_bytes(fleet.paths)[:, :used].copy())

    def restore(self, snapshot: Snapshot) -> None:
        """Return to the plan and the limits of the snapshot."""
        fleet = self._arrays.fleet
        as_bytes(fleet.flights)[:] = snapshot.flights
        as_bytes(fleet.paths)[:, : snapshot.paths.shape[1]] = snapshot.paths
