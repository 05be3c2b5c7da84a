"""When a movement came onto its runway and left it, as far as the track shows. Nothing here is assumed.

`runway_times.py` gives every movement a runway time, by assumption if need be, because a plan needs one.
"""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.common.arrays import FloatArray
from taxitrace.extract.events import taxiway_names
from taxitrace.extract.ground import Movement
from taxitrace.extract.positions import Positions
from taxitrace.extract.route import Route
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Taxiing

_MAX_GAP_S = 15.0  # between the two reports that a time is interpolated from
_CLEAR_OF_RUNWAY_M = 45.0  # from its edge. A turn pad or a wide line-up is nearer.
_BEFORE_START_M = 10.0  # a taxiway at the runway's end is centred on it, so the pavement begins sooner
_NAMING_REACH_M = 60.0  # a name further along the route may be that of the parallel taxiway
_TRIALS = 200  # points along the step that crosses the pavement's edge
_SLOPE_HEIGHTS_FT = (100.0, 250.0)  # clear of ground effect
_LEAST_CLIMB_FT_S = 6.0
_LEVEL_WITHIN_S = 20.0  # the runway's altitude is read this near, as a runway may slope
_SEEN_LEVEL_S = 2.0
_DENSE_FEED_S = 3.0
_BRAKING_WINDOW_S = (-10.0, 22.0)  # around the end of the descent
_FEWEST_FOR_BRAKING = 12  # reports
_LEAST_BRAKING_M_S2 = 0.5
_BRAKES_AFTER_S = (-2.0, 10.0)  # after the end of the descent, which a late altitude shows late


@dataclass(frozen=True)
class Occupancy:
    """The columns of `runway_occupancy`, with times in seconds. None is what the track does not show."""

    taxiway: str | None = None
    taxiway_m: float | None = None
    start_time: float | None = None
    end_time: float | None = None
    touchdown_time: float | None = None
    touchdown_m: float | None = None


def runway_occupancy(movement: Movement, site: Site) -> Occupancy:
    return (_landing if movement.run.kind == RunKind.ARRIVAL else _takeoff)(movement, site)


def _landing(movement: Movement, site: Site) -> Occupancy:
    positions, run, taxiing = movement.positions, movement.run, movement.taxiing
    part = positions[run.first : run.last + 1]
    along_m = np.maximum.accumulate(run.direction.offset_m(part.xy))
    threshold_s = float(np.interp(0.0, along_m, part.time_s)) if along_m[0] < 0 <= along_m[-1] else None
    touchdown_s = _touchdown_s(part, along_m)
    taxiway, taxiway_m = None, None
    if taxiing and not taxiing.unseen[0]:
        taxiway, taxiway_m = _taxiway(taxiing.route, 0.0, +1, run.direction, site)
    return Occupancy(
        taxiway,
        taxiway_m,
        _if_seen(threshold_s, positions),
        _if_seen(float(taxiing.time_s[0]), positions) if taxiing else None,
        touchdown_s,
        None if touchdown_s is None else round(float(np.interp(touchdown_s, part.time_s, along_m)), 1),
    )


def _takeoff(movement: Movement, site: Site) -> Occupancy:
    positions, run, taxiing = movement.positions, movement.run, movement.taxiing
    lift_off_s = _if_seen(_lift_off_s(positions[run.first : run.last + 1]), positions)
    entry_m = (
        _first_on_pavement(taxiing.route.run_m, taxiing.route.xy, run.direction, site) if taxiing else None
    )
    if taxiing is None or entry_m is None or _is_in_a_hole(taxiing, entry_m):
        return Occupancy(end_time=lift_off_s)
    # The time is from the reports themselves, because a wide line-up strays from the matched route.
    part = positions[int(positions.time_s.searchsorted(movement.start_s)) : run.first + 1]
    entry_s = _if_seen(_first_on_pavement(part.time_s, part.xy, run.direction, site), positions)
    return Occupancy(*_taxiway(taxiing.route, entry_m, -1, run.direction, site), entry_s, lift_off_s)


def _if_seen(time_s: float | None, positions: Positions) -> float | None:
    """The time, if it lies between two reports that are close together."""
    if time_s is None or not 0 < (after := int(positions.time_s.searchsorted(time_s))) < len(positions):
        return None
    return time_s if positions.time_s[after] - positions.time_s[after - 1] <= _MAX_GAP_S else None


def _is_in_a_hole(taxiing: Taxiing, run_m: float) -> bool:
    return bool(taxiing.run_m[taxiing.holes].ravel().searchsorted(run_m) % 2)


def _first_on_pavement(
    marks: FloatArray, xy: FloatArray, direction: RunwayDirection, site: Site
) -> float | None:
    """Where a departure's line comes onto the pavement for good. A backtrack is on the runway.

    `marks` are the times or distances of the line's points, and the result is in their unit.
    """
    off_m = _off_pavement_m(xy, direction, site)
    clear = np.flatnonzero(off_m > _CLEAR_OF_RUNWAY_M).max(initial=0)
    on_pavement = clear + np.flatnonzero(off_m[clear:] <= 0)
    if not on_pavement.size or on_pavement[0] == 0:
        return None
    # At the runway's corner, the distance from the pavement does not fall evenly along a step.
    before, after = on_pavement[0] - 1, on_pavement[0]
    trials_xy = np.linspace(xy[before], xy[after], _TRIALS)
    first = (_off_pavement_m(trials_xy, direction, site) <= 0).argmax()
    return float(np.linspace(marks[before], marks[after], _TRIALS)[first])


def _off_pavement_m(xy: FloatArray, direction: RunwayDirection, site: Site) -> FloatArray:
    ahead_xy = xy + _BEFORE_START_M * direction.heading_xy
    return np.minimum(site.off_pavement_m(direction, xy), site.off_pavement_m(direction, ahead_xy))


def _taxiway(
    route: Route, edge_m: float, outwards: int, direction: RunwayDirection, site: Site
) -> tuple[str | None, float]:
    """The taxiway where the route meets the pavement's edge, and how far down the runway that is."""
    near, far = route.step_at(edge_m), route.step_at(edge_m + outwards * _NAMING_REACH_M)
    names = taxiway_names(route.arc[np.arange(near, far + outwards, outwards)].tolist(), site)
    return next(iter(names), None), round(float(direction.offset_m(route.point_at(edge_m))), 1)


def _lift_off_s(part: Positions) -> float | None:
    """Some transponders give no altitude until they are airborne.

    Their first altitude then stands for the lift-off, if the report before it was a moment earlier.
    """
    known = np.flatnonzero(np.isfinite(part.altitude_ft))
    left_s = _left_the_ground_s(part.time_s[known], part.altitude_ft[known])
    if left_s is None or left_s - part.time_s[known[0]] >= _SEEN_LEVEL_S:
        return left_s
    first = known[0]
    is_prompt = first > 0 and part.time_s[first] - part.time_s[first - 1] <= _DENSE_FEED_S
    return float(part.time_s[first]) if is_prompt else None


def _left_the_ground_s(time_s: FloatArray, altitude_ft: FloatArray) -> float | None:
    """Where the line of the climb meets the runway's altitude. With time reversed, a descent is a climb."""
    if not len(time_s):
        return None
    rising_ft = np.minimum.accumulate(altitude_ft[::-1])[::-1]  # without wild high values
    low, high = rising_ft.searchsorted(rising_ft[0] + _SLOPE_HEIGHTS_FT)
    high = max(high, low + 1)
    if high >= len(time_s) or time_s[high] <= time_s[low]:
        return None
    rate_ft_s = (rising_ft[high] - rising_ft[low]) / (time_s[high] - time_s[low])
    level = int(time_s.searchsorted(time_s[low] - _LEVEL_WITHIN_S))
    if rate_ft_s < _LEAST_CLIMB_FT_S or level == low:
        return None
    return float(max(time_s[low] - (rising_ft[low] - rising_ft[level]) / rate_ft_s, time_s[level]))


def _touchdown_s(part: Positions, along_m: FloatArray) -> float | None:
    """Halfway from the end of the descent to the start of braking.

    Altitude comes in steps of 25 ft, which hides the flare. So it gives only the earliest touchdown.
    """
    known = np.flatnonzero(np.isfinite(part.altitude_ft))[::-1]
    reversed_s = _left_the_ground_s(-part.time_s[known], part.altitude_ft[known])
    if reversed_s is None or part.time_s[known[0]] + reversed_s < _SEEN_LEVEL_S:
        return None
    since_s = part.time_s + reversed_s
    near = (since_s >= _BRAKING_WINDOW_S[0]) & (since_s <= _BRAKING_WINDOW_S[1])
    braking_s = _braking_start_s(since_s[near], along_m[near])
    if braking_s is None or not _BRAKES_AFTER_S[0] <= braking_s <= _BRAKES_AFTER_S[1]:
        return None
    touchdown_s = braking_s / 2 - reversed_s
    return touchdown_s if np.interp(touchdown_s, part.time_s, along_m) >= 0 else None


def _braking_start_s(time_s: FloatArray, along_m: FloatArray) -> float | None:
    """The least-squares fit of a steady speed and then even braking, tried at each half second."""
    if len(time_s) < _FEWEST_FOR_BRAKING:
        return None
    starts_s = np.arange(time_s[1], time_s[-3], 0.5)
    if len(starts_s) < 3:
        return None
    # What a steady speed cannot explain, of the track and of each trial's braking.
    steady = np.linalg.qr(np.vander(time_s, 2))[0]
    rest_m = along_m - steady @ (steady.T @ along_m)
    lost = (time_s[:, None] - starts_s).clip(0) ** 2 / 2
    lost -= steady @ (steady.T @ lost)
    size = (lost**2).sum(axis=0)
    braking_m_s2 = -(rest_m @ lost) / size
    best = int((braking_m_s2**2 * size).argmax())
    is_bracketed = 0 < best < len(starts_s) - 1
    return float(starts_s[best]) if is_bracketed and braking_m_s2[best] >= _LEAST_BRAKING_M_S2 else None
