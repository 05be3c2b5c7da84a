"""For how long an arrival has no choice, so that its conflicts are the observed day's and not the plan's."""

import math
from typing import NamedTuple

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.taxi.checker.journey import Journey
from taxitrace.taxi.checker.violation import TOLERANCE_S
from taxitrace.taxi.checker.zones import shares_inside
from taxitrace.taxi.problem import Problem

_CLEAR_M = 25.0
# An arrival dawdles once it has taken this much longer than its limits need.
_DAWDLE_S = 2.0
_DAWDLE_FACTOR = 1.1


class FixedInterval(NamedTuple):
    clear_s: float  # when it is clear of its runway
    dawdles_s: float = math.inf  # when it falls behind its limits, if that is sooner

    def covers(self, from_s: float, to_s: float) -> bool:
        """Did something begin while the aircraft was fixed, and last no longer because it dawdled?"""
        return bool(from_s <= self.clear_s + TOLERANCE_S and to_s <= self.dawdles_s + TOLERANCE_S)


ALWAYS = FixedInterval(math.inf)
NEVER = FixedInterval(-math.inf)


def fixed_interval(problem: Problem, journey: Journey, least_s: FloatArray) -> FixedInterval:
    if journey.flight.departs:
        return NEVER
    clear_s = _clear_s(problem, journey)
    duration_s = np.diff(journey.time_s)
    lost_s = duration_s - _DAWDLE_FACTOR * least_s
    behind_s = np.cumsum(lost_s) - _DAWDLE_S
    if not (late := np.flatnonzero(behind_s > 0)).size:
        return FixedInterval(clear_s)
    leg = late[0]
    dawdles_s = float(journey.time_s[leg + 1] - duration_s[leg] * behind_s[leg] / lost_s[leg])
    return FixedInterval(clear_s, dawdles_s if dawdles_s < clear_s else math.inf)


def _clear_s(problem: Problem, journey: Journey) -> float:
    physical_runway, xy = problem.airport.directions[journey.trajectory.runway].runway, journey.xy
    clearance_m = problem.rules.runway_clearance_m
    enters, leaves = shares_inside(problem.airport, physical_runway, clearance_m, _CLEAR_M, xy[:-1], xy[1:])
    if not (outside := np.flatnonzero((enters > 0) | (leaves < 1))).size:
        return journey.end_s
    leg = outside[0]
    share = 0.0 if enters[leg] > 0 else max(0.0, leaves[leg])
    return float(journey.time_s[leg] + share * (journey.time_s[leg + 1] - journey.time_s[leg]))
