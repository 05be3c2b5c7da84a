"""Are these tracks at this airport?"""

import math

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.errors import UserError

_MARGIN_KM = 3.0
_KM_PER_DEGREE = 111.2


def require_near(points: pl.DataFrame, airport: Airport) -> None:
    """Stop, naming the likely cause, unless some point lies at the airport."""
    if points.is_empty():
        raise UserError("The track files hold no readable point. Give files that have rows of positions.")
    reach_km = float(np.hypot(*airport.node_xy.T).max()) / 1000 + _MARGIN_KM
    nearest_km, nearest_swapped_km = points.select(
        straight=_distance_km(pl.col("latitude"), pl.col("longitude"), airport).min(),
        swapped=_distance_km(pl.col("longitude"), pl.col("latitude"), airport).min(),
    ).row(0)
    if nearest_km <= reach_km:
        return
    if nearest_swapped_km <= reach_km:
        raise UserError(
            f"Latitude and longitude are swapped: the tracks are at {airport.code} the other way round."
        )
    raise UserError(
        f"The tracks are nowhere near {airport.code}: the nearest point is {nearest_km:,.0f} km away."
    )


def _distance_km(latitude: pl.Expr, longitude: pl.Expr, airport: Airport) -> pl.Expr:
    centre = airport.projection
    cosine = math.sin(math.radians(centre.latitude)) * latitude.radians().sin() + (
        math.cos(math.radians(centre.latitude))
        * latitude.radians().cos()
        * (longitude - centre.longitude).radians().cos()
    )
    return cosine.clip(-1, 1).arccos().degrees() * _KM_PER_DEGREE
