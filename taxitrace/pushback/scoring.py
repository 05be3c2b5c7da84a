"""What policies save and what they delay, each against the same random draws without TSAT."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from taxitrace.columns.pushback import PUSHBACK_SCORES
from taxitrace.common.arrays import FloatArray
from taxitrace.pushback.draws import SCORING, draw, generator
from taxitrace.pushback.policy import Policy, constant_policy
from taxitrace.pushback.scenario import PushbackScenario
from taxitrace.pushback.simulator import NO_TSAT, SimulationResult, play

CONSTANT_BUFFERS_MIN = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12)

_BATCH_DEPARTURES = 12_000
_Z_95 = 1.96

_TOTALS = np.dtype(
    [(name, "f8") for name in ("saved_s", "delay_s", "hold_s", "arrival_wait_s", "held", "cancelled")]
)


class Estimate(NamedTuple):
    mean: float
    ci: float  # half the width of its 95% interval

    @classmethod
    def of(cls, samples: FloatArray) -> "Estimate":
        return cls(float(samples.mean()), _Z_95 * float(samples.std(ddof=1)) / len(samples) ** 0.5)


@dataclass(frozen=True, eq=False)
class Scores:
    table: pl.DataFrame  # `pushback_scores`, for the mean day
    waits: pl.DataFrame  # `pushback_waits`, with a column `day`


def score(
    scenarios: Mapping[date, PushbackScenario],
    trained: Sequence[Policy],
    featured: Policy,
    simulations: int,
    workers: int = 1,
) -> Scores:
    """The constant buffers and the `trained` policies. `featured` is one of those, or another constant."""
    buffers_min = {*CONSTANT_BUFFERS_MIN, featured.buffer_min or 0}
    constants = [constant_policy(minutes) for minutes in sorted(buffers_min)]
    policies = [*constants, *trained]
    chosen = (
        policies.index(featured) if featured.file else sorted(buffers_min).index(featured.buffer_min or 0)
    )
    totals, waits = _run(scenarios, policies, chosen, simulations, workers)
    departures = float(np.mean([scenario.flights.height for scenario in scenarios.values()]))
    rows = [
        _describe(policy, scenarios) | _figures(own, departures) | {"featured": index == chosen}
        for index, (policy, own) in enumerate(zip(policies, totals, strict=True))
    ]
    curve = [(row["buffer_min"], row["saved_s"]) for row in rows[: len(constants)]]
    for row, own in zip(rows[len(constants) :], totals[len(constants) :], strict=True):
        minutes = matching_buffer_min(curve, row["saved_s"]) if row["saved_s"] > row["saved_ci_s"] else None
        if minutes is not None:
            matched, _ = _run(scenarios, [constant_policy(minutes)], 0, simulations, workers)
            row |= {"matched_buffer_min": minutes} | _comparison(own, matched[0], departures)
    return Scores(pl.DataFrame(rows, PUSHBACK_SCORES.schema), waits)


def matching_buffer_min(curve: Sequence[tuple[float, float]], saved_s: float) -> float | None:
    """The largest constant buffer that saves so much, between the points of `curve`. None if none does."""
    enough = [index for index, (_, point_s) in enumerate(curve) if point_s >= saved_s]
    if not enough:
        return None
    if enough[-1] == len(curve) - 1:
        return curve[-1][0]
    (low_min, low_s), (high_min, high_s) = curve[enough[-1] : enough[-1] + 2]
    if high_s > 0:  # the saving falls by about a constant factor each minute
        low_s, saved_s, high_s = map(math.log, (low_s, saved_s, high_s))
    return round(low_min + (high_min - low_min) * (low_s - saved_s) / (low_s - high_s), 2)


def _run(
    scenarios: Mapping[date, PushbackScenario],
    policies: Sequence[Policy],
    featured: int,
    simulations: int,
    workers: int,
) -> tuple[Any, pl.DataFrame]:
    """The mean day's totals by policy and simulation, and each departure's mean waits."""
    totals = np.zeros((len(policies), simulations), _TOTALS)
    waits = []
    with ThreadPoolExecutor(workers) as pool:
        days = pool.map(lambda day: _run_day(day, scenarios[day], policies, featured, simulations), scenarios)
        for day_totals, day_waits in days:
            for name in _TOTALS.names or ():
                totals[name] += day_totals[name] / len(scenarios)
            waits.append(day_waits)
    return totals, pl.concat(waits)


def _run_day(
    day: date, scenario: PushbackScenario, policies: Sequence[Policy], featured: int, simulations: int
) -> tuple[Any, pl.DataFrame]:
    totals = np.zeros((len(policies), simulations), _TOTALS)
    means = dict.fromkeys(("queue_s", "tsat_queue_s", "tsat_hold_s", "tsat_delay_s"), np.zeros(1))
    random = generator(scenario.model.settings.seed, SCORING, day.toordinal())
    batch = _BATCH_DEPARTURES // scenario.flights.height + 1
    for first in range(0, simulations, batch):
        draws = draw(scenario, min(batch, simulations - first), random)
        free = play(scenario.traffic, draws, NO_TSAT)
        for index, policy in enumerate(policies):
            metered = play(scenario.traffic, draws, policy.buffers_s)
            _add_up(totals[index, first : first + batch], free, metered)
            if index == featured:
                for name, values in zip(means, _by_flight(free, metered), strict=True):
                    means[name] = means[name] + values.sum(axis=0) / simulations
    flights = scenario.flights.select(pl.lit(day).alias("day"), "movement_id", observed_queue_s="queue_s")
    return totals, flights.with_columns(pl.Series(name, values.round(3)) for name, values in means.items())


def _by_flight(free: SimulationResult, metered: SimulationResult) -> tuple[FloatArray, ...]:
    """The queueing without and with TSAT, the added time on the stand, and the take-off delay."""
    before, after = free.departures, metered.departures
    hold_s, delay_s = after["off_block_s"] - before["off_block_s"], after["takeoff_s"] - before["takeoff_s"]
    return before["queue_s"], after["queue_s"], hold_s, delay_s


def _add_up(totals: Any, free: SimulationResult, metered: SimulationResult) -> None:
    queue_s, tsat_queue_s, hold_s, delay_s = _by_flight(free, metered)
    totals["arrival_wait_s"] = metered.arrival_wait_s - free.arrival_wait_s
    totals["saved_s"] = (queue_s - tsat_queue_s).sum(axis=1) - totals["arrival_wait_s"]
    totals["delay_s"], totals["hold_s"] = delay_s.sum(axis=1), hold_s.sum(axis=1)
    totals["held"] = np.isfinite(metered.departures["tsat_s"]).sum(axis=1)
    totals["cancelled"] = metered.departures["cancelled"].sum(axis=1)


def _describe(policy: Policy, scenarios: Mapping[date, PushbackScenario]) -> dict[str, Any]:
    if policy.file is None:
        return {"policy": policy.name, "buffer_min": policy.buffer_min}
    return {
        "policy": policy.name,
        "beta": policy.file.beta,
        "seen_in_training": not set(policy.file.days).isdisjoint(scenarios),
        "trained_on_simulated": policy.file.simulated,
    }


def _figures(totals: Any, departures: float) -> dict[str, Any]:
    saved, delay = Estimate.of(totals["saved_s"]), Estimate.of(totals["delay_s"] / departures)
    figures = {
        "saved_s": saved.mean,
        "saved_ci_s": saved.ci,
        "delay_s": delay.mean,
        "delay_ci_s": delay.ci,
        "total_delay_s": totals["delay_s"].mean(),
        "gate_hold_s": totals["hold_s"].mean(),
        "arrival_wait_s": totals["arrival_wait_s"].mean(),
        "tsats": totals["held"].mean(),
        "cancelled": totals["cancelled"].mean(),
    }
    return {name: round(float(value), 3) for name, value in figures.items()} | {"simulations": len(totals)}


def _comparison(own: Any, matched: Any, departures: float) -> dict[str, float]:
    """A ratio of delays says nothing unless the constant buffer's is clearly above zero."""
    delay = Estimate.of(matched["delay_s"] / departures)
    figures = {
        "matched_saved_s": matched["saved_s"].mean(),
        "matched_delay_s": delay.mean,
        "matched_delay_ci_s": delay.ci,
    }
    if delay.mean > 2 * delay.ci:
        ratio = own["delay_s"].mean() / matched["delay_s"].mean()
        error = Estimate.of((own["delay_s"] - ratio * matched["delay_s"]) / matched["delay_s"].mean())
        figures |= {"less_delay_pct": 100 * (1 - ratio), "less_delay_ci_pct": 100 * error.ci}
    return {name: round(float(value), 3) for name, value in figures.items()}
