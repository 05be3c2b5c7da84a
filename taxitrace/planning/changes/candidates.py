"""The changes that are worth a trial, found from each flight's best routes on an empty airport."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from taxitrace.analysis.taxiways import find_taxiways
from taxitrace.common.arrays import BoolArray, IntArray, union
from taxitrace.planning.changes.detours import find_detours
from taxitrace.taxi.model.scenario import ROUTING
from taxitrace.taxi.network.cost_to_go import COST, Destination, Router
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface, lay_out

NO_TAXIWAY = -1  # a stand's line or a runway
_LINK_M = 150.0  # a shorter stretch only leads on or off the taxiway that a change is about
_MAX_PARTS = 3
_LEAST_GAIN = 10.0  # metres of the objective, for one flight
_SCREENED = 20

# A taxiway, or the turn between two, by position in `Candidates.taxiways`. A turn may lead onto NO_TAXIWAY.
Part = tuple[int, ...]


class Offer(NamedTuple):
    """A route for one flight."""

    route: IntArray
    usual: IntArray  # the flight's route without the change
    changed: IntArray  # the cells that the change is about
    gain: float  # with no other traffic


@dataclass(eq=False)
class Candidate:
    """A change to try: taxiways or turns to open, or a better route for one kind of traffic."""

    parts: frozenset[Part]
    traffic: tuple[bool, str, str] | None = None  # of a change of route: departs, runway and terminal
    offers: dict[int, Offer] = field(default_factory=dict)  # by flight

    @property
    def gain(self) -> float:
        return sum(offer.gain for offer in self.offers.values())


class _Wish(NamedTuple):
    """A shorter way for one flight that the customary network forbids."""

    routing: int
    parts: frozenset[Part]
    links: IntArray  # the other forbidden moves that the detour needs
    gain: float


class Candidates:
    def __init__(self, customary: Surface) -> None:
        self._surface, network = customary, customary.network
        self._free = lay_out(replace(customary.problem, scenario=ROUTING), customary)
        self._router = Router(customary)
        self.taxiways = find_taxiways(network.airport)
        by_arc = np.full(len(network.airport.arc_nodes) + 1, NO_TAXIWAY)
        for position, taxiway in enumerate(self.taxiways):
            by_arc[taxiway.arcs] = position
        self.taxiway_of: IntArray = by_arc[network.arc]  # by cell
        self._from, self._to = (
            self.taxiway_of[each] for each in (network.moves.from_cell, network.moves.to_cell)
        )
        # By move set and cell: whether any customary move leads onto the cell.
        self.in_use: list[BoolArray] = [
            np.bincount(network.moves.to_cell[each], minlength=len(network.head)) > 0
            for each in customary.move_sets.permitted
        ]
        self._usual = _best_routes(self._router, dict(enumerate(customary.routings)))

    def routes(self) -> list[Candidate]:
        """The changes of route: customary routes that beat the observed routes."""
        found: dict[tuple[object, ...], Candidate] = {}
        for index, best in self._usual.items():
            routing = self._surface.routings[index]
            seen, stand = (
                routing.reference,
                self._surface.problem.airport.stand_by_name.get(routing.flight.stand or ""),
            )
            traffic = routing.flight.departs, routing.runway, stand.terminal if stand else ""
            for detour in find_detours(seen, best, len(routing.head)):
                cells, gain = best[detour.new], self._cost(seen[detour.old]) - self._cost(best[detour.new])
                if gain >= _LEAST_GAIN and (lengths_m := self.lengths_m(cells[1:-1])):
                    main = lengths_m.most_common(1)[0][0]
                    offers = found.setdefault(
                        (main, traffic), Candidate(frozenset([(main,)]), traffic)
                    ).offers
                    if index not in offers or gain > offers[index].gain:
                        offers[index] = Offer(detour.taken(seen, best), seen, cells[1:], gain)
        return list(found.values())

    def rules(self) -> list[Candidate]:
        """The changes that lift a custom.

        Several parts make one change only if they gain twice what fewer do.
        """
        wishes, hopes = list(self._wishes()), defaultdict[frozenset[Part], float](float)
        for wish in wishes:
            if len(wish.parts) <= _MAX_PARTS:
                hopes[wish.parts] += wish.gain
        screened = sorted(hopes, key=hopes.__getitem__, reverse=True)[:_SCREENED]
        singles = [frozenset([part]) for parts in screened for part in sorted(parts)]
        found = [self._opened(parts, wishes) for parts in dict.fromkeys([*screened, *singles])]
        return [
            each
            for each in found
            if not any(other.parts < each.parts and 2 * other.gain > each.gain for other in found)
        ]

    def lengths_m(self, cells: IntArray) -> Counter[int]:
        """How far these cells run on each taxiway."""
        cells = cells[self.taxiway_of[cells] != NO_TAXIWAY]
        lengths_m = np.bincount(self.taxiway_of[cells], self._surface.network.length_m[cells])
        return Counter({each: lengths_m.item(each) for each in np.flatnonzero(lengths_m).tolist()})

    def _cost(self, cells: IntArray) -> float:
        return float(self._router.weights[COST, self._surface.network.moves.along(cells)].sum())

    def _wishes(self) -> Iterator[_Wish]:
        network = self._surface.network
        choosing = {index: self._free.routings[index] for index in self._usual}
        for index, best in _best_routes(Router(self._free), choosing).items():
            routing, usual = self._surface.routings[index], self._usual[index]
            allowed = self._router.allowed(routing.move_set, routing.own_moves)
            allowed[_start_moves(self._surface, routing)] = True
            for detour in find_detours(usual, best, len(routing.head)):
                gain = self._cost(usual[detour.old]) - self._cost(best[detour.new])
                moves = network.moves.along(best[detour.new])
                moves = moves[~allowed[moves]]
                if gain >= _LEAST_GAIN and (parts := self._parts(routing, moves)):
                    links = moves[~np.logical_or.reduce([self._is_on(part, moves) for part in parts])]
                    yield _Wish(index, parts, links, gain)

    def _parts(self, routing: RoutingConstraints, moves: IntArray) -> frozenset[Part]:
        """The taxiways or turns that these forbidden moves need opened.

        Those are the unused taxiways with a long stretch or a stretch at a runway, or else the longest. If
        every taxiway is in use, they are the turns.
        """
        network = self._surface.network
        cells = network.moves.to_cell[moves]
        cells = cells[~self.in_use[routing.move_set][cells]]
        if lengths_m := self.lengths_m(cells):
            at_runways = self.lengths_m(cells[network.zones[cells] != 0])
            main = [each for each, length_m in lengths_m.items() if length_m >= _LINK_M or each in at_runways]
            return frozenset((each,) for each in main or [lengths_m.most_common(1)[0][0]])
        turns = zip(self._from[moves].tolist(), self._to[moves].tolist(), strict=True)
        return frozenset(turn for turn in turns if turn[0] != NO_TAXIWAY)

    def _is_on(self, part: Part, moves: IntArray | slice = slice(None)) -> BoolArray:
        """By move: whether the move belongs to `part`.

        The turns on and off a taxiway belong to the taxiway.
        """
        before, after = self._from[moves], self._to[moves]
        return np.asarray(
            (before == part[0]) & (after == part[1]) if part[1:] else (before == part[0]) | (after == part[0])
        )

    def _opened(self, parts: frozenset[Part], wishes: list[_Wish]) -> Candidate:
        """The candidate that opens only `parts`, and the short links that each flight needs to use them."""
        surface, moves = self._surface, self._surface.network.moves
        is_opened = np.logical_or.reduce([self._is_on(part) for part in parts])
        opened = np.flatnonzero(is_opened)
        links: dict[int, list[IntArray]] = defaultdict(list)
        for wish in wishes:
            if parts <= wish.parts:
                links[wish.routing].append(wish.links)
        routings = {}
        for index, needed in links.items():
            routing, free = surface.routings[index], self._free.routings[index]
            legal = self._free.move_sets.open[free.move_set][opened]
            extra = np.concatenate([opened[legal], free.own_moves[is_opened[free.own_moves]], *needed])
            starts = _start_moves(surface, free)
            starts = starts[is_opened[starts] | (starts[:, None] == extra).any(axis=1)]
            routings[index] = replace(
                routing,
                own_moves=union(routing.own_moves, extra),
                starts=union(routing.starts, moves.to_cell[starts]),
            )
        candidate = Candidate(parts)
        for index, best in _best_routes(self._router, routings).items():
            usual, first = self._usual[index], len(routings[index].head) - 1
            made = moves.along(best[first:])
            made = made[is_opened[made] & ~surface.move_sets.permitted[routings[index].move_set][made]]
            gain = self._cost(usual[first:]) - self._cost(best[first:])
            if gain >= _LEAST_GAIN and all(self._is_on(part, made).any() for part in parts):
                candidate.offers[index] = Offer(best, usual, moves.to_cell[made], gain)
        return candidate


def _start_moves(surface: Surface, routing: RoutingConstraints) -> IntArray:
    moves = surface.network.moves
    out = moves.out_of(routing.head[-1])
    return out[np.searchsorted(moves.to_cell[out], routing.starts)]


def _best_routes(router: Router, routings: dict[int, RoutingConstraints]) -> dict[int, IntArray]:
    """The best route of each flight that has a choice. `Router.alone` would cache a table per destination."""
    sharers: dict[Destination, list[int]] = defaultdict(list)
    for index, routing in routings.items():
        if not routing.settled:
            sharers[Destination.of(routing)].append(index)
    routes = {}
    for destination, indexes in sharers.items():
        remaining = router.to_goals(destination)
        for index in indexes:
            if (route := router.best_route(routings[index], remaining)) is not None:
                routes[index] = route
    return dict(sorted(routes.items()))
