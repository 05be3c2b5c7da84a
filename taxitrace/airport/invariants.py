"""What every stage may assume of an airport's graph, and the repair that establishes it.

1. An edge's line starts and ends exactly on its two nodes.
2. Those nodes are at least `MIN_EDGE_M` apart, so that every edge has a length and a heading.
3. An edge's line repeats no vertex and never meets itself, so that a place on it has one distance along it.
4. No two edges have the same line.
5. Each stand has a node and a name of its own.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import shapely

from taxitrace.airport.graph_builder import distance_m, leaving_heading, point_along, spur_offset, stations_m
from taxitrace.airport.model import Airport, Edge, EdgeKind, to_millimetres
from taxitrace.common.arrays import FloatArray

MIN_EDGE_M = 0.5
_MAX_KNOT_M = 16.0  # a loop that is shorter is a slip of the pen


@dataclass(frozen=True, eq=False)
class Defect:
    problem: str
    name: str
    xy: FloatArray


def find_defects(airport: Airport) -> list[Defect]:
    lines = Counter(map(_line_key, airport.edges))
    defects = []
    for edge, is_simple in zip(airport.edges, shapely.is_simple(airport.edge_lines), strict=True):
        ends = airport.node_xy[[edge.start, edge.end]]
        problems = {
            "its line does not end on its nodes": (edge.xy[[0, -1]] != ends).any(),
            f"its ends are under {MIN_EDGE_M} m apart": distance_m(*ends) < MIN_EDGE_M,
            "its line meets itself": not is_simple or len(_distinct(edge.xy)) < len(edge.xy),
            "it is drawn twice": lines[_line_key(edge)] > 1,
        }
        defects += [Defect(problem, edge.name, ends[0]) for problem, holds in problems.items() if holds]
    nodes = Counter(stand.node for stand in airport.stands)
    names = Counter(stand.name for stand in airport.stands)
    return defects + [
        Defect("it shares its node or name with another stand", stand.name, airport.node_xy[stand.node])
        for stand in airport.stands
        if nodes[stand.node] > 1 or names[stand.name] > 1
    ]


def repaired(airport: Airport) -> Airport:
    """A sound graph comes back as it is, so that its nodes and edges keep their numbers."""
    if not find_defects(airport):
        return airport
    graph = _Graph(airport)
    graph.untangle()
    while graph.contract_short_edge():
        graph.untangle()
    graph.drop_duplicates()
    graph.separate_stands()
    return graph.renumbered()


class _Graph:
    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self._node_xy = list(airport.node_xy)
        self._edges = list(airport.edges)
        self._stands = list(airport.stands)
        self._simple: set[Edge] = set()

    def contract_short_edge(self) -> bool:
        """Make one node of the two ends of an edge that is too short, if there is one."""
        xy = np.array(self._node_xy)
        ends = np.array([(edge.start, edge.end) for edge in self._edges])
        short = np.flatnonzero(np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T) < MIN_EDGE_M)
        if not len(short):
            return False
        gone, kept = sorted(ends[short[0]].tolist(), key=self._firmness)

        def moved(node: int) -> int:
            return kept if node == gone else node

        self._edges = [
            replace(edge, start=moved(edge.start), end=moved(edge.end))
            if gone in (edge.start, edge.end)
            else edge
            for edge in self._edges
        ]
        self._stands = [
            replace(stand, node=moved(stand.node), pushback_node=moved(stand.pushback_node))
            for stand in self._stands
        ]
        return True

    def untangle(self) -> None:
        self._edges = [
            part for edge in self._edges for part in ([edge] if edge in self._simple else self._parts(edge))
        ]
        self._simple = set(self._edges)

    def drop_duplicates(self) -> None:
        kept: dict[bytes, Edge] = {}
        for edge in self._edges:
            first = kept.setdefault(_line_key(edge), edge)
            one_way = first.one_way and edge.one_way and first.start == edge.start
            best = max(
                first, edge, key=lambda each: (each.kind == EdgeKind.RUNWAY, each.kind != EdgeKind.STAND)
            )
            kept[_line_key(edge)] = replace(best, one_way=one_way)
        self._edges = list(kept.values())

    def separate_stands(self) -> None:
        """A stand that has lost its lead-in, or come to share a node, gets a short spur."""
        had_lead_in, has_lead_in = (
            {edge.name for edge in edges if edge.kind == EdgeKind.STAND}
            for edges in (self._airport.edges, self._edges)
        )
        sharing = Counter(stand.node for stand in self._stands)
        for index, stand in enumerate(self._stands):
            if sharing[stand.node] > 1 or stand.name in had_lead_in - has_lead_in:
                headings = [
                    leaving_heading(edge.xy if edge.start == stand.node else edge.xy[::-1])
                    for edge in self._at(stand.node)
                ]
                spur = self._add_node(self._node_xy[stand.node] + spur_offset(headings))
                xy = np.array([self._node_xy[stand.node], self._node_xy[spur]])
                self._edges.append(Edge(stand.node, spur, xy, EdgeKind.STAND, stand.name, inferred=True))
                pushback_node = stand.pushback_node if stand.name in has_lead_in else stand.node
                self._stands[index] = replace(stand, node=spur, pushback_node=pushback_node)

    def renumbered(self) -> Airport:
        used = {node for edge in self._edges for node in (edge.start, edge.end)}
        used |= {stand.node for stand in self._stands}
        number = {node: index for index, node in enumerate(sorted(used))}
        return replace(
            self._airport,
            node_xy=np.array([self._node_xy[node] for node in number]),
            edges=tuple(
                replace(edge, start=number[edge.start], end=number[edge.end]) for edge in self._edges
            ),
            stands=tuple(
                replace(
                    stand,
                    node=number[stand.node],
                    pushback_node=number.get(stand.pushback_node, number[stand.node]),
                )
                for stand in self._stands
            ),
        )

    def _at(self, node: int) -> list[Edge]:
        return [edge for edge in self._edges if node in (edge.start, edge.end)]

    def _firmness(self, node: int) -> tuple[bool, bool, int]:
        """A runway keeps its ends and its straight axis. Elsewhere the busier junction stays."""
        on_axis = sum(edge.kind == EdgeKind.RUNWAY for edge in self._at(node))
        return on_axis == 1, on_axis > 0, len(self._at(node))

    def _add_node(self, xy: FloatArray) -> int:
        self._node_xy.append(to_millimetres(xy))
        return len(self._node_xy) - 1

    def _parts(self, edge: Edge) -> list[Edge]:
        """The edge on its nodes and without knots, in two or more parts if it makes a real loop."""
        xy = _distinct(np.vstack([self._node_xy[edge.start], edge.xy[1:-1], self._node_xy[edge.end]]))
        while loop := _first_loop(xy):
            first, last = loop
            stations = stations_m(xy)
            if stations[last] - stations[first + 1] > _MAX_KNOT_M or (
                edge.start == edge.end and np.hypot(*(xy - xy[0]).T).max() > _MAX_KNOT_M
            ):
                return self._split(edge, xy, (stations[first + 1] + stations[last]) / 2)
            xy = _distinct(np.vstack([xy[: first + 1], xy[last + 1 :]]))
        if edge.start == edge.end:
            return []
        return [replace(edge, xy=xy if len(xy) > 1 else xy[[0, 0]])]

    def _split(self, edge: Edge, xy: FloatArray, along_m: float) -> list[Edge]:
        node, stations = self._add_node(point_along(xy, along_m)), stations_m(xy)
        before = np.vstack([xy[stations < along_m], self._node_xy[node]])
        after = np.vstack([self._node_xy[node], xy[stations > along_m]])
        return [
            *self._parts(replace(edge, end=node, xy=before)),
            *self._parts(replace(edge, start=node, xy=after)),
        ]


def _first_loop(xy: FloatArray) -> tuple[int, int] | None:
    """The two segments, closest in order, at which a line meets itself."""
    if len(xy) < 3 or (shapely.is_simple(shapely.linestrings(xy)) and (xy[0] != xy[-1]).any()):
        return None
    segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    first, last = shapely.STRtree(segments).query(segments, predicate="intersects")
    doubles_back = (last == first + 1) & ~shapely.touches(segments[first], segments[last])
    meets = np.flatnonzero((last > first + 1) | doubles_back)
    closest = meets[(last - first)[meets].argmin()]
    return int(first[closest]), int(last[closest])


def _distinct(xy: FloatArray) -> FloatArray:
    return np.asarray(xy[np.concatenate([[True], np.diff(xy, axis=0).any(axis=1)])])


def _line_key(edge: Edge) -> bytes:
    return min(edge.xy.tobytes(), edge.xy[::-1].tobytes())
