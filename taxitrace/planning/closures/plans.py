"""Plans a day with and without closures, under the same rules and with the same effort."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from taxitrace.planning.closures import rerouting
from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import Solved, solve_replay
from taxitrace.taxi.checker.closures import verify_closed
from taxitrace.taxi.cost_to_go import CostToGo, cost_to_go
from taxitrace.taxi.itinerary import Outcome, Passage, Surface
from taxitrace.taxi.problem import CUSTOMARY, REPLAY, Problem
from taxitrace.taxi.search.improve import improve, replan
from taxitrace.taxi.search.planner import Search, plan_search

_SWEEPS = 12
_SAME_S = 0.01


@dataclass(frozen=True, eq=False)
class ClosurePlans:
    """Both hold the same flights."""

    without: Solved
    closed: Solved
    unroutable: dict[str, str]  # by movement: why the closure leaves it no route
    off_custom: frozenset[str]  # the movements that leave the customary network to get round


def plan_closure(problem: Problem, settings: PlanSettings, arcs: Collection[int]) -> ClosurePlans:
    """The rules are those of `customary`, without its limit on a flight's delay."""
    seen = Surface(replace(problem, scenario=CUSTOMARY, max_delay_s=math.inf))
    is_closed = np.isin(seen.network.arc, list(arcs))
    seen = Surface(rerouting.with_guesses_released(seen, is_closed), seen)
    ways_round, unroutable = rerouting.find_ways_round(seen, is_closed)
    while True:
        # Left in one plan only, a flight with no route would make the closure look like a relief.
        problem = replace(seen.problem, refused={**seen.problem.refused, **unroutable})
        opened = rerouting.with_routes_allowed(Surface(problem, seen), ways_round)
        closed = rerouting.closed_surface(opened, is_closed)
        replay = solve_replay(replace(problem, scenario=REPLAY), settings)
        costs = cost_to_go(opened)
        usual = plan_search(opened, costs, settings.search, settings.seed, replay.outcome.passages)
        hit = {
            index
            for index, each in usual.passages.items()
            if rerouting.blocked(opened, opened.itineraries[index], each.cells, is_closed).any()
        }
        without, within = _both(opened, costs, closed, usual, hit, settings.seed) if hit else (usual, usual)
        if not (lost := without.passages.keys() - within.passages.keys()):
            break
        unroutable |= {opened.itineraries[index].flight.movement_id: within.reasons[index] for index in lost}
    plans = Solved(opened, without, 0.0, 0.0), Solved(closed, within, 0.0, 0.0)
    verify_closed(problem, plans[0].plan, (), ways_round)
    return ClosurePlans(*plans, unroutable, verify_closed(problem, plans[1].plan, arcs, ways_round))


def _both(
    opened: Surface, costs: CostToGo, closed: Surface, usual: Outcome, hit: set[int], seed: int
) -> tuple[Outcome, Outcome]:
    """Only the flights that the closure disturbs are improved, so that the search's luck elsewhere is no cost."""
    search = _adopting(closed, cost_to_go(closed), usual, seed, leaving=hit)
    search.complete(at_gate=False)
    disturbed = hit | _differing(usual, search.outcome())
    within = _improved(search, disturbed, usual, seed)
    without = _improved(_adopting(opened, costs, usual, seed), disturbed, usual, seed)
    # A plan that keeps off the closure is also one for the open airport.
    if Solved(opened, without, 0.0, 0.0).is_worse_than(Solved(opened, within, 0.0, 0.0)):
        without = within if within.passages.keys() >= without.passages.keys() else without
    return without, within


def _adopting(
    surface: Surface, costs: CostToGo, plan: Outcome, seed: int, leaving: Collection[int] = ()
) -> Search:
    search = Search(surface, costs, seed)
    search.flights["movable"][list(plan.reasons)] = False
    for index, passage in plan.passages.items():
        if index not in leaving:
            search.adopt(index, passage)
    return search


def _improved(search: Search, flights: set[int], usual: Outcome, seed: int) -> Outcome:
    random = np.random.default_rng(seed)
    order = [index for index in sorted(flights) if search.flights["movable"][index]]
    for _ in range(_SWEEPS):
        improve(search.arrays, order, 0.0, random)
    for index in sorted(_differing(usual, search.outcome()), key=search.flights["last_s"].item):
        replan(search.arrays, [index], at_gate=False)
    outcome = search.outcome()
    return replace(outcome, reasons=outcome.reasons | usual.reasons)


def _differing(one: Outcome, other: Outcome) -> set[int]:
    return {index for index, each in other.passages.items() if not _is_same(each, one.passages[index])}


def _is_same(one: Passage, other: Passage) -> bool:
    return np.array_equal(one.cells, other.cells) and np.allclose(one.enter_s, other.enter_s, 0, _SAME_S)
