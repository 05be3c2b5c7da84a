"""The runway's rules, in the form that planners use."""

import bisect
import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from taxitrace.arrays import FloatArray
from taxitrace.taxi.itinerary import Itinerary, Surface
from taxitrace.taxi.network import intersecting_runways
from taxitrace.taxi.problem import RunwayUse
from taxitrace.taxi.rulebook import WAKE_GROUPS, Rulebook


def wake_matrix_s(rules: Rulebook) -> FloatArray:
    """By the leader's and the follower's position in `WAKE_GROUPS`; 0 where no minimum applies."""
    return np.array(
        [
            [rules.wake_s.get(leader, {}).get(follower, 0.0) for follower in WAKE_GROUPS]
            for leader in WAKE_GROUPS
        ],
        dtype=float,
    )


class TakeoffGaps:
    """The least time between two take-offs from one strip."""

    def __init__(self, rules: Rulebook) -> None:
        wake_s = wake_matrix_s(rules)
        from_intersection_s = wake_s + rules.intersection_wake_s * (wake_s > 0)
        # (the follower starts at an intersection, leader, follower)
        self.table_s: FloatArray = np.maximum([wake_s, from_intersection_s], rules.takeoff_gap_s)
        self.longest_s = float(self.table_s.max())
        self.intersection_m = rules.intersection_m - 0.1  # on the safe side of rounding

    def between_s(self, leader: ArrayLike, follower: ArrayLike, further_m: ArrayLike) -> FloatArray:
        """By position in `WAKE_GROUPS`, and by how much further down the runway the follower starts."""
        at_intersection = np.greater(further_m, self.intersection_m).astype(np.int64)
        return np.asarray(self.table_s[at_intersection, np.asarray(leader), np.asarray(follower)])


def kept_takeoff_order(surface: Surface, flights: Iterable[int]) -> list[tuple[int, int]]:
    """Each of these flights that has a rank, with the next such one on its strip."""
    ranked = sorted(
        (surface.strip(each.runway), each.order.takeoff_rank, index)
        for index in flights
        if (each := surface.itineraries[index]).flight.departs and each.order.takeoff_rank is not None
    )
    return [(one[2], other[2]) for one, other in itertools.pairwise(ranked) if one[0] == other[0]]


def fixed_runway_uses(surface: Surface) -> list[RunwayUse]:
    """The movements without an itinerary that hold a runway all the same."""
    unroutable_landings = [
        RunwayUse(flight.movement_id, False, flight.runway, flight.runway_s, flight.ready_s)
        for flight in surface.problem.flights
        if flight.movement_id in surface.unroutable and not flight.departs
    ]
    return [*surface.problem.runway_uses, *unroutable_landings]


def entering_s(surface: Surface, itinerary: Itinerary) -> float:
    """The least time that a departure spends in its runway's zone before its line-up."""
    if not itinerary.flight.departs:
        return 0.0
    network, strip, head = surface.network, surface.strip(itinerary.runway), itinerary.head
    outside = np.flatnonzero(network.zones[head] >> strip & 1 == 0)
    if itinerary.settled:
        return float(surface.moving_s(itinerary, head)[outside.max(initial=-1) + 1 :].sum())
    if not outside.size or not itinerary.goals.size:
        return 0.0
    # It comes from outside the zone, so it covers at least the way from the rim to a goal.
    direction = network.airport.directions[itinerary.runway]
    from_start = network.vertex_xy[network.head[itinerary.goals]] - direction.start_xy
    abeam_m = np.abs(from_start @ (direction.heading_xy[::-1] * (1, -1))).max()
    motion = surface.problem.motion
    fastest_mps = max(motion.taxiway_mps, motion.apron_mps, motion.stand_mps)
    return float(max(0.0, surface.problem.rules.runway_clearance_m - 1 - abeam_m) / fastest_mps)


def lining_up_s(surface: Surface, departures: Iterable[int]) -> float:
    """The least time for which any of these holds its runway before its roll."""
    entry_s = min((entering_s(surface, surface.itineraries[index]) for index in departures), default=0.0)
    return surface.problem.motion.line_up_s + entry_s


def blocked_s(surface: Surface, strip: int, entry_s: float) -> list[tuple[float, float]]:
    """The sorted, disjoint spans in which fixed movements let no roll begin. `entry_s` is `lining_up_s`."""
    rules = surface.problem.rules
    uses = [
        (use.runway, use.runway_s, use.runway_s + rules.takeoff_roll_s, 0.0)
        if use.departs
        else (use.runway, use.runway_s - rules.landing_lead_s, use.end_s, 0.0)
        for use in fixed_runway_uses(surface)
    ]
    for each in surface.itineraries:
        if not each.flight.departs:
            clearing_s = float(surface.straight_s(each, each.head)[: each.fixed_count].sum())
            uses.append(
                (each.runway, each.flight.runway_s - rules.landing_lead_s, each.flight.ready_s, clearing_s)
            )
    meets = intersecting_runways(surface.problem.airport)[strip]
    spans = [
        (from_s - rules.takeoff_roll_s, to_s + (clearing_s + entry_s) * (surface.strip(runway) == strip))
        for runway, from_s, to_s, clearing_s in uses
        if meets[surface.strip(runway)]
    ]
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
