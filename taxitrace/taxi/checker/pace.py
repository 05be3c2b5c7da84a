"""No flight moves faster than its own motion or the fleet's allows, or skips a stop."""

from collections.abc import Iterator

import numpy as np

from taxitrace.airport.model import EdgeKind
from taxitrace.arrays import FloatArray
from taxitrace.motion import Motion
from taxitrace.taxi.checker.journey import Journey
from taxitrace.taxi.checker.lines import Lines
from taxitrace.taxi.checker.violation import TOLERANCE_S, Rule, Violation


def least_durations_s(motion: Motion, lines: Lines, journey: Journey) -> FloatArray:
    """Each leg's `length / speed + turn_s * turn / 90°`."""
    edge = journey.arc // 2
    speed_mps = np.full(len(edge), motion.taxiway_mps)
    speed_mps[lines.is_kind[EdgeKind.APRON][edge]] = motion.apron_mps
    speed_mps[lines.is_kind[EdgeKind.STAND][edge]] = motion.stand_mps
    speed_mps[journey.pushed] = motion.pushback_mps
    taxis = journey.moves[~journey.pushed[journey.moves]]
    if not journey.flight.departs:
        exiting = np.logical_and.accumulate(lines.is_kind[EdgeKind.RAPID_EXIT][edge[taxis]])
        speed_mps[taxis[exiting]] = motion.rapid_exit_mps
    least_s: FloatArray = journey.length_m / speed_mps
    step = journey.xy[taxis + 1] - journey.xy[taxis]
    heading_deg = np.degrees(np.arctan2(step[:, 1], step[:, 0]))
    turn_deg = np.abs((heading_deg[1:] - heading_deg[:-1] + 180) % 360 - 180)
    least_s[taxis[1:]] += motion.turn_s * turn_deg / 90
    if own := journey.flight.own:
        least_s *= own.pace
        pushed_m = journey.length_m[journey.pushed]
        least_s[journey.pushed] = own.pushback_s * pushed_m / max(pushed_m.sum(), 1e-9)
    return least_s


def violations(motion: Motion, journey: Journey, least_s: FloatArray) -> Iterator[Violation]:
    time_s, own = journey.time_s, journey.flight.own
    if own:
        standing_s = own.engine_start_s * journey.pushed.any() + own.end_s
        if (
            waited_s := journey.end_s - journey.start_s - least_s.sum() - standing_s
        ) < own.kept_s.sum() - TOLERANCE_S:
            detail = f"waits {waited_s:.2f} s on its way, and must keep {own.kept_s.sum():.2f} s"
            yield journey.breaks(Rule.KEPT_WAIT, journey.start_s, detail)
    duration_s = time_s[1:] - time_s[:-1]
    yield from _too_fast(journey, least_s - duration_s)
    if pushed_legs := int(np.count_nonzero(journey.pushed)):
        yield from _stands_still(journey, pushed_legs, Rule.ENGINE_START, (own or motion).engine_start_s)
    if journey.flight.departs:
        yield from _stands_still(
            journey, len(duration_s), Rule.LINE_UP, own.end_s if own else motion.line_up_s
        )
    elif journey.trajectory.gate is not None and journey.moves.size:
        leg = journey.moves[-1]
        taken_s, needed_s = (
            journey.end_s - time_s[leg],
            least_s[leg] + (own.end_s if own else motion.parking_s),
        )
        if taken_s < needed_s - TOLERANCE_S:
            detail = f"takes {taken_s:.2f} s over its last leg, and needs {needed_s:.2f} s to park"
            yield journey.breaks(Rule.PARKING, journey.end_s, detail)


def _too_fast(journey: Journey, gained_s: FloatArray) -> Iterator[Violation]:
    """The tolerance is for any stretch of legs as a whole, or short legs could each gain a little."""
    if gained_s[gained_s > 0].sum() <= TOLERANCE_S:
        return
    ahead_s = np.append(0.0, np.cumsum(gained_s))
    last = int((ahead_s - np.minimum.accumulate(ahead_s)).argmax())
    first = int(ahead_s[: last + 1].argmin())
    if (gain_s := ahead_s[last] - ahead_s[first]) > TOLERANCE_S:
        taken_s = journey.time_s[last] - journey.time_s[first]
        length_m = journey.length_m[first:last].sum()
        detail = f"covers {length_m:.1f} m in {taken_s:.2f} s, and needs {taken_s + gain_s:.2f} s"
        yield journey.breaks(Rule.SPEED, journey.time_s[first], detail)


def _stands_still(journey: Journey, vertex: int, rule: Rule, needed_s: float) -> Iterator[Violation]:
    """The aircraft has not moved for `needed_s` when it comes to `vertex`."""
    stopped_s = journey.time_s[journey.moves[journey.moves < vertex].max(initial=-1) + 1]
    if (stood_s := journey.time_s[vertex] - stopped_s) < needed_s - TOLERANCE_S:
        yield journey.breaks(rule, stopped_s, f"stands for {stood_s:.2f} s, and needs {needed_s:g} s")
