"""Separation by quarters of a cell, for aircraft that were seen closer than whole cells can be.

Whole cells keep two aircraft up to 50 m further apart than the rule asks. Real queues are tighter than that.
"""

import numpy as np

from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.evidence.replay.catching_up import HURRY
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events
from taxitrace.taxi.network.cells import MARGIN_S

# An aircraft passes these shares of a cell in turn. It waits in the middle, and pauses at the end.
_KNOTS = np.array([0, 0.25, 0.5, 0.5, 0.75, 1, 1])
_AFTER_WAIT = np.array([0, 0, 0, 1, 1, 1, 1])  # the knot's time is counted back from leaving the cell
_BETWEEN_KNOTS_M = 0.25  # two quarters can be this much closer than any of their ends


def by_quarters(events: Events, rows: ConflictRows, separation_m: FloatArray) -> ConflictRows:
    """Split separation rows: one row for each two parts of their cells that lie within `separation_m`."""
    network, timing = events.surface.network, events.surface.timing
    cell, halves_s = np.zeros(len(events.fixed), np.int64), np.zeros((2, len(events.fixed)))
    for index in np.unique(events.staged_route[rows.enters]).tolist():
        routing, at = events.surface.routings[index], slice(events.first[index] + 1, events.ends[index])
        second_s = timing.second_half_s(routing, routing.reference)
        cell[at], halves_s[:, at] = (
            routing.reference,
            (timing.moving_s(routing, routing.reference) - second_s, second_s),
        )
    # From here on, arrays are (side, row, knot).
    event, vertex = rows.enters[..., None], network.vertex_xy @ np.array([1, 1j])
    place = vertex[network.tail[cell[event]]] * (1 - _KNOTS) + vertex[network.head[cell[event]]] * _KNOTS
    usual_s = np.where(_AFTER_WAIT, 2 * (_KNOTS - 1) * halves_s[1, event], 2 * _KNOTS * halves_s[0, event])
    pause_s = events.pause_s[event + 1] * (0, 0, 0, 1, 1, 1, 0)
    soonest_s, latest_s = np.sort([usual_s, HURRY * usual_s], axis=0) - pause_s
    near = np.abs(place[0, :, :, None] - place[1, :, None]) < separation_m[:, None, None] + _BETWEEN_KNOTS_M
    row, *parts = np.nonzero(near[:, 1:, 1:] | near[:, 1:, :-1] | near[:, :-1, 1:] | near[:, :-1, :-1])
    side, part = np.array([[0], [1]]), np.array(parts)
    return ConflictRows(
        rows.zone[row],
        rows.rule[row],
        rows.enters[:, row] + _AFTER_WAIT[part],
        rows.enters[:, row] + _AFTER_WAIT[part + 1],
        latest_s[side, row, part + 1] - soonest_s[side, row, part][::-1] + MARGIN_S,
        rows.distance_m[row],
    )
