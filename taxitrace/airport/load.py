"""Read a layout of any format."""

import codecs
import gzip
import json
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from taxitrace.airport.aptdat import is_apt_dat, read_apt_dat
from taxitrace.airport.build import build_airport
from taxitrace.airport.geojson import read_features
from taxitrace.airport.gis import GIS_SUFFIXES, geojson_features, gis_features
from taxitrace.airport.identity import valid_code, valid_timezone
from taxitrace.airport.model import Airport
from taxitrace.airport.osm import read_osm_xml, read_overpass
from taxitrace.airport.raw import RawLayout
from taxitrace.errors import UserError

MAX_BYTES = 64_000_000  # packed or unpacked


def load_airport(source: str | Path, *, code: str | None = None, timezone: str | None = None) -> Airport:
    """The airport in a layout file, or the built-in one of that code."""
    code, timezone = code and valid_code(code), timezone and valid_timezone(timezone)
    path = Path(source)
    try:
        if path.is_file() or (path.is_dir() and any(path.glob("*.shp"))):
            return _read(path, code, timezone)
    except UserError as error:
        raise UserError(f"Cannot use the layout {source}. {error}") from None
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise UserError(f"Cannot read the layout {source} ({error}). Check the file.") from None

    from taxitrace.airport.builtin import builtin_airport

    if airport := builtin_airport(str(source)):
        return replace(airport, code=code or airport.code, timezone=timezone or airport.timezone)
    raise UserError(
        f"{source} is neither a layout file nor a built-in airport. "
        "Check the path, or get a layout with: taxitrace airport fetch CODE"
    )


def _read(path: Path, code: str | None, timezone: str | None) -> Airport:
    _require_small(_stored_bytes(path))
    if path.is_dir() or path.suffix.lower() in GIS_SUFFIXES:
        return read_features(gis_features(path), code, timezone)
    data = _unpacked(path)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    first_character = text.lstrip()[:1]
    if first_character == "{":
        return _read_json(text, code, timezone)
    if first_character == "<":
        return _built(read_osm_xml(data), code, timezone)
    if is_apt_dat(text):
        return _built(read_apt_dat(text, code), code, timezone)
    raise UserError(
        f"It is {'not in a known format' if first_character else 'empty'}. Give Overpass JSON, "
        f"OpenStreetMap XML, apt.dat, GeoJSON, or a GIS file ({' '.join(GIS_SUFFIXES)})."
    )


def _read_json(text: str, code: str | None, timezone: str | None) -> Airport:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"It is not valid JSON ({error}). Save or download it again.") from None
    if "features" in document:
        return read_features(geojson_features(document), code, timezone)
    if "elements" in document:
        return _built(read_overpass(document), code, timezone)
    raise UserError("It is JSON, but not from Overpass or a GeoJSON FeatureCollection. Give one of those.")


def _built(raw: RawLayout, code: str | None, timezone: str | None) -> Airport:
    return build_airport(replace(raw, code=code or raw.code, timezone=timezone))


def _stored_bytes(path: Path) -> int:
    """With a shapefile's other parts, and what a zip file unpacks to."""
    if path.is_dir():
        return sum(part.stat().st_size for part in path.iterdir() if part.suffix in (".shp", ".dbf"))
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    return path.stat().st_size


def _unpacked(path: Path) -> bytes:
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        with gzip.open(path) as file:
            data = file.read(MAX_BYTES + 1)
        _require_small(len(data))
    return data


def _require_small(size_bytes: int) -> None:
    if size_bytes > MAX_BYTES:
        raise UserError(
            f"It is over the limit of {MAX_BYTES // 1_000_000} MB, unpacked. Keep one airport in the file."
        )
