"""Read a layout of any format."""

import json
from dataclasses import replace
from pathlib import Path

from taxitrace.airport.build import build_airport
from taxitrace.airport.geojson import read_features
from taxitrace.airport.gis import geojson_features
from taxitrace.airport.model import Airport
from taxitrace.airport.osm import read_overpass
from taxitrace.errors import UserError


def load_airport(source: str | Path, *, code: str | None = None, timezone: str | None = None) -> Airport:
    path = Path(source)
    if not path.exists():
        from taxitrace.airport.builtin import builtin_airport

        if airport := builtin_airport(str(source)):
            return replace(airport, code=code or airport.code, timezone=timezone or airport.timezone)
        raise UserError(f"{source} is neither a layout file nor a built-in airport.")
    document = json.loads(path.read_bytes())
    if "features" in document:
        return read_features(geojson_features(document), code, timezone)
    return build_airport(replace(read_overpass(document), code=code, timezone=timezone))
