"""The least exemptions under which some times keep the rules."""

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.evidence.replay.schedule import ROUNDING_S
from taxitrace.taxi.model.restrictions import Exemption
from taxitrace.taxi.network.conflict_zones import JUNCTION, RULES, RUNWAY, SEPARATION

_RIM_M = 0.5


def needed_exemptions(events: Events, rows: ConflictRows, time_s: FloatArray) -> list[Exemption]:
    """One for each conflict zone, rule and leader that these times break."""
    best, slack_s = rows.best_side(time_s)
    broken = slack_s < -ROUNDING_S
    side, rows = (
        np.where(rows.rule == RUNWAY, best, observed_leaders(events, rows))[broken],
        rows.take(broken),
    )
    shortfall_s = -rows.slack_s(time_s)[side, np.arange(len(side))]
    _, group = np.unique(np.column_stack([rows.zone, rows.rule, side]), axis=0, return_inverse=True)
    order = np.argsort(group, kind="stable")
    return [
        _exemption(events, rows, chosen, int(side[chosen[0]]), float(shortfall_s[chosen].max()) + ROUNDING_S)
        for chosen in np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
        if chosen.size
    ]


def _exemption(
    events: Events, rows: ConflictRows, chosen: IntArray, side: int, shortfall_s: float
) -> Exemption:
    problem, network, rule = events.surface.problem, events.surface.network, int(rows.rule[chosen[0]])
    staged_routes = events.staged_route[rows.enters[[side, 1 - side], chosen[0]]]
    slots = rows.enters[[side, 1 - side]][:, chosen] - events.first[staged_routes, None]
    leader, follower = (events.staged_routes[staged_route].occupation for staged_route in staged_routes)
    who = RULES[rule], leader.movement_id, follower.movement_id
    if rule == SEPARATION:
        xy = network.piece_xy[np.r_[leader.cells[slots[0] - 1], follower.cells[slots[1] - 1]] // 2]
        # Only pieces that are closer than a separation conflict.
        return Exemption(*who, float(rows.distance_m[chosen].min()), *_circle(xy))
    if rule == JUNCTION:
        xy = network.vertex_xy[leader.junction[slots[0]]]
        return Exemption(*who, problem.rules.junction_gap_s - shortfall_s, *_circle(xy))
    if rule == RUNWAY:
        return Exemption(*who, shortfall_s)
    lead_s = problem.rules.landing_lead_s * (bool(follower.takeoff) - bool(leader.takeoff))
    return Exemption(*who, max(float(rows.gap_s[side, chosen[0]]) - lead_s - shortfall_s, ROUNDING_S))


def _circle(xy: FloatArray) -> tuple[float, float, float]:
    middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
    return float(middle[0]), float(middle[1]), float(np.hypot(*(xy - middle).T).max()) + _RIM_M
