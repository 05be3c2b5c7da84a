"""Flies a day with and without a change, run by run with the same luck."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.forecast.queues import QueueCase
from taxitrace.forecast.studies.change import Change, ChangedDay
from taxitrace.forecast.studies.day import Side
from taxitrace.forecast.taxiways import Examined, TaxiwayCase

SIDES = ("without", "with")
_GROWTH_STEPS = (-0.2, 0.0, 0.1, 0.2, 0.35, 0.5)
_SPOT_M = 20
_ABOUT = (
    *("stream", "movement_id", "flight_id", "kind", "runway", "stand", "runway_s", "configuration"),
    *("guessed", "measured_s", "added"),
)
_DRAWS = pl.Schema(
    {"stream": pl.String(), "run": pl.Int64()}
    | dict.fromkeys(("before_s", "taxi_s", "wait_s", "distance_m", "occupancy_s", "line"), pl.Float64())
)
_SPOTS = pl.Schema(dict.fromkeys(("x_m", "y_m", "wait_s"), pl.Float64()))
_PASSES = pl.Schema({"edge": pl.Int64(), "edited": pl.Boolean(), "passes": pl.Int64()})
_POINTS = pl.Schema({"stream": pl.String()} | dict.fromkeys(("time_s", "x_m", "y_m"), pl.Float64()))
_GROWTH = pl.Schema(
    {"kind": pl.String(), "runway": pl.String(), "flights": pl.Int64(), "wait_s": pl.Float64()}
    | {"share": pl.Float64(), "run": pl.Int64()}
)


@dataclass(frozen=True, eq=False)
class Tally:
    """Some runs of some days. Every frame has `part`, the day's number, and most have the `side`."""

    flights: pl.DataFrame
    draws: pl.DataFrame  # by flight and run
    spots: pl.DataFrame  # where aircraft waited, summed over runs
    passes: pl.DataFrame  # by edge of the day's layout or the `edited` one, summed over runs
    points: pl.DataFrame  # of one run
    growth: pl.DataFrame  # by share of growth, run, kind and runway
    unroutable: pl.DataFrame
    days: pl.DataFrame

    @classmethod
    def of(cls, tallies: Sequence["Tally"]) -> "Tally":
        return cls(*(pl.concat(getattr(each, field.name) for each in tallies) for field in fields(cls)))


@dataclass(frozen=True)
class Runs:
    numbers: range
    seed: int
    threads: int = 1
    for_growth: int = 0  # the runs below this number are also flown at several levels of traffic
    played: bool = False  # whether the first run's positions are kept


def fly_pair(
    part: int, day: Side, movements: int, change: Change, schedule: pl.DataFrame | None, runs: Runs
) -> Tally:
    """`movements` is how many the day has, whether or not they can be simulated."""
    changed = ChangedDay(day, change, schedule)
    pair, first = changed.pair(change.growth), runs.numbers.start == 0
    sides = [_fly(each, runs, day.model.airport) for each in (pair.without, pair.changed)]
    by_side = [
        pl.concat(frame.with_columns(side=pl.lit(side)) for side, frame in zip(SIDES, frames, strict=True))
        for frames in zip(*sides, strict=True)
    ]
    numbers = range(runs.numbers.start, min(runs.numbers.stop, runs.for_growth))
    shares = (
        sorted({*_GROWTH_STEPS, change.growth, max(1.5 * change.growth, 0.0)})
        if change.growth and numbers
        else []
    )
    growth = (
        _waits_by_runway(changed.pair(share).changed, share, Runs(numbers, runs.seed, runs.threads))
        for share in shares
    )
    # The runs of one day may come in several tallies, and only the first holds what they share.
    shared = (
        by_side[0],
        pair.unroutable.select(*_ABOUT, "reason"),
        pl.DataFrame({"unplanned": movements - day.flights.height, "shared_stands": changed.shared_stands}),
    )
    flights, unroutable, days = (each if first else each.clear() for each in shared)
    frames = (flights, *by_side[1:], pl.concat([_GROWTH.to_frame(), *growth]), unroutable, days)
    return Tally(*(each.with_columns(part=pl.lit(part, pl.Int64)) for each in frames))


def fuel_flows_kg_s(flights: pl.DataFrame) -> pl.Series:
    return pl.Series(
        [aircraft_facts(each).idle_fuel_kg_s for each in flights["aircraft_type"]], dtype=pl.Float64
    )


def _fly(side: Side, runs: Runs, flown_on: Airport) -> tuple[pl.DataFrame, ...]:
    """The frames `flights`, `draws`, `spots`, `passes` and `points` of one side."""
    about = side.flights.select(
        *_ABOUT,
        fuel_kg_s=fuel_flows_kg_s(side.flights),
        off_custom=side.flights.get_column("off_custom", default=None),
    ).with_columns(pl.col("off_custom").cast(pl.Boolean).fill_null(False))
    spots, passes, points = (each.to_frame() for each in (_SPOTS, _PASSES, _POINTS))
    if about.is_empty():
        return about, _DRAWS.to_frame(), spots, passes, points
    case = side.case(runs.seed)
    with ThreadPoolExecutor(runs.threads) as pool:
        if isinstance(case, QueueCase):
            return (
                about,
                pl.concat(pool.map(partial(_queue_draws, case), runs.numbers)),
                spots,
                passes,
                points,
            )
        draws, spots, passes = _surface_draws(
            case, runs.numbers, pool.map(case.examine, runs.numbers), flown_on
        )
    if runs.played:
        points = (
            case.points(0)
            .join(case.flights["row", "stream"], on="row", maintain_order="left")
            .select(_POINTS.names())
        )
    return about, draws, spots, passes, points


def _queue_draws(case: QueueCase, run: int) -> pl.DataFrame:
    flown, wait_s = case.fly_with_waits(run)
    drawn = case.flights.select(
        "stream", run=run, **flown._asdict(), wait_s=wait_s, distance_m=0.0, occupancy_s=None, line=0.0
    )
    return drawn.cast(_DRAWS)


def _surface_draws(
    case: TaxiwayCase, numbers: range, found: Iterable[Examined], flown_on: Airport
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    ways, xy = case.surface.ways, case.surface.station_xy
    # Two ways with the same `line` are the same, whichever layout they are on.
    length_m, line = np.array(
        [(way.rolled_m + way.run_m[-1], way.run_m[-1] + way.xy.mean(axis=0) @ (1, 3)) for way in ways]
    ).T
    draws, wait_s, taken = [], np.zeros(len(xy)), np.zeros(len(ways), np.int64)
    for run, each in zip(numbers, found, strict=True):
        wait_s += each.station_wait_s
        taken[each.way] += 1
        figures = {**each.flown._asdict(), "wait_s": each.wait_s, "distance_m": length_m[each.way]}
        figures |= {"occupancy_s": each.runway_occupancy_s, "line": line[each.way]}
        draws.append(case.flights.select("stream", run=run, **figures).cast(_DRAWS).fill_nan(None))
    spots = (
        pl.DataFrame(np.column_stack([(xy / _SPOT_M).round() * _SPOT_M + 0.0, wait_s]), _SPOTS, orient="row")
        .group_by("x_m", "y_m")
        .agg(pl.sum("wait_s"))
    )
    rows = [
        (
            list({arc // 2 for arc in way.route.arcs}),
            way.direction is not flown_on.directions.get(way.direction.name),
            count,
        )
        for way, count in zip(ways, taken.tolist(), strict=True)
    ]
    passes = pl.DataFrame(rows, {**_PASSES, "edge": pl.List(pl.Int64)}, orient="row").explode("edge")
    return pl.concat(draws), spots, passes.group_by("edge", "edited").agg(pl.sum("passes"))


def _waits_by_runway(side: Side, share: float, runs: Runs) -> pl.DataFrame:
    flights, draws, *_ = _fly(side, runs, side.model.airport)
    return (
        draws.join(flights, on="stream")
        .group_by("kind", "runway", "run")
        .agg(flights=pl.len(), wait_s=(pl.col("before_s") + pl.col("wait_s")).sum(), share=share)
        .select(_GROWTH.names())
        .cast(_GROWTH)
    )
