"""One stretch on the ground: the taxi-in, any moves between stands, and the taxi-out."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from taxitrace.airport.model import Stand
from taxitrace.extract.parking import (
    StandOccupancy,
    came_to_rest,
    find_parkings,
    find_stand_occupancies,
    moved_off,
    reached_s,
    without_waits,
)
from taxitrace.extract.positions import Positions
from taxitrace.extract.rejects import Reject, describe_ground, went_somewhere
from taxitrace.extract.runway_runs import Run
from taxitrace.extract.runway_times import RunwayPoint, lift_off_s, on_mapped_runway, roll_start, touchdown
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Taxiing, taxi_in, taxi_out

_TOO_FAST_TO_EXIT_M_S = 36.0
_AT_STAND_POINT_M = 45.0


@dataclass(frozen=True, eq=False)
class Movement:
    positions: Positions  # of its whole track
    run: Run
    on_runway: RunwayPoint
    stand: Stand | None
    taxiing: Taxiing | None
    start_s: float
    end_s: float
    complete: bool = False


def landing_only(positions: Positions, run: Run) -> Movement:
    point = touchdown(positions, run)
    end_s = max(point.time_s, positions.time_s[run.last])
    return Movement(positions, run, point, None, None, point.time_s, end_s)


def takeoff_only(positions: Positions, run: Run, site: Site) -> Movement:
    point = roll_start(positions, run, run.first, site)[0]
    return Movement(positions, run, point, None, None, point.time_s, lift_off_s(positions, run, point))


class GroundStretch:
    """Positions `first` to `last` of a track. Parkings count their positions from `first`."""

    def __init__(
        self, positions: Positions, first: int, last: int, aircraft_type: str | None, site: Site
    ) -> None:
        self._positions, self._first, self._aircraft_type, self._site = positions, first, aircraft_type, site
        self._ground = positions[first : last + 1]
        self._occupancies = find_stand_occupancies(self._ground, site.settings.gate_stay_s)

    def parts(self, landing: Run | None, takeoff: Run | None) -> list[Movement | Reject]:
        parkings = find_parkings(self._ground, self._occupancies, self._site)
        parkings = without_waits(
            self._ground, parkings, self._site, lands=bool(landing), takes_off=bool(takeoff)
        )
        if landing and takeoff and not parkings:
            parkings = [max(self._occupancies, key=lambda occupancy: occupancy.duration_s)]
        if not (landing or takeoff or len(parkings) > 1):
            return [self._only_on_the_ground(parkings[0] if parkings else None)]
        parts: list[Movement | Reject] = [self._move(*pair) for pair in pairwise(parkings)]
        if landing:
            parts.append(self._arrival(landing, parkings[0] if parkings else None))
        elif parkings and went_somewhere(self._ground[: parkings[0].first + 1]):
            parts.append(self._move(None, parkings[0]))
        if takeoff:
            parts.append(self._departure(takeoff, parkings[-1] if parkings else None))
        elif parkings and went_somewhere(self._ground[parkings[-1].last :]):
            parts.append(self._move(parkings[-1], None))
        return parts

    def _only_on_the_ground(self, parking: StandOccupancy | None) -> Reject:
        return describe_ground(self._ground, parking, None, self._aircraft_type, self._site)

    def _move(self, origin: StandOccupancy | None, goal: StandOccupancy | None) -> Reject:
        part = self._ground[origin.last if origin else 0 : goal.first + 1 if goal else None]
        return describe_ground(part, origin, goal, self._aircraft_type, self._site)

    def _arrival(self, run: Run, parking: StandOccupancy | None) -> Movement:
        positions, point = self._positions, touchdown(self._positions, run)
        last = self._first + came_to_rest(self._ground, parking or self._occupancies[-1])
        rolling = point
        fast = run.first + np.flatnonzero(positions.speed_m_s[run.first : run.last] >= _TOO_FAST_TO_EXIT_M_S)
        if len(fast) > 1 and positions.time_s[fast[-2]] > point.time_s:
            offset_m = min(float(run.direction.offset_m(positions.xy[fast[-2]])), run.direction.length_m)
            rolling = RunwayPoint(positions.time_s[fast[-2]], offset_m)
        first = min(int(positions.time_s.searchsorted(rolling.time_s, side="right")), last)
        stand, reached = self._stand(parking)
        taxiing = taxi_in(positions, first, last, reached, run.direction, rolling, self._site)
        end_s = max(reached_s(positions, last), rolling.time_s)
        # A track that comes back from a hole on the stand does not show when the aircraft got there.
        complete = bool(reached and taxiing and not taxiing.unseen[-1])
        return Movement(positions, run, point, stand, taxiing, point.time_s, end_s, complete)

    def _departure(self, run: Run, parking: StandOccupancy | None) -> Movement:
        first = self._first + moved_off(self._ground, parking or self._occupancies[0])
        point, last = roll_start(self._positions, run, first if parking else self._first, self._site)
        stand, left = self._stand(parking)
        taxiing = taxi_out(self._positions, first, last, left, run.direction, point, self._site)
        start_s, end_s = point.time_s, lift_off_s(self._positions, run, point)
        if taxiing:
            start_s = taxiing.time_s[0]
            point = replace(point, offset_m=on_mapped_runway(run.direction.offset_m(taxiing.route.xy[-1])))
        complete = bool(left and taxiing and not taxiing.unseen[0])
        return Movement(self._positions, run, point, stand, taxiing, start_s, end_s, complete)

    def _stand(self, parking: StandOccupancy | None) -> tuple[Stand | None, Stand | None]:
        """The gate, and the same again unless the track was seen only far out on its lead-in line."""
        if not (parking and parking.stand):
            return None, None
        near = math.dist(parking.xy, self._site.airport.node_xy[parking.stand.node]) <= _AT_STAND_POINT_M
        return (
            parking.stand,
            parking.stand if near or parking.duration_s >= self._site.settings.gate_stay_s else None,
        )
