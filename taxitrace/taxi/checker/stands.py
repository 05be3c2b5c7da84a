"""One aircraft on a stand, in the observed order, with time to turn round."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from taxitrace.common.arrays import IntArray
from taxitrace.taxi.checker.fixed import FixedInterval
from taxitrace.taxi.checker.traffic import CheckedTraffic, coinciding_items
from taxitrace.taxi.checker.violation import TOLERANCE_M, TOLERANCE_S, Rule, Violation
from taxitrace.taxi.model.problem import Problem
from taxitrace.traffic.demand import Flight


class _Call(NamedTuple):
    """An in-block or off-block, as planned."""

    flight: Flight
    observed_gate: str
    gate: str
    time_s: float
    interval: FixedInterval


class _StandOccupancy(NamedTuple):
    """An arrival and its departure. If only one is planned, that call is both `first` and `last`."""

    first: _Call
    last: _Call

    def planned_s(self) -> tuple[float, float]:
        flight = self.first.flight
        return flight.ready_s if flight.departs else self.first.time_s, self.last.time_s

    def observed_s(self) -> tuple[float, float]:
        return self.first.flight.stand_s, self.last.flight.stand_s


class _Claim(NamedTuple):
    """The longest span for which an aircraft may have held its stand, including any unseen part."""

    movement_id: str
    observed_gate: str
    gate: str
    from_s: float
    to_s: float


class _Apron:
    def __init__(self, problem: Problem) -> None:
        airport = problem.airport
        self._xy = {stand.name: airport.node_xy[stand.node].tolist() for stand in airport.stands}
        self._overlap_m = problem.rules.stand_overlap_m - TOLERANCE_M
        xy = np.reshape(list(self._xy.values()), (-1, 2))
        clusters = connected_components(cdist(xy, xy) <= problem.rules.stand_overlap_m)[1]
        self._cluster = dict(zip(self._xy, clusters.tolist(), strict=True))

    def clusters(self, gates: Iterable[str]) -> IntArray:
        """A cluster number for each stand. Stands with different numbers do not overlap."""
        return np.array([self._cluster[gate] for gate in gates], np.int64)

    def overlap(self, one: str, other: str) -> bool:
        return one == other or math.dist(self._xy[one], self._xy[other]) < self._overlap_m


def violations(problem: Problem, traffic: CheckedTraffic) -> Iterator[Violation]:
    calls = {}
    for journey, interval in zip(traffic.journeys, traffic.intervals, strict=True):
        flight, gate = journey.flight, journey.trajectory.gate or journey.flight.nearby_gate
        if gate is not None and flight.stand is not None:
            time_s = journey.start_s if flight.departs else journey.end_s
            calls[flight.movement_id] = _Call(flight, flight.stand, gate, time_s, interval)
    apron, visits = _Apron(problem), _visits_by_gate(problem)
    occupancies = list(_occupancies(visits, calls))
    yield from _order_and_turnaround(problem, apron, list(calls.values()))
    yield from _one_at_a_time(apron, occupancies)
    yield from _logged_order(problem, calls.values())
    if any(call.gate != call.observed_gate for call in calls.values()):
        yield from _new_gates_are_free(apron, list(_claims(visits, calls)))
    logged = {flight.movement_id for flight in problem.demand.logged_flights}
    for visit in (each for here in visits.values() for each in here):
        for one, other in zip(visit, reversed(visit), strict=True):
            call = calls.get(one.movement_id)
            if call and call.gate != call.observed_gate and other.movement_id in logged:
                detail = f"is moved to {call.gate}, but the rest of its turnaround is only in the log"
                yield Violation(Rule.ASSIGNMENT, one.movement_id, other.movement_id, call.time_s, detail)
    for first, last in occupancies:
        if first.gate != last.gate:
            detail = f"leaves from gate {last.gate}, but the aircraft arrived at {first.gate}"
            yield _between(Rule.ASSIGNMENT, last, first, detail)


def _between(rule: Rule, call: _Call, other: _Call, detail: str, observed: bool = False) -> Violation:
    return Violation(rule, call.flight.movement_id, other.flight.movement_id, call.time_s, detail, observed)


def _visits_by_gate(problem: Problem) -> dict[str, list[list[Flight]]]:
    """Each observed stand's visits in order. An arrival and the departure that follows it are one visit."""
    by_gate: dict[str, list[list[Flight]]] = defaultdict(list)
    for flight in sorted(
        problem.demand.stand_holders, key=lambda flight: (flight.stand_s, not flight.departs)
    ):
        if flight.stand is None:
            continue
        visits = by_gate[flight.stand]
        if flight.departs and visits and not visits[-1][-1].departs:
            visits[-1].append(flight)
        else:
            visits.append([flight])
    return by_gate


def _occupancies(
    by_gate: dict[str, list[list[Flight]]], calls: dict[str, _Call]
) -> Iterator[_StandOccupancy]:
    for visits in by_gate.values():
        for visit in visits:
            if planned := [calls[flight.movement_id] for flight in visit if flight.movement_id in calls]:
                yield _StandOccupancy(planned[0], planned[-1])


def _claims(by_gate: dict[str, list[list[Flight]]], calls: dict[str, _Call]) -> Iterator[_Claim]:
    """Each visit's claim on its stand. An unseen end reaches to the neighbouring visit, or has no limit."""

    def stand_s(flight: Flight) -> float:
        return calls[flight.movement_id].time_s if flight.movement_id in calls else flight.stand_s

    for observed_gate, visits in by_gate.items():
        before_s = [-math.inf, *(visit[-1].stand_s for visit in visits)]
        after_s = [*(visit[0].stand_s for visit in visits[1:]), math.inf]
        for index, visit in enumerate(visits):
            first, last = visit[0], visit[-1]
            gates = (calls[flight.movement_id].gate for flight in visit if flight.movement_id in calls)
            from_s = before_s[index] if first.departs else stand_s(first)
            to_s = stand_s(last) if last.departs else max(after_s[index], stand_s(last))
            yield _Claim(first.movement_id, observed_gate, next(gates, observed_gate), from_s, to_s)


def _new_gates_are_free(apron: _Apron, claims: list[_Claim]) -> Iterator[Violation]:
    """Clashes between aircraft that share a stand, or overlapping stands, only in the plan."""
    places = apron.clusters(claim.gate for claim in claims)
    for one, other in coinciding_items(claims, lambda claim: (claim.from_s, claim.to_s), places):
        if one.gate == one.observed_gate:
            one, other = other, one
        if not apron.overlap(one.gate, other.gate) or apron.overlap(one.observed_gate, other.observed_gate):
            continue
        if _overlap((one.from_s, one.to_s), (other.from_s, other.to_s)):
            from_s = max(one.from_s, other.from_s)
            time_s = from_s if math.isfinite(from_s) else min(one.to_s, other.to_s)
            detail = f"is moved to {one.gate} while the other holds {other.gate}"
            yield Violation(Rule.STAND_OCCUPIED, one.movement_id, other.movement_id, time_s, detail)


def _order_and_turnaround(problem: Problem, apron: _Apron, calls: list[_Call]) -> Iterator[Violation]:
    turnaround_s = problem.rules.min_turnaround_s

    def reach_s(call: _Call) -> tuple[float, float]:
        # Two calls can only swap places, or come too close, if these spans overlap.
        early_s, late_s = sorted((call.time_s, call.flight.stand_s))
        return early_s, late_s + TOLERANCE_S + (0 if call.flight.departs else turnaround_s)

    for one, other in coinciding_items(calls, reach_s, apron.clusters(call.gate for call in calls)):
        if one.flight.departs == other.flight.departs or not apron.overlap(one.gate, other.gate):
            continue
        departure, arrival = (one, other) if one.flight.departs else (other, one)
        observed_s = departure.flight.stand_s - arrival.flight.stand_s
        planned_s = departure.time_s - arrival.time_s
        needed_s = min(turnaround_s, observed_s)
        if observed_s <= 0:
            if planned_s > TOLERANCE_S and apron.overlap(one.observed_gate, other.observed_gate):
                detail = f"parks at {arrival.gate} {planned_s:.2f} s before the other leaves {departure.gate}"
                yield _between(Rule.STAND_ORDER, arrival, departure, detail)
        elif one.observed_gate == other.observed_gate and planned_s < needed_s - TOLERANCE_S:
            detail = f"leaves {departure.gate} {planned_s:.2f} s after in-block, and needs {needed_s:g} s"
            yield _between(Rule.TURNAROUND, departure, arrival, detail)


def _logged_order(problem: Problem, calls: Iterable[_Call]) -> Iterator[Violation]:
    """A flight that keeps its stand stays on the same side of each block time that only a log has there."""
    logged: dict[str | None, list[Flight]] = defaultdict(list)
    for flight in problem.demand.logged_flights:
        logged[flight.stand].append(flight)
    for call in (each for each in calls if each.gate == each.flight.gate):
        for other in logged[call.gate]:
            side = np.sign(call.flight.stand_s - other.stand_s)
            if side * (call.time_s - other.stand_s) < -TOLERANCE_S:
                detail = (
                    f"is at {call.gate} {'before' if side > 0 else 'after'} the other's logged block time"
                )
                yield Violation(
                    Rule.STAND_ORDER, call.flight.movement_id, other.movement_id, call.time_s, detail
                )


def _one_at_a_time(apron: _Apron, occupancies: list[_StandOccupancy]) -> Iterator[Violation]:
    """Clashes between aircraft that were seen to use one stand, or overlapping stands, in turn."""
    places = apron.clusters(each.first.gate for each in occupancies)
    for held, comer in coinciding_items(occupancies, _StandOccupancy.planned_s, places):
        one, other = comer.first, held.first
        if not apron.overlap(one.gate, other.gate) or not _overlap(held.planned_s(), comer.planned_s()):
            continue
        seen_together = _overlap(held.observed_s(), comer.observed_s(), tolerance_s=-TOLERANCE_S)
        if seen_together or not apron.overlap(one.observed_gate, other.observed_gate):
            continue
        (from_s, to_s), start_s = held.planned_s(), comer.planned_s()[0]
        detail = (
            f"is at {one.gate} from {start_s:.1f} s, "
            f"while the other holds {other.gate} from {from_s:.1f} s to {to_s:.1f} s"
        )
        yield _between(Rule.STAND_OCCUPIED, one, other, detail, _both_fixed(held, comer))


def _overlap(one: tuple[float, float], other: tuple[float, float], tolerance_s: float = TOLERANCE_S) -> bool:
    return one[0] < other[1] - tolerance_s and other[0] < one[1] - tolerance_s


def _both_fixed(*occupancies: _StandOccupancy) -> bool:
    return all(
        occupancy.first.interval.covers(occupancy.first.time_s, occupancy.first.time_s)
        for occupancy in occupancies
    )
