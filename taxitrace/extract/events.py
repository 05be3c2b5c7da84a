"""What happened along a route: the pushback, holds and runway crossings."""

from dataclasses import dataclass

import numpy as np

from taxitrace.airport.model import RunwayDirection
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.positions import middle, runs
from taxitrace.extract.route import Route
from taxitrace.extract.site import Site
from taxitrace.extract.taxiing import Taxiing

_STOPPED_M = 2.5
_STOPPED_M_S = 0.5
_SLOWEST_STOPPED_M_S = 0.05
_PACE_STEP_M = 5.0
_PACE_MARKS_M = np.linspace(_PACE_STEP_M, 8 * _PACE_STEP_M, 8)
_MIN_STOP_S = 10
_SHUFFLE_M = (4.0, 25.0)  # from a precise sensor, and from a noisy one
_MIN_PUSH_M = 10.0
_MIN_ENGINE_START_S = 20.0
_LONG_ENGINE_START_S = 60.0
_REVERSAL_COSINE = -0.6
_AT_PUSH_END_M = 15.0
_MIN_DE_ICING_S = 120.0
_CROSSING_REACH_M = 250.0


@dataclass(frozen=True)
class Stop:
    start_s: float
    end_s: float
    run_m: float


@dataclass(frozen=True)
class Pushback:
    run_m: float
    end_s: float
    taxi_s: float  # moved off under its own power


@dataclass(frozen=True)
class Crossing:
    run_m: float
    runway: str


def _standstills(taxiing: Taxiing) -> list[Stop]:
    """Those around a pushback. A slow tug is under way at a speed that would otherwise be a stop."""
    push_m_s = _PACE_STEP_M / max(middle(np.diff(taxiing.time_at(_PACE_MARKS_M))), 1.0)
    window_s = round(_STOPPED_M / min(_STOPPED_M_S, max(push_m_s / 2, _SLOWEST_STOPPED_M_S)))
    seconds = np.arange(taxiing.time_s[0], taxiing.time_s[-1])
    run_m = np.interp(seconds, taxiing.time_s, taxiing.run_m)
    slow = run_m[window_s:] - run_m[:-window_s] < _STOPPED_M
    shuffle_m = min(max(2 * taxiing.error_m, _SHUFFLE_M[0]), _SHUFFLE_M[1])
    spans: list[list[int]] = []
    for first, last in (runs(slow) + np.array([1, window_s - 1])).tolist():
        if spans and run_m[first] - run_m[spans[-1][1]] <= shuffle_m:
            spans[-1][1] = last
        else:
            spans.append([first, last])
    return [
        Stop(seconds[first], seconds[last], run_m[(first + last) // 2])
        for first, last in spans
        if last - first >= _MIN_STOP_S
    ]


def find_pushback(taxiing: Taxiing, from_stand: bool) -> Pushback | None:
    """A slow first stretch that ends where the aircraft reverses, or, off a stand, where it waits longest."""
    stops, slow_m = _standstills(taxiing), min(taxiing.slow_m, taxiing.route.length_m - _MIN_PUSH_M)
    reversals_m = _reversals_m(taxiing.route, slow_m)
    waits = [
        stop
        for stop in stops
        if _MIN_PUSH_M <= stop.run_m <= slow_m
        and stop.end_s - stop.start_s >= _MIN_ENGINE_START_S
        and (from_stand or reversals_m)
    ]
    if waits:
        wait_m = max(waits, key=lambda stop: stop.end_s - stop.start_s).run_m
        end_m = next((run_m for run_m in reversals_m if abs(run_m - wait_m) <= _AT_PUSH_END_M), wait_m)
    elif reversals_m:
        end_m = reversals_m[0]
    elif (
        from_stand
        and stops
        and stops[0].run_m < _MIN_PUSH_M
        and stops[0].end_s - stops[0].start_s >= _LONG_ENGINE_START_S
    ):
        # Between two far-apart positions, the push and the way back along it leave no trace in the route.
        return Pushback(stops[0].run_m, stops[0].start_s, stops[0].end_s)
    else:
        return None
    there = [stop for stop in stops if abs(stop.run_m - end_m) <= _AT_PUSH_END_M and stop.run_m >= end_m / 2]
    reached_s = float(taxiing.time_at(end_m))
    return Pushback(end_m, *((there[0].start_s, there[-1].end_s) if there else (reached_s, reached_s)))


def _reversals_m(route: Route, within_m: float) -> list[float]:
    """Where the route doubles back."""
    count = int(route.run_m.searchsorted(within_m, side="right"))
    steps = np.diff(route.xy[: count + 1], axis=0)
    steps /= np.hypot(*steps.T).clip(1e-9)[:, None]
    turned = np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) < _REVERSAL_COSINE) + 1
    return [run_m for run_m in route.run_m[turned].tolist() if run_m >= _MIN_PUSH_M]


def find_crossings(route: Route, site: Site) -> list[Crossing]:
    """Each time the route comes onto a runway from one side and leaves it on the other."""
    found = []
    for runway in site.airport.runways:
        direction = site.airport.directions[runway.directions[0]]
        along_m, left_m = site.runway_frame(direction, route.xy)
        clear = np.flatnonzero(np.abs(left_m) > runway.width_m / 2 + 1)
        for index in np.flatnonzero(np.diff(left_m[clear] > 0)).tolist():
            part = slice(clear[index], clear[index + 1] + 1)
            side_m = left_m[part] * np.sign(left_m[clear[index]])
            over = int((side_m < 0.5).argmax())
            run_m = float(np.interp(0, -side_m[over - 1 : over + 1], route.run_m[part][over - 1 : over + 1]))
            if (
                -runway.width_m / 2
                <= np.interp(run_m, route.run_m, along_m)
                <= direction.length_m + runway.width_m / 2
            ):
                found.append(Crossing(run_m, runway.name))
    return sorted(found, key=lambda crossing: crossing.run_m)


def hold_reason(
    stop: Stop, route: Route, crossings: list[Crossing], takeoff: RunwayDirection | None, site: Site
) -> str:
    to_go_m = route.length_m - stop.run_m
    ahead_m = [crossing.run_m - stop.run_m for crossing in crossings if crossing.run_m > stop.run_m]
    if takeoff and not ahead_m and site.off_pavement_m(takeoff, route.point_at(stop.run_m)) <= 0:
        return "line_up"
    if (
        takeoff
        and stop.end_s - stop.start_s >= _MIN_DE_ICING_S
        and site.is_at_de_icing_pad(route.point_at(stop.run_m))
    ):
        return "de_icing"
    if ahead_m and ahead_m[0] <= _CROSSING_REACH_M:
        return "crossing"
    return "queue" if takeoff and to_go_m <= site.settings.queue_reach_m else "taxiway"


def taxiway_names(arcs: list[int], site: Site) -> list[str]:
    """The named taxiways among these arcs, in order, each once for each time it is joined."""
    names: list[str] = []
    for arc in arcs:
        if arc != OFF_MAP and not site.is_stand_edge[arc // 2] and not site.is_runway_edge[arc // 2]:
            name = site.airport.edges[arc // 2].name
            if name and names[-1:] != [name]:
                names.append(name)
    return names
