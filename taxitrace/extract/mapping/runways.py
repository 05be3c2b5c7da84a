"""Runways that the map lacks or draws too short. Each reaches only as far as aircraft were seen to use it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.ndimage import median_filter

from taxitrace.airport.graph_builder import unit
from taxitrace.airport.model import Airport, Runway
from taxitrace.airport.raw import RawRunway
from taxitrace.airport.runways import OPPOSITE_SIDE
from taxitrace.common.arrays import FloatArray
from taxitrace.extract.caveats import FEWEST_AIRCRAFT
from taxitrace.extract.mapping.sightings import Sighting
from taxitrace.extract.passes import FAST_M_S
from taxitrace.extract.positions import Positions
from taxitrace.extract.runway_runs import RunKind
from taxitrace.extract.runway_times import TAKEOFF_M_S2, USUAL_TOUCHDOWN_M

_ROLL_S = 35.0  # above taxiing speed: about what a take-off or a landing spends on the ground
_SAME_AXIS_M = 50.0
_SAME_AXIS_COSINE = math.cos(math.radians(3))
_SAME_RUNWAY_M = 3000.0  # between the middles of two rolls
_ON_AXIS_M = 15.0
_END_MARGIN_M = 30.0
_MIN_EXTENSION_M = 50.0
_STEADY_SHARE = 0.9  # of the approach speed: slower than this, a landing is on the ground
_LONGEST_LANDING_M = 2500.0  # from the threshold to the exit; more comes from bad time stamps
_UNBRAKED_M = 500.0  # from touchdown to where that shows


@dataclass(frozen=True, eq=False)
class _Use:
    """One roll. Positions run from the slow end to the air, so a landing's run backwards."""

    aircraft: str
    kind: RunKind
    taxiing_xy: FloatArray  # from the roll outwards
    xy: FloatArray
    speed_m_s: FloatArray
    on_ground: int  # how many of the positions are

    @property
    def ground_xy(self) -> FloatArray:
        return self.xy[: self.on_ground]

    def lies_on(self, axis: FloatArray) -> bool:
        along, xy = unit(axis[1] - axis[0]), self.ground_xy
        beside_m = np.median(np.abs((xy - axis[0]) @ (along[1], -along[0])))
        is_near = math.dist(xy.mean(axis=0), axis.mean(axis=0)) <= _SAME_RUNWAY_M
        return bool(
            is_near and beside_m <= _SAME_AXIS_M and abs(unit(xy[-1] - xy[0]) @ along) >= _SAME_AXIS_COSINE
        )

    def ends_m(self, axis: FloatArray) -> tuple[float, float]:
        """How far along the axis it surely had pavement: at its slow end, and at its fast end."""
        along = unit(axis[1] - axis[0])
        along_m, taxied = (self.xy - axis[0]) @ along, self.taxiing_xy - axis[0]
        way = np.sign(along_m[self.on_ground - 1] - along_m[0])
        on_axis = np.logical_and.accumulate(np.abs(taxied @ (along[1], -along[0])) <= _ON_AXIS_M)
        slow_m = way * (way * np.append(taxied[on_axis] @ along, along_m[0])).min()
        if self.kind == RunKind.DEPARTURE:
            # A taxiway may lead straight onto the runway, so no more counts than a gentle start needs.
            earliest_m = along_m[0] - way * self.speed_m_s[0] ** 2 / TAKEOFF_M_S2
            return way * max(way * slow_m, way * earliest_m), along_m[self.on_ground - 1]
        speed_m_s = median_filter(self.speed_m_s, 5)  # a stale report makes one speed far too high
        braking = (speed_m_s >= _STEADY_SHARE * np.median(speed_m_s[self.on_ground - 1 :])).argmax()
        landed_m = abs(along_m[braking] - slow_m) + _UNBRAKED_M + USUAL_TOUCHDOWN_M
        return slow_m, slow_m + way * min(landed_m, _LONGEST_LANDING_M)


def missing_runways(sightings: list[Sighting], airport: Airport) -> list[tuple[RawRunway, int]]:
    """Each new runway or extension, and how many aircraft used it."""
    unmapped, mapped = [], []
    for each in sightings:
        for roll in each.unmapped_rolls:
            unmapped += _use(each, roll.kind, roll.positions)
        for run in (movement.run for movement in each.movements if movement.taxiing):
            mapped += _use(each, run.kind, each.positions[run.first : run.last + 1])
    found: list[tuple[RawRunway, int]] = []
    for runway in airport.runways:
        found += _extensions(runway, [use for use in (*mapped, *unmapped) if use.lies_on(runway.ends_xy)])
        unmapped = [use for use in unmapped if not use.lies_on(runway.ends_xy)]
    taken = set(airport.directions)
    for uses in _by_axis(unmapped):
        if (aircraft := len({use.aircraft for use in uses})) >= FEWEST_AIRCRAFT:
            ends_xy = _ends(uses)
            names = _names(ends_xy, airport, taken)
            taken.update(names)
            found.append((RawRunway(ends_xy, "/".join(sorted(names))), aircraft))
    return found


def _by_axis(waiting: list[_Use]) -> Iterator[list[_Use]]:
    while waiting:
        uses = waiting[:1]
        for _ in range(2):  # one roll gives a rough axis, and all that lie on it a good one
            axis = _axis(uses)
            uses = [use for use in waiting if use is waiting[0] or use.lies_on(axis)]
        yield uses
        waiting = [use for use in waiting if use not in uses]


def _ends(uses: list[_Use]) -> FloatArray:
    """Every slow end counts. Lift-off and touchdown are estimates, so only the typical ones count."""
    axis, reach_m = _axis(uses), []
    fast_ends_m = defaultdict(list)
    for use in uses:
        slow_m, fast_m = use.ends_m(axis)
        reach_m.append(slow_m)
        fast_ends_m[use.kind, slow_m < fast_m].append(fast_m)
    reach_m += map(median, fast_ends_m.values())
    span_m = np.array([min(reach_m) - _END_MARGIN_M, max(reach_m) + _END_MARGIN_M])
    return np.asarray(axis[0] + span_m[:, None] * unit(axis[1] - axis[0]))


def _use(sighting: Sighting, kind: RunKind, fast: Positions) -> list[_Use]:
    """`fast` starts with a take-off's roll, or ends with a landing's. Empty if too little of it was seen."""
    positions, way = sighting.positions, 1 if kind == RunKind.DEPARTURE else -1
    since_s = way * (positions.time_s[::way] - fast.time_s[::way][0])
    xy, speed_m_s = positions.xy[::way], positions.speed_m_s[::way]
    first, airborne, stop = since_s.searchsorted([0, _ROLL_S, 2 * _ROLL_S]).tolist()
    airborne = min(airborne, first + len(fast))
    if airborne - first < 2:
        return []
    return [
        _Use(
            sighting.aircraft, kind, xy[:first][::-1], xy[first:stop], speed_m_s[first:stop], airborne - first
        )
    ]


def _axis(uses: list[_Use]) -> FloatArray:
    """Two points on the line that fits the rolls best. A landing's turn onto its exit is left out."""
    xy = np.vstack([use.ground_xy for use in uses])
    for _ in range(2):
        middle_xy = xy.mean(axis=0)
        along, across = np.linalg.svd(xy - middle_xy, full_matrices=False)[2]
        beside_m = np.abs((xy - middle_xy) @ across)
        xy = xy[beside_m <= 3 * np.median(beside_m) + 1]
    return np.array([middle_xy - along, middle_xy + along])


def _extensions(runway: Runway, uses: list[_Use]) -> Iterator[tuple[RawRunway, int]]:
    for axis in (runway.ends_xy, runway.ends_xy[::-1]):
        before_m: dict[str, float] = {}
        for use in uses:
            is_rolling = use.speed_m_s[0] <= 2 * FAST_M_S  # or its slow end may be in the air
            if is_rolling and (slow_m := use.ends_m(axis)[0]) <= -_MIN_EXTENSION_M:
                before_m[use.aircraft] = min(slow_m, before_m.get(use.aircraft, 0.0))
        if len(before_m) >= FEWEST_AIRCRAFT:
            start_xy = axis[0] + (min(before_m.values()) - _END_MARGIN_M) * unit(axis[1] - axis[0])
            yield RawRunway(np.array([start_xy, axis[0]]), runway.name), len(before_m)


def _names(xy: FloatArray, airport: Airport, taken: set[str]) -> tuple[str, str]:
    """A parallel runway takes its neighbour's number, as left or right. Any other is named by its bearing."""
    along = unit(xy[1] - xy[0])
    parallel = [each for each in airport.directions.values() if each.heading_xy @ along >= _SAME_AXIS_COSINE]
    if parallel:
        number = int(min(parallel, key=lambda each: math.dist(each.start_xy, xy[0])).name[:2])
        is_right = all((xy[0] - each.start_xy) @ (along[1], -along[0]) > 0 for each in parallel)
        sides = ["R", "L", "C", ""] if is_right else ["L", "R", "C", ""]
    else:
        number, sides = round((_bearing_deg(along) + _variation_deg(airport)) / 10), ["", "L", "R", "C"]
    one, other = (f"{(each - 1) % 36 + 1:02d}" for each in (number, number + 18))
    choices = [(one + side, other + OPPOSITE_SIDE[side]) for side in sides]
    return next((names for names in choices if taken.isdisjoint(names)), choices[0])


def _variation_deg(airport: Airport) -> float:
    """Runway numbers are magnetic. Gives the least correction of true bearings that fits the map."""
    errors_deg = [
        (10 * int(each.name[:2]) - _bearing_deg(each.heading_xy) + 180) % 360 - 180
        for each in airport.directions.values()
    ]
    return min(max(0.0, max(errors_deg) - 5), min(errors_deg) + 5)


def _bearing_deg(heading_xy: FloatArray) -> float:
    return math.degrees(math.atan2(*heading_xy))
