"""What lies at the airport: the box that feeds are cropped to, and a check of any tracks."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError

_MARGIN_KM = 3.0
_FEWEST_POINTS = 3  # fewer make no track
KM_PER_DEGREE = 111.2
CROP_KM = 20.0  # extraction uses positions within 15 km
QUADRANT_ADVICE = "Give the decoder its receiver's position, which it needs for positions on the ground."


@dataclass(frozen=True)
class Box:
    """Reaches `CROP_KM` north, south, east and west of a point."""

    latitude: float
    longitude: float

    @classmethod
    def around(cls, airport: Airport) -> "Box":
        return cls(airport.projection.latitude, airport.projection.longitude)

    def contains(self, latitude: pl.Expr, longitude: pl.Expr) -> pl.Expr:
        north_deg, east_deg = latitude - self.latitude, (longitude - self.longitude + 180) % 360 - 180
        return (north_deg.abs() <= self._reach_deg[0]) & (east_deg.abs() <= self._reach_deg[1])

    def is_a_quadrant_off(self, latitude: pl.Expr, longitude: pl.Expr) -> pl.Expr:
        """Where a position in the box lands if it is decoded in the wrong quadrant.

        An ADS-B surface position repeats every 90°, and the decoder picks the one nearest to where it
        takes its receiver to be. With the wrong latitude, the longitude can come out as anything.
        """
        north_deg, east_deg = (latitude - self.latitude).abs(), (longitude - self.longitude + 180) % 360 - 180
        quarter_turned = (east_deg.abs() > 45) & (((east_deg + 45) % 90 - 45).abs() <= self._reach_deg[1])
        return ((north_deg <= self._reach_deg[0]) & quarter_turned) | (
            (north_deg - 90).abs() <= self._reach_deg[0]
        )

    def may_be_in(self, text: bytes) -> bool:
        """False only if the text has no decimal `latitude,longitude` in the box. Far quicker than parsing."""
        return any(pattern.search(text) for pattern in self._patterns)

    @cached_property
    def _reach_deg(self) -> tuple[float, float]:
        north_deg = CROP_KM / KM_PER_DEGREE
        return north_deg, min(180, north_deg / math.cos(math.radians(self.latitude)))

    @cached_property
    def _patterns(self) -> list[re.Pattern[bytes]]:
        """One for each whole degree of latitude, as one that starts with plain text is found fastest."""
        longitudes = "|".join(_number_starts(self.longitude, self._reach_deg[1]))
        return [
            re.compile(rf"{start}\d*\s*,\s*(?:{longitudes})".encode())
            for start in _number_starts(self.latitude, self._reach_deg[0])
        ]


def _number_starts(middle_deg: float, reach_deg: float) -> list[str]:
    """Patterns of how the angles in a range begin, up to their first decimal."""
    tenths: dict[str, str] = {}
    for tenth in range(
        math.floor((middle_deg - reach_deg) * 10), math.floor((middle_deg + reach_deg) * 10) + 1
    ):
        angle_deg = ((tenth + 0.5) / 10 + 180) % 360 - 180
        whole, decimals = f"{angle_deg:.2f}".split(".")
        tenths[whole] = tenths.get(whole, "") + decimals[0]
    return [rf"{whole}\.[{digits}]" for whole, digits in tenths.items()]


def require_near(points: pl.DataFrame, airport: Airport) -> None:
    """Stop, naming the likely cause, unless some track lies at the airport."""
    if points.is_empty():
        raise UserError(
            f"The tracks have no position within {CROP_KM:g} km of {airport.code}. Check --airport."
        )
    reach_km = float(np.hypot(*airport.node_xy.T).max()) / 1000 + _MARGIN_KM
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    distance_km = points.select(_distance_km(latitude, longitude, airport)).to_series()
    near = int((distance_km <= reach_km).sum())
    if near >= min(_FEWEST_POINTS, points.height):
        return
    if points.select((_distance_km(longitude, latitude, airport) <= reach_km).sum()).item() > near:
        raise UserError(
            f"Latitude and longitude are swapped: the tracks are at {airport.code} the other way round. "
            "Swap the two columns, or their names in the header."
        )
    if points.select(Box.around(airport).is_a_quadrant_off(latitude, longitude).mean()).item() > 0.5:
        raise UserError(f"The tracks lie 90° from {airport.code}. {QUADRANT_ADVICE}")
    evidence = (
        f"only {near} of {points.height:,} points pass over it"
        if near
        else f"the nearest point is {distance_km.to_numpy().min():,.0f} km away"
    )
    raise UserError(
        f"The tracks are nowhere near {airport.code}: {evidence}. "
        "Check --airport, and that these are surface tracks, not en-route ones."
    )


def _distance_km(latitude: pl.Expr, longitude: pl.Expr, airport: Airport) -> pl.Expr:
    centre = airport.projection
    cosine = math.sin(math.radians(centre.latitude)) * latitude.radians().sin() + (
        math.cos(math.radians(centre.latitude))
        * latitude.radians().cos()
        * (longitude - centre.longitude).radians().cos()
    )
    return cosine.clip(-1, 1).arccos().degrees() * KM_PER_DEGREE
