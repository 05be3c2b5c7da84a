"""The experiments of the paper's Tables IV to VII, on any problem."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from taxitrace.capacity.choices import Experiment, Method, SearchOptions
from taxitrace.capacity.draws import actual_day, split_intervals
from taxitrace.capacity.methods import plan_capacity
from taxitrace.capacity.model import Problem
from taxitrace.capacity.result import totals

HINDSIGHT = "hindsight"
_HORIZONS = {Experiment.HORIZON: range(1, 7), Experiment.INTERVAL: range(1, 10)}
_PARTS = 3  # that the experiment `interval` cuts each interval into
_GENETIC = (Method.RHC_GA, Method.CDO_GA)
_NODE_LIMIT = 2000
_MEANS = ("arrival_queue", "departure_queue", "redirected")


@dataclass(frozen=True)
class Design:
    experiments: Sequence[Experiment]
    alphas: Sequence[float]  # of the comparisons; the sweeps keep the problem's own
    runs: int  # of a genetic algorithm, on each day
    records: int  # days that differ from the forecast
    uncertainty: float
    seed: int


@dataclass(frozen=True, eq=False)
class Trial:
    """One row of the study."""

    experiment: Experiment
    label: str
    search: SearchOptions
    days: Sequence[tuple[Problem, Problem | None]]  # the forecast, and what happens if that differs


def trials(problem: Problem, design: Design) -> Iterator[Trial]:
    def search(method: Method, horizon: int | None = None) -> SearchOptions:
        return SearchOptions(method, horizon, node_limit=_NODE_LIMIT)

    for experiment in design.experiments:
        if experiment in _HORIZONS:
            swept = (
                split_intervals(problem, _PARTS, design.seed)
                if experiment == Experiment.INTERVAL
                else problem
            )
            for horizon in _HORIZONS[experiment]:
                yield Trial(experiment, Method.RHC_GA, search(Method.RHC_GA, horizon), [(swept, None)])
            yield Trial(experiment, Method.EXACT, search(Method.EXACT), [(swept, None)])
            continue
        for forecast in map(problem.with_weights, design.alphas):
            days: list[tuple[Problem, Problem | None]] = [(forecast, None)]
            if experiment == Experiment.DYNAMIC:
                actuals = [
                    actual_day(forecast, design.uncertainty, design.seed, each)
                    for each in range(design.records)
                ]
                days = [(forecast, actual) for actual in actuals]
                yield Trial(experiment, HINDSIGHT, search(Method.EXACT), [(each, None) for each in actuals])
            for method in Method:
                yield Trial(experiment, method, search(method), days)


def run_study(problem: Problem, design: Design, progress: Callable[[int, int], None]) -> pl.DataFrame:
    planned, rows = list(trials(problem, design)), []
    # The first run of each kind loads a library, which is no part of a method's time.
    for method in (Method.EXACT, Method.RHC_GA):
        plan_capacity(problem.window(0, 1, problem.first_queues), SearchOptions(method))
    for trial in planned:
        rows.append(_run(trial, design))
        progress(len(rows), len(planned))
    return pl.DataFrame(rows, schema_overrides={"horizon": pl.Int64, "alpha": pl.Float64})


def _run(trial: Trial, design: Design) -> dict[str, object]:
    runs = design.runs if trial.search.method in _GENETIC else 1
    started_s = time.process_time()
    results = [
        totals(plan_capacity(forecast, replace(trial.search, seed=design.seed + record * runs + run), actual))
        for record, (forecast, actual) in enumerate(trial.days)
        for run in range(runs)
    ]
    cpu_s, problem = time.process_time() - started_s, trial.days[0][0]
    objectives, alphas = (
        np.array([each["objective"] for each in results]),
        np.unique(problem.arrival_priority),
    )
    return {
        "experiment": str(trial.experiment),
        "alpha": float(alphas[0]) if len(alphas) == 1 else None,
        "interval_min": float(problem.interval_min),
        "method": str(trial.label),
        "horizon": results[0]["horizon"],
        "runs": len(results),
        "objective": round(float(objectives.mean()), 2),
        "objective_sd": round(float(objectives.std()), 2),
        "weighted_wait_min": round(float(objectives.mean()) * problem.interval_min, 1),
        **{name: round(float(np.mean([each[name] for each in results])), 1) for name in _MEANS},
        "cut_short": sum(each["cut_short"] for each in results),
        "cpu_s": round(cpu_s / len(results), 3),
    }
