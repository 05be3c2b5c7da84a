"""Adjusts a flight's own motion where the replay needs the flight to be quicker over part of its route.

One pace and some waits are a coarse model of a pilot, and a planned queue is longer than a real one.
So a flight can fall seconds behind, and miss a slot that it was seen to make. It then catches up instead.
"""

from dataclasses import replace

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.evidence.replay.waits import Waits
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface

HURRY = 0.7  # the least share of its usual time in which a flight may taxi over a cell
_SAME_S = 1e-6


def _taxiing_s(surface: Surface, routing: RoutingConstraints) -> FloatArray:
    """By cell: the time that depends on the flight's pace."""
    seconds = surface.timing.moving_s(routing, routing.reference)
    seconds[: routing.pushback_count] = 0.0
    seconds[-1] -= 0.0 if routing.flight.departs else surface.timing.end_s(routing)
    return seconds


def caught_up(
    surface: Surface, routing: RoutingConstraints, waits: Waits, enter_s: FloatArray
) -> tuple[Waits, FloatArray]:
    """A pace and kept waits that allow the times `enter_s`, and leave the unimpeded time unchanged.

    Also returns the times, in which a landing that has become quicker clears its runway sooner.
    """
    waited_s = np.diff(enter_s) - surface.timing.least_s(routing, routing.reference) + waits.kept_s
    if (waited_s > waits.kept_s - _SAME_S).all():
        return waits, enter_s
    taxiing_s = _taxiing_s(surface, routing)
    quicker = float(
        np.max(-(waited_s + _SAME_S) / taxiing_s.clip(min=_SAME_S), initial=0.0, where=taxiing_s > 0)
    )
    spare_s, wanted_s = (waited_s + quicker * taxiing_s).clip(min=0.0), waits.kept_s + quicker * taxiing_s
    if 0 < (fixed := routing.fixed_count) < len(spare_s):
        enter_s = enter_s.copy()
        enter_s[1 : fixed + 1] -= spare_s[:fixed].cumsum()
        spare_s[fixed], spare_s[:fixed] = spare_s[: fixed + 1].sum(), 0.0
    kept_s = np.minimum(wanted_s, spare_s)
    # A kept wait that no longer fits on its cell moves to the earliest cells where the flight waits anyway.
    moved_s = np.minimum((spare_s - kept_s).cumsum(), (wanted_s - kept_s).sum())
    own = replace(waits.own, pace=(1 - quicker) * waits.own.pace)
    return replace(waits, own=own, kept_s=kept_s + np.diff(moved_s, prepend=0.0)), enter_s


def savings_s(surface: Surface, routing: RoutingConstraints) -> tuple[FloatArray, FloatArray]:
    """By cell: the time that a flight saves by making its kept waits elsewhere, and by hurrying."""
    kept_s = surface.problem.restrictions.kept_waits_s[routing.flight.movement_id]
    return kept_s, (1 - HURRY) * _taxiing_s(surface, routing)
