"""Moves aircraft to the stands that shorten their taxiing, within what the day's occupancy allows."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.choices.stand_costs import stand_costs
from taxitrace.taxi.choices.stand_model import StandProblem, assign_stands, meets
from taxitrace.taxi.choices.stays import observed_stays
from taxitrace.taxi.cost_to_go import Router
from taxitrace.taxi.problem import Order
from taxitrace.taxi.settings import GateChoiceSettings
from taxitrace.taxi.surface import Surface

_WORTH_MOVING = 30.0  # metres of the objective


@dataclass(frozen=True)
class BestStand:
    """A flight at its own best stand, whoever else is there, and with no other traffic."""

    gate: str | None
    distance_m: float
    time_s: float


class StandChooser:
    def __init__(self, surface: Surface, settings: GateChoiceSettings) -> None:
        problem = surface.problem
        self._settings, self._stays = settings, observed_stays(problem)
        self._planned = {flight.movement_id for flight in problem.flights}
        if problem.other_flights:
            # Moving a stay also moves its flight outside the planned hours, whose cost must count.
            surface = Surface(replace(problem, flights=problem.flights + problem.other_flights))
        self._surface, self._router = surface, Router(surface)
        self._index = {each.flight.movement_id: index for index, each in enumerate(surface.routings)}
        self._stands = [problem.airport.stand_by_name[name] for name in self._stays.names]
        self._costs, self._sides = stand_costs(surface, self._router, self._stays.names)
        kept = np.array([each.terminal * (each.terminal in settings.kept_terminals) for each in self._stands])
        passenger = np.array([each.passenger for each in self._stands], dtype=bool)
        abroad = np.array([each.international for each in self._stands], dtype=bool)
        alike = passenger & passenger[:, None] & (kept == kept[:, None]) & (abroad == abroad[:, None])
        self._may_swap: BoolArray = alike | np.eye(len(alike), dtype=bool)

    def orders(self, unplannable: Set[str], seed: int) -> dict[str, Order]:
        """An order for each flight that changes stand, or must now leave room for another.

        An unplannable flight keeps its stand, and nobody else is sent there.
        """
        stays, observed = self._stays, self._stays.stand
        names = [{flight.movement_id for flight in stay} for stay in stays.flights]
        stuck = np.array([bool(each & unplannable) for each in names], dtype=bool)
        is_own = observed[:, None] == np.arange(len(stays.names))
        may_move = self._may_swap[observed] & self._fits() & ~stays.overlaps[observed[stuck]].any(axis=0)
        costs = np.where(is_own | may_move, self._stay_costs() + _WORTH_MOVING * ~is_own, np.inf)
        spans_s = stays.with_buffer_s(self._settings.buffer_s)
        clashing = (meets(spans_s, spans_s) & stays.neighbours(observed)).any(axis=1)
        outside = np.array([not each & self._planned for each in names], dtype=bool)
        fixed = stuck | clashing | outside | np.isinf(costs[is_own])
        if fixed.all():
            return {}
        costs[meets(spans_s, spans_s[fixed]) @ stays.overlaps[observed[fixed]]] = np.inf
        problem = StandProblem(costs[~fixed], spans_s[~fixed], stays.overlaps)
        chosen = observed.copy()
        chosen[~fixed] = assign_stands(problem, observed[~fixed], self._settings.sweeps, seed)
        return self._orders(chosen)

    def _stay_costs(self) -> FloatArray:
        costs = np.r_[self._costs, np.full((1, len(self._stands)), np.inf)]
        rows = [[self._index.get(flight.movement_id, -1) for flight in stay] for stay in self._stays.flights]
        return np.reshape([costs[each].sum(axis=0) for each in rows], (len(rows), len(self._stands)))

    def _fits(self) -> BoolArray:
        """(stay, stand): the stand is stated, or was seen, to take so large a wingspan."""
        wingspan_m = np.array([max(flight.wingspan_m for flight in stay) for stay in self._stays.flights])
        largest_m = np.array([stand.max_wingspan_m or 0.0 for stand in self._stands])
        np.maximum.at(largest_m, self._stays.stand, wingspan_m)
        return np.asarray(wingspan_m[:, None] <= largest_m)

    def _orders(self, chosen: IntArray) -> dict[str, Order]:
        """Planners keep their stand times in order. A new neighbour's unplanned end is a limit."""
        stays = self._stays
        from_s, to_s = stays.held_s.T
        follows = stays.neighbours(chosen) & ~stays.neighbours(stays.stand) & (from_s >= to_s[:, None])
        comes, goes = (
            np.array(
                [
                    stay[end].departs == departs and stay[end].movement_id in self._planned
                    for stay in stays.flights
                ]
            )
            for end, departs in ((0, False), (-1, True))
        )
        not_before_s = np.where(follows & ~goes[:, None], to_s[:, None], -np.inf).max(axis=0)
        not_after_s = np.where(follows & ~comes, from_s, np.inf).min(axis=1)
        orders: dict[str, Order] = {}
        for stay, flights in enumerate(stays.flights):
            gate = None if chosen[stay] == stays.stand[stay] else stays.names[chosen[stay]]
            order = Order(gate=gate, off_block_s=(float(not_before_s[stay]), float(not_after_s[stay])))
            if order != Order():
                for flight in flights:
                    side = self._sides[self._index[flight.movement_id], chosen[stay]] if gate else 0
                    orders[flight.movement_id] = replace(order, push_side=int(side))
        return orders

    def best_stand(self, movement_id: str) -> BestStand | None:
        """As Chen and Hanaoka (2022) count it: occupancy, size and turnarounds are ignored."""
        surface, names, index = self._surface, self._stays.names, self._index[movement_id]
        routing = surface.routings[index]
        if routing.gate is not None:
            costs = np.where(self._may_swap[names.index(routing.gate)], self._costs[index], np.inf)
            if np.isfinite(costs).any():
                best = int(costs.argmin())
                order = Order(gate=names[best], push_side=int(self._sides[index, best]))
                routing = surface.routing(index, order)
        alone = self._router.alone(routing)
        if alone is None:
            return None
        distance_m = float(surface.network.length_m[alone.cells].sum())
        return BestStand(routing.gate, distance_m, float(alone.enter_s[-1] - alone.enter_s[0]))
