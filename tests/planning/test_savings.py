"""The experiments that hold the method: a placebo, positive controls, and the real recordings."""

from dataclasses import replace

import polars as pl
import pytest

from support.days import extracted
from support.experiments import (
    RECORDINGS,
    analysed,
    flown_again,
    from_traffic,
    recovered_pct,
    with_bad_order,
    with_detours,
)
from support.lakes import Project
from support.problems import changed
from taxitrace.airport.load import load_airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.simulate.traffic import simulate
from taxitrace.taxi.checker import Rule, check
from taxitrace.taxi.evidence.replay.waits import CAUSES
from taxitrace.taxi.model.restrictions import Limit
from taxitrace.taxi.model.tables import point_rows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    return from_traffic(simulate(load_airport("RJTT"), hours=(8, 12)), tmp_path_factory.mktemp("morning"))


@pytest.mark.parametrize("flown", [{}, {"pace_spread": 0.15}, {"interval_s": 10}], ids=str)
def test_an_optimised_plan_flown_again_gains_nothing(morning, flown, tmp_path):
    assert min(morning.gain_pct("routing")) > 2
    placebo = from_traffic(flown_again(morning, "routing", **flown), tmp_path)
    # Varied paces take no notice of the traffic, so a few aircraft meet as no replay can have them.
    most_refused, most_pct = (2, 1.0) if "pace_spread" in flown else (0, 0.5)
    assert 0 <= len(morning.flights("routing")) - len(placebo.flights("routing")) <= most_refused
    assert max(*placebo.gain_pct("customary"), *placebo.gain_pct("routing")) < most_pct


@pytest.mark.parametrize(("plant", "name"), [(with_detours, "detours"), (with_bad_order, "bad order")])
def test_a_planted_waste_is_recovered(morning, plant, name, tmp_path):
    plant(morning)
    share_pct, planted = recovered_pct(morning, name, tmp_path)
    assert planted > 2000
    assert 80 <= share_pct <= 110


@pytest.fixture(scope="module")
def rush(tmp_path_factory):
    traffic = simulate(load_airport("RJTT"), hours=(18, 20))
    return traffic.truth, from_traffic(traffic, tmp_path_factory.mktemp("rush"))


def test_the_shipped_sql_finds_no_gain_in_a_placebo_with_a_queue(rush, tmp_path):
    project = Project(tmp_path)
    project.config.write_text('airport = "RJTT"\nlake = "lake"\nreports = "site"\n')
    project.run(
        project.write("placebo.csv", flown_again(rush[1], "routing").points),
        scenarios=["customary", "routing"],
    )
    [(queue_s,)] = project.rows("select max(queue_s) from taxi_times")
    assert queue_s > 300
    where = "measure = 'time_s' and baseline = 'replay'"
    found = project.rows(f"select scenario, verdict from lever_gains where {where}")
    assert set(found) == {("customary", "within_noise"), ("routing", "within_noise")}


def test_the_simulators_true_queueing_is_found(rush):
    truth, found = rush
    found_s = found.tables["taxi_times"].select(pl.sum_horizontal(CAUSES).sum()).item()
    assert found_s == pytest.approx(truth["traffic_wait_s"].sum(), rel=0.15)


def test_the_replay_of_a_rush_holds_every_flight_and_none_is_late(rush):
    flights = rush[1].flights("replay")
    assert len(flights) == len(rush[0])
    assert (flights["replay_s"] - flights["taxi_time_s"]).max() < 10


@pytest.mark.parametrize("seed", range(3))
def test_nearer_stands_do_not_cost_a_rush_its_take_off_slots(rush, seed):
    day = rush[1].day
    plans = {name: day.solved(name) for name in ("replay", "routing")}
    reseeded = replace(day, settings=day.settings.model_copy(update={"seed": seed}), plans=plans)
    routing, moved = (replace(rush[1], day=reseeded).flights(name) for name in ("routing", "gate_choice"))
    assert moved["distance_m"].sum() < 0.95 * routing["distance_m"].sum()
    # The runway sets the pace, so little time is gained, and each slot that is lost costs much.
    assert moved["time_s"].sum() < routing["time_s"].sum()


def test_the_checker_holds_customary_to_its_limits(morning):
    solved = morning.day.solved("customary")
    ends_s = {each.movement_id: each.taxi_end_s for each in morning.day.solved("replay").plan.trajectories}
    no_delay = {"latest_ends": {name: Limit(end_s, "") for name, end_s in ends_s.items()}}
    for limits, rule in (({"max_shift": 0}, Rule.TAKEOFF_ORDER), (no_delay, Rule.MAX_DELAY)):
        assert {
            each.rule for each in check(changed(solved.problem, **limits), solved.plan) if not each.observed
        } == {rule}


def test_no_simulated_flight_is_lost_to_rounding(shared_data, tmp_path):
    airport = load_airport(shared_data / "layouts/KLAX.apt.dat.gz")
    day = from_traffic(simulate(airport, hours=(17, 18), movements=40), tmp_path)
    assert day.day.solved("replay").plan.unplanned == {}


@pytest.fixture(scope="module", params=RECORDINGS)
def recording(request, shared_data):
    layout, tracks = RECORDINGS[request.param]
    airport = load_airport(shared_data / layout if "/" in layout else layout)
    return analysed(airport, extracted(airport, [shared_data / tracks]))


def test_the_replay_of_a_real_recording_takes_as_long_as_its_tracks(recording):
    flights = recording.flights("replay")
    assert len(flights) == len(recording.day.problem.demand.flights)
    assert flights["replay_s"].sum() == pytest.approx(flights["taxi_time_s"].sum(), rel=0.03)
    for _, kind in flights.group_by("kind"):
        assert kind["replay_s"].sum() == pytest.approx(kind["taxi_time_s"].sum(), rel=0.05)
    assert (flights["replay_s"] - flights["taxi_time_s"]).abs().median() <= 20


def test_customary_uses_no_edge_that_too_few_were_seen_on(recording):
    """From the tables alone."""
    solved, movements = recording.day.solved("customary"), recording.tables["movements"]
    wingspan_m = {
        name: aircraft_facts(kind).wingspan_m
        for name, kind in movements.select("movement_id", "aircraft_type").rows()
    }
    legs = recording.tables["route_legs"].drop_nulls("edge")
    own, seen = (
        set(legs.select("movement_id", "edge").rows()),
        set(legs.filter(~pl.col("unseen")).select("movement_id", "edge").rows()),
    )
    used = set(
        point_rows(solved.problem, solved.plan).drop_nulls("edge").select("movement_id", "edge").rows()
    )
    assert len(used) > 100
    for name, edge in used - own:
        assert sum(wingspan_m[other] >= wingspan_m[name] for other, there in seen if there == edge) >= 2
    assert not recording.day.solved("routing").is_worse_than(solved)


def test_a_flight_that_was_unseen_after_its_pushback_cannot_turn_round_where_it_is_seen_again(tmp_path):
    traffic = simulate(load_airport("RJTT"), hours=(9, 10), movements=24)
    moves_off = pl.col("start_time") + pl.duration(seconds=pl.col("pushback_s") + pl.col("engine_start_s"))
    since_s = (pl.col("time") - moves_off).dt.total_seconds()
    points = traffic.points.join(traffic.truth.drop("aircraft_type"), on="flight_id", maintain_order="left")
    points = points.filter(~since_s.is_between(5, 60).fill_null(False)).select(traffic.points.columns)
    routings = from_traffic(replace(traffic, points=points), tmp_path).day.solved("routing").surface.routings
    unseen = [each for each in routings if len(each.head) > each.pushback_count > 0]
    assert len(unseen) > 5
    assert [each.flight.movement_id for each in unseen if each.head[-1] ^ 1 in each.starts] == []
