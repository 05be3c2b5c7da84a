"""Finds take-off and landing rolls where the map has no runway.

Weakness: the roll itself must be seen, and a light aircraft with no type is too slow to be noticed.
"""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.extract.caveats import UNMAPPED_RUNWAY
from taxitrace.extract.positions import Positions, middle
from taxitrace.extract.rejects import Reject, whole
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.site import Site

_FLYING_M_S = 45.0
_UNTYPED_FLYING_M_S = 58.0  # a helicopter leaves more slowly
_UNTYPED_TOP_M_S = 70.0
_ROLL_S = (8.0, 60.0)  # between taxiing and flying speed
_MAX_STEP_S = 25.0
_TAXIED_M = 100.0
_TAXIED_WITHIN_S = 900.0
_NEIGHBOUR_M = 2500.0  # an aircraft that taxis no nearer to the mapped area is at another airfield
_MAX_SWERVE_M = 30.0
_CLEAR_OF_RUNWAYS_M = 80.0


@dataclass(frozen=True, eq=False)
class Roll:
    kind: RunKind
    positions: Positions  # between taxiing and flying speed
    taxiing: Positions  # all that is slow, before a take-off or after a landing
    flight: Positions  # all that is fast, with the roll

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
    flight = positions[first : last + 1]
    flying = first + np.flatnonzero(flight.speed_m_s >= (_FLYING_M_S if aeroplane else _UNTYPED_FLYING_M_S))
    if not len(flying) or (not aeroplane and flight.speed_m_s.max() < _UNTYPED_TOP_M_S):
        return []
    rolls = []
    takeoff, landing = positions[max(first - 1, 0) : flying[0] + 1], positions[flying[-1] : last + 2]
    if _is_off_map_roll(takeoff, site):
        fast = np.flatnonzero(positions.speed_m_s[:first] >= _FLYING_M_S)
        rolls.append(Roll(RunKind.DEPARTURE, takeoff, positions[fast.max(initial=-1) + 1 : first], flight))
    if _is_off_map_roll(landing, site):
        fast = last + 1 + np.flatnonzero(positions.speed_m_s[last + 1 :] >= _FLYING_M_S)
        rolls.append(
            Roll(RunKind.ARRIVAL, landing, positions[last + 1 : fast.min(initial=len(positions))], flight)
        )
    return [roll for roll in rolls if _taxied_here(roll, site)]


def _taxied_here(roll: Roll, site: Site) -> bool:
    """The track moves about the airport beside the roll: a frozen position in flight does not."""
    taxiing = roll.taxiing
    if not len(taxiing):
        return False
    near = taxiing.xy[np.abs(taxiing.time_s - roll.positions.time_s[1]) <= _TAXIED_WITHIN_S]
    has_moved = len(near) > 1 and np.hypot(*np.ptp(near, axis=0)) >= _TAXIED_M
    return bool(has_moved and site.outside_m(taxiing.xy) <= _NEIGHBOUR_M)


def _is_off_map_roll(roll: Positions, site: Site) -> bool:
    if len(roll) < 3 or not _ROLL_S[0] <= roll.time_s[-1] - roll.last_s[0] <= _ROLL_S[1]:
        return False
    if site.off_runways_m(roll.xy).max() <= _CLEAR_OF_RUNWAYS_M:
        return False
    east_m, north_m = roll.xy[-1] - roll.xy[0]
    swerve_m2 = np.abs((roll.xy - roll.xy[0]) @ np.array([-north_m, east_m])).max()
    is_seen = np.diff(roll.time_s[1:-1]).max(initial=0) <= _MAX_STEP_S
    return bool(is_seen and swerve_m2 < _MAX_SWERVE_M * np.hypot(east_m, north_m))
