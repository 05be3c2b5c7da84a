"""The planner `search`: a first plan, and then large-neighbourhood search."""

from collections.abc import Mapping

import numpy as np

from taxitrace.common.arrays import BoolArray
from taxitrace.taxi.model.settings import PlannerSettings, SearchSettings
from taxitrace.taxi.network.cost_to_go import CostToGo
from taxitrace.taxi.network.routing import Start, TimedPath, Timetable
from taxitrace.taxi.network.surface import Surface
from taxitrace.taxi.planners.search.working_plan import Snapshot, WorkingPlan

# Sweeps beyond the setting stop here, so that a problem with nothing to improve ends.
_MAX_EXTRA_SWEEPS = 25
# Arguments of `complete`. In a queue, a departure that misses its turn delays every departure behind it,
# so it can pay to place the arrivals later.
_BEGINNINGS = ((np.inf, True), (0.0, False), (-600.0, False), (-600.0, True))
# Among flights that keep their paths, a departure that loses its slot may not find another for hours.
_RESUMING_LEAD_S = -600.0
_HEATS = (25.0, 10.0, 3.0, 0.0)  # metres of the objective
# An hour gets another round if the last round gained this share of its unimpeded time. A search that stops
# early would show a gain in the placebo.
_CONVERGED = 0.004
_MAX_ROUNDS = 5
_DELAYED = 60.0  # metres of the objective


def plan_search(surface: Surface, costs: CostToGo, settings: PlannerSettings, start: Start) -> Timetable:
    plan = WorkingPlan(surface, costs, settings.seed, start.kept)
    if plan.placed[plan.movable].all():
        plan.replan_each(plan.by_end() if settings.search.sweeps else [])
    elif plan.placed.any():
        _resume(plan, start.earlier)
    else:
        _begin(plan, settings.search)
    # The caller discards a plan that loses a flight of the earlier plan, so improving it would be wasted.
    if plan.placed[list(start.earlier)].all():
        improve(plan, costs, settings.search)
        holds_at_gate = surface.problem.scenario.holds_at_gate
        plan.replan_each(plan.by_end(), at_gate=holds_at_gate)
        if holds_at_gate:
            # A departure can stay longer on its stand only once the departures behind it in the queue do.
            plan.replan_each(plan.by_end()[::-1], at_gate=True)
    return plan.timetable()


def _begin(plan: WorkingPlan, settings: SearchSettings) -> None:
    """Fill an empty plan in several ways, and keep the best."""
    empty, best = plan.snapshot(), None
    for arrival_lead_s, at_gate in _BEGINNINGS if settings.sweeps else _BEGINNINGS[:1]:
        plan.restore(empty)
        plan.complete(arrival_lead_s, at_gate)
        _sweep(plan, min(settings.sweeps, 1), settings.min_groups // 10, 0.0, plan.movable)
        best = _better(plan, best)
    plan.restore(best or empty)


def _resume(plan: WorkingPlan, earlier: Mapping[int, TimedPath]) -> None:
    """Fill a partial plan. Departures that keep their runway first get their take-off slots of `earlier`."""
    slots_s = {
        index: float(timed_path.enter_s[-1])
        for index, timed_path in earlier.items()
        if (each := plan.surface.routings[index]).flight.departs and each.runway == each.flight.runway
    }
    has_slots = not plan.placed[list(slots_s)].all()
    if has_slots:
        plan.resume_slots(slots_s)
    plan.complete(_RESUMING_LEAD_S)
    if has_slots:
        plan.replan_each(plan.by_end())


def improve(plan: WorkingPlan, costs: CostToGo, settings: SearchSettings) -> None:
    """Improve the plan, never making it worse. Hours that still gain get further rounds."""
    surface = plan.surface
    ready_s = np.array([each.flight.ready_s for each in surface.routings])
    alone_s, alone_cost = np.zeros((2, len(ready_s)))
    for index, alone in enumerate(costs.alone):
        if alone:
            alone_s[index] = alone.enter_s[-1] - ready_s[index]
            alone_cost[index] = surface.timing.cost(surface.routings[index], alone)
    hour = (ready_s // 3600).astype(np.int64) - int(ready_s.min(initial=0) // 3600)
    worth = _CONVERGED * np.bincount(hour, surface.problem.time_weight * alone_s)
    chosen = np.ones(len(ready_s), dtype=bool)
    for _ in range(_MAX_ROUNDS if settings.sweeps else 0):
        before = plan.cost
        _anneal(plan, settings, chosen)
        chosen = (np.bincount(hour, before - plan.cost) > worth)[hour] & (plan.cost > alone_cost + _DELAYED)
        if not chosen.any():
            break
        settings = settings.model_copy(update={"min_groups": 0})


def _anneal(plan: WorkingPlan, settings: SearchSettings, chosen: BoolArray) -> None:
    given = plan.snapshot()
    for heat in _HEATS:
        _sweep(plan, -(-settings.sweeps // len(_HEATS)), settings.min_groups // len(_HEATS), heat, chosen)
        if settings.reorder_takeoffs and heat == _HEATS[-2] and chosen.all():
            plan.reorder_takeoffs()
    plan.restore(_better(plan, given))


def _sweep(plan: WorkingPlan, sweeps: int, min_groups: int, heat: float, chosen: BoolArray) -> None:
    tried = 0
    for done in range(sweeps and sweeps + _MAX_EXTRA_SWEEPS):
        if done >= sweeps and tried >= min_groups:
            break
        tried += plan.sweep([index for index in plan.by_end() if chosen[index]], heat)


def _better(plan: WorkingPlan, rival: Snapshot | None) -> Snapshot:
    return rival if rival is not None and rival.score < plan.score else plan.snapshot()
