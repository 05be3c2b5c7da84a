"""Each runway's departure queue, and its saturation curve (Simaiakis and Balakrishnan, 2016), from a log."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.columns.base import INSTANT
from taxitrace.columns.logs import RUNWAY_QUEUES, SATURATION_COUNTS
from taxitrace.common.arrays import FloatArray
from taxitrace.traffic.unimpeded import UnimpededTime, fit_unimpeded, with_taxi_times, with_unimpeded

QUARTER_HOUR_S = 900
FEWEST_MINUTES = 30  # behind a point of a curve
_SATURATED_SHARE = 0.95  # of the rate with more aircraft under way
_FEWEST_SATURATED_MINUTES = 120


class Saturation(NamedTuple):
    under_way: int  # from which more aircraft add no take-offs
    takeoffs: float  # in a quarter hour, from there on
    minutes: int  # spent there or beyond


def with_queue_times(movements: pl.DataFrame, unimpeded: tuple[UnimpededTime, ...]) -> pl.DataFrame:
    """Adds `queue_s`, the taxi time beyond `unimpeded_s`. It is null for a flight that was de-iced."""
    flights = with_unimpeded(with_taxi_times(movements), unimpeded)
    return flights.with_columns(
        queue_s=pl.when(~pl.col("de_iced")).then(pl.col("taxi_s") - pl.col("unimpeded_s"))
    )


def completed(learned: tuple[UnimpededTime, ...], movements: pl.DataFrame) -> tuple[UnimpededTime, ...]:
    """The learned times, and for any other runway those of the movements themselves."""
    known = [f"{each.kind} {each.runway}" for each in learned if each.stand is None]
    others = movements.filter(~(pl.col("kind") + " " + pl.col("runway")).is_in(known))
    named = {(each.kind, each.runway, each.stand) for each in learned}
    return (
        *learned,
        *(each for each in fit_unimpeded(others) if (each.kind, each.runway, each.stand) not in named),
    )


def runway_queues(flights: pl.DataFrame, start: datetime, end: datetime) -> pl.DataFrame:
    """By quarter hour. `flights` come from `with_queue_times`, and reach beyond both ends."""
    edges_s = np.arange(start.timestamp(), end.timestamp() + 1, QUARTER_HOUR_S)
    parts = [RUNWAY_QUEUES.empty()]
    for runway, own in _departures(flights, start, end):
        timed, queued = own.drop_nulls("taxi_s"), own.drop_nulls("queue_s")
        columns = {
            "runway": runway,
            "start_time": pl.Series((edges_s[:-1] * 1e6).astype(np.int64)).cast(INSTANT),
            "takeoffs": np.diff(own["end_s"].sort().to_numpy().searchsorted(edges_s)),
            "under_way": _mean_count(timed["start_s"], timed["end_s"], edges_s),
            "queue": _mean_count(queued["end_s"] - queued["queue_s"], queued["end_s"], edges_s),
        }
        parts.append(RUNWAY_QUEUES.conform(pl.DataFrame(columns)))
    return pl.concat(parts)


def saturation_counts(flights: pl.DataFrame, start: datetime, end: datetime) -> pl.DataFrame:
    """At each whole minute: the departures under way, against the take-offs of the next quarter hour.

    Times that were cut to the minute fall on the same side of a whole minute, so they give the same counts.
    """
    minutes_s = np.arange(start.timestamp(), end.timestamp(), 60)
    parts = [SATURATION_COUNTS.empty()]
    for runway, own in _departures(flights, start, end):
        off_s, up_s = (own.drop_nulls("taxi_s")[name].sort().to_numpy() for name in ("start_s", "end_s"))
        takeoffs_s = own["end_s"].sort().to_numpy()
        samples = pl.DataFrame(
            {
                "under_way": off_s.searchsorted(minutes_s) - up_s.searchsorted(minutes_s),
                "takeoffs": takeoffs_s.searchsorted(minutes_s + QUARTER_HOUR_S)
                - takeoffs_s.searchsorted(minutes_s),
            }
        )
        counts = samples.group_by("under_way").agg(
            pl.sum("takeoffs"), minutes=pl.len(), runway=pl.lit(runway)
        )
        parts.append(SATURATION_COUNTS.conform(counts.sort("under_way")))
    return pl.concat(parts)


def saturation(curve: pl.DataFrame) -> Saturation | None:
    """Where one runway's curve has all but reached the mean rate beyond. None if it was not seen to.

    `curve` has rows of `saturation_counts`, summed over days, with their `rate` of take-offs to minutes.
    """
    for under_way, rate in (
        curve.filter(pl.col("minutes") >= FEWEST_MINUTES).select("under_way", "rate").rows()
    ):
        minutes, takeoffs = (
            curve.filter(pl.col("under_way") > under_way).select(pl.sum("minutes", "takeoffs")).row(0)
        )
        if minutes >= _FEWEST_SATURATED_MINUTES and rate >= _SATURATED_SHARE * takeoffs / minutes:
            minutes, takeoffs = (
                curve.filter(pl.col("under_way") >= under_way).select(pl.sum("minutes", "takeoffs")).row(0)
            )
            return Saturation(under_way, takeoffs / minutes, minutes)
    return None


def _departures(flights: pl.DataFrame, start: datetime, end: datetime) -> list[tuple[str, pl.DataFrame]]:
    """Of each runway that has a take-off between these times, and an off-block time to any."""
    departures = flights.filter(kind="departure").drop_nulls(["runway", "end_s"])
    used = departures.filter(pl.col("end_s").is_between(start.timestamp(), end.timestamp(), "left"))
    return [
        (each, departures.filter(runway=each)) for each in used.drop_nulls("taxi_s")["runway"].unique().sort()
    ]


def _mean_count(entries_s: pl.Series, exits_s: pl.Series, edges_s: FloatArray) -> FloatArray:
    """Entries less exits so far, as a mean over the time between each two edges."""

    def area(times_s: pl.Series) -> FloatArray:
        since_s, at_s = times_s.sort().to_numpy() - edges_s[0], edges_s - edges_s[0]
        passed = since_s.searchsorted(at_s)
        return np.asarray(passed * at_s - np.append(0.0, since_s.cumsum())[passed])

    return np.round(np.diff(area(entries_s) - area(exits_s)) / np.diff(edges_s), 3) + 0.0
