"""Each taxi as a timeline in plain words: where it waited, why, and for whom."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from math import inf
from typing import Any

import numpy as np
import polars as pl

from taxitrace.reports import formats
from taxitrace.reports.day_view import DayView, later
from taxitrace.taxi.evidence.replay.waits import CAUSES

Row = dict[str, Any]

_SHORTEST_S = 0.5  # a reason that would show as 0 s is left out
_SHORTEST_REMARKED_S = 5.0
KEPT_NO_REASONS = "An earlier release made this day, and kept no reasons. `taxitrace backfill` renews it."
# By the other flight's activity, or else by the cause.
_WAITING_FOR = {
    "on_stand": "for {flight} to leave stand {stand}",
    "pushback": "for {flight} to push back and start",
    "takeoff": "for {flight} to take off",
    "takeoff_and_gap": "for {flight} to take off, and for the gap behind it",
    "gap": "for the gap behind {flight}'s take-off",
    "landing": "for {flight} to land",
    "crossing": "for {flight} to cross the runway",
    "queue": "behind {flight} in the take-off queue",
    "before_crossing": "behind {flight}, before a runway crossing",
    "give_way": "giving way to {flight}",
}
_OWN_REASONS = {
    "line_up": "lining up",
    "de_icing": "de-icing",
    "unexplained": "that no nearby traffic explains",
}


@dataclass(frozen=True)
class Reason:
    """A part of a wait. The fields are as in `explained_waits`."""

    cause: str  # or a key of `_OWN_REASONS`
    duration_s: float
    text: str
    other_movement_id: str | None = None
    other_flight_id: str | None = None
    other_activity: str | None = None
    root_movement_id: str | None = None  # the one that most of this part goes back to
    root_flight_id: str | None = None


@dataclass(frozen=True)
class Step:
    time: datetime
    event: str
    text: str
    place: str | None = None
    duration_s: float | None = None
    xy_m: tuple[float, float] | None = None  # of a wait
    reasons: tuple[Reason, ...] = ()


class Timelines:
    def __init__(self, day: DayView) -> None:
        self._day = day
        # A flight that only the log has can be in the way too.
        self._flights = {row["movement_id"]: row for row in known_flights(day).iter_rows(named=True)}
        self._end_s = {
            name: time.timestamp() for name, time in day.movements["movement_id", "end_time"].rows()
        }
        self._route_ends = _route_ends(day)
        self._is_old = kept_no_reasons(day)
        self._parts = {row["movement_id"]: row for row in day.table("taxi_times").iter_rows(named=True)}
        self._holds, self._crossings, self._holes, self._waits = map(
            _by_movement,
            (day.table("holds"), day.table("crossings"), _holes(day), day.table("explained_waits")),
        )

    def of(self, movement: Row) -> list[Step]:
        """The steps of a row of `movements`, in time order."""
        key = movement["movement_id"]
        first, last = (_arrival if movement["kind"] == "arrival" else _departure)(movement)
        between = [*self._waiting(key), *map(_crossing, self._crossings[key])]
        between += map(self._hole, self._holes[key])
        steps = (self._placed(step, key) for step in (*first, *between, *last))
        return sorted(steps, key=lambda step: step.time.timestamp())

    def _placed(self, step: Step, movement_id: str) -> Step:
        """Adds the place to the step at which a track begins or ends away from a stand."""
        if (xy := self._route_ends.get(movement_id, {}).get(step.event)) is None:
            return step
        place = self._day.places.at(np.array(xy))
        return replace(step, text=f"{step.text} {_on(place)}", place=place)

    def remark(self, movement_id: str) -> str | None:
        """What a reader needs in order to square the flight's waits with its row of `taxi_times`."""
        kept_s = sum(each["duration_s"] - each["counted_s"] for each in self._waits[movement_id])
        if kept_s >= _SHORTEST_REMARKED_S:
            return (
                f"It waited {formats.duration(kept_s)} longer for this traffic than the taxi rules require. "
                "The split of taxi time counts that as unexplained."
            )
        return self._why_not_analysed(movement_id)

    def _why_not_analysed(self, movement_id: str) -> str | None:
        """Why the flight's waits come without reasons, if they do."""
        if not self._holds[movement_id]:
            return None
        if self._is_old:
            return KEPT_NO_REASONS
        if (parts := self._parts.get(movement_id)) is None:
            return "Its waits were not analysed, as it is not among the day's planned flights."
        if parts["pace"] is None and not any(parts[name] for name in CAUSES):
            return "Its waits were not analysed, as its route could not be replayed on the map."
        return None

    def _waiting(self, movement_id: str) -> Iterator[Step]:
        is_analysed = self._why_not_analysed(movement_id) is None
        line_up_s = self._parts[movement_id]["line_up_s"] if movement_id in self._parts else 0.0
        for hold in reversed(self._holds[movement_id]):  # the line-up is in the last holds
            place = self._place(hold)
            reasons = self._traffic(movement_id, hold["start_time"].timestamp())
            own_s = hold["duration_s"] - sum(each.duration_s for each in reasons)
            if hold["reason"] == "line_up":
                reasons.append(_own("line_up", min(own_s, line_up_s)))
                own_s, line_up_s = own_s - reasons[-1].duration_s, line_up_s - reasons[-1].duration_s
            reasons.append(_own("de_icing" if hold["reason"] == "de_icing" else "unexplained", own_s))
            yield Step(
                hold["start_time"],
                "wait",
                f"Waited {formats.duration(hold['duration_s'])} {_on(place)}",
                place,
                hold["duration_s"],
                (hold["x_m"], hold["y_m"]),
                tuple(each for each in reasons if is_analysed and each.duration_s > _SHORTEST_S),
            )

    def _traffic(self, movement_id: str, hold_start_s: float) -> list[Reason]:
        """A reason for each flight and activity that the hold waited for, in the order of their starts."""
        alike = defaultdict(list)
        for wait in self._waits[movement_id]:
            if abs(wait["hold_start_time"].timestamp() - hold_start_s) < 1e-3:
                alike[wait["cause"], wait["other_movement_id"], wait["other_activity"]].append(wait)
        return [self._reason(*key, waits) for key, waits in alike.items()]

    def _reason(self, cause: str, other_id: str, activity: str, waits: list[Row]) -> Reason:
        by_root_s: dict[str, float] = defaultdict(float)
        for wait in waits:
            by_root_s[wait["root_movement_id"]] += wait["duration_s"]
        (root_id, root_s), duration_s = Counter(by_root_s).most_common(1)[0], sum(by_root_s.values())
        other, root = self._flights[other_id], self._flights[root_id]
        situation = self._situation(cause, other, activity, waits)
        words = _WAITING_FOR[situation].format(flight=other["name"], stand=other["stand"])
        if root_id != other_id and 2 * root_s > duration_s:
            words += f", in a delay that began with {root['name']}"
        return Reason(
            cause,
            round(duration_s, 3),
            f"{formats.duration(duration_s)} {words}",
            other_id,
            other["flight_id"],
            activity,
            root_id,
            root["flight_id"],
        )

    def _situation(self, cause: str, other: Row, activity: str, waits: list[Row]) -> str:
        """A key of `_WAITING_FOR`."""
        if activity == "takeoff":
            airborne_s = self._end_s.get(other["movement_id"], inf)
            if waits[0]["start_time"].timestamp() >= airborne_s:
                return "gap"
            return "takeoff_and_gap" if waits[-1]["end_time"].timestamp() > airborne_s else activity
        if activity != "taxiing":
            return activity
        if cause == "queue" and other["kind"] == "arrival":  # an arrival is in no take-off queue
            return "give_way"
        return "before_crossing" if cause == "crossing" else cause

    def _hole(self, hole: Row) -> Step:
        place = self._place(hole)
        text = f"Unseen for {formats.duration(hole['duration_s'])}, from {place}"
        return Step(hole["start_time"], "unseen", text, place, hole["duration_s"])

    def _place(self, row: Row) -> str:
        return self._day.places.at(np.array([row["x_m"], row["y_m"]]))


def kept_no_reasons(day: DayView) -> bool:
    """Whether the day is from before `explained_waits`, and has waits that it would have explained."""
    if day.table("explained_waits").height:
        return False
    split = day.table("taxi_times")
    if split.is_empty():
        return day.meta.version == "0.1.0"  # which did not split taxi times
    return bool(split.select(pl.sum_horizontal(CAUSES).max() >= _SHORTEST_S).item())


def known_flights(day: DayView) -> pl.DataFrame:
    """Every movement of the tracks or the log, with the `name` that a reader knows it by."""
    flights = day.table("acdm_movements").select("movement_id", "flight_id", "kind", "stand")
    return flights.with_columns(name=pl.coalesce(pl.col("flight_id").replace("", None), "movement_id"))


def _by_movement(frame: pl.DataFrame) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in frame.iter_rows(named=True):
        rows[row["movement_id"]].append(row)
    return rows


def _route_ends(day: DayView) -> dict[str, Row]:
    ends = (
        day.table("route_legs")
        .group_by("movement_id")
        .agg(
            first_seen=pl.concat_list(pl.col("x_m", "y_m").list.first()).get(pl.col("leg").arg_min()),
            last_seen=pl.concat_list(pl.col("x_m", "y_m").list.last()).get(pl.col("leg").arg_max()),
        )
    )
    return {row["movement_id"]: row for row in ends.iter_rows(named=True)}


def _holes(day: DayView) -> pl.DataFrame:
    """Each run of unseen legs."""
    return (
        day.table("route_legs", unseen=True)
        .group_by("movement_id", run=pl.col("leg") - pl.int_range(pl.len()), maintain_order=True)
        .agg(
            pl.first("start_time"),
            pl.col("x_m", "y_m").first().list.first(),
            duration_s=(pl.last("end_time") - pl.first("start_time")).dt.total_seconds(fractional=True),
        )
        .filter(pl.col("duration_s") > _SHORTEST_S)
    )


def _own(cause: str, duration_s: float) -> Reason:
    return Reason(cause, round(duration_s, 3), f"{formats.duration(duration_s)} {_OWN_REASONS[cause]}")


def _on(place: str) -> str:
    """A place that is named after a stand is that stand's lead-in line."""
    return f"{'by' if place.startswith('stand ') else 'on'} {place}"


def _crossing(row: Row) -> Step:
    place = f"runway {row['runway']}" + (f" at {row['taxiway']}" if row["taxiway"] else "")
    return Step(row["time"], "crossing", f"Crossed {place}", place)


def _stand(movement: Row) -> str | None:
    """Its stand as a place, if it was seen to leave or reach it."""
    return f"stand {movement['gate']}" if movement["complete"] and movement["gate"] else None


def _arrival(movement: Row) -> tuple[list[Step], list[Step]]:
    """The steps before and after its taxiing."""
    runway, stand = f"runway {movement['runway']}", _stand(movement)
    first = [Step(movement["runway_time"], "landing", f"Landed on {runway}", runway)]
    if movement["runway_exit_time"]:
        way = movement["runway_access"] or None
        text = f"Left the runway by {way}" if way else "Left the runway"
        first.append(Step(movement["runway_exit_time"], "runway_exit", text, way))
    if stand:
        return first, [Step(movement["end_time"], "in_block", f"Reached {stand}", stand)]
    return first, [Step(movement["end_time"], "last_seen", "Last seen moving")]


def _departure(movement: Row) -> tuple[list[Step], list[Step]]:
    runway, stand, start = f"runway {movement['runway']}", _stand(movement), movement["start_time"]
    push_s, engines_s = movement["pushback_s"], movement["engine_start_s"]
    first = [
        Step(start, "off_block", f"Left {stand}", stand) if stand else Step(start, "first_seen", "First seen")
    ]
    if push_s:
        first.append(Step(start, "pushback", f"Pushed back for {formats.duration(push_s)}", None, push_s))
    if engines_s:
        text = f"Stood for {formats.duration(engines_s)} before taxiing"
        first.append(Step(later(start, push_s or 0), "engine_start", text, None, engines_s))
    entry = f" from {movement['runway_access']}" if movement["runway_access"] else ""
    return first, [Step(movement["runway_time"], "takeoff", f"Began its take-off on {runway}{entry}", runway)]
