"""Finds the waits that other traffic explains. A flight keeps its other waits in every plan."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.taxi.evidence.replay.events import ConflictRows, Events, observed_leaders
from taxitrace.taxi.evidence.replay.observed import Hold, Observed
from taxitrace.taxi.network.conflict_zones import RUNWAY, SPACING
from taxitrace.taxi.network.stands import StandOrder
from taxitrace.traffic.demand import OwnMotion

CAUSES = ("queue_s", "crossing_s", "give_way_s", "stand_wait_s")
QUEUE, CROSSING, GIVE_WAY, STAND = range(len(CAUSES))
# What the other aircraft was doing.
ACTIVITIES = ("taxiing", "pushback", "takeoff", "landing", "crossing", "on_stand")
_TAXIING, _PUSHBACK, _TAKEOFF, _LANDING, _CROSSING, _ON_STAND = range(len(ACTIVITIES))
_NONE = -1
_PRIORITY = np.array([STAND, QUEUE, CROSSING, GIVE_WAY])  # where a moment has several causes
# An aircraft counts as blocked by another if it could not have gone first with this much to spare.
_MARGIN_S = 5.0
_TURN_S = 180.0  # a departure may be held this long for one that takes off before it
_REACTION_S = 20.0  # an aircraft moves off within this time of the way being clear
_LOOK_AHEAD_M = 300.0
_QUEUE_LENGTH_M = 1500.0
# An aircraft that stood this long with a clear way was not ready, whatever had blocked it before.
MAX_IDLE_S = 10.0
_STEP_S = 0.5


class ExplainedHold(NamedTuple):
    """Arrays are by moment: the hold in equal steps. Where no traffic explains one, `cause` is below 0."""

    hold: Hold
    cause: IntArray
    other: IntArray  # the aircraft that was in the way, as a position in `Events.staged_routes`
    activity: IntArray
    explained_s: float  # less than its explained moments, if a usual line-up takes up some of them


@dataclass(frozen=True, eq=False)
class Waits:
    own: OwnMotion  # with its line-up
    kept_s: FloatArray  # by cell
    explained_s: FloatArray  # by cause
    line_up_s: float
    holds: list[ExplainedHold]


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The places at which one flight was seen to come after another aircraft."""

    position: IntArray  # in the flight's route
    cause: IntArray
    spans_s: FloatArray  # (from | to, place): when the flight could not have entered the place
    other: IntArray
    activity: IntArray

    def nearest_last(self) -> "_Blocks":
        """From the farthest place to the nearest. At one place, the aircraft that clears it first is last."""
        order = np.lexsort((self.spans_s[1], self.position))[::-1]
        return _Blocks(*(values[..., order] for values in vars(self).values()))


def explain_waits(
    events: Events, rows: ConflictRows, stands: StandOrder, seen: list[Observed]
) -> list[Waits]:
    side, row = observed_leaders(events, rows), np.arange(len(rows.rule))
    row = np.argsort(rows.enters[1 - side, row], kind="stable")
    follower, spans_s = rows.enters[1 - side[row], row], _blocked_s(events, rows, side[row], row)
    on_runway, bounds = np.isin(rows.rule[row], (RUNWAY, SPACING)), np.searchsorted(follower, events.first)
    leader = rows.enters[side[row], row]
    other, activity = events.staged_route[leader], _activities(events)[on_runway.astype(int), leader]
    (vacated_s, occupant), found = _stands_vacated_s(events, stands), []
    for index, (routing, observed) in enumerate(zip(events.surface.routings, seen, strict=True)):
        own, zones = slice(bounds[index], bounds[index + 1]), events.surface.network.zones[routing.reference]
        position, lined_up = (
            follower[own] - events.first[index] - 1,
            np.flatnonzero(zones == 0).max(initial=-1) + 1,
        )
        for_takeoff = routing.flight.departs & (position >= lined_up)
        cause = np.where(on_runway[own], np.where(for_takeoff, QUEUE, CROSSING), GIVE_WAY)
        blocks = _Blocks(
            np.append(position, len(zones)),
            np.append(cause, STAND),
            np.hstack([spans_s[:, own], [[-np.inf], [vacated_s[index]]]]),
            np.append(other[own], occupant[index]),
            np.append(activity[own], _ON_STAND),
        )
        found.append(_of_flight(events, index, observed, blocks.nearest_last(), lined_up))
    return found


def _activities(events: Events) -> IntArray:
    """What an aircraft does from each event on, as (in the way on a taxiway | on a runway, event)."""
    found = np.repeat([[_TAXIING], [_CROSSING]], len(events.staged_route), axis=1)
    for index, staged_route in enumerate(events.staged_routes):
        own, takes_off = events.of(index), staged_route.occupation.takeoff is not None
        use = events.runway_use[own]
        found[1, own][use == use[-2 if takes_off else 0]] = _TAKEOFF if takes_off else _LANDING
    for first, routing in zip(events.first, events.surface.routings, strict=False):
        found[0, first + 1 : first + 1 + routing.pushback_count] = _PUSHBACK
    return found


def _blocked_s(events: Events, rows: ConflictRows, side: IntArray, row: IntArray) -> FloatArray:
    """The span in which each row's leader blocks its follower, as (from | to, row).

    The span starts when the follower could no longer have gone first, and ends when it could follow.
    """
    leader, follower, rule = rows.enters[side, row], rows.enters[1 - side, row], rows.rule[row]
    passing_s = events.unimpeded_s[rows.leaves[1 - side, row]] - events.unimpeded_s[follower]
    physical_runway = np.array(
        [
            staged_route.occupation.takeoff.physical_runway if staged_route.occupation.takeoff else -1
            for staged_route in events.staged_routes
        ]
    )
    has_turn = (
        physical_runway[events.staged_route[leader]] == physical_runway[events.staged_route[follower]]
    ) & (physical_runway[events.staged_route[leader]] >= 0)
    # A departure holds its runway from entry to the end of its roll. These events lack the line-up as yet.
    roll = events.first[events.staged_route[follower] + 1] - 2
    lines_up = (rule == RUNWAY) & (physical_runway[events.staged_route[follower]] >= 0) & (follower < roll)
    lines_up &= events.runway_use[follower] == events.runway_use[roll]
    to_lift_off_s = events.unimpeded_s[roll + 1] - events.unimpeded_s[follower]
    passing_s = np.where(lines_up, to_lift_off_s + events.surface.problem.demand.motion.line_up_s, passing_s)
    lead_s = np.maximum(passing_s + rows.gap_s[1 - side, row].clip(min=0.0) + _MARGIN_S, has_turn * _TURN_S)
    return np.array(
        [
            events.observed_s[leader] - lead_s,
            events.observed_s[rows.leaves[side, row]] + rows.gap_s[side, row],
        ]
    )


def _stands_vacated_s(events: Events, stands: StandOrder) -> tuple[FloatArray, IntArray]:
    """By arrival: when the previous departure from its stand had pushed back, and which flight that was."""
    routings, vacated_s = events.surface.routings, np.full(len(events.ends), -np.inf)
    occupant = np.full(len(events.ends), _NONE)
    for earlier, later, _ in stands.precedences:
        if routings[earlier].flight.departs and not routings[later].flight.departs:
            left = events.first[earlier] + 1 + routings[earlier].pushback_count
            if events.observed_s[left] > vacated_s[later]:
                vacated_s[later], occupant[later] = events.observed_s[left], earlier
    return vacated_s, occupant


def _of_flight(events: Events, index: int, observed: Observed, blocks: _Blocks, lined_up: int) -> Waits:
    surface, routing = events.surface, events.surface.routings[index]
    shares_s, departs = np.zeros((len(observed.holds), len(CAUSES))), routing.flight.departs
    along_m = np.append(0.0, surface.network.length_m[routing.reference].cumsum())
    unimpeded_s = events.unimpeded_s[events.of(index)][1:-1]
    moments: list[IntArray] = []  # by hold: (cause | block, moment)
    for hold, at in zip(observed.holds, observed.hold_cells, strict=True):
        travel_s = (unimpeded_s[blocks.position] - unimpeded_s[at + 1]).clip(min=0.0)
        may_queue = departs and along_m[-1] - along_m[at] <= _QUEUE_LENGTH_M
        found, was_idle = _causes(
            hold,
            replace(blocks, spans_s=blocks.spans_s - travel_s),
            along_m[blocks.position] - along_m[at],
            may_queue,
        )
        if was_idle and hold.reason == "queue":
            for cause, _ in moments:
                cause[cause == QUEUE] = _NONE
        moments.append(found)
    for hold, (cause, _), hold_shares_s in zip(observed.holds, moments, shares_s, strict=True):
        hold_shares_s += hold.duration_s / len(cause) * np.bincount(cause[cause >= 0], minlength=len(CAUSES))

    kept_s, line_up_s = observed.kept_s.copy(), 0.0
    for hold, at, hold_shares_s in zip(observed.holds, observed.hold_cells, shares_s, strict=True):
        own_s = max(hold.duration_s - hold_shares_s.sum(), 0.0)
        if departs and at >= lined_up and hold.reason == "line_up":
            # Even with the runway clear, the aircraft would have stood for a usual line-up.
            usual_s = min(hold.duration_s, max(surface.problem.demand.motion.line_up_s - line_up_s, 0.0))
            if usual_s > own_s:
                hold_shares_s *= (hold.duration_s - usual_s) / hold_shares_s.sum()
            line_up_s += max(usual_s, own_s)
        else:
            kept_s[at] += own_s
    own = replace(observed.own, end_s=observed.own.end_s + line_up_s)
    explained = [
        ExplainedHold(hold, cause, blocks.other[block], blocks.activity[block], explained_s)
        for hold, (cause, block), explained_s in zip(
            observed.holds, moments, shares_s.sum(axis=1), strict=True
        )
        if explained_s > 0
    ]
    return Waits(own, _off_the_runways(events, index, kept_s), shares_s.sum(axis=0), line_up_s, explained)


def _causes(hold: Hold, blocks: _Blocks, ahead_m: FloatArray, may_queue: bool) -> tuple[IntArray, bool]:
    """What held the aircraft, as (cause | block, moment), and whether it let a chance to move pass.

    The spans of `blocks` must be shifted back by the travel time from the hold to each place.
    """
    if hold.reason == "de_icing":
        return np.full((2, 1), _NONE), False
    near = (ahead_m >= 0) & ((ahead_m <= _LOOK_AHEAD_M) | (blocks.cause == STAND))
    for_runway = (ahead_m >= 0) & (blocks.cause == QUEUE) & may_queue
    blocking = near | (for_runway & (hold.reason in ("queue", "line_up")))
    lately, now = (_covering(hold, blocks, blocking, after_s) for after_s in (_REACTION_S, 0.0))
    by_cause = lately >= 0
    # Giving way to an aircraft that is itself waiting for the runway counts as queueing.
    by_cause[QUEUE] |= by_cause[GIVE_WAY] & (_covering(hold, blocks, for_runway, _REACTION_S)[QUEUE] >= 0)
    covered, blocked = np.asarray(by_cause.any(axis=0)), now.max(axis=0) >= 0
    step_s = hold.duration_s / len(covered)
    idle = np.flatnonzero(np.diff(~blocked, prepend=False, append=False)).reshape(-1, 2)
    # Stopping and moving off take time, so a hold may have a longer idle span at either end.
    limit_s = MAX_IDLE_S + _REACTION_S * ((idle[:, 1] == len(blocked)) | (idle[:, 0] == 0))
    ready = idle[step_s * np.diff(idle).ravel() > limit_s, 1].max(initial=0)
    covered[:ready] = False
    cause = np.where(covered, _PRIORITY[by_cause[_PRIORITY].argmax(axis=0)], _NONE)
    nearest = np.where(blocked, now.max(axis=0), lately.max(axis=0))
    return np.array([cause, np.where(cause == STAND, lately[STAND], nearest)]), bool(ready)


def _covering(hold: Hold, blocks: _Blocks, chosen: BoolArray, after_s: float) -> IntArray:
    """By cause and moment of the hold: the last chosen block whose span, extended by `after_s`, covers it."""
    covering = np.full((len(CAUSES), max(round(hold.duration_s / _STEP_S), 1)), _NONE)
    _cover(covering, hold.start_s, hold.duration_s, blocks.spans_s, blocks.cause, chosen, after_s)
    return covering


@compiled
def _cover(
    covering: IntArray,
    start_s: float,
    duration_s: float,
    spans_s: FloatArray,
    cause: IntArray,
    chosen: BoolArray,
    after_s: float,
) -> None:
    count = covering.shape[1]
    for block in np.flatnonzero(chosen):
        first = (spans_s[0, block] - start_s) * count / duration_s
        end = (spans_s[1, block] + after_s - start_s) * count / duration_s
        if first < count and end > 0:
            covering[cause[block], int(np.rint(max(first, 0))) : int(np.rint(min(end, count)))] = block


def _off_the_runways(events: Events, index: int, kept_s: FloatArray) -> FloatArray:
    """The kept waits, moved out of runway zones so that they block no runway.

    A wait moves back to the last cell on which the flight may wait, or else on to the first such cell.
    """
    routing = events.surface.routings[index]
    may_wait = events.surface.network.zones[routing.reference] == 0
    may_wait[: max(routing.fixed_count, routing.pushback_count)] = False
    places = np.flatnonzero(may_wait)
    if not places.size:
        places = np.array([len(kept_s) - 1])
    before = (np.searchsorted(places, np.arange(len(kept_s)), side="right") - 1).clip(min=0)
    return np.bincount(places[before], kept_s, len(kept_s)).astype(float)
