"""Keeps a plan from gaining by hindsight in the take-off queue.

A planner that knows which take-offs will be slow, or which pairs will be unusually close, would put the slow
take-offs last and the close pairs first. No controller knows that. So a departure that queued behind an
irregular take-off may not roll before that take-off did, unless it could have reached the runway first.
"""

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.taxi.evidence.runway_fit import MISTIMED
from taxitrace.taxi.model.restrictions import Constraint, Limit
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.runway_rules import RunwayGaps
from taxitrace.taxi.network.surface import Surface

_IRREGULAR_S = 25.0
_DOUBT_S = 900.0
_QUEUED_S = 10.0
_AT_THE_RUNWAY_M = 500.0
_BEHIND = "it queued behind a take-off that was unusually slow or closely followed"
_IN_DOUBT = "it queued near take-offs whose times are in doubt"


def earliest_takeoffs(surface: Surface) -> dict[str, Limit]:
    """The earliest take-off of each departure that needs one, by movement.

    `surface` must have the flights' own motions and the exemptions.
    """
    routings, close = surface.routings, _closely_followed(surface)
    runway = np.array([each.flight.runway * each.flight.departs for each in routings])
    ready_s, roll_s = np.array([(each.flight.ready_s, each.flight.runway_s) for each in routings]).T
    alone_s = ready_s + [surface.timing.least_s(each, each.reference).sum() for each in routings]
    earliest_s = ready_s.copy()
    for index, each in enumerate(routings):
        if not runway[index]:
            continue
        if (delay_s := _own_delay_s(surface, each)) > _IRREGULAR_S or each.flight.movement_id in close:
            arrived_s = alone_s[index] - delay_s
            behind = (runway == runway[index]) & (roll_s > roll_s[index]) & (alone_s > arrived_s)
            earliest_s[behind] = np.maximum(earliest_s[behind], roll_s[index])
    in_doubt = _in_doubt(runway, alone_s, roll_s, surface.problem.rules.takeoff_gap_s)
    return {
        each.flight.movement_id: Limit(roll_s[at], _IN_DOUBT)
        if in_doubt[at]
        else Limit(earliest_s[at], _BEHIND)
        for at, each in enumerate(routings)
        if in_doubt[at] or earliest_s[at] > ready_s[at]
    }


def _in_doubt(runway: NDArray[np.str_], alone_s: FloatArray, roll_s: FloatArray, gap_s: float) -> BoolArray:
    """By flight: whether it queued within `_DOUBT_S` of two take-offs that seem far closer than is legal.

    The rules do not describe such a queue, so these departures may not take off sooner than they did.
    """
    in_doubt = np.zeros(len(runway), dtype=bool)
    for name in set(runway.tolist()) - {""}:
        rolls_s = np.sort(roll_s[runway == name])
        odd_s = rolls_s[1:][np.diff(rolls_s) < MISTIMED * gap_s]
        in_doubt |= (runway == name) & (
            odd_s.searchsorted(roll_s + _DOUBT_S) > odd_s.searchsorted(alone_s - _DOUBT_S)
        )
    return in_doubt & (roll_s - alone_s > _QUEUED_S)


def _own_delay_s(surface: Surface, routing: RoutingConstraints) -> float:
    """The seconds that a departure lost at the runway, beyond a usual line-up, that no traffic explains."""
    own = routing.flight.own
    assert own is not None
    to_go_m = surface.network.length_m[routing.reference[::-1]].cumsum()[::-1]
    lining_up_s = max(own.end_s - routing.extra_gap_s - surface.problem.demand.motion.line_up_s, 0.0)
    return float(
        surface.problem.restrictions.kept_waits_s[routing.flight.movement_id][
            to_go_m <= _AT_THE_RUNWAY_M
        ].sum()
        + routing.extra_gap_s
        + lining_up_s
    )


def _closely_followed(surface: Surface) -> set[str]:
    flights, gaps = (
        {each.movement_id: each for each in surface.problem.demand.flights},
        RunwayGaps.of(surface.problem),
    )
    found = set()
    for each in surface.problem.restrictions.exemptions:
        pair = [flights[name] for name in (each.leader, each.follower) if name in flights]
        if each.rule == Constraint.SPACING and len(pair) == 2 and pair[1].departs:
            usual_s = gaps.between_s(*(gaps.operation(flight.runway, flight) for flight in pair))
            if usual_s - each.allowed > _IRREGULAR_S:
                found.add(each.leader)
    return found
