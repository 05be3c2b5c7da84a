"""Finds how long each arrival is *fixed*: no plan can move it until it is clear of its runway.

A conflict between two fixed aircraft belongs to the observed day, and is no fault of the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.checker.journey import Journeys
from taxitrace.taxi.checker.violation import TOLERANCE_S
from taxitrace.taxi.checker.zones import shares_inside
from taxitrace.taxi.model.problem import Problem

_CLEAR_M = 25.0
# An arrival *dawdles* once it has taken this much longer than its speed limits need.
_DAWDLE_S = 2.0
_DAWDLE_FACTOR = 1.1


class FixedInterval(NamedTuple):
    clear_s: float  # when the arrival is clear of its runway
    dawdles_s: float = math.inf  # when the arrival starts to dawdle, if that is before `clear_s`

    def covers(self, from_s: float, to_s: float) -> bool:
        """Whether a span began while the aircraft was fixed, and ended before the aircraft dawdled."""
        return bool(from_s <= self.clear_s + TOLERANCE_S and to_s <= self.dawdles_s + TOLERANCE_S)


ALWAYS = FixedInterval(math.inf)
NEVER = FixedInterval(-math.inf)


def fixed_intervals(problem: Problem, journeys: Journeys, least_s: FloatArray) -> list[FixedInterval]:
    legs, clear_s = journeys.legs, _clear_s(problem, journeys)
    duration_s = legs.end_s - legs.start_s
    lost_s = duration_s - _DAWDLE_FACTOR * least_s
    behind_s = legs.so_far(lost_s) - _DAWDLE_S
    late, dawdles_s = legs.first_where(behind_s > 0), np.full(len(clear_s), np.inf)
    dawdles_s[legs.owner[late]] = legs.end_s[late] - duration_s[late] * behind_s[late] / lost_s[late]
    dawdles_s[dawdles_s >= clear_s] = np.inf
    columns = journeys.departs.tolist(), clear_s.tolist(), dawdles_s.tolist()
    return [NEVER if departs else FixedInterval(*times_s) for departs, *times_s in zip(*columns, strict=True)]


def _clear_s(problem: Problem, journeys: Journeys) -> FloatArray:
    """By journey: when an arrival is clear of its runway. The value for a departure means nothing."""
    airport, legs, clearance_m = problem.airport, journeys.legs, problem.rules.runway_clearance_m
    used = [airport.directions[journey.trajectory.runway].runway for journey in journeys.each]
    landed_on = np.where(journeys.departs, -1, used)[legs.owner]
    enters, leaves = np.zeros(len(landed_on)), np.ones(len(landed_on))
    for physical_runway in set(used):
        rows = np.flatnonzero(landed_on == physical_runway)
        ends_xy = legs.from_xy.take(rows, axis=0), legs.to_xy.take(rows, axis=0)
        enters[rows], leaves[rows] = shares_inside(airport, physical_runway, clearance_m, _CLEAR_M, *ends_xy)
    out, clear_s = legs.first_where((enters > 0) | (leaves < 1)), legs.end_s[legs.first[1:] - 1]
    share = np.where(enters[out] > 0, 0.0, leaves[out].clip(min=0.0))
    clear_s[legs.owner[out]] = legs.start_s[out] + share * (legs.end_s[out] - legs.start_s[out])
    return clear_s
