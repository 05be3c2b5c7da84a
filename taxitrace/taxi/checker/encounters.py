"""Two aircraft at a junction, on one edge, or too close anywhere."""

import math
from collections.abc import Iterator

import numpy as np

from taxitrace.arrays import FloatArray, compiled, inner
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.traffic import CheckedTraffic, coinciding
from taxitrace.taxi.checker.violation import TOLERANCE_M, TOLERANCE_S, Rule, Violation
from taxitrace.taxi.problem import OFF_MAP, Constraint, Problem


def violations(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    yield from _junction_gaps(problem, traffic)
    yield from _meetings_on_edges(problem, traffic)
    yield from _separation(problem, traffic)


def _junction_gaps(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    """reach(second) - leave(first) >= junction_gap_s"""
    gap_s = problem.rules.junction_gap_s
    node = traffic.join(lambda journey: journey.traversals.node)
    visits = np.isin(node, problem.airport.junctions)
    node, owner = node[visits], traffic.owners(lambda journey: journey.traversals.node)[visits]
    reach_s = traffic.join(lambda journey: journey.traversals.reach_s)[visits]
    leave_s = traffic.join(lambda journey: journey.traversals.leave_s)[visits]
    for first, second in zip(*coinciding(reach_s, leave_s + gap_s - TOLERANCE_S, node), strict=True):
        xy = problem.airport.node_xy[node[first]]
        if owner[first] == owner[second] or any(
            reach_s[behind] - leave_s[ahead] >= allowed_s - TOLERANCE_S
            for ahead, behind in ((first, second), (second, first))
            for allowed_s in traffic.exempt.allowed(
                Constraint.JUNCTION, traffic.ids[owner[ahead]], traffic.ids[owner[behind]], xy
            )
        ):
            continue
        detail = (
            f"reaches junction {node[first]} {reach_s[second] - leave_s[first]:.2f} s after the other "
            f"leaves it, and needs {gap_s:g} s"
        )
        observed = all(traffic.intervals[owner[v]].covers(reach_s[v], leave_s[v]) for v in (first, second))
        who = traffic.ids[owner[second]], traffic.ids[owner[first]]
        yield Violation(Rule.JUNCTION, *who, float(reach_s[second]), detail, observed)


def _meetings_on_edges(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    """Two aircraft on one edge never change places along it."""
    arc = traffic.join(lambda journey: journey.arc)
    from_m, to_m = traffic.join(lambda journey: journey.from_m), traffic.join(lambda journey: journey.to_m)
    start_s, end_s, legs = traffic.start_s, traffic.end_s, np.flatnonzero(arc != OFF_MAP)
    pairs = legs[np.stack(coinciding(start_s[legs], end_s[legs], arc[legs] // 2))]
    speed_mps = (to_m - from_m)[pairs] / (end_s - start_s)[pairs]
    together_s = start_s[pairs].max(axis=0), end_s[pairs].min(axis=0)
    before_m, after_m = (
        np.subtract(*(from_m[pairs] + speed_mps * (time_s - start_s[pairs]))) for time_s in together_s
    )
    reported = set()
    for index in np.flatnonzero(before_m * after_m <= 0):
        (one_arc, other_arc), (one, other) = arc[pairs[:, index]], sorted(traffic.owner[pairs[:, index]])
        if (one, other, one_arc // 2) in reported:
            continue
        share = abs(before_m[index]) / max(abs(before_m[index] - after_m[index]), 1e-9)
        time_s = together_s[0][index] + share * (together_s[1][index] - together_s[0][index])
        if traffic.separation_m(one, other, time_s, math.inf) <= TOLERANCE_M:
            continue
        reported.add((one, other, one_arc // 2))
        rule, how = (Rule.OVERTAKING, "pass") if one_arc == other_arc else (Rule.HEAD_ON, "meet head-on")
        yield traffic.conflict(
            rule, one, other, time_s, f"{how} on {edge_label(problem.airport, one_arc // 2)}"
        )


def _separation(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    """distance(t) >= max(separation_m, mean wingspan), at every instant"""
    journeys = traffic.journeys
    paths = [np.column_stack([journey.time_s, journey.xy]) for journey in journeys]
    pairs = coinciding([path[0, 0] for path in paths], [path[-1, 0] - TOLERANCE_S for path in paths])
    for one, other in np.transpose(pairs).tolist():
        mean_span_m = (journeys[one].flight.wingspan_m + journeys[other].flight.wingspan_m) / 2
        needed_m = max(problem.rules.separation_m, mean_span_m)
        for onset_s, closest_m, closest_s in _close_intervals(
            paths[one], paths[other], needed_m - TOLERANCE_M
        ):
            if closest_m >= traffic.separation_m(one, other, closest_s, needed_m) - TOLERANCE_M:
                continue
            detail = f"come within {closest_m:.2f} m of each other, and need {needed_m:g} m"
            yield traffic.conflict(Rule.SEPARATION, one, other, onset_s, detail)


@inner
def _state(path: FloatArray, leg: int, time_s: float) -> tuple[complex, complex]:
    """Position and velocity on a leg of a path, whose rows are time, x and y."""
    start, end = complex(path[leg, 1], path[leg, 2]), complex(path[leg + 1, 1], path[leg + 1, 2])
    velocity = (end - start) * (1 / (path[leg + 1, 0] - path[leg, 0]))
    return start + velocity * (time_s - path[leg, 0]), velocity


@inner
def _approach(gap: complex, drift: complex, span_s: float, limit_m: float) -> tuple[float, float]:
    """The least `|gap + drift * t|` within `span_s`, and the first `t` at which it is under `limit_m`."""
    rate = drift.real**2 + drift.imag**2
    square = gap.real**2 + gap.imag**2
    closing = -(gap.real * drift.real + gap.imag * drift.imag)
    if closing <= 0 or rate == 0:
        return math.sqrt(square), 0.0
    nearest_s = min(closing / rate, span_s)
    closest_m = math.sqrt(max(0.0, square - nearest_s * (2 * closing - rate * nearest_s)))
    root = math.sqrt(max(0.0, closing**2 - rate * (square - limit_m**2)))
    return closest_m, max(0.0, (closing - root) / rate)


@compiled
def _close_intervals(one: FloatArray, other: FloatArray, limit_m: float) -> list[tuple[float, float, float]]:
    """The start, least distance and time of that, for each interval that two paths spend within `limit_m`."""
    intervals = [(0.0, 0.0, 0.0)][:0]  # empty, with a type that Numba can tell
    i = j = 0
    close = False
    while i < len(one) - 1 and j < len(other) - 1:
        from_s, to_s = max(one[i, 0], other[j, 0]), min(one[i + 1, 0], other[j + 1, 0])
        if to_s > from_s:
            here, velocity = _state(one, i, from_s)
            there, other_velocity = _state(other, j, from_s)
            gap, drift = there - here, other_velocity - velocity
            closest_m, onset_s = _approach(gap, drift, to_s - from_s, limit_m)
            if close and closest_m < intervals[-1][1]:
                intervals[-1] = (intervals[-1][0], closest_m, from_s + onset_s)
            elif not close and closest_m < limit_m:
                intervals.append((from_s + onset_s, closest_m, from_s + onset_s))
            close = closest_m < limit_m and abs(gap + drift * (to_s - from_s)) < limit_m
        if one[i + 1, 0] <= other[j + 1, 0]:
            i += 1
        else:
            j += 1
    return intervals
