"""Tagged shapes in degrees, as OpenStreetMap and GIS files hold them, and what their tags mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind, Outline, Projection
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.arrays import FloatArray
from taxitrace.errors import UserError

MAX_VERTICES = 1_000_000
MAX_FEATURES = 50_000
MAX_RADIUS_M = 15_000.0

LINE_KINDS: dict[str, EdgeKind | None] = {
    "taxiway": None,
    "taxilane": EdgeKind.APRON,
    "apron": EdgeKind.APRON,
    "rapid_exit": EdgeKind.RAPID_EXIT,
    "stand": EdgeKind.STAND,
}
_WINGSPAN_KEYS = (
    "max_wingspan_m",
    "max_wingspan",
    "max_wingsp",
    "maxwingspan",
    "maxspan",
    "max_span",
    "wingspan",
)
_CODE_LETTER = re.compile(r"(?:ICAO |CODE )*([A-F])")
_WINGSPAN_M = {"A": 15.0, "B": 24.0, "C": 36.0, "D": 52.0, "E": 65.0, "F": 80.0}  # ICAO Annex 14
_FEET = re.compile(r"[\d.,]+ ?(?:ft|feet|')(?: ?(?P<inches>\d+)\")?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Feature:
    role: str  # a key of LINE_KINDS, "runway", "terminal" or "airport"
    shape: str  # "point", "line" or "area"
    degrees: FloatArray  # longitude and latitude of each vertex
    tags: Mapping[str, str]

    def text(self, *keys: str) -> str:
        """The first of these tags that has a value."""
        return next((" ".join(self.tags[key].split()) for key in keys if self.tags.get(key, "").strip()), "")

    def number(self, *keys: str) -> float | None:
        match = re.match(r"-?\d{1,6}(?:[.,]\d+)?", self.text(*keys))
        return float(match[0].replace(",", ".")) if match else None

    def metres(self, *keys: str) -> float | None:
        value = self.number(*keys)
        if value is None or value <= 0:
            return None
        feet = _FEET.fullmatch(self.text(*keys))
        return (value + int(feet["inches"] or 0) / 12) * 0.3048 if feet else value

    @property
    def max_wingspan_m(self) -> float | None:
        """Stated as a length or as a code letter."""
        letter = _CODE_LETTER.fullmatch(self.text(*_WINGSPAN_KEYS).upper())
        return _WINGSPAN_M[letter[1]] if letter else self.metres(*_WINGSPAN_KEYS)

    def flag(self, *keys: str) -> bool | None:
        text = self.text(*keys).lower()
        return text in ("yes", "true", "1", "1.0", "y", "t", "-1") if text else None

    @property
    def is_backward(self) -> bool:
        """One-way, against the order of its vertices."""
        return self.text("one_way", "oneway") == "-1"


def centred_projection(degrees: FloatArray) -> Projection:
    """Around the middle of some longitudes and latitudes, which may straddle the date line."""
    longitudes = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180 + degrees[0, 0]
    longitude = ((longitudes.min() + longitudes.max()) / 2 + 180) % 360 - 180
    return Projection(
        round(float(degrees[:, 1].min() + degrees[:, 1].max()) / 2, 6), round(float(longitude), 6)
    )


def to_layout(features: list[Feature], projection: Projection | None = None) -> RawLayout:
    if not features:
        raise UserError(
            "It holds no runway, taxiway or stand. See docs/airports.md for the tags that are read."
        )
    degrees = np.vstack([feature.degrees for feature in features])
    _require_plausible(len(features), degrees)
    runways = [feature.degrees for feature in features if feature.role == "runway"]
    raw = RawLayout(projection or centred_projection(np.vstack(runways) if runways else degrees))
    all_xy = raw.projection.to_metres(degrees[:, 1], degrees[:, 0])
    if (radius_m := np.hypot(*all_xy.T).max()) > MAX_RADIUS_M:
        raise UserError(
            f"It reaches {radius_m / 1000:,.0f} km from its middle, and the limit is "
            f"{MAX_RADIUS_M / 1000:.0f} km. Keep one airport in the file, and remove stray shapes."
        )
    parts = np.split(all_xy, np.cumsum([len(feature.degrees) for feature in features])[:-1])
    has_axes = any(feature.role == "runway" and feature.shape == "line" for feature in features)
    for feature, xy in zip(features, parts, strict=True):
        if not (has_axes and feature.role == "runway" and feature.shape == "area"):
            _add(raw, feature, xy)
    return raw


def _require_plausible(count: int, degrees: FloatArray) -> None:
    if count > MAX_FEATURES or len(degrees) > MAX_VERTICES:
        raise UserError(
            f"It has {count:,} shapes with {len(degrees):,} vertices, and the limits are "
            f"{MAX_FEATURES:,} and {MAX_VERTICES:,}. Keep one airport in the file."
        )
    if not (np.abs(degrees) <= (180, 90)).all():
        raise UserError(
            "Its coordinates are not longitudes and latitudes. Save it with its coordinate system, and check "
            "that the two are not swapped."
        )


def _add(raw: RawLayout, feature: Feature, xy: FloatArray) -> None:
    name = feature.text("ref", "name")
    if feature.role in ("terminal", "apron") and feature.shape == "area" and len(xy) >= 4:
        raw.outlines.append(Outline(feature.role, feature.text("name:en", "name", "ref"), xy))
    elif feature.role == "runway" and feature.shape == "line":
        raw.runways.append(RawRunway(xy, name, feature.metres("width_m", "width")))
    elif feature.role == "runway" and feature.shape == "area":
        raw.runways += _axis_of(xy, name)
    elif feature.role == "stand" and feature.shape != "line":
        raw.stands.append(
            RawStand(
                name,
                shapely.get_coordinates(shapely.multipoints(np.unique(xy, axis=0)).centroid)[0],
                feature.number("heading_deg", "heading", "direction"),
                feature.text("terminal"),
                feature.max_wingspan_m,
                feature.flag("passenger"),
                bool(feature.flag("international")),
            )
        )
    elif feature.role in LINE_KINDS and feature.shape == "line":
        raw.lines.append(to_line(feature, xy))


def to_line(feature: Feature, xy: FloatArray) -> RawLine:
    line = RawLine(
        xy[::-1] if feature.is_backward else xy,
        feature.text("ref", "name"),
        EdgeKind.RUNWAY if feature.role == "runway" else LINE_KINDS[feature.role],
        bool(feature.flag("one_way", "oneway")),
        bool(feature.flag("inferred")),
        max_wingspan_m=feature.max_wingspan_m,
    )
    if not feature.text("graph"):
        return line
    # A line that we wrote keeps its class. Its stand is the point, which may have been renamed or deleted.
    return replace(line, kind=line.kind or EdgeKind.TAXIWAY, marks_stand=False)


def _axis_of(xy: FloatArray, name: str) -> list[RawRunway]:
    """The axis of a runway that is drawn as its pavement."""
    corners = shapely.get_coordinates(shapely.minimum_rotated_rectangle(shapely.multipoints(xy)))
    if len(corners) < 5:
        return []
    sides_m = np.hypot(*np.diff(corners, axis=0).T)
    short = int(sides_m[:2].argmin())
    return [RawRunway(((corners[:-1] + corners[1:]) / 2)[[short, short + 2]], name, float(sides_m[short]))]
