"""The receding horizon: plan K steps, carry out T seconds, and plan again."""

import math
from collections import Counter

from taxitrace.taxi.model.plan import Horizons, TerminationStatus
from taxitrace.taxi.model.settings import MilpSettings, PlannerSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import Start, Timetable
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.milp.gate_holds import hold_at_gates
from taxitrace.taxi.planners.milp.horizon import Horizon
from taxitrace.taxi.planners.milp.incumbent import Incumbent
from taxitrace.taxi.planners.milp.options import Options


def plan_milp(surface: Surface, costs: CostToGo, planner: PlannerSettings, start: Start) -> Timetable:
    plan, settings = Incumbent(surface, costs, planner.seed, start.kept), planner.milp
    options, period_s = Options(surface, costs, settings, plan.staged_routes), settings.period_s
    ready_s = {index: surface.routings[index].flight.ready_s for index in plan.timed_paths}
    first_s, number, endings = min(ready_s.values(), default=0.0), 0, Counter[TerminationStatus | None]()
    while left := [index for index in ready_s if plan.end_s(index) >= first_s + number * period_s]:
        number = max(number, math.floor((ready_s[left[0]] - first_s) / period_s))
        now_s = first_s + number * period_s
        plan.hand_over({index for index in left if ready_s[index] < now_s + period_s})
        endings[_plan_horizon(plan, options, settings, now_s)] += 1
        number += 1
    if surface.problem.scenario.holds_at_gate:
        hold_at_gates(plan)
    return Timetable(plan.timed_paths, plan.reasons, Horizons.counted(endings))


def _plan_horizon(
    plan: Incumbent, options: Options, settings: MilpSettings, now_s: float
) -> TerminationStatus | None:
    """Solve one horizon, and return how the solve ended. None if no flight has anything to decide.

    If the solution leaves a later flight with no route, that flight joins the model, which is solved again.
    """
    timed_out = False
    while True:
        under_way = [index for index in sorted(plan.handed_over) if plan.end_s(index) >= now_s]
        active = {
            index: each for index in under_way if (each := options.of(index, plan.timed_paths[index], now_s))
        }
        if not active:
            return None
        until_s = max(option.staged_route.latest_end_s for each in active.values() for option in each)
        fixed = plan.fixed_routes(plan.handed_over - active.keys(), now_s, until_s)
        horizon = Horizon(active, plan.timed_paths, fixed, plan.rules, settings)
        termination, decided = horizon.solve()
        timed_out |= horizon.timed_out
        lost = plan.replace(decided, now_s)
        if lost <= plan.handed_over:
            return (
                TerminationStatus.TIME_LIMIT
                if timed_out
                else TerminationStatus.FALLBACK
                if lost
                else termination
            )
        plan.hand_over(lost)
