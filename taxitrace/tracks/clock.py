"""Times as written become instants: the missing date, midnight, the time zone and its changes."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from taxitrace.columns.base import INSTANT
from taxitrace.files.faults import FileError
from taxitrace.tracks.times import DAY_US, HOUR_US, SECOND_US
from taxitrace.tracks.zones import resolve_zone

_MINUTE_US = 60 * SECOND_US
_ROLLOVER_US = 20 * HOUR_US  # a clock that falls back this far has passed midnight
_AT_MIDNIGHT_US = 5 * _MINUTE_US
_SILENCE_US = 6 * HOUR_US
_DISORDER_US = 10 * _MINUTE_US  # receivers deliver rows a little out of order
_STARTS_AT_MIDNIGHT = re.compile(r"trk\d{8}_00_", re.IGNORECASE)


@dataclass(frozen=True)
class Timed:
    rows: pl.DataFrame
    warnings: tuple[str, ...] = ()


def add_date(rows: pl.DataFrame, day: dt.date, file_name: str) -> Timed:
    """Puts the times of day on `day`, or on the next where the file runs past midnight."""
    undated = (
        rows.select("clock_us", "flight_id", "aircraft_id", "dated").with_row_index().filter(~pl.col("dated"))
    )
    clock_us = undated["clock_us"].to_numpy()
    crosses = _a_flight_crosses_midnight(undated)
    days = _days_in_row_order(clock_us)
    if crosses and (days is None or not days.any()):
        # Rows in order are a whole day, night curfew and all, unless they are silent for most of it.
        days = _days_around_silence(clock_us, _SILENCE_US if days is None else DAY_US // 2)
    warnings: tuple[str, ...] = ()
    if days is None:
        days = np.zeros_like(clock_us)
        if crosses:
            warnings = (f"a flight is seen at both ends of the day. All times are taken as on {day}.",)
        elif (np.diff(clock_us) < -_SILENCE_US).sum() == 1:
            warnings = (
                f"its times fall back by hours once, and all are taken as on {day}. "
                "If a new day starts there, split the file, or write the dates in it.",
            )
    elif days.any():
        if _STARTS_AT_MIDNIGHT.search(file_name) and np.median(days) == 1:
            day -= dt.timedelta(days=1)  # the file starts with the last rows of the day before
        warnings = (f"its times pass midnight, and are read as starting on {day}.",)
    dated_us = clock_us + (days + (day - dt.date(1970, 1, 1)).days) * DAY_US
    return Timed(rows.with_columns(rows["clock_us"].scatter(undated["index"], dated_us)), warnings)


def to_instants(rows: pl.DataFrame, in_header: str | None, setting: str | None, airport: str) -> Timed:
    """Adds `time`, by the zone in the cell, else in the header, else in the settings, else the airport's."""
    zone, warnings = setting or airport, []
    stated = pl.when(pl.col("offset_s").is_null()).then(
        pl.col("zone").fill_null(pl.lit(in_header, pl.String))
    )
    rows = rows.with_columns(zone=stated)
    middles = (
        rows.drop_nulls("zone")
        .group_by("zone")
        .agg(pl.median("clock_us").cast(pl.Int64).cast(pl.Datetime("us")))
    )
    for name, wall in middles.sort("zone").iter_rows():
        resolved, warning = resolve_zone(name, wall, setting, airport)
        warnings += [warning] if warning else []
        if resolved == "UTC":
            resolved = 0
        if isinstance(resolved, str):
            if middles.height > 1:
                raise FileError(
                    f"its times are in {name} and other zones. Write them with offsets, or in UTC."
                )
            zone = resolved
        else:
            rows = rows.with_columns(
                offset_s=pl.when(pl.col("zone") == name).then(resolved).otherwise("offset_s")
            )
    timed = _in_zone(rows, zone)
    return Timed(timed.rows, (*warnings, *timed.warnings))


def _in_zone(rows: pl.DataFrame, timezone: str) -> Timed:
    """Adds `time`. It is null where the zone's clocks skip or repeat it, and `fault` says which."""
    stated = (pl.col("clock_us") - pl.col("offset_s").cast(pl.Int64) * SECOND_US).cast(INSTANT)
    rows = rows.with_columns(time=stated, fault=pl.lit(None, pl.String))
    local = rows["offset_s"].is_null().arg_true()
    if local.is_empty():
        return Timed(rows)
    clock_us = rows["clock_us"].gather(local)
    offsets = _offsets_by_minute(clock_us, timezone)
    first, second = (clock_us - offsets[which] for which in ("earliest", "latest"))
    repeated = (first != second).arg_true()
    falls = np.flatnonzero(np.diff(clock_us.gather(repeated).to_numpy()) < -_DISORDER_US)
    faults = rows["fault"].scatter(local.filter(first.is_null()), f"the clocks of {timezone} skip this time")
    warnings: tuple[str, ...] = ()
    in_order = len(falls) == (np.diff(clock_us.to_numpy()) < -_DISORDER_US).sum()
    if len(falls) == 1 and in_order:
        later = repeated.slice(int(falls[0]) + 1)
        first = first.scatter(later, second.gather(later))
    elif len(falls):
        first = first.scatter(repeated, None)
        reason = f"the clocks of {timezone} show this time twice, and the rows are not in time order"
        faults = faults.scatter(local.gather(repeated), reason)
    elif len(repeated):
        which = "second" if _adjoins_only_what_follows(clock_us, repeated) else "first"
        first = second if which == "second" else first
        warnings = (
            f"{len(repeated):,} rows lie in the hour that the clocks of {timezone} repeat, and are taken as "
            f"in its {which} pass. Times with an offset leave no doubt.",
        )
    times = rows["time"].cast(pl.Int64).scatter(local, first).cast(INSTANT)
    return Timed(rows.with_columns(times, faults), warnings)


def _adjoins_only_what_follows(clock_us: pl.Series, repeated: pl.Series) -> bool:
    """Traffic that runs on past the repeated hour without a break was in its second pass."""
    close = clock_us.diff().abs().le(_DISORDER_US).fill_null(False).append(pl.Series([False]))
    return bool(close[repeated[-1] + 1] and not close[repeated[0]])


def _offsets_by_minute(clock_us: pl.Series, timezone: str) -> pl.DataFrame:
    """Each row's lead on UTC, under both readings of a repeated hour. Zones change on a whole minute."""
    minutes = clock_us // _MINUTE_US
    wall = (pl.col("value") * _MINUTE_US).cast(pl.Datetime("us"))

    def lead_us(which: Literal["earliest", "latest"]) -> pl.Expr:
        instant = wall.dt.replace_time_zone(timezone, ambiguous=which, non_existent="null")
        return (wall.dt.epoch("us") - instant.dt.epoch("us")).alias(which)

    return minutes.rle().struct.unnest().select(lead_us("earliest"), lead_us("latest"))[minutes.rle_id()]


def _a_flight_crosses_midnight(rows: pl.DataFrame) -> bool:
    def flights(start_us: int) -> set[str]:
        near = rows.filter(pl.col("clock_us").is_between(start_us, start_us + _AT_MIDNIGHT_US))
        return set(near.select(pl.coalesce("aircraft_id", "flight_id").fill_null("").unique()).to_series())

    return bool(flights(0) & flights(DAY_US - _AT_MIDNIGHT_US))


def _days_in_row_order(clock_us: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """Midnights passed before each row, or None unless the rows are in time order."""
    steps = np.diff(clock_us, prepend=clock_us[0])
    if ((steps < -HOUR_US - _DISORDER_US) & (steps > -_ROLLOVER_US)).any():
        return None
    passed = np.cumsum((steps < -_ROLLOVER_US).astype(np.int64) - (steps > _ROLLOVER_US))
    # A leap forward undoes a midnight (a late row), but with none to undo it is just a quiet day.
    days: NDArray[np.int64] = passed - np.minimum.accumulate(passed)
    return None if (passed < 0).any() and days.any() else days


def _days_around_silence(clock_us: NDArray[np.int64], least_us: int) -> NDArray[np.int64] | None:
    """For rows in any order: an evening and the next morning have a long silence between them."""
    minutes = np.flatnonzero(np.bincount(clock_us // _MINUTE_US)) * _MINUTE_US
    silences = np.diff(minutes)
    if silences.max() < least_us:
        return None
    return (clock_us < int(minutes[silences.argmax() + 1])).astype(np.int64)
