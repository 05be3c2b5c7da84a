"""The scenario `metered`, and the three plans that it is compared with."""

import operator
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np
import polars as pl

from taxitrace.columns.instants import instant
from taxitrace.columns.runway import METERING, SLOTS
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.planning.settings import PlanSettings
from taxitrace.runway.choices import Method
from taxitrace.runway.metering.slots import Entry, not_kept, read_slots
from taxitrace.runway.metering.targets import RunwayScheduler, Target
from taxitrace.runway.metering.taxi_schedule import schedule_taxiing
from taxitrace.runway.metering.warm_starts import WarmStart, in_order, without_gate_holds
from taxitrace.runway.operations import Restrictions
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.model.scenario import METERED
from taxitrace.taxi.network.routing import Timetable, routes_of
from taxitrace.taxi.planners.solve import Solved


@dataclass(frozen=True, eq=False)
class _Sequenced:
    targets: Mapping[int, Target]
    held: Solved
    not_held: Solved


def plan_metered(movements: pl.DataFrame, settings: PlanSettings, routing: Solved) -> Solved:
    """The plan of `metered`: the routes of `routing`, with an optimised take-off order and gate holds."""
    known, rules = routing.timetable.timed_paths, settings.metering
    surface = routing.surface.held_to(METERED, routes_of(known))
    departures = {
        index: flight for index in sorted(known) if (flight := surface.routings[index].flight).departs
    }
    flight_id = dict(movements.select("movement_id", "flight_id").iter_rows())
    flight_ids = {index: flight_id[flight.movement_id] for index, flight in departures.items()}
    entries = read_slots(rules.slots, surface, flight_ids, rules) if rules.slots else []
    if not departures:
        unchanged = routing.with_plan(surface, Timetable(known, routing.timetable.reasons))
        return replace(unchanged, tables={SLOTS.name: _slot_rows(entries, unchanged, settings)})

    limits = {entry.flight: entry.limits for entry in entries if entry.flight is not None}
    scheduler = RunwayScheduler(surface, known, limits, rules)
    in_turn = _first_come(scheduler.targets(Method.FCFS), settings, routing)
    # Fixes, slots and the limit on shifts hold in the first-come plan. Otherwise `routing` may start better.
    is_free = not limits and _within_shift(routing, in_turn, rules.max_position_shift)
    start = None if is_free and routing.objective <= in_turn.held.objective else in_turn
    optimised = _optimised(scheduler.targets(Method.SIMULTANEOUS), settings, routing, start)
    if _shortfall(optimised.held, limits, settings) > _shortfall(in_turn.held, limits, settings):
        optimised = in_turn  # first come, first served is also an order that the optimiser may choose
    # The DAG checks only the plan that it stores, but the other three plans also give figures.
    for each in {in_turn.held, in_turn.not_held, optimised.not_held} - {optimised.held}:
        verify(each.problem, each.plan)
    rows = [
        _rows(name, held, sequenced, movements)
        for name, sequenced in (("fcfs", in_turn), ("optimised", optimised))
        for held in (False, True)
    ]
    tables = {METERING.name: pl.concat(rows), SLOTS.name: _slot_rows(entries, optimised.held, settings)}
    return replace(optimised.held, tables=tables)


def _within_shift(routing: Solved, in_turn: _Sequenced, most: int | str) -> bool:
    """Whether every take-off of `routing` is within `most` places of its first-come place on its runway."""
    takeoffs_s = _takeoffs_s(routing)
    queues: dict[str, list[int]] = {}
    for index in in_turn.targets:
        queues.setdefault(routing.surface.routings[index].runway, []).append(index)
    return isinstance(most, str) or all(
        abs(place - queue.index(index)) <= most
        for queue in queues.values()
        for place, index in enumerate(sorted(queue, key=takeoffs_s.__getitem__))
    )


def _first_come(targets: Mapping[int, Target], settings: PlanSettings, routing: Solved) -> _Sequenced:
    known, max_hold_s = routing.timetable.timed_paths, settings.metering.max_gate_hold_s
    start_plan = in_order(routing.surface, known, targets, max_hold_s, only_gains=False, seed=settings.seed)
    return _timed(start_plan, list(known), targets, Horizons(), settings, routing)


def _optimised(
    targets: Mapping[int, Target], settings: PlanSettings, routing: Solved, in_turn: _Sequenced | None
) -> _Sequenced:
    """The plans in the optimised order, which keep only the changes of order that pay.

    They start from the first-come plan `in_turn`, or from `routing` if that is None.
    """
    start = routing.timetable if in_turn is None else in_turn.held.timetable
    known, max_hold_s = start.timed_paths, settings.metering.max_gate_hold_s
    start_plan = in_order(routing.surface, known, targets, max_hold_s, only_gains=True, seed=settings.seed)
    if in_turn is None:
        as_planned = {
            index: replace(each, time_s=float(start_plan.timed_paths[index].enter_s[-1]))
            for index, each in targets.items()
        }
        return _timed(start_plan, list(known), as_planned, Horizons(), settings, routing)
    flights = [
        index
        for index in known
        if not np.array_equal(start_plan.timed_paths[index].enter_s, known[index].enter_s)
    ]
    if not flights:
        return in_turn
    targets = {
        index: (in_turn.targets if index in start_plan.declined else targets)[index] for index in targets
    }
    return _timed(start_plan, flights, targets, start.horizons, settings, routing)


def _timed(
    start_plan: WarmStart,
    flights: list[int],
    targets: Mapping[int, Target],
    earlier: Horizons,
    settings: PlanSettings,
    routing: Solved,
) -> _Sequenced:
    rules, reasons = settings.metering, routing.timetable.reasons
    target_s = {index: each.time_s for index, each in targets.items()}
    held, horizons = schedule_taxiing(start_plan, flights, target_s, rules)
    horizons = Horizons(*map(operator.add, astuple(earlier), astuple(horizons)))
    not_held = without_gate_holds(held)
    return _Sequenced(
        targets,
        routing.with_plan(held.surface, Timetable(held.timed_paths, reasons, horizons)),
        routing.with_plan(not_held.surface, Timetable(not_held.timed_paths, reasons)),
    )


def _takeoffs_s(solved: Solved) -> dict[int, float]:
    timed_paths, routings = solved.timetable.timed_paths, solved.surface.routings
    return {
        index: float(each.enter_s[-1])
        for index, each in timed_paths.items()
        if routings[index].flight.departs
    }


def _shortfall(
    solved: Solved, limits: Mapping[int, Restrictions], settings: PlanSettings
) -> tuple[int, float]:
    """A score to minimise: the number of missed fixes and slots, then the sum of the take-off times."""
    takeoffs_s = _takeoffs_s(solved)
    return len(not_kept(limits, takeoffs_s, settings.metering)), sum(takeoffs_s.values())


def _rows(name: str, held: bool, sequenced: _Sequenced, movements: pl.DataFrame) -> pl.DataFrame:
    solved = sequenced.held if held else sequenced.not_held
    aircraft_type = dict(movements.select("movement_id", "aircraft_type").iter_rows())
    rows = []
    for index, trajectory in zip(sorted(solved.timetable.timed_paths), solved.plan.trajectories, strict=True):
        flight, target = solved.surface.routings[index].flight, sequenced.targets.get(index)
        since_ready_s = trajectory.taxi_end_s - flight.ready_s
        hold_s = trajectory.taxi_start_s - flight.ready_s if flight.gate else 0.0
        rows.append(
            {
                "sequence": name,
                "held": held,
                "movement_id": flight.movement_id,
                "earliest_time": target and target.earliest_s,
                "target_time": target and target.time_s,
                "runway_time": trajectory.runway_s,
                "gate_hold_s": round(hold_s, 3) if flight.departs else None,
                "taxi_time_s": round(since_ready_s - hold_s, 3),
                "delay_s": max(0.0, round(since_ready_s - trajectory.unimpeded_time_s, 3)),
                "idle_fuel_kg_s": aircraft_facts(aircraft_type[flight.movement_id]).idle_fuel_kg_s,
            }
        )
    times = ("earliest_time", "target_time", "runway_time")
    frame = pl.DataFrame(rows, dict(METERING.schema) | dict.fromkeys(times, pl.Float64))
    return frame.with_columns(instant(column, solved.problem.demand.epoch).alias(column) for column in times)


def _slot_rows(entries: list[Entry], solved: Solved, settings: PlanSettings) -> pl.DataFrame:
    limits = {entry.flight: entry.limits for entry in entries if entry.flight is not None}
    missed, rows = not_kept(limits, _takeoffs_s(solved), settings.metering), []
    for number, entry in enumerate(entries):
        movement_id, outcome = None, "no_such_departure"
        if entry.flight is not None:
            movement_id = solved.surface.routings[entry.flight].flight.movement_id
            outcome = missed.get(entry.flight, "kept")
        rows.append((number, entry.flight_id, movement_id, entry.limits.fix, outcome))
    return pl.DataFrame(rows, SLOTS.schema, orient="row")
