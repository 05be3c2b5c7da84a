"""Names a place on the airport by its neighbours."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.common.arrays import FloatArray

# A taxiway's name tells a pilot more than a stand's or a runway's that is this much nearer.
_HANDICAP_M = {EdgeKind.STAND: 60.0, EdgeKind.RUNWAY: 120.0}
_FIRST_REACH_M = 60.0
_CROSSING_REACH_M = 40.0  # from the runway's edge to the taxiway that crosses it
_PREFIXES = {EdgeKind.STAND: "stand ", EdgeKind.RUNWAY: "runway "}
_BEARINGS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass_point(vector_xy: FloatArray) -> str:
    """One of eight, such as `north-east`."""
    return _BEARINGS[round(np.degrees(np.arctan2(*vector_xy)) / 45) % 8]


def distinct(names: Iterable[str], xy: FloatArray) -> list[str]:
    """The first place keeps a shared name. The others say where they lie from it."""
    first_xy: dict[str, FloatArray] = {}
    uses: Counter[str] = Counter()
    found = []
    for shared, point in zip(names, xy, strict=True):
        offset = point - first_xy.setdefault(shared, point)
        apart_m = round(float(np.hypot(*offset)), -1)
        name = f"{shared}, {apart_m:,.0f} m further {compass_point(offset)}" if apart_m else shared
        uses[name] += 1
        found.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return found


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
        index = int(self._tree.nearest(shapely.Point(xy)))
        edge = self._airport.edges[index]
        if edge.kind == EdgeKind.RUNWAY:
            return f"runway {edge.name} {self.along_runway(edge.name, xy)}"
        return self.of_edge(index)

    def along_runway(self, name: str, xy: FloatArray) -> str:
        """`at C5/L4`, after the taxiways on its two sides, or `1,200 m from the start of 34L`."""
        runway = next((each for each in self._airport.runways if each.name == name), None)
        if runway is None:
            return f"by {self.landmark(xy, [f'runway {name}'])}"
        directions = [self._airport.directions[each] for each in runway.directions]
        across_xy = directions[0].heading_xy[::-1] * (-1, 1) * runway.width_m / 2
        if names := sorted({self._taxiway_by(xy + side * across_xy) for side in (-1, 1)} - {""}):
            return f"at {'/'.join(names)}"
        offset_m, nearer = min((float(each.offset_m(xy)), each.name) for each in directions)
        return f"{round(offset_m, -1):z,.0f} m from the start of {nearer}"

    def _taxiway_by(self, xy: FloatArray) -> str:
        point, edges = shapely.Point(xy), self._airport.edges
        near = [
            (point.distance(self._airport.edge_lines[each]), edges[each].name)
            for each in self._tree.query(point, "dwithin", _CROSSING_REACH_M)
            if edges[each].kind not in _PREFIXES
        ]
        return str(min(near, default=(0, ""))[1])

    def named_in(self, text: str, line_xy: FloatArray) -> dict[str, FloatArray]:
        """The taxiways and stands that a text names, each with its point nearest to a line."""
        line, found = shapely.multipoints(line_xy), {}
        for name, number in self._number.items():
            # Not part of a longer name, a number, or the name of a stand, runway or terminal.
            before = r"(?<![\w-])(?<!\d,)(?<!stand )(?<!runway )(?<!terminal )"
            alone = rf"{before}{re.escape(name)}(?![\w-]|,\d| m\b)"
            if name in text and not name.startswith("runway ") and re.search(alone, text):
                own = shapely.multilinestrings(self._lines[self._numbers == number])
                found[name] = shapely.get_coordinates(shapely.shortest_line(own, line))[0]
        return found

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
