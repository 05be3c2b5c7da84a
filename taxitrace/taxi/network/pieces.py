"""Cuts the airport's edges, and the stretches seen off the map, into short straight pieces."""

from dataclasses import dataclass

import numpy as np
import shapely

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.model.restrictions import END_TOLERANCE_M, OFF_MAP, Leg

MAX_PIECE_M = 25.0
SIMPLIFY_M = 0.5
MIN_CUT_M = 1.0
# A *station* is a distance along all edges laid end to end. This gap parts each edge from the next.
_EDGE_GAP_M = 1000.0


@dataclass(frozen=True, eq=False)
class Pieces:
    """A *cell* is a piece with a direction: `2 * piece` along its line and `2 * piece + 1` back."""

    vertex_xy: FloatArray  # the airport's nodes come first, under their own numbers
    ends: IntArray  # (pieces, 2) vertices
    edge: IntArray


@dataclass(frozen=True, eq=False)
class CellRoute:
    """A route, cell by cell."""

    cells: IntArray
    pushback_count: int
    leg_ends: IntArray  # how many cells lie before the end of each leg
    unseen_count: int  # how many cells lie before the end of the last unseen leg
    end_xy: FloatArray  # where the route ended before that end was moved to a vertex


class Cutter:
    """Cuts the edges, then takes routes one by one, adding pieces for their off-map legs."""

    def __init__(self, airport: Airport, clearance_m: float) -> None:
        self._airport = airport
        lines = shapely.segmentize(shapely.simplify(airport.edge_lines, SIMPLIFY_M), MAX_PIECE_M)
        xy, edge = shapely.get_coordinates(lines, return_index=True)
        step_m = np.where(np.diff(edge) == 0, np.hypot(*np.diff(xy, axis=0).T), _EDGE_GAP_M)
        drawn_m = np.r_[0.0, step_m.cumsum()]
        edge_start_m = drawn_m[np.searchsorted(edge, np.arange(len(lines)))]

        # Vertices on the rims of a runway and its zone make each use begin and end exactly there.
        self._station_m = drawn_m
        for runway in airport.runways:
            for polygon in (runway.polygon(), runway.polygon(clearance_m)):
                crossed = np.flatnonzero(shapely.intersects(polygon.boundary, lines))
                points, index = shapely.get_coordinates(
                    shapely.intersection(lines[crossed], polygon.boundary), return_index=True
                )
                along_m = shapely.line_locate_point(lines[crossed[index]], shapely.points(points))
                cuts_m = np.sort(edge_start_m[crossed[index]] + along_m)
                apart = np.abs(self._station_m[self._nearest(cuts_m)] - cuts_m) > MIN_CUT_M
                apart &= np.diff(cuts_m, prepend=-np.inf) > MIN_CUT_M
                self._station_m = np.union1d(self._station_m, cuts_m[apart])

        self._edge_start_m = edge_start_m
        self._scale = shapely.length(lines) / airport.edge_length_m
        station_edge = np.searchsorted(edge_start_m, self._station_m, side="right") - 1
        is_first = np.diff(station_edge, prepend=-1) != 0
        is_last = np.roll(is_first, -1)
        inner = ~is_first & ~is_last
        self._vertex = len(airport.node_xy) + inner.cumsum() - 1
        self._vertex[is_first], self._vertex[is_last] = airport.arc_nodes[::2].T
        inner_xy = np.column_stack([np.interp(self._station_m[inner], drawn_m, column) for column in xy.T])
        self._vertex_xy: list[FloatArray] = [*airport.node_xy, *inner_xy]
        self._ends = [np.c_[self._vertex[:-1], self._vertex[1:]][~is_last[:-1]]]
        self._edge = np.asarray(station_edge)[~is_last]
        self._piece_count = len(self._edge)

    def _nearest(self, station_m: FloatArray) -> IntArray:
        after = np.clip(np.searchsorted(self._station_m, station_m), 1, len(self._station_m) - 1)
        closer_before = station_m - self._station_m[after - 1] <= self._station_m[after] - station_m
        return np.asarray(after - closer_before)

    def add_route(self, legs: tuple[Leg, ...]) -> CellRoute | None:
        """The route's cells, or None if its legs do not join up."""
        edges = np.array([leg.edge for leg in legs])
        along_m = np.nan_to_num(np.array([(leg.from_m, leg.to_m) for leg in legs], dtype=float))
        stations = self._nearest(self._edge_start_m[edges, None] + along_m * self._scale[edges, None])
        vertices: list[list[int]] = self._vertex[stations].tolist()
        cells: list[int] = []
        pushback_count, leg_ends = 0, []
        here: int | None = None
        for index, (leg, (first, last)) in enumerate(zip(legs, stations.tolist(), strict=True)):
            if leg.edge == OFF_MAP:
                rejoins = index + 1 < len(legs) and legs[index + 1].edge != OFF_MAP
                here = self._add_off_map(leg.xy, here, vertices[index + 1][0] if rejoins else None, cells)
            elif here not in (None, vertices[index][0]):
                return None
            else:
                # Each edge has one more station than it has pieces.
                start, end = 2 * (first - leg.edge), 2 * (last - leg.edge)
                cells.extend(range(start, end, 2) if start <= end else range(start - 1, end - 1, -2))
                here = vertices[index][1]
            if leg.pushback:
                pushback_count = len(cells)
            leg_ends.append(len(cells))
        unseen_count = max((end for end, leg in zip(leg_ends, legs, strict=True) if leg.unseen), default=0)
        return CellRoute(
            np.array(cells, np.int64), pushback_count, np.array(leg_ends), unseen_count, legs[-1].xy[-1]
        )

    def _add_off_map(self, xy: FloatArray, start: int | None, end: int | None, cells: list[int]) -> int:
        start = self._vertex_at(xy[0]) if start is None else start
        end = self._vertex_at(xy[-1]) if end is None else end
        start_xy, end_xy = self._vertex_xy[start], self._vertex_xy[end]
        # The ends have moved to vertices, and points close to them would now make a kink.
        clear = np.minimum(np.hypot(*(xy - xy[0]).T), np.hypot(*(xy - xy[-1]).T)) > MAX_PIECE_M / 2
        if start == end and not clear.any():
            return end
        line = shapely.simplify(shapely.LineString([start_xy, *xy[clear], end_xy]), SIMPLIFY_M)
        if not shapely.LineString(xy).buffer(END_TOLERANCE_M).covers(line):
            line = shapely.simplify(shapely.LineString([start_xy, *xy, end_xy]), SIMPLIFY_M)
        inner_xy = shapely.get_coordinates(shapely.segmentize(line, MAX_PIECE_M))[1:-1]
        chain = [start, *range(len(self._vertex_xy), len(self._vertex_xy) + len(inner_xy)), end]
        self._vertex_xy.extend(inner_xy)
        self._ends.append(np.c_[chain[:-1], chain[1:]])
        cells.extend(range(2 * self._piece_count, 2 * (self._piece_count + len(chain) - 1), 2))
        self._piece_count += len(chain) - 1
        return end

    def _vertex_at(self, xy: FloatArray) -> int:
        """The vertex at `xy`: a node, such as a stand reached off the map, or else a new vertex."""
        distance_m = np.hypot(*(self._airport.node_xy - xy).T)
        if distance_m.min() < 0.01:
            return int(distance_m.argmin())
        self._vertex_xy.append(xy)
        return len(self._vertex_xy) - 1

    def pieces(self) -> Pieces:
        edge = np.r_[self._edge, np.full(self._piece_count - len(self._edge), OFF_MAP)]
        return Pieces(np.array(self._vertex_xy), np.concatenate(self._ends), edge)
