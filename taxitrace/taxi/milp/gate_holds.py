"""Moves departures' waits back to their stands, for a scenario that holds them there."""

import numpy as np

from taxitrace.taxi.milp.in_hand import PlanInHand


def hold_at_gates(plan: PlanInHand) -> None:
    """Routes, take-off times and orders stay. The last take-off goes first, to make room for the rest."""
    departures = [index for index in plan.passages if plan.surface.itineraries[index].flight.departs]
    for index in sorted(departures, key=plan.end_s, reverse=True):
        passage, end_s = plan.passages[index], plan.end_s(index)
        waits = plan.ways.waits(index, passage)
        way = plan.ways.movable(index, passage.cells, np.zeros(0), waits, (-np.inf, end_s))
        if way is None or not waits.any():
            continue
        now, latest_s = {way: way.delays_s(passage)}, way.most_delay_s.copy()
        for other in plan.fixed_ways(plan.passages.keys() - {index}, way.earliest_s[0], end_s):
            for conflict in plan.rules.between(way, other):
                kept = max(conflict, key=lambda precedence: precedence.spare_s(now), default=None)
                for early, _, gap_s in kept.lags if kept and kept.leader is way else ():
                    latest_s[: early + 1] = np.minimum(latest_s[: early + 1], -gap_s)
        plan.replace({index: way.passage(np.maximum(latest_s, now[way]))}, end_s)
