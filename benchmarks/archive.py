"""Time and memory of cropping a worldwide readsb archive to one airport, at two sizes.

    python benchmarks/archive.py [--traces 60000]

The archive is generated, in the layout of adsb.lol's: a tar file in 2 GB parts, with a gzipped trace for each
aircraft. Simulated Haneda traffic is mixed in, 1,200 movements to 60,000 traces. It needs 4 GB of disk.
"""

import argparse
import gzip
import io
import json
import math
import resource
import string
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TRACES_A_MOVEMENT = 50
ENTRIES_A_TRACE = 1700
DISTINCT_FAR_TRACES = 200
PART_BYTES = 2_000_000_000
MIDNIGHT_S = 1_557_705_600
DETAILS = (
    '{{"type":"adsb_icao","flight":"{flight:8}","alt_geom":35125,"ias":271,"tas":458,"mach":0.792,"wd":262,'
    '"ws":41,"track":{track:.2f},"baro_rate":0,"squawk":"2356","emergency":"none","category":"A3",'
    '"nav_qnh":1013.6,"nic":8,"rc":186,"version":2,"nic_baro":1,"nac_p":9,"nac_v":1,"sil":3,"alert":0,"spi":0}}'
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--traces", type=int, default=60_000, help="in the large archive; the small has a tenth"
    )
    parser.add_argument("--measure", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        name, *arguments = options.measure
        print(json.dumps({"write": write, "read": read}[name](*arguments)))
        return

    def measure(*arguments: object) -> dict:
        return json.loads(
            subprocess.check_output([sys.executable, __file__, "--measure", *map(str, arguments)])
        )

    runs = []
    for traces in (options.traces // 10, options.traces):
        with tempfile.TemporaryDirectory() as folder:
            made = measure("write", folder, traces)
            runs.append(run := measure("read", folder))
        print(
            f"{traces:,} traces, {made['packed_gb']:.2f} GB, {made['unpacked_gb']:.1f} GB unpacked: "
            f"{run['wall_s']:.1f} s ({run['cpu_s']:.1f} s of CPU), "
            f"{run['peak_gb']:.2f} GB of memory (target 1). {run['points']:,} points kept; "
            f"{run['movements']:,} of {made['movements']:,} simulated movements found."
        )
    print(f"  {runs[1]['cpu_s'] / runs[0]['cpu_s']:.1f} times the CPU time (target 12)")


def trace(address: int, flight: str, aircraft_type: str, rows: list[tuple]) -> bytes:
    """As readsb writes it, with the details in every fourth entry."""
    entries = (
        f"[{after_s:.2f},{latitude:.6f},{longitude:.6f},{altitude},{400 + number * 37 % 900 / 10},"
        f"{(track := number * 7.3 % 360):.1f},0,{number * 64 % 1280},"
        f"{'null' if number % 4 else DETAILS.format(flight=flight, track=track)},"
        f'"adsb_icao",{altitude},0,271,0.4]'
        for number, (after_s, latitude, longitude, altitude) in enumerate(rows)
    )
    head = f'{{"icao":"{address:06x}",\n"t":"{aircraft_type}",\n"timestamp": {MIDNIGHT_S}.000,\n"trace":[\n'
    return (head + ",\n".join(entries) + "\n]\n}\n").encode()


def cruise(latitude: float, longitude: float, start_s: float, chance) -> list[tuple]:
    steps = chance.uniform(0.5, 1.5, (ENTRIES_A_TRACE, 4)).cumsum(axis=0) * (15, -0.004, 0.01, 20)
    return [
        (start_s + s, latitude + north, longitude + east, int(up)) for s, north, east, up in steps.tolist()
    ]


def traces_of_the_world(count: int) -> Iterator[tuple[bytes, int]]:
    """Each trace packed, with its size. Haneda's come first, and each also flies far away."""
    import numpy as np
    import polars as pl

    from taxitrace.airport.builtin import haneda
    from taxitrace.simulate.traffic import simulate

    chance = np.random.default_rng(0)
    points = simulate(haneda(), movements=count // TRACES_A_MOVEMENT).points
    after_s = pl.col("time").dt.epoch("ms") / 1000 - MIDNIGHT_S
    flights = points.partition_by("flight_id")
    for address, one in enumerate(flights):
        rows = one.select(after_s, "latitude", "longitude", pl.col("altitude_ft").cast(pl.Int64)).rows()
        rows += cruise(34, 125, rows[-1][0] + 3600, chance)
        text = trace(address, one["flight_id"][0], one["aircraft_type"][0], rows)
        yield gzip.compress(text, 6), len(text)
    places = chance.uniform((-40, -170), (65, 110), (DISTINCT_FAR_TRACES, 2)).tolist()
    texts = [trace(0xA00000, "FAR1", "B738", cruise(*place, 0, chance)) for place in places]
    far = [(gzip.compress(text, 6), len(text)) for text in texts]
    for number in range(count - len(flights)):
        yield far[number % len(far)]


def write(folder: str, count: str) -> dict:
    whole, unpacked_bytes = Path(folder, "simulated.tar"), 0
    with tarfile.open(whole, "w") as archive:
        for address, (packed, size) in enumerate(traces_of_the_world(int(count))):
            entry = tarfile.TarInfo(f"./traces/{address % 256:02x}/trace_full_{address:06x}.json")
            entry.size = len(packed)
            archive.addfile(entry, io.BytesIO(packed))
            unpacked_bytes += size
    packed_bytes = whole.stat().st_size
    with whole.open("r+b") as file:
        for part in reversed(range(1, math.ceil(packed_bytes / PART_BYTES))):
            file.seek(part * PART_BYTES)
            Path(f"{whole}.a{string.ascii_lowercase[part]}").write_bytes(file.read())
            file.truncate(part * PART_BYTES)
    whole.rename(f"{whole}.aa")
    movements = int(count) // TRACES_A_MOVEMENT
    return {"packed_gb": packed_bytes / 1e9, "unpacked_gb": unpacked_bytes / 1e9, "movements": movements}


def read(folder: str) -> dict:
    from taxitrace.airport.builtin import haneda
    from taxitrace.extract.extraction import extract
    from taxitrace.tracks.read import read_tracks
    from taxitrace.tracks.vicinity import Box

    airport = haneda()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    points = read_tracks([Path(folder)], timezone=airport.timezone, box=Box.around(airport)).points
    run = {
        "wall_s": time.perf_counter() - wall_s,
        "cpu_s": time.process_time() - cpu_s,
        "points": len(points),
    }
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    run["peak_gb"] = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return run | {"movements": len(extract(points, airport).movements)}


if __name__ == "__main__":
    main()
