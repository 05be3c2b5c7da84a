"""GeoJSON, and the other GIS formats through GeoPandas."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from taxitrace.airport.features import MAX_FEATURES, Feature
from taxitrace.airport.geojson import require_known_format
from taxitrace.airport.model import Impact, Omission
from taxitrace.airport.osm import role_of
from taxitrace.airport.safe_xml import parse_xml
from taxitrace.common.errors import UserError

_SIGNATURES = {
    ".gpkg": b"SQLite format 3\x00",
    ".shp": b"\x00\x00\x27\x0a",
    ".fgb": b"fgb\x03fgb",
    ".parquet": b"PAR1",
    ".geoparquet": b"PAR1",
    ".zip": b"PK\x03\x04",
}
GIS_SUFFIXES = (*_SIGNATURES, ".kml")

# What a layer or a class column may call each role. The first match wins.
_ROLE_WORDS = {
    "airport": r"^airport$",
    "": r"fence|drain|grass|jet_?(bridge|way)|(?<!displaced_thres)hold|stop_?(bar|way)|shoulder|edge|"
    r"light|sign|road|heli|blast|marking|boundary|hangar",
    "rapid_exit": r"rapid|high_?speed",
    "stand": r"stand|parking|gate|spot|lead_?in",
    "taxilane": r"taxi_?lane",
    "taxiway": r"taxi|twy",
    "runway": r"runway|rwy|displaced",
    "apron": r"apron|ramp",
    "terminal": r"terminal",
}
_CLASS_COLUMNS = ("kind", "class", "type", "feature", "category", "layer")
_NAME_COLUMNS = ("designator", "ident", "label", "idlin", "idstd", "idrwy")
_NOT_AEROWAYS = ("highway", "barrier", "building", "railway", "waterway")  # OpenStreetMap's keys
_NO_GEOMETRY = Omission("features with no geometry", impact=Impact.ROUTES)


def geojson_features(document: dict[str, Any]) -> list[Feature | Omission]:
    require_known_format(document.get("taxitrace_format", 1))
    try:
        crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
        rows = [
            (
                shapely.from_geojson(json.dumps(feature["geometry"]), on_invalid="fix"),
                feature.get("properties") or {},
            )
            for feature in document["features"]
            if feature.get("geometry")
        ]
        bare = [_NO_GEOMETRY] * (len(document["features"]) - len(rows))
        if broken := [properties for geometry, properties in rows if geometry is None]:
            raise UserError(
                f"The geometry of {json.dumps(broken[0])[:100]} is malformed. Correct or remove it."
            )
        if credit := document.get("attribution"):
            rows = [(geometry, {"attribution": credit, **properties}) for geometry, properties in rows]
        return [*_features(rows, crs, layer=""), *bare]
    except (KeyError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
        raise UserError(f"A GeoJSON feature is malformed ({error}). Save it again from a GIS.") from None


def gis_features(path: Path) -> list[Feature | Omission]:
    """Every layer of a GIS file, or of a folder of shapefiles."""
    import geopandas

    try:
        if path.is_file():
            _require_named_format(path)
        with warnings.catch_warnings(action="ignore"):
            if path.suffix.lower() in (".parquet", ".geoparquet"):
                layers = {"": geopandas.read_parquet(path)}
            else:
                listed = geopandas.list_layers(path).dropna()["name"]
                layers = {
                    name: geopandas.read_file(path, layer=name, rows=MAX_FEATURES + 1) for name in listed
                }
    except (RuntimeError, ValueError, OSError) as error:
        raise UserError(
            f"GeoPandas cannot read it ({error}). Save it again as GeoPackage or GeoJSON."
        ) from None
    features: list[Feature | Omission] = []
    for name, frame in layers.items():
        if len(frame) > MAX_FEATURES:
            raise UserError(f"Layer {name} has over {MAX_FEATURES:,} shapes. Keep one airport in the file.")
        columns = frame.drop(columns=frame.geometry.name).astype(object)
        records = columns.where(columns.notna(), None).to_dict("records") or [{}] * len(frame)
        features += _features(list(zip(frame.geometry, records, strict=True)), frame.crs, name)
    return features


def _require_named_format(path: Path) -> None:
    """GDAL goes by a file's content, and some of its formats only point at other files or addresses."""
    suffix = path.suffix.lower()
    if suffix == ".kml":
        parse_xml(path.read_bytes(), "kml")
    elif not path.read_bytes().startswith(_SIGNATURES[suffix]):
        raise UserError(f"It is not a {suffix} file inside. Save it again as GeoPackage or GeoJSON.")
    elif suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            shapes = [name for name in archive.namelist() if name.lower().endswith(".shp")]
            if not shapes or not all(archive.read(name).startswith(_SIGNATURES[".shp"]) for name in shapes):
                raise UserError("It is a zip file, but not of shapefiles. Unpack it first.")


def _features(
    rows: list[tuple[Any, Mapping[str, Any]]], crs: Any, layer: str
) -> Iterator[Feature | Omission]:
    try:
        transformer = Transformer.from_crs(CRS(crs or "OGC:CRS84"), "OGC:CRS84", always_xy=True)
    except (CRSError, RuntimeError):
        raise UserError(f"Its coordinate system {crs} is unknown. Save it in WGS 84 (EPSG:4326).") from None
    for geometry, properties in rows:
        tags = {
            str(key).lower(): json.dumps(value) if isinstance(value, dict | list) else _text(value)
            for key, value in properties.items()
            if value is not None
        }
        if not tags.get("name") and (name := next(filter(None, map(tags.get, _NAME_COLUMNS)), None)):
            tags["name"] = name
        parts = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if not part.is_empty]
        if not parts:
            yield _NO_GEOMETRY
        for part in parts:
            shape = ("point", "line", "area")[shapely.get_dimensions(part)]
            if isinstance(role := _role(tags, layer, shape), Omission):
                yield role
            else:
                xy = shapely.get_coordinates(part.exterior if shape == "area" else part)
                yield Feature(role, shape, np.column_stack(transformer.transform(*xy.T.tolist())), tags)


def _text(value: object) -> str:
    """A column of whole numbers with a gap in it is read as floats, and stand 12 is not stand 12.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _role(tags: dict[str, str], layer: str, shape: str) -> str | Omission:
    if tags.get("aeroway"):
        return role_of(tags)
    for text in (*(tags.get(column, "") for column in _CLASS_COLUMNS), layer):
        for role, words in _ROLE_WORDS.items():
            if re.search(words, text.strip().lower().replace(" ", "_")) and (
                role != "airport" or "format" in tags
            ):
                return role or Omission(text.strip())
    if key := next((key for key in _NOT_AEROWAYS if tags.get(key)), None):
        return Omission(f"{key}={tags[key]}")
    name = tags.get("ref") or tags.get("name", "")
    pair = re.fullmatch(r"(\d\d?)[LCR]? ?[/-] ?(\d\d?)[LCR]?", name)
    if pair and (shape == "line" or (shape == "area" and abs(int(pair[1]) - int(pair[2])) == 18)):
        return "runway"
    if shape == "line":
        return "taxiway"
    return (
        "stand" if shape == "point" and name else Omission(f"{shape}s of no known kind", name, Impact.ROUTES)
    )
