"""OpenStreetMap data, as Overpass JSON or as XML."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from taxitrace.airport.features import Feature, to_layout
from taxitrace.airport.raw import RawLayout
from taxitrace.airport.safe_xml import parse_xml
from taxitrace.arrays import FloatArray
from taxitrace.errors import UserError

ATTRIBUTION = "© OpenStreetMap contributors, ODbL"
# aeroway=gate is the door in the building, not the stand.
AEROWAY_ROLES = {
    "runway": "runway",
    "taxiway": "taxiway",
    "taxilane": "taxilane",
    "parking_position": "stand",
    "apron": "apron",
    "terminal": "terminal",
}


def role_of(tags: dict[str, str]) -> str | None:
    if "yes" in (tags.get("disused"), tags.get("abandoned")) or tags.get("runway") in (
        "stopway",
        "blast_pad",
    ):
        return None
    return AEROWAY_ROLES.get(tags.get("aeroway", ""))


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


def _features(elements: list[dict[str, Any]]) -> Iterator[Feature]:
    nodes = {element["id"]: element for element in elements if element["type"] == "node" and "lat" in element}
    ways = {element["id"]: element for element in elements if element["type"] == "way"}

    def vertices(way: dict[str, Any]) -> FloatArray:
        points = way.get("geometry") or [nodes.get(node) for node in way.get("nodes", ())]
        return np.array([(float(point["lon"]), float(point["lat"])) for point in points if point]).reshape(
            -1, 2
        )

    for element in elements:
        tags = {str(key): str(value) for key, value in element.get("tags", {}).items()}
        if not (role := role_of(tags)):
            continue
        if element["type"] == "node":
            yield Feature(role, "point", vertices({"geometry": [element]}), tags)
        elif element["type"] == "way":
            degrees = vertices(element)
            if len(degrees) < 2 and not element.get("geometry") and len(element.get("nodes", "..")) > 1:
                raise UserError(
                    f"Way {element['id']} comes without its nodes' positions. "
                    "End the Overpass query with `out geom;`."
                )
            closed = len(degrees) > 3 and (degrees[0] == degrees[-1]).all()
            is_area = closed and (role in ("apron", "terminal", "runway") or tags.get("area") == "yes")
            if is_area or (len(degrees) > 1 and role != "apron"):
                yield Feature(role, "area" if is_area else "line", degrees, tags)
        elif role in ("apron", "terminal"):
            members = [member for member in element.get("members", ()) if member.get("role") == "outer"]
            parts = [
                vertices(member if "geometry" in member else ways.get(member["ref"], {}))
                for member in members
            ]
            for polygon in shapely.polygonize(
                [shapely.linestrings(part) for part in parts if len(part) > 1]
            ).geoms:
                yield Feature(role, "area", shapely.get_coordinates(polygon.exterior), tags)
