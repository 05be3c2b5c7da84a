"""Finds take-off and landing rolls where the map has no runway.

Weakness: the roll itself must be seen, and an aircraft that never reaches 100 kt is not noticed.
"""

import numpy as np

from taxitrace.extract.caveats import UNMAPPED_RUNWAY
from taxitrace.extract.passes import fast_intervals
from taxitrace.extract.positions import Positions, middle
from taxitrace.extract.rejects import Reject, not_an_aeroplane, whole
from taxitrace.extract.site import Site

_FLYING_M_S = 52.0
_UNTYPED_FLYING_M_S = 70.0  # a helicopter leaves more slowly
_ROLL_S = (8.0, 60.0)  # between taxiing and flying speed
_MAX_STEP_S = 25.0
_TAXIED_M = 100.0
_TAXIED_WITHIN_S = 300.0
_MAX_SWERVE_M = 30.0
_CLEAR_OF_RUNWAYS_M = 80.0


def unmapped_rolls(positions: Positions, aircraft_type: str | None, site: Site) -> list[Reject]:
    if not_an_aeroplane(aircraft_type):
        return []
    flying = positions.speed_m_s >= (_FLYING_M_S if aircraft_type else _UNTYPED_FLYING_M_S)
    found = []
    for first, last in fast_intervals(positions):
        fast = first + np.flatnonzero(flying[first : last + 1])
        if not len(fast):
            continue
        takeoff, landing = positions[max(first - 1, 0) : fast[0] + 1], positions[fast[-1] : last + 2]
        if _is_off_map_roll(takeoff, site) and _taxied(positions[:first], -1, site):
            found.append(_describe(takeoff, "Took off", site))
        if _is_off_map_roll(landing, site) and _taxied(positions[last + 1 :], 0, site):
            found.append(_describe(landing, "Landed", site))
    return found


def _taxied(rest: Positions, end: int, site: Site) -> bool:
    """The track moves about the airport beside this end: a frozen position in flight does not."""
    if not len(rest):
        return False
    near = rest.xy[np.abs(rest.time_s - rest.time_s[end]) <= _TAXIED_WITHIN_S]
    return bool(site.contains(near).any() and np.hypot(*np.ptp(near, axis=0)) >= _TAXIED_M)


def _is_off_map_roll(roll: Positions, site: Site) -> bool:
    if len(roll) < 3 or not _ROLL_S[0] <= roll.time_s[-1] - roll.last_s[0] <= _ROLL_S[1]:
        return False
    if middle(site.off_runways_m(roll.xy)) <= _CLEAR_OF_RUNWAYS_M:
        return False
    east_m, north_m = roll.xy[-1] - roll.xy[0]
    swerve_m2 = np.abs((roll.xy - roll.xy[0]) @ np.array([-north_m, east_m])).max()
    is_seen = np.diff(roll.time_s[1:-1]).max(initial=0) <= _MAX_STEP_S
    return bool(is_seen and swerve_m2 < _MAX_SWERVE_M * np.hypot(east_m, north_m))


def _describe(roll: Positions, action: str, site: Site) -> Reject:
    heading_deg = np.degrees(np.arctan2(*(roll.xy[-1] - roll.xy[0]))) % 360
    (latitude,), (longitude,) = site.airport.projection.to_degrees(roll.xy.mean(axis=0)[None])
    place = f"at {latitude:.4f}, {longitude:.4f}, heading {heading_deg:03.0f}°"
    return whole(roll, UNMAPPED_RUNWAY, f"{action} {place}, where the map has no runway.")
