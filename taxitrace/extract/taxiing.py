"""One movement's taxiing: its route, and how far along it the aircraft was at each moment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from taxitrace.airport.model import RunwayDirection, Stand
from taxitrace.common.arrays import BoolArray, FloatArray, IntArray, compiled
from taxitrace.common.nearest import nearest_on_route
from taxitrace.extract.bridging import UNSEEN_S, Step, is_unseen, step_kinds
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.parking import PUSHBACK_REACH_M, reached_s
from taxitrace.extract.positions import CREEP_M_S, Positions, middle, runs, step_lengths_m
from taxitrace.extract.route import Knots, Route, match_route
from taxitrace.extract.runway_times import RunwayPoint
from taxitrace.extract.site import Site

_MIN_TAXI_M = 30.0
_MIN_SPACING_M = 10.0
_REVERSAL_COST = 30.0
_PUSHBACK_REVERSAL_COST = 3.0
_LONG_STOP_S = 25.0
_SLOW_TUG_FACTOR = 1.5  # a stop takes this much longer than the tug does from one knot to the next
_LONG_STOP_WEIGHT = 4.0
_MAX_PUSH_M_S = 3.5
_PACE_KNOTS = 3
_TUG_KNOTS = 5
_SWING_M = 60.0
_OVERRUN_M_S = 16.0
# A landing that was lost from sight rolled at least this far down its runway, at about this mean speed.
_SHORTEST_LANDING_M = 1400.0
_LANDING_ROLL_M_S = 40.0


@dataclass(frozen=True, eq=False)
class Match:
    """The track, thinned, against the route that it was matched to. Both include a landing's last roll."""

    xy: FloatArray
    seen: BoolArray  # by step between two points
    route: Route
    run_m: FloatArray  # how far along the route each point lies


@dataclass(frozen=True, eq=False)
class Taxiing:
    route: Route
    time_s: FloatArray  # rising, from the route's start to its end
    run_m: FloatArray  # never falling
    unseen: BoolArray  # by step between two of those times: the route there is a guess
    error_m: float
    slow_m: float  # how far it got at a tug's speed
    match: Match

    @cached_property
    def holes(self) -> IntArray:
        """The first and last of the times in each unseen stretch, as an (n, 2) array."""
        return np.asarray(runs(self.unseen) + np.array([0, 1]))

    def seen_arcs(self) -> IntArray:
        middle_m = (self.route.run_m[:-1] + self.route.run_m[1:]) / 2
        in_a_hole = self.run_m[self.holes].ravel().searchsorted(middle_m) % 2 == 1
        return np.unique(self.route.arc[~in_a_hole & (self.route.arc != OFF_MAP)])

    def time_at(self, run_m: FloatArray | float) -> FloatArray:
        """When the aircraft first got this far."""
        after = np.searchsorted(self.run_m, run_m).clip(1, len(self.run_m) - 1)
        share = (run_m - self.run_m[after - 1]) / (self.run_m[after] - self.run_m[after - 1]).clip(1e-9)
        return np.asarray(
            self.time_s[after - 1] + share.clip(0, 1) * (self.time_s[after] - self.time_s[after - 1])
        )


@dataclass(frozen=True, eq=False)
class _Sightings:
    time_s: FloatArray
    xy: FloatArray  # as reported
    smooth_xy: FloatArray
    noise_m: float


def taxi_out(
    ground: Positions,
    first: int,
    last: int,
    stand: Stand | None,
    direction: RunwayDirection,
    roll: RunwayPoint,
    site: Site,
) -> Taxiing | None:
    """From position `first`, at the stand if there is one, to the start of the roll after `last`."""
    if last < first:
        return None
    start_xy = site.airport.node_xy[stand.node] if stand else ground.smooth_xy[first]
    start_s = min(ground.left_s[first], roll.time_s)
    seen = _between(
        ground, first + 1, last, (start_s, start_xy), (roll.time_s, direction.point_at(roll.offset_m))
    )
    # Pilots swing wide of the painted curve as they line up, and the map is not wrong for that.
    entries_xy = site.entries_xy(direction)
    ahead_m = direction.offset_m(entries_xy) - roll.offset_m
    ahead_m[ahead_m <= 0] = np.inf
    entry_xy = entries_xy[ahead_m.argmin()] if ahead_m.min() <= _SWING_M else None
    taxiing = _follow(seen, (stand is not None, True), site, may_push_back=True, other_end_xy=entry_xy)
    return taxiing if taxiing and taxiing.route.length_m >= _MIN_TAXI_M and start_s < roll.time_s else None


def taxi_in(
    ground: Positions,
    first: int,
    last: int,
    stand: Stand | None,
    direction: RunwayDirection,
    rolling: RunwayPoint,
    site: Site,
) -> Taxiing | None:
    """From the pavement's edge to position `last`, which is at the stand if there is one."""
    end_xy = site.airport.node_xy[stand.node] if stand else ground.smooth_xy[last]
    rolling = _rolled_on(rolling, ground.time_s[first], ground.xy[first], direction, site)
    start = (rolling.time_s, direction.point_at(rolling.offset_m))
    seen = _between(ground, first, last - 1, start, (max(reached_s(ground, last), rolling.time_s), end_xy))
    whole = _follow(seen, (True, stand is not None), site, may_push_back=False)
    if whole is None:
        return None
    exit_m = _pavement_edge_m(
        whole.route, direction, site, _overran(ground[first : last + 1], direction, site)
    )
    exit_s = float(whole.time_at(exit_m))
    if whole.route.length_m - exit_m < _MIN_TAXI_M or exit_s >= whole.time_s[-1]:
        return None
    later = whole.time_s > exit_s
    route = whole.route.after(exit_m)
    run_m = np.append(0.0, whole.run_m[later] - exit_m).clip(0, route.length_m)
    time_s = np.append(exit_s, whole.time_s[later])
    return replace(whole, route=route, time_s=time_s, run_m=run_m, unseen=whole.unseen[later[1:]], slow_m=0.0)


def _rolled_on(
    rolling: RunwayPoint, next_s: float, next_xy: FloatArray, direction: RunwayDirection, site: Site
) -> RunwayPoint:
    """Without this, the bridge to the next position would take an exit that no landing can."""
    offset_m = min(_SHORTEST_LANDING_M, direction.length_m / 2)
    if site.off_pavement_m(direction, next_xy) <= _SWING_M:
        offset_m = min(offset_m, float(direction.offset_m(next_xy)) - 3 * _SWING_M)
    time_s = rolling.time_s + (offset_m - rolling.offset_m) / _LANDING_ROLL_M_S
    is_lost = next_s - rolling.time_s > UNSEEN_S
    return RunwayPoint(time_s, offset_m) if is_lost and rolling.time_s < time_s < next_s else rolling


def _between(
    ground: Positions, first: int, last: int, start: tuple[float, FloatArray], end: tuple[float, FloatArray]
) -> _Sightings:
    part = slice(first, max(last + 1, first))
    return _Sightings(
        np.concatenate([[start[0]], ground.time_s[part].clip(start[0], end[0]), [end[0]]]),
        np.concatenate([start[1][None], ground.xy[part] - ground.shift, end[1][None]]),
        np.concatenate([start[1][None], ground.smooth_xy[part], end[1][None]]),
        ground.noise_m,
    )


def _follow(
    seen: _Sightings,
    pinned: tuple[bool, bool],
    site: Site,
    *,
    may_push_back: bool,
    other_end_xy: FloatArray | None = None,
) -> Taxiing | None:
    knots = _spaced(seen.smooth_xy, max(_MIN_SPACING_M, 3 * seen.noise_m))
    knot_xy = seen.smooth_xy.take(knots, axis=0)
    weight, reversal_cost = np.ones(len(knots)), np.full(len(knots), _REVERSAL_COST)
    if may_push_back:
        pushed = np.append(0, step_lengths_m(knot_xy).cumsum()) <= PUSHBACK_REACH_M
        reversal_cost[pushed] = _PUSHBACK_REVERSAL_COST
        # Where the aircraft stood for long is known well, and the push ends at such a place.
        took_s = np.diff(seen.time_s[knots])
        long_s = max(_LONG_STOP_S, _SLOW_TUG_FACTOR * middle(took_s[:_TUG_KNOTS]))
        for knot in 1 + np.flatnonzero((took_s >= long_s)[1:] & pushed[1:-1]):
            middle_s = seen.time_s[knots[knot : knot + 2]].mean()
            knot_xy[knot] = seen.smooth_xy[seen.time_s.searchsorted(middle_s, side="right") - 1]
            weight[knot] = _LONG_STOP_WEIGHT
    steps_s = seen.time_s[1:] - seen.time_s[:-1]
    silence_s = np.maximum.reduceat(steps_s, knots[:-1])
    kinds = step_kinds(silence_s, knot_xy, site.off_runways_m(knot_xy) <= 0, lands=not may_push_back)
    matched = Knots(knot_xy, seen.noise_m, weight, reversal_cost, kinds, pinned, other_end_xy)
    route, knot_m = match_route(site.network, site.step_costs, matched)
    if route.length_m < _MIN_TAXI_M:
        return None

    before = np.append(np.arange(len(knots) - 1).repeat(knots[1:] - knots[:-1]), len(knots) - 2)
    low_m, high_m = knot_m[before], knot_m[before + 1]
    run_m = nearest_on_route(route.xy, route.run_m, seen.smooth_xy, low_m, high_m)[0]
    off_m = nearest_on_route(route.xy, route.run_m, seen.xy, low_m - _MIN_SPACING_M, high_m + _MIN_SPACING_M)[
        1
    ]
    run_m = isotonic_regression(run_m).x
    run_m[0], run_m[-1] = 0.0, route.length_m
    # Between two distant reports at nearly one place, the aircraft stood still and then crept on.
    steps_m = run_m[1:] - run_m[:-1]
    unseen = is_unseen(steps_s, steps_m)
    left_s = np.maximum(seen.time_s[:-1], seen.time_s[1:] - steps_m / CREEP_M_S)
    left_s[unseen] = seen.time_s[:-1][unseen]
    time_s = seen.time_s.repeat(2)[:-1]
    time_s[1::2] = left_s
    slow_m = min(knot_m[_last_at_tug_speed(seen.time_s[knots], knot_xy)], PUSHBACK_REACH_M)
    progress = time_s, np.repeat(run_m, 2)[:-1], np.repeat(unseen, 2)
    return Taxiing(
        route, *progress, middle(off_m), slow_m, Match(knot_xy, kinds[1:] == Step.SEEN, route, knot_m)
    )


def _last_at_tug_speed(time_s: FloatArray, xy: FloatArray) -> int:
    """Not judged on the first point, which may be the stand's and not the aircraft's."""
    covered_m = np.hypot(*(xy[1 + _PACE_KNOTS :] - xy[1:-_PACE_KNOTS]).T)
    fast = np.flatnonzero(covered_m > _MAX_PUSH_M_S * (time_s[1 + _PACE_KNOTS :] - time_s[1:-_PACE_KNOTS]))
    return int(fast[0]) + _PACE_KNOTS if len(fast) else len(xy) - 1


def _overran(landed: Positions, direction: RunwayDirection, site: Site) -> bool:
    """It rolled on at speed beyond the map's end of the runway, so the real runway is longer."""
    along_m, left_m = site.runway_frame(direction, landed.xy)
    on_axis = np.logical_and.accumulate(np.abs(left_m) <= site.airport.runways[direction.runway].width_m / 2)
    beyond = on_axis & (along_m > direction.length_m + _SWING_M)
    return bool((landed.speed_m_s[beyond] >= _OVERRUN_M_S).any())


def _pavement_edge_m(route: Route, direction: RunwayDirection, site: Site, overran: bool) -> float:
    """Where the route first leaves the runway, or its length if it never does."""
    off_m = site.off_pavement_m(direction, route.xy)
    if overran:
        off_m = (
            np.abs(site.runway_frame(direction, route.xy)[1])
            - site.airport.runways[direction.runway].width_m / 2
        )
    if not (off_m > 0).any():
        return route.length_m
    outside = max(int((off_m > 0).argmax()), 1)
    step = slice(outside - 1, outside + 1)
    return float(np.interp(0.0, off_m[step], route.run_m[step]))


@compiled
def _spaced(xy: FloatArray, spacing_m: float) -> IntArray:
    """Both ends, and points between that are this far apart: jitter on the spot leaves none."""
    kept = np.zeros(len(xy), dtype=np.int64)
    count = 1
    for row in range(1, len(xy) - 1):
        last = kept[count - 1]
        if (xy[row, 0] - xy[last, 0]) ** 2 + (xy[row, 1] - xy[last, 1]) ** 2 >= spacing_m**2:
            kept[count] = row
            count += 1
    kept[count] = len(xy) - 1
    return kept[: count + 1]
