"""The planner `search`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, IntArray
from taxitrace.common.turns import aside
from taxitrace.taxi.model.settings import SearchSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.runway_rules import RunwayGaps
from taxitrace.taxi.network.surface import Outcome, Surface, TimedPath
from taxitrace.taxi.planners.search import encode
from taxitrace.taxi.planners.search.complete import place_all
from taxitrace.taxi.planners.search.improve import improve, replan_each
from taxitrace.taxi.planners.search.place import put_in, take_all_out
from taxitrace.taxi.planners.search.reorder import reorder_takeoffs
from taxitrace.taxi.planners.search.slots import resume_slots
from taxitrace.taxi.planners.search.state import NONE, Arrays, Records, as_bytes

# Sweeps beyond the setting stop here, so a problem with nothing to improve ends.
_MAX_EXTRA_SWEEPS = 25
# Where queues form, a departure that misses its turn delays all behind it, and it pays to let arrivals wait.
_BEGINNINGS = ((np.inf, True), (0.0, False), (-600.0, False), (-600.0, True))
# Among flights that keep their paths, a departure that loses its slot may not find another for hours.
_RESUMING_LEAD_S = -600.0
_HEATS = (25.0, 10.0, 3.0, 0.0)  # metres of the objective
# What a search leaves undone shows as a gain in a placebo, so it goes on while an hour gains this share.
_CONVERGED = 0.004
_MAX_ROUNDS = 5
_DELAYED = 60.0  # metres of the objective


class Copy(NamedTuple):
    score: tuple[int, float]  # flights left out, and the others' cost
    flights: Records
    paths: Records


class Search:
    """An incumbent, free of conflicts between any two calls."""

    def __init__(self, surface: Surface, costs: CostToGo, seed: int = 0) -> None:
        self._surface = surface
        self.grid, self.fleet = encode.encode_grid(surface), encode.encode_fleet(surface, costs)
        self.arrays = Arrays(
            self.grid,
            self.fleet,
            encode.empty_traffic(self.grid, self.fleet),
            encode.empty_workspace(self.grid),
        )
        self.flights = self.fleet.flights[: len(surface.routings)]
        self._rng = np.random.default_rng(seed)
        take_all_out(self.fleet, len(self.flights))

    def adopt(self, index: int, timed_path: TimedPath) -> None:
        """Take over a timed path that is known to fit."""
        if len(timed_path.cells) < self.fleet.paths.shape[1]:
            encode.write_path(
                self._surface, self._surface.routings[index], timed_path, self.fleet.paths[index]
            )
            put_in(self.grid, self.fleet, index, len(timed_path.cells))

    def complete(self, arrival_lead_s: float = np.inf, at_gate: bool = True) -> None:
        """Place whoever is out: departures as they could take off, arrivals that long before ready."""
        flights = self.flights
        turn_s = flights["ready_s"] + np.where(flights["departs"], flights["alone_s"], 0.0)
        turn_s = np.maximum(turn_s, flights["takeoff_from_s"])
        for index in np.argsort(flights["rank"]):
            if (leader := flights["previous_takeoff"][index]) != NONE:
                turn_s[index] = max(turn_s[index], turn_s[leader] + 1e-3)
        order = np.lexsort((turn_s, np.where(flights["departs"], turn_s, turn_s - arrival_lead_s)))
        place_all(self.arrays, self._movable(order), at_gate, self._rng)

    def begin(self, settings: SearchSettings, earlier: Mapping[int, TimedPath]) -> None:
        """Complete the plan. An empty one with sweeps to spend tries several beginnings.

        In a plan that is whole already, each flight takes its best path among the others. In a partial one,
        a departure from its observed runway first takes the slot that it has in the `earlier` plan.
        """
        if self.flights["placed"][self.flights["movable"]].all():
            replan_each(self.arrays, self.by_end() if settings.sweeps else [])
            return
        if self.flights["placed"].any():
            self._resume(earlier)
            return
        given, best = self.copy(), None
        for arrival_lead_s, at_gate in _BEGINNINGS if settings.sweeps else _BEGINNINGS[:1]:
            self.restore(given)
            self.complete(arrival_lead_s, at_gate)
            self._sweep(min(settings.sweeps, 1), settings.min_groups // 10, 0.0)
            best = self._better(best)
        self.restore(best or given)

    def _resume(self, earlier: Mapping[int, TimedPath]) -> None:
        slots_s = {
            index: float(timed_path.enter_s[-1])
            for index, timed_path in earlier.items()
            if (each := self._surface.routings[index]).flight.departs and each.runway == each.flight.runway
        }
        has_slots = not self.flights["placed"][list(slots_s)].all()
        if has_slots:
            resume_slots(self.arrays, slots_s, self._rng)
        self.complete(_RESUMING_LEAD_S)
        if has_slots:
            replan_each(self.arrays, self.by_end())

    def improve(self, settings: SearchSettings) -> None:
        """The result is no worse than the incumbent. Hours that still gain get further rounds."""
        flights = self.flights
        hour = (flights["ready_s"] // 3600).astype(np.int64) - int(flights["ready_s"].min(initial=0) // 3600)
        worth = _CONVERGED * np.bincount(hour, self.grid.rules["time_weight"][0] * flights["alone_s"])
        chosen = np.ones(len(flights), dtype=bool)
        for _ in range(_MAX_ROUNDS if settings.sweeps else 0):
            before = flights["cost"].copy()
            self._anneal(settings, chosen)
            is_delayed = flights["cost"] > flights["alone_cost"] + _DELAYED
            chosen = (np.bincount(hour, before - flights["cost"]) > worth)[hour] & is_delayed
            if not chosen.any():
                break
            settings = settings.model_copy(update={"min_groups": 0})

    def _anneal(self, settings: SearchSettings, chosen: BoolArray) -> None:
        given = self.copy()
        for heat in _HEATS:
            self._sweep(-(-settings.sweeps // len(_HEATS)), settings.min_groups // len(_HEATS), heat, chosen)
            if settings.reorder_takeoffs and heat == _HEATS[-2] and chosen.all():
                reorder_takeoffs(self.arrays, RunwayGaps.of(self._surface.problem))
        self.restore(self._better(given))

    def _sweep(self, sweeps: int, min_groups: int, heat: float, chosen: BoolArray | None = None) -> None:
        tried = 0
        for sweep in range(sweeps and sweeps + _MAX_EXTRA_SWEEPS):
            if sweep >= sweeps and tried >= min_groups:
                break
            order = [index for index in self.by_end() if chosen is None or chosen[index]]
            tried += improve(self.arrays, order, heat, self._rng)

    def _score(self) -> tuple[int, float]:
        placed = self.flights["placed"]
        return int((~placed).sum()), float(self.flights["cost"][placed].sum())

    def copy(self) -> Copy:
        used = self.flights["count"].max(initial=0) + 1
        paths = as_bytes(self.fleet.paths)[:, : used * self.fleet.paths.itemsize]
        return Copy(self._score(), as_bytes(self.fleet.flights).copy(), paths.copy())

    def _better(self, rival: Copy | None) -> Copy:
        return rival if rival is not None and rival.score < self._score() else self.copy()

    def restore(self, copy: Copy) -> None:
        as_bytes(self.fleet.flights)[:] = copy.flights
        as_bytes(self.fleet.paths)[:, : copy.paths.shape[1]] = copy.paths

    def release(self) -> None:
        """Let every departure leave its stand as soon as it can, unless the scenario holds it there."""
        replan_each(self.arrays, self.by_end(), self._surface.problem.scenario.holds_at_gate)

    def _movable(self, order: IntArray) -> list[int]:
        return list(order[self.flights["movable"][order]].tolist())

    def by_end(self) -> list[int]:
        return self._movable(np.argsort(self.flights["last_s"], kind="stable"))

    def outcome(self) -> Outcome:
        placed = self.flights["placed"]
        return Outcome(
            {index: encode.read_timed_path(self.fleet, index) for index in np.flatnonzero(placed).tolist()},
            {index: self._reason(index) for index in np.flatnonzero(~placed).tolist()},
        )

    def _reason(self, index: int) -> str:
        if not self.flights["movable"][index]:
            return "no legal route joins its runway and its stand"
        if self.flights["departs"][index]:
            return "no time was found for it to leave before its stand or its runway slot is needed"
        return "no way was found from its runway exit to its stand that keeps clear of other landings in time"


def plan_search(
    surface: Surface,
    costs: CostToGo,
    settings: SearchSettings,
    seed: int,
    start: dict[int, TimedPath] | None = None,
    earlier: Mapping[int, TimedPath] | None = None,
) -> Outcome:
    """`start` holds timed paths that obey the problem's rules among themselves, to go on from.

    `earlier` is the whole plan that `start` is a part of. A first plan that lacks one of its flights is not
    improved.
    """
    search = Search(surface, costs, seed)
    for index, timed_path in (start or {}).items():
        search.adopt(index, timed_path)
    with aside():
        search.begin(settings, earlier or {})
        if search.flights["placed"][list(earlier or ())].all():
            search.improve(settings)
            search.release()
    return search.outcome()
