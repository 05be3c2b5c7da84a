"""Questions about places at the airport: which stand is this, and where along a runway?"""

import re
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.model import Airport, EdgeKind, RunwayDirection, Stand
from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.extract.bridging import step_costs
from taxitrace.extract.network import SEARCH_RADIUS_M, build_network, edges_of_kind, nearby_edges
from taxitrace.extract.settings import ExtractSettings

_FENCE_M = 400.0
_ON_LINE_M = 12.0
_CLEAR_OF_TAXIWAY_M = 10.0
# The antenna is not at the nose wheel, and maps are drawn from photographs.
_NEAR_STAND_M = 35.0
_EDGES_LOOKED_AT = 16
_DE_ICING = re.compile(r"de[-_ ]?ic(e|ing)|enteis|d[eé]givr|防除雪氷", re.IGNORECASE)
_AT_PAD_M = 40.0


class Site:
    def __init__(self, airport: Airport, settings: ExtractSettings) -> None:
        self.airport = airport
        self.settings = settings
        self.network = build_network(airport)
        self.step_costs = step_costs(airport, self.network.cost_per_m)
        self.edge_kinds = np.array([edge.kind.value for edge in airport.edges])
        self.is_stand_edge = edges_of_kind(airport, EdgeKind.STAND)
        self.is_runway_edge = edges_of_kind(airport, EdgeKind.RUNWAY)
        self._stand_xy = airport.node_xy[[stand.node for stand in airport.stands]].reshape(-1, 2)
        numbers = {stand.name: number for number, stand in enumerate(airport.stands)}
        self._stand_of_edge = np.where(
            self.is_stand_edge, [numbers.get(edge.name, -1) for edge in airport.edges], -1
        )

    @cached_property
    def _fence(self) -> Any:
        ends = [runway.ends_xy for runway in self.airport.runways]
        fence = shapely.multipoints(np.vstack([self.airport.node_xy, *ends])).convex_hull.buffer(_FENCE_M)
        shapely.prepare(fence)
        return fence

    def contains(self, xy: FloatArray) -> BoolArray:
        return np.asarray(shapely.contains_xy(self._fence, xy[:, 0], xy[:, 1]))

    def off_network_m(self, xy: FloatArray) -> FloatArray:
        """Each point's distance from the nearest line, up to the search radius."""
        return nearby_edges(self.network, np.ascontiguousarray(xy), 1)[2][:, 0]

    def locate(self, xy: FloatArray) -> tuple[Stand | None, bool]:
        """The stand that an aircraft at this point is on, if any, and whether it is clear of the taxiways."""
        edges, _, off_m = (
            found[0] for found in nearby_edges(self.network, xy[None].copy(), _EDGES_LOOKED_AT)
        )
        edges, off_m = edges[edges >= 0].astype(np.int64), off_m[edges >= 0]
        taxiway_m = off_m[~self.is_stand_edge[edges]].min(initial=SEARCH_RADIUS_M)
        point_m = np.hypot(*(self._stand_xy - xy).T)
        line_m = point_m.copy()
        stands = self._stand_of_edge[edges]
        np.minimum.at(line_m, stands[stands >= 0], off_m[stands >= 0])

        on_stand = point_m <= self.settings.gate_radius_m
        if taxiway_m > _CLEAR_OF_TAXIWAY_M:
            on_stand |= (line_m < taxiway_m) & ((line_m <= _ON_LINE_M) | (point_m <= _NEAR_STAND_M))
        clear = bool(taxiway_m > 2 * _CLEAR_OF_TAXIWAY_M)
        if not on_stand.any():
            return None, clear
        # Overlapping stands have points close together, and their lines tell them apart.
        return self.airport.stands[np.where(on_stand, line_m + point_m / 4, np.inf).argmin()], clear

    def runway_frame(self, direction: RunwayDirection, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far down the runway each point lies, and how far to its left."""
        east, north = direction.heading_xy
        return direction.offset_m(xy), (xy - direction.start_xy) @ np.array([-north, east])

    @cached_property
    def _de_icing_pads(self) -> Any:
        airport = self.airport
        shapes = [
            *(shapely.LineString(edge.xy) for edge in airport.edges if _DE_ICING.search(edge.name)),
            *(
                shapely.MultiPoint(each.xy).convex_hull
                for each in airport.outlines
                if _DE_ICING.search(each.name)
            ),
        ]
        return shapely.GeometryCollection(shapes)

    def is_at_de_icing_pad(self, xy: FloatArray) -> bool:
        """On or beside a taxiway, stand or apron whose name says so."""
        return bool(shapely.dwithin(self._de_icing_pads, shapely.Point(xy), _AT_PAD_M))

    def off_pavement_m(self, direction: RunwayDirection, xy: FloatArray) -> FloatArray:
        """How far outside the runway's rectangle each point lies: negative inside."""
        along_m, left_m = self.runway_frame(direction, xy)
        beside_m = np.abs(left_m) - self.airport.runways[direction.runway].width_m / 2
        # A line that ends at the runway's very end has not left it.
        return np.asarray(np.maximum(beside_m, np.maximum(-along_m, along_m - direction.length_m) - 1.0))

    def on_a_runway(self, xy: FloatArray) -> BoolArray:
        physical_runways = (self.airport.directions[runway.directions[0]] for runway in self.airport.runways)
        return np.asarray(
            np.any(
                [self.off_pavement_m(physical_runway, xy) <= 0 for physical_runway in physical_runways],
                axis=0,
            )
        )

    def entries_xy(self, direction: RunwayDirection) -> FloatArray:
        """Where taxiways meet the runway's axis, and the runway's start."""
        xy = self.airport.node_xy[self._runway_junctions]
        return np.vstack([xy[self.off_pavement_m(direction, xy) <= 0], direction.start_xy])

    @cached_property
    def _runway_junctions(self) -> IntArray:
        nodes = self.airport.arc_nodes[::2]
        return np.intersect1d(nodes[self.is_runway_edge], nodes[~self.is_runway_edge])
