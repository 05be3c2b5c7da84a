"""Which waits other traffic explains. The others are the flight's own, and it keeps them."""

from dataclasses import dataclass, replace

import numpy as np

from taxitrace.arrays import BoolArray, FloatArray, IntArray
from taxitrace.taxi.conflict_zones import RUNWAY, SPACING
from taxitrace.taxi.problem import OwnMotion
from taxitrace.taxi.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.replay.observed import Hold, Observed
from taxitrace.taxi.stands import StandOrder

CAUSES = ("queue_s", "crossing_s", "give_way_s", "stand_wait_s")
QUEUE, CROSSING, GIVE_WAY, STAND = range(len(CAUSES))
_PRIORITY = np.array([STAND, QUEUE, CROSSING, GIVE_WAY])  # where a moment has several causes
# An aircraft is stopped for another this long before that one gets to the place, by cause.
_LEAD_S = np.array([180.0, 90.0, 60.0, np.inf])
_REACTION_S = 20.0  # and moves on within this time of being free to
_LOOK_AHEAD_M = 300.0
_QUEUE_LENGTH_M = 1500.0
# A hold that goes on this long after its last cause was for something else.
_MAX_TAIL_S = 15.0
_STEP_S = 0.5


@dataclass(frozen=True, eq=False)
class Waits:
    own: OwnMotion  # with what it keeps of them
    explained_s: FloatArray  # by cause
    line_up_s: float


@dataclass(frozen=True, eq=False)
class _Leaders:
    """Where one flight was seen to come second. Arrays are by place."""

    position: IntArray  # in its route
    cause: IntArray
    from_s: FloatArray  # when the leader took the place
    free_s: FloatArray  # when the flight could have it


def explain_waits(
    events: Events, rows: ConflictRows, stands: StandOrder, seen: list[Observed]
) -> list[Waits]:
    side, row = observed_leaders(events, rows), np.arange(len(rows.rule))
    follower = rows.enters[1 - side, row]
    order = np.argsort(follower, kind="stable")
    side, row, follower = side[order], row[order], follower[order]
    from_s = events.observed_s[rows.enters[side, row]]
    free_s = events.observed_s[rows.leaves[side, row]] + rows.gap_s[side, row]
    on_runway = np.isin(rows.rule[row], (RUNWAY, SPACING))
    bounds, network = np.searchsorted(follower, events.first), events.surface.network
    vacated_s, found = _stands_vacated_s(events, stands), []
    for index, (itinerary, observed) in enumerate(zip(events.surface.itineraries, seen, strict=True)):
        own, count = slice(bounds[index], bounds[index + 1]), len(itinerary.observed)
        position = follower[own] - events.first[index] - 1
        lined_up = np.flatnonzero(network.zones[itinerary.observed] == 0).max(initial=-1) + 1
        for_takeoff = itinerary.flight.departs & (position >= lined_up)
        cause = np.where(on_runway[own], np.where(for_takeoff, QUEUE, CROSSING), GIVE_WAY)
        leaders = _Leaders(
            np.append(position, count),
            np.append(cause, STAND),
            np.append(from_s[own], 0.0),
            np.append(free_s[own], vacated_s[index]),
        )
        found.append(_of_flight(events, index, observed, leaders, lined_up))
    return found


def _stands_vacated_s(events: Events, stands: StandOrder) -> FloatArray:
    """By arrival: when the departure before it had left its stand."""
    itineraries, vacated_s = events.surface.itineraries, np.full(len(events.ends), -np.inf)
    for earlier, later, _ in stands.precedences:
        if itineraries[earlier].flight.departs and not itineraries[later].flight.departs:
            left = events.first[earlier] + 1 + itineraries[earlier].pushback_count
            vacated_s[later] = max(vacated_s[later], events.observed_s[left])
    return vacated_s


def _of_flight(events: Events, index: int, observed: Observed, leaders: _Leaders, lined_up: int) -> Waits:
    surface, itinerary = events.surface, events.surface.itineraries[index]
    along_m = np.append(0.0, surface.network.length_m[itinerary.observed].cumsum())
    unimpeded_s = events.unimpeded_s[events.of(index)][1:-1]
    kept_s, explained_s, line_up_s = observed.own.kept_s.copy(), np.zeros(len(CAUSES)), 0.0
    for hold, at in zip(observed.holds, observed.hold_cells, strict=True):
        ahead_m = along_m[leaders.position] - along_m[at]
        queues = itinerary.flight.departs and along_m[-1] - along_m[at] <= _QUEUE_LENGTH_M
        travel_s = (unimpeded_s[leaders.position] - unimpeded_s[at + 1]).clip(min=0.0)
        spans_s = np.array(
            [leaders.from_s - _LEAD_S[leaders.cause] - travel_s, leaders.free_s - travel_s + _REACTION_S]
        )
        near = (ahead_m >= 0) & (ahead_m <= np.where(leaders.cause == STAND, 2, 1) * _LOOK_AHEAD_M)
        by_cause = _covered(hold, spans_s[:, near], leaders.cause[near])
        # Behind an aircraft that is itself waiting for the runway, or on the way to its holding point.
        if queues and (hold.reason in ("queue", "line_up") or by_cause[GIVE_WAY].any()):
            waiting = (ahead_m >= 0) & (leaders.cause == QUEUE)
            for_runway = _covered(hold, spans_s[:, waiting], leaders.cause[waiting])[QUEUE]
            by_cause[QUEUE] |= for_runway & (by_cause[GIVE_WAY] | (hold.reason in ("queue", "line_up")))
        covered = np.asarray(by_cause.any(axis=0))
        step_s = hold.duration_s / len(covered)
        shares_s = step_s * np.bincount(
            _PRIORITY[by_cause[_PRIORITY].argmax(axis=0)][covered], minlength=len(CAUSES)
        )
        if step_s * (len(covered) - 1 - np.flatnonzero(covered).max(initial=-1)) > _MAX_TAIL_S:
            shares_s[:] = 0.0
        own_s = max(hold.duration_s - shares_s.sum(), 0.0)
        if itinerary.flight.departs and at >= lined_up and hold.reason == "line_up":
            # Even with the runway clear, it would have stood for as long as a usual line-up takes.
            usual_s = min(hold.duration_s, max(surface.problem.motion.line_up_s - line_up_s, 0.0))
            if usual_s > own_s:
                shares_s *= (hold.duration_s - usual_s) / shares_s.sum()
            line_up_s += max(usual_s, own_s)
        else:
            kept_s[at] += own_s
        explained_s += shares_s
    own = replace(
        observed.own, end_s=observed.own.end_s + line_up_s, kept_s=_off_the_runways(events, index, kept_s)
    )
    return Waits(own, explained_s, line_up_s)


def _covered(hold: Hold, spans_s: FloatArray, cause: IntArray) -> BoolArray:
    """(cause, moment of the hold): whether one of these spans covers it."""
    count = max(round(hold.duration_s / _STEP_S), 1)
    first, end = ((spans_s - hold.start_s) * count / hold.duration_s).clip(0, count).round().astype(np.int64)
    opened = np.zeros((len(CAUSES), count + 1))
    np.add.at(opened, (cause, first), first < end)
    np.subtract.at(opened, (cause, end), first < end)
    return opened.cumsum(axis=1)[:, :-1] > 0


def _off_the_runways(events: Events, index: int, kept_s: FloatArray) -> FloatArray:
    """Moves kept waits back out of each runway's zone, or for a landing on, so that they block no runway."""
    itinerary = events.surface.itineraries[index]
    may_wait = events.surface.network.zones[itinerary.observed] == 0
    may_wait[: max(itinerary.fixed_count, itinerary.pushback_count)] = False
    places = np.flatnonzero(may_wait)
    if not places.size:
        places = np.array([len(kept_s) - 1])
    before = (np.searchsorted(places, np.arange(len(kept_s)), side="right") - 1).clip(min=0)
    return np.bincount(places[before], kept_s, len(kept_s)).astype(float)
