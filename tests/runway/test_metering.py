"""The scenario `metered`, on small random airports and on Orly."""

import itertools
import logging
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

from support.days import extracted
from support.problems import EPOCH, changed, random_problem
from support.small_airports import small_airport
from taxitrace.airport.load import load_airport
from taxitrace.common.errors import UserError
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day, verify_day
from taxitrace.planning.metered import plan_metered
from taxitrace.planning.settings import PlanSettings
from taxitrace.runway.choices import Method
from taxitrace.runway.metering.targets import RunwayScheduler
from taxitrace.runway.metering.taxi_schedule import schedule_taxiing
from taxitrace.runway.metering.warm_starts import in_order
from taxitrace.runway.settings import MeteringSettings
from taxitrace.taxi.checker import check, verify
from taxitrace.taxi.model.scenario import METERED
from taxitrace.taxi.model.settings import SearchSettings
from taxitrace.taxi.network.routing import TimedPath, Timetable, routes_of
from taxitrace.taxi.network.trajectories import to_plan
from taxitrace.taxi.planners.solve import solve


@cache
def routing(seed, count=24, span_s=2400, departures_only=False):
    problem = random_problem(small_airport(seed), seed, count, span_s)
    if departures_only:
        problem = changed(problem, flights=tuple(each for each in problem.demand.flights if each.departs))
    return solve(problem, PlanSettings(search=SearchSettings(min_groups=100)))


def metered(base, **rules):
    names = [flight.movement_id for flight in base.problem.demand.flights]
    movements = pl.DataFrame({"movement_id": names, "flight_id": names, "aircraft_type": "A320"})
    solved = plan_metered(movements, PlanSettings(metering=MeteringSettings(**rules)), base)
    verify(solved.problem, solved.plan)
    assert solved.timetable.timed_paths.keys() == base.timetable.timed_paths.keys()
    return solved


def departures(solved):
    """Each with its trajectory, in order of take-off."""
    flights = {flight.movement_id: flight for flight in solved.problem.demand.flights}
    pairs = [(flights[each.movement_id], each) for each in solved.plan.trajectories]
    return sorted((pair for pair in pairs if pair[0].departs), key=lambda pair: pair[1].runway_s)


def totals(solved, sequence, held):
    rows = solved.tables["metering"].filter(pl.col("gate_hold_s").is_not_null(), sequence=sequence, held=held)
    return rows.select(pl.col("taxi_time_s", "gate_hold_s", "delay_s").sum()).row(0, named=True)


@pytest.mark.parametrize("seed", range(3))
def test_waits_move_to_the_gate_on_the_same_routes(seed):
    base = routing(seed)
    solved = metered(base)
    for index, timed_path in solved.timetable.timed_paths.items():
        assert np.array_equal(timed_path.cells, base.timetable.timed_paths[index].cells)
    assert solved.timetable.horizons.fallback == 0
    for sequence in ("fcfs", "optimised"):
        free, held = totals(solved, sequence, False), totals(solved, sequence, True)
        assert held["taxi_time_s"] < free["taxi_time_s"]
        assert held["delay_s"] >= free["delay_s"] - 0.1
    stored = sum(each.taxi_end_s - each.taxi_start_s for _, each in departures(solved))
    assert totals(solved, "optimised", True)["taxi_time_s"] == pytest.approx(stored, abs=0.1)


def pair_for_one_runway(leader_group):
    """Two aircraft from far-apart stands that would start their rolls at 1000 s and 1005 s."""
    base = routing(0, 30, 20_000, True)
    by_runway = sorted(departures(base), key=lambda pair: (pair[0].runway, pair[1].unimpeded_time_s))
    same = max(
        (list(group) for _, group in itertools.groupby(by_runway, lambda pair: pair[0].runway)), key=len
    )
    flights = [
        replace(flight, ready_s=(ready_s := at_s - each.unimpeded_time_s), stand_s=ready_s, wake_group=group)
        for (flight, each), at_s, group in ((same[0], 1000, leader_group), (same[-1], 1005, "D"))
    ]
    return solve(changed(base.problem, flights=tuple(flights)), PlanSettings())


def test_the_optimised_order_lets_a_medium_go_before_a_super():
    base = pair_for_one_runway("A")
    solved = metered(base)
    assert totals(solved, "fcfs", True)["delay_s"] == pytest.approx(140 - 5, abs=0.01)
    assert totals(solved, "optimised", True)["delay_s"] == pytest.approx(60 + 5, abs=0.01)
    assert [flight.wake_group for flight, _ in departures(metered(base, max_position_shift=0))] == ["A", "D"]


@pytest.mark.parametrize("most_s", [0, 40])
def test_no_hold_is_longer_than_the_limit_unless_the_way_out_is_blocked(most_s):
    base = routing(1, 30, 900, True)
    rows = (
        metered(base, max_gate_hold_s=most_s, max_position_shift=0).tables["metering"].filter(sequence="fcfs")
    )
    held_s, blocked_s = (rows.filter(held=held)["gate_hold_s"].to_numpy() for held in (True, False))
    unlimited_s = (
        metered(base).tables["metering"].filter(sequence="fcfs", held=True)["gate_hold_s"].to_numpy()
    )
    assert (held_s <= np.maximum(blocked_s, most_s) + 0.01).all()
    assert (unlimited_s > np.maximum(blocked_s, most_s) + 10).any()


def test_the_milp_alone_turns_a_queue_into_pushback_times():
    start = pair_for_one_runway("D")
    known, rules = start.timetable.timed_paths, MeteringSettings()
    targets = RunwayScheduler(start.surface.held_to(METERED, routes_of(known)), known, {}, rules).targets(
        Method.FCFS
    )
    start_plan = in_order(start.surface, known, targets, 900, only_gains=False, seed=0)
    follower = max(known, key=lambda index: start_plan.timed_paths[index].enter_s[-1])
    held, _ = schedule_taxiing(
        start_plan, known, {index: each.time_s for index, each in targets.items()}, rules
    )
    ready_s = start.surface.routings[follower].flight.ready_s
    assert start_plan.timed_paths[follower].enter_s[0] == pytest.approx(ready_s)
    timed_path = held.timed_paths[follower]
    assert timed_path.enter_s[0] > ready_s + 30
    assert timed_path.enter_s[-1] == pytest.approx(1060, abs=0.01)
    # One second more on the stand breaks a rule, or misses the take-off.
    alone_s = start.surface.timing.unimpeded(start.surface.routings[follower], timed_path.cells).enter_s
    later = TimedPath(
        timed_path.cells, np.maximum(timed_path.enter_s, alone_s + timed_path.enter_s[0] + 1 - ready_s)
    )
    plans = [
        to_plan(held.surface, Timetable(held.timed_paths | {follower: each}, {}))
        for each in (timed_path, later)
    ]
    assert not check(held.surface.problem, plans[0])
    assert check(held.surface.problem, plans[1]) or later.enter_s[-1] > 1060.5


def clock(solved, seconds):
    zone = ZoneInfo(solved.problem.airport.timezone)
    return f"{(EPOCH + timedelta(seconds=seconds)).astimezone(zone):%Y-%m-%d %H:%M:%S}"


@pytest.mark.parametrize("seed", range(2))
def test_fixes_and_slots_are_kept(seed, tmp_path):
    base = routing(seed, 30, 1800, True)
    leaving = departures(base)
    slot_s = {flight.movement_id: int(each.runway_s) + 500 for flight, each in leaving[1::5]}
    bound = [flight.movement_id for flight, _ in leaving[::2]]
    rows = [
        f"{name},{'north' * (name in bound)},{clock(base, slot_s[name]) if name in slot_s else ''}"
        for name in sorted({*bound, *slot_s})
    ]
    (tmp_path / "slots.csv").write_text("\n".join(["flight,fix,cfr", *rows, "GHOST,north,"]))
    solved = metered(
        base, slots=tmp_path / "slots.csv", fixes={"NORTH": {"miles_in_trail": 20, "speed_kt": 300}}
    )
    takeoff_s = {flight.movement_id: each.runway_s for flight, each in departures(solved)}
    assert np.diff(sorted(takeoff_s[name] for name in bound)).min() > 240 - 0.01
    assert all(-120.01 < takeoff_s[name] - time_s < 60.01 for name, time_s in slot_s.items())
    assert solved.tables["slots"]["outcome"].to_list() == ["kept"] * len(rows) + ["no_such_departure"]


def test_a_wide_window_belongs_to_the_departure_inside_it(tmp_path):
    flight, staged_route = departures(base := routing(0))[0]
    window = "/".join(clock(base, staged_route.runway_s + 3600 * hours) for hours in (-7, 7))
    (tmp_path / "slots.csv").write_text(f"flight,windows\n{flight.movement_id},{window}")
    assert metered(base, slots=tmp_path / "slots.csv").tables["slots"]["outcome"].to_list() == ["kept"]


def test_a_column_of_the_slots_that_does_not_count_is_named(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("taxitrace.progress"), "propagate", True)
    (tmp_path / "slots.csv").write_text("flight,edct,latest\nGHOST,09:00,09:02")
    metered(pair_for_one_runway("D"), slots=tmp_path / "slots.csv")
    assert "'latest' is not used" in caplog.text


def test_a_slot_that_cannot_be_kept_is_reported(tmp_path):
    base = routing(1, 30, 1800, True)
    (early, early_way), *others = departures(base)
    one, other = [flight.movement_id for flight, _ in others if flight.runway == others[-1][0].runway][-2:]
    window = "/".join(clock(base, others[-1][1].runway_s + late_s) for late_s in (300, 330))
    rows = [
        f"{early.movement_id},{clock(base, early_way.runway_s - 900)},",
        f"{one},,{window}",
        f"{other},,{window}",
    ]
    (tmp_path / "slots.csv").write_text("\n".join(["flight,edct,windows", *rows]))
    first, *pair = metered(base, slots=tmp_path / "slots.csv").tables["slots"]["outcome"]
    assert (first, sorted(pair)) == ("slot_missed", ["kept", "slot_missed"])


@pytest.mark.parametrize("seed", range(2))
def test_a_held_aircraft_leaves_before_the_next_arrival_needs_its_stand(seed, tmp_path):
    base = routing(seed, 40, 30_000)
    flight, staged_route, comer = next(
        (flight, staged_route, other)
        for flight, staged_route in departures(base)
        for other in base.problem.demand.flights
        if other.gate == flight.gate and not other.departs and other.ready_s > flight.ready_s
    )
    shift_s = flight.ready_s + 500 - comer.ready_s
    comer = replace(
        comer, **{name: getattr(comer, name) + shift_s for name in ("ready_s", "runway_s", "stand_s")}
    )
    base = solve(changed(base.problem, flights=(flight, comer)), PlanSettings())
    (tmp_path / "slots.csv").write_text(
        f"flight,cfr\n{flight.movement_id},{clock(base, staged_route.runway_s + 1500)}"
    )
    solved = metered(base, slots=tmp_path / "slots.csv", max_gate_hold_s=3600)
    in_block_s = comer.ready_s + base.plan.trajectories[1].unimpeded_time_s
    assert flight.ready_s + 200 < solved.plan.trajectories[0].taxi_start_s < in_block_s - 60
    assert solved.tables["slots"]["outcome"].to_list() == ["kept"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("flight,gate\nF1,3", "no column fix, edct, cfr or windows"),
        ("flight,fix\n{0},NORTH", "The rules have no fixes"),
        ("flight,cfr\n{0},soon", "line 2: cfr cannot be 'soon'"),
        ("flight,date,cfr\n{0},1 May,09:00", "date cannot be '1 May'"),
        ("flight,cfr\n{0},{1}\n{0},{1}", "line 3: an earlier row is for the same departure"),
    ],
)
def test_mistakes_in_the_file_of_slots(text, complaint, tmp_path):
    flight, staged_route = departures(base := routing(0))[0]
    (tmp_path / "slots.csv").write_text(text.format(flight.movement_id, clock(base, staged_route.runway_s)))
    with pytest.raises(UserError, match=complaint):
        metered(base, slots=tmp_path / "slots.csv")


def test_a_day_of_arrivals_has_nothing_to_meter():
    problem = routing(0).problem
    base = solve(
        changed(problem, flights=tuple(each for each in problem.demand.flights if not each.departs)),
        PlanSettings(),
    )
    assert metered(base).objective == base.objective


def test_orly_is_metered_and_passes_the_checker(shared_data):
    airport, day = load_airport(shared_data / "orly" / "LFPO.overpass.json"), date(2021, 10, 7)
    tables = extracted(airport, [shared_data / "orly" / "trk20211007_12_18.csv"])
    settings = PlanSettings(scenarios=("routing", "metered"))
    tables |= calibrate_day(airport, tables, settings)
    tables |= plan_day(airport, day, tables, settings)
    verify_day(airport, day, tables, settings)
    taxi_s = dict(tables["plans"].group_by("scenario").agg(pl.col("taxi_time_s").sum()).iter_rows())
    assert taxi_s["metered"] < taxi_s["routing"]
    assert tables["metering"].height == 4 * tables["plans"].filter(scenario="metered").height
