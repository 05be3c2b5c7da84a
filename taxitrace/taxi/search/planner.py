"""The planner `search`."""

import numpy as np

from taxitrace.arrays import IntArray
from taxitrace.taxi.cost_to_go import CostToGo
from taxitrace.taxi.itinerary import Outcome, Passage, Surface
from taxitrace.taxi.search import encode
from taxitrace.taxi.search.complete import place_all
from taxitrace.taxi.search.improve import improve, replan
from taxitrace.taxi.search.place import put_in, take_out
from taxitrace.taxi.search.reorder import reorder_takeoffs
from taxitrace.taxi.search.state import NONE, Arrays
from taxitrace.taxi.settings import SearchSettings

# Sweeps beyond the setting stop here, so a problem with nothing to improve ends.
_MAX_EXTRA_SWEEPS = 100


class Search:
    """A plan in hand, free of conflicts between any two calls."""

    def __init__(self, surface: Surface, costs: CostToGo, seed: int = 0) -> None:
        self._surface = surface
        self.grid, self.fleet = encode.encode_grid(surface), encode.encode_fleet(surface, costs)
        self.arrays = Arrays(
            self.grid,
            self.fleet,
            encode.empty_traffic(self.grid),
            encode.empty_workspace(self.grid),
        )
        self.flights = self.fleet.flights[: len(surface.itineraries)]
        self._rng = np.random.default_rng(seed)
        for index in range(len(self.flights)):
            take_out(self.fleet, index)

    def adopt(self, index: int, passage: Passage) -> None:
        """Take over a passage that is known to fit."""
        if len(passage.cells) < self.fleet.paths.shape[1]:
            encode.write_path(
                self._surface, self._surface.itineraries[index], passage, self.fleet.paths[index]
            )
            put_in(self.grid, self.fleet, index, len(passage.cells))

    def complete(self) -> None:
        """Place whoever is out: arrivals first, then departures as they could reach the runway."""
        flights = self.flights
        turn_s = flights["ready_s"] + np.where(flights["departs"], flights["alone_s"], 0.0)
        turn_s = np.maximum(turn_s, flights["takeoff_from_s"])
        for index in np.argsort(flights["rank"]):
            if (leader := flights["previous_takeoff"][index]) != NONE:
                turn_s[index] = max(turn_s[index], turn_s[leader] + 1e-3)
        place_all(self.arrays, self._movable(np.lexsort((turn_s, flights["departs"]))), self._rng)

    def improve(self, settings: SearchSettings) -> None:
        tried = 0
        for sweep in range(settings.sweeps and settings.sweeps + _MAX_EXTRA_SWEEPS):
            if sweep >= settings.sweeps and tried >= settings.min_groups:
                break
            if settings.reorder_takeoffs and sweep == settings.sweeps // 2:
                reorder_takeoffs(self.arrays)
            tried += improve(self.arrays, self._by_end(), self._rng)

    def release(self) -> None:
        """Let every departure leave its stand as soon as it can, unless the scenario holds it there."""
        for index in self._by_end():
            replan(self.arrays, [index], self._surface.problem.scenario.holds_at_gate)

    def _movable(self, order: IntArray) -> list[int]:
        return list(order[self.flights["movable"][order]].tolist())

    def _by_end(self) -> list[int]:
        return self._movable(np.argsort(self.flights["last_s"], kind="stable"))

    def outcome(self) -> Outcome:
        placed = self.flights["placed"]
        return Outcome(
            {index: encode.read_passage(self.fleet, index) for index in np.flatnonzero(placed).tolist()},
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
    start: dict[int, Passage] | None = None,
) -> Outcome:
    """`start` holds passages that obey the problem's rules among themselves, to go on from."""
    search = Search(surface, costs, seed)
    for index, passage in (start or {}).items():
        search.adopt(index, passage)
    search.complete()
    search.improve(settings)
    search.release()
    return search.outcome()
