"""The runway's rules, in the form that planners use."""

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.taxi.itinerary import Itinerary, Surface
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
