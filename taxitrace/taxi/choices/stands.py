"""Moves aircraft to the stands that shorten their taxiing, within what the day's occupancy allows."""

from dataclasses import dataclass

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.choices.stand_costs import stand_costs
from taxitrace.taxi.choices.stand_model import StandProblem, assign_stands, meets
from taxitrace.taxi.cost_to_go import Router
from taxitrace.taxi.itinerary import Surface
from taxitrace.taxi.problem import Flight, Order
from taxitrace.taxi.settings import GateChoiceSettings
from taxitrace.taxi.stands import overlapping_stands, stays_by_stand

_WORTH_MOVING = 30.0  # metres of the objective
_ALL_DAY_S = 10 * 86400.0


@dataclass(frozen=True)
class BestStand:
    """A flight at its own best stand, whoever else is there, and with no other traffic."""

    gate: str | None
    distance_m: float
    time_s: float


class StandChooser:
    """`surface` is the whole day's, as aircraft hold their stands beyond any planned hours."""

    def __init__(self, surface: Surface, settings: GateChoiceSettings) -> None:
        self._surface, self._settings, self._router = surface, settings, Router(surface)
        airport = surface.problem.airport
        self._flights = [each.flight for each in surface.itineraries]
        by_stand = stays_by_stand(self._flights)
        self._names = sorted(by_stand)
        self._stays = [stay for name in self._names for stay in by_stand[name]]
        self._observed = np.repeat(np.arange(len(by_stand)), [len(by_stand[name]) for name in self._names])
        stands = [airport.stand_by_name[name] for name in self._names]
        kept = np.array(
            [each.terminal if each.terminal in settings.kept_terminals else "" for each in stands]
        )
        passenger = np.array([each.passenger for each in stands], dtype=bool)
        itself = np.eye(len(stands), dtype=bool)
        self._may_swap: BoolArray = (passenger & passenger[:, None] & (kept == kept[:, None])) | itself
        self._costs = stand_costs(surface, self._router, self._names)

    def orders(self, seed: int) -> dict[str, Order]:
        """An order for each flight that changes stand."""
        if not self._stays:
            return {}
        overlaps, observed = self._overlaps(), self._observed
        costs = np.array([self._costs[list(stay)].sum(axis=0) for stay in self._stays])
        is_own = observed[:, None] == np.arange(len(overlaps))
        costs = np.where(self._may_swap[observed] & self._fits(), costs + _WORTH_MOVING * ~is_own, np.inf)
        spans_s = self._spans_s(overlaps)
        # Stays that were seen to clash, or that have no route, keep their stands, and the others keep clear.
        clashes = meets(spans_s, spans_s) & overlaps[np.ix_(observed, observed)]
        fixed = (clashes.sum(axis=1) > 1) | np.isinf(costs[is_own])
        costs[meets(spans_s, spans_s[fixed]) @ overlaps[observed[fixed]]] = np.inf
        problem = StandProblem(costs[~fixed], spans_s[~fixed], overlaps)
        chosen = observed.copy()
        chosen[~fixed] = assign_stands(problem, observed[~fixed], self._settings.sweeps, seed)
        return {
            self._flights[index].movement_id: Order(gate=self._names[chosen[stay]])
            for stay in np.flatnonzero(chosen != observed)
            for index in self._stays[stay]
        }

    def best_stand(self, index: int) -> BestStand | None:
        """As Chen and Hanaoka (2022) count it: occupancy, size and turnarounds are ignored."""
        surface, gate = self._surface, self._flights[index].gate
        itinerary = surface.itineraries[index]
        if gate is not None:
            costs = np.where(self._may_swap[self._names.index(gate)], self._costs[index], np.inf)
            if np.isfinite(costs).any():
                itinerary = surface.itinerary(index, Order(gate=self._names[costs.argmin()]))
        alone = self._router.alone(itinerary)
        if alone is None:
            return None
        distance_m = float(surface.network.length_m[alone.cells].sum())
        return BestStand(itinerary.gate, distance_m, float(alone.enter_s[-1] - alone.enter_s[0]))

    def _overlaps(self) -> BoolArray:
        problem, position = self._surface.problem, {name: index for index, name in enumerate(self._names)}
        overlaps = np.eye(len(position), dtype=bool)
        for one, other in overlapping_stands(problem.airport, problem.rules):
            if one in position and other in position:
                overlaps[position[one], position[other]] = overlaps[position[other], position[one]] = True
        return overlaps

    def _fits(self) -> BoolArray:
        """(stay, stand): the stand is stated, or was seen, to take so large a wingspan."""
        wingspan_m = np.array(
            [max(self._flights[index].wingspan_m for index in stay) for stay in self._stays]
        )
        stands = self._surface.problem.airport.stand_by_name
        largest_m = np.array([stands[name].max_wingspan_m or 0.0 for name in self._names])
        np.maximum.at(largest_m, self._observed, wingspan_m)
        return np.asarray(wingspan_m[:, None] <= largest_m + 0.5)

    def _spans_s(self, overlaps: BoolArray) -> FloatArray:
        ends = [(self._flights[stay[0]], self._flights[stay[-1]]) for stay in self._stays]
        return stay_spans_s(ends, self._observed, overlaps, self._settings.buffer_s)


def stay_spans_s(
    ends: list[tuple[Flight, Flight]], stands: IntArray, overlaps: BoolArray, buffer_s: float
) -> FloatArray:
    """(stay, from | to): as seen, with half the buffer at each end as far as the observed neighbours leave room.

    An aircraft that was not seen to come, or to go, is taken to be there for as long as it could have been.
    """
    seen_s = np.array([(first.stand_s - 0.01, last.stand_s + 0.01) for first, last in ends])
    unseen = np.array([(first.departs, not last.departs) for first, last in ends])
    wanted_s = np.where(unseen, _ALL_DAY_S, buffer_s / 2)
    room_s = wanted_s.copy()
    gap_s = seen_s[:, 0] - seen_s[:, 1:]  # (earlier, later)
    neighbours = np.argwhere(overlaps[np.ix_(stands, stands)] & (gap_s >= 0))
    for earlier, later in neighbours.tolist():
        gap = gap_s[earlier, later]
        after_s, before_s = wanted_s[earlier, 1], wanted_s[later, 0]
        after_s = min(after_s, max(gap / 2, gap - before_s))
        room_s[earlier, 1] = min(room_s[earlier, 1], after_s)
        room_s[later, 0] = min(room_s[later, 0], gap - after_s)
    return np.asarray(seen_s + (room_s - 0.001).clip(0) * (-1, 1))
