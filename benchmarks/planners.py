"""The planners side by side on simulated traffic: objective, lower bound, seconds and peak memory.

    python benchmarks/planners.py [CASE ...] [--planners search milp timespace]

Each run is a fresh process with Numba's cache warm. It plans `routing`, and the checker passes the plan.
The seconds cover the network, the cost-to-go, the planner and the bound.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from taxitrace.airport.load import load_airport
from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import DEFAULT_DAY, simulate
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.planners.solve import solve
from taxitrace.tracks.read import read_tracks

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PLANNERS = ("search", "milp", "timespace")
HOUR = "17:00-18:00"
# Layout, arguments of the simulation, planned hours, days, and whether every planner runs.
CASES = {
    "hour": ("RJTT", {}, HOUR, 1, True),
    "day": ("RJTT", {}, None, 1, False),
    "ten-days": ("RJTT", {}, None, 10, False),
    "hour-and-half-traffic": ("RJTT", {"scale": 1.5, "hours": (16, 19)}, HOUR, 1, True),
    "real-haneda": (DATA / "haneda" / "RJTT.apt.dat", {"hours": (16, 19)}, HOUR, 1, True),
    "amsterdam": (DATA / "layouts" / "EHAM.overpass.json", {"hours": (16, 19)}, HOUR, 1, True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=" ".join(CASES))
    parser.add_argument("--planners", nargs="+", default=PLANNERS, choices=PLANNERS)
    options = parser.parse_args()
    print("| Case | Planner | Planned | Objective | Bound | Gap | Seconds | Peak GB | Horizons optimal |")
    print("|---|---|---|---|---|---|---|---|---|")
    for case in options.cases:
        layout, traffic, hours, days, for_all = CASES[case]
        if isinstance(layout, Path) and not layout.exists():
            print(f"| {case} | skipped: {layout} is missing |")
            continue
        problem = in_fresh_process(simulated_problem, layout, traffic, hours, days)
        for planner in (each for each in options.planners if for_all or each == "search"):
            print(f"| {case} | {planner} | {in_fresh_process(measure, problem, planner)} |", flush=True)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def simulated_problem(layout: str | Path, traffic: dict, hours: str | None, days: int) -> Problem:
    airport, settings = load_airport(layout), PlanSettings(hours=hours)
    with tempfile.TemporaryDirectory() as folder:
        paths = write_traffic(simulate(airport, **traffic), Path(folder))
        tables = vars(extract(read_tracks(paths, timezone=airport.timezone).points, airport))
    problem = day_problem(airport, DEFAULT_DAY, tables | calibrate_day(airport, tables, settings), settings)
    flights = [
        replace(
            flight,
            movement_id=f"{flight.movement_id}+{day}",
            **{name: getattr(flight, name) + day * 86_400 for name in ("ready_s", "runway_s", "stand_s")},
        )
        for day in range(days)
        for flight in problem.demand.flights
    ]
    restrictions = problem.restrictions
    by_movement = {
        field: {
            f"{name}+{day}": each
            for day in range(days)
            for name, each in getattr(restrictions, field).items()
        }
        for field in ("routes", "kept_waits_s", "takeoff_lags")
    }
    demand = replace(problem.demand, flights=tuple(flights), other_flights=())
    return replace(problem, demand=demand, restrictions=replace(restrictions, **by_movement))


def measure(problem: Problem, planner: str) -> str:
    settings = PlanSettings(planner=planner)
    solve(
        replace(problem, demand=replace(problem.demand, flights=problem.demand.flights[:3])), settings
    )  # loads the compiled code
    started_s = time.perf_counter()
    solved = solve(problem, settings)
    took_s = time.perf_counter() - started_s
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    verify(problem, solved.plan)
    horizons = solved.plan.horizons
    count = sum(vars(horizons).values())
    cells = [
        f"{len(solved.costs):,} of {len(problem.demand.flights):,}",
        f"{solved.objective:,.0f}",
        f"{solved.lower_bound:,.0f}",
        f"{solved.objective / solved.lower_bound - 1:.2%}",
        f"{took_s:.1f}",
        f"{peak_gb:.2f}",
        f"{horizons.optimal} of {count}" if count else "",
    ]
    return " | ".join(cells)


if __name__ == "__main__":
    main()
