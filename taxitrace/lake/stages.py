"""The stages between ingest and publication, in order. The flow, the cache and staleness follow this list.

A stage's function imports what it needs itself, as an unchanged day must not wait for those imports.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import polars as pl

    from taxitrace.lake.day_data import DayData

Tables: TypeAlias = "Mapping[str, pl.DataFrame]"


@dataclass(frozen=True)
class Stage:
    name: str
    run: Callable[[DayData], Tables]  # gives tables of the column catalogue, by name
    after: tuple[str, ...] = ()  # the stages whose tables it reads; with none, it reads the tracks
    settings: tuple[str, ...] = ()  # the tables of taxitrace.toml that it reads
    history: tuple[str, ...] = ()  # tables of `extract` that it also reads from earlier days
    history_days: int = 0  # from how many
    reads_policies: bool = False  # the airport's trained pushback policies


def _extract(day: DayData) -> Tables:
    from taxitrace.lake.day_tracks import extract_day

    return extract_day(day.store, day.inputs, day.airport, day.settings.extract)


def _calibrate(day: DayData) -> Tables:
    from taxitrace.planning.inputs import calibrate_day

    return calibrate_day(day.airport, day.tables, day.settings.plan)


def _plan(day: DayData) -> Tables:
    from taxitrace.planning.day import plan_day

    return plan_day(day.airport, day.day, day.tables, day.settings.plan, day.progress)


def _verify(day: DayData) -> Tables:
    from taxitrace.planning.day import verify_day

    return verify_day(day.airport, day.day, day.tables, day.settings.plan)


def _analyse(day: DayData) -> Tables:
    from taxitrace.analysis.day import analyse_day

    return analyse_day(day.airport, day.tables, day.settings.extract.min_hold_s)


def _pushback(day: DayData) -> Tables:
    from taxitrace.pushback.day import score_day

    policies, settings = day.store.policies(day.airport.code), day.settings
    movements = day.tables["movements"]
    return score_day(day.airport, day.day, movements, policies, settings.pushback, settings.plan.rules)


def _capacity(day: DayData) -> Tables:
    from taxitrace.capacity.day import allocate_day

    return allocate_day(day.airport, day.tables["movements"], day.tables["plans"], day.settings.capacity)


def _compare(day: DayData) -> Tables:
    from taxitrace.lake.views import stored_marts

    return stored_marts(day.tables.paths)


def _check(day: DayData) -> Tables:
    from taxitrace.lake.checks import require_sound

    require_sound(day.tables, day.day, day.airport)
    return {}


_METHODS = (
    Stage("extract", _extract, settings=("extract",)),
    Stage("calibrate", _calibrate, after=("extract",), settings=("plan",)),
    Stage("plan", _plan, after=("extract", "calibrate"), settings=("plan",)),
    Stage("verify", _verify, after=("extract", "calibrate", "plan"), settings=("plan",)),
    Stage("analyse", _analyse, after=("extract", "plan"), settings=("extract",)),
    Stage("pushback", _pushback, after=("extract",), settings=("pushback", "plan"), reads_policies=True),
    Stage("capacity", _capacity, after=("extract", "plan"), settings=("capacity",)),
)
_METHOD_NAMES = tuple(stage.name for stage in _METHODS)
STAGES = (
    *_METHODS,
    Stage("compare", _compare, after=_METHOD_NAMES),
    Stage("check", _check, after=(*_METHOD_NAMES, "compare")),
)
