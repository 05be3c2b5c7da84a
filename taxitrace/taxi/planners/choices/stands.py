"""Moves aircraft to the stands that shorten their taxiing, within what the day's occupancy allows."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.settings import GateChoiceSettings
from taxitrace.taxi.network.cost_to_go import Router
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.taxi.planners.choices.occupancies import observed_occupancies
from taxitrace.taxi.planners.choices.stand_costs import stand_costs
from taxitrace.taxi.planners.choices.stand_model import StandProblem, assign_stands, meets

_WORTH_MOVING = 30.0  # metres of the objective


@dataclass(frozen=True)
class BestStand:
    """A flight's taxi to or from its cheapest stand, with no other traffic, even if the stand is taken."""

    gate: str | None
    distance_m: float
    time_s: float


class StandChooser:
    def __init__(self, surface: Surface, settings: GateChoiceSettings) -> None:
        problem = surface.problem
        self._settings, self._occupancies = settings, observed_occupancies(problem)
        self._planned = {flight.movement_id for flight in problem.demand.flights}
        if problem.demand.other_flights:
            # Moving an occupancy also moves its flight outside the planned hours, whose cost must count.
            demand = replace(problem.demand, flights=problem.demand.flights + problem.demand.other_flights)
            surface = lay_out(replace(problem, demand=demand))
        self._surface, self._router = surface, Router(surface)
        self._index = {each.flight.movement_id: index for index, each in enumerate(surface.routings)}
        self._stands = [problem.airport.stand_by_name[name] for name in self._occupancies.names]
        self._costs, self._sides = stand_costs(surface, self._router, self._occupancies.names)
        kept = np.array([each.terminal * (each.terminal in settings.kept_terminals) for each in self._stands])
        passenger = np.array([each.passenger for each in self._stands], dtype=bool)
        abroad = np.array([each.international for each in self._stands], dtype=bool)
        alike = passenger & passenger[:, None] & (kept == kept[:, None]) & (abroad == abroad[:, None])
        self._may_swap: BoolArray = alike | np.eye(len(alike), dtype=bool)

    def orders(self, unplannable: Set[str], seed: int) -> dict[str, Order]:
        """An order for each flight that changes stand, or must now leave room for another.

        An unplannable flight keeps its stand, and no other flight is sent to that stand.
        """
        occupancies, observed = self._occupancies, self._occupancies.stand
        names = [{flight.movement_id for flight in occupancy} for occupancy in occupancies.flights]
        stuck = np.array([bool(each & unplannable) for each in names], dtype=bool)
        is_own = observed[:, None] == np.arange(len(occupancies.names))
        may_move = (
            self._may_swap[observed]
            & self._fits()
            & self._in_its_terminals()
            & ~occupancies.overlaps[observed[stuck]].any(axis=0)
        )
        costs = np.where(is_own | may_move, self._occupancy_costs() + _WORTH_MOVING * ~is_own, np.inf)
        spans_s = occupancies.with_buffer_s(self._settings.buffer_s)
        clashing = (meets(spans_s, spans_s) & occupancies.neighbours(observed)).any(axis=1)
        outside = np.array([not each & self._planned for each in names], dtype=bool)
        fixed = stuck | clashing | outside | np.isinf(costs[is_own])
        if fixed.all():
            return {}
        costs[meets(spans_s, spans_s[fixed]) @ occupancies.overlaps[observed[fixed]]] = np.inf
        problem = StandProblem(costs[~fixed], spans_s[~fixed], occupancies.overlaps)
        chosen = observed.copy()
        chosen[~fixed] = assign_stands(problem, observed[~fixed], self._settings.sweeps, seed)
        return self._orders(chosen)

    def _occupancy_costs(self) -> FloatArray:
        costs = np.r_[self._costs, np.full((1, len(self._stands)), np.inf)]
        rows = [
            [self._index.get(flight.movement_id, -1) for flight in occupancy]
            for occupancy in self._occupancies.flights
        ]
        return np.reshape([costs[each].sum(axis=0) for each in rows], (len(rows), len(self._stands)))

    def _fits(self) -> BoolArray:
        """(occupancy, stand): true where the layout or the tracks show that the stand takes the wingspan."""
        wingspan_m = np.array(
            [max(flight.wingspan_m for flight in occupancy) for occupancy in self._occupancies.flights]
        )
        largest_m = np.array([stand.max_wingspan_m or 0.0 for stand in self._stands])
        np.maximum.at(largest_m, self._occupancies.stand, wingspan_m)
        return np.asarray(wingspan_m[:, None] <= largest_m)

    def _in_its_terminals(self) -> BoolArray:
        """(occupancy, stand): true where the airline used the stand's terminal, or there is no flight log.

        A flight whose airline is not known keeps to its own terminal.
        """
        stays, terminals = self._occupancies.flights, np.array([each.terminal for each in self._stands])
        if not any(flight.airline for stay in stays for flight in stay):
            return np.ones((len(stays), len(terminals)), bool)
        used: dict[str, BoolArray] = {}
        for stay, stand in zip(stays, self._occupancies.stand, strict=True):
            for name in (flight.airline or flight.movement_id for flight in stay):
                used[name] = used.get(name, False) | (terminals == terminals[stand])
        return np.array(
            [np.all([used[each.airline or each.movement_id] for each in stay], axis=0) for stay in stays]
        )

    def _orders(self, chosen: IntArray) -> dict[str, Order]:
        """The orders that put each occupancy on its `chosen` stand.

        The planners keep the stand times of planned flights in order. Where a new neighbour's arrival or
        departure is not planned, its observed time becomes a limit in the order.
        """
        occupancies = self._occupancies
        from_s, to_s = occupancies.held_s.T
        follows = (
            occupancies.neighbours(chosen)
            & ~occupancies.neighbours(occupancies.stand)
            & (from_s >= to_s[:, None])
        )
        comes, goes = (
            np.array(
                [
                    occupancy[end].departs == departs and occupancy[end].movement_id in self._planned
                    for occupancy in occupancies.flights
                ]
            )
            for end, departs in ((0, False), (-1, True))
        )
        not_before_s = np.where(follows & ~goes[:, None], to_s[:, None], -np.inf).max(axis=0)
        not_after_s = np.where(follows & ~comes, from_s, np.inf).min(axis=1)
        orders: dict[str, Order] = {}
        for occupancy, flights in enumerate(occupancies.flights):
            gate = (
                None
                if chosen[occupancy] == occupancies.stand[occupancy]
                else occupancies.names[chosen[occupancy]]
            )
            order = Order(
                gate=gate, off_block_s=(float(not_before_s[occupancy]), float(not_after_s[occupancy]))
            )
            if order != Order():
                for flight in flights:
                    side = self._sides[self._index[flight.movement_id], chosen[occupancy]] if gate else 0
                    orders[flight.movement_id] = replace(order, push_side=int(side))
        return orders

    def best_stand(self, movement_id: str) -> BestStand | None:
        """The best stand as in Chen and Hanaoka (2022), who ignore occupancy, size and turnarounds."""
        surface, names, index = self._surface, self._occupancies.names, self._index[movement_id]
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
