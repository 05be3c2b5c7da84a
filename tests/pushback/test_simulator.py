from dataclasses import replace

import numpy as np
import pytest

from support.made_day import made_airport
from support.pushback import arrival, certain, departure, rush, scenario_of
from taxitrace.pushback.draws import arrange, draw
from taxitrace.pushback.policy import buffer_table_s, constant_policy
from taxitrace.pushback.simulator import BUFFER_STATES, NO_TSAT, play
from taxitrace.taxi.model.rulebook import WAKE_GROUPS, Rulebook


def test_a_queue_worked_out_by_hand_moves_to_the_stands():
    # All reach the runway at 500 s. The heavy leads by 100 + 20 s; then 60 + 20 s gives 700 s,
    # which the landing closes from 675 s to 780 s.
    flights = [departure(0, wake="B"), departure(10, 290), departure(20, 280), arrival(720)]
    scenario = scenario_of(flights, cancel_below=0)
    free, metered = certain(scenario).departures, certain(scenario, 0).departures
    assert free["takeoff_s"].tolist() == metered["takeoff_s"].tolist() == [500, 620, 780]
    assert free["queue_s"].tolist() == [0, 120, 280]
    assert metered["queue_s"].tolist() == [0, 0, 0]
    assert metered["off_block_s"].tolist() == [0, 130, 300]
    assert certain(scenario, 3).departures["queue_s"].tolist() == [0, 120, 180]


def second_by_second(flights, rules):
    """Take-off times from a clock that tries every second against every earlier movement."""

    def may_roll(flight, time_s):
        for other, other_s in rolled:
            wake_s = rules.wake_s.get(WAKE_GROUPS[other["wake"]], {}).get(WAKE_GROUPS[flight["wake"]], 0)
            if other["runway"] == flight["runway"] and time_s < other_s + max(wake_s, 60) + 20:
                return False
            if meet(other, flight) and time_s < other_s + rules.takeoff_roll_s:
                return False
        return not any(meet(each, flight) and -45 < time_s - each["runway_s"] < 60 for each in landings)

    def meet(one, other):
        return one["runway"] == other["runway"] or {one["runway"], other["runway"]} == {"09", "36"}

    def reach_s(flight):
        return flight["start_s"] + 200 + flight["taxi_s"]

    landings = [flight for flight in flights if flight["kind"] == "arrival"]
    departures, rolled = [flight for flight in flights if flight["kind"] == "departure"], []
    for flight in sorted(departures, key=reach_s):
        rolled.append((flight, next(t for t in range(reach_s(flight), 10**6) if may_roll(flight, t))))
    return [next(time_s for other, time_s in rolled if other is flight) for flight in departures]


@pytest.mark.parametrize("seed", range(40))
def test_without_uncertainty_all_queueing_goes_and_nothing_is_delayed(seed):
    random = np.random.default_rng(seed)
    runways = ["09", "09", "36", "04"]
    flights = []
    for reach_s in random.choice(600, 10, replace=False) + 1000:
        taxi_s, wake = int(random.integers(60, 600)), random.choice(list(WAKE_GROUPS))
        flights.append(departure(int(reach_s) - taxi_s - 200, taxi_s, wake, random.choice(runways)))
    flights += [arrival(int(time_s), random.choice(runways)) for time_s in random.integers(900, 2000, 4)]
    scenario = scenario_of(flights, cancel_below=0, dependent_runways=[("9", "36")])
    free, metered = certain(scenario).departures, certain(scenario, 0).departures
    assert free["takeoff_s"].tolist() == second_by_second(flights, Rulebook())
    assert metered["takeoff_s"].tolist() == free["takeoff_s"].tolist()
    assert free["queue_s"].sum() > 0 == metered["queue_s"].sum()


def test_wake_minima_come_from_the_rulebook():
    scenario = scenario_of([departure(0), departure(1)], rules=Rulebook(wake_s={"D": {"D": 200}}))
    assert certain(scenario).departures["takeoff_s"].tolist() == [500, 720]


def test_the_two_variables_are_the_papers():
    # TTOTs are 500, 580, 660, ... for waits of 0, 79, 158, ... The last is too far behind to be consecutive.
    scenario = scenario_of([*(departure(second) for second in range(7)), departure(660)], cancel_below=0)
    free, metered = certain(scenario).departures, certain(scenario, 2).departures
    assert free["behind"].tolist() == [6, 5, 4, 3, 2, 1, 0, 0]
    # The first has gone by the others' ETOTs, so the mean is of 79, of 79 and 158, ...
    assert free["ahead_min"].tolist() == [1, 1, 2, 3, 3, 4, 5, 1]
    # Those that were given a TSAT have 120 s of their wait left: (79 + 4 * 120 + 474) / 6 for the seventh.
    assert metered["ahead_min"].tolist() == [1, 1, 2, 2, 3, 3, 3, 1]


def test_a_policy_gives_each_state_its_own_buffer():
    scenario = scenario_of([departure(second) for second in range(7)], cancel_below=0)
    f, g = [0, 0, 0, 0, 1, 0, 0, 0, 0, 0], [-2, *[99] * 19]
    outcome = play(scenario.traffic, draw_of(scenario), buffer_table_s(5, f + g)).departures[0]
    assert outcome["queue_s"].tolist() == [0, 79, 158, 237, 316, 395, 240]


def draw_of(scenario, **changes):
    departures, arrivals = scenario.traffic.departures, scenario.traffic.arrivals
    times = {
        "first_tobt_s": departures["ready_s"],
        "tobt_s": departures["ready_s"],
        "eldt_s": arrivals["landing_s"],
        "push_s": departures["push_s"],
        "taxi_s": departures["taxi_s"],
        "excess_factor": np.ones(len(departures)),
        "to_apron_s": arrivals["to_apron_s"],
    }
    return arrange(scenario, **{name: np.array([row], float) for name, row in (times | changes).items()})


def test_a_tsat_is_cancelled_with_fewer_than_six_ahead():
    outcome = certain(scenario_of([departure(second) for second in range(8)]), 0).departures
    assert outcome["cancelled"].tolist() == [False, *[True] * 5, False, False]
    assert outcome["off_block_s"].tolist() == [0, 1, 2, 3, 4, 5, 480, 560]


def test_a_wrong_estimate_turns_a_hold_into_delay():
    # The first is expected 100 s later than it is ready, so the second is held for a slot that is too late.
    scenario = scenario_of([departure(0), departure(110)], cancel_below=0)
    draws = draw_of(scenario, tobt_s=[100, 110])
    free = play(scenario.traffic, draws, NO_TSAT).departures[0]
    metered = play(scenario.traffic, draws, constant_policy(0).buffers_s).departures[0]
    assert free["takeoff_s"].tolist() == [500, 610]
    assert metered["takeoff_s"].tolist() == [500, 680]


def test_a_flight_that_was_not_seen_at_its_stand_is_never_held():
    flights = [departure(0), departure(1, complete=False), departure(2)]
    assert certain(scenario_of(flights, cancel_below=0), 0).departures["queue_s"].tolist() == [0, 79, 0]


def test_an_apron_holds_one_aircraft():
    flights = [departure(0, gate="1"), departure(50, gate="1"), departure(60, gate="elsewhere")]
    flights.append(arrival(0, "27", taxi_s=130, gate="1"))  # at the apron 30 s before in-block
    simulated = certain(scenario_of(flights, made_airport()))
    assert simulated.departures["off_block_s"].tolist() == [0, 200, 60]
    assert simulated.arrival_wait_s.tolist() == [300]


def test_a_held_aircraft_keeps_the_next_one_off_its_stand():
    flights = [
        *(departure(second) for second in range(4)),
        departure(4, gate="7"),
        arrival(0, "36", gate="7"),
    ]
    scenario = scenario_of(flights, cancel_below=0)
    assert certain(scenario).arrival_wait_s.tolist() == [0]
    assert certain(scenario, 0).arrival_wait_s.tolist() == [320 + 200 - 270]


@pytest.mark.parametrize("seed", range(12))
def test_a_policy_sees_only_what_is_known(seed):
    """All that has not happened or been announced by some moment is changed. No earlier decision is."""
    random = np.random.default_rng(seed)
    scenario = scenario_of(rush(seed, departures=120, landings=15), cancel_below=8)
    traffic, buffers_s = scenario.traffic, 60.0 * random.integers(6, size=BUFFER_STATES)
    ready_s, landing_s = traffic.departures["ready_s"], traffic.arrivals["landing_s"]
    times = {
        "first_tobt_s": random.normal(ready_s, 300),
        "tobt_s": random.normal(ready_s, 150),
        "eldt_s": random.normal(landing_s, 120),
        "push_s": random.uniform(100, 300, 120),
        "taxi_s": traffic.departures["taxi_s"] * random.uniform(0.7, 1.3, 120),
        "excess_factor": random.uniform(0, 2, 120),
    }
    first = play(traffic, draw_of(scenario, **times), buffers_s, -np.inf).departures[0]
    now_s = random.uniform(1500, 3500)

    def later(values, unknown):
        return values + unknown * random.uniform(1, 400, len(values))

    changed = {
        "first_tobt_s": later(times["first_tobt_s"], times["first_tobt_s"] - 3600 > now_s),
        "tobt_s": later(times["tobt_s"], times["tobt_s"] - 2100 > now_s),
        "eldt_s": later(times["eldt_s"], times["eldt_s"] - 45 - 3600 > now_s),
        "push_s": later(times["push_s"], first["off_block_s"] + times["push_s"] > now_s),
        "taxi_s": later(times["taxi_s"], first["takeoff_s"] - first["queue_s"] > now_s),
        "excess_factor": times["excess_factor"] + (np.sort(first["takeoff_s"]) > now_s),
    }
    departures, closures = traffic.departures.copy(), traffic.closures.copy()
    departures["ready_s"] = later(ready_s, ready_s > now_s)
    for end in ("from_s", "to_s"):
        closures[end] += 200 * (traffic.closures["from_s"] > now_s)
    other = replace(scenario, traffic=traffic._replace(departures=departures, closures=closures))
    second = play(other.traffic, draw_of(other, **changed), buffers_s, -np.inf).departures[0]

    assigned, called = times["tobt_s"] - 1500 <= now_s, ready_s <= now_s
    for name in ("tsat_s", "ttot_s", "ahead_min", "behind"):
        np.testing.assert_array_equal(first[name][assigned], second[name][assigned])
    np.testing.assert_array_equal(first["cancelled"][called], second["cancelled"][called])
    assert np.isfinite(first["tsat_s"][assigned & ~called]).any()
    assert (first["ttot_s"][~assigned] != second["ttot_s"][~assigned]).mean() > 0.5


def test_draws_have_the_stated_means_and_errors():
    scenario = scenario_of([departure(5000, 400), arrival(6000)])
    draws = draw(scenario, 40_000, np.random.default_rng(0))
    for samples, mean, sd in (
        (draws.first_tobt_s, 5000, 300),
        (draws.tobt_s, 5000, 150),
        (draws.expected_closures["landing_s"][:, 0], 6000, 120),
        (draws.push_s, 200, 45),
        (draws.taxi_s, 400, 60),
        (draws.excess_factor, 1, 0.7),
    ):
        assert samples.mean() == pytest.approx(mean, abs=sd / 50)
        assert samples.std() == pytest.approx(sd, rel=0.02)
    assert abs(np.corrcoef(draws.first_tobt_s[:, 0], draws.tobt_s[:, 0])[0, 1]) < 0.02


@pytest.mark.parametrize("sd_s", [150, 1800])
def test_every_simulation_keeps_the_rules(sd_s):
    scenario = scenario_of(rush(1, landings=8), tobt_sd_s=sd_s, first_tobt_sd_s=sd_s)
    traffic = scenario.traffic
    draws = draw(scenario, 50, np.random.default_rng(0))
    for outcome in play(traffic, draws, constant_policy(1).buffers_s).departures:
        order = outcome["takeoff_s"].argsort()
        wake, takeoff_s = traffic.departures["wake"][order], outcome["takeoff_s"][order]
        assert (np.diff(takeoff_s) >= traffic.minimum_gap_s[wake[:-1], wake[1:]]).all()
        assert (np.diff(takeoff_s - outcome["queue_s"][order]) >= 0).all()
        lags_s = takeoff_s[:, None] - traffic.arrivals["landing_s"]
        assert not ((lags_s > -45) & (lags_s < 60)).any()
        allowed_s = np.fmax(
            traffic.departures["ready_s"], np.where(outcome["cancelled"], np.nan, outcome["tsat_s"])
        )
        assert outcome["off_block_s"].tolist() == allowed_s.tolist()
