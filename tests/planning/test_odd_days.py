"""Days with odd flights are planned, pass the checker, and gain nothing from how they are modelled."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

from support.problems import changed, leg, legs_of, random_problem, rerouted
from support.small_airports import small_airport
from taxitrace.airport.model import EdgeKind
from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day, refusals
from taxitrace.planning.day import plan_day, verify_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import DEFAULT_DAY, simulate
from taxitrace.taxi.checker import check, verify
from taxitrace.taxi.model.problem import Order
from taxitrace.taxi.model.restrictions import OFF_MAP, Leg
from taxitrace.taxi.model.scenario import GATE_CHOICE, REPLAY
from taxitrace.taxi.model.settings import SearchSettings
from taxitrace.taxi.network.surface import lay_out
from taxitrace.taxi.planners.solve import solve
from taxitrace.tracks.read import read_tracks

SETTINGS = PlanSettings(search=SearchSettings(sweeps=1, min_groups=0))
METRE_DEG = 1e-5


def planned(airport, day, seen, **changes):
    settings = SETTINGS.model_copy(update=changes)
    tables = seen | calibrate_day(airport, seen, settings)
    tables |= plan_day(airport, day, tables, settings)
    return tables | verify_day(airport, day, tables, settings)


def damaged(track, rng):
    """Cut short, with a gap, bulging off the map, noisy, and at a time that may clash with others."""
    row = np.arange(track.height)
    first, last = rng.uniform((-1.5, 0.5), (0.5, 2.5)) * track.height
    gap = rng.integers(track.height)
    kept = (row >= first) & (row <= last) & ((row < gap) | (row > gap + rng.integers(60)))
    bulge = np.exp(-(((row - rng.integers(track.height)) / rng.uniform(4, 40)) ** 2))
    off_m = 50 * bulge * rng.normal(size=(2, 1)) + rng.uniform(0, 5) * rng.normal(size=(2, track.height))
    return track.with_columns(
        pl.col("latitude") + off_m[0] * METRE_DEG,
        pl.col("longitude") + off_m[1] * METRE_DEG,
        pl.col("time") + timedelta(seconds=int(rng.integers(900))),
    ).filter(kept)


@pytest.fixture(scope="module")
def small_tracks(tmp_path_factory):
    airport = small_airport(0)
    paths = write_traffic(simulate(airport, hours=(8, 11), movements=24), tmp_path_factory.mktemp("odd"))
    return airport, read_tracks(paths, timezone=airport.timezone).points


@pytest.mark.parametrize(("seed", "planner"), list(enumerate(["search", "milp", "timespace"])))
def test_damaged_tracks_are_planned(small_tracks, seed, planner):
    (airport, points), rng = small_tracks, np.random.default_rng(seed)
    points = pl.concat(damaged(each, rng) for each in points.partition_by("flight_id"))
    scenarios = SETTINGS.scenarios if planner == "search" else ("replay", "routing")
    seen = vars(extract(points, airport))
    tables = planned(airport, DEFAULT_DAY, seen, planner=planner, scenarios=scenarios)
    left_out = tables["unplanned"].filter(pl.col("reason") != "no taxiing was seen")
    assert tables["plans"].height >= 10 * len(scenarios)
    assert left_out.height <= len(scenarios)
    assert not left_out["reason"].str.contains("breaks the rule").any()


def test_an_airport_without_stands_is_planned(small_tracks):
    airport, points = small_tracks
    edges = [replace(e, kind=EdgeKind.APRON) if e.kind == EdgeKind.STAND else e for e in airport.edges]
    bare = replace(airport, stands=(), edges=tuple(edges), outlines=())
    tables = planned(bare, DEFAULT_DAY, vars(extract(points, bare)))
    assert tables["unplanned"].is_empty()
    assert tables["plans"]["gate"].null_count() == tables["plans"].height > 0


def test_midnight_and_a_change_of_the_clocks_change_no_figure(small_tracks):
    (airport, points), day = small_tracks, date(2021, 10, 31)
    usual = planned(airport, DEFAULT_DAY, vars(extract(points, airport)), scenarios=("replay",))
    paris = replace(airport, timezone="Europe/Paris")
    midnight = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(paris.timezone))
    shift = timedelta(seconds=round((midnight - points["time"].min()).total_seconds()) - 200)
    seen = vars(extract(points.with_columns(pl.col("time") + shift), paris))
    moved = planned(paris, day, seen, scenarios=("replay",))
    assert moved["plan_runs"]["objective"].item() == pytest.approx(usual["plan_runs"]["objective"].item())


@pytest.fixture(scope="module")
def orly(orly_day):
    tables = planned(*orly_day, scenarios=("replay", "routing", "gate_choice"))
    return tables | {"both": tables["plans"].join(tables["movements"], on="movement_id", suffix="_seen")}


def test_the_replay_has_every_flights_observed_distance(orly):
    replay = orly["both"].filter(scenario="replay")
    error_m = replay["taxi_distance_m"] - replay["taxi_distance_m_seen"]
    assert error_m.abs().max() < 40
    assert abs(error_m.sum()) < 0.003 * replay["taxi_distance_m_seen"].sum()


def test_a_flight_keeps_a_stand_that_its_route_stops_short_of(orly):
    kept = orly["both"].filter((pl.col("scenario") != "gate_choice") | ~pl.col("complete"))
    assert kept.filter(~pl.col("complete"))["gate"].count() > 0
    assert kept["gate"].to_list() == kept["gate_seen"].to_list()


def pushes(tables, scenario):
    """By departure with a pushback: its moves, and how many of them are pushed."""
    points = tables["plan_points"].filter(scenario=scenario)
    for (name,), each in points.group_by("movement_id"):
        step = np.diff(each["x_m"].to_numpy() + 1j * each["y_m"].to_numpy())
        if pushed := int(((each["phase"].to_numpy()[:-1] == "pushback") & (step != 0)).sum()):
            yield name, (step[step != 0], pushed)


def test_no_new_route_turns_on_the_spot_after_its_pushback(orly):
    seen = dict(pushes(orly, "replay"))
    assert len(seen) > 15
    for name, (step, pushed) in pushes(orly, "routing"):
        seen_step, seen_pushed = seen[name]
        assert step[:pushed].sum() == pytest.approx(seen_step[:seen_pushed].sum())
        taxis_tail_first = (step[pushed] / step[pushed - 1]).real > 1e-6
        assert not taxis_tail_first or abs(np.angle(step[pushed] / seen_step[seen_pushed])) < 1e-6


def test_a_new_stand_has_a_pushback_into_the_lane_too(orly, orly_day):
    moved = orly["both"].filter(pl.col("gate") != pl.col("gate_seen"))["movement_id"]
    pushed = orly["plan_points"].filter(scenario="gate_choice", phase="pushback")
    ends = pushed.filter(pl.col("movement_id").is_in(moved.to_list())).group_by("movement_id").last()
    on_lane = [orly_day[0].edges[edge].kind != EdgeKind.STAND for edge in ends["edge"]]
    assert len(on_lane) > 5
    assert np.mean(on_lane) > 0.8


def test_a_stand_takes_what_it_was_seen_to_take_outside_the_hours():
    airport = small_airport(0)
    unsized = replace(airport, stands=tuple(replace(each, max_wingspan_m=None) for each in airport.stands))
    problem = random_problem(unsized, 0, count=8, span_s=3000, scenario=GATE_CHOICE)
    landing = next(each for each in problem.demand.flights if not each.departs)
    gate = next(each.name for each in unsized.stands if each.name != landing.gate)
    earlier = replace(landing, movement_id="earlier", departs=True, gate=gate, stand_s=-9000.0)
    problem = changed(problem, flights=(landing,), orders={landing.movement_id: Order(gate=gate)})
    plan = solve(problem, SETTINGS).plan
    assert [each.rule for each in check(problem, plan)] == ["assignment"]
    assert check(changed(problem, other_flights=(earlier,)), plan) == []


def with_one_changed(departs, change):
    problem = random_problem(small_airport(0), 0, count=8, span_s=3000, scenario=REPLAY)
    odd = next(each for each in problem.demand.flights if each.departs == departs)
    changes = change(problem.airport, odd, legs_of(problem, odd))
    problem = rerouted(problem, odd, changes.pop("route", legs_of(problem, odd)))
    odd = replace(odd, **changes)
    flights = tuple(odd if each.movement_id == odd.movement_id else each for each in problem.demand.flights)
    return changed(problem, flights=flights), odd.movement_id


def unplanned(problem):
    solved = solve(changed(problem, refused=refusals(lay_out(changed(problem, scenario=REPLAY)))), SETTINGS)
    verify(problem, solved.plan)
    return solved.plan.unplanned


def test_a_flight_that_the_checker_refuses_alone_is_named_and_sinks_nothing():
    problem, name = with_one_changed(
        True, lambda _, odd, legs: {"runway_offset_m": odd.runway_offset_m - 200}
    )
    [(left_out, reason)] = unplanned(problem).items()
    assert left_out == name
    assert "rule roll" in reason


def test_a_brief_spur_may_vanish_from_a_u_turn():
    def there_and_back(airport, odd, legs):
        arcs = [2 * each.edge + (each.to_m < each.from_m) for each in legs[1:3]]
        spur = leg(airport, arcs[1], keep_m=0.3)
        back = Leg(spur.edge, spur.to_m, spur.from_m, spur.xy[::-1])
        return {"gate": None, "route": (*legs[:2], spur, back, leg(airport, arcs[0] ^ 1))}

    assert unplanned(with_one_changed(False, there_and_back)[0]) == {}


def test_a_stretch_off_the_map_may_end_where_it_began():
    def loop(_, odd, legs):
        out = legs[1].xy[-1] + np.array([(0, 0), (1, 25), (6, 39), (5, 55), (9, 85), (16, 98)])
        xy = np.r_[out, out[-2:0:-1] + np.array([-1, 0]), out[:1]]
        return {"gate": None, "route": (*legs[:2], Leg(OFF_MAP, 0.0, 0.0, xy))}

    assert unplanned(with_one_changed(False, loop)[0]) == {}


def test_a_landing_that_starts_off_the_map_keeps_to_the_speed_limits():
    def off_the_map_first(_, odd, legs):
        start_xy = legs[0].xy[0]
        return {"route": (Leg(OFF_MAP, 0.0, 0.0, start_xy + np.array([(8, 8), (0, 0)])), *legs)}

    problem, name = with_one_changed(False, off_the_map_first)
    exit_edge = next(
        legs_of(problem, each)[1].edge for each in problem.demand.flights if each.movement_id == name
    )
    edges = list(problem.airport.edges)
    edges[exit_edge] = replace(edges[exit_edge], kind=EdgeKind.RAPID_EXIT)
    assert unplanned(changed(problem, airport=replace(problem.airport, edges=tuple(edges)))) == {}
