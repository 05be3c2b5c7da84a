"""A connected line through the airport, and the matching of points to one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray, compiled, inner
from taxitrace.extract.matching import OFF_MAP, best_states, trace
from taxitrace.extract.network import MatchingGraph, nearby_edges
from taxitrace.extract.positions import step_lengths_m

_CANDIDATE_EDGES = 8
_MIN_ERROR_M = 7.0
_OFF_MAP_MISFIT = 3.5
_HOPELESS_ERRORS = 6.0
_OTHER_END_MISFIT = 4.0
_PINNED_M = 0.5
_SNAP_M = 1e-3


@dataclass(frozen=True, eq=False)
class Route:
    """Vertices, and for each step between two its arc and where it starts and ends along that arc."""

    xy: FloatArray
    arc: IntArray  # or OFF_MAP
    from_m: FloatArray
    to_m: FloatArray

    @cached_property
    def run_m(self) -> FloatArray:
        """Each vertex's distance from the route's start."""
        return np.concatenate([[0.0], step_lengths_m(self.xy).cumsum()])

    @property
    def length_m(self) -> float:
        return float(self.run_m[-1])

    def step_at(self, run_m: float) -> int:
        return min(max(int(self.run_m.searchsorted(run_m)) - 1, 0), len(self.arc) - 1)

    def point_at(self, run_m: float | FloatArray) -> FloatArray:
        return np.array([np.interp(run_m, self.run_m, self.xy[:, axis]) for axis in range(2)]).T

    def with_vertex(self, run_m: float) -> tuple["Route", int]:
        """The same line with a vertex at this distance, and that vertex."""
        nearest = int(np.abs(self.run_m - run_m).argmin())
        if abs(self.run_m[nearest] - run_m) < _SNAP_M:
            return self, nearest
        step = self.step_at(run_m)
        twice = np.concatenate([np.arange(step + 1), np.arange(step, len(self.arc))])
        from_m, to_m = self.from_m[twice], self.to_m[twice]
        from_m[step + 1] = to_m[step] = from_m[step] + run_m - self.run_m[step]
        xy = np.vstack([self.xy[: step + 1], self.point_at(run_m), self.xy[step + 1 :]])
        return Route(xy, self.arc[twice], from_m, to_m), step + 1

    def after(self, run_m: float) -> "Route":
        route, vertex = self.with_vertex(run_m)
        return Route(route.xy[vertex:], route.arc[vertex:], route.from_m[vertex:], route.to_m[vertex:])


@dataclass(frozen=True, eq=False)
class Knots:
    """The points that a route is matched to."""

    xy: FloatArray
    noise_m: float
    weight: FloatArray
    reversal_cost: FloatArray
    step_kind: IntArray  # the `bridging.Step` that leads to each
    pinned: tuple[bool, bool]  # the route passes right through the first point, or the last
    other_end_xy: FloatArray | None = None  # takes the last point's place if it suits the route much better


def match_route(network: MatchingGraph, step_costs: FloatArray, knots: Knots) -> tuple[Route, FloatArray]:
    """The route, and how far along it each knot lies."""
    xy = knots.xy
    edge, edge_m, off_m = nearby_edges(network, xy, _CANDIDATE_EDGES)
    error = off_m / max(_MIN_ERROR_M, 1.5 * knots.noise_m)
    # Huber's loss: a stray point pulls no harder than one two deviations off.
    hopeless = (edge < 0) | (error > error[:, :1] + _HOPELESS_ERRORS)
    on_map = np.where(hopeless, np.inf, np.where(error < 2, error**2 / 2, 2 * error - 2))
    off_map = np.full(len(xy), _OFF_MAP_MISFIT)
    for end in np.array([0, -1])[list(knots.pinned)]:
        on_map[end, off_m[end] > _PINNED_M] = np.inf
        if np.isfinite(on_map[end]).any():
            off_map[end] = np.inf
    if knots.other_end_xy is not None:
        spare = _CANDIDATE_EDGES // 2
        (edge[-1, -spare:],), (edge_m[-1, -spare:],), (away_m,) = nearby_edges(
            network, knots.other_end_xy[None], spare
        )
        on_map[-1, -spare:] = np.where(away_m <= _PINNED_M, _OTHER_END_MISFIT, np.inf)

    arc, along_m, state_xy, misfit = _states(network, xy, edge, edge_m, on_map, off_map)
    misfit *= knots.weight[:, None]
    steps = step_costs, knots.step_kind
    reached, left = best_states(network, arc, along_m, state_xy, misfit, knots.reversal_cost, *steps)

    point = np.arange(len(xy))
    chosen = arc[point, reached], arc[point, left], along_m[point, reached], along_m[point, left]
    rows, vertex_of_point = trace(network, *chosen, state_xy[point, reached], *steps)
    route = Route(rows[:, :2].copy(), rows[1:, 2].astype(np.int64), rows[1:, 3], rows[1:, 4])
    return route, route.run_m[vertex_of_point]


@compiled
def _states(
    network: MatchingGraph,
    xy: FloatArray,
    edge: IntArray,
    edge_m: FloatArray,
    on_map: FloatArray,
    off_map: FloatArray,
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """As `best_states` takes them: the arc, the distance along it, the place and the misfit."""
    shape = len(xy), 2 * _CANDIDATE_EDGES + 1
    arc, along_m, misfit = np.full(shape, OFF_MAP), np.zeros(shape), np.full(shape, np.inf)
    state_xy = np.zeros((*shape, 2))
    for point in range(len(xy)):
        state_xy[point, -1, 0], state_xy[point, -1, 1] = xy[point, 0], xy[point, 1]
        misfit[point, -1] = off_map[point]
        for rank in range(_CANDIDATE_EDGES):
            near, at_m = edge[point, rank], edge_m[point, rank]
            if near < 0:
                continue
            x, y = _point_on_edge(network, near, at_m)
            for way in range(2):
                state = 2 * rank + way
                arc[point, state], misfit[point, state] = 2 * near + way, on_map[point, rank]
                along_m[point, state] = network.length_m[near] - at_m if way else at_m
                state_xy[point, state, 0], state_xy[point, state, 1] = x, y
    return arc, along_m, state_xy, misfit


@inner
def _point_on_edge(network: MatchingGraph, edge: int, at_m: float) -> tuple[float, float]:
    xy, vertex_m, tail = network.vertex_xy, network.vertex_m, network.first_vertex[edge]
    while tail + 2 < network.first_vertex[edge + 1] and vertex_m[tail + 1] <= at_m:
        tail += 1
    share = (at_m - vertex_m[tail]) / max(vertex_m[tail + 1] - vertex_m[tail], 1e-12)
    return (
        xy[tail, 0] + share * (xy[tail + 1, 0] - xy[tail, 0]),
        xy[tail, 1] + share * (xy[tail + 1, 1] - xy[tail, 1]),
    )
