"""No flight moves faster than its own motion or the fleet's allows, or skips a stop."""

from collections.abc import Iterator

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.checker.journey import Journey, Journeys
from taxitrace.taxi.checker.violation import TOLERANCE_S, Rule, Violation
from taxitrace.taxi.model.problem import Problem
from taxitrace.traffic.motion import Motion


def least_durations_s(motion: Motion, journeys: Journeys) -> FloatArray:
    """Each leg's `length / speed + turn_s * turn / 90°`."""
    legs, is_kind, edge = journeys.legs, journeys.lines.is_kind, journeys.legs.arc // 2
    speed_mps = np.full(len(edge), motion.taxiway_mps)
    speed_mps[is_kind[EdgeKind.APRON][edge]] = motion.apron_mps
    speed_mps[is_kind[EdgeKind.STAND][edge]] = motion.stand_mps
    speed_mps[legs.pushed] = motion.pushback_mps
    taxis = legs.moving & ~legs.pushed
    exiting = legs.so_far(taxis & ~is_kind[EdgeKind.RAPID_EXIT][edge]) == 0
    speed_mps[taxis & exiting & ~journeys.departs[legs.owner]] = motion.rapid_exit_mps
    least_s: FloatArray = legs.length_m / speed_mps
    moves = np.flatnonzero(taxis)
    east_m, north_m = (legs.to_xy - legs.from_xy).take(moves, axis=0).T
    turn_deg = np.abs(np.degrees(np.diff(np.arctan2(north_m, east_m))))
    turn_deg = np.minimum(turn_deg, 360 - turn_deg) * (np.diff(legs.owner[moves]) == 0)
    least_s[moves[1:]] += motion.turn_s * turn_deg / 90

    motions = [journey.flight.own for journey in journeys.each]
    least_s *= np.array([own.pace if own else 1.0 for own in motions])[legs.owner]
    pushed = np.flatnonzero(legs.pushed & np.array([own is not None for own in motions], bool)[legs.owner])
    push_s = np.array([own.pushback_s if own else 0.0 for own in motions])
    push_s_per_m = push_s / legs.sums(legs.length_m * legs.pushed).clip(min=1e-9)
    least_s[pushed] = push_s_per_m[legs.owner[pushed]] * legs.length_m[pushed]
    return least_s


def violations(problem: Problem, journeys: Journeys, least_s: FloatArray) -> Iterator[Violation]:
    legs, motion, kept_waits_s = journeys.legs, problem.demand.motion, problem.restrictions.kept_waits_s
    gained_s = least_s - (legs.end_s - legs.start_s)
    may_gain_s, spare_s = legs.sums(gained_s.clip(min=0.0)), -legs.sums(gained_s)
    pushed_legs = legs.sums(legs.pushed).astype(np.int64).tolist()
    for index, journey in enumerate(journeys.each):
        own, rows = journey.flight.own, legs.of(index)
        if own:
            waited_s = spare_s[index] - own.engine_start_s * bool(pushed_legs[index]) - own.end_s
            if waited_s < (kept_s := np.sum(kept_waits_s.get(journey.flight.movement_id, 0.0))) - TOLERANCE_S:
                detail = f"waits {waited_s:.2f} s on its way, and must keep {kept_s:.2f} s"
                yield journey.breaks(Rule.KEPT_WAIT, journey.start_s, detail)
        if may_gain_s[index] > TOLERANCE_S:
            yield from _too_fast(journey, gained_s[rows], legs.length_m[rows])
        stopped_s = legs.stopped_s[rows]
        if count := pushed_legs[index]:
            span_s = stopped_s[count - 1], journey.time_s[count]
            yield from _stands_still(journey, span_s, Rule.ENGINE_START, (own or motion).engine_start_s)
        if journey.flight.departs:
            needed_s = own.end_s if own else motion.line_up_s
            yield from _stands_still(journey, (stopped_s[-1], journey.end_s), Rule.LINE_UP, needed_s)
        elif journey.trajectory.gate is not None and (moves := legs.moving[rows].nonzero()[0]).size:
            taken_s = journey.end_s - journey.time_s[moves[-1]]
            needed_s = least_s[rows][moves[-1]] + (own.end_s if own else motion.parking_s)
            if taken_s < needed_s - TOLERANCE_S:
                detail = f"takes {taken_s:.2f} s over its last leg, and needs {needed_s:.2f} s to park"
                yield journey.breaks(Rule.PARKING, journey.end_s, detail)


def _too_fast(journey: Journey, gained_s: FloatArray, length_m: FloatArray) -> Iterator[Violation]:
    """The stretch of legs that gains most time on the speed limits, if that is over the tolerance.

    The tolerance is for a stretch as a whole, or many short legs could each gain a little.
    """
    ahead_s = np.append(0.0, np.cumsum(gained_s))
    last = int((ahead_s - np.minimum.accumulate(ahead_s)).argmax())
    first = int(ahead_s[: last + 1].argmin())
    if (gain_s := ahead_s[last] - ahead_s[first]) > TOLERANCE_S:
        taken_s, covered_m = journey.time_s[last] - journey.time_s[first], length_m[first:last].sum()
        detail = f"covers {covered_m:.1f} m in {taken_s:.2f} s, and needs {taken_s + gain_s:.2f} s"
        yield journey.breaks(Rule.SPEED, journey.time_s[first], detail)


def _stands_still(
    journey: Journey, span_s: tuple[float, float], rule: Rule, needed_s: float
) -> Iterator[Violation]:
    if (stood_s := span_s[1] - span_s[0]) < needed_s - TOLERANCE_S:
        yield journey.breaks(rule, span_s[0], f"stands for {stood_s:.2f} s, and needs {needed_s:g} s")
