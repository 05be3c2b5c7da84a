"""The exemptions that the replay's times need, and how much of each the track points support."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.checker.sightings import Sightings
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.evidence.replay.schedule import ROUNDING_S
from taxitrace.taxi.model.restrictions import Constraint, Exemption, Shown
from taxitrace.taxi.network.conflict_zones import JUNCTION, RULES, RUNWAY, SEPARATION

_RIM_M = 0.5


def leeway(events: Events, rows: ConflictRows, sightings: Sightings) -> FloatArray:
    """By row: what the track points allow, with their error. 0 for a row that the observed times keep.

    For separation, that is the distance to keep. For other rules, it is the seconds by which the pair may
    fall short of the gap.
    """
    side = observed_leaders(events, rows)
    shortfall_s = -rows.slack_s(events.observed_s)[side, np.arange(len(side))]
    found = np.zeros(len(side))
    for chosen, needed, usual in _breaches(events, rows, side, shortfall_s):
        allowed = _most_allowed(needed, usual, sightings)[0]
        found[chosen] = allowed if needed.rule == Constraint.SEPARATION else abs(allowed - usual)
    return found


def _most_allowed(needed: Exemption, usual: float, sightings: Sightings) -> tuple[float, Shown | None]:
    shown = sightings.show(needed)
    if needed.rule == Constraint.RUNWAY:
        return max(shown.figure + shown.error, usual) if shown else np.inf, shown
    return min(shown.figure - shown.error, usual) if shown else -np.inf, shown


def grant_exemptions(
    events: Events, rows: ConflictRows, time_s: FloatArray, sightings: Sightings
) -> Iterator[Exemption]:
    """The exemptions for `time_s`.

    Each allows only what those times need, and no more than the points show.
    """
    side = np.where(rows.rule == RUNWAY, rows.best_side(time_s)[0], observed_leaders(events, rows))
    shortfall_s = -rows.slack_s(time_s)[side, np.arange(len(side))] * (
        rows.best_side(time_s)[1] < -ROUNDING_S
    )
    for _, needed, usual in _breaches(events, rows, side, shortfall_s):
        most, shown = _most_allowed(needed, usual, sightings)
        if most != usual:
            yield replace(
                needed, allowed=min(needed.allowed, most, key=lambda each: abs(each - usual)), shown=shown
            )


def _breaches(
    events: Events, rows: ConflictRows, side: IntArray, shortfall_s: FloatArray
) -> Iterator[tuple[IntArray, Exemption, float]]:
    """For each conflict zone, rule and leader with a shortfall: the rows, then the result of `_exemption`."""
    broken = np.flatnonzero(shortfall_s > ROUNDING_S)
    _, group = np.unique(np.column_stack([rows.zone, rows.rule, side])[broken], axis=0, return_inverse=True)
    order = np.argsort(group, kind="stable")
    for chosen in np.split(broken[order], np.flatnonzero(np.diff(group[order])) + 1) if broken.size else ():
        yield (
            chosen,
            *_exemption(
                events, rows, chosen, int(side[chosen[0]]), float(shortfall_s[chosen].max()) + ROUNDING_S
            ),
        )


def _exemption(
    events: Events, rows: ConflictRows, chosen: IntArray, side: int, shortfall_s: float
) -> tuple[Exemption, float]:
    """The exemption that covers these rows, and the rule's own figure."""
    problem, network, rule = events.surface.problem, events.surface.network, int(rows.rule[chosen[0]])
    enters = rows.enters[:, chosen][[side, 1 - side]]  # (leader | follower, row)
    routes = events.staged_route[enters[:, 0]]
    slots = enters - events.first[routes, None]
    leader, follower = (events.staged_routes[route].occupation for route in routes)
    time_s = float(events.observed_s[enters[1, rows.distance_m[chosen].argmin()]])
    who = RULES[rule], leader.movement_id, follower.movement_id, time_s
    if rule == SEPARATION:
        xy = network.piece_xy[np.r_[leader.cells[slots[0] - 1], follower.cells[slots[1] - 1]] // 2]
        usual_m = max(problem.rules.separation_m, (leader.wingspan_m + follower.wingspan_m) / 2)
        return Exemption(*who, float(rows.distance_m[chosen].min()), *_circle(xy)), usual_m
    if rule == JUNCTION:
        usual_s, xy = problem.rules.junction_gap_s, network.vertex_xy[leader.junction[slots[0]]]
        return Exemption(*who, usual_s - shortfall_s, *_circle(xy)), usual_s
    if rule == RUNWAY:
        return Exemption(*who, shortfall_s), 0.0
    lead_s = problem.rules.landing_lead_s * (bool(follower.takeoff) - bool(leader.takeoff))
    usual_s = float(rows.gap_s[side, chosen[0]]) - lead_s
    return Exemption(*who, max(usual_s - shortfall_s, ROUNDING_S)), usual_s


def _circle(xy: FloatArray) -> tuple[float, float, float]:
    middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
    return float(middle[0]), float(middle[1]), float(np.hypot(*(xy - middle).T).max()) + _RIM_M
