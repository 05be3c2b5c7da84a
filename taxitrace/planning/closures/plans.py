"""Plans a day with and without closures, under the same rules and with the same effort."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.planning.closures import rerouting
from taxitrace.planning.inputs import Tables
from taxitrace.planning.planning_day import solve_replay
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker.closures import verify_closed
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.scenario import CUSTOMARY, REPLAY
from taxitrace.taxi.network.cost_to_go import CostToGo, cost_to_go
from taxitrace.taxi.network.routing import Start, TimedPath, Timetable
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.taxi.planners.search.planner import plan_search
from taxitrace.taxi.planners.search.working_plan import WorkingPlan
from taxitrace.taxi.planners.solve import Solved

_BEGINNINGS = (
    (math.inf, False),
    (math.inf, True),
    (0.0, False),
    (-600.0, True),
)  # as `WorkingPlan.complete` takes them
_MAX_SWEEPS = 100
_FIRST_HEAT = 30.0  # metres of the objective
_DELAYED_S = 10.0
_STUCK_S, _STUCK_SWEEPS = 600.0, 300
_WIDESPREAD_SHARE = 0.1  # of the flights. If more are disturbed, both plans are improved as a whole too.
_SAME_S = 0.01


@dataclass(frozen=True, eq=False)
class ClosurePlans:
    """The plans without and with the closures. Both have the same flights."""

    without: Solved
    closed: Solved
    unroutable: dict[str, str]  # by movement: why the closure leaves the flight no route
    off_custom: frozenset[str]  # the movements that leave the customary network to get round


def plan_closure(
    problem: Problem, tables: Tables, settings: PlanSettings, arcs: Collection[int]
) -> ClosurePlans:
    """Both plans, under the rules of `customary` without its limits on delay and on the take-off order."""
    restrictions = replace(problem.restrictions, max_shift=len(problem.demand.flights))
    seen = lay_out(replace(problem, scenario=CUSTOMARY, restrictions=restrictions))
    is_closed = np.isin(seen.network.arc, list(arcs))
    seen = lay_out(rerouting.with_guesses_released(seen, is_closed))
    ways_round, unroutable = rerouting.find_ways_round(seen, is_closed)
    while True:
        # Left in one plan only, a flight with no route would make the closure look like a relief.
        restrictions = replace(seen.problem.restrictions, refused={**restrictions.refused, **unroutable})
        problem = replace(seen.problem, restrictions=restrictions)
        opened = rerouting.with_routes_allowed(lay_out(problem, seen), ways_round)
        closed = rerouting.closed_surface(opened, is_closed)
        replay = solve_replay(replace(problem, scenario=REPLAY), settings, tables)
        costs = cost_to_go(opened)
        usual = plan_search(opened, costs, settings, Start(replay.timetable.timed_paths))
        hit = {
            index
            for index, each in usual.timed_paths.items()
            if rerouting.blocked(opened.routings[index], each.cells, is_closed).any()
        }
        without, within = _both(opened, costs, closed, usual, hit, settings) if hit else (usual, usual)
        if not (lost := without.timed_paths.keys() - within.timed_paths.keys()):
            break
        unroutable |= {opened.routings[index].flight.movement_id: within.reasons[index] for index in lost}
    plans = Solved(opened, without, 0.0, 0.0), Solved(closed, within, 0.0, 0.0)
    verify_closed(problem, plans[0].plan, (), ways_round)
    return ClosurePlans(*plans, unroutable, verify_closed(problem, plans[1].plan, arcs, ways_round))


def _both(
    opened: Surface, costs: CostToGo, closed: Surface, usual: Timetable, hit: set[int], settings: PlanSettings
) -> tuple[Timetable, Timetable]:
    """The timetables without and with the closure.

    Flights that the closure does not disturb keep their paths, or the search's luck would count as a cost.
    """
    closed_costs = cost_to_go(closed)
    search = _completed(closed, closed_costs, usual, hit, settings.seed)
    disturbed = hit | _differing(usual, search.timetable())
    within = _improved(search, disturbed, usual, settings)
    without = _improved(_adopting(opened, costs, usual, settings.seed), disturbed, usual, settings)
    if (
        len(disturbed) > _WIDESPREAD_SHARE * len(usual.timed_paths)
        and not within.reasons
        and not usual.reasons
    ):
        within = _planned_again(closed, closed_costs, within, settings)
        without = _planned_again(opened, costs, without, settings)
    # A plan that avoids the closure is also valid for the open airport.
    whole = [each for each in (without, within, usual) if each.timed_paths.keys() == usual.timed_paths.keys()]
    return _best(opened, whole), within


def _planned_again(surface: Surface, costs: CostToGo, plan: Timetable, settings: PlanSettings) -> Timetable:
    """The better of two searches, from `plan` and from nothing.

    A changed queue is often better made afresh.
    """
    starts = Start(plan.timed_paths), Start()
    return _best(surface, [plan_search(surface, costs, settings, each) for each in starts])


def _best(surface: Surface, plans: list[Timetable]) -> Timetable:
    return min(plans, key=lambda each: (-len(each.timed_paths), Solved(surface, each, 0.0, 0.0).objective))


def _completed(closed: Surface, costs: CostToGo, usual: Timetable, hit: set[int], seed: int) -> WorkingPlan:
    """The usual plan with the `hit` flights placed again. Other starts are tried while any stays unplaced."""
    searches = []
    for attempt, (arrival_lead_s, at_gate) in enumerate(_BEGINNINGS):
        searches.append(search := _adopting(closed, costs, usual, seed + attempt, leaving=hit))
        search.complete(arrival_lead_s, at_gate)
        if search.placed.sum() == len(usual.timed_paths):
            break
    return max(searches, key=lambda each: each.placed.sum())


def _adopting(
    surface: Surface, costs: CostToGo, plan: Timetable, seed: int, leaving: Collection[int] = ()
) -> WorkingPlan:
    kept = {index: each for index, each in plan.timed_paths.items() if index not in leaving}
    search = WorkingPlan(surface, costs, seed, kept)
    search.freeze(plan.reasons)
    return search


def _improved(search: WorkingPlan, flights: set[int], usual: Timetable, settings: PlanSettings) -> Timetable:
    order = [index for index in sorted(flights) if search.movable[index]]
    sweeps = max(settings.search.sweeps, min(settings.search.min_groups // max(len(order), 1), _MAX_SWEEPS))
    for heat in np.linspace(_FIRST_HEAT, -_FIRST_HEAT / 2, sweeps).clip(min=0):
        search.sweep(order, heat)
        # Flights that were made to give way are planned again too.
        order = sorted({*order, *_delayed(search, usual, _DELAYED_S)})
    # A take-off that lost its slot in a rush regains a slot only if just the right flights give way.
    for _ in range(_STUCK_SWEEPS):
        if stuck := _delayed(search, usual, _STUCK_S):
            search.sweep(stuck, _FIRST_HEAT)
    search.sweep(order, 0.0)
    changed = sorted(_differing(usual, search.timetable()), key=search.end_s.item)
    search.replan_each(changed, at_gate=False)
    outcome = search.timetable()
    return replace(outcome, reasons=outcome.reasons | usual.reasons)


def _delayed(search: WorkingPlan, usual: Timetable, delay_s: float) -> list[int]:
    indexes = np.array(list(usual.timed_paths))
    end_s = search.end_s[indexes]
    return list(indexes[end_s > [each.enter_s[-1] + delay_s for each in usual.timed_paths.values()]].tolist())


def _differing(one: Timetable, other: Timetable) -> set[int]:
    return {index for index, each in other.timed_paths.items() if not _is_same(each, one.timed_paths[index])}


def _is_same(one: TimedPath, other: TimedPath) -> bool:
    return np.array_equal(one.cells, other.cells) and np.allclose(one.enter_s, other.enter_s, 0, _SAME_S)
