"""Who held whom: the replay's explained waits as a table."""

import numpy as np
import polars as pl

from taxitrace.columns.instants import instant
from taxitrace.columns.plans import EXPLAINED_WAITS
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.taxi.evidence.replay.fit import Replay
from taxitrace.taxi.evidence.replay.waits import ACTIVITIES, CAUSES


def explained_waits(replay: Replay) -> pl.DataFrame:
    moments = _moments(replay)
    if moments is None:
        return EXPLAINED_WAITS.empty()
    root = _roots(*(moments[name].to_numpy() for name in ("flight", "other", "start_time", "end_time")))
    alike = ("flight", "hold_start_time", "cause", "other", "activity", "root")
    stretches = (
        moments.with_columns(root=root)
        .group_by(*alike, pl.struct(*alike, "unexplained_before").rle_id().alias("run"), maintain_order=True)
        .agg(pl.first("start_time"), pl.last("end_time"), pl.sum("duration_s", "counted_s").round(3))
    )

    def named(column: str, names: list[str]) -> pl.Series:
        return pl.Series(names).gather(stretches[column])

    ids, epoch = list(replay.movement_ids), replay.problem.demand.epoch
    rows = stretches.with_columns(
        *(instant(name, epoch) for name in ("start_time", "end_time", "hold_start_time")),
        movement_id=named("flight", ids),
        cause=named("cause", [name.removesuffix("_s") for name in CAUSES]),
        other_movement_id=named("other", ids),
        other_activity=named("activity", list(ACTIVITIES)),
        root_movement_id=named("root", ids),
    )
    return EXPLAINED_WAITS.conform(rows.filter(pl.col("duration_s") > 0).sort(EXPLAINED_WAITS.key))


def _moments(replay: Replay) -> pl.DataFrame | None:
    """Every explained moment, by flight and then by time. Times are in seconds since the epoch."""
    found = []
    for flight, name in enumerate(replay.movement_ids[: len(replay.waits)]):
        waits = replay.waits[name]
        # The replay counts less than the holds do where its rules do not reproduce the whole wait.
        counted = waits.explained_s.sum() / max(sum(each.explained_s for each in waits.holds), 1e-9)
        for hold, cause, other, activity, explained_s in waits.holds:
            at, step_s = np.flatnonzero(cause >= 0), hold.duration_s / len(cause)
            found.append(
                {
                    "flight": np.full(len(at), flight),
                    "hold_start_time": np.full(len(at), hold.start_s),
                    "start_time": hold.start_s + step_s * at,
                    "end_time": hold.start_s + step_s * (at + 1),
                    "duration_s": np.full(len(at), explained_s / len(at)),
                    "counted_s": np.full(len(at), counted * explained_s / len(at)),
                    "unexplained_before": at - np.arange(len(at)),
                    "cause": cause[at],
                    "other": other[at],
                    "activity": activity[at],
                }
            )
    if not found:
        return None
    return pl.DataFrame({name: np.concatenate([each[name] for each in found]) for name in found[0]})


def _roots(flight: IntArray, other: IntArray, start_s: FloatArray, end_s: FloatArray) -> IntArray:
    """By moment: the flight at the head of the chain of waits. In a circle of waits, it is `other`."""
    # One rising key for flight and time, so that a search finds what held any flight at any time.
    day_s, now_s = end_s.max() - start_s.min() + 1, (start_s + end_s) / 2
    ahead = np.searchsorted(flight * day_s + start_s, other * day_s + now_s, side="right") - 1
    is_held = (flight[ahead] == other) & (now_s < end_s[ahead]) & (ahead >= 0)
    head = np.where(is_held, ahead, np.arange(len(flight)))
    for _ in range(int(flight.max()).bit_length()):  # each round doubles the length of chain that is followed
        head = head[head]
    return np.where(is_held[head] | (other[head] == flight), other, other[head])
