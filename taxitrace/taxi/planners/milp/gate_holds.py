"""Moves departures' waits back to their stands, for a scenario that holds departures at the gate."""

import numpy as np

from taxitrace.taxi.planners.milp.incumbent import Incumbent


def hold_at_gates(plan: Incumbent) -> None:
    """Make each departure wait as early on its route as it can. Routes, take-off times and orders stay.

    The last take-off is handled first, to make room for the earlier departures.
    """
    departures = [index for index in plan.timed_paths if plan.surface.routings[index].flight.departs]
    for index in sorted(departures, key=plan.end_s, reverse=True):
        timed_path, end_s = plan.timed_paths[index], plan.end_s(index)
        waits = plan.staged_routes.waits(index, timed_path)
        staged_route = plan.staged_routes.movable(
            index, timed_path.cells, np.zeros(0), waits, (-np.inf, end_s)
        )
        if staged_route is None or not waits.any():
            continue
        now, latest_s = {staged_route: staged_route.delays_s(timed_path)}, staged_route.most_delay_s.copy()
        for other in plan.fixed_routes(plan.timed_paths.keys() - {index}, staged_route.earliest_s[0], end_s):
            for conflict in plan.rules.between(staged_route, other):
                kept = max(conflict, key=lambda precedence: precedence.spare_s(now), default=None)
                for early, _, gap_s in kept.lags if kept and kept.leader is staged_route else ():
                    latest_s[: early + 1] = np.minimum(latest_s[: early + 1], -gap_s)
        plan.replace({index: staged_route.timed_path(np.maximum(latest_s, now[staged_route]))}, end_s)
