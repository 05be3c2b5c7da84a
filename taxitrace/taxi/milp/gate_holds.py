"""Moves departures' waits back to their stands, for a scenario that holds them there."""

import numpy as np

from taxitrace.taxi.milp.incumbent import Incumbent


def hold_at_gates(plan: Incumbent) -> None:
    """Routes, take-off times and orders stay. The last take-off goes first, to make room for the rest."""
    departures = [index for index in plan.timed_paths if plan.surface.routings[index].flight.departs]
    for index in sorted(departures, key=plan.end_s, reverse=True):
        timed_path, end_s = plan.timed_paths[index], plan.end_s(index)
        waits = plan.ways.waits(index, timed_path)
        way = plan.ways.movable(index, timed_path.cells, np.zeros(0), waits, (-np.inf, end_s))
        if way is None or not waits.any():
            continue
        now, latest_s = {way: way.delays_s(timed_path)}, way.most_delay_s.copy()
        for other in plan.fixed_ways(plan.timed_paths.keys() - {index}, way.earliest_s[0], end_s):
            for conflict in plan.rules.between(way, other):
                kept = max(conflict, key=lambda precedence: precedence.spare_s(now), default=None)
                for early, _, gap_s in kept.lags if kept and kept.leader is way else ():
                    latest_s[: early + 1] = np.minimum(latest_s[: early + 1], -gap_s)
        plan.replace({index: way.timed_path(np.maximum(latest_s, now[way]))}, end_s)
