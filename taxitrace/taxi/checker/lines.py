"""The edges as lines in metres, and where a straight leg lies on its edge."""

import math

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import FloatArray, IntArray, inner, lengthy

_HEADING_SPAN_M = 10.0


class Lines:
    def __init__(self, airport: Airport) -> None:
        edges = airport.edges
        self._xy = np.concatenate([edge.xy for edge in edges]).astype(float)
        self._first = np.cumsum([0, *(len(edge.xy) for edge in edges)])
        running_m = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self._xy, axis=0).T))])
        self._along_m = running_m - np.repeat(running_m[self._first[:-1]], np.diff(self._first))
        self._outward_deg = _outward_headings_deg(airport)
        self.arc_nodes, self.node_xy = airport.arc_nodes, airport.node_xy
        # By edge. The last entry serves OFF_MAP, which is -1.
        kinds = np.array([*(edge.kind.value for edge in edges), ""])
        self.is_kind = {kind: kinds == kind.value for kind in EdgeKind}
        self.one_way = np.array([*(edge.one_way for edge in edges), False])
        self.max_wingspan_m = np.array([*(edge.max_wingspan_m or np.inf for edge in edges), np.inf])

    def turn_deg(self, from_arc: IntArray, to_arc: IntArray) -> FloatArray:
        """The change of heading between arcs that meet at a node."""
        return np.asarray(abs((self._outward_deg[to_arc] - self._outward_deg[from_arc ^ 1]) % 360 - 180))

    def locate(self, xy: FloatArray, vertex: IntArray, edge: IntArray) -> FloatArray:
        """Three rows, by leg: where the leg starts and ends along its edge, and how far the leg strays."""
        return _locate(xy, vertex, edge, self._xy, self._along_m, self._first)


def edge_label(airport: Airport, edge: int) -> str:
    name = airport.edges[edge].name
    return f"edge {edge} ({name})" if name else f"edge {edge}"


def _outward_headings_deg(airport: Airport) -> FloatArray:
    """Each arc's heading as it leaves its tail."""
    length_m = airport.edge_length_m
    span_m = np.minimum(_HEADING_SPAN_M, length_m)
    along_m = np.column_stack([np.zeros_like(span_m), span_m, length_m, length_m - span_m])
    points = shapely.line_interpolate_point(airport.edge_lines[:, None], along_m)
    chord = np.diff(shapely.get_coordinates(points).reshape(-1, 2, 2), axis=1)[:, 0]
    return np.asarray(np.degrees(np.arctan2(chord[:, 1], chord[:, 0])))


@inner
def _foot(x: float, y: float, xy: FloatArray, index: int) -> tuple[float, float]:
    """The share of the segment from `xy[index]` that is nearest to a point, and the distance there."""
    dx, dy = xy[index + 1, 0] - xy[index, 0], xy[index + 1, 1] - xy[index, 1]
    x, y = x - xy[index, 0], y - xy[index, 1]
    share = min(1.0, max(0.0, (x * dx + y * dy) / max(dx * dx + dy * dy, 1e-18)))
    return share, math.sqrt((x - share * dx) ** 2 + (y - share * dy) ** 2)


@inner
def _project(x: float, y: float, line: FloatArray, along_m: FloatArray, near_m: float) -> tuple[float, float]:
    """How far along a line a point lies, and how far off it. `near_m` tells a loop's two ends apart."""
    best_score, best = np.inf, (0.0, np.inf)
    for index in range(len(line) - 1):
        share, off_m = _foot(x, y, line, index)
        at_m = along_m[index] + share * (along_m[index + 1] - along_m[index])
        score = off_m + 1e-9 * abs(at_m - near_m)
        if score < best_score:
            best_score, best = score, (at_m, off_m)
    return best


@lengthy
def _locate(
    xy: FloatArray,
    vertex: IntArray,
    edge: IntArray,
    all_xy: FloatArray,
    all_along_m: FloatArray,
    first: IntArray,
) -> FloatArray:
    found = np.zeros((3, len(edge)))
    for leg, start in enumerate(vertex):
        if edge[leg] < 0:
            continue
        line = all_xy[first[edge[leg]] : first[edge[leg] + 1]]
        along_m = all_along_m[first[edge[leg]] : first[edge[leg] + 1]]
        x0, y0, x1, y1 = xy[start, 0], xy[start, 1], xy[start + 1, 0], xy[start + 1, 1]
        middle_m, _ = _project((x0 + x1) / 2, (y0 + y1) / 2, line, along_m, 0.0)
        from_m, from_off_m = _project(x0, y0, line, along_m, middle_m)
        to_m, to_off_m = _project(x1, y1, line, along_m, middle_m)
        stray_m = max(from_off_m, to_off_m)
        for bend in range(len(line)):
            if min(from_m, to_m) < along_m[bend] < max(from_m, to_m):
                stray_m = max(stray_m, _foot(line[bend, 0], line[bend, 1], xy, start)[1])
        found[0, leg], found[1, leg], found[2, leg] = from_m, to_m, stray_m
    return found
