"""Read a layout of any format."""

import codecs
import gzip
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from itertools import chain
from pathlib import Path

from taxitrace.airport.aptdat import is_apt_dat, read_apt_dat
from taxitrace.airport.build import build_airport
from taxitrace.airport.geojson import read_features
from taxitrace.airport.gis import GIS_SUFFIXES, geojson_features, gis_features
from taxitrace.airport.identity import valid_code, valid_timezone
from taxitrace.airport.invariants import repaired
from taxitrace.airport.model import Airport
from taxitrace.airport.osm import read_osm_xml, read_overpass
from taxitrace.airport.raw import RawLayout
from taxitrace.common.errors import UserError

MAX_BYTES = 64_000_000  # packed or unpacked
MAX_APT_DAT_BYTES = 2_000_000_000  # X-Plane's file of every airport has about 360 MB
_HEAD_BYTES = 4096
_BLOCK_BYTES = 4_000_000


def load_airport(source: str | Path, *, code: str | None = None, timezone: str | None = None) -> Airport:
    """The airport in a layout file, or the built-in one of that code."""
    code, timezone = code and valid_code(code), timezone and valid_timezone(timezone)
    path = Path(source)
    with _naming(source):
        if path.is_file() or (path.is_dir() and any(path.glob("*.shp"))):
            return repaired(_read(path, code, timezone))

    from taxitrace.airport.builtin import builtin_airport

    if airport := builtin_airport(str(source)):
        return replace(airport, code=code or airport.code, timezone=timezone or airport.timezone)
    raise UserError(
        f"{source} is neither a layout file nor a built-in airport. "
        "Check the path, or get a layout with: taxitrace airport fetch CODE"
    )


def load_stored_airport(path: Path) -> Airport:
    """An airport file's graph as it was written, defects and all: stored results refer to its numbers."""
    with _naming(path):
        return _read(path, None, None)


@contextmanager
def _naming(source: str | Path) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"Cannot use the layout {source}. {error}") from None
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise UserError(f"Cannot read the layout {source} ({error}). Check the file.") from None


def _read(path: Path, code: str | None, timezone: str | None) -> Airport:
    if path.is_dir() or path.suffix.lower() in GIS_SUFFIXES:
        _require_small(_stored_bytes(path))
        return read_features(gis_features(path), code, timezone)
    with _unpacked(path) as file:
        head = file.read(_HEAD_BYTES)
        encoding = "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        if is_apt_dat(head.decode(encoding, errors="replace")):
            blocks = codecs.iterdecode(chain([head], _apt_dat_blocks(file)), encoding, errors="replace")
            return _built(read_apt_dat(blocks, code, MAX_BYTES), code, timezone)
        data = head + file.read(MAX_BYTES)
    _require_small(len(data))
    text = data.decode(encoding, errors="replace")
    first_character = text.lstrip()[:1]
    if first_character == "{":
        return _read_json(text, code, timezone)
    if first_character == "<":
        return _built(read_osm_xml(data), code, timezone)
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


def _unpacked(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_packed else path.open("rb")


def _apt_dat_blocks(file: BufferedIOBase) -> Iterator[bytes]:
    while block := file.read(_BLOCK_BYTES):
        if file.tell() > MAX_APT_DAT_BYTES:
            raise UserError(
                f"It is over the limit of {MAX_APT_DAT_BYTES // 1_000_000:,} MB, unpacked. "
                "Keep fewer airports in the file."
            )
        yield block


def _require_small(size_bytes: int) -> None:
    if size_bytes > MAX_BYTES:
        raise UserError(
            f"It is over the limit of {MAX_BYTES // 1_000_000} MB, unpacked. Keep one airport in the file."
        )
