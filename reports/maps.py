"""The airport chart under every map, and marks to put on it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup
from scipy.spatial import KDTree

from taxitrace.airport.model import Airport, EdgeKind
from taxitrace.analysis.place_names import PlaceNames
from taxitrace.common.arrays import FloatArray
from taxitrace.reports import theme
from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_shapes

_LABEL_SPACING_M = 120.0


@dataclass(frozen=True)
class Mark:
    x_m: float
    y_m: float
    label: str = ""  # written beside it, where there is room
    description: str = ""  # shown under the pointer
    radius_px: float = 6.0
    colour: str = theme.OBSERVED
    named: bool = False  # the text beside the map names it, so its label is written even without room


@dataclass(frozen=True, eq=False)
class Line:
    xy: FloatArray
    colour: str = theme.OBSERVED
    width_px: float = 2.5
    arrow: bool = False  # arrowheads along it
    description: str = ""  # for the GeoJSON
    dashed: bool = False


def name_marks(places: PlaceNames, text: str, near_xy: FloatArray) -> list[Mark]:
    """Labels for the taxiways and stands that a text names, each where it is nearest to that line."""
    return [
        Mark(float(x_m), float(y_m), name, radius_px=2.5, colour=theme.INK, named=True)
        for name, (x_m, y_m) in places.named_in(text, near_xy).items()
    ]


def airport_map(
    title: str,
    *,
    marks: Sequence[Mark] = (),
    lines: Sequence[Line] = (),
    legend: Mapping[str, str] | None = None,
    name: str = "",
    note: str = "",
    dashed: str = "",
    fit: bool = False,
    small: bool = False,
) -> Markup:
    """The page's airport with lines and marks on it. `legend` gives the colour of each meaning.

    `dashed` is the meaning of dashed lines. With a `name`, all can be saved as GeoJSON.
    With `fit`, it opens on its lines and marks. So does a `small` one, which has no caption.
    """
    spec = {
        "marks": [asdict(mark) for mark in marks],
        "lines": pack_shapes([line.xy for line in lines]),
        "styles": [{key: value for key, value in vars(line).items() if key != "xy"} for line in lines],
        "name": name,
        "fit": fit or small,
    }
    return render(
        "widgets/map.html", spec=spec, title=title, legend=legend or {}, note=note, dashed=dashed, small=small
    )


def chart_data(airport: Airport) -> dict[str, Any]:
    """What map.js draws."""
    xy = np.concatenate([airport.node_xy, *(runway.ends_xy for runway in airport.runways)])
    return {
        "bounds": [*xy.min(axis=0).round().tolist(), *xy.max(axis=0).round().tolist()],
        "edges": pack_shapes([edge.xy for edge in airport.edges]),
        "edgeKinds": [edge.kind.value for edge in airport.edges],
        "outlines": pack_shapes([outline.xy for outline in airport.outlines], 1.0),
        "outlineKinds": [outline.kind for outline in airport.outlines],
        "runways": [
            {"names": runway.directions, "ends": runway.ends_xy.round(1).tolist(), "width": runway.width_m}
            for runway in airport.runways
        ],
        "taxiwayLabels": _taxiway_labels(airport),
        "terminalLabels": _terminal_labels(airport),
        "standLabels": [_label(stand.name, airport.node_xy[stand.node]) for stand in airport.stands],
        "toDegrees": _inverse_projection(airport, 2 * float(np.abs(xy).max())),
        "attribution": airport.attribution,
    }


def _inverse_projection(airport: Airport, reach_m: float) -> dict[str, Any]:
    """Cubics in kilometres east and north that give degrees, so that the page need hold only metres."""
    axis_m = np.linspace(-reach_m, reach_m, 9)
    xy = np.stack(np.meshgrid(axis_m, axis_m), axis=-1).reshape(-1, 2)
    latitude, longitude = airport.projection.to_degrees(xy)
    centre = airport.projection.longitude
    longitude = centre + (longitude - centre + 180) % 360 - 180  # no jump at the antimeridian
    powers = [(i, j) for i in range(4) for j in range(4 - i)]
    terms = np.prod((xy[:, None, :] / 1000) ** np.array(powers), axis=2)
    weights = np.linalg.lstsq(terms, np.column_stack([latitude, longitude]))[0]
    return {"powers": powers, "latitude": weights[:, 0].tolist(), "longitude": weights[:, 1].tolist()}


def _label(name: str, xy: FloatArray) -> tuple[str, int, int]:
    return name, round(xy[0]), round(xy[1])


def _taxiway_labels(airport: Airport) -> list[tuple[str, int, int]]:
    """Places for names, best first: the longest taxiways, each where it is furthest from a junction."""
    places: dict[str, list[FloatArray]] = defaultdict(list)
    lengths_m: dict[str, float] = defaultdict(float)
    for edge, line in zip(airport.edges, airport.edge_lines, strict=True):
        if edge.name and edge.kind not in (EdgeKind.STAND, EdgeKind.RUNWAY):
            count = max(1, round(edge.length_m / _LABEL_SPACING_M))
            points = shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True)
            places[edge.name].append(shapely.get_coordinates(points))
            lengths_m[edge.name] += edge.length_m
    junctions = KDTree(airport.node_xy[airport.junctions])
    labels = []
    for name in sorted(places, key=lambda name: -lengths_m[name]):
        xy = np.concatenate(places[name])
        clear_m, _ = junctions.query(xy)
        labels += [_label(name, point) for point in xy[np.argsort(-clear_m, kind="stable")]]
    return labels


def _terminal_labels(airport: Airport) -> list[tuple[str, int, int]]:
    """On named buildings, the largest first; failing those, among each terminal's stands."""
    buildings = [
        (outline.name, shapely.Polygon(outline.xy))
        for outline in airport.outlines
        if outline.kind == "terminal" and outline.name and len(outline.xy) >= 4
    ]
    if buildings:
        buildings.sort(key=lambda building: -building[1].area)
        return [_label(name, shapely.get_coordinates(shape.centroid)[0]) for name, shape in buildings]
    stands = defaultdict(list)
    for stand in airport.stands:
        if stand.terminal:
            stands[stand.terminal].append(airport.node_xy[stand.node])
    return [_label(name, np.median(xy, axis=0)) for name, xy in stands.items()]
