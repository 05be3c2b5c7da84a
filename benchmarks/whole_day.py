"""A simulated day from CSV to report with the default scenarios, beside another release on the same tracks.

    python benchmarks/whole_day.py --baseline ../release-0.2.0/.venv/bin/taxitrace
    python benchmarks/whole_day.py --airport ../shared/data/layouts/LFPG.apt.dat.gz --movements 1600

Targets: at most 115% of release 0.2.0's wall time; 2 GB in all processes together on the
second; `--help` in half a second. Run it on an idle machine.
"""

import argparse
import tempfile
from pathlib import Path

from measuring import TAXITRACE, Measured, measure


def run(program: Path, folder: Path, tracks: str, airport: str, reports: Path | None = None) -> Measured:
    """Into a lake of its own."""
    with tempfile.TemporaryDirectory(dir=folder) as lake:
        places = [f"--lake={lake}", f"--reports={reports or Path(lake, 'site')}"]
        return measure([program, "run", tracks, f"--airport={airport}", *places], folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--baseline", type=Path, help="the other release's `taxitrace` command")
    parser.add_argument("--airport", default="RJTT")
    parser.add_argument("--movements", type=int)
    parser.add_argument("--repeat", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--reports", type=Path, help="keep the page here")
    options = parser.parse_args()
    airport = str(Path(options.airport).absolute()) if Path(options.airport).exists() else options.airport
    programs = {"baseline": options.baseline.absolute()} if options.baseline else {}
    programs["this version"] = TAXITRACE

    runs: dict[str, list[Measured]] = {name: [] for name in programs}
    with tempfile.TemporaryDirectory() as scratch:
        folder, simulate = Path(scratch), [TAXITRACE, "simulate", f"--airport={airport}"]
        help_s = min(measure([TAXITRACE, "--help"], folder).wall_s for _ in range(3))
        measure([*simulate, "--out=hour", "--hours=17:00-18:00", "--movements=70"], folder)
        measure(
            [*simulate, "--out=day", *([f"--movements={options.movements}"] if options.movements else [])],
            folder,
        )
        for program in programs.values():
            run(program, folder, "hour", airport)  # fills Numba's cache
        for _ in range(options.repeat):
            for name, program in programs.items():
                runs[name].append(
                    run(program, folder, "day", airport, options.reports and options.reports.absolute())
                )

    best = {name: min(each, key=lambda run: run.wall_s) for name, each in runs.items()}
    for at_s, line in best["this version"].lines:
        print(f"{at_s:6.1f} s  {line}")
    for name, each in runs.items():
        times = (f"{run.wall_s:.1f} ({run.cpu_s:.1f}, {run.stolen_s:.1f})" for run in each)
        print(f"{name}, each run's seconds (of CPU, stolen by the host):", ", ".join(times))
    for name, each in best.items():
        peak_gb = max(run.peak_gb() for run in runs[name])
        print(f"{name}: {each.wall_s:.1f} s, {each.cpu_s:.1f} s of CPU, {peak_gb:.2f} GB in all processes")
    if options.baseline:
        old, new = best.values()
        print(
            f"Of the baseline: {new.wall_s / old.wall_s:.0%} wall time, {new.cpu_s / old.cpu_s:.0%} CPU time"
        )
    print(f"--help: {help_s:.2f} s")


if __name__ == "__main__":
    main()
