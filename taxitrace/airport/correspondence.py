"""Which runways and arcs of two layouts are the same pavement, whatever their names and numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from taxitrace.airport.model import Airport, Projection
from taxitrace.common.arrays import FloatArray, IntArray

_SPACING_M = 5.0
_SAME_LINE_M = 5.0
_ROUNDING_M = 0.1
_SAME_COURSE_COSINE = 0.87
_SAME_AXIS_M = 30.0


@dataclass(frozen=True, eq=False)
class Correspondence:
    runways: dict[str, str]  # each old direction that is still there, and its new name
    # By new arc, for evenly spaced places along it: the old arcs that pass there the same way.
    under: list[list[frozenset[int]]]


def correspondence(old: Airport, new: Airport) -> Correspondence:
    return Correspondence(dict(_same_runways(old, new)), _arcs_under(old, new))


def in_projection(airport: Airport, projection: Projection) -> Airport:
    """The same layout, in metres from another reference point."""
    if airport.projection == projection:
        return airport
    target = replace(airport, projection=projection)
    return replace(
        target,
        node_xy=_moved(airport.node_xy, airport, target),
        edges=tuple(replace(each, xy=_moved(each.xy, airport, target)) for each in airport.edges),
        runways=tuple(
            replace(each, ends_xy=_moved(each.ends_xy, airport, target)) for each in airport.runways
        ),
        outlines=tuple(replace(each, xy=_moved(each.xy, airport, target)) for each in airport.outlines),
    )


def _moved(xy: FloatArray, source: Airport, target: Airport) -> FloatArray:
    return target.projection.to_metres(*source.projection.to_degrees(xy))


def _same_runways(old: Airport, new: Airport) -> Iterator[tuple[str, str]]:
    """The same runway may have grown or shrunk."""
    for before in old.directions.values():
        ends_xy = _moved(np.array([before.start_xy, before.point_at(before.length_m)]), old, new)
        for after in new.directions.values():
            start_m, end_m = after.offset_m(ends_xy)
            beside_m = np.abs((ends_xy - after.start_xy) @ (after.heading_xy[::-1] * (1, -1))).max()
            if beside_m <= _SAME_AXIS_M and max(start_m, 0) < min(end_m, after.length_m):
                yield before.name, after.name


def _arcs_under(old: Airport, new: Airport) -> list[list[frozenset[int]]]:
    counts = np.ceil(new.edge_length_m / _SPACING_M).astype(np.int64)
    edge, ends = np.repeat(np.arange(len(counts)), counts), counts.cumsum()
    along_m = (np.arange(len(edge)) - (ends - counts)[edge] + 0.5) * (new.edge_length_m / counts)[edge]
    behind, here, ahead = (_moved(_points(new, edge, along_m + step_m), new, old) for step_m in (-1, 0, 1))

    places = shapely.points(here)
    place, old_edge = shapely.STRtree(old.edge_lines).query(places, "dwithin", _SAME_LINE_M)
    old_m = shapely.line_locate_point(old.edge_lines[old_edge], places[place])
    course, old_course = (
        (ahead - behind)[place],
        _points(old, old_edge, old_m + 1) - _points(old, old_edge, old_m - 1),
    )
    cosine = (course * old_course).sum(axis=1) / (np.hypot(*course.T) * np.hypot(*old_course.T)).clip(1e-9)
    away_m = shapely.distance(old.edge_lines[old_edge], places[place])
    away_m[np.abs(cosine) < _SAME_COURSE_COSINE] = np.inf
    nearest_m = np.full(len(places), _SAME_LINE_M)
    np.minimum.at(nearest_m, place, away_m)
    # An untouched line is told exactly from a fillet beside it. One that was redrawn may be either.
    fits = away_m <= 2 * nearest_m[place] + _ROUNDING_M

    arcs: list[set[int]] = [set() for _ in places]
    for each, arc in zip(place[fits].tolist(), (2 * old_edge + (cosine < 0))[fits].tolist(), strict=True):
        arcs[each].add(arc)
    under = []
    for count, end in zip(counts.tolist(), ends.tolist(), strict=True):
        along = [frozenset(each) for each in arcs[end - count : end]]
        under += [along, [frozenset(arc ^ 1 for arc in each) for each in reversed(along)]]
    return under


def _points(airport: Airport, edge: IntArray, along_m: FloatArray) -> FloatArray:
    points = shapely.line_interpolate_point(airport.edge_lines[edge], along_m.clip(0))
    return np.asarray(shapely.get_coordinates(points))
