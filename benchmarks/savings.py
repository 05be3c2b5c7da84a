"""Whether a saving is real: the replay of the real recordings, the placebo and the positive controls.

python benchmarks/savings.py [--hours 8 10] [--seed 1]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.simulate.traffic import simulate
from taxitrace.taxi.evidence.replay.waits import CAUSES

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT / "tests"))

from support import experiments  # noqa: E402
from support.days import extracted  # noqa: E402


def recordings() -> None:
    print(
        "| Recording | Flights | Observed, min | Replay: all, arrivals, departures | Median error, s ", end=""
    )
    print("| Unexplained | Unseen | Held-out error, s | `customary`, min | `routing`, min and km |")
    for name, (layout, tracks) in experiments.RECORDINGS.items():
        airport = load_airport(DATA / layout if "/" in layout else layout)
        day = experiments.analysed(airport, extracted(airport, [DATA / tracks]))
        flights, times = day.flights("replay"), day.tables["taxi_times"]
        total_s, parts = (
            flights["taxi_time_s"].sum(),
            (flights, flights.filter(kind="arrival"), flights.filter(kind="departure")),
        )
        customary, routing = day.flights("customary"), day.flights("routing")
        cells = (
            name,
            len(flights),
            f"{total_s / 60:.0f}",
            ", ".join(f"{each['replay_s'].sum() / each['taxi_time_s'].sum() - 1:+.1%}" for each in parts),
            f"{(flights['replay_s'] - flights['taxi_time_s']).abs().median():.1f}",
            *(f"{times[part].sum() / total_s:.0%}" for part in ("unexplained_s", "unseen_s")),
            f"{times['held_out_error_s'].abs().median():.0f}",
            f"{customary['gain_s'].sum() / 60:.1f}",
            f"{routing['gain_s'].sum() / 60:.1f}, {routing['gain_m'].sum() / 1000:.1f}",
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def simulated(hours: tuple[int, int], seed: int, folder: Path) -> None:
    traffic = simulate(load_airport("RJTT"), hours=hours, seed=seed)
    source = experiments.from_traffic(traffic, folder)
    true_s = traffic.truth["traffic_wait_s"].sum()
    found_s = source.tables["taxi_times"].select(pl.sum_horizontal(CAUSES).sum()).item()
    print(f"\nSimulated Haneda, hours {hours}: {found_s / true_s:.0%} of the true waiting")
    show("As simulated", source)
    for name, flown in (
        ("exactly", {}),
        ("at varied paces", {"pace_spread": 0.15}),
        ("every 10 s", {"interval_s": 10}),
    ):
        show(
            f"Placebo, {name}",
            experiments.from_traffic(experiments.flown_again(source, "routing", **flown), folder),
        )
    for plant, name in ((experiments.with_detours, "detours"), (experiments.with_bad_order, "bad order")):
        plant(source)
        print(
            f"Planted {name}: {experiments.recovered_pct(source, name, folder)[0]:.0f}% recovered", flush=True
        )


def show(name: str, day: experiments.Analysed) -> None:
    gains = (
        "{}: {:.2f}% of time, {:.2f}% of distance".format(each, *day.gain_pct(each))
        for each in ("customary", "routing")
    )
    print(f"{name}.", "; ".join(gains), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, nargs=2, default=(0, 24), help="of the simulated day")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if DATA.is_dir():
        recordings()
    else:
        print(f"The real recordings are skipped: {DATA} is missing.")
    with tempfile.TemporaryDirectory() as folder:
        simulated(tuple(options.hours), options.seed, Path(folder))


if __name__ == "__main__":
    main()
