"""Are these tracks at this airport?"""

import math

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.errors import UserError

_MARGIN_KM = 3.0
_FEWEST_POINTS = 3  # fewer make no track
_KM_PER_DEGREE = 111.2


def require_near(points: pl.DataFrame, airport: Airport) -> None:
    """Stop, naming the likely cause, unless some track lies at the airport."""
    if points.is_empty():
        raise UserError("The track files hold no readable point. Give files that have rows of positions.")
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
    return cosine.clip(-1, 1).arccos().degrees() * _KM_PER_DEGREE
