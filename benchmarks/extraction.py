"""Speed and memory of reading and extracting tracks, and the speed beside traffic 2.13.

    python benchmarks/extraction.py [--days 10] [--traffic-python VENV/bin/python]

A day is the Orly recording repeated to about 1,200 movements. traffic needs an environment of its own:
`pip install traffic==2.13 "pandas<3"`. Each measurement is a fresh process, with Numba's cache warm.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ORLY = Path(__file__).resolve().parents[2] / "shared" / "data" / "orly"
TRACKS, LAYOUT = "adsb-2021-10-07.csv.gz", "LFPO.overpass.json"
COPIES_A_DAY = 21
COPY_SHIFT_S = 3571


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--orly", type=Path, default=ORLY, help="the folder of the Orly files")
    parser.add_argument("--days", type=int, default=10, help="the size of the long run; 1 skips it")
    parser.add_argument("--traffic-python", help="a Python that has traffic 2.13")
    parser.add_argument("--measure", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        name, *arguments = options.measure
        print(json.dumps(MEASURES[name](options.orly, *arguments)))
        return
    if not (options.orly / TRACKS).exists():
        sys.exit(f"Skipped: {options.orly / TRACKS} is missing. Give its folder with --orly.")

    def measure(*arguments: object, python: str = sys.executable) -> dict:
        command = [python, __file__, "--orly", str(options.orly), "--measure", *map(str, arguments)]
        return json.loads(subprocess.check_output(command).splitlines()[-1])

    ours = measure("extract")
    print(f"Orly, whole extraction: {ours['movements']} movements in {seconds(ours)}")
    if options.traffic_python:
        peer = measure("traffic", *ours["flights"], python=options.traffic_python)
        print(f"traffic {peer['version']}, stands only: {peer['stands']} found in {seconds(peer)}")
        print(f"  {peer['cpu_s'] / ours['cpu_s']:.0f} times faster by CPU time (target 100)")
    else:
        print("traffic was not measured: give --traffic-python.")

    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for days in sorted({1, options.days}):
            path = Path(folder) / f"{days}.csv"
            measure("write", path, days)
            runs.append(run := measure("ingest", path))
            targets = " (targets 15 s, 1.5 GB)" if days == 1 else ""
            size = f"{run['rows']:,} rows, {run['movements']:,} movements"
            print(f"{size}: {seconds(run)}, {run['peak_gb']:.2f} GB{targets}")
    if len(runs) == 2:
        print(
            f"  {runs[1]['cpu_s'] / runs[0]['cpu_s']:.1f} times the CPU time (target {1.2 * options.days:g})"
        )


def seconds(run: dict) -> str:
    return f"{run['wall_s']:.2f} s ({run['cpu_s']:.2f} s of CPU)"


def timed(work):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = work()
    return result, {"wall_s": time.perf_counter() - wall_s, "cpu_s": time.process_time() - cpu_s}


def measure_extract(orly: Path) -> dict:
    """From points and a layout in memory, as traffic is measured. The first call loads the compiled code."""
    from taxitrace.airport.load import load_airport
    from taxitrace.extract.extraction import extract
    from taxitrace.tracks.read import read_tracks

    airport = load_airport(orly / LAYOUT)
    points = read_tracks([orly / TRACKS], timezone=airport.timezone).points
    extract(points, airport)
    movements, times = timed(lambda: extract(points, airport).movements)
    return times | {"movements": len(movements), "flights": sorted(set(movements["flight_id"]))}


def measure_ingest(orly: Path, path: str) -> dict:
    """Build the airport, read the CSV, write its points as Parquet, and extract."""
    from taxitrace.airport.load import load_airport
    from taxitrace.extract.extraction import extract
    from taxitrace.tracks.read import read_tracks

    def work() -> dict:
        airport = load_airport(orly / LAYOUT)
        points = read_tracks([Path(path)], timezone=airport.timezone).points
        points.write_parquet(Path(path).with_suffix(".parquet"))
        return {"rows": len(points), "movements": len(extract(points, airport).movements)}

    counts, times = timed(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return counts | times | {"peak_gb": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)}


def write_days(orly: Path, path: str, days: str) -> dict:
    import polars as pl

    rows = pl.read_csv(orly / TRACKS, infer_schema=False)
    moment = pl.col("timestamp").str.to_datetime("%F %T%:z")
    with Path(path).open("wb") as file:
        for copy in range(int(days) * COPIES_A_DAY):
            day, turn = divmod(copy, COPIES_A_DAY)
            shift = pl.duration(days=day, seconds=turn * COPY_SHIFT_S)
            shifted = rows.with_columns(
                (moment + shift).dt.to_string("%F %T%:z"), pl.col("icao24", "callsign") + f"x{turn}"
            )
            shifted.write_csv(file, include_header=not copy)
    return {}


def measure_traffic(orly: Path, *flight_ids: str) -> dict:
    from importlib.metadata import version

    import pandas as pd
    from cartes.osm import Overpass
    from traffic.core import Flight
    from traffic.core.structure import Airport

    layout = Overpass(json.loads((orly / LAYOUT).read_text(encoding="utf-8")))

    class OrlyFromFile(Airport):
        def _openstreetmap(self):
            return layout

    airport = OrlyFromFile(291, "France", "ORY", "LFPO", 48.7233, 2.3794, "Paris-Orly")
    stands = airport.parking_position
    rows = pd.read_csv(orly / TRACKS, parse_dates=["timestamp"], dtype={"icao24": str})
    flights = [Flight(rows[rows["callsign"] == name]) for name in flight_ids]
    found, times = timed(
        lambda: [flight.parking_position(airport, parking_positions=stands).max() for flight in flights]
    )
    return times | {"version": version("traffic"), "stands": sum(each is not None for each in found)}


MEASURES = {
    "extract": measure_extract,
    "ingest": measure_ingest,
    "write": write_days,
    "traffic": measure_traffic,
}

if __name__ == "__main__":
    main()
