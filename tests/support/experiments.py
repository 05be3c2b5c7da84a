"""The placebo and the positive controls, for the tests and for benchmarks/savings.py."""

from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import SimulatedTraffic
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.plan import Phase
from taxitrace.taxi.model.scenario import ROUTING
from taxitrace.taxi.network.cost_to_go import cost_to_go
from taxitrace.taxi.network.pieces import MAX_PIECE_M
from taxitrace.taxi.network.routing import routes_of
from taxitrace.taxi.planners.search.working_plan import WorkingPlan
from taxitrace.tracks.read import read_tracks

PARKED_S, AIRBORNE_S = 40, 30
MOST_PLANTED_S = 600  # A change that costs more is not planted: in a rush it has lost a take-off slot.
RECORDINGS = {
    "Haneda": ("RJTT", "busy/RJTT-2024-12-30.csv.gz"),
    "Dubai": ("layouts/OMDB.apt.dat.gz", "busy/OMDB-2019-02-24.csv.gz"),
    "Los Angeles": ("layouts/KLAX.apt.dat.gz", "busy/KLAX-2024-12-30.csv.gz"),
    "Amsterdam": ("layouts/EHAM.overpass.json", "busy/EHAM-2024-12-30.csv.gz"),
    "Frankfurt": ("layouts/EDDF.apt.dat.gz", "busy/EDDF-2024-12-30.csv.gz"),
    "Orly": ("orly/LFPO.overpass.json", "orly/adsb-2021-10-07.csv.gz"),
}


@dataclass
class Analysed:
    airport: object
    tables: dict
    day: PlanningDay

    def flights(self, scenario):
        """As in `flight_comparison`, worked out apart from it. The plan has passed the checker."""
        frames = []
        for name in ("replay", scenario):
            solved = self.day.solved(name)
            verify(solved.problem, solved.plan)
            ready_s = {each.movement_id: each.ready_s for each in solved.problem.demand.flights}
            rows = [
                (t.movement_id, t.taxi_end_s - ready_s[t.movement_id], t.taxi_distance_m)
                for t in solved.plan.trajectories
            ]
            frames.append(pl.DataFrame(rows, ["movement_id", "time_s", "distance_m"], orient="row"))
        both = (
            frames[0]
            .select("movement_id", replay_s="time_s", replay_m="distance_m")
            .join(frames[1], on="movement_id")
        )
        return (
            self.tables["movements"]
            .join(both, on="movement_id")
            .with_columns(
                gain_s=pl.min_horizontal("replay_s", "taxi_time_s") - pl.col("time_s"),
                gain_m=pl.min_horizontal("replay_m", "taxi_distance_m") - pl.col("distance_m"),
            )
        )

    def gain_pct(self, scenario):
        total = (
            self.flights(scenario)
            .select(pl.col("gain_s", "gain_m", "taxi_time_s", "taxi_distance_m").sum())
            .row(0)
        )
        return 100 * total[0] / total[2], 100 * total[1] / total[3]


def analysed(airport, tables, **settings):
    chosen = PlanSettings(**settings)
    tables = tables | calibrate_day(airport, tables, chosen)
    day = tables["movements"]["runway_time"].min().astimezone(ZoneInfo(airport.timezone)).date()
    return Analysed(airport, tables, PlanningDay(day_problem(airport, day, tables, chosen), tables, chosen))


def from_traffic(traffic, folder, **settings):
    points = read_tracks(write_traffic(traffic, folder), timezone=traffic.airport.timezone).points
    return analysed(traffic.airport, vars(extract(points, traffic.airport)), **settings)


def flown_again(source, scenario, pace_spread=0.0, interval_s=1, seed=0):
    """A plan as traffic. With a spread, each flight takes its whole taxi faster or slower."""
    airport, solved, random = source.airport, source.day.solved(scenario), np.random.default_rng(seed)
    types = dict(source.tables["movements"].select("movement_id", "aircraft_type").iter_rows())
    frames = []
    for number, each in enumerate(solved.plan.trajectories):
        time_s, xy, height_ft = _with_flight(airport, each, np.exp(pace_spread * random.normal()))
        second = np.arange(np.ceil(time_s[0]), time_s[-1], 1.0)
        second = second[(second + number) % interval_s == 0]
        latitude, longitude = airport.projection.to_degrees(
            np.column_stack([np.interp(second, time_s, axis) for axis in xy.T])
        )
        columns = {
            "second": second,
            "latitude": latitude,
            "longitude": longitude,
            "altitude_ft": airport.elevation_ft + np.interp(second, time_s, height_ft),
        }
        frames.append(
            pl.DataFrame(columns).with_columns(
                flight_id=pl.lit(f"SIM{number:05d}"), aircraft_type=pl.lit(types[each.movement_id], pl.String)
            )
        )
    epoch = solved.problem.demand.epoch
    points = (
        pl.concat(frames)
        .sort("second", "flight_id")
        .select(
            (pl.lit(epoch) + pl.duration(seconds="second")).alias("time"),
            "flight_id",
            "latitude",
            "longitude",
            "altitude_ft",
            "aircraft_type",
        )
    )
    day = (epoch + timedelta(hours=12)).astimezone(ZoneInfo(airport.timezone)).date()
    return SimulatedTraffic(airport, day, "", points, pl.DataFrame({"flights": [len(frames)]}), 0)


def _with_flight(airport, trajectory, pace):
    direction = airport.directions[trajectory.runway]
    start_s, end_s = trajectory.taxi_start_s, trajectory.taxi_end_s
    taxiing = (trajectory.time_s >= start_s) & (trajectory.time_s <= end_s)
    time_s, xy = start_s + pace * (trajectory.time_s[taxiing] - start_s), trajectory.xy[taxiing]
    if trajectory.phase[0] != Phase.RUNWAY:
        seconds = np.arange(1, 36 + AIRBORNE_S)
        rolled_m = np.minimum(seconds, 36) ** 2 + 72 * (seconds - 36).clip(0)
        xy = np.vstack([xy[:1], xy, xy[-1] + rolled_m[:, None] * direction.heading_xy])
        height_ft = np.r_[np.zeros(len(time_s) + 1), 40 * (seconds - 36).clip(0)]
        return np.r_[start_s - PARKED_S, time_s, time_s[-1] + seconds], xy, height_ft
    # Even braking from touchdown to the turn-off.
    touchdown_s, from_m, to_m = trajectory.time_s[0], *direction.offset_m(trajectory.xy[:2])
    roll_s, roll_m = start_s - touchdown_s - 6, to_m - from_m - 70
    seconds, first_mps = np.arange(-AIRBORNE_S, roll_s), 2 * roll_m / roll_s - 13
    along_m = from_m + first_mps * seconds - (first_mps - 13) * seconds.clip(0) ** 2 / (2 * roll_s)
    xy = np.vstack([direction.start_xy + along_m[:, None] * direction.heading_xy, xy, xy[-1:]])
    height_ft = np.r_[12 * (-seconds).clip(0), np.zeros(len(time_s) + 1)]
    return np.r_[touchdown_s + seconds, time_s, time_s[-1] + PARKED_S], xy, height_ft


def _search_from(best, routes):
    """The plan as an incumbent, in which a flight that is planned again keeps to its route here."""
    surface = best.surface.held_to(ROUTING, routes_of(routes))
    return WorkingPlan(surface, cost_to_go(surface), 0, best.timetable.timed_paths)


def with_bad_order(source, runway="16L"):
    """`routing`, but now and then a departure must wait for the next, which is up to 150 s behind it.

    Only the pair and the take-offs just behind it move, so that the order is all that is planted.
    """
    best = source.day.solved("routing")
    search = _search_from(best, best.timetable.timed_paths)
    routings, paths = best.surface.routings, best.timetable.timed_paths
    queue = [
        index
        for index in search.by_end()
        if routings[index].flight.departs and routings[index].runway == runway
    ]
    place, leeway = 0, best.problem.time_weight * MOST_PLANTED_S
    while place < len(queue) - 1:
        one, other, *behind = queue[place : place + 6]
        from_s, by_s = search.takeoff_window_s(one)
        could_s = best.surface.timing.unimpeded(routings[other], paths[other].cells).enter_s[-1]
        search.limit_takeoff(one, max(from_s, could_s), by_s)
        is_close = search.end_s[other] - search.end_s[one] < 150
        if is_close and search.replan([other, one, *behind], False, leeway):
            place += 3
        else:
            search.limit_takeoff(one, from_s, by_s)
            place += 1
    source.day.plans["bad order"] = best.with_plan(best.surface, search.timetable())
    return source.day.plans["bad order"]


def with_detours(source, every=3):
    """`routing`, with some flights back on their observed routes, which local customs made longer.

    No other flight moves, so that the detours are all that is planted.
    """
    best = source.day.solved("routing")
    routings, length_m = best.surface.routings, best.surface.network.length_m
    chosen = [
        index
        for index, each in sorted(best.timetable.timed_paths.items())[::every]
        if length_m[routings[index].reference].sum() > length_m[each.cells].sum() + MAX_PIECE_M
    ]
    observed = {
        index: best.surface.timing.unimpeded(routings[index], routings[index].reference) for index in chosen
    }
    search = _search_from(best, best.timetable.timed_paths | observed)
    for index in chosen:
        search.replan([index], False, best.problem.time_weight * MOST_PLANTED_S)
    source.day.plans["detours"] = best.with_plan(best.surface, search.timetable())
    return source.day.plans["detours"]


def recovered_pct(source, name, folder):
    """How much of a plan's planted cost over `routing`, in the objective's metres, a new analysis finds."""
    verify(source.day.solved(name).problem, source.day.solved(name).plan)
    planted = planted_cost(source.day.solved(name), source.day.solved("routing"))
    gains = from_traffic(flown_again(source, name), folder).flights("routing")
    return 100 * (
        gains["gain_m"].sum() + source.day.problem.time_weight * gains["gain_s"].sum()
    ) / planted, planted


def planted_cost(planted, best):
    """What a plan costs over the best one, less the part that no track can show.

    A wait at the stand, or where the engines are started, looks like getting ready. A flight that waited
    there cannot be planned to end sooner than that wait and its unimpeded taxi allow.
    """
    cost, weight = 0.0, planted.problem.time_weight
    for index, timed_path in planted.timetable.timed_paths.items():
        routing, cells = best.surface.routings[index], best.timetable.timed_paths[index].cells
        least = best.surface.timing.cost(routing, best.surface.timing.unimpeded(routing, cells))
        if routing.flight.departs:
            late_s = timed_path.enter_s - best.surface.timing.unimpeded(routing, timed_path.cells).enter_s
            least += weight * late_s[routing.pushback_count + 1]
        cost += planted.costs[index] - max(best.costs[index], least)
    return cost
