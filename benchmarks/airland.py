"""OR-Library's aircraft landing problems, against their listed optima and best known values.

    python benchmarks/airland.py [--instances 9 10] [--data ../shared/data/airland]

Targets: instances 1 to 8 proved optimal, and 9 to 13 within 1% in 60 s each. It exits with 1 on a miss.
"""

import argparse
import csv
import sys
import time
from pathlib import Path

import numpy as np

from taxitrace.runway.landing.instance import Instance, Landings, read_airland
from taxitrace.runway.landing.solve import solve_landings

TIME_LIMIT_S = 50.0  # the command's default
TARGET_S = 60.0


def is_legal(instance: Instance, landings: Landings) -> bool:
    gap = landings.time[None, :] - landings.time[:, None] + 1e-6
    apart = (gap >= instance.separation) | (gap >= instance.separation).T
    in_window = (instance.earliest <= landings.time) & (landings.time <= instance.latest)
    return bool(in_window.all() and apart[np.equal.outer(landings.runway, landings.runway)].all())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, nargs="+", default=range(1, 14))
    parser.add_argument("--runways", type=int, nargs="+", default=range(1, 6))
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data/airland")
    options = parser.parse_args()
    if not options.data.is_dir():
        print(f"Skipped: there are no airland files in {options.data}.")
        return 0
    missed = 0
    print("instance   runways     listed      found  above %  proved  wall s   CPU s")
    for row in csv.DictReader((options.data / "optima.csv").read_text().splitlines()):
        number, runways = int(row["instance"].removeprefix("airland")), int(row["runways"])
        if number not in options.instances or runways not in options.runways:
            continue
        path, listed = options.data / f"{row['instance']}.txt", float(row["objective"])
        wall_s, cpu_s = time.monotonic(), time.process_time()
        instance = read_airland(path, path.read_text())
        landings, proved = solve_landings(instance, runways, TIME_LIMIT_S)
        wall_s, cpu_s = time.monotonic() - wall_s, time.process_time() - cpu_s
        found = round(float(instance.costs(landings.time).sum()), 2)
        met = (proved and found == listed) if number <= 8 else (found <= 1.01 * listed and wall_s <= TARGET_S)
        met = met and is_legal(instance, landings)
        missed += not met
        above = 100 * (found - listed) / (listed or 1)
        print(
            f"{row['instance']:10} {runways:7} {listed:10.2f} {found:10.2f} {above:8.2f} "
            f"{proved!s:>7} {wall_s:7.1f} {cpu_s:7.1f}{'' if met else '  MISSED'}",
            flush=True,
        )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
