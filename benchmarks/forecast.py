"""The simulator against traffic that its fit has not seen, against theory, and against the clock.

    python benchmarks/forecast.py [beijing recordings planner theory layouts speed] [--seeds 3]

docs/benchmarks.md has the targets. Run `speed` on an idle machine.
"""

import argparse
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import bare_airport
from taxitrace.forecast.forecast import forecast
from taxitrace.forecast.scores import score
from taxitrace.runway.queues import FEWEST_MINUTES, saturation_counts
from taxitrace.simulate.traffic import simulate
from taxitrace.traffic.unimpeded import with_taxi_times

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT / "tests"))

from support import experiments, forecasts  # noqa: E402
from support.days import extracted  # noqa: E402


def beijing(_: int) -> None:
    february, march = (forecasts.beijing(DATA / "logs", month) for month in ("02", "03"))
    found = forecast(forecasts.learned_from_log(bare_airport("ZBAA", "Asia/Shanghai"), february), march)
    for each in score(found.flights, february, march):
        covered = f", {each.covered:.1%} between low and high" if each.covered else ""
        print(
            f"Beijing, {each.flights:,} {each.kind}s, {each.method}: bias {each.bias_s / each.true_s:+.1%}, "
            f"{each.error_s / 60:.2f} min a flight, {each.hourly_error_s / 60:.2f} by runway and hour"
            f"{covered}"
        )
    start, end = march["aobt"].min().replace(second=0), march["aobt"].max()
    runs = (
        found.case.flights.with_columns(taxi_s=found.case.run(run).taxi_s.astype(float)) for run in range(10)
    )
    runs = [each.with_columns(end_s=pl.col("start_s") + pl.col("taxi_s")) for each in runs]
    true, simulated = (
        pl.concat(saturation_counts(each, start, end).filter(runway="36R") for each in frames)
        .group_by("under_way")
        .agg(rate=pl.sum("takeoffs") / pl.sum("minutes"), minutes=pl.sum("minutes"))
        for frames in ([with_taxi_times(march)], runs)
    )
    both = true.filter(pl.col("minutes") >= FEWEST_MINUTES).join(simulated, on="under_way").sort("under_way")
    print("36R, by aircraft under way: true and simulated take-offs in a quarter hour, minutes")
    for under_way, rate, minutes, forecast_rate, _ in both.rows():
        print(
            f"  {under_way:2} {rate:5.2f} {forecast_rate:5.2f} {forecast_rate / rate - 1:+4.0%} {minutes:6,}"
        )


def by_halves(name: str, airport, tables) -> None:
    for (kind,), rows in (
        forecasts.by_halves(airport, tables).sort("kind").group_by("kind", maintain_order=True)
    ):
        seen_s, off_s = rows["seen_s"].sum(), rows["forecast_s"] - rows["seen_s"]
        print(
            f"{name}, {rows.height} {kind}s, {rows['complete'].sum()} of them whole: "
            f"{seen_s / 60:.0f} min seen, forecast {off_s.sum() / seen_s:+.1%}, "
            f"{off_s.abs().mean():.0f} s a flight",
            flush=True,
        )


def recordings(_: int) -> None:
    for name, (layout, tracks) in experiments.RECORDINGS.items():
        airport = load_airport(DATA / layout if "/" in layout else layout)
        tables = experiments.analysed(airport, extracted(airport, [DATA / tracks])).tables
        by_halves(name, airport, tables)


def planner(_: int) -> None:
    """The `routing` plan of six simulated hours is flown as traffic."""
    with tempfile.TemporaryDirectory() as folder:
        source = experiments.from_traffic(simulate(load_airport("RJTT"), hours=(14, 20)), Path(folder))
        flown = experiments.from_traffic(experiments.flown_again(source, "routing"), Path(folder))
    by_halves("A plan", flown.airport, flown.tables)


def theory(_: int) -> None:
    for load in (0.5, 0.7, 0.9):
        simulated_s, theory_s = forecasts.queue_wait_s(load, 90.0, 400_000)
        print(
            f"Load {load}: waits {simulated_s:.1f} s, theory {theory_s:.1f} s, "
            f"{simulated_s / theory_s - 1:+.1%}"
        )


def layouts(seeds: int) -> None:
    """A run that locks up raises an error."""
    files = [
        *DATA.glob("layouts/*"),
        *DATA.glob("[oz]*/*.overpass.json"),
        DATA / "haneda/RJTT.apt.dat",
        DATA / "manchester/EGCC.geojson",
    ]
    for source in ("RJTT", *sorted(files)):
        airport, cells = load_airport(source), []
        for scale in (1.0, 1.5):
            spare_m, delays_s = [], []
            for seed in range(seeds):
                listed = forecasts.as_listed(simulate(airport, seed=seed, scale=scale).truth)
                found = forecast(forecasts.model_of(airport), listed, runs=1, seed=seed)
                spare_m.append(forecasts.closest_m(found.case))
                delays_s.append(found.flights["delay_s"].mean())
            cells.append(
                f"at {scale:.0%}, {min(spare_m):+.1f} m beyond separation, "
                f"mean delay {np.mean(delays_s):.0f} s"
            )
        print(f"{Path(source).name}: {'; '.join(cells)}", flush=True)


def speed(_: int) -> None:
    airport = load_airport("RJTT")
    day = forecasts.as_listed(simulate(airport).truth)
    for days in (1, 10):
        listed = pl.concat(
            day.with_columns(pl.col("aobt", "aldt") + timedelta(days=each)) for each in range(days)
        )
        started_s = time.process_time()
        case = forecast(forecasts.model_of(airport), listed, runs=1).case
        set_up_s = time.process_time()
        for run in range(5):
            case.run(run)
        print(
            f"{listed.height:,} movements: {set_up_s - started_s:.1f} s of set-up, "
            f"{(time.process_time() - set_up_s) / 5:.2f} s a run"
        )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (beijing, recordings, planner, theory, layouts, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.seeds)
