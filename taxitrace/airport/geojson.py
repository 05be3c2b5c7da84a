"""Our own layout file: GeoJSON that holds the finished graph, and that a user can edit in a GIS.

What is needed to read it back is in the features' properties, since editors drop anything else. A
checksum tells an untouched graph, which is loaded as it is, from an edited one, which goes to `edits.py`.
"""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from taxitrace.airport.build import build_airport
from taxitrace.airport.edits import StoredLine, StoredStand, apply_edits
from taxitrace.airport.features import LINE_KINDS, Feature, to_layout, to_line
from taxitrace.airport.identity import identify
from taxitrace.airport.model import (
    Airport,
    Edge,
    EdgeKind,
    Omission,
    Outline,
    Projection,
    Runway,
    Stand,
    to_millimetres,
)
from taxitrace.airport.raw import RawLayout
from taxitrace.common.arrays import FloatArray
from taxitrace.common.atomic import save_text
from taxitrace.common.errors import UserError

FORMAT_VERSION = 1


def write_geojson(airport: Airport, path: Path, *, overwrite: bool = True) -> None:
    def feature(shape: str, xy: FloatArray, kind: str, name: str, **properties: object) -> str:
        latitudes, longitudes = airport.projection.to_degrees(to_millimetres(np.atleast_2d(xy)))
        points = np.column_stack([longitudes, latitudes]).round(11).tolist()
        coordinates = {"Point": points[0], "LineString": points, "Polygon": [points]}[shape]
        properties = {"kind": kind, "name": name, **properties}
        geometry = {"type": shape, "coordinates": coordinates}
        return json.dumps(
            {"type": "Feature", "properties": properties, "geometry": geometry}, ensure_ascii=False
        )

    facts = {
        "format": FORMAT_VERSION,
        "code": airport.code,
        "timezone": airport.timezone,
        "elev_ft": airport.elevation_ft,
        "credit": airport.attribution,
        "runway_use": json.dumps(airport.configurations),
        "origin": json.dumps([airport.projection.latitude, airport.projection.longitude]),
        "runways": json.dumps(_runway_rows(airport.runways)),
        "checksum": _checksum(airport.node_xy, airport.edges, airport.stands, airport.runways),
    }
    features = [feature("Point", np.zeros(2), "airport", airport.name, **facts)]
    width_m = {runway.name: runway.width_m for runway in airport.runways}
    for index, edge in enumerate(airport.edges):
        features.append(
            feature(
                "LineString",
                edge.xy,
                edge.kind.value,
                edge.name,
                one_way=bool(edge.one_way),
                inferred=bool(edge.inferred),
                width_m=width_m.get(edge.name) if edge.kind == EdgeKind.RUNWAY else None,
                graph=f"{index} {edge.start} {edge.end}",
                length_m=round(edge.length_m, 2),
                **({"wingspan": edge.max_wingspan_m} if edge.max_wingspan_m else {}),
            )
        )
    for index, stand in enumerate(airport.stands):
        east, north = airport.node_xy[stand.node] - airport.node_xy[stand.pushback_node]
        features.append(
            feature(
                "Point",
                airport.node_xy[stand.node],
                "stand",
                stand.name,
                heading=round(np.degrees(np.arctan2(east, north)) % 360) if east or north else None,
                terminal=stand.terminal,
                wingspan=stand.max_wingspan_m,
                passenger=bool(stand.passenger),
                international=bool(stand.international),
                graph=f"{index} {stand.node} {stand.pushback_node}",
                **({"inferred": True} if stand.inferred else {}),
            )
        )
    for outline in airport.outlines:
        is_closed = (outline.xy[0] == outline.xy[-1]).all()
        ring = outline.xy if is_closed else np.vstack([outline.xy, outline.xy[:1]])
        features.append(feature("Polygon", ring, outline.kind, outline.name))
    header = f'{{"type": "FeatureCollection", "taxitrace_format": {FORMAT_VERSION}, "features": [\n'
    save_text(Path(path), header + ",\n".join(features) + "\n]}\n", overwrite=overwrite)


def require_known_format(version: object) -> None:
    try:
        is_known = float(str(version)) <= FORMAT_VERSION
    except ValueError:
        is_known = False
    if not is_known:
        raise UserError(
            f"It is in layout format {version}, and this taxitrace reads up to {FORMAT_VERSION}. "
            "Upgrade taxitrace."
        )


def read_features(found: list[Feature | Omission], code: str | None, timezone: str | None) -> Airport:
    """The airport of any GIS file, ours or not."""
    features = [each for each in found if isinstance(each, Feature)]
    omissions = [each for each in found if isinstance(each, Omission)]
    header = next((feature for feature in features if feature.role == "airport"), None)
    shapes = [feature for feature in features if feature.role != "airport"]
    if header is None:
        raw = to_layout(shapes)
        raw.attribution = next((text for shape in shapes if (text := shape.text("attribution"))), "")
    else:
        require_known_format(header.text("format") or FORMAT_VERSION)
        raw = to_layout(shapes, _origin(header))
        raw.code, raw.name, raw.timezone = header.text("code"), header.text("name"), header.text("timezone")
        raw.elevation_ft, raw.attribution = header.number("elev_ft"), header.text("credit")
        raw.configurations = _configurations(header)
    raw.code, raw.timezone = code or raw.code, timezone or raw.timezone
    raw.omissions += omissions
    if header is None:
        return build_airport(raw)
    return _untouched(header, shapes, raw) or _edited(shapes, raw)


def _origin(header: Feature) -> Projection | None:
    try:
        latitude, longitude = map(float, json.loads(header.text("origin")))
    except (ValueError, TypeError):
        return None
    return Projection(latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _configurations(header: Feature) -> dict[str, dict[str, tuple[str, ...]]]:
    try:
        return {
            name: {kind: tuple(map(str, runways)) for kind, runways in uses.items()}
            for name, uses in json.loads(header.text("runway_use") or "{}").items()
        }
    except (ValueError, TypeError, AttributeError):
        raise UserError(
            'The airport point\'s runway_use is not like {"west": {"arrival": ["25"], "departure": ["24"]}}. '
            "Correct it or clear it."
        ) from None


def _untouched(header: Feature, shapes: list[Feature], raw: RawLayout) -> Airport | None:
    """The graph as it was written, or None if it has been edited since."""
    lines = [shape for shape in shapes if shape.shape == "line"]
    points = [shape for shape in shapes if shape.role == "stand" and shape.shape != "line"]
    try:
        edges = tuple(_edge(line, raw.projection) for line in sorted(lines, key=_graph_numbers))
        points.sort(key=_graph_numbers)
        stands = tuple(map(_stand, points))
        runways = tuple(
            Runway((first, second), np.array(ends, float), float(width_m))
            for first, second, ends, width_m in json.loads(header.text("runways"))
        )
        node_xy = {edge.start: edge.xy[0] for edge in edges} | {edge.end: edge.xy[-1] for edge in edges}
        for stand, point in zip(stands, points, strict=True):
            node_xy[stand.node] = _xy(point, raw.projection)[0]
        all_xy = np.array([node_xy[node] for node in range(len(node_xy))])
    except (ValueError, TypeError, KeyError):
        return None
    widths_m = {(line.text("name"), line.number("width_m")) for line in lines if line.role == "runway"}
    if (
        any(line.is_backward for line in lines)
        or not widths_m <= {(runway.name, runway.width_m) for runway in runways}
        or _checksum(all_xy, edges, stands, runways) != header.text("checksum")
    ):
        return None
    origin = raw.projection
    identity = identify(origin.latitude, origin.longitude, raw.code, raw.name, raw.timezone, raw.elevation_ft)
    return Airport(
        code=identity.code,
        name=identity.name,
        timezone=identity.timezone,
        elevation_ft=identity.elevation_ft,
        projection=origin,
        node_xy=all_xy,
        edges=edges,
        stands=stands,
        runways=runways,
        outlines=tuple(Outline(shape.kind, shape.name, to_millimetres(shape.xy)) for shape in raw.outlines),
        attribution=raw.attribution,
        configurations=raw.configurations,
        omissions=tuple(raw.omissions),
    )


def _edited(shapes: list[Feature], raw: RawLayout) -> Airport:
    ours = [shape for shape in shapes if re.fullmatch(r"[0-9]{1,9}( [0-9]{1,9}){2}", shape.text("graph"))]
    lines, stands = [], []
    for shape in ours:
        _, first, second = _graph_numbers(shape)
        if shape.shape == "line" and shape.role in (*LINE_KINDS, "runway"):
            ends = (second, first) if shape.is_backward else (first, second)
            lines.append(
                StoredLine(to_line(shape, _xy(shape, raw.projection)), *ends, shape.number("length_m"))
            )
        elif (shape.role, shape.shape) == ("stand", "point"):
            stands.append(StoredStand(_xy(shape, raw.projection)[0], first, second))
    stored = set(ours)
    added = [
        to_line(shape, _xy(shape, raw.projection))
        for shape in shapes
        if shape.shape == "line" and shape.role in LINE_KINDS and shape not in stored
    ]
    points = [replace(stand, xy=to_millimetres(stand.xy)) for stand in raw.stands]
    return apply_edits(replace(raw, lines=added, stands=points), lines, stands)


def _graph_numbers(shape: Feature) -> tuple[int, int, int]:
    """Its place in its list, and its two nodes."""
    index, first, second = map(int, shape.text("graph").split())
    return index, first, second


def _xy(shape: Feature, projection: Projection) -> FloatArray:
    return to_millimetres(projection.to_metres(shape.degrees[:, 1], shape.degrees[:, 0]))


def _edge(line: Feature, projection: Projection) -> Edge:
    _, start, end = _graph_numbers(line)
    flags = bool(line.flag("one_way")), bool(line.flag("inferred")), line.max_wingspan_m
    return Edge(start, end, _xy(line, projection), EdgeKind(line.role), line.tags.get("name", ""), *flags)


def _stand(point: Feature) -> Stand:
    _, node, pushback_node = _graph_numbers(point)
    facts = point.text("terminal"), point.max_wingspan_m, point.flag("passenger") is not False
    flags = bool(point.flag("international")), bool(point.flag("inferred"))
    return Stand(point.tags.get("name", ""), node, pushback_node, *facts, *flags)


def _runway_rows(runways: tuple[Runway, ...]) -> list[list[Any]]:
    return [[*runway.directions, runway.ends_xy.tolist(), float(runway.width_m)] for runway in runways]


def _checksum(
    node_xy: FloatArray, edges: tuple[Edge, ...], stands: tuple[Stand, ...], runways: tuple[Runway, ...]
) -> str:
    """Of what shapes the graph. A stand's terminal, say, can be edited without a new build."""
    facts = [
        to_millimetres(node_xy).tolist(),
        [
            (int(edge.start), int(edge.end), to_millimetres(edge.xy).tolist(), edge.kind, edge.name)
            for edge in edges
        ],
        [(stand.name, int(stand.node), int(stand.pushback_node)) for stand in stands],
        _runway_rows(runways),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]
