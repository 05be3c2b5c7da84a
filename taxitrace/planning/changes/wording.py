"""A change in words, and its key."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.analysis.place_names import PlaceNames
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.planning.changes.candidates import NO_TAXIWAY, Candidate, Candidates, Offer, Part
from taxitrace.taxi.network.surface import Surface

_NAMED_FROM_M = 100.0
_MOST_NAMES = 3


def line_xy(surface: Surface, cells: IntArray) -> FloatArray:
    network = surface.network
    return network.vertex_xy[np.r_[network.tail[cells[:1]], network.head[cells]]]


class Wording:
    def __init__(self, customary: Surface, candidates: Candidates) -> None:
        self._surface, self._candidates, self._airport = customary, candidates, customary.problem.airport
        self._places, self._taxiways = PlaceNames(self._airport), candidates.taxiways
        self._runway_at = {
            node: edge.name
            for edge in self._airport.edges
            if edge.kind == EdgeKind.RUNWAY
            for node in (edge.start, edge.end)
        }

    def key(self, candidate: Candidate) -> str:
        """A change's key across days. It names only the longest part, as the others vary with the traffic."""
        keys = [*(each.key for each in self._taxiways), "end"]  # the last is NO_TAXIWAY's
        lengths_m = self._candidates.lengths_m(
            np.concatenate([each.changed for each in candidate.offers.values()])
        )
        main = max(sorted(candidate.parts), key=lambda part: lengths_m[part[0]] * (len(part) == 1))
        place = ">".join(keys[each] for each in main)
        if candidate.traffic is None:
            return f"open:{place}"
        departs, runway, terminal = candidate.traffic
        return ":".join(["route", "departure" if departs else "arrival", runway, terminal, place])

    def describe(self, candidate: Candidate, index: int, flights: Sequence[int]) -> tuple[str, str]:
        """A change's kind and its sentence.

        `index` is the example among the `flights` that take the change.
        """
        offer = candidate.offers[index]
        if candidate.traffic is not None:
            return "route", self._route(candidate.traffic, offer)
        taxiway_of = self._candidates.taxiway_of[offer.changed].tolist()
        parts = sorted(candidate.parts, key=lambda part: [*taxiway_of, part[-1]].index(part[-1]))
        if len(parts[0]) > 1:
            turns = (self._turn(part, offer) for part in parts)
            return "turn", f"Allow the turn {', and then '.join(turns)}."
        if crossing := self._crossing(parts, offer):
            return "crossing", crossing
        stretches = " and then ".join(
            self._stretch(part[0], self._furthest(candidate, part[0], flights)) for part in parts
        )
        cells = offer.changed[np.isin(taxiway_of, [part[0] for part in parts])]
        routings, in_use = self._surface.routings, self._candidates.in_use
        problem = self._surface.problem
        custom = problem.restrictions.customary.configurations[
            problem.restrictions.customary.position_at(routings[index].flight.runway_s)
        ]
        is_smaller = [len(custom.arcs.get(arc, ())) > 1 for arc in self._surface.network.arc[cells].tolist()]
        if cells.size and np.mean(is_smaller) > 0.5:
            span_m = max(routings[each].flight.wingspan_m for each in flights)
            return "size", f"Let aircraft of up to {span_m:.0f} m span use {stretches}, as smaller ones do."
        if cells.size and np.mean(np.logical_or.reduce([each[cells ^ 1] for each in in_use])) > 0.5:
            return "direction", f"Use {stretches}, where traffic now goes only the other way."
        return "taxiway", f"Use {stretches}, which is hardly used now."

    def _furthest(self, candidate: Candidate, taxiway: int, flights: Sequence[int]) -> FloatArray:
        """The first and the last point of a taxiway that the change opens to these flights."""
        cells = np.concatenate([candidate.offers[each].changed for each in flights])
        on = cells[self._candidates.taxiway_of[cells] == taxiway]
        network, cells = self._surface.network, on if on.size else cells
        xy = network.vertex_xy[np.r_[network.tail[cells], network.head[cells]]]
        along_m = xy @ self._taxiways[taxiway].heading_xy
        return xy[[along_m.argmin(), along_m.argmax()]]

    def _stretch(self, position: int, xy: FloatArray) -> str:
        taxiway = self._taxiways[position]
        return f"{self._name(position)} {taxiway.bound} {self._places.extent(taxiway.name, xy)}"

    def _name(self, position: int) -> str:
        taxiway = self._taxiways[position]
        is_apron = self._airport.edges[taxiway.arcs[0] // 2].kind == EdgeKind.APRON
        length_m = self._airport.edge_length_m[taxiway.arcs // 2].sum()
        return taxiway.name or (
            "the apron lane" if is_apron else "the taxiway" if length_m > 250 else "the link"
        )

    def _turn(self, part: Part, offer: Offer) -> str:
        onto = offer.changed[self._candidates.taxiway_of[offer.changed] == part[1]]
        if part[1] == NO_TAXIWAY:
            network, taxiway = self._surface.network, self._taxiways[part[0]]
            place = self._places.of_edge(network.edge[onto[0]])
            end = f"its stands, such as {place}" if network.is_kind(EdgeKind.STAND)[onto[0]] else place
            return f"from {self._name(part[0])} {taxiway.bound} onto {end}"
        names = [self._taxiways[each].name for each in part]
        before, after = (f"{self._name(each)} {self._taxiways[each].bound}" for each in part)
        is_clear = all(names) and names[0] != names[1]
        place = "" if is_clear else f" by {self._places.landmark(line_xy(self._surface, onto)[0], names)}"
        return f"from {before} onto {after}{place}"

    def _crossing(self, parts: list[Part], offer: Offer) -> str | None:
        """The sentence for a change that opens a way over a runway, or None for any other change."""
        network, taxiway_of = self._surface.network, self._candidates.taxiway_of
        new, old = self._crossings(offer.route), self._crossings(offer.usual)
        for runway, (before, after) in new.items():
            own = {(taxiway_of[cell].item(),) for cell in (before, after)}
            if not own & set(parts) or not np.isin([before, after], offer.changed).any():
                continue
            words = f"Cross {runway} {self._taxiways[taxiway_of[before]].bound} {self._at(before)}"
            if runway in old and network.head[old[runway][0]] != network.head[before]:
                words += f", not {self._at(old[runway][0])}"
            others = [
                self._stretch(each, line_xy(self._surface, cells))
                for (each,) in parts
                if (each,) not in own and (cells := offer.changed[taxiway_of[offer.changed] == each]).size
            ]
            return words + "".join(f", and use {each}" for each in others) + "."
        return None

    def _crossings(self, route: IntArray) -> dict[str, tuple[int, int]]:
        """For each runway that a route crosses: the cells on either side of the runway's axis."""
        on_taxiway, heads = (
            self._candidates.taxiway_of[route] != NO_TAXIWAY,
            self._surface.network.head[route],
        )
        return {
            self._runway_at[heads[at]]: (route[at], route[at + 1])
            for at in np.flatnonzero(on_taxiway[:-1] & on_taxiway[1:]).tolist()
            if heads[at] in self._runway_at
        }

    def _at(self, before: int) -> str:
        vertex = self._surface.network.head[before]
        return self._places.along_runway(self._runway_at[vertex], self._surface.network.vertex_xy[vertex])

    def _route(self, traffic: tuple[bool, str, str], offer: Offer) -> str:
        departs, runway, terminal = traffic
        if terminal and any(each.name == terminal for each in self._taxiways):
            terminal = f"terminal {terminal}"
        ends = [f"runway {runway}", terminal][:: -1 if departs else 1]
        flights = " ".join(f"{word} {end}" for word, end in zip(("from", "to"), ends, strict=True) if end)
        left = offer.usual[~np.isin(offer.usual, offer.route)]
        new, old = self._names(offer.changed), self._names(left)
        new, old = [each for each in new if each not in old], [each for each in old if each not in new]
        main = self._candidates.lengths_m(offer.changed).most_common(1)[0][0]
        cells = offer.changed[self._candidates.taxiway_of[offer.changed] == main]
        way = ", ".join(new[:_MOST_NAMES]) or self._stretch(main, line_xy(self._surface, cells))
        instead = f", not by {', '.join(old[:_MOST_NAMES])}" if old else ""
        return f"Send {'departures' if departs else 'arrivals'} {flights} by {way}{instead}."

    def _names(self, cells: IntArray) -> list[str]:
        """The names of the taxiways that the cells follow for `_NAMED_FROM_M` or more, in order."""
        lengths_m: Counter[int] = self._candidates.lengths_m(cells)
        positions = (each for each, _ in itertools.groupby(self._candidates.taxiway_of[cells].tolist()))
        names = (self._taxiways[each].name for each in positions if lengths_m[each] >= _NAMED_FROM_M)
        return [name for name in dict.fromkeys(names) if name]
