"""Stores a plan as frames, so that a later run can start other scenarios from that plan."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import polars as pl

from taxitrace.taxi.model.plan import Horizons
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.network.routing import TimedPath, Timetable
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.solve import Solved

TABLES = ("warm_start", "warm_start_paths", "warm_start_reasons")
_ARRAYS = [each.name for each in fields(TimedPath)]


def to_tables(solved: Solved) -> dict[str, pl.DataFrame]:
    outcome, paths = solved.timetable, solved.timetable.timed_paths
    about = {
        "scenario": solved.problem.scenario.name,
        "lower_bound": solved.lower_bound,
        "least_time_s": solved.least_time_s,
    }
    arrays = {name: [getattr(path, name) for path in paths.values()] for name in _ARRAYS}
    frames = (
        pl.DataFrame([about | asdict(outcome.horizons)]),
        pl.DataFrame({"flight": list(paths)} | {name: _lists(each) for name, each in arrays.items()}),
        pl.DataFrame(list(outcome.reasons.items()), {"flight": pl.Int64, "reason": pl.String}, orient="row"),
    )
    return dict(zip(TABLES, frames, strict=True))


def from_tables(problem: Problem, tables: Mapping[str, pl.DataFrame]) -> Solved:
    about, paths, reasons = (tables[name] for name in TABLES)
    scenario, lower_bound, least_time_s, *horizons = about.row(0)
    assert scenario == problem.scenario.name, f"{problem.scenario.name} is needed, and {scenario} is given"
    timed_paths = {
        flight: TimedPath(*(each.to_numpy(writable=True) for each in arrays))
        for flight, *arrays in zip(paths["flight"], *(paths[name] for name in _ARRAYS), strict=True)
    }
    return Solved(
        lay_out(problem),
        Timetable(timed_paths, dict(reasons.rows()), Horizons(*horizons)),
        lower_bound,
        least_time_s,
    )


def _lists(arrays: list[Any]) -> pl.Series:
    return pl.Series([pl.Series(each) for each in arrays])
