"""Closes the slots between landings that a queue let pass, though the rules allow them by a few seconds.

Gaps and a pilot's lag are known only to seconds, and in a long queue one more slot is worth many minutes. A
longer unused slot needs no closing: the waits before it count as unexplained, and are kept.
"""

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.evidence.replay.waits import MAX_IDLE_S
from taxitrace.taxi.network.runway_rules import RunwayGaps, blocked_s, lining_up_s
from taxitrace.taxi.network.surface import Surface

_SHUT_S = 0.5


def landing_lags_s(surface: Surface, end_s: FloatArray) -> FloatArray:
    """By flight: the extra seconds by which take-offs must precede that landing.

    `end_s` holds each flight's start of the roll, or in-block, in the replay.
    """
    routings, gaps = surface.routings, RunwayGaps.of(surface.problem)
    runway = np.array([each.runway * each.flight.departs for each in routings])
    operation = np.array([gaps.operation(each.runway, each.flight) for each in routings])
    touchdown_s = np.array([np.inf if each.flight.departs else each.flight.runway_s for each in routings])
    alone_s = np.array([surface.timing.unimpeded(each, each.reference).enter_s[-1] for each in routings])
    lag_s = np.zeros(len(routings))
    for name in sorted(set(runway.tolist()) - {""}):
        queue = np.flatnonzero(runway == name)
        ahead_s = gaps.between_s(operation[queue[0]], operation)
        last_roll_s = np.where(ahead_s > 0, touchdown_s - ahead_s, np.inf)
        blocked = blocked_s(surface, name, lining_up_s(surface, queue))
        for from_s, to_s in _tight_and_unused_s(np.reshape(blocked, (-1, 2)), end_s[queue]):
            landing = np.where(last_roll_s >= from_s, last_roll_s, np.inf).argmin()
            needed_s = last_roll_s[landing] - from_s + _SHUT_S
            # The replay must stay possible, on every runway that depends on this landing.
            gap_s = gaps.between_s(operation, operation[landing]) * (runway != "")
            spare_s = (touchdown_s[landing] - end_s - gap_s)[(gap_s > 0) & (end_s < touchdown_s[landing])]
            was_wanted = ((alone_s[queue] < to_s) & (end_s[queue] > to_s)).any()
            if was_wanted and needed_s < spare_s.min(initial=2 * MAX_IDLE_S):
                lag_s[landing] = max(lag_s[landing], needed_s)
    return lag_s


def _tight_and_unused_s(blocked_s: FloatArray, roll_s: FloatArray) -> FloatArray:
    """The tight slots that no take-off used, as (slot, from | to).

    A roll just outside a slot counts as a use.
    """
    slots_s = np.column_stack([blocked_s[:-1, 1], blocked_s[1:, 0]])
    rolls = np.diff(np.sort(roll_s).searchsorted(blocked_s.mean(axis=1)))
    return np.asarray(slots_s[(np.diff(slots_s).ravel() < MAX_IDLE_S) & (rolls == 0)])
