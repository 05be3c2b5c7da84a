"""The customs that only another pushback would lift. A plan keeps each pushback, so none suggests them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.analysis.place_names import PlaceNames
from taxitrace.analysis.taxiways import find_taxiways
from taxitrace.forecast.studies.day import Side
from taxitrace.forecast.studies.rules import FEWEST_FLIGHTS, Rule
from taxitrace.forecast.studies.shortcuts import Shortcut
from taxitrace.traffic.customary import widest_m

_MOST_RULES, _MOST_TAXIWAYS = 2, 2


class _WayOut(NamedTuple):
    arcs: list[int]  # from the stand to where it joins the flight's own route
    unusual: list[int]  # those that are not customary
    gain_m: float


def pushback_rules(airport: Airport, days: Iterable[Side]) -> list[Rule]:
    """The best few, each for a taxiway that departures would use if they left their stands the other way."""
    if not airport.edges:
        return []
    taxiways = find_taxiways(airport)
    taxiway_of = {arc: at for at, each in enumerate(taxiways) for arc in each.arcs.tolist()}

    def longest_first(arcs: Iterable[int]) -> list[int]:
        lengths_m = Counter[int]()
        for arc in arcs:
            lengths_m[taxiway_of[arc]] += airport.edge_length_m[arc // 2]
        return [at for at, _ in lengths_m.most_common()]

    by_taxiway = defaultdict(list)
    for way in (each for day in days for each in _shorter_ways_out(day)):
        needed = longest_first(way.unusual)
        if 0 < sum(bool(taxiways[at].name) or at == needed[0] for at in needed) <= _MOST_TAXIWAYS:
            by_taxiway[needed[0]].append(way)
    frequent = {at: ways for at, ways in by_taxiway.items() if len(ways) >= FEWEST_FLIGHTS}
    rules = []
    for main in sorted(frequent, key=lambda at: -sum(way.gain_m for way in frequent[at]))[:_MOST_RULES]:
        stretch = frozenset(arc for way in frequent[main] for arc in way.unusual)
        shown = frozenset(turn for way in frequent[main] for turn in pairwise(way.arcs))
        names = (
            f"{PlaceNames(airport).short_name(taxiways[at].arcs[0] // 2)} {taxiways[at].bound}"
            for at in longest_first(sorted(stretch))
            if taxiways[at].name or at == main
        )
        words = (
            f"Use {' and '.join(names)} against today's custom, and push departures back to face that way."
        )
        rules.append(
            Rule(
                f"pushback:{taxiways[main].key}",
                "pushback",
                words,
                shortcut=Shortcut(stretch, shown, False, ()),
            )
        )
    return rules


def _shorter_ways_out(day: Side) -> Iterator[_WayOut]:
    """For each seen departure whose shortest legal route leaves its stand another way than it did."""
    if (finder := day.finder) is None:
        return
    airport, arc_m = finder.airport, finder.airport.edge_length_m.repeat(2)
    on_stand = np.repeat([edge.kind == EdgeKind.STAND for edge in airport.edges], 2)
    shortest = cache(
        lambda runway: finder.routes.shortest("departure", runway, 0 * finder.routes.turns.angle_deg)
    )

    @cache
    def customary(runway: str) -> set[int]:
        customs = (each for each in day.model.procedures.configurations if runway in each.runways)
        return {arc for each in customs for arc, spans_m in each.arcs.items() if widest_m(spans_m)}

    for trip, stand, seen in zip(day.trips, day.flights["stand"], day.is_seen, strict=True):
        if not (trip.departs and seen):
            continue
        own, trees = trip.ways[0].route, shortest(trip.runway)
        best = trees.arcs_from_stand(trees.accesses.index(own.access), finder.stands[stand])
        leaves = int(on_stand[best].argmin())
        joins = next(at for at in range(leaves, len(best)) if best[at] in own.arcs)
        if joins > leaves:
            unusual = [arc for arc in best[leaves:joins] if arc not in customary(trip.runway)]
            gain_m = arc_m[own.arcs[: own.arcs.index(best[joins])]].sum() - arc_m[best[:joins]].sum()
            yield _WayOut(best[: joins + 1], unusual, gain_m)
