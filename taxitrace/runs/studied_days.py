"""The days that a study simulates: which they are, their flights, and where their runs are made."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.common.progress import advance_bar
from taxitrace.forecast.forecast import MOST_RUNS
from taxitrace.forecast.model import AirportModel
from taxitrace.lake.layouts import Layout, read_layout
from taxitrace.lake.reader import open_lake
from taxitrace.lake.results import Result, all_published
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.runs import summary
from taxitrace.runs.batch import require_in_order
from taxitrace.runs.learning import best_known
from taxitrace.runs.period import name_days
from taxitrace.runs.pushback import airport_code
from taxitrace.settings import Settings

T = TypeVar("T")

_RUNS_IN_ALL, _FEWEST_RUNS, _MOST_RUNS_A_DAY = 120, 4, 30
_MOVEMENTS = """
    with routes as (
        select
            movement_id,
            list(2 * edge + (to_m < from_m)::int order by leg)
                filter (edge is not null and not pushback) as arcs,
            first(x_m[1] order by leg) as first_x_m, first(y_m[1] order by leg) as first_y_m,
            last(x_m[-1] order by leg) as last_x_m, last(y_m[-1] order by leg) as last_y_m
        from route_legs
        where $on_layout
        group by movement_id
    )
    select
        acdm_movements.*, arcs, start_time as seen_from,
        if(acdm_movements.kind = 'departure', first_x_m, last_x_m) as x_m,
        if(acdm_movements.kind = 'departure', first_y_m, last_y_m) as y_m
    from acdm_movements
    left join movements using (movement_id)
    left join routes using (movement_id)
    order by movement_id
"""


class Spread(Protocol):
    """Makes the calls, wherever it likes, and gives their results in order."""

    def __call__(self, title: str, calls: Sequence[Callable[[], T]]) -> list[T]: ...


def in_turn(title: str, calls: Sequence[Callable[[], T]]) -> list[T]:
    """A `Spread` in this process."""
    results = []
    for done, call in enumerate(calls, 1):
        results.append(call())
        if len(calls) > 1:
            advance_bar(title, done, len(calls))
    return results


@dataclass(frozen=True, eq=False)
class StudiedDays:
    results: list[Result]
    layout: Layout  # the latest with tracks, or else the latest
    airport: Airport
    notes: list[str]

    @property
    def simulated(self) -> bool:
        return self.results[0].manifest.simulated


def studied_days(
    settings: Settings, code: str, span: tuple[dt.date | None, dt.date | None] | None
) -> StudiedDays:
    """With no `span`, the lake's latest day of tracks, or else its latest day."""
    store = Store.open(settings.lake)
    known = [each for each in lake_days(store, code) if summary.movements(each.manifest)]
    first, last = (span or (None, None))[0] or dt.date.min, (span or (None, None))[1] or dt.date.max
    require_in_order(first, last)
    chosen = [each for each in known if first <= each.manifest.day <= last]
    if not chosen:
        asked = "" if span is None else f" on {first}" if first == last else " in that period"
        held = f"It has {name_days(each.manifest.day for each in known)}." if known else ""
        raise UserError(
            f"The lake has no day of {code} with movements{asked}. "
            f"{held or 'Add one with `taxitrace run`, or see `taxitrace status`.'}"
        )
    if span is None:
        chosen = ([each for each in chosen if each.manifest.has_tracks] or chosen)[-1:]
    notes, simulated = [], all(each.manifest.simulated for each in chosen)
    if mixed := [each.manifest.day for each in chosen if each.manifest.simulated != simulated]:
        notes.append(f"Left out, as simulated traffic is never pooled with real: {name_days(mixed)}.")
    chosen = [each for each in chosen if each.manifest.simulated == simulated]
    if damaged := [each.manifest.day for each in chosen if not each.is_whole]:
        raise UserError(f"Stored files of {name_days(damaged)} are gone. `taxitrace backfill` renews them.")
    tracked = [each.manifest for each in chosen if each.manifest.has_tracks]
    layout = tracked[-1].layout if tracked else chosen[-1].manifest.layout
    if others := [each.day for each in tracked if each.layout != layout]:
        notes.append(f"Run on an earlier layout, so flown by the usual routes: {name_days(others)}.")
    return StudiedDays(chosen, layout, read_layout(store, layout), notes)


def lake_days(store: Store, code: str) -> list[Result]:
    return [each for each in all_published(store) if each.manifest.layout.code == code]


def studied_code(settings: Settings, given: bool) -> str:
    """An airport that only the settings file names yields to the lake's only one."""
    lake = open_lake(settings.lake)
    codes = sorted({each.manifest.layout.code for each in all_published(Store.at(settings.lake))})
    if len(codes) == 1 and not given:
        return codes[0]
    if settings.airport is None:
        if codes:
            raise UserError(f"The lake has several airports. Add --airport with one of: {', '.join(codes)}.")
        raise UserError("The lake has no day of any airport. Add one with `taxitrace run`.")
    return airport_code(lake, settings)


def learned_model(
    settings: Settings, airport: Airport, simulated: bool, needs_taxiways: bool = False
) -> tuple[AirportModel, str, bool]:
    """The model, a sentence on what it has learned from, and whether that was simulated."""
    days = lake_days(Store.at(settings.lake), airport.code)
    procedures, basis, from_simulated = best_known(settings, airport, days, simulated)
    model = AirportModel(airport, procedures, settings.plan.rules, settings.plan.motion)
    if model.has_taxiways:
        return model, basis, from_simulated
    if not needs_taxiways:
        return model, f"{basis} Only the runway queues are simulated.", from_simulated
    habits = procedures.habits.model_copy(update={"scores": (), "kept_out": ()})  # those are the queues'
    model = replace(model, procedures=replace(procedures, unimpeded=(), habits=habits))
    return (
        model,
        f"{basis} No track has shown how aircraft taxi here, so that follows defaults.",
        from_simulated,
    )


def day_movements(result: Result, layout: Layout) -> pl.DataFrame:
    """The day's `acdm_movements`, with what its tracks show of their routes on this layout."""
    with connect([result], only=["acdm_movements", "movements", "route_legs"]) as connection:
        connection.execute("set timezone = 'UTC'")
        on_layout = {"on_layout": result.manifest.layout == layout}
        movements: pl.DataFrame = connection.sql(_MOVEMENTS, params=on_layout).pl()
    return movements


def runs_a_day(runs: int | None, days: int, in_all: int = _RUNS_IN_ALL) -> int:
    """Many days need fewer runs each."""
    if runs is None:
        return min(max(in_all // days, _FEWEST_RUNS), _MOST_RUNS_A_DAY)
    if not 2 <= runs <= MOST_RUNS:
        raise UserError(f"Cannot make {runs} runs. Give 2 to {MOST_RUNS:,}: an interval needs at least two.")
    return runs
