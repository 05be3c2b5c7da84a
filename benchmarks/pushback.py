"""Mori's figures on simulated Haneda evenings: simulations a second, training time, and delay saved.

    python benchmarks/pushback.py [--iterations 1000] [--beta 20 ...] [--simulations 4000]

The evenings run from 18:00 to 21:00 under north wind, as in the paper. Those for training and scoring have
35% more traffic than usual, so that a departure queues for about the paper's three minutes. The policy is
scored on evenings and random draws that training never saw. It exits with 1 if a speed target is missed.
"""

import argparse
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.airport.model import Airport
from taxitrace.cli.output import note, print_table
from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.pushback.days import Seen, day_scenarios
from taxitrace.pushback.draws import draw
from taxitrace.pushback.policy import AHEAD_STATES, Policy, PolicyFile, constant_policy, trained_policy
from taxitrace.pushback.scenario import PushbackScenario
from taxitrace.pushback.scoring import score
from taxitrace.pushback.settings import PushbackSettings, TrainingSettings
from taxitrace.pushback.simulator import NO_TSAT, play
from taxitrace.pushback.training import train
from taxitrace.pushback.verdict import verdicts
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import simulate
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.tracks.read import read_tracks

DAYS = [date(2019, 4, 1) + timedelta(days=later) for later in range(20)]
TRAINING_DAYS, OTHER_DAYS = DAYS[:12], DAYS[12:]
WORKERS = 2
TARGET_PER_S, TARGET_TRAINING_S = 10_000, 600
FOUR_MINUTES = constant_policy(4)


def evening(airport: Airport, day: date, **traffic: Any) -> pl.DataFrame:
    """Its movements, extracted from simulated tracks."""
    with tempfile.TemporaryDirectory() as folder:
        paths = write_traffic(simulate(airport, day, wind="north", hours=(18, 21), **traffic), Path(folder))
        points = read_tracks(paths, timezone=airport.timezone).points
    seen = vars(extract(points, airport))
    times = calibrate_day(airport, seen, PlanSettings())["taxi_times"]
    queued = times.select("movement_id", runway_queue_s="queue_s")
    return seen["movements"].join(queued, on="movement_id", how="left").with_columns(day=day)


def scenarios(
    airport: Airport, evenings: list[pl.DataFrame], settings: PushbackSettings
) -> dict[date, PushbackScenario]:
    return day_scenarios(Seen(airport, pl.concat(evenings), None), None, settings, Rulebook())


def simulations_per_s(scenario: PushbackScenario, *policies_s: Any) -> float:
    """Each simulation has fresh random draws, and is played under each of these tables of buffers."""
    random, rows, batches = np.random.default_rng(0), 100, 100
    play(scenario.traffic, draw(scenario, 1, random), NO_TSAT)  # compiles
    started_s = time.process_time()
    for _ in range(batches):
        draws = draw(scenario, rows, random)
        for buffers_s in policies_s:
            play(scenario.traffic, draws, buffers_s)
    return rows * batches / (time.process_time() - started_s)


def timed_training(days: dict[date, PushbackScenario], beta: float) -> tuple[list[Policy], float]:
    """The paper's starting policy, ours, and the trained one."""
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    trained = train(days, beta, WORKERS)
    took_s, search = time.perf_counter() - started_s, days[TRAINING_DAYS[0]].model.settings.training
    print(
        f"β = {beta:g}: {search.iterations:,} iterations of {search.neighbours} neighbours took "
        f"{trained.simulations:,} simulations, and {took_s:.0f} s on {WORKERS} threads "
        f"({time.process_time() - started_cpu_s:.0f} s of CPU; target {TARGET_TRAINING_S} s; "
        f"the paper: a day on 12).\n  f and g: {trained.steps_min}",
        flush=True,
    )
    steps = {
        "f = g = 0": (0,) * len(trained.steps_min),
        "start": trained.start_min,
        "trained": trained.steps_min,
    }
    files = {
        name: PolicyFile(
            format=1,
            airport="RJTT",
            beta=beta,
            nominal_buffer_min=search.nominal_buffer_min,
            by_buffer_ahead=each[:AHEAD_STATES],
            by_aircraft_behind=each[AHEAD_STATES:],
        )
        for name, each in steps.items()
    }
    return [trained_policy(f"β = {beta:g}, {name}", file) for name, file in files.items()], took_s


def print_scores(days: dict[date, PushbackScenario], policies: list[Policy], simulations: int) -> None:
    scores = score(days, policies, FOUR_MINUTES, simulations, WORKERS)
    queues_min = [scores.waits[name].sum() / 60 / len(days) for name in ("observed_queue_s", "queue_s")]
    print(
        f"\n{len(days)} other simulated evenings, {simulations:,} simulations of each. The mean one has "
        f"{scores.waits.height / len(days):.0f} departures, which queue {queues_min[0]:.0f} min in the "
        f"tracks and {queues_min[1]:.0f} min in the simulator (the paper: about 100, 282 and 284)."
    )
    minutes = (pl.col("saved_s", "saved_ci_s") / 60).round(1)
    reward = ((pl.col("saved_s") - pl.col("beta") * pl.col("total_delay_s")) / 60).round(1).alias("reward")
    rows = scores.table.select("policy", minutes, pl.col("delay_s", "delay_ci_s").round(2), reward).rows()
    print_table(("Policy", "Saved, min", "±", "Delay, s", "±", "Reward, min"), rows)
    print(*verdicts(scores.table.to_dicts()), "The paper, for β = 20: 32 min, 0.15 s, 85% less.", sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--iterations", type=int, default=1000)
    parser.add_argument("--beta", type=float, nargs="+", default=[20.0])
    parser.add_argument("--simulations", type=int, default=4000, help="of each evening, in scoring")
    options = parser.parse_args()
    airport = load_airport("RJTT")
    settings = PushbackSettings(training=TrainingSettings(iterations=options.iterations))

    [usual] = scenarios(airport, [evening(airport, DAYS[0], movements=205)], settings).values()
    per_s = simulations_per_s(usual, FOUR_MINUTES.buffers_s)
    pairs_per_s = simulations_per_s(usual, FOUR_MINUTES.buffers_s, NO_TSAT)
    print(
        f"{usual.flights.height} departures: {per_s:,.0f} simulations a second on one core (target "
        f"{TARGET_PER_S:,}; the paper: 5,000), or {pairs_per_s:,.0f} pairs with and without TSAT.",
        flush=True,
    )
    note(f"Simulating and extracting {len(DAYS)} evenings")
    seen, unseen = (
        scenarios(airport, [evening(airport, day) for day in days], settings)
        for days in (TRAINING_DAYS, OTHER_DAYS)
    )
    trainings = [timed_training(seen, beta) for beta in options.beta]
    print_scores(unseen, [policy for policies, _ in trainings for policy in policies], options.simulations)
    return int(per_s < TARGET_PER_S or max(took_s for _, took_s in trainings) > TARGET_TRAINING_S)


if __name__ == "__main__":
    sys.exit(main())
