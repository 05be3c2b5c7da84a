"""The customary routes between stands and runways. They take no notice of the traffic of the moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from taxitrace.airport.access import Access, RunwayAccess
from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.airport.turns import find_turns
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray
from taxitrace.simulate.winds import RunwaysInUse
from taxitrace.traffic.customary import Configuration

# Costs are in metres of taxiway.
_KIND_FACTOR = {EdgeKind.APRON: 1.25, EdgeKind.RAPID_EXIT: 1.5}
_RIGHT_ANGLE_M = 50.0
_CROSSING_M = 350.0
_SLOW_EXIT_M = 500.0
_RUNWAY_GIVEN_UP_FACTOR = 1.5
_AGAINST_FLOW_FACTOR = 3.0
_AGAINST_RULE_FACTOR = 5.0
_UNSEEN_FACTOR = 2.0
_WORSE_EXIT_M = 1200.0  # an exit that costs this much more than the best is not taken
_MOST_EXITS = 4

_FULL_LENGTH_M = 150.0  # an entry this near the first one is as good
_USUAL_LANDING_M = 1700.0
_USUAL_TAKEOFF_M = 2400.0
_SAMPLED_STANDS = 30


@dataclass(frozen=True, eq=False)
class TaxiRoute:
    access: Access
    arcs: list[int]  # in the order driven


@dataclass(frozen=True, eq=False)
class _Trees:
    """The cheapest way between each of a runway's entries or exits and each stand."""

    accesses: tuple[Access, ...]
    cost_m: FloatArray  # by access and stand
    stand_arc: IntArray  # by access and stand
    towards_runway: IntArray  # by access and arc

    def arcs_from_stand(self, access: int, stand: int) -> list[int]:
        arcs, step = [int(self.stand_arc[access, stand])], self.towards_runway[access]
        while (arc := step.item(arcs[-1])) >= 0:
            arcs.append(arc)
        return arcs


class Routes:
    def __init__(
        self,
        airport: Airport,
        access: dict[str, RunwayAccess],
        runways: RunwaysInUse,
        one_way_deg: dict[str, float],
        customary: Sequence[Configuration] = (),
    ) -> None:
        """Where `customary` knows a runway, its traffic prefers the arcs that were seen in use with it."""
        self.airport, self._access, self._customary = airport, access, customary
        self._kinds = np.repeat([edge.kind.value for edge in airport.edges], 2)
        self._turns = find_turns(airport)
        self._allowed = self._allowed_turns()
        self._arcs_in = self._arcs_into_stands()
        self._trees: dict[tuple[str, str], _Trees] = {}
        self._settle_customs(
            [(kind, name) for kind in ("departure", "arrival") for name in runways[kind]], one_way_deg
        )

    def reaches(self, kind: str, runway: str) -> BoolArray:
        """By stand."""
        if (kind, runway) not in self._trees:
            self._trees[kind, runway] = self._grow(kind, runway, self._plain_costs_m({}))
        return np.asarray(np.isfinite(self._trees[kind, runway].cost_m).any(axis=0))

    def arrivals(self, runway: str, stand: int, landing_m: float) -> list[TaxiRoute]:
        """By the best exit at least `landing_m` down the runway, or else the last, and by a few beyond it."""
        trees = self._trees["arrival", runway]
        offset_m, taxi_m = np.array([access.offset_m for access in trees.accesses]), trees.cost_m[:, stand]
        taxi_m = taxi_m + [_SLOW_EXIT_M * (not access.rapid) for access in trees.accesses]
        from_m, chosen = min(landing_m, offset_m[np.isfinite(taxi_m)].max() - _FULL_LENGTH_M), list[int]()
        while len(chosen) < _MOST_EXITS:
            usable = (offset_m >= from_m) & (
                taxi_m < (taxi_m[chosen[0]] if chosen else np.inf) + _WORSE_EXIT_M
            )
            if not usable.any():
                break
            chosen.append(int(np.where(usable, taxi_m + offset_m, np.inf).argmin()))
            from_m = offset_m[chosen[-1]] + _FULL_LENGTH_M
        return [TaxiRoute(trees.accesses[each], trees.arcs_from_stand(each, stand)[::-1]) for each in chosen]

    def departure(self, runway: str, stand: int, takeoff_m: float, hurried: bool = False) -> TaxiRoute:
        """By an entry with `takeoff_m` ahead, or else the first. Only the hurried like a short run."""
        trees = self._trees["departure", runway]
        offset_m, cost_m = np.array([access.offset_m for access in trees.accesses]), trees.cost_m[:, stand]
        spare_m = self.airport.directions[runway].length_m - takeoff_m
        too_late = offset_m > max(spare_m, offset_m[np.isfinite(cost_m)].min() + _FULL_LENGTH_M)
        cost_m = cost_m + (0.0 if hurried else _RUNWAY_GIVEN_UP_FACTOR) * offset_m
        best = int(np.where(too_late, np.inf, cost_m).argmin())
        return TaxiRoute(trees.accesses[best], trees.arcs_from_stand(best, stand))

    def arc_behind(self, arc: int) -> int | None:
        """The taxiway or apron arc that leads most nearly straight into this one."""
        turns = self._turns
        into = np.flatnonzero((turns.to_arc == arc) & self._allowed["arrival"] & (turns.angle_deg < 45))
        return int(turns.from_arc[into[turns.angle_deg[into].argmin()]]) if len(into) else None

    def _allowed_turns(self) -> dict[str, BoolArray]:
        """Never along a runway, and never through another's stand."""
        before, after = self._turns.from_arc, self._turns.to_arc
        on_stand, on_runway = self._kinds == EdgeKind.STAND, self._kinds == EdgeKind.RUNWAY
        names = np.repeat([edge.name for edge in self.airport.edges], 2)
        within_stand = on_stand[before] & on_stand[after] & (names[before] == names[after])
        legal = self._turns.legal & ~on_runway[before] & ~on_runway[after]
        return {
            "arrival": legal & (within_stand | ~on_stand[before]),
            "departure": legal & (within_stand | ~on_stand[after]),
        }

    def _arcs_into_stands(self) -> list[IntArray]:
        heads = np.where(self._kinds == EdgeKind.STAND, self.airport.arc_nodes[:, 1], -1)
        return [np.flatnonzero(heads == stand.node) for stand in self.airport.stands]

    def _settle_customs(self, flows: list[tuple[str, str]], one_way_deg: dict[str, float]) -> None:
        """Each runway's traffic in turn keeps off the taxiways that the others mostly use the other way."""
        plain_m = self._plain_costs_m(one_way_deg)
        use = {flow: np.zeros(len(plain_m)) for flow in flows}
        for flow in flows * 2:
            others = sum(use.values()) - use[flow]
            against = others.reshape(-1, 2)[:, ::-1].ravel() > others
            factor = np.where(against, _AGAINST_FLOW_FACTOR, 1.0)
            if seen := [arc for each in self._customary if flow[1] in each.runways for arc in each.arcs]:
                is_seen = np.isin(np.arange(len(factor)), seen)
                factor[is_seen & ~is_seen[np.arange(len(factor)) ^ 1]] = 1.0  # it is one-way by custom
                factor[~is_seen] *= _UNSEEN_FACTOR
            self._trees[flow] = self._grow(*flow, plain_m * factor)
            use[flow] = self._use(*flow)

    def _plain_costs_m(self, one_way_deg: dict[str, float]) -> FloatArray:
        airport = self.airport
        cost_m = np.repeat([edge.length_m * _KIND_FACTOR.get(edge.kind, 1.0) for edge in airport.edges], 2)
        for index, edge in enumerate(airport.edges):
            if edge.name in one_way_deg and edge.kind != EdgeKind.STAND:
                bearing = np.radians(one_way_deg[edge.name])
                follows = (edge.xy[-1] - edge.xy[0]) @ (np.sin(bearing), np.cos(bearing)) > 0
                cost_m[2 * index + int(follows)] *= _AGAINST_RULE_FACTOR
        on_axis = airport.arc_nodes[self._kinds == EdgeKind.RUNWAY, 0]
        return np.asarray(cost_m + _CROSSING_M * np.isin(airport.arc_nodes[:, 1], on_axis))

    def _grow(self, kind: str, runway: str, arc_cost_m: FloatArray) -> _Trees:
        departs, turns, allowed = kind == "departure", self._turns, self._allowed[kind]
        accesses = self._access[runway].entries if departs else self._access[runway].exits
        inner, outer = turns.from_arc[allowed], turns.to_arc[allowed]
        if departs:
            inner, outer = outer, inner
        weights = arc_cost_m[outer] + _RIGHT_ANGLE_M * turns.angle_deg[allowed] / 90 + 1e-6
        graph = csr_array((weights, (inner, outer)), shape=(len(arc_cost_m),) * 2)
        roots = np.array([access.arc for access in accesses], dtype=np.int64)
        cost_m, towards_runway = dijkstra(graph, indices=roots, return_predecessors=True)
        cost_m += arc_cost_m[roots, None]
        shape = (len(accesses), len(self._arcs_in))
        trees = _Trees(accesses, np.full(shape, np.inf), np.zeros(shape, np.int64), towards_runway)
        for stand, arcs_in in enumerate(self._arcs_in):
            if len(arcs := arcs_in ^ int(departs)):
                trees.cost_m[:, stand] = cost_m[:, arcs].min(axis=1)
                trees.stand_arc[:, stand] = arcs[cost_m[:, arcs].argmin(axis=1)]
        return trees

    def _use(self, kind: str, runway: str) -> FloatArray:
        """The share of a runway's traffic on each arc."""
        reached = np.flatnonzero(self.reaches(kind, runway)).tolist()
        stands = [stand for stand in reached if self.airport.stands[stand].passenger] or reached
        sample = stands[:: len(stands) // _SAMPLED_STANDS + 1]
        use = np.zeros(len(self._kinds))
        for stand in sample:
            if kind == "departure":
                use[self.departure(runway, stand, _USUAL_TAKEOFF_M).arcs] += 1 / len(sample)
            else:
                use[self.arrivals(runway, stand, _USUAL_LANDING_M)[0].arcs] += 1 / len(sample)
        return use
