"""The runway's rules, in the form that planners use."""

import bisect
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, Rulebook
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface
from taxitrace.traffic.demand import Flight, RunwayUse
from taxitrace.traffic.runway_model import LANDING, RunwayModel

_MOVEMENTS = (*WAKE_GROUPS, LANDING)


def wake_matrix_s(rules: Rulebook) -> FloatArray:
    """The wake minima, by the leader's and the follower's position in `WAKE_GROUPS`. 0 means no minimum."""
    return np.array(
        [
            [rules.wake_s.get(leader, {}).get(follower, 0.0) for follower in WAKE_GROUPS]
            for leader in WAKE_GROUPS
        ],
        dtype=float,
    )


class RunwayGaps:
    """The least time between two runway movements: the legal minimum, or the runway model's if longer.

    An *operation* is a runway direction with a take-off's wake group, or with a landing.
    """

    def __init__(self, airport: Airport, rules: Rulebook, model: RunwayModel) -> None:
        self._runways = runways = list(airport.directions)
        size, physical_runway = (
            len(_MOVEMENTS),
            np.array([airport.directions[name].runway for name in runways]),
        )
        wake_s = wake_matrix_s(rules)
        legal_s = np.zeros((2, size, size))
        legal_s[:, :-1, :-1] = np.maximum(
            [wake_s, wake_s + rules.intersection_wake_s * (wake_s > 0)], rules.takeoff_gap_s
        )
        typical_s = np.zeros((len(runways), size, len(runways), size))
        for one, other in {(each.leader_runway, each.follower_runway) for each in model.spacings}:
            typical_s[runways.index(one), :, runways.index(other)] = [
                [model.gap_s(one, leader, other, follower) for follower in _MOVEMENTS]
                for leader in _MOVEMENTS
            ]
        same_runway = physical_runway[:, None] == physical_runway
        # (the follower starts at an intersection, leader, follower); 0 where no gap applies
        self.table_s: FloatArray = np.maximum(
            [np.kron(same_runway, each_s) for each_s in legal_s], typical_s.reshape(len(runways) * size, -1)
        )
        self.longest_s = float(self.table_s.max(initial=0.0))
        self.intersection_m = rules.intersection_m - 0.1  # on the safe side of rounding

    @staticmethod
    def of(problem: Problem) -> "RunwayGaps":
        return RunwayGaps(problem.airport, problem.rules, problem.runway_model)

    def operation(self, runway: str, user: Flight | RunwayUse) -> int:
        movement = _MOVEMENTS.index(user.wake_group if user.departs else LANDING)
        return self._runways.index(runway) * len(_MOVEMENTS) + movement

    def between_s(self, leader: ArrayLike, follower: ArrayLike, further_m: ArrayLike = 0.0) -> FloatArray:
        """The least gap between two operations. The follower starts `further_m` further down the runway."""
        at_intersection = np.greater(further_m, self.intersection_m).astype(np.int64)
        return np.asarray(self.table_s[at_intersection, np.asarray(leader), np.asarray(follower)])


def spacing_reach_s(problem: Problem, gaps: RunwayGaps) -> float:
    """The longest gap that any two runway movements need."""
    names = (flight.movement_id for flight in problem.demand.flights)
    return gaps.longest_s + max(map(problem.restrictions.extra_gap_s, names), default=0.0)


def takeoff_queues(surface: Surface, flights: Iterable[int]) -> list[list[int]]:
    """For each physical runway, the departures among `flights` that have a take-off rank, in rank order."""
    ranked = sorted(
        (surface.physical_runway(each.runway), each.order.takeoff_rank, index)
        for index in flights
        if (each := surface.routings[index]).flight.departs and each.order.takeoff_rank is not None
    )
    return [[each[2] for each in queue] for _, queue in itertools.groupby(ranked, lambda each: each[0])]


def kept_takeoff_order(surface: Surface, flights: Iterable[int]) -> list[tuple[int, int]]:
    """The (leader, follower) pairs that must take off in that order. Pairs that these imply are left out."""
    shift = surface.problem.takeoff_shift
    return [
        (leader, follower)
        for queue in takeoff_queues(surface, flights)
        for place, leader in enumerate(queue)
        for follower in queue[place + shift + 1 : place + 2 * shift + 2]
    ]


def fixed_runway_uses(surface: Surface) -> list[RunwayUse]:
    """The movements that only use a runway, and the flights that cannot be routed but still use one."""
    unroutable = [
        RunwayUse(
            each.movement_id,
            each.departs,
            each.runway,
            each.runway_s,
            each.ready_s,
            each.runway_offset_m,
            each.wake_group,
        )
        for each in surface.problem.demand.flights
        if each.movement_id in surface.unroutable
    ]
    return [*surface.problem.demand.runway_uses, *unroutable]


def entering_s(surface: Surface, routing: RoutingConstraints) -> float:
    """The least time that a departure spends in its runway's zone before its line-up."""
    if not routing.flight.departs:
        return 0.0
    network, physical_runway, head = surface.network, surface.physical_runway(routing.runway), routing.head
    (outside,) = (network.zones[head] & 1 << physical_runway == 0).nonzero()
    if routing.settled:
        return float(surface.timing.moving_s(routing, head)[outside[-1] + 1 if outside.size else 0 :].sum())
    if not outside.size or outside[-1] + 1 < len(head) or not routing.goals.size:
        return 0.0
    # The departure comes from outside the zone, so it covers at least the distance from the rim to a goal.
    direction = network.airport.directions[routing.runway]
    from_start = network.vertex_xy[network.head[routing.goals]] - direction.start_xy
    abeam_m = np.abs(from_start @ (direction.heading_xy[::-1] * (1, -1))).max()
    motion = surface.problem.demand.motion
    fastest_mps = max(motion.taxiway_mps, motion.apron_mps, motion.stand_mps) / routing.pace
    return float(max(0.0, surface.problem.rules.runway_clearance_m - 1 - abeam_m) / fastest_mps)


def lining_up_s(surface: Surface, departures: Iterable[int]) -> float:
    """The least time for which any of the departures holds its runway before its roll."""
    routings = (surface.routings[index] for index in departures)
    return min((entering_s(surface, each) + surface.timing.end_s(each) for each in routings), default=0.0)


def blocked_s(surface: Surface, runway: str, entry_s: float) -> list[tuple[float, float]]:
    """The sorted, disjoint spans in which landings and fixed runway uses let no take-off roll start.

    `entry_s` comes from `lining_up_s`.
    """
    return blocked_for_each_s(surface, runway, [entry_s])[0]


def blocked_for_each_s(
    surface: Surface, runway: str, entries_s: Iterable[float]
) -> list[list[tuple[float, float]]]:
    """The result of `blocked_s` for each value in `entries_s`."""
    problem, rules, physical_runway = surface.problem, surface.problem.rules, surface.physical_runway(runway)
    uses: list[tuple[Flight | RunwayUse, float, float, float]] = [
        (use, use.runway_s, use.runway_s + rules.takeoff_roll_s, 0.0)
        if use.departs
        else (use, use.runway_s - rules.landing_lead_s, use.end_s, 0.0)
        for use in fixed_runway_uses(surface)
    ]
    for each in surface.routings:
        if not (flight := each.flight).departs:
            is_here = surface.physical_runway(flight.runway) == physical_runway
            clearing_s = (
                float(surface.timing.straight_s(each, each.head)[: each.fixed_count].sum())
                if is_here
                else 0.0
            )
            uses.append((flight, flight.runway_s - rules.landing_lead_s, flight.ready_s, clearing_s))
    meets = intersecting_runways(problem.airport)[physical_runway]
    occupied = [
        (from_s - rules.takeoff_roll_s, to_s, clearing_s, on == physical_runway)
        for use, from_s, to_s, clearing_s in uses
        if meets[on := surface.physical_runway(use.runway)]
    ]
    spaced = []
    gaps = RunwayGaps.of(problem)
    first = gaps.operation(runway, RunwayUse("", True, runway, 0.0, 0.0, wake_group=WAKE_GROUPS[0]))
    takeoffs_s = (
        gaps.table_s[0, first : first + len(WAKE_GROUPS)],
        gaps.table_s[0, :, first : first + len(WAKE_GROUPS)],
    )
    before_s, after_s = takeoffs_s[0].min(axis=0).tolist(), takeoffs_s[1].min(axis=1).tolist()
    for use, *_ in uses:
        if before_s[other := gaps.operation(use.runway, use)] or after_s[other]:
            lag_s = problem.restrictions.extra_gap_s(use.movement_id) if before_s[other] else 0.0
            spaced.append((use.runway_s - before_s[other] - lag_s, use.runway_s + after_s[other]))
    return [
        _merged(
            [
                (from_s, to_s + (clearing_s + entry_s) * is_own)
                for from_s, to_s, clearing_s, is_own in occupied
            ]
            + spaced
        )
        for entry_s in entries_s
    ]


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for from_s, to_s in sorted(spans):
        if merged and from_s < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], to_s))
        else:
            merged.append((from_s, to_s))
    return merged


def first_free_s(blocked: list[tuple[float, float]], time_s: float) -> float:
    before = bisect.bisect_left(blocked, (time_s, -np.inf))
    return max(time_s, blocked[before - 1][1]) if before else time_s
