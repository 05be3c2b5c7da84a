"""The airport as a graph in metres: x east and y north of its reference point.

Nodes are junctions, dead ends and changes of class or name. An *arc* is an edge with a direction:
`2 * edge` runs from the edge's start to its end, and `2 * edge + 1` back.
`invariants.py` states what holds for every graph.
"""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Proj

from taxitrace.common.arrays import FloatArray, IntArray


def to_millimetres(xy: FloatArray) -> FloatArray:
    """Rounded positions come back from degrees exactly."""
    return np.round(xy, 3) + 0.0


class EdgeKind(StrEnum):
    TAXIWAY = "taxiway"
    APRON = "apron"
    RAPID_EXIT = "rapid_exit"
    STAND = "stand"  # one stand's own lead-in line
    RUNWAY = "runway"  # a piece of a runway's axis


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant metres around a point."""

    latitude: float
    longitude: float

    @cached_property
    def _proj(self) -> Proj:
        return Proj(proj="aeqd", lat_0=self.latitude, lon_0=self.longitude, ellps="WGS84")

    def to_metres(self, latitude: ArrayLike, longitude: ArrayLike) -> FloatArray:
        """An (n, 2) array of x and y."""
        return np.column_stack(self._proj(np.asarray(longitude, float), np.asarray(latitude, float)))

    def to_degrees(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Latitudes and longitudes of an (n, 2) array."""
        longitude, latitude = self._proj(xy[:, 0], xy[:, 1], inverse=True)
        return np.asarray(latitude), np.asarray(longitude)


@dataclass(frozen=True, eq=False)
class Edge:
    start: int
    end: int
    xy: FloatArray  # the line, from the start node to the end node
    kind: EdgeKind
    name: str = ""  # the taxiway's; on a stand or runway edge, `Stand.name` or `Runway.name`
    one_way: bool = False  # from start to end only
    inferred: bool = False  # the source did not draw it: a bridge, a link, or a line from tracks
    max_wingspan_m: float | None = None  # the largest that may use it, where the source states one

    @cached_property
    def length_m(self) -> float:
        return float(np.hypot(*np.diff(self.xy, axis=0).T).sum())


@dataclass(frozen=True)
class Stand:
    name: str  # unique in the airport
    node: int  # where the aircraft parks
    pushback_node: int  # where its lead-in line meets the shared network
    terminal: str = ""
    max_wingspan_m: float | None = None
    passenger: bool = True
    international: bool = False
    inferred: bool = False  # from tracks


@dataclass(frozen=True, eq=False)
class Runway:
    """A physical runway. `directions[0]` rolls from `ends_xy[0]` to `ends_xy[1]`, `directions[1]` back."""

    directions: tuple[str, str]
    ends_xy: FloatArray
    width_m: float

    @property
    def name(self) -> str:
        return "/".join(self.directions)

    def polygon(self, half_width_m: float | None = None) -> Any:
        """The pavement, or a wider rectangle that reaches as much further past both ends."""
        margin_m = max(0.0, (half_width_m or 0.0) - self.width_m / 2)
        pavement = shapely.LineString(self.ends_xy).buffer(self.width_m / 2, cap_style="flat")
        return pavement.buffer(margin_m, join_style="mitre") if margin_m else pavement


@dataclass(frozen=True, eq=False)
class RunwayDirection:
    name: str
    runway: int  # index in `Airport.runways`
    start_xy: FloatArray
    heading_xy: FloatArray  # unit vector
    length_m: float

    def offset_m(self, xy: FloatArray) -> FloatArray:
        """How far down the runway each point lies."""
        return np.asarray((xy - self.start_xy) @ self.heading_xy)

    def point_at(self, offset_m: float) -> FloatArray:
        return self.start_xy + offset_m * self.heading_xy


@dataclass(frozen=True, eq=False)
class Outline:
    """A shape that is only drawn."""

    kind: str  # "terminal" or "apron"
    name: str
    xy: FloatArray


class Impact(IntEnum):
    """What it may cost that a shape was left out."""

    NONE = 0  # no aircraft taxis there
    ROUTES = 1  # a taxiway or stand may be missing
    RUNWAY = 2  # a runway is missing


@dataclass(frozen=True)
class Omission:
    """A shape of the source that is not in the graph."""

    what: str  # its kind and the reason, in the plural
    name: str = ""
    impact: Impact = Impact.NONE


@dataclass(frozen=True, eq=False)
class Airport:
    code: str
    name: str
    timezone: str
    elevation_ft: float
    projection: Projection
    node_xy: FloatArray
    edges: tuple[Edge, ...]
    stands: tuple[Stand, ...]
    runways: tuple[Runway, ...]
    outlines: tuple[Outline, ...] = ()
    attribution: str = ""
    # Named ways of using the runways: {"south": {"arrival": ("22", "23"), "departure": (...)}}.
    configurations: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    omissions: tuple[Omission, ...] = ()  # known only as the source is read: an airport file keeps none

    @cached_property
    def edge_lines(self) -> Any:
        """A Shapely line per edge, as an array."""
        return np.array([shapely.LineString(edge.xy) for edge in self.edges], dtype=object)

    @cached_property
    def edge_length_m(self) -> FloatArray:
        return np.array([edge.length_m for edge in self.edges])

    @cached_property
    def arc_nodes(self) -> IntArray:
        """The tail and head node of each arc."""
        pairs = [(edge.start, edge.end, edge.end, edge.start) for edge in self.edges]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def junctions(self) -> IntArray:
        """The nodes where three or more edges meet."""
        return np.flatnonzero(np.bincount(self.arc_nodes[:, 0], minlength=len(self.node_xy)) >= 3)

    @cached_property
    def stand_by_name(self) -> dict[str, Stand]:
        return {stand.name: stand for stand in self.stands}

    @cached_property
    def directions(self) -> dict[str, RunwayDirection]:
        found = {}
        for index, runway in enumerate(self.runways):
            for name, (start, end) in zip(
                runway.directions, (runway.ends_xy, runway.ends_xy[::-1]), strict=True
            ):
                length_m = float(np.hypot(*(end - start)))
                found[name] = RunwayDirection(name, index, start, (end - start) / length_m, length_m)
        return found

    def arc_xy(self, arc: int) -> FloatArray:
        xy = self.edges[arc // 2].xy
        return xy[::-1] if arc % 2 else xy
