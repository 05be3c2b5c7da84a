"""What to change."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from support.days import simulated_tables
from support.loop_airport import loop_airport
from support.problems import changed
from taxitrace.analysis.place_names import PlaceNames
from taxitrace.planning import warm_start
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.changes.candidates import Candidates, Offer
from taxitrace.planning.changes.crossings import added_crossings, crossing_caution
from taxitrace.planning.changes.day import find_changes
from taxitrace.planning.changes.detours import find_detours
from taxitrace.planning.changes.ranking import try_change
from taxitrace.planning.inputs import day_problem
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.planning.settings import PlanSettings
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.traffic import DEFAULT_DAY
from taxitrace.taxi.checker import verify
from taxitrace.taxi.model.scenario import ROUTING
from taxitrace.taxi.network.trajectories import to_plan
from taxitrace.taxi.planners.search.reroute import Rerouting


def planned(airport, date, seen):
    settings = PlanSettings()
    tables = {**seen, **calibrate_day(airport, seen, settings)}
    day = PlanningDay(day_problem(airport, date, tables, settings), tables, settings)
    day.solved("customary")
    return day


def loop_day(folder, seed=0, **one_way_deg):
    airport, pattern = loop_airport(), Pattern(one_way_deg=one_way_deg)
    seen = simulated_tables(
        airport, folder, seed=seed, wind="west", hours=(7, 13), movements=40, pattern=pattern
    )
    return planned(airport, DEFAULT_DAY, seen)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return loop_day(tmp_path_factory.mktemp("planted"), J=180.0)


@pytest.fixture(scope="module")
def orly(orly_day):
    return planned(*orly_day)


def test_a_planted_one_way_rule_comes_first(planted):
    first = find_changes(planted)["changes"].row(0, named=True)
    assert (first["change_key"], first["kind"]) == ("open:J:north", "direction")
    assert first["description"].startswith("Use J northbound between A")
    assert first["y_m"][0] < first["y_m"][-1]


def test_without_the_rule_it_is_not_listed(tmp_path):
    assert not find_changes(loop_day(tmp_path))["changes"]["change_key"].str.contains("open:J:").any()


def test_another_day_gives_the_rule_the_same_key(tmp_path):
    assert find_changes(loop_day(tmp_path, seed=1, J=180.0))["changes"]["change_key"][0] == "open:J:north"


def test_a_plan_from_the_cache_gives_the_same_changes(orly):
    cached = replace(orly, tables={**orly.tables, **warm_start.to_tables(orly.plans["customary"])}, plans={})
    changes = find_changes(orly)["changes"]
    assert changes.height and changes.equals(find_changes(cached)["changes"])
    assert changes["change_key"].is_unique().all() and (changes["gain_time_s"] >= 0).all()
    assert (changes["gain_distance_m"] + 1.5 * changes["gain_time_s"]).is_sorted(descending=True)
    assert not changes.filter(pl.col("description").str.contains("unnamed|  | ,")).height


@pytest.mark.parametrize("name", ["planted", "orly"])
def test_each_gain_is_that_of_a_plan_which_the_checker_passes(name, request):
    day = request.getfixturevalue(name)
    surface = day.plans["customary"].surface
    candidates = Candidates(surface)
    rerouting = Rerouting(
        surface, day.plans["customary"].timetable.timed_paths, np.ones(len(surface.routings))
    )
    gains = []
    for scenario, found in (("customary", candidates.rules()), ("replay", candidates.routes())):
        baseline = day.plans[scenario]
        rerouting.start_from(baseline.timetable.timed_paths, baseline.problem.takeoff_shift)
        for candidate in found:
            trial = try_change(candidate, baseline, rerouting)
            after = baseline.with_plan(surface, rerouting.timetable())
            verify(changed(surface.problem, scenario=ROUTING), to_plan(surface, after.timetable))
            assert trial.total.cost <= baseline.objective - after.objective + 0.1
            rerouted = {
                index
                for index, each in after.timetable.timed_paths.items()
                if not np.array_equal(each.cells, baseline.timetable.timed_paths[index].cells)
            }
            assert trial.gains.keys() <= rerouted <= candidate.offers.keys()
            gains.append(trial.total.cost)
            rerouting.undo()
    assert max(gains) > 500


def test_a_change_that_crosses_a_runway_once_more_says_so():
    """Departures from south of the runway go either round its end or across it."""
    airport = loop_airport()
    xy = np.array([(900, -300), (-400, -300), (-400, 180), (0, 180), (0, 0), (900, 180)], float)
    # Each cell is named after the vertex that it leads to, and only the first one's tail is read.
    network = SimpleNamespace(vertex_xy=xy, tail=np.zeros(6, int), head=np.arange(6))
    around, across = np.array([1, 2, 3, 4]), np.array([5, 3, 4])
    routings = [SimpleNamespace(reference=cells) for cells in (around, across, around)]
    surface = SimpleNamespace(network=network, routings=routings, problem=SimpleNamespace(airport=airport))
    offers = [(across, around), (across, across), (across, across)]
    added = added_crossings(surface, {index: Offer(*each, across, 1.0) for index, each in enumerate(offers)})
    assert added == [1, 0, 1]
    assert crossing_caution("route", added) == "This is one more runway crossing for 2 of its flights."
    assert "one more way across" in crossing_caution("crossing", [0])
    assert crossing_caution("route", [0, -1]) == ""


def test_a_change_is_not_credited_with_what_planning_again_gains(planted):
    """Every arrival parks a minute late for no reason, and is offered the route that it has."""
    solved = planted.plans["customary"]
    surface, timed_paths = solved.surface, dict(solved.timetable.timed_paths)
    arrivals = [index for index in timed_paths if not surface.routings[index].flight.departs]
    for index in arrivals:
        timed_paths[index] = replace(timed_paths[index], enter_s=timed_paths[index].enter_s.copy())
        timed_paths[index].enter_s[-1] += 60
    rerouting = Rerouting(surface, timed_paths, np.ones(len(surface.routings)))
    rerouting.start_from(timed_paths, 0)
    assert [rerouting.try_route(index, timed_paths[index].cells) for index in arrivals] == [None] * len(
        arrivals
    )
    assert solved.with_plan(surface, rerouting.timetable()).objective < solved.objective + 1


def test_taking_every_detour_gives_the_other_route():
    random = np.random.default_rng(0)
    for _ in range(200):
        old, new = (np.r_[0, 1, np.sort(random.choice(np.arange(2, 14), 6, replace=False))] for _ in "ab")
        route = old
        for detour in reversed(find_detours(old, new, 2)):
            route = detour.taken(route, new)
        assert route.tolist() == new.tolist()


def test_a_place_is_named_by_its_neighbours():
    places = PlaceNames(loop_airport())
    assert places.at(np.array([705.0, 330.0])) == "J between A and B"
    assert places.at(np.array([1200.0, 330.0])) == "the link between A and B"
    assert places.at(np.array([800.0, 740.0])) == "stand 1"
