"""The customary routes between stands and runways. They take no notice of the traffic of the moment."""

from collections.abc import Collection, Sequence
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
_FOLLOWED_FACTOR = 0.02  # so small that a flight follows even a long detour
_WORSE_EXIT_M = 1200.0  # an exit that costs this much more than the best is not taken
_MOST_EXITS = 4

_FULL_LENGTH_M = 150.0  # an entry this near the first one is as good
_USUAL_LANDING_M = 1700.0
_USUAL_TAKEOFF_M = 2400.0
_SAMPLED_STANDS = 30

Arcs = frozenset[int]
NO_ARCS: Arcs = frozenset()


@dataclass(frozen=True, eq=False)
class TaxiRoute:
    access: Access
    arcs: list[int]  # in the order driven


@dataclass(frozen=True, eq=False)
class Trees:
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
        new_arcs: Arcs = NO_ARCS,
    ) -> None:
        """Where `customary` knows a runway, its traffic prefers the arcs that were seen in use with it.

        `new_arcs` could not have been seen, and count as customary.
        """
        self.airport, self._access, self._customary, self._new_arcs = airport, access, customary, new_arcs
        self._kinds = np.repeat([edge.kind.value for edge in airport.edges], 2)
        self.turns = find_turns(airport)
        self._allowed = self._allowed_turns()
        self._arcs_in = self._arcs_into_stands()
        self._plain_m = self._plain_costs_m(one_way_deg)
        self._use_by_flow: dict[tuple[str, str], FloatArray] = {}
        self._costs_m: dict[tuple[str, str], FloatArray] = {}
        self._trees: dict[tuple[str, str, Arcs], Trees] = {}
        self._outward = {kind: self._turn_graph(kind, from_stand=True) for kind in self._allowed}
        # Each runway's traffic in turn keeps off the taxiways that the others mostly use the other way.
        for flow in [(kind, name) for kind in ("departure", "arrival") for name in runways[kind]] * 2:
            self._costs_m.pop(flow, None)
            self._trees.pop((*flow, NO_ARCS), None)
            self._use_by_flow[flow] = self._use(*flow)

    def reaches(self, kind: str, runway: str, closed: Arcs = NO_ARCS) -> BoolArray:
        """By stand."""
        return np.isfinite(self.cost_m(kind, runway, closed))

    def cost_m(self, kind: str, runway: str, closed: Arcs = NO_ARCS) -> FloatArray:
        """By stand: the cost of an ordinary flight's route, with that of its exit or entry."""
        trees = self._trees_of(kind, runway, closed)
        offset_m = np.array([access.offset_m for access in trees.accesses])
        if kind == "departure":
            access_m = _RUNWAY_GIVEN_UP_FACTOR * offset_m
        else:
            access_m = np.abs(offset_m - _USUAL_LANDING_M) * np.where(offset_m < _USUAL_LANDING_M, 10, 1)
        return np.asarray((trees.cost_m + access_m[:, None]).min(axis=0, initial=np.inf))

    def arrivals(self, runway: str, stand: int, landing_m: float, closed: Arcs = NO_ARCS) -> list[TaxiRoute]:
        """By the best exit at least `landing_m` down the runway, or else the last, and by a few beyond it."""
        trees = self._trees_of("arrival", runway, closed)
        offset_m, taxi_m = np.array([access.offset_m for access in trees.accesses]), trees.cost_m[:, stand]
        taxi_m = taxi_m + [_SLOW_EXIT_M * (not access.rapid) for access in trees.accesses]
        is_new = np.array([access.arc in self._new_arcs for access in trees.accesses])
        from_m, chosen = min(landing_m, offset_m[np.isfinite(taxi_m)].max() - _FULL_LENGTH_M), list[int]()
        while len(chosen) < _MOST_EXITS:
            usable = (offset_m >= from_m) & (
                taxi_m < (taxi_m[chosen[0]] if chosen else np.inf) + _WORSE_EXIT_M
            )
            if not usable.any():
                break
            total_m = np.where(usable, taxi_m + offset_m, np.inf)
            # An exit is built to clear the runway sooner, so it is taken even if its way is a little longer.
            sooner = is_new & (offset_m < offset_m[total_m.argmin()])
            chosen.append(int((total_m - _SLOW_EXIT_M * sooner).argmin()))
            from_m = offset_m[chosen[-1]] + _FULL_LENGTH_M
        return [TaxiRoute(trees.accesses[each], trees.arcs_from_stand(each, stand)[::-1]) for each in chosen]

    def departure(
        self,
        runway: str,
        stand: int,
        takeoff_m: float,
        hurried: bool = False,
        closed: Arcs = NO_ARCS,
        accepted_m: float = 0.0,
    ) -> TaxiRoute:
        """By an entry with `takeoff_m` ahead, or else the first. Only the hurried like a short run.

        An entry up to `accepted_m` down the runway is as good as the first.
        """
        trees = self._trees_of("departure", runway, closed)
        offset_m, cost_m = np.array([access.offset_m for access in trees.accesses]), trees.cost_m[:, stand]
        spare_m = max(self.airport.directions[runway].length_m - takeoff_m, accepted_m)
        too_late = offset_m > max(spare_m, offset_m[np.isfinite(cost_m)].min() + _FULL_LENGTH_M)
        cost_m = cost_m + (0.0 if hurried else _RUNWAY_GIVEN_UP_FACTOR) * (offset_m - accepted_m).clip(0)
        best = int(np.where(too_late, np.inf, cost_m).argmin())
        return TaxiRoute(trees.accesses[best], trees.arcs_from_stand(best, stand))

    def following(
        self, kind: str, runway: str, stand: int, needed_m: float, own: Sequence[int], offered: Arcs = NO_ARCS
    ) -> TaxiRoute:
        """The legal route that keeps to a flight's `own` arcs, and to `offered` ones where they are shorter.

        `own` is in the order driven, and may have gaps. An exit or entry that is not the flight's own must
        leave `needed_m` of runway for the landing or the take-off. A route must reach the stand.
        """
        departs, turns, accesses = kind == "departure", self._outward[kind], self._accesses(kind, runway)
        factor, cost_m = np.ones(len(self._kinds)), self._flow_costs_m(kind, runway).copy()
        followed = [*own, *offered]
        factor[followed], cost_m[followed] = _FOLLOWED_FACTOR, self.airport.edge_length_m.repeat(2)[followed]
        weights = (turns.data + cost_m[turns.indices]) * factor[turns.indices]
        graph = csr_array((weights, turns.indices, turns.indptr), shape=turns.shape)
        from_stand_m, before, _ = dijkstra(
            graph, indices=self._arcs_in[stand] ^ int(departs), return_predecessors=True, min_only=True
        )
        ends, offset_m = np.array([(each.arc, each.offset_m) for each in accesses]).T
        ends, known = ends.astype(np.int64), set(ends.tolist())
        is_own = ends == next((arc for arc in (own[::-1] if departs else own) if arc in known), -1)
        room_m = self.airport.directions[runway].length_m - offset_m if departs else offset_m
        is_reached = np.isfinite(from_stand_m[ends])
        usable = is_reached & (is_own | (room_m >= min(needed_m, room_m[is_reached].max())))
        access_m = factor[ends] * offset_m * (_RUNWAY_GIVEN_UP_FACTOR if departs else 1.0)
        best = int(np.where(usable, from_stand_m[ends] + access_m, np.inf).argmin())
        arcs = [int(ends[best])]
        while (arc := before.item(arcs[-1])) >= 0:
            arcs.append(arc)
        return TaxiRoute(accesses[best], arcs[::-1] if departs else arcs)

    def shortest(self, kind: str, runway: str, turn_m: FloatArray) -> Trees:
        """The ways by length alone, where each of `turns` costs `turn_m` more."""
        return self._grow(kind, runway, self.airport.edge_length_m.repeat(2), turn_m)

    def arc_behind(self, arc: int) -> int | None:
        """The taxiway or apron arc that leads most nearly straight into this one."""
        turns = self.turns
        into = np.flatnonzero((turns.to_arc == arc) & self._allowed["arrival"] & (turns.angle_deg < 45))
        return int(turns.from_arc[into[turns.angle_deg[into].argmin()]]) if len(into) else None

    def _allowed_turns(self) -> dict[str, BoolArray]:
        """Never along a runway, and never through another's stand."""
        before, after = self.turns.from_arc, self.turns.to_arc
        on_stand, on_runway = self._kinds == EdgeKind.STAND, self._kinds == EdgeKind.RUNWAY
        names = np.repeat([edge.name for edge in self.airport.edges], 2)
        within_stand = on_stand[before] & on_stand[after] & (names[before] == names[after])
        legal = self.turns.legal & ~on_runway[before] & ~on_runway[after]
        return {
            "arrival": legal & (within_stand | ~on_stand[before]),
            "departure": legal & (within_stand | ~on_stand[after]),
        }

    def _arcs_into_stands(self) -> list[IntArray]:
        heads = np.where(self._kinds == EdgeKind.STAND, self.airport.arc_nodes[:, 1], -1)
        return [np.flatnonzero(heads == stand.node) for stand in self.airport.stands]

    def _flow_costs_m(self, kind: str, runway: str) -> FloatArray:
        """By arc, for one runway's arrivals or departures."""
        if (flow := (kind, runway)) not in self._costs_m:
            others = sum((use for each, use in self._use_by_flow.items() if each != flow), 0 * self._plain_m)
            against = others.reshape(-1, 2)[:, ::-1].ravel() > others
            factor = np.where(against, _AGAINST_FLOW_FACTOR, 1.0)
            if seen := [arc for each in self._customary if runway in each.runways for arc in each.arcs]:
                is_seen = np.isin(np.arange(len(factor)), seen)
                factor[is_seen & ~is_seen[np.arange(len(factor)) ^ 1]] = 1.0  # it is one-way by custom
                factor[~(is_seen | _marked(len(factor), self._new_arcs))] *= _UNSEEN_FACTOR
            self._costs_m[flow] = self._plain_m * factor
        return self._costs_m[flow]

    def _trees_of(self, kind: str, runway: str, closed: Arcs) -> Trees:
        if (key := (kind, runway, closed)) not in self._trees:
            cost_m = self._flow_costs_m(kind, runway)
            self._trees[key] = self._grow(
                kind, runway, np.where(_marked(len(cost_m), closed), np.inf, cost_m)
            )
        return self._trees[key]

    def _accesses(self, kind: str, runway: str) -> tuple[Access, ...]:
        return self._access[runway].entries if kind == "departure" else self._access[runway].exits

    def _turn_graph(self, kind: str, from_stand: bool, turn_m: FloatArray | float = 0.0) -> csr_array:
        """The cost of each allowed turn, for a search that starts at the stand or at the runway."""
        turns, allowed = self.turns, self._allowed[kind]
        ends = turns.from_arc[allowed], turns.to_arc[allowed]
        cost_m = (_RIGHT_ANGLE_M * turns.angle_deg / 90 + 1e-6 + turn_m)[allowed]
        is_forward = (kind == "departure") == from_stand
        return csr_array((cost_m, ends if is_forward else ends[::-1]), shape=(len(self._kinds),) * 2)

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

    def _grow(
        self, kind: str, runway: str, arc_cost_m: FloatArray, turn_m: FloatArray | float = 0.0
    ) -> Trees:
        departs, accesses = kind == "departure", self._accesses(kind, runway)
        graph = self._turn_graph(kind, from_stand=False, turn_m=turn_m)
        graph.data += arc_cost_m[graph.indices]
        roots = np.array([access.arc for access in accesses], dtype=np.int64)
        cost_m, towards_runway = dijkstra(graph, indices=roots, return_predecessors=True)
        cost_m += arc_cost_m[roots, None]
        shape = (len(accesses), len(self._arcs_in))
        trees = Trees(accesses, np.full(shape, np.inf), np.zeros(shape, np.int64), towards_runway)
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


def _marked(count: int, arcs: Collection[int]) -> BoolArray:
    return np.isin(np.arange(count), list(arcs))
