"""OpenStreetMap data, as Overpass JSON or as XML."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.features import Feature, centred_projection, to_layout
from taxitrace.airport.model import Impact, Omission
from taxitrace.airport.raw import RawLayout
from taxitrace.airport.safe_xml import parse_xml
from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError

ATTRIBUTION = "© OpenStreetMap contributors, ODbL"
# aeroway=gate is the door in the building, not the stand.
AEROWAY_ROLES = {
    "runway": "runway",
    "displaced_threshold": "runway",  # take-offs start on it
    "taxiway": "taxiway",
    "taxilane": "taxilane",
    "parking_position": "stand",
    "apron": "apron",
    "terminal": "terminal",
}
_OWN_AERODROME_M = 3000.0  # from the middle of the runways; one that lies further off is a neighbour


def role_of(tags: Mapping[str, str]) -> str | Omission:
    """What a shape with an `aeroway` tag is to us, or why it is nothing."""
    aeroway, name = tags.get("aeroway", "").strip(), tags.get("ref") or tags.get("name", "")
    if aeroway not in AEROWAY_ROLES:
        may_be_used = any(word in aeroway for word in ("runway", "taxi", "parking", "stand", "airstrip"))
        impact = Impact.ROUTES if may_be_used else Impact.NONE
        return Omission(f"aeroway={aeroway}", name if may_be_used else "", impact)
    if "yes" in (tags.get("disused"), tags.get("abandoned")):
        return Omission(f"disused aeroway={aeroway}", name, Impact.ROUTES)
    if tags.get("runway") in ("stopway", "blast_pad"):
        return Omission(f"runway={tags['runway']}")
    return AEROWAY_ROLES[aeroway]


def read_overpass(document: dict[str, Any]) -> RawLayout:
    if "error" in str(document.get("remark", "")):
        raise UserError(f"Overpass stopped before the end ({document['remark']}). Fetch the layout again.")
    with _well_formed():
        features = list(_features(document["elements"]))
    raw = to_layout(features)
    raw.attribution = ATTRIBUTION
    if places := aerodromes(document["elements"]):
        gaps_m = np.hypot(*raw.projection.to_metres(*np.array([*places.values()]).T).T)
        raw.code = [*places][gaps_m.argmin()] if gaps_m.min() <= _OWN_AERODROME_M else None
    return raw


def aerodromes(elements: list[dict[str, Any]]) -> dict[str, tuple[float, float]]:
    """The latitude and longitude of each aerodrome's middle, by its ICAO code."""
    places = {}
    with _well_formed():
        nodes, ways = _by_id(elements)
        for element in elements:
            tags = element.get("tags", {})
            code = str(tags.get("icao", "")).strip().upper()
            if tags.get("aeroway") == "aerodrome" and re.fullmatch(r"[A-Z0-9]{4}", code):
                parts = [{"geometry": [element]}] if "lat" in element else [element, *_members(element, ways)]
                if len(degrees := np.vstack([_vertices(part, nodes) for part in parts])):
                    middle = centred_projection(degrees)
                    places[code] = middle.latitude, middle.longitude
    return places


@contextmanager
def _well_formed() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise UserError(
            f"An OpenStreetMap element is malformed ({error!r}). Export the layout again."
        ) from None


def read_osm_xml(data: bytes) -> RawLayout:
    elements: list[dict[str, Any]] = []
    parents: list[dict[str, Any]] = [{}]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element: dict[str, Any] = {"type": tag, **attributes}
        parent = parents[-1]
        if tag == "tag":
            parent.setdefault("tags", {})[attributes.get("k")] = attributes.get("v", "")
        elif tag == "nd":
            key, value = ("geometry", element) if "lat" in attributes else ("nodes", attributes.get("ref"))
            parent.setdefault(key, []).append(value)
        elif tag == "remark":
            raise UserError("It has a remark from Overpass, which stopped before the end. Fetch it again.")
        elif tag == "member":
            parent.setdefault("members", []).append(element)
        elif tag in ("node", "way", "relation") and attributes.get("action") != "delete":
            elements.append(element)
        parents.append(element)

    parse_xml(data, "osm", start, lambda _: parents.pop())
    return read_overpass({"elements": elements})


def _by_id(elements: list[dict[str, Any]]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The nodes, and the ways."""
    nodes = {element["id"]: element for element in elements if element["type"] == "node" and "lat" in element}
    return nodes, {element["id"]: element for element in elements if element["type"] == "way"}


def _vertices(way: dict[str, Any], nodes: dict[Any, Any]) -> FloatArray:
    points = way.get("geometry") or [nodes.get(node) for node in way.get("nodes", ())]
    return np.array([(float(point["lon"]), float(point["lat"])) for point in points if point]).reshape(-1, 2)


def _members(relation: dict[str, Any], ways: dict[Any, Any]) -> list[dict[str, Any]]:
    """A relation's ways, without its holes."""
    return [
        member if "geometry" in member else ways.get(member["ref"], {})
        for member in relation.get("members", ())
        if member.get("type", "way") == "way" and member.get("role") != "inner"
    ]


def _features(elements: list[dict[str, Any]]) -> Iterator[Feature | Omission]:
    nodes, ways = _by_id(elements)
    for element in elements:
        tags = {str(key): str(value) for key, value in element.get("tags", {}).items()}
        if "aeroway" not in tags and "area:aeroway" in tags:
            tags |= {"aeroway": tags["area:aeroway"], "area": "yes"}
        if "aeroway" not in tags:
            continue
        if isinstance(role := role_of(tags), Omission):
            yield role
            continue
        if element["type"] == "node":
            shapes = [("point", _vertices({"geometry": [element]}, nodes))]
        elif element["type"] == "way":
            degrees = _vertices(element, nodes)
            if len(degrees) < 2 and not element.get("geometry") and len(element.get("nodes", "..")) > 1:
                raise UserError(
                    f"Way {element['id']} comes without its nodes' positions. "
                    "End the Overpass query with `out geom;`."
                )
            closed = len(degrees) > 3 and (degrees[0] == degrees[-1]).all()
            shapes = [("area" if closed and tags.get("area") == "yes" else "line", degrees)]
        else:
            members = [_vertices(member, nodes) for member in _members(element, ways)]
            shapes = _relation_shapes(members, is_area=tags.get("type") == "multipolygon")
        shapes = [(shape, degrees) for shape, degrees in shapes if shape == "point" or len(degrees) > 1]
        if not shapes:
            impact = {"runway": Impact.RUNWAY, "apron": Impact.NONE, "terminal": Impact.NONE}
            what = f"aeroway={tags['aeroway']} with some of its geometry missing"
            yield Omission(what, tags.get("ref") or tags.get("name", ""), impact.get(role, Impact.ROUTES))
        for shape, degrees in shapes:
            if role == "apron" and (degrees[0] != degrees[-1]).any():
                yield Omission("aprons that are not areas")  # only in a GIS file is that a line to taxi on
            else:
                yield Feature(role, shape, degrees, tags)


def _relation_shapes(members: list[FloatArray], *, is_area: bool) -> list[tuple[str, FloatArray]]:
    """A multipolygon's outer rings. Any other relation gathers the pieces of a line."""
    lines = [shapely.linestrings(member) for member in members if len(member) > 1]
    rings = [shapely.get_coordinates(polygon.exterior) for polygon in shapely.polygonize(lines).geoms]
    if rings:
        return [("area", ring) for ring in rings]
    return [] if is_area or len(lines) < len(members) else [("line", member) for member in members]
