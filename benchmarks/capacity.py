"""The capacity methods: `exact` at scale, and the genetic algorithm against Hu, Chen and Di Paolo's figures.

    python benchmarks/capacity.py [--seeds 3] [--data ../shared/data/capacity/two-airports.json]

Targets: five airports over 96 intervals in 30 s and within 1%; over 50 seeds, a mean no worse than the
paper's 115 and 111.2, in under 1 s a run. It exits with 1 on a miss.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from taxitrace.capacity.choices import Method, SearchOptions
from taxitrace.capacity.draws import invented_problem
from taxitrace.capacity.methods import plan_capacity
from taxitrace.capacity.problem_file import parse_json, to_problem

TIME_LIMIT_S = 20.0  # the command's default
TARGET_S = 30.0
LOADS = (0.7, 0.85, 1.0)
PAPER_MEANS = {0.5: 115.0, 0.7: 111.2}
GENETIC_RUNS = 50


def exact_at_scale(seeds: int) -> int:
    missed = 0
    print("Five invented airports, 96 intervals")
    print("load  seed      exact      bound  gap %  wall s  CPU s     rhc_ga")
    for load in LOADS:
        for seed in range(seeds):
            problem = invented_problem(5, 96, seed, load)
            wall_s, cpu_s = time.monotonic(), time.process_time()
            solution = plan_capacity(problem, SearchOptions(time_limit_s=TIME_LIMIT_S))
            wall_s, cpu_s = time.monotonic() - wall_s, time.process_time() - cpu_s
            objective, bound = solution.score.objective, solution.lower_bound or 0.0
            gap_pct = 100 * (objective - bound) / (objective or 1)
            met = gap_pct <= 1 and wall_s <= TARGET_S
            missed += not met
            baseline = plan_capacity(problem, SearchOptions(Method.RHC_GA)).score.objective
            print(
                f"{load:4.2f} {seed:5} {objective:10.1f} {bound:10.1f} {gap_pct:6.2f} "
                f"{wall_s:7.1f} {cpu_s:6.1f} {baseline:10.1f}{'' if met else '  MISSED'}",
                flush=True,
            )
    return missed


def genetic_against_paper(path: Path) -> int:
    missed, problem = 0, to_problem(parse_json(path, path.read_text()), str(path), [])
    print(f"\nThe paper's two airports, {GENETIC_RUNS} seeds\nalpha  paper  rhc_ga  exact  slowest run s")
    for alpha, published in PAPER_MEANS.items():
        weighted, objectives, times_s = problem.with_weights(alpha), [], []
        for seed in range(GENETIC_RUNS):
            started_s = time.monotonic()
            objectives.append(
                plan_capacity(weighted, SearchOptions(Method.RHC_GA, seed=seed)).score.objective
            )
            times_s.append(time.monotonic() - started_s)
        best = plan_capacity(weighted, SearchOptions()).score.objective
        met = np.mean(objectives) <= published and max(times_s) < 1
        missed += not met
        print(
            f"{alpha:5} {published:6.1f} {np.mean(objectives):7.1f} {best:6.1f} {max(times_s):14.3f}"
            f"{'' if met else '  MISSED'}"
        )
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="invented problems at each load")
    shared = Path(__file__).parents[2] / "shared/data/capacity/two-airports.json"
    parser.add_argument("--data", type=Path, default=shared)
    options = parser.parse_args()
    plan_capacity(invented_problem(2, 1, 0), SearchOptions(Method.RHC_GA))  # compiles it
    missed = exact_at_scale(options.seeds)
    if options.data.is_file():
        missed += genetic_against_paper(options.data)
    else:
        print(f"Skipped the paper's problem: there is no {options.data}.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
