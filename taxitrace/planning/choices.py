"""The scenarios that also choose: `runway_choice` and `gate_choice`."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from taxitrace.columns.plans import GATE_CHOICES
from taxitrace.planning.settings import PlanSettings
from taxitrace.planning.solved import Solved, solve
from taxitrace.taxi.choices.runways import choose_runways
from taxitrace.taxi.choices.stands import StandChooser
from taxitrace.taxi.itinerary import Surface
from taxitrace.taxi.problem import Order, Problem
from taxitrace.taxi.stands import stays_by_stand

_MAX_TRIES = 3


def plan_runway_choice(
    problem: Problem, whole_day: Problem, settings: PlanSettings, routing: Solved
) -> Solved:
    orders = choose_runways(routing.surface, whole_day, settings.runway_choice)
    return _solve_with(problem, orders, settings, routing)


def plan_gate_choice(problem: Problem, whole_day: Problem, settings: PlanSettings, routing: Solved) -> Solved:
    surface = routing.surface if whole_day.flights == problem.flights else Surface(whole_day)
    chooser = StandChooser(surface, settings.gate_choice)
    solved = _solve_with(problem, chooser.orders(settings.seed), settings, routing)
    return replace(solved, tables={GATE_CHOICES.name: _gate_rows(solved, routing, chooser, surface)})


def _solve_with(
    problem: Problem, orders: Mapping[str, Order], settings: PlanSettings, routing: Solved
) -> Solved:
    """The plan under these orders, or that of `routing` if the orders do not pay."""
    for _ in range(_MAX_TRIES):
        if not any(flight.movement_id in orders for flight in problem.flights):
            break
        solved = solve(replace(problem, orders=orders), settings)
        if not solved.is_worse_than(routing):
            return solved
        lost = routing.costs.keys() - solved.costs.keys()
        orders = _without(orders, lost, solved.surface) if lost else {}
    return Solved(Surface(problem), routing.outcome, routing.lower_bound)


def _without(orders: Mapping[str, Order], lost: set[int], surface: Surface) -> dict[str, Order]:
    """Send back the flights that could not be planned, and whoever has taken the stands that they return to."""
    flights = [each.flight for each in surface.itineraries]
    stay_of = {index: stay for stays in stays_by_stand(flights).values() for stay in stays for index in stay}
    kept, returning = dict(orders), list(lost)
    for index in returning:
        order = kept.pop(flights[index].movement_id, None)
        if order is not None and order.gate is not None:
            returning += stay_of[index]
            returning += [
                other
                for other, each in enumerate(surface.itineraries)
                if each.order.gate == flights[index].gate
            ]
    return kept if len(kept) < len(orders) else {}


def _gate_rows(solved: Solved, routing: Solved, chooser: StandChooser, whole_day: Surface) -> pl.DataFrame:
    stands = solved.problem.airport.stand_by_name
    position = {each.flight.movement_id: index for index, each in enumerate(whole_day.itineraries)}
    rows = []
    for index in sorted(solved.costs.keys() & routing.costs.keys()):
        itinerary, passage = solved.surface.itineraries[index], routing.outcome.passages[index]
        flight = itinerary.flight
        if (best := chooser.best_stand(position[flight.movement_id])) is None:
            continue
        unhindered = routing.surface.unhindered(routing.surface.itineraries[index], passage.cells)
        time_s = best.time_s + passage.enter_s[-1] - unhindered.enter_s[-1]
        terminals = [gate and stands[gate].terminal for gate in (flight.gate, itinerary.gate, best.gate)]
        rows.append((flight.movement_id, *terminals, best.gate, round(best.distance_m, 3), round(time_s, 3)))
    return pl.DataFrame(rows, GATE_CHOICES.schema, orient="row")
