"""OpenStreetMap data, as Overpass JSON or as XML."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.features import Feature, to_layout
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
    try:
        features = list(_features(document["elements"]))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise UserError(
            f"An OpenStreetMap element is malformed ({error!r}). Export the layout again."
        ) from None
    raw = to_layout(features)
    raw.attribution = ATTRIBUTION
    return raw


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


def _features(elements: list[dict[str, Any]]) -> Iterator[Feature | Omission]:
    nodes = {element["id"]: element for element in elements if element["type"] == "node" and "lat" in element}
    ways = {element["id"]: element for element in elements if element["type"] == "way"}

    def vertices(way: dict[str, Any]) -> FloatArray:
        points = way.get("geometry") or [nodes.get(node) for node in way.get("nodes", ())]
        return np.array([(float(point["lon"]), float(point["lat"])) for point in points if point]).reshape(
            -1, 2
        )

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
            shapes = [("point", vertices({"geometry": [element]}))]
        elif element["type"] == "way":
            degrees = vertices(element)
            if len(degrees) < 2 and not element.get("geometry") and len(element.get("nodes", "..")) > 1:
                raise UserError(
                    f"Way {element['id']} comes without its nodes' positions. "
                    "End the Overpass query with `out geom;`."
                )
            closed = len(degrees) > 3 and (degrees[0] == degrees[-1]).all()
            shapes = [("area" if closed and tags.get("area") == "yes" else "line", degrees)]
        else:
            members = [
                vertices(member if "geometry" in member else ways.get(member["ref"], {}))
                for member in element.get("members", ())
                if member.get("type", "way") == "way" and member.get("role") != "inner"
            ]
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
