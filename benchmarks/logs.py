"""A flight log alone, from its files to the period's page: Beijing's 59 days, and ten times as many.

    python benchmarks/logs.py [--times 1 10] [--logs ../shared/data/logs]

Targets: under three minutes and 2 GB; ten times the rows in at most twelve times as long; and a day of it
again changes nothing. The longer log repeats the 59 days under later dates. Run it on an idle machine.
"""

import argparse
import gzip
import os
import tempfile
from datetime import date, timedelta
from pathlib import Path

from measuring import TAXITRACE, Measured, measure

from taxitrace.lake import open_lake

DAYS = 59


def repeated(logs: Path, times: int, folder: Path) -> list[Path]:
    """Each line ends in its date."""
    folder.mkdir()
    for path in sorted(logs.glob("*.csv.gz")):
        header, *lines = gzip.decompress(path.read_bytes()).splitlines()
        for number in range(times):
            later = {
                day: f"{date.fromisoformat(day.decode()) + timedelta(days=DAYS * number):%Y%m%d}".encode()
                for day in {line[-8:] for line in lines}
            }
            content = b"\n".join([header, *(line[:-8] + later[line[-8:]] for line in lines)])
            (folder / f"{number}-{path.name}").write_bytes(gzip.compress(content))
    return sorted(folder.iterdir())


def run(folder: Path, files: list[Path], *options: str) -> Measured:
    return measure([TAXITRACE, "run", "--flights", *files, "--airport=ZBAA", *options], folder)


def main(scratch: Path, logs: Path, multiples: list[int]) -> None:
    run(scratch, sorted(logs.glob("*")), "--date=2014-02-14")  # fills Numba's cache
    first_s = None
    for times in multiples:
        (folder := scratch / f"times-{times}").mkdir()
        files = repeated(logs, times, folder / "logs")
        whole = run(folder, files)
        first_s = first_s or whole.wall_s
        lake = open_lake(folder / "data_lake")
        movements = lake.query("select count(*) from acdm_movements").item()
        print(
            f"{DAYS * times} days, {movements:,} movements, {os.cpu_count()} cores: {whole.wall_s:.0f} s "
            f"({whole.wall_s / first_s:.1f} times the first), "
            f"{whole.cpu_s:.0f} s of CPU, {whole.peak_gb():.2f} GB"
        )
        published = {link: link.resolve() for link in (folder / "data_lake").glob("days/*/*")}
        again = run(folder, files, "--date=2014-02-14")
        unchanged = all(link.resolve() == target for link, target in published.items())
        print(f"A day of it again: {again.wall_s:.1f} s. Nothing changed: {unchanged}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--times", type=int, nargs="+", default=[1, 10], help="a run with each multiple")
    parser.add_argument("--logs", type=Path, default=Path(__file__).parents[2] / "shared/data/logs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), options.logs.absolute(), options.times)
