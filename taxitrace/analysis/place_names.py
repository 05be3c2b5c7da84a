"""Names a place on the airport by its neighbours."""

from collections.abc import Collection

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import FloatArray

# A taxiway's name tells a pilot more than a stand's or a runway's that is this much nearer.
_HANDICAP_M = {EdgeKind.STAND: 60.0, EdgeKind.RUNWAY: 120.0}
_FIRST_REACH_M = 60.0
_PREFIXES = {EdgeKind.STAND: "stand ", EdgeKind.RUNWAY: "runway "}
_BEARINGS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass_point(vector_xy: FloatArray) -> str:
    """One of eight, such as `north-east`."""
    return _BEARINGS[round(np.degrees(np.arctan2(*vector_xy)) / 45) % 8]


class PlaceNames:
    def __init__(self, airport: Airport) -> None:
        self._airport = airport
        self._tree = shapely.STRtree(airport.edge_lines)
        named = [edge for edge in airport.edges if edge.name]
        self._lines = airport.edge_lines[[bool(edge.name) for edge in airport.edges]]
        self._names = np.array([_PREFIXES.get(edge.kind, "") + edge.name for edge in named])
        self._named_tree = shapely.STRtree(self._lines)
        self._number = {name: number for number, name in enumerate(self._names.tolist())}
        self._numbers = np.array([self._number[name] for name in self._names.tolist()], np.int64)
        self._landmarks: dict[tuple[object, ...], str] = {}
        self._handicap_m = np.array([_HANDICAP_M.get(edge.kind, 0.0) for edge in named])

    def at(self, xy: FloatArray) -> str:
        """`J between J3 and J5`, `the link between A and B`, `the apron by stand 12` or `stand 12`."""
        return self.of_edge(int(self._tree.nearest(shapely.Point(xy))))

    def of_edge(self, index: int) -> str:
        edge = self._airport.edges[index]
        if edge.kind in _PREFIXES:
            return _PREFIXES[edge.kind] + edge.name
        return self.of_stretch(edge.name, edge.xy, edge.kind)

    def short_name(self, index: int) -> str:
        """An edge's taxiway alone, if that has a name."""
        edge = self._airport.edges[index]
        return edge.name if edge.name and edge.kind not in _PREFIXES else self.of_edge(index)

    def of_stretch(self, name: str, xy: FloatArray, kind: EdgeKind = EdgeKind.TAXIWAY) -> str:
        """A line along the taxiway of that name, which may be empty."""
        return f"{name or ('the apron' if kind == EdgeKind.APRON else 'the link')} {self.extent(name, xy)}"

    def extent(self, name: str, xy: FloatArray) -> str:
        """`between J3 and J5`, or `by J3`."""
        first, last = (self.landmark(end, [name]) for end in xy[[0, -1]])
        return f"by {first}" if first == last else f"between {first} and {last}"

    def landmark(self, xy: FloatArray, other_than: Collection[str] = ()) -> str:
        """The nearest taxiway, stand or runway with a name."""
        key = (*xy.tolist(), *other_than)
        if key not in self._landmarks:
            self._landmarks[key] = self._nearest_name(xy, other_than)
        return self._landmarks[key]

    def _nearest_name(self, xy: FloatArray, other_than: Collection[str]) -> str:
        allowed = np.ones(len(self._names), dtype=bool)
        for name in other_than:
            allowed &= self._numbers != self._number.get(name, -1)
        point, reach_m = shapely.Point(xy), _FIRST_REACH_M
        while True:
            near = np.sort(self._named_tree.query(point, "dwithin", reach_m))
            near = near[allowed[near]]
            distance_m = shapely.distance(self._lines[near], point) + self._handicap_m[near]
            if distance_m.min(initial=np.inf) <= reach_m or len(near) == allowed.sum():
                return str(self._names[near[distance_m.argmin()] if len(near) else 0])
            reach_m *= 3
