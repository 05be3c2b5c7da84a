"""The scenarios `runway_choice` and `gate_choice`, which choose runways or stands before planning."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from taxitrace.columns.plans import GATE_CHOICES
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.model.problem import Order, Problem
from taxitrace.taxi.network.routing import TimedPath
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.choices.runways import choose_runways
from taxitrace.taxi.planners.choices.stands import StandChooser
from taxitrace.taxi.planners.solve import Solved, solve

_MAX_TRIES = 4
_STRANDED_S = 1800.0


def plan_runway_choice(problem: Problem, settings: PlanSettings, routing: Solved) -> Solved:
    orders = choose_runways(routing.surface, settings.runway_choice)
    return _solve_with(
        problem, lambda kept: {name: orders[name] for name in orders.keys() - kept}, settings, routing
    )


def plan_gate_choice(problem: Problem, settings: PlanSettings, routing: Solved) -> Solved:
    chooser = StandChooser(routing.surface, settings.gate_choice)
    solved = _solve_with(problem, lambda kept: chooser.orders(kept, settings.seed), settings, routing)
    return replace(solved, tables={GATE_CHOICES.name: _gate_rows(solved, routing, chooser)})


def _solve_with(
    problem: Problem, decide: Callable[[set[str]], dict[str, Order]], settings: PlanSettings, routing: Solved
) -> Solved:
    """The plan under the orders from `decide`, or the plan of `routing` if the orders do not pay.

    `decide` is given the unplanned and the stranded flights, which must keep their runway and stand.
    """
    fixed, best = set(routing.plan.unplanned), None
    for _ in range(_MAX_TRIES):
        orders = decide(fixed)
        if not any(flight.movement_id in orders for flight in problem.demand.flights):
            break
        kept = None if settings.profile == "paper" else _unchanged(routing, orders)
        solved = solve(replace(problem, orders=orders), settings, routing, kept)
        if not solved.is_worse_than(best or routing):
            best = solved
        if (failed := solved.plan.unplanned.keys() | _stranded(solved, routing)) <= fixed:
            break
        fixed |= failed
    return best or routing.with_plan(lay_out(problem, routing.surface), routing.timetable)


def _stranded(solved: Solved, routing: Solved) -> set[str]:
    """The flights that lost their slot on a full runway, and found no other until much later."""
    ends_s = {each.movement_id: each.taxi_end_s for each in routing.plan.trajectories}
    return {
        each.movement_id
        for each in solved.plan.trajectories
        if each.taxi_end_s > ends_s.get(each.movement_id, each.taxi_end_s) + _STRANDED_S
    }


def _unchanged(routing: Solved, orders: dict[str, Order]) -> dict[int, TimedPath]:
    """The timed paths of the flights that have no order."""
    routings, timed_paths = routing.surface.routings, routing.timetable.timed_paths
    return {
        index: each for index, each in timed_paths.items() if routings[index].flight.movement_id not in orders
    }


def _gate_rows(solved: Solved, routing: Solved, chooser: StandChooser) -> pl.DataFrame:
    stands = solved.problem.airport.stand_by_name
    rows = []
    for index in sorted(solved.costs.keys() & routing.costs.keys()):
        chosen, timed_path = solved.surface.routings[index], routing.timetable.timed_paths[index]
        flight = chosen.flight
        if (best := chooser.best_stand(flight.movement_id)) is None:
            continue
        unimpeded = routing.surface.timing.unimpeded(routing.surface.routings[index], timed_path.cells)
        time_s = best.time_s + timed_path.enter_s[-1] - unimpeded.enter_s[-1]
        gates = [gate or flight.nearby_gate for gate in (flight.gate, chosen.gate, best.gate)]
        terminals = [gate and stands[gate].terminal for gate in gates]
        rows.append((flight.movement_id, *terminals, gates[-1], round(best.distance_m, 3), round(time_s, 3)))
    return pl.DataFrame(rows, GATE_CHOICES.schema, orient="row")
