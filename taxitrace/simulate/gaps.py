"""The gaps between runway movements, from the runway model and the minima, with a layout or without."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.traffic.runway_model import LANDING, RunwayModel

# A runway's direction and its physical runway, whether the movement departs, and its wake group.
Operation = tuple[str, int, bool, str]


@dataclass(frozen=True)
class Minima:
    """What no run goes below. The figures mean what they do in the rulebook."""

    takeoff_gap_s: float
    wake_s: Mapping[str, Mapping[str, float]]
    intersection_wake_s: float
    intersection_m: float
    landing_lead_s: float
    takeoff_roll_s: float
    landing_gap_s: float = 0.0  # between landings, which also keep `wake_s` if this is set


def gap_tables(
    operations: Sequence[Operation], model: RunwayModel, minima: Minima
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By leader and follower: the usual gap, the least one, and the least from an intersection."""
    usual_s, least_s, intersection_s = np.zeros((3, len(operations), len(operations)))
    for row, (runway, physical, departs, group) in enumerate(operations):
        for column, (next_runway, next_physical, next_departs, next_group) in enumerate(operations):
            leader, follower = group if departs else LANDING, next_group if next_departs else LANDING
            usual_s[row, column] = model.gap_s(runway, leader, next_runway, follower)
            plain_s = minima.takeoff_gap_s if departs else minima.landing_gap_s
            if physical == next_physical and departs == next_departs and (departs or plain_s):
                wake_s = minima.wake_s.get(group, {}).get(next_group, 0.0)
                least_s[row, column] = max(plain_s, wake_s)
                intersection_s[row, column] = (wake_s + minima.intersection_wake_s) * (departs and wake_s > 0)
    return usual_s, least_s, intersection_s
