"""Stands that the map lacks: places off the taxiways where several aircraft parked."""

import numpy as np
import shapely
from scipy.cluster.hierarchy import fclusterdata

from taxitrace.common.arrays import FloatArray
from taxitrace.extract.caveats import FEWEST_AIRCRAFT
from taxitrace.extract.events import find_pushback
from taxitrace.extract.ground import Movement
from taxitrace.extract.mapping.sightings import Sighting
from taxitrace.extract.positions import Positions
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.site import Site

_SAME_STAND_M = 20.0  # antennas sit at different places on different types
_PASSING_M = 10.0
_ROUTE_END_M = 50.0


def missing_stands(sightings: list[Sighting], site: Site) -> list[tuple[FloatArray, int]]:
    """Each stand's point, and how many aircraft used it."""
    parked = [
        (each.aircraft, xy)
        for each in sightings
        for movement in each.movements
        if (xy := _parking_place(movement, each.positions, site)) is not None
    ]
    if len(parked) < FEWEST_AIRCRAFT:
        return []
    aircraft, xy = np.array([name for name, _ in parked]), np.array([place for _, place in parked])
    stand_of = fclusterdata(xy, _SAME_STAND_M, criterion="distance", method="average")
    ways = _middles_of_routes(sightings)
    found = []
    for own in (stand_of == number for number in np.unique(stand_of)):
        count, point = len(set(aircraft[own])), np.median(xy[own], axis=0)
        # Engines are started, and transponders switched on, on taxiways that others pass along.
        if (
            count >= FEWEST_AIRCRAFT
            and shapely.dwithin(ways, shapely.points(point), _PASSING_M).sum() < own.sum()
        ):
            found.append((point, count))
    return found


def _parking_place(movement: Movement, positions: Positions, site: Site) -> FloatArray | None:
    """Where it stood with no stand. A track that starts or ends on the move was only out of range."""
    taxiing, departs = movement.taxiing, movement.run.kind == RunKind.DEPARTURE
    if movement.stand or not taxiing:
        return None
    xy: FloatArray = taxiing.route.xy[0 if departs else -1]
    stay_s = movement.start_s - positions.time_s[0] if departs else positions.last_s[-1] - movement.end_s
    has_parked = stay_s >= site.settings.gate_stay_s or (departs and find_pushback(taxiing, from_stand=False))
    return xy if has_parked and site.locate(xy) == (None, True) else None


def _middles_of_routes(sightings: list[Sighting]) -> list[shapely.LineString]:
    routes = [movement.taxiing.route for each in sightings for movement in each.movements if movement.taxiing]
    middles = (
        route.xy[(route.run_m > _ROUTE_END_M) & (route.run_m < route.length_m - _ROUTE_END_M)]
        for route in routes
    )
    return [shapely.LineString(xy) for xy in middles if len(xy) > 1]
