"""The Monte Carlo test of Eun et al.: six cases of 40 departures and 20 arrivals in an hour.

    python benchmarks/runway_monte_carlo.py [--scenarios 100] [--milp 2]

The paper's scenarios are not published. These are drawn from its figures (Tables 1 to 4), so the gains
compare in kind only. It exits with 1 if a solve is unproved, the solvers disagree, or the target is missed.
"""

import argparse
import sys
import time

import numpy as np

from taxitrace.cli.output import print_table
from taxitrace.runway.choices import Method, Solver
from taxitrace.runway.methods import Effort, schedule
from taxitrace.runway.operations import Kind, Operation, Restrictions, formulate
from taxitrace.runway.sequencing import Sequencing
from taxitrace.runway.settings import Fix, ScheduleRules

HOUR_S = 3600
TARGET_S = 10.0
RULES = ScheduleRules(
    close_parallels=(("33L", "33R"),), fixes={"SOUTH": Fix(miles_in_trail=15)}, runway_order=("33L", "34")
)
CLASS_SHARES = {"33L": (5 / 19, 13 / 19, 1 / 19), "34": (13 / 29, 16 / 29, 0), "33R": (3 / 12, 9 / 12, 0)}
# The paper gives none of these.
TRANSIT_S = {"33L": 510.0, "34": 540.0}
LANDING_GAP_S = 120
TO_CROSSING_S = 90


def scenario(case: int, seed: int) -> Sequencing:
    rng = np.random.default_rng([case, seed])

    def wake(runway: str) -> str:
        return str(rng.choice(["M", "H", "SH"], p=CLASS_SHARES[runway]))

    operations = []
    for runway, count, to_fix in (("33L", 15 - case, 5 - case), ("34", 25 + case, 10 + case)):
        for index, ready_s in enumerate(rng.integers(HOUR_S, size=count).tolist()):
            route = Restrictions("SOUTH", TRANSIT_S[runway]) if index < to_fix else Restrictions()
            operations.append(
                Operation("", Kind.DEPARTURE, runway, wake(runway), ready_s, restrictions=route)
            )
    landings_s = np.sort(rng.integers(HOUR_S - 19 * LANDING_GAP_S, size=20)) + LANDING_GAP_S * np.arange(20)
    for index, landing_s in enumerate(rng.permutation(landings_s).tolist()):
        operations.append(Operation("", Kind.ARRIVAL, "33R", wake("33R"), landing_s))
        if index < 15:  # three in four carry passengers, and cross
            operations.append(
                Operation("", Kind.CROSSING, "33L", operations[-1].wake, landing_s + TO_CROSSING_S)
            )
    return formulate(operations, RULES)


def measure(problem: Sequencing, method: Method, effort: Effort) -> tuple[float, float, bool]:
    """Delay, CPU seconds, and whether it is proved."""
    began_s = time.process_time()
    timing = schedule(problem, method, effort)
    delay_s = np.inf if timing.time_s is None else problem.delay_s(timing.time_s)
    return delay_s, time.process_time() - began_s, timing.proved


def summary(name: str, runs: np.ndarray) -> list[object]:
    """`runs` is by scenario, method and measure."""
    delay_s = runs[:, :, 0].mean(axis=0)
    gains = (100 * (1 - runs[:, 1:, 0] / runs[:, :1, 0])).mean(axis=0)
    times_s = np.percentile(runs[:, 1:, 1], 90, axis=0)
    proved = f"{runs[:, :, 2].all(axis=1).sum()}/{len(runs)}"
    return [name, round(delay_s[0]), *(f"{each:.2f}" for each in (*gains, *times_s)), proved]


def milp_agrees(count: int, time_limit_s: float) -> bool:
    rows, agrees = [], True
    for case, seed in np.ndindex(6, count):
        problem = scenario(case, seed)
        exact_s, dp_cpu_s, _ = measure(problem, Method.SIMULTANEOUS, Effort(Solver.DP))
        delay_s, cpu_s, proved = measure(
            problem, Method.SIMULTANEOUS, Effort(Solver.MILP, time_limit_s=time_limit_s)
        )
        agrees &= abs(delay_s - exact_s) < 0.01 if proved else delay_s > exact_s - 0.01
        rows.append([case, seed, exact_s, round(dp_cpu_s, 2), delay_s, round(cpu_s, 2), proved])
    print_table(["case", "seed", "DP delay s", "DP CPU s", "MILP delay s", "MILP CPU s", "MILP proved"], rows)
    return agrees


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenarios", type=int, default=100, help="in each case")
    parser.add_argument("--milp", type=int, default=1, help="how many of each case the MILP solves too")
    parser.add_argument("--milp-time-limit", type=float, default=30.0)
    options = parser.parse_args()
    runs = np.array(
        [
            [measure(scenario(case, seed), method, Effort(Solver.DP)) for method in Method]
            for case, seed in np.ndindex(6, options.scenarios)
        ]
    )
    by_case = runs.reshape(6, options.scenarios, len(Method), 3)
    rows = [*(summary(str(case), each) for case, each in enumerate(by_case)), summary("all", runs)]
    rows.append(["paper", None, "15.86", "20.98", "under 10", "up to 310", None])
    print("Simulated traffic. Gains are over first come, first served. Times are the 90th percentile of CPU.")
    header = [
        "case",
        "FCFS delay s",
        "sequential %",
        "all at once %",
        "sequential s",
        "all at once s",
        "proved",
    ]
    print_table(header, rows)
    met = runs[:, :, 2].all() and np.percentile(by_case[:, :, 2, 1], 90, axis=1).max() < TARGET_S
    print()
    return int(not (met & (not options.milp or milp_agrees(options.milp, options.milp_time_limit))))


if __name__ == "__main__":
    sys.exit(main())
