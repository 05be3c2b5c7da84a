"""Two aircraft at a junction, on one edge, or too close anywhere."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.arrays import FloatArray, IntArray, inner, lengthy
from taxitrace.taxi.checker.lines import edge_label
from taxitrace.taxi.checker.traffic import CheckedTraffic, coinciding
from taxitrace.taxi.checker.violation import TOLERANCE_M, TOLERANCE_S, Rule, Violation
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import OFF_MAP, Constraint


def violations(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    yield from _junction_gaps(problem, traffic)
    yield from _meetings_on_edges(problem, traffic)
    yield from _separation(problem, traffic)


def _junction_gaps(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    """reach(second) - leave(first) >= junction_gap_s"""
    gap_s = problem.rules.junction_gap_s
    visits = traffic.visits
    at_junction = np.isin(visits.node, problem.airport.junctions)
    owner, node = visits.owner[at_junction], visits.node[at_junction]
    reach_s, leave_s = visits.reach_s[at_junction], visits.leave_s[at_junction]
    for first, second in coinciding(reach_s, leave_s + gap_s - TOLERANCE_S, node).T.tolist():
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
    legs = traffic.legs
    arc, from_m, to_m, start_s, end_s = legs.arc, legs.from_m, legs.to_m, legs.start_s, legs.end_s
    rows = np.flatnonzero(arc != OFF_MAP)
    pairs = rows[coinciding(start_s[rows], end_s[rows], arc[rows] // 2)]
    speed_mps = (to_m - from_m)[pairs] / (end_s - start_s)[pairs]
    together_s = start_s[pairs].max(axis=0), end_s[pairs].min(axis=0)
    before_m, after_m = (
        np.subtract(*(from_m[pairs] + speed_mps * (time_s - start_s[pairs]))) for time_s in together_s
    )
    reported = set()
    for index in np.flatnonzero(before_m * after_m <= 0):
        (one_arc, other_arc), (one, other) = arc[pairs[:, index]], sorted(legs.owner[pairs[:, index]])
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
    legs = traffic.legs
    one, other = coinciding(legs.start_s[legs.first[:-1]], legs.end_s[legs.first[1:] - 1] - TOLERANCE_S)
    wingspan_m = np.array([journey.flight.wingspan_m for journey in traffic.journeys], dtype=float)
    needed_m = np.maximum(problem.rules.separation_m, (wingspan_m[one] + wingspan_m[other]) / 2)
    places = (each.view(complex).ravel() for each in (legs.from_xy, legs.to_xy))
    motions = _Motions(legs.first, legs.start_s, legs.end_s, *places)
    for pair, onset_s, closest_m, closest_s in _close_intervals(motions, one, other, needed_m - TOLERANCE_M):
        if closest_m < traffic.separation_m(one[pair], other[pair], closest_s, needed_m[pair]) - TOLERANCE_M:
            detail = f"come within {closest_m:.2f} m of each other, and need {needed_m[pair]:g} m"
            yield traffic.conflict(Rule.SEPARATION, one[pair], other[pair], onset_s, detail)


class _Motions(NamedTuple):
    """As in `Legs`, with places as complex numbers."""

    first: IntArray
    start_s: FloatArray
    end_s: FloatArray
    start: NDArray[np.complex128]
    end: NDArray[np.complex128]


@inner
def _state(legs: _Motions, leg: int, time_s: float) -> tuple[complex, complex]:
    """Position and velocity."""
    velocity = (legs.end[leg] - legs.start[leg]) * (1 / (legs.end_s[leg] - legs.start_s[leg]))
    return legs.start[leg] + velocity * (time_s - legs.start_s[leg]), velocity


@inner
def _may_come_within(legs: _Motions, one: int, other: int, limit_m: float) -> bool:
    """A quick test that is false for legs too far apart to come within `limit_m` at any speed."""
    gap, mine, theirs = (
        legs.start[other] - legs.start[one],
        legs.end[one] - legs.start[one],
        legs.end[other] - legs.start[other],
    )
    return bool(
        abs(gap.real) < limit_m + abs(mine.real) + abs(theirs.real)
        and abs(gap.imag) < limit_m + abs(mine.imag) + abs(theirs.imag)
    )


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


@lengthy
def _close_intervals(
    legs: _Motions, one: IntArray, other: IntArray, limits_m: FloatArray
) -> list[tuple[int, float, float, float]]:
    """Each interval that a pair spends within its limit, as (pair, start, least distance, its time)."""
    intervals = [(0, 0.0, 0.0, 0.0)][:0]  # empty, with a type that Numba can tell
    for pair, limit_m in enumerate(limits_m):
        i, j, close = legs.first[one[pair]], legs.first[other[pair]], False
        while i < legs.first[one[pair] + 1] and j < legs.first[other[pair] + 1]:
            from_s, to_s = max(legs.start_s[i], legs.start_s[j]), min(legs.end_s[i], legs.end_s[j])
            if to_s > from_s and (close or _may_come_within(legs, i, j, limit_m)):
                here, velocity = _state(legs, i, from_s)
                there, other_velocity = _state(legs, j, from_s)
                gap, drift = there - here, other_velocity - velocity
                closest_m, onset_s = _approach(gap, drift, to_s - from_s, limit_m)
                if close and closest_m < intervals[-1][2]:
                    intervals[-1] = (pair, intervals[-1][1], closest_m, from_s + onset_s)
                elif not close and closest_m < limit_m:
                    intervals.append((pair, from_s + onset_s, closest_m, from_s + onset_s))
                close = closest_m < limit_m and abs(gap + drift * (to_s - from_s)) < limit_m
            if legs.end_s[i] <= legs.end_s[j]:
                i += 1
            else:
                j += 1
    return intervals
