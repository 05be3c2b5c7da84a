"""A lower bound on the objective: each aircraft alone, plus the runway queueing that no plan avoids."""

from collections.abc import Collection

import numpy as np

from taxitrace.arrays import FloatArray
from taxitrace.taxi.cost_to_go import CostToGo
from taxitrace.taxi.itinerary import Surface
from taxitrace.taxi.network import intersecting_runways
from taxitrace.taxi.runway_rules import entering_s, fixed_runway_uses


def lower_bound(surface: Surface, costs: CostToGo, planned: Collection[int]) -> float:
    """No plan of these itineraries costs less."""
    itineraries = surface.itineraries
    queues: dict[int, list[int]] = {}
    total = 0.0
    for index in sorted(planned):
        if itineraries[index].flight.departs:
            queues.setdefault(surface.strip(itineraries[index].runway), []).append(index)
        else:
            total += costs.least[index, 0]
    return total + sum(_runway_bound(surface, costs, strip, queue) for strip, queue in queues.items())


def _runway_bound(surface: Surface, costs: CostToGo, strip: int, queue: list[int]) -> float:
    """With one gap between all take-offs, first come first served makes every k-th take-off earliest.

    A busy spell costs at least its flights' lone costs, and at least their least distances plus those times.
    """
    problem, itineraries = surface.problem, [surface.itineraries[index] for index in queue]
    lining_up_s = problem.motion.line_up_s + min(entering_s(surface, each) for each in itineraries)
    gap_s = max(problem.rules.takeoff_gap_s, problem.rules.takeoff_roll_s + lining_up_s)
    blocked_s = _blocked_s(surface, strip, lining_up_s)
    ready_s = np.array([each.flight.ready_s for each in itineraries])
    alone_cost, least_m, least_s = costs.least[queue].T
    spells: list[FloatArray] = []
    free_s = -np.inf
    for position in np.argsort(ready_s + least_s):
        time_s = ready_s[position] + least_s[position]
        if time_s >= free_s:
            spells.append(np.zeros(2))
        time_s = max(time_s, free_s)
        for from_s, to_s in blocked_s[(blocked_s[:, 1] > time_s)]:
            if from_s >= time_s:
                break
            time_s = max(time_s, to_s)
        spells[-1] += (
            alone_cost[position],
            least_m[position] + problem.time_weight * (time_s - ready_s[position]),
        )
        free_s = time_s + gap_s
    return float(np.max(spells, axis=1).sum())


def _blocked_s(surface: Surface, strip: int, lining_up_s: float) -> FloatArray:
    """The spans, by their start, in which fixed movements let no roll begin on a strip."""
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
        (from_s - rules.takeoff_roll_s, to_s + (clearing_s + lining_up_s) * (surface.strip(runway) == strip))
        for runway, from_s, to_s, clearing_s in uses
        if meets[surface.strip(runway)]
    ]
    return np.array(sorted(spans)).reshape(-1, 2)
