"""A small made-up airport at Orly's position, drawn in metres and saved as each source would."""

import json
import math
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from taxitrace.airport.build import build_airport
from taxitrace.airport.model import Projection
from taxitrace.airport.osm import read_overpass

PROJECTION = Projection(48.7253, 2.3594)


def shape(aeroway, ref, *points, **tags):
    return {"aeroway": aeroway, "ref": ref, **tags}, points


def stand(ref, *points):
    return shape("parking_position", ref, *points)


def taxiway(ref, *points, **tags):
    return shape("taxiway", ref, *points, **tags)


RUNWAY = shape("runway", "09/27", (-1000, 0), (1000, 0))
FIELD = [
    RUNWAY,
    taxiway("A", (-980, 0), (-980, 200), (980, 200), (980, 0)),
    taxiway("B", (0, 0), (0, 200)),
    stand("1", (-300, 200), (-300, 280)),
    stand("2", (-200, 280), (-200, 200)),
    stand("3", (200, 200), (200, 280)),
]


def degrees(points):
    """Latitude and longitude pairs."""
    return np.column_stack(PROJECTION.to_degrees(np.array(points, float))).tolist()


def position(airport, xy):
    """A point of an airport, in the sketch's metres."""
    return PROJECTION.to_metres(*airport.projection.to_degrees(np.atleast_2d(xy)))[0]


def stand_position(airport, name):
    return position(airport, airport.node_xy[airport.stand_by_name[name].node])


def overpass(shapes):
    elements = []
    for number, (tags, points) in enumerate(shapes, 1):
        places = [{"lat": latitude, "lon": longitude} for latitude, longitude in degrees(points)]
        body = {"type": "way", "geometry": places} if len(places) > 1 else {"type": "node", **places[0]}
        elements.append({"id": number, "tags": tags, **body})
    return {"version": 0.6, "elements": elements}


def built(shapes):
    return build_airport(read_overpass(overpass(shapes)))


def save(path, shapes):
    path.write_text(json.dumps(overpass(shapes)))
    return path


def osm_xml(shapes):
    nodes, ways = [], []
    for number, (tags, points) in enumerate(shapes):
        children = [f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items()]
        for latitude, longitude in degrees(points):
            children.append(f'<nd ref="{len(nodes)}"/>')
            nodes.append(f'<node id="{len(nodes)}" lat="{latitude}" lon="{longitude}"/>')
        ways.append(f'<way id="{number}">{"".join(children)}</way>')
    return f'<osm version="0.6">{"".join(nodes + ways)}</osm>'


def assert_sound(airport):
    pavement = shapely.union_all([runway.polygon() for runway in airport.runways])
    assert len(airport.stand_by_name) == len({stand.node for stand in airport.stands}) == len(airport.stands)
    assert len({edge.xy.tobytes() for edge in airport.edges}) == len(airport.edges)
    for edge, line in zip(airport.edges, airport.edge_lines, strict=True):
        assert math.dist(edge.xy[0], edge.xy[-1]) >= 0.5
        assert line.is_simple
        assert (edge.xy[[0, -1]] == airport.node_xy[[edge.start, edge.end]]).all()
        assert np.diff(edge.xy, axis=0).any(axis=1).all()
        if edge.kind == "stand" and edge.inferred:
            assert edge.length_m <= 150
            assert not line.crosses(pavement)  # only a stand that is drawn on a runway has its spur there
