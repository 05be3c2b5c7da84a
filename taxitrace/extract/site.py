"""Questions about places at the airport: which stand is this, and where along a runway?"""

import re
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind, RunwayDirection, Stand
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.extract.bridging import step_costs
from taxitrace.extract.network import SEARCH_RADIUS_M, build_network, edges_of_kind, nearby_edges
from taxitrace.extract.positions import distances_m
from taxitrace.extract.settings import ExtractSettings

KINDS = tuple(EdgeKind)
_FENCE_M = 400.0
_ON_LINE_M = 12.0
_CLEAR_OF_TAXIWAY_M = 10.0
# The antenna is not at the nose wheel, and maps are drawn from photographs.
_NEAR_STAND_M = 35.0
_EDGES_LOOKED_AT = 16
_DE_ICING = re.compile(r"de[-_ ]?ic(e|ing)|enteis|d[eé]givr|防除雪氷", re.IGNORECASE)
_AT_PAD_M = 40.0


def names_a_de_icing_pad(name: str) -> bool:
    return bool(_DE_ICING.search(name))


class Site:
    def __init__(self, airport: Airport, settings: ExtractSettings) -> None:
        self.airport = airport
        self.settings = settings
        self.network = build_network(airport)
        self.step_costs = step_costs(airport, self.network.cost_per_m)
        # By edge, and last for off the map.
        self.edge_kinds = np.array(
            [*(KINDS.index(edge.kind) for edge in airport.edges), KINDS.index(EdgeKind.TAXIWAY)]
        )
        self.is_stand_edge = edges_of_kind(airport, EdgeKind.STAND)
        self.is_runway_edge = edges_of_kind(airport, EdgeKind.RUNWAY)
        self._stand_xy = airport.node_xy[[stand.node for stand in airport.stands]].reshape(-1, 2)
        numbers = {stand.name: number for number, stand in enumerate(airport.stands)}
        self._stand_of_edge = np.where(
            self.is_stand_edge, [numbers.get(edge.name, -1) for edge in airport.edges], -1
        )
        self._pavements = {
            name: np.array(
                [[*each.start_xy, *each.heading_xy, each.length_m, airport.runways[each.runway].width_m]]
            )
            for name, each in airport.directions.items()
        }
        self._all_pavements = np.vstack([self._pavements[runway.directions[0]] for runway in airport.runways])
        nodes = airport.arc_nodes[::2]
        xy = airport.node_xy[np.intersect1d(nodes[self.is_runway_edge], nodes[~self.is_runway_edge])]
        self._entries_xy = {
            name: np.vstack([xy[self.off_pavement_m(each, xy) <= 0], each.start_xy])
            for name, each in airport.directions.items()
        }

    @cached_property
    def _fence(self) -> Any:
        ends = [runway.ends_xy for runway in self.airport.runways]
        fence = shapely.multipoints(np.vstack([self.airport.node_xy, *ends])).convex_hull.buffer(_FENCE_M)
        shapely.prepare(fence)
        return fence

    def contains(self, xy: FloatArray) -> BoolArray:
        return np.asarray(shapely.contains_xy(self._fence, xy[:, 0], xy[:, 1]))

    def outside_m(self, xy: FloatArray) -> float:
        """How far the nearest of these points lies outside the mapped area."""
        return float(shapely.distance(self._fence, shapely.multipoints(xy)))

    def off_network_m(self, xy: FloatArray) -> FloatArray:
        """Each point's distance from the nearest line, up to the search radius."""
        return nearby_edges(self.network, np.ascontiguousarray(xy), 1)[2][:, 0]

    def locate(self, xy: FloatArray) -> tuple[Stand | None, bool]:
        """The stand that an aircraft at this point is on, if any, and whether it is clear of the taxiways."""
        edges, _, off_m = nearby_edges(self.network, xy[None].copy(), _EDGES_LOOKED_AT)
        stands = self.is_stand_edge, self._stand_of_edge, distances_m(self._stand_xy, xy)
        stand, taxiway_m = _stand_at(edges[0], off_m[0], *stands, float(self.settings.gate_radius_m))
        return self.airport.stands[stand] if stand >= 0 else None, taxiway_m > 2 * _CLEAR_OF_TAXIWAY_M

    def runway_frame(self, direction: RunwayDirection, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far down the runway each point lies, and how far to its left."""
        return _in_frame(self._pavements[direction.name][0], xy)

    @cached_property
    def _de_icing_pads(self) -> Any:
        airport = self.airport
        shapes = [
            *(shapely.LineString(edge.xy) for edge in airport.edges if names_a_de_icing_pad(edge.name)),
            *(
                shapely.MultiPoint(each.xy).convex_hull
                for each in airport.outlines
                if names_a_de_icing_pad(each.name)
            ),
        ]
        return shapely.GeometryCollection(shapes)

    def is_at_de_icing_pad(self, xy: FloatArray) -> bool:
        """On or beside a taxiway, stand or apron whose name says so."""
        return bool(shapely.dwithin(self._de_icing_pads, shapely.Point(xy), _AT_PAD_M))

    def off_pavement_m(self, direction: RunwayDirection, xy: FloatArray) -> FloatArray:
        """How far outside the runway's rectangle each point lies: negative inside."""
        return _off_pavements_m(self._pavements[direction.name], xy.reshape(-1, 2)).reshape(xy.shape[:-1])

    def off_runways_m(self, xy: FloatArray) -> FloatArray:
        """Likewise, for the nearest runway."""
        return _off_pavements_m(self._all_pavements, xy.reshape(-1, 2)).reshape(xy.shape[:-1])

    def entries_xy(self, direction: RunwayDirection) -> FloatArray:
        """Where taxiways meet the runway's axis, and the runway's start."""
        return self._entries_xy[direction.name]


@compiled
def _stand_at(
    edges: IntArray,
    off_m: FloatArray,
    is_stand_edge: BoolArray,
    stand_of_edge: IntArray,
    point_m: FloatArray,
    gate_radius_m: float,
) -> tuple[int, float]:
    """The stand or -1, and the distance from a taxiway, given those from nearby edges and from each stand."""
    taxiway_m, line_m = SEARCH_RADIUS_M, point_m.copy()
    for rank, edge in enumerate(edges):
        if edge >= 0 and not is_stand_edge[edge]:
            taxiway_m = min(taxiway_m, off_m[rank])
        elif edge >= 0 and stand_of_edge[edge] >= 0:
            line_m[stand_of_edge[edge]] = min(line_m[stand_of_edge[edge]], off_m[rank])
    best, best_m = -1, np.inf
    for stand in range(len(point_m)):
        is_beside = line_m[stand] <= _ON_LINE_M or point_m[stand] <= _NEAR_STAND_M
        is_beside &= taxiway_m > max(_CLEAR_OF_TAXIWAY_M, line_m[stand])
        # Overlapping stands have points close together, and their lines tell them apart.
        if (is_beside or point_m[stand] <= gate_radius_m) and line_m[stand] + point_m[stand] / 4 < best_m:
            best, best_m = stand, line_m[stand] + point_m[stand] / 4
    return best, taxiway_m


@compiled
def _in_frame(pavement: FloatArray, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A pavement is its start, its heading, its length and its width."""
    start_x, start_y, east, north = pavement[:4]
    along_m, left_m = np.empty(len(xy)), np.empty(len(xy))
    for point in range(len(xy)):
        x, y = xy[point, 0] - start_x, xy[point, 1] - start_y
        along_m[point], left_m[point] = x * east + y * north, y * east - x * north
    return along_m, left_m


@compiled
def _off_pavements_m(pavements: FloatArray, xy: FloatArray) -> FloatArray:
    off_m = np.full(len(xy), np.inf)
    for pavement in pavements:
        (along_m, left_m), (length_m, width_m) = _in_frame(pavement, xy), pavement[4:]
        for point in range(len(xy)):
            # A line that ends at the runway's very end has not left it.
            beyond_m = max(-along_m[point], along_m[point] - length_m) - 1.0
            off_m[point] = min(off_m[point], max(abs(left_m[point]) - width_m / 2, beyond_m))
    return off_m
