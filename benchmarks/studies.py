"""Studies of the demo's 1,200 movements. Targets on two cores: one day in 60 s, and advice on 30 in 600 s.

taxitrace demo && python benchmarks/studies.py data_lake [--days 30]

With no lake, it plants one-way rules in simulated traffic, and sets the advice beside their true cost.
"""

import argparse
import os
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from measuring import TAXITRACE, measure
from period import copy_day

from taxitrace.lake.results import all_published
from taxitrace.lake.store import Store


def planted(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from support.processes import SESSION
    from support.studies import advised_on

    with SESSION:
        for wind, name, bearing_deg in (("west", "K", 330.0), ("west", "J", 180.0), ("east", "J", 0.0)):
            advice, true_s = advised_on(folder / f"{wind}-{name}", wind, **{name: bearing_deg})
            print(f"{name} one-way in {wind} wind costs {true_s:.0f} s a day. Advised:")
            for each in advice.advised:
                print(f"  {each.per_day['taxi_saved_s']:.0f} s: {each.description}", flush=True)


def speed(lake: Path, days: int, folder: Path) -> None:
    source = Store.open(lake)
    result = all_published(source)[0]
    copy_day(source, result, Store(folder / "data_lake"), days, every_table=True)
    first, last = result.manifest.day, result.manifest.day + timedelta(days=days - 1)
    day, span = f"--lake={lake.absolute()}", [f"--from={first}", f"--to={last}"]
    studies = {
        "A closure, on one day": ["whatif", day, "--close=taxiway:J"],
        "Growth, on one day": ["whatif", day, "--traffic=+10%"],
        f"Advice, on {days} days": ["advise", *span],
    }
    for name, words in studies.items():
        run = measure([TAXITRACE, *words, "--reports=site"], folder)
        print(
            f"{name}, {os.cpu_count()} cores: {run.wall_s:.0f} s ({run.cpu_s:.0f} s of CPU), "
            f"{run.peak_gb():.2f} GB",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("lake", type=Path, nargs="?")
    parser.add_argument("--days", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.lake:
            speed(options.lake, options.days, Path(scratch))
        else:
            planted(Path(scratch))
