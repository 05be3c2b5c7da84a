"""A change that the plans suggest for some flights, as a way that is open to every flight."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import polars as pl
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.forecast.studies.day import Side
from taxitrace.forecast.trips import Journey, TripFinder, journeys
from taxitrace.simulate.routes import Arcs, TaxiRoute, Trees
from taxitrace.simulate.surface import Trip
from taxitrace.traffic.customary import Configuration, widest_m

Turn = tuple[int, int]  # from one arc onto another

_ON_LINE_M = 1.5  # the lines of `changes` are drawn to within a metre
_UNUSUAL_TURN_M = 500.0
_FORBIDDEN_M = 1e5
_LEAST_GAIN_S = 1.0


@dataclass(frozen=True)
class Shortcut:
    stretch: Arcs  # what the change is about
    shown: frozenset[Turn]  # the turns by which the plans' examples reach and leave the stretch
    only_turns: bool  # it allows the shown turns, and opens no taxiway
    traffic: tuple[str, ...]  # for a better customary route: its flights' kind, runway and terminal


def read_shortcut(airport: Airport, listings: Sequence[Mapping[str, Any]]) -> Shortcut:
    """From one change's rows of `changes`, a row for each day that lists it."""
    stretch, shown = set[int](), set[Turn]()
    for row in listings:
        place, old, new = (
            shapely.linestrings(row[f"{each}x_m"], row[f"{each}y_m"]) for each in ("", "old_", "new_")
        )
        arcs, spans_m = _arcs_along(airport, new)
        from_m, to_m = shapely.line_locate_point(new, shapely.get_point(place, [0, -1]))
        stretch.update(
            arcs[(spans_m[:, 1] > from_m + _ON_LINE_M) & (spans_m[:, 0] < to_m - _ON_LINE_M)].tolist()
        )
        shown |= set(pairwise(arcs.tolist())) - set(pairwise(_arcs_along(airport, old)[0].tolist()))
    kind, key = listings[0]["kind"], listings[0]["change_key"]
    traffic = tuple(key.split(":")[1:4]) if kind == "route" else ()
    return Shortcut(frozenset(stretch), frozenset(shown), kind == "turn", traffic)


def _arcs_along(airport: Airport, line: shapely.LineString) -> tuple[IntArray, FloatArray]:
    """The arcs that the line follows, in order, and how far along the line each starts and ends."""
    points = shapely.line_interpolate_point(airport.edge_lines[:, None], [0, 0.5, 1], normalized=True)
    # The plans cut the corners of a curved edge, so its middle may lie further off.
    limits_m = _ON_LINE_M + airport.edge_length_m[:, None] * (0, 0.1, 0)
    edges = np.flatnonzero((shapely.distance(points, line) <= limits_m).all(axis=1))
    along_m = shapely.line_locate_point(line, points[edges][:, ::2])
    order = along_m.sum(axis=1).argsort()
    return (2 * edges + (along_m[:, 1] < along_m[:, 0]))[order], np.sort(along_m, axis=1)[order]


def with_shortcut(day: Side, shortcut: Shortcut) -> Side:
    """Each flight that was seen from end to end takes the shortcut if that is quicker on an empty airport."""
    assert day.finder is not None
    offer, trips, paces = _Offer(day.finder, day.model.procedures.configurations, shortcut), [], []
    for journey, trip, seen in zip(journeys(day.flights), day.trips, day.is_seen, strict=True):
        taken, pace = offer.to(journey, trip) if seen else (trip, 1.0)
        trips.append(taken)
        paces.append(pace)
    flights = day.flights.with_columns(pl.col("pace") * pl.Series(paces, dtype=pl.Float64))
    return replace(day, flights=flights, trips=trips)


class _Offer:
    def __init__(self, finder: TripFinder, customs: Sequence[Configuration], shortcut: Shortcut) -> None:
        self._finder, self._customs, self._shortcut = finder, customs, shortcut
        turns, stretch = finder.routes.turns, list(shortcut.stretch)
        onto, is_shown = np.isin(turns.to_arc, stretch), self._marked(shortcut.shown)
        self._is_core = onto & (is_shown | (not shortcut.only_turns))
        on_stand = np.repeat([edge.kind == EdgeKind.STAND for edge in finder.airport.edges], 2)
        self._is_free = self._is_core | is_shown | on_stand[turns.from_arc] | on_stand[turns.to_arc]
        self._is_free |= np.isin(turns.from_arc, stretch) & (not shortcut.only_turns)
        pairs = np.column_stack([turns.from_arc, turns.to_arc])
        self._core, self._free = (
            set(map(tuple, pairs[each].tolist())) for each in (self._is_core, self._is_free)
        )
        self._trees, self._widest_m = cache(self._grow), cache(self._customary)

    def to(self, journey: Journey, own: Trip) -> tuple[Trip, float]:
        """The flight's trip, and a factor on its pace that withholds any gain that is not the change's."""
        finder, (kind, runway, name, _) = self._finder, journey
        terminal = finder.airport.stand_by_name[name or ""].terminal
        if self._shortcut.traffic not in ((), (kind, runway, terminal)) or np.isinf(own.ways[0].offset_m):
            return own, 1.0
        route = own.ways[0].route
        best = self._best(journey, route, is_open=True)
        if not (offered := self._detours(best, route, journey, own.wingspan_m)):
            return own, 1.0
        taken = finder.own(journey, tuple(route.arcs), offered)
        assert isinstance(taken, Trip)
        gain_s = credited_s = sum(own.usual_s()) - sum(taken.usual_s())
        if not self._shortcut.traffic:
            # A customary route may have been quicker than the flight's own, without any change.
            usual = self._best(journey, route, is_open=False)
            if self._core.isdisjoint(pairwise(usual.arcs)):
                usual_s, best_s = (sum(finder.along(journey, each).usual_s()) for each in (usual, best))
                credited_s = min(gain_s, usual_s - best_s)
        if credited_s < _LEAST_GAIN_S:
            return own, 1.0
        return taken, 1 + (gain_s - credited_s) / taken.usual_s()[0]

    def _detours(self, best: TaxiRoute, own: TaxiRoute, journey: Journey, wingspan_m: float) -> Arcs:
        """The arcs of each detour from `own` that uses the change, and that needs no other change."""
        driven, widest, offered = set(pairwise(own.arcs)), self._widest_m(journey.runway), set[int]()
        for is_driven, run in groupby(pairwise(best.arcs), driven.__contains__):
            turns = set(run)
            is_allowed = all(widest.get(each, 0.0) >= wingspan_m for each in turns - self._free)
            if not is_driven and is_allowed and turns & self._core:
                offered.update(*turns)
        return frozenset(offered)

    def _best(self, journey: Journey, own: TaxiRoute, is_open: bool) -> TaxiRoute:
        """The shortest customary route, by the flight's own exit or entry or by one that the change opens."""
        trees, stand = (
            self._trees(journey.kind, journey.runway, is_open),
            self._finder.stands[journey.stand or ""],
        )
        usable = [
            at
            for at, access in enumerate(trees.accesses)
            if access.arc == own.access.arc or (is_open and access.arc in self._shortcut.stretch)
        ]
        best = min(usable, key=lambda at: trees.cost_m[at, stand])
        arcs = trees.arcs_from_stand(best, stand)
        return TaxiRoute(trees.accesses[best], arcs if journey.kind == "departure" else arcs[::-1])

    def _grow(self, kind: str, runway: str, is_open: bool) -> Trees:
        is_usual = self._is_free | self._marked(self._widest_m(runway))
        turn_m = _UNUSUAL_TURN_M * ~is_usual + _FORBIDDEN_M * (self._is_core & (not is_open))
        return self._finder.routes.shortest(kind, runway, turn_m)

    def _customary(self, runway: str) -> dict[Turn, float]:
        """By turn: the widest aircraft for which it is customary while this runway is in use."""
        found: dict[Turn, float] = {}
        for custom in self._customs:
            for turn, spans_m in custom.turns.items() if runway in custom.runways else ():
                found[turn] = max(found.get(turn, 0.0), widest_m(spans_m))
        return {turn: span_m for turn, span_m in found.items() if span_m}

    def _marked(self, chosen: Iterable[Turn]) -> BoolArray:
        turns, count = self._finder.routes.turns, 2 * len(self._finder.airport.edges)
        return np.isin(turns.from_arc * count + turns.to_arc, [one * count + other for one, other in chosen])
