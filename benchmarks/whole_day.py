"""A simulated Haneda day from CSV to report, with the default scenarios, and how soon `--help` answers.

    python benchmarks/whole_day.py [--reports DIR]

Targets: 90 s beyond Prefect's start, 2 GB, and half a second. Run the demo first, to fill Numba's cache.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TAXITRACE = str(Path(sys.executable).with_name("taxitrace"))


def timed_lines(folder: str, *arguments: str) -> list[tuple[float, str]]:
    """Each progress line with the seconds since the start, and last the end."""
    started_s = time.perf_counter()
    command = [TAXITRACE, *arguments]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        lines = [(time.perf_counter() - started_s, line.strip()) for line in run.stderr]
    if run.returncode:
        sys.exit(lines[-1][1])
    return [*lines, (time.perf_counter() - started_s, "end")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--reports", type=Path, help="keep the page here")
    kept = parser.parse_args().reports
    site = kept.absolute() if kept else "site"
    with tempfile.TemporaryDirectory() as folder:
        help_s = min(timed_lines(folder, "--help")[-1][0] for _ in range(3))
        timed_lines(folder, "simulate", "--out=tracks")
        lines = timed_lines(folder, "run", "tracks", "--airport=RJTT", f"--reports={site}")
    steps = [(end_s - start_s, line) for (start_s, line), (end_s, _) in itertools.pairwise(lines)]
    for seconds, line in steps:
        print(f"{seconds:6.1f} s  {line}")
    prefect_s = sum(seconds for seconds, line in steps if "Prefect" in line)
    peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"{lines[-1][0] - prefect_s:.0f} s beyond Prefect's {prefect_s:.0f} s")
    print(f"{peak_gb:.2f} GB in the largest process")
    print(f"--help: {help_s:.2f} s")


if __name__ == "__main__":
    main()
