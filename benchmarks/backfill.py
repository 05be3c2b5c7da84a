"""A backfill of simulated Haneda days: two workers against one, memory as days are added, and queries.

    python benchmarks/backfill.py [--days 30] [--scale 1.0] [--workers 1 2]

Targets: two workers at least 1.6 times as fast as one single-threaded worker; flat memory; a month's summary,
and a run of an unchanged day, each under a second. Run it on an idle machine.
"""

import argparse
import os
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from measuring import TAXITRACE, Measured, measure

from taxitrace.airport.load import load_airport
from taxitrace.lake import open_lake
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import DEFAULT_DAY, simulate

ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
SUMMARY = (
    "select day, movements, mean_taxi_time_s, additional_taxi_time_s, gain_time_s from trends order by day"
)


def backfill(folder: Path, name: str, days: list[date], workers: int) -> Measured:
    command = [TAXITRACE, "backfill", f"--from={days[0]}", f"--to={days[-1]}", f"--workers={workers}"]
    return measure([*command, f"--lake={name}", f"--reports={name}-site"], folder, os.environ | ONE_THREAD)


def command_s(folder: Path, lake: str, *arguments: str) -> float:
    """The best of three, start-up included."""
    return min(measure([TAXITRACE, *arguments, f"--lake={lake}"], folder).wall_s for _ in range(3))


def main(folder: Path, count: int, scale: float, workers: list[int]) -> None:
    airport, days = load_airport("RJTT"), [DEFAULT_DAY + timedelta(days=number) for number in range(count)]
    files = [write_traffic(simulate(airport, day, scale=scale), folder / "inbox") for day in days]
    (folder / "taxitrace.toml").write_text('airport = "RJTT"\n[orchestration]\nsettle_s = 0\n')
    measure([TAXITRACE, "simulate", "--out=hour", "--hours=17:00-18:00"], folder)
    measure([TAXITRACE, "run", "hour", "--lake=warm-up"], folder)  # fills Numba's cache

    summaries = []
    for number in workers:
        run = backfill(folder, lake := f"by-{number}", days, number)
        thirds = ", ".join(f"{run.peak_gb(part / 3, (part + 1) / 3):.2f}" for part in range(3))
        print(f"{number} at once: {run.wall_s:.0f} s; peak GB in each third of that: {thirds}", flush=True)
        started_s = time.perf_counter()
        summaries.append(open_lake(folder / lake).query(SUMMARY))
        summary_s = time.perf_counter() - started_s

    print(f"{count} simulated days, {summaries[0]['movements'].sum():,} movements, {os.cpu_count()} cores")
    if len(summaries) > 1:
        print(f"Same figures: {all(each.equals(summaries[0]) for each in summaries)}")
    print(
        f"Summary query: {summary_s:.2f} s; as a command: {command_s(folder, lake, 'query', SUMMARY):.2f} s"
    )
    again = ["run", *map(str, files[-1]), f"--date={days[-1]}", f"--reports={lake}-site"]
    print(f"An unchanged day: {command_s(folder, lake, *again):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--scale", type=float, default=1.0, help="of the usual traffic")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2], help="a backfill with each number")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), options.days, options.scale, options.workers)
