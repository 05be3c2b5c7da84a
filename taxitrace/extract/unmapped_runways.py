"""Finds take-off and landing rolls where the map has no runway.

Weakness: the track must be seen on or just above the runway, and a light aircraft needs a type.
"""

import math
from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.extract.caveats import UNMAPPED_RUNWAY
from taxitrace.extract.positions import Positions, middle
from taxitrace.extract.rejects import Reject, whole
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.site import Site

_FLYING_M_S = 45.0
_ROLLING_M_S = 28.0  # any slower, a landing may be turning off already
_SURELY_ROLLING_M_S = 35.0
_UNTYPED_FLYING_M_S = 58.0  # a helicopter leaves more slowly
_UNTYPED_TOP_M_S = 65.0
_MIN_FLOWN_M = 800.0
_AROUND_S = 30.0
_MAX_SILENCE_S = 90.0
_MAX_UNSEEN_M = 2500.0
_MAX_BESIDE_M = 400.0
_TAXIED_M = 100.0
_TAXIED_WITHIN_S = 900.0
_NEIGHBOUR_M = 2500.0  # an aircraft that taxis no nearer to the mapped area is at another airfield
_MAX_SWERVE_M = 30.0
_CLEAR_OF_RUNWAYS_M = 80.0
_ALIGNED_COSINE = 0.98


@dataclass(frozen=True, eq=False)
class Roll:
    kind: RunKind
    positions: Positions  # a straight line through the moment of flying speed
    taxiing: Positions  # all that is slow, before a take-off or after a landing

    def follows(self, direction: RunwayDirection, site: Site) -> bool:
        """It lies on that runway's axis, extended if need be."""
        return middle(np.abs(site.runway_frame(direction, self.positions.xy)[1])) <= _CLEAR_OF_RUNWAYS_M

    def describe(self, site: Site) -> Reject:
        xy = self.positions.xy
        heading_deg = np.degrees(np.arctan2(*(xy[-1] - xy[0]))) % 360
        (latitude,), (longitude,) = site.airport.projection.to_degrees(xy.mean(axis=0)[None])
        action = "Took off" if self.kind == RunKind.DEPARTURE else "Landed"
        place = f"at {latitude:.4f}, {longitude:.4f}, heading {heading_deg:03.0f}°"
        return whole(self.positions, UNMAPPED_RUNWAY, f"{action} {place}, where the map has no runway.")


def unmapped_rolls(
    positions: Positions, interval: tuple[int, int], site: Site, *, aeroplane: bool
) -> list[Roll]:
    """The take-off that starts a fast interval and the landing that ends it, if they use no mapped runway."""
    first, last = interval
    flying = first + np.flatnonzero(positions.speed_m_s[first : last + 1] >= _FLYING_M_S)
    if not len(flying) or (not aeroplane and positions.speed_m_s[flying].max() < _UNTYPED_TOP_M_S):
        return []
    # A stale position ends in a leap that is as fast as a flight, but not as long.
    if np.hypot(*np.ptp(positions.xy[flying], axis=0)) < _MIN_FLOWN_M:
        return []
    rolls = []
    for kind, edge in ((RunKind.DEPARTURE, flying[0]), (RunKind.ARRIVAL, flying[-1])):
        near = np.abs(positions.time_s[first : last + 1] - positions.time_s[edge]) <= _AROUND_S
        own = first + np.flatnonzero(near & (positions.speed_m_s[first : last + 1] >= _ROLLING_M_S))
        roll = Roll(kind, positions[own[0] : own[-1] + 1], _slow_beside(positions, interval, kind))
        is_aeroplane = aeroplane or roll.positions.speed_m_s.max() >= _UNTYPED_FLYING_M_S
        if is_aeroplane and len(own) >= 3 and _is_off_the_map(roll, site) and _is_a_roll(roll, site):
            rolls.append(roll)
    return rolls


def _slow_beside(positions: Positions, interval: tuple[int, int], kind: RunKind) -> Positions:
    """From the fast interval back to the last flight before a take-off, or on to the next after a landing."""
    flying = np.flatnonzero(positions.speed_m_s >= _FLYING_M_S)
    if kind == RunKind.DEPARTURE:
        return positions[flying[flying < interval[0]].max(initial=-1) + 1 : interval[0]]
    return positions[interval[1] + 1 : flying[flying > interval[1]].min(initial=len(positions))]


def _is_off_the_map(roll: Roll, site: Site) -> bool:
    """On a mapped runway's extended axis, only a speed that is too low to fly shows pavement."""
    xy = roll.positions.xy
    course = (xy[-1] - xy[0]) / max(math.dist(xy[0], xy[-1]), 1.0)
    for direction in site.airport.directions.values():
        if course @ direction.heading_xy >= _ALIGNED_COSINE and roll.follows(direction, site):
            rolling = xy[roll.positions.speed_m_s < _SURELY_ROLLING_M_S]
            return len(rolling) > 0 and site.off_pavement_m(direction, rolling).min() > _CLEAR_OF_RUNWAYS_M
    return True


def _is_a_roll(roll: Roll, site: Site) -> bool:
    """It is straight, and leads to or from taxiing at this airport, which a frozen position is not."""
    line, taxiing = roll.positions, roll.taxiing
    if not len(taxiing):
        return False
    slow, beside = (0, -1) if roll.kind == RunKind.DEPARTURE else (-1, 0)
    east, north = (line.xy[-1] - line.xy[0]) / max(math.dist(line.xy[0], line.xy[-1]), 1.0)
    swerve_m = np.abs((line.xy - line.xy[0]) @ (-north, east)).max()
    onward = taxiing.xy[beside] - line.xy[slow]
    silence_s = max(line.time_s[0] - taxiing.last_s[-1], taxiing.time_s[0] - line.time_s[-1])
    near = taxiing.xy[np.abs(taxiing.time_s - taxiing.time_s[beside]) <= _TAXIED_WITHIN_S]
    return bool(
        swerve_m < _MAX_SWERVE_M
        and silence_s <= _MAX_SILENCE_S
        and np.hypot(*onward) <= _MAX_UNSEEN_M
        and abs(onward @ (-north, east)) <= _MAX_BESIDE_M
        and np.hypot(*np.ptp(near, axis=0)) >= _TAXIED_M
        and site.outside_m(taxiing.xy) <= _NEIGHBOUR_M
    )
