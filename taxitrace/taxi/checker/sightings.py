"""What the track points show of an exemption's two flights, independent of any planner's timing."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from taxitrace.columns.instants import seconds_since
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.checker.violation import TOLERANCE_S, Rule, Violation
from taxitrace.taxi.checker.zones import shares_inside
from taxitrace.taxi.model.problem import Problem
from taxitrace.taxi.model.restrictions import Constraint, Exemption, Shown
from taxitrace.traffic.demand import Flight, RunwayUse

# The stated errors. Each grows with the usual interval between a track's points.
_ERROR_M, _ERROR_M_PER_S = 5.0, 1.0
_ERROR_S, _ERROR_S_PER_S = 2.0, 0.5
_HOLE_S, _HOLE_M = 30.0, 60.0  # an aircraft that moved this far in so long a silence was unseen
_AROUND_S = 15.0  # a hole this near an exemption's time counts
_WINDOW_S = 300.0  # points further than this from an exemption's time belong to another encounter
_STEP_S = 0.5
_OFF_PLACE_M = 100.0  # a track may lie this far from the place that the map gives for it


class _Track(NamedTuple):
    time_s: FloatArray
    place: FloatArray  # complex: east + north·i
    interval_s: float
    span_s: tuple[float, float]  # between the flight's runway time and its stand time

    def at(self, time_s: FloatArray) -> FloatArray:
        return np.asarray(np.interp(time_s, self.time_s, self.place))

    def is_unseen(self, time_s: float) -> bool:
        time_s = min(max(time_s, self.span_s[0]), self.span_s[1])
        first, last = self.time_s.searchsorted([time_s - _AROUND_S, time_s + _AROUND_S])
        steps = slice(max(first - 1, 0), last + 1)
        is_hole = (np.diff(self.time_s[steps]) > _HOLE_S) & (np.abs(np.diff(self.place[steps])) > _HOLE_M)
        return bool(last == 0 or first == len(self.time_s) or is_hole.any())


class _Use(NamedTuple):
    physical_runway: int
    start_s: float
    end_s: float
    enters_taxiing: bool = False
    leaves_taxiing: bool = False


class Sightings:
    def __init__(self, problem: Problem, points: pl.DataFrame | None) -> None:
        """`points` is the lake's table. Without it, every flight is unseen."""
        self._problem, demand = problem, problem.demand
        users: list[Flight | RunwayUse] = [*demand.flights, *demand.runway_uses]
        self._users = {each.movement_id: each for each in users}
        self._rows: dict[str, slice] = {}
        self._track, self._runway_uses = cache(self._read_track), cache(self._find_runway_uses)
        if points is not None:
            good = points.filter(pl.col("movement_id").is_not_null(), quality="good")
            time_s = seconds_since("time", demand.epoch)
            self._points = good.select("movement_id", time_s, "latitude", "longitude").sort(
                "movement_id", "time"
            )
            runs = self._points["movement_id"].rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
            self._rows = {name: slice(end - count, end) for count, name, end in runs.iter_rows()}

    def _read_track(self, name: str) -> _Track:
        _, time_s, latitude, longitude = (column.to_numpy() for column in self._points[self._rows[name]])
        place = self._problem.airport.projection.to_metres(latitude, longitude) @ np.array([1, 1j])
        user, interval_s = self._users[name], float(np.median(np.diff(time_s, prepend=time_s[0])))
        ends_s = user.runway_s, user.stand_s if isinstance(user, Flight) else user.runway_s
        return _Track(time_s, place, min(interval_s, _HOLE_S), (min(ends_s), max(ends_s)))

    def show(self, exemption: Exemption) -> Shown | None:
        """The exemption's figure as the track points show it, or None if either flight was unseen."""
        names, time_s = (exemption.leader, exemption.follower), exemption.time_s
        if not all(name in self._rows for name in names):
            return None
        leader, follower = tracks = [self._track(name) for name in names]
        is_spacing = exemption.rule == Constraint.SPACING
        moments_s = [self._users[name].runway_s if is_spacing else time_s for name in names]
        if any(track.is_unseen(at_s) for track, at_s in zip(tracks, moments_s, strict=True)):
            return None
        interval_s, place = max(leader.interval_s, follower.interval_s), complex(exemption.x_m, exemption.y_m)
        error_m, error_s = _ERROR_M + _ERROR_M_PER_S * interval_s, _ERROR_S + _ERROR_S_PER_S * interval_s
        if exemption.rule == Constraint.SEPARATION:
            return Shown(_closest_m(leader, follower, place, exemption.radius_m), error_m)
        if exemption.rule == Constraint.JUNCTION:
            (_, left_s), (reached_s, _) = (_passing_s(track, place, time_s, error_m) for track in tracks)
            return Shown(reached_s - left_s if math.isfinite(reached_s - left_s) else math.inf, error_s)
        if is_spacing:
            is_there = all(self._is_on_runway(name, error_s) for name in names)
            return Shown(moments_s[1] - moments_s[0] if is_there else math.inf, error_s)
        return Shown(self._overlap_s(exemption, error_m), error_s)

    def _is_on_runway(self, name: str, error_s: float) -> bool:
        """Whether the track is near the flight's start of the roll, or touchdown, at its runway time."""
        user = self._users[name]
        place = complex(*self._problem.airport.directions[user.runway].point_at(user.runway_offset_m))
        around_s = user.runway_s + np.arange(-error_s, error_s, _STEP_S)
        return bool(np.abs(self._track(name).at(around_s) - place).min() <= _OFF_PLACE_M)

    def _overlap_s(self, exemption: Exemption, error_m: float) -> float:
        """How long before the leader left a runway the follower took that runway, or a crossing runway."""
        runways, clear_s = self._problem.airport.runways, self._problem.runway_model.crossing_clear_s
        uses = (self._runway_uses(name, error_m) for name in (exemption.leader, exemption.follower))
        overlaps_s = [
            first.end_s + clear_s * (first.leaves_taxiing and not second.enters_taxiing) - second.start_s
            for first, second in product(*uses)
            if abs(second.start_s - exemption.time_s) < _WINDOW_S and first.start_s < second.end_s
            if first.physical_runway == second.physical_runway
            or runways[first.physical_runway].polygon().intersects(runways[second.physical_runway].polygon())
        ]
        return max(overlaps_s, default=-math.inf)

    def _find_runway_uses(self, name: str, error_m: float) -> list[_Use]:
        """The landing or the roll, and each time that the taxiing track lies in a runway's zone."""
        airport, rules, user = self._problem.airport, self._problem.rules, self._users[name]
        own, left_s = (
            airport.directions[user.runway].runway,
            user.ready_s if isinstance(user, Flight) else user.end_s,
        )
        if user.departs:
            uses = [_Use(own, user.runway_s, user.runway_s + rules.takeoff_roll_s)]
        else:
            uses = [_Use(own, user.runway_s - rules.landing_lead_s, left_s)]
        if isinstance(user, Flight):
            time_s = np.arange(user.ready_s, user.runway_s if user.departs else user.stand_s, _STEP_S)
            xy = self._track(name).at(time_s).view(float).reshape(-1, 2)
            for runway in range(len(airport.runways)):
                enters, leaves = shares_inside(
                    airport, runway, rules.runway_clearance_m, error_m, xy[:-1], xy[1:]
                )
                ends = np.flatnonzero(np.diff(enters < leaves, prepend=False, append=False)).reshape(-1, 2)
                for (start, end), (start_s, end_s) in zip(ends, time_s[ends].tolist(), strict=True):
                    # Lining up and the roll are one use, and so are a landing and its turn-off.
                    if runway == own and user.departs and end == len(time_s) - 1:
                        uses.append(uses[0]._replace(start_s=start_s, enters_taxiing=True))
                    elif runway == own and not user.departs and start == 0:
                        uses.append(uses[0]._replace(end_s=end_s, leaves_taxiing=True))
                    else:
                        uses.append(_Use(runway, start_s, end_s, True, True))
        return uses


def _closest_m(one: _Track, other: _Track, place: complex, radius_m: float) -> float:
    """The least distance between two tracks while both are near `place`."""
    time_s = np.arange(max(one.time_s[0], other.time_s[0]), min(one.time_s[-1], other.time_s[-1]), _STEP_S)
    here, there = one.at(time_s), other.at(time_s)
    at_place = np.maximum(np.abs(here - place), np.abs(there - place)) <= radius_m + _OFF_PLACE_M
    return float(np.abs(here - there)[at_place].min(initial=math.inf))


def _passing_s(track: _Track, place: complex, near_s: float, error_m: float) -> tuple[float, float]:
    """When a track reaches and leaves `place`, around the time `near_s`. NaN if it does not pass there."""
    time_s = np.arange(
        max(near_s - _WINDOW_S, track.time_s[0]), min(near_s + _WINDOW_S, track.time_s[-1]), _STEP_S
    )
    off_m = np.abs(track.at(time_s) - place)
    at_s = time_s[off_m <= min(off_m.min(initial=math.inf) + error_m, _OFF_PLACE_M)]
    return (at_s[0], at_s[-1]) if at_s.size else (math.nan, math.nan)


def unconfirmed(problem: Problem, points: pl.DataFrame | None) -> Iterator[Violation]:
    """An exemption allows no more than the points show, less their error, unless a flight was unseen."""
    sightings = Sightings(problem, points)
    for each in problem.restrictions.exemptions:
        shown, sign = sightings.show(each), -1 if each.rule == Constraint.RUNWAY else 1
        if shown and sign * (shown.figure - each.allowed) > shown.error + TOLERANCE_S:
            detail = (
                f"are allowed {each.allowed:.1f} by an exemption from the rule {each.rule}, "
                f"but their track points show {shown.figure:.1f} ± {shown.error:.1f}"
            )
            yield Violation(Rule.EXEMPTION, each.leader, each.follower, each.time_s, detail)
