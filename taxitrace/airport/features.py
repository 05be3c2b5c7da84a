"""Tagged shapes in degrees, as OpenStreetMap and GIS files hold them, and what their tags mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from taxitrace.airport.model import EdgeKind, Impact, Omission, Outline, Projection
from taxitrace.airport.pavement import has_axis, is_outline, polygon_of, runway_axis
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand
from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError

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
    "maxwidth",  # OpenStreetMap's general key for the widest vehicle; `width` is the pavement's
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
    is_centreline: bool = False  # for certain, even if it is closed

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


def to_layout(shapes: Sequence[Feature | Omission], projection: Projection | None = None) -> RawLayout:
    """A reader gives an `Omission` for each shape that it has no use for."""
    features = [shape for shape in shapes if isinstance(shape, Feature)]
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
    raw.omissions += [shape for shape in shapes if isinstance(shape, Omission)]
    placed = list(zip(features, parts, strict=True))
    centrelines = shapely.STRtree(
        [shapely.linestrings(xy) for each, xy in placed if each.shape == "line" and not _is_closed(xy)]
    )
    for feature, xy in placed:
        if (shape := _true_shape(feature, xy, centrelines)) != "area" or feature.role != "runway":
            _add(raw, replace(feature, shape=shape), xy)
    axes = list(raw.runways)
    for feature, xy in placed:
        if feature.role == "runway" and _true_shape(feature, xy, centrelines) == "area":
            _add_runway_pavement(raw, feature.text("ref", "name"), xy, axes)
    return raw


def _is_closed(xy: FloatArray) -> bool:
    return len(xy) > 3 and bool((xy[0] == xy[-1]).all())


def _true_shape(feature: Feature, xy: FloatArray, centrelines: shapely.STRtree) -> str:
    """An area is often drawn as a closed line. Only a taxiway may be a loop."""
    if feature.shape != "line" or feature.is_centreline or not _is_closed(xy):
        return feature.shape
    may_be_loop = feature.role in ("taxiway", "taxilane", "rapid_exit")
    return "line" if may_be_loop and not is_outline(xy, centrelines) else "area"


def _add_runway_pavement(raw: RawLayout, name: str, xy: FloatArray, axes: list[RawRunway]) -> None:
    axis = runway_axis(xy, name)
    gives_name = axis and name and not any(each.name for each in axes if _lies_in(each, xy))
    if has_axis(xy, axes) and not gives_name:
        raw.omissions.append(Omission("outlines of runways that are also drawn as lines", name))
    elif axis:
        raw.runways.append(axis)
    else:
        what = "runway areas that are not one long rectangle (draw each axis as a line)"
        raw.omissions.append(Omission(what, name, Impact.RUNWAY))


def _lies_in(axis: RawRunway, xy: FloatArray) -> bool:
    line = shapely.linestrings(axis.xy)
    return bool(line.intersection(polygon_of(xy)).length > min(line.length / 2, 200))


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
                bool(feature.flag("inferred")),
            )
        )
    elif feature.role in LINE_KINDS and feature.shape == "line":
        raw.lines.append(to_line(feature, xy))
    elif feature.role in ("apron", "terminal"):
        raw.omissions.append(Omission(f"{feature.role}s that are not areas", name))
    elif feature.shape == "area":
        raw.omissions.append(Omission("taxiway outlines, which are not centrelines", name, Impact.ROUTES))
    else:
        raw.omissions.append(Omission(f"{feature.role}s that are only a point", name, Impact.ROUTES))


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
