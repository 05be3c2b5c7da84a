"""A take-off whose roll fell into a gap: last seen lined up, and next seen in flight on another heading."""

import math

import numpy as np

from taxitrace.extract.fixes import KNOT_M_S, Fixes
from taxitrace.extract.runway_runs import Run, RunKind
from taxitrace.extract.site import Site

_GAP_S = (20.0, 300.0)
_MIN_FLOWN_M = 1000.0
_TRAIL_M = 15.0
_LINED_UP_COSINE = 0.9


def unseen_takeoff(fixes: Fixes, spell: tuple[int, int], site: Site) -> Run | None:
    """The take-off that led to this flight, if one did."""
    first, last = spell
    speed_m_s = float(fixes.speed_m_s[first : last + 1].max())
    if first < 2 or first == last or speed_m_s < site.settings.runway_speed_kt * KNOT_M_S:
        return None
    xy, gap_s = fixes.xy[first - 1], fixes.time_s[first] - fixes.time_s[first - 1]
    trail = np.flatnonzero(np.hypot(*(fixes.smooth_xy[:first] - xy).T) > _TRAIL_M + 3 * fixes.noise_m)
    if not (_GAP_S[0] <= gap_s <= _GAP_S[1] and len(trail)) or math.dist(xy, fixes.xy[first]) < _MIN_FLOWN_M:
        return None
    course = xy - fixes.smooth_xy[trail[-1]]
    for direction in site.airport.directions.values():
        lined_up = course @ direction.heading_xy >= _LINED_UP_COSINE * math.hypot(*course)
        room_ahead = direction.offset_m(xy) <= direction.length_m / 2
        if lined_up and room_ahead and site.off_pavement_m(direction, xy) <= 0:
            return Run(RunKind.DEPARTURE, direction, first, first, speed_m_s, doubtful=False)
    return None
