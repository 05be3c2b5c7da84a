"""From a flight list to checked plans, as tables."""

from dataclasses import dataclass

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns import all_tables
from taxitrace.columns.plans import PLAN_POINTS, PLAN_RUNS, PLANS, UNPLANNED
from taxitrace.logs.read import NO_FLIGHT, FlightList
from taxitrace.planning.day import plan_tables
from taxitrace.planning.listed.demand import ListedProblem, listed_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.plan import Plan
from taxitrace.taxi.planners.solve import solve


@dataclass(frozen=True, eq=False)
class ListedPlan:
    airport: Airport
    tables: dict[str, pl.DataFrame]  # `plans`, `plan_points`, `unplanned` and `plan_runs`
    notes: tuple[str, ...]
    simulated: bool


def plan_list(airport: Airport, read: FlightList, settings: PlanSettings) -> ListedPlan:
    listed = with_movement_ids(read.movements)
    given = listed_problem(airport, listed, settings)
    solved = solve(given.problem, settings)
    clashes = verify(solved.problem, solved.plan)
    tables, scenario = plan_tables(solved, settings), given.problem.scenario.name
    plans = tables[PLANS.name].join(delays(given, solved.plan), on="movement_id", maintain_order="left")
    plans = plans.with_columns(gate_hold_s=(pl.col("gate_hold_s") - pl.col("lead_s")).clip(0).round(6)).drop(
        "lead_s"
    )
    unread = read.set_aside.filter(~pl.col("reason").is_in(NO_FLIGHT)).select(
        scenario=pl.lit(scenario),
        movement_id=pl.format("{} line {}", "source", "line"),
        reason=pl.format("its row was set aside as {}", "reason"),
        flight_id="flight_id",
        kind="kind",
    )
    left_out = pl.DataFrame(
        [(scenario, *each) for each in given.left_out.items()], UNPLANNED.schema, orient="row"
    )
    names = listed.select("movement_id", "flight_id", "kind")
    unplanned = pl.concat([tables[UNPLANNED.name], left_out]).join(
        names, on="movement_id", maintain_order="left"
    )
    tables = {
        PLANS.name: plans.join(names, on="movement_id", maintain_order="left"),
        PLAN_POINTS.name: tables[PLAN_POINTS.name],
        UNPLANNED.name: pl.concat([unplanned, unread]),
        PLAN_RUNS.name: tables[PLAN_RUNS.name],
    }
    notes = [*read.notes]
    if (late_s := plans["landing_delay_s"].filter(plans["landing_delay_s"] > 0)).len():
        notes.append(
            f"Landings whose runway is in use at the listed time: {len(late_s):,}. Each lands as soon as "
            f"the runway is free, at most {max(late_s):.0f} s later: see landing_delay_s."
        )
    for each in clashes:
        pair = f"{each.movement_id} and {each.other_movement_id}"
        notes.append(
            f"{pair} break the rule {each.rule} as they leave their runways, which no plan can change."
        )
    return ListedPlan(airport, tables, tuple(notes), read.simulated)


def with_movement_ids(movements: pl.DataFrame) -> pl.DataFrame:
    """The movements with a `movement_id`: the flight's id, numbered if the list repeats that id."""
    name = pl.coalesce("flight_id", pl.format("{} line {}", "source", "line"))
    numbered = pl.format("{} #{}", name, pl.int_range(1, pl.len() + 1).over(name))
    return movements.with_columns(movement_id=pl.when(name.is_unique()).then(name).otherwise(numbered))


def delays(given: ListedProblem, plan: Plan) -> pl.DataFrame:
    """By planned flight: `delay_s`, how much later it ends than it would on an empty airport."""
    flights = {each.movement_id: each for each in given.problem.demand.flights}
    rows = []
    for each in plan.trajectories:
        flight = flights[each.movement_id]
        start_s = flight.stand_s if flight.departs else flight.ready_s
        rows.append((each.movement_id, each.taxi_end_s - start_s, start_s - flight.ready_s))
    frame = pl.DataFrame(
        rows, {"movement_id": pl.String, "taken_s": pl.Float64, "lead_s": pl.Float64}, orient="row"
    )
    return frame.join(given.flights, on="movement_id").select(
        "movement_id",
        "lead_s",
        pl.col("landing_delay_s").round(3),
        delay_s=(pl.col("taken_s") - pl.col("least_taxi_s")).round(3) + 0.0,
    )


def as_in_the_lake(found: ListedPlan, name: str) -> pl.DataFrame:
    """One of the tables, with the columns that name the airport and each flight's local day."""
    day = pl.col("runway_time").dt.convert_time_zone(found.airport.timezone).dt.date()
    days = found.tables[PLANS.name].select("movement_id", day=day)
    rows = (
        all_tables()[name]
        .with_former_names(found.tables[name])
        .join(days, on="movement_id", how="left", maintain_order="left")
    )
    return rows.select(
        pl.lit(found.airport.code).alias("airport"), "day", pl.exclude("day"), simulated=found.simulated
    )
