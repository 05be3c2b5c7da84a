"""A backfill of simulated Haneda days: two workers against one, memory as days are added, and queries.

    python benchmarks/backfill.py [--days 30] [--scale 1.0]

Targets: two workers at least 1.6 times as fast as one single-threaded worker; flat memory; a month's summary,
and a run of an unchanged day, each under a second. Run it on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import psutil

from taxitrace.airport.load import load_airport
from taxitrace.lake import open_lake
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import DEFAULT_DAY, simulate

TAXITRACE = str(Path(sys.executable).with_name("taxitrace"))
ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
SUMMARY = (
    "select day, movements, mean_taxi_time_s, additional_taxi_time_s, gain_time_s from trends order by day"
)


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: dict[int, float]  # of all its processes, by the number of days published at the time

    def peak_mb_between(self, first: float, last: float) -> float:
        return max((mb for days, mb in self.peak_mb.items() if first <= days < last), default=float("nan"))


def backfill(folder: Path, name: str, days: list[date], workers: int) -> Measured:
    command = [TAXITRACE, "backfill", f"--from={days[0]}", f"--to={days[-1]}", f"--workers={workers}"]
    command += [f"--lake={name}", f"--reports={name}-site"]
    peak_mb: dict[int, float] = {}
    started = time.perf_counter()
    process = psutil.Popen(command, cwd=folder, env=os.environ | ONE_THREAD, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            used_mb = (
                sum(each.memory_info().rss for each in (process, *process.children(recursive=True))) / 1e6
            )
            published = len(list(folder.glob(f"{name}/days/*/2*")))
            peak_mb[published] = max(used_mb, peak_mb.get(published, 0))
        time.sleep(0.25)
    if process.returncode:
        sys.exit(f"The backfill ended with status {process.returncode}.")
    return Measured(time.perf_counter() - started, peak_mb)


def command_seconds(folder: Path, *arguments: str) -> float:
    """The best of three, start-up included."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        subprocess.run([TAXITRACE, *arguments, "--lake=two"], cwd=folder, check=True, capture_output=True)
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def measure(folder: Path, count: int, scale: float) -> None:
    airport, days = load_airport("RJTT"), [DEFAULT_DAY + timedelta(days=number) for number in range(count)]
    files = [write_traffic(simulate(airport, day, scale=scale), folder / "inbox") for day in days]
    (folder / "taxitrace.toml").write_text('airport = "RJTT"\n[orchestration]\nsettle_s = 0\n')
    backfill(folder, "warm-up", days[:1], workers=1)  # fills Numba's cache
    one, two = backfill(folder, "one", days, workers=1), backfill(folder, "two", days, workers=2)

    started = time.perf_counter()
    summary = open_lake(folder / "two").query(SUMMARY)
    summary_s = time.perf_counter() - started
    unchanged_s = command_seconds(
        folder, "run", *map(str, files[-1]), f"--date={days[-1]}", "--reports=two-site"
    )

    print(f"{count} simulated days, {summary['movements'].sum():,} movements, {os.cpu_count()} cores")
    for name, run in (("One worker", one), ("Two workers", two)):
        thirds = (
            f"{run.peak_mb_between(part * count / 3, (part + 1) * count / 3):,.0f}" for part in range(3)
        )
        print(f"{name}: {run.seconds:.0f} s; peak MB in each third of the days: {', '.join(thirds)}")
    print(f"Speed-up: {one.seconds / two.seconds:.2f}")
    print(f"Same figures: {summary.equals(open_lake(folder / 'one').query(SUMMARY))}")
    print(
        f"Summary query: {summary_s:.2f} s; as a command: {command_seconds(folder, 'query', SUMMARY):.2f} s"
    )
    print(f"An unchanged day: {unchanged_s:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--scale", type=float, default=1.0, help="of the usual traffic")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), options.days, options.scale)
