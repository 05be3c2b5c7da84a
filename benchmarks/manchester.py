"""Manchester's public flight list: `taxitrace plan` beside planning the flights one by one, and the bound.

    python benchmarks/manchester.py [--flights LIST]

The target is all 3,211 flights planned and checked in a minute.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measuring import TAXITRACE, measure

from taxitrace.airport.load import load_airport
from taxitrace.logs.read import read_flights
from taxitrace.logs.settings import FlightSettings
from taxitrace.planning.listed.demand import listed_problem
from taxitrace.planning.listed.plan import delays, with_movement_ids
from taxitrace.planning.settings import PlanSettings
from taxitrace.taxi.checker import verify
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.planners.search.working_plan import WorkingPlan
from taxitrace.taxi.planners.solve import Solved, solve

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "manchester"


def one_by_one(best: Solved) -> Solved:
    """Each flight in order of its ready time takes its best path among the earlier ones, which stay."""
    costs = cost_to_go(best.surface)
    plan = WorkingPlan(best.surface, costs, 0, {})
    plan.replan_each(np.flatnonzero(plan.movable).tolist())
    return Solved.of(best.surface, costs, plan.timetable())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--flights", type=Path, default=DATA / "flights.csv")
    options = parser.parse_args()
    airport, settings = load_airport(DATA / "EGCC.geojson"), PlanSettings()
    listed = with_movement_ids(read_flights([options.flights], airport.timezone, FlightSettings()).movements)
    given = listed_problem(airport, listed, settings)
    best = solve(given.problem, settings)
    plans = {"One by one": one_by_one(best), "`search`": best}
    late = {name: delays(given, each.plan) for name, each in plans.items()}
    common = pl.col("movement_id").is_in(late["One by one"]["movement_id"].implode())
    print(f"| Plan | Flights of {listed.height:,} | Delay, min | On the same flights | Extra taxiing, min |")
    for name, each in plans.items():
        verify(each.problem, each.plan)
        extra_s = sum(
            one.taxi_end_s - one.taxi_start_s - one.unimpeded_time_s for one in each.plan.trajectories
        )
        figures_s = late[name]["delay_s"].sum(), late[name].filter(common)["delay_s"].sum(), extra_s
        print(f"| {name} | {len(each.costs):,} |", *(f"{value / 60:,.0f} |" for value in figures_s))
    since_ready_s = sum(
        path.enter_s[-1] - best.surface.routings[at].flight.ready_s
        for at, path in best.timetable.timed_paths.items()
    )
    bound_s = late["`search`"]["delay_s"].sum() - since_ready_s + best.least_time_s
    print(f"| Lower bound | | {bound_s / 60:,.0f} | | |")
    with tempfile.TemporaryDirectory() as folder:
        run = measure(
            [TAXITRACE, "plan", options.flights.absolute(), f"--airport={DATA / 'EGCC.geojson'}"],
            Path(folder),
        )
    print(f"The command: {run.wall_s:.1f} s, {run.cpu_s:.1f} s of CPU, {run.peak_gb():.2f} GB")


if __name__ == "__main__":
    main()
