"""A plan without conflicts in the order of the targets. The taxi MILP starts from it, and falls back on it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.runway.metering.routes import on_routes
from taxitrace.runway.metering.targets import Target
from taxitrace.taxi.cost_to_go import cost_to_go
from taxitrace.taxi.itinerary import Passage, Surface
from taxitrace.taxi.problem import METERED, ROUTING, Order
from taxitrace.taxi.search.complete import place_all
from taxitrace.taxi.search.place import place
from taxitrace.taxi.search.planner import Search
from taxitrace.taxi.settings import SearchSettings

_REACHES_S = (0.0, 300.0, 1200.0, 4800.0)
_ARRIVAL_LEAD_S = 600.0
_POLISH = SearchSettings(sweeps=2, min_groups=0, reorder_takeoffs=False)


@dataclass(frozen=True, eq=False)
class Draft:
    surface: Surface  # its orders are those that the passages keep
    passages: dict[int, Passage]


def first_plan(
    surface: Surface,
    known: Mapping[int, Passage],
    targets: Mapping[int, Target],
    max_hold_s: float,
    seed: int,
) -> Draft:
    """`known` is a plan on the same routes. Ever more of it is kept around any flight that finds no way."""
    kept: set[int] = set()
    for reach_s in _REACHES_S:
        builder = _Builder(surface, known, kept, targets, seed)
        draft = builder.build(max_hold_s)
        if not (lost := known.keys() - draft.passages.keys()):
            return draft
        for index in lost:
            from_s, to_s = known[index].enter_s[[0, -1]] + (-reach_s, reach_s)
            near = (
                other
                for other, each in known.items()
                if each.enter_s[0] <= to_s and each.enter_s[-1] >= from_s
            )
            kept.update(near if reach_s else [index])
    return Draft(on_routes(surface, METERED, known, {}), dict(known))


def without_gate_holds(draft: Draft) -> Draft:
    """The same order, with every departure leaving its stand as soon as it can. Nobody ends later."""
    orders = {index: each.order for index, each in enumerate(draft.surface.itineraries)}
    surface = on_routes(draft.surface, ROUTING, draft.passages, orders)
    search = _search(surface, draft.passages.keys(), seed=0)
    for index, passage in draft.passages.items():
        search.adopt(index, passage)
    search.release()
    return Draft(surface, search.outcome().passages)


def _search(surface: Surface, movable: Collection[int], seed: int) -> Search:
    search = Search(surface, cost_to_go(surface), seed)
    search.flights["movable"] &= np.isin(np.arange(len(search.flights)), list(movable))
    return search


class _Builder:
    def __init__(
        self,
        surface: Surface,
        known: Mapping[int, Passage],
        kept: set[int],
        targets: Mapping[int, Target],
        seed: int,
    ) -> None:
        self._known, self._kept = known, kept
        self._targets = {index: target for index, target in targets.items() if index not in kept}
        self._orders = {index: Order(takeoff_rank=rank) for rank, index in enumerate(self._targets)}
        self._surface = on_routes(surface, METERED, known, self._orders)
        self._search = _search(self._surface, known.keys() - kept, seed)
        self._flights, self._rng = self._search.flights, np.random.default_rng(seed)

    def build(self, max_hold_s: float) -> Draft:
        search, flights = self._search, self._flights
        for index in self._kept:
            search.adopt(index, self._known[index])
        arrivals = np.flatnonzero(flights["movable"] & ~flights["departs"]).tolist()
        turn_s = {index: flights["ready_s"][index] - _ARRIVAL_LEAD_S for index in arrivals}
        turn_s |= {index: target.time_s for index, target in self._targets.items()}
        for index in sorted(turn_s, key=turn_s.__getitem__):
            if index not in self._targets:
                place_all(search.arrays, [index], True, self._rng)
            else:  # one that was first seen on a taxiway has no stand to be held on
                hold_s = max_hold_s if self._surface.itineraries[index].gate else 0.0
                self._place(index, self._targets[index], hold_s)
        search.improve(_POLISH)
        passages = search.outcome().passages
        orders = {
            index: replace(
                order,
                off_block_s=(-math.inf, float(flights["stand_by_s"][index])),
                takeoff_s=flights[index][["takeoff_from_s", "takeoff_by_s"]].item(),
            )
            for index, order in self._orders.items()
        }
        for index in self._kept & set(np.flatnonzero(flights["departs"]).tolist()):
            off_block_s, takeoff_s = passages[index].enter_s[[0, -1]].tolist()
            by_s = max(off_block_s, flights["ready_s"][index] + max_hold_s)
            orders[index] = Order(off_block_s=(-math.inf, by_s), takeoff_s=(takeoff_s, takeoff_s))
        return Draft(on_routes(self._surface, METERED, self._known, orders), passages)

    def _place(self, index: int, target: Target, max_hold_s: float) -> None:
        """If it finds no way, it may first stay longer on its stand, then eject others, then miss its slot."""
        arrays, flights, flight = self._search.arrays, self._flights, self._flights[index]
        leaders = {leader: gap_s for leader, gap_s in target.behind.items() if flights["placed"][leader]}
        spaced_s = [flights["takeoff_s"][leader] + gap_s for leader, gap_s in leaders.items()]
        flight["takeoff_from_s"], flight["takeoff_by_s"] = (
            max([target.slot_s[0], *spaced_s]),
            target.slot_s[1],
        )
        for leader, gap_s in leaders.items():
            flights["takeoff_by_s"][leader] = min(
                flights["takeoff_by_s"][leader], flight["takeoff_from_s"] - gap_s + 1e-5
            )
        needed_s = float(flight["stand_by_s"])
        flight["stand_by_s"] = limit_s = min(needed_s, flight["ready_s"] + max_hold_s)
        if place(*arrays, index, np.inf, True):
            return
        flight["stand_by_s"] = needed_s
        if not place(*arrays, index, np.inf, False):
            place_all(arrays, [index], False, self._rng)
            if not flight["placed"]:
                flight["takeoff_by_s"] = np.inf
                place_all(arrays, [index], False, self._rng)
        flight["stand_by_s"] = max(limit_s, flight["stand_s"])
