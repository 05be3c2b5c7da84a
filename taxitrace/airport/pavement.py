"""Shapes that draw the edge of the pavement where a centreline is wanted."""

import math
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.raw import RawRunway
from taxitrace.common.arrays import FloatArray

_SECTIONS = 41
_WIDEST_RUNWAY_M = 150.0
_WIDEST_OUTLINE_M = 35.0  # a loop with its sides this close is too narrow to taxi round
_TIGHTEST_LOOP_M = 12.0
_CORNER_DEG = 60.0
_CUSP_DEG = 125.0
_EDGE_M = (3.0, 45.0)  # from a taxiway's centreline to its edge
_EDGE_SAMPLES = 200


def polygon_of(xy: FloatArray) -> Any:
    return shapely.make_valid(shapely.Polygon(xy), method="structure", keep_collapsed=False)


def runway_axis(xy: FloatArray, name: str) -> RawRunway | None:
    """The axis of a runway that is drawn as its pavement, or None unless that is one long rectangle."""
    pavement = polygon_of(xy)
    corners = shapely.get_coordinates(shapely.minimum_rotated_rectangle(pavement))
    if len(corners) < 5:
        return None
    across, along = sorted((corners[1] - corners[0], corners[3] - corners[0]), key=np.linalg.norm)
    # A turning pad widens one side, so the middle of the usual cross-section is the axis.
    starts = corners[0] + np.linspace(0.01, 0.99, _SECTIONS)[:, None] * along
    sections = shapely.intersection(
        shapely.linestrings(np.stack([starts, starts + across], axis=1)), pavement
    )
    sections = sections[shapely.length(sections) > 0]
    if not len(sections):
        return None
    side = across / np.linalg.norm(across)
    offset_m = np.median((shapely.get_coordinates(shapely.centroid(sections)) - corners[0]) @ side)
    ends = corners[0] + offset_m * side + np.array([0 * along, along])
    width_m = float(np.median(shapely.length(sections)))
    is_straight = pavement.intersection(shapely.linestrings(ends)).length > 0.9 * np.linalg.norm(along)
    return RawRunway(ends, name, round(width_m, 1)) if is_straight and width_m <= _WIDEST_RUNWAY_M else None


def has_axis(xy: FloatArray, axes: list[RawRunway]) -> bool:
    """Whether runways that are drawn as lines account for nearly all of this pavement."""
    pavement = polygon_of(xy)
    drawn = [shapely.linestrings(axis.xy).buffer(_WIDEST_RUNWAY_M / 2, cap_style="flat") for axis in axes]
    return bool(pavement.difference(shapely.union_all(drawn)).area < 0.03 * pavement.area)


def is_outline(xy: FloatArray, centrelines: Any) -> bool:
    """Whether a closed line is a taxiway's edge, not a loop. `centrelines` is an STRtree of the open ones."""
    pavement, ring = polygon_of(xy), shapely.linestrings(xy)
    corners = shapely.points(_corners(xy, _CORNER_DEG))
    met = np.unique(centrelines.query(corners, "dwithin", _EDGE_M[0])[0])
    if len(met) == len(corners) and len(_corners(xy, _CUSP_DEG)) >= 2:
        return False  # the fillets of a junction, drawn in one stroke
    # The sides of the rectangle that has this area and perimeter. A round shape has none.
    spread_m = math.sqrt(max(0.0, ring.length**2 / 16 - pavement.area))
    length_m, width_m = ring.length / 4 + spread_m, ring.length / 4 - spread_m
    if width_m <= _TIGHTEST_LOOP_M or (width_m <= _WIDEST_OUTLINE_M and length_m >= 3 * width_m):
        return True
    inside = shapely.intersection(centrelines.geometries[centrelines.query(pavement, "intersects")], pavement)
    inside = inside[shapely.length(inside) > 0]
    return bool(len(inside)) and any(
        _runs_beside(ring, line) for line in (shapely.union_all(inside), *inside)
    )


def _corners(ring: FloatArray, least_deg: float) -> FloatArray:
    steps = np.diff(ring, axis=0) @ (1, 1j)
    starts, steps = ring[:-1][steps != 0], steps[steps != 0]
    return np.asarray(starts[np.abs(np.angle(steps / np.roll(steps, 1), deg=True)) > least_deg])


def _runs_beside(ring: Any, line: Any) -> bool:
    """Whether about half of the ring or more has the line abeam, at a taxiway's half-width."""
    stations_m = (np.arange(_EDGE_SAMPLES) + 0.5) * ring.length / _EDGE_SAMPLES
    here, ahead = (shapely.line_interpolate_point(ring, stations_m + step_m) for step_m in (0, 0.01))
    heading = (shapely.get_coordinates(ahead) - shapely.get_coordinates(here)) / 0.01
    shortest = shapely.get_coordinates(shapely.shortest_line(here, line))
    inward = shortest[1::2] - shortest[::2]
    gap_m = np.hypot(*inward.T)
    is_abeam = np.abs((inward * heading).sum(axis=1)) < 0.4 * gap_m
    return bool((is_abeam & (gap_m >= _EDGE_M[0]) & (gap_m <= _EDGE_M[1])).mean() >= 0.4)
