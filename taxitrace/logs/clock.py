"""Times as written become instants: the missing date, midnight, and the time zone with its changes.

Instants are seconds since 1970 here. A wall time is the same count on the writer's clock.
"""

import re
from dataclasses import dataclass
from typing import Literal

import polars as pl

from taxitrace.logs.times import DAY_S

_HOUR_S = 3600
_EARLY_S = 6 * _HOUR_S  # a flight is at most this early on its schedule, and so at most 18 hours late
_OVERLAP_S = 600  # by which a turnaround's off-block may be logged before its in-block
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_UTC = re.compile(r"(?i:(?<![a-z])(?:utc|gmt|zulu)(?![a-z])|[ _(\[]z[)\]]?$)|(?<=[a-z])(?:UTC|Utc)")
_LOCAL = re.compile(r"(?<![a-z])(local|lt)(?![a-z])", re.IGNORECASE)

Pass = Literal["earliest", "latest"]  # through the hour that the clocks repeat


@dataclass(frozen=True)
class Written:
    """One time of each row, as `read_times` gives it."""

    clock_s: pl.Expr
    dated: pl.Expr
    offset_s: pl.Expr
    zone: str  # of the times with no offset

    def instant(self, wall_s: pl.Expr, which: Pass) -> pl.Expr:
        """Null if the zone's clocks skip that time."""
        zoned = pl.from_epoch(wall_s, "s").dt.replace_time_zone(
            self.zone, ambiguous=which, non_existent="null"
        )
        return pl.coalesce(wall_s - self.offset_s, zoned.dt.epoch("s"))

    def wall(self, instant_s: pl.Expr) -> pl.Expr:
        local = pl.from_epoch(instant_s, "s").dt.replace_time_zone("UTC").dt.convert_time_zone(self.zone)
        return pl.coalesce(instant_s + self.offset_s, local.dt.replace_time_zone(None).dt.epoch("s"))

    @property
    def own_wall(self) -> pl.Expr:
        return pl.when(self.dated).then(self.clock_s)

    def wall_from(self, instant_s: pl.Expr) -> pl.Expr:
        """The first time, from that instant, at which the clock shows this time of day."""
        start_s = self.wall(instant_s)
        return start_s + (self.clock_s - start_s) % DAY_S


def stated_offset_s(name: str) -> int | None:
    """The lead on UTC that a column's name or a title states, as in `ATOT (UTC)` or `Time UTC+8`."""
    if offset := _OFFSET.search(name):
        return (1 if offset[1] == "+" else -1) * (int(offset[2]) * _HOUR_S + int(offset[3] or 0) * 60)
    return 0 if _UTC.search(name) and not says_local(name) else None


def says_local(name: str) -> bool:
    return _LOCAL.search(name) is not None


def with_instants(rows: pl.DataFrame, first: Written, second: Written, scheduled: Written) -> pl.DataFrame:
    """Adds `first_s`, `second_s` and `scheduled_s`: the two actual times in their order, and the schedule's.

    A time with no date lies nearest to one that has its own. Failing that, it is the next after `after_s`,
    which is a turnaround's arrival. Failing that, `date_s` is the day of the movement's first actual time.
    """
    date_s, after_s = pl.col("date_s"), pl.col("after_s") - _OVERLAP_S
    planned = pl.coalesce(scheduled.own_wall, pl.col("scheduled_date_s") + scheduled.clock_s)
    rows = rows.with_columns(
        planned_s=scheduled.instant(planned, "earliest"),
        own_second_s=second.instant(second.own_wall, "earliest"),
    )

    def actual_wall(time: Written, other_s: pl.Expr) -> pl.Expr:
        start_s = pl.coalesce(other_s - DAY_S // 2, pl.col("planned_s") - _EARLY_S, after_s)
        return pl.coalesce(time.own_wall, time.wall_from(start_s), date_s + time.clock_s)

    rows = rows.with_columns(first_wall=actual_wall(first, pl.col("own_second_s")))
    rows = rows.with_columns(_both_passes(first, "first"))
    rows = rows.with_columns(second_wall=actual_wall(second, pl.col("first_earliest")))
    rows = rows.with_columns(_both_passes(second, "second"))
    # In the hour that repeats, take the passes that give the shortest taxi time.
    is_late = pl.col("first_latest") <= pl.col("second_earliest")
    rows = rows.with_columns(first_s=pl.when(is_late).then("first_latest").otherwise("first_earliest"))
    is_late = pl.col("second_earliest") < pl.col("first_s")
    rows = rows.with_columns(second_s=pl.when(is_late).then("second_latest").otherwise("second_earliest"))
    start_s = pl.coalesce(pl.coalesce("first_s", "second_s") - (DAY_S - _EARLY_S), after_s - _EARLY_S)
    rows = rows.with_columns(wall=pl.coalesce(scheduled.wall_from(start_s), date_s + scheduled.clock_s))
    return rows.with_columns(
        scheduled_s=pl.coalesce("planned_s", scheduled.instant(pl.col("wall"), "earliest"))
    )


def _both_passes(time: Written, name: str) -> list[pl.Expr]:
    passes: tuple[Pass, ...] = ("earliest", "latest")
    return [time.instant(pl.col(f"{name}_wall"), which).alias(f"{name}_{which}") for which in passes]
