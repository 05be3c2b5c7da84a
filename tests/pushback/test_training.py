from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pytest

from support.pushback import departure, policy_file, rush, rushes, scenario_of
from taxitrace.pushback.draws import draw
from taxitrace.pushback.policy import STEPS_MIN, buffer_table_s, constant_policy, trained_policy
from taxitrace.pushback.race import Race, gains_s, surest, survivors, with_fixed_wakes
from taxitrace.pushback.scoring import matching_buffer_min, score
from taxitrace.pushback.settings import Timings, TrainingSettings
from taxitrace.pushback.simulator import NO_TSAT, play
from taxitrace.pushback.training import neighbours, starting_points, train
from taxitrace.taxi.model.rulebook import Rulebook

FOUR = constant_policy(4)


def by_policy(scores):
    return {row["policy"]: row for row in scores.table.to_dicts()}


def test_scores_without_uncertainty_are_the_queue_worked_out_by_hand():
    exact = {"first_tobt_sd_s": 0, "tobt_sd_s": 0, "eldt_sd_s": 0, "cancel_below": 0}
    times = Timings(pushback_sd_s=0, taxi_out_spread=0, excess_gap_spread=0)
    days = {
        date(2020, 1, count): scenario_of(
            [departure(second) for second in range(count)], defaults=times, **exact
        )
        for count in (3, 4)
    }
    scores = score(days, [], constant_policy(1.5), 2)
    rows = by_policy(scores)
    assert rows["0 min"]["saved_s"] == rows["0 min"]["gate_hold_s"] == (237 + 474) / 2  # of 79, 158 and 237 s
    assert rows["2 min"]["saved_s"] == (38 + 38 + 117) / 2
    assert {(row["delay_s"], row["saved_ci_s"]) for row in rows.values()} == {(0, 0)}
    assert [name for name, row in rows.items() if row["featured"]] == ["1.5 min"]
    assert scores.waits["queue_s"].to_list() == [0, 79, 158, 0, 79, 158, 237]
    assert scores.waits["tsat_queue_s"].to_list() == [0, 79, 90, 0, 79, 90, 90]


def test_a_larger_buffer_saves_less_and_delays_less():
    table = score(rushes(range(3)), [], FOUR, 200).table.head(9)
    assert table["saved_s"].is_sorted(descending=True) and table["delay_s"].is_sorted(descending=True)
    assert table["delay_s"][0] > 10 and table["saved_s"][-1] > 0
    unexplained_s = table["gate_hold_s"] - table["total_delay_s"] - table["arrival_wait_s"] - table["saved_s"]
    assert unexplained_s.abs().max() < 0.01


def test_confidence_intervals_match_the_scatter_between_seeds():
    rows = [by_policy(score(rushes([0], seed=seed), [], FOUR, 30))["2 min"] for seed in range(30)]
    for name in ("saved", "delay"):
        scatter = np.std([row[f"{name}_s"] for row in rows], ddof=1)
        assert np.mean([row[f"{name}_ci_s"] for row in rows]) == pytest.approx(1.96 * scatter, rel=0.3)


def test_a_policy_that_is_a_constant_buffer_is_matched_by_itself():
    row = by_policy(
        score(rushes(range(2)), [trained_policy("flat", policy_file(nominal_buffer_min=2))], FOUR, 200)
    )["flat"]
    assert (row["matched_buffer_min"], row["less_delay_pct"]) == (2, 0)
    assert (row["matched_saved_s"], row["matched_delay_s"]) == (row["saved_s"], row["delay_s"])


def test_the_matching_buffer_is_the_largest_that_saves_enough():
    curve = [(0, 50), (1, 400), (2, 100), (3, 0)]
    assert [matching_buffer_min(curve, saved_s) for saved_s in (200, 50, 0, 500)] == [1.5, 2.5, 3, None]


def test_skipping_the_simulations_that_a_change_cannot_touch_is_exact():
    random, scenario = np.random.default_rng(0), scenario_of(rush(0, landings=3))
    current = tuple(int(step) for step in random.choice(STEPS_MIN, 30, p=[0.1] * 5 + [0.5]))
    reference = buffer_table_s(5, current)
    rivals = [buffer_table_s(5, steps) for steps in neighbours(current, 30, (), random)]
    draws = draw(scenario, 60, random)
    free = play(scenario.traffic, draws, NO_TSAT).departures

    def reward_s(buffers_s):
        metered = play(scenario.traffic, draws, buffers_s).departures
        return (free["queue_s"] - metered["queue_s"] - 7 * (metered["takeoff_s"] - free["takeoff_s"])).sum(1)

    gains, simulated = gains_s(scenario, draws, reference, rivals, 7)
    np.testing.assert_allclose(gains, [reward_s(rival) - reward_s(reference) for rival in rivals], atol=1e-6)
    assert gains.any() and simulated < 31 * 60


def test_only_clearly_worse_neighbours_are_dropped():
    random = np.random.default_rng(0)
    shared, own = random.normal(0, 1000, 400), random.normal(0, 10, 400)
    own -= own.mean()  # so that its standard error is 0.5
    gains = shared + np.array([0 * own, own - 0.3, own - 3, 0 * own])
    assert survivors(gains).tolist() == [True, True, False, False]


def test_a_sure_small_gain_beats_a_doubtful_larger_one():
    noise = np.tile([-100.0, 100.0], 50)  # with a standard error of 10
    assert surest(np.array([noise + 10, 0 * noise + 1])) == 1
    assert surest(np.array([noise + 20, 0 * noise + 1])) == 0


def test_a_clear_race_ends_after_one_round():
    days = rushes(range(2), training=TrainingSettings(round_departures=3200))
    with ThreadPoolExecutor(1) as pool:
        race = Race(days, 20, pool)
        assert race.winner(NO_TSAT, [constant_policy(minutes).buffers_s for minutes in (0, 60, 1)], 50) == 1
    assert race.simulations == 3 * 88


def test_neighbours_move_one_state_one_step_and_avoid_the_tabu_list():
    current = (99, -2, 2, *[0] * 27)
    found = neighbours(current, 30, [(2, *current[1:])], np.random.default_rng(0))
    changes = [[(a, b) for a, b in zip(current, steps, strict=True) if a != b] for steps in found]
    assert len(found) == 29 and {len(change) for change in changes} == {1}
    assert {change[0] for change in changes} <= {(-2, -1), (2, 1), (2, 99), (0, 1), (0, -1)}


def test_training_finds_the_best_buffer_of_a_case_that_can_be_enumerated():
    """Two departures, of which one may be held. Each buffer that a policy can give is tried by itself."""
    search = TrainingSettings(iterations=10, neighbours=30, round_departures=4000, most_rounds=1)
    slow = Rulebook(takeoff_gap_s=580)
    scenario = scenario_of([departure(0), departure(1)], rules=slow, cancel_below=0, training=search)
    days, beta = {date(2020, 1, 1): scenario}, 0.2
    steps = train(days, beta).steps_min
    file = policy_file(beta=beta, by_buffer_ahead=steps[:10], by_aircraft_behind=steps[10:])
    table = score(days, [trained_policy("found", file)], FOUR, 10_000).table
    *constants, found = table["saved_s"] - beta * table["total_delay_s"]
    assert found >= 0.98 * max(constants[1:]) > 1.3 * constants[5]


def test_fixed_wakes_change_nothing_without_tsat_and_take_noise_out_of_a_comparison():
    scenario = scenario_of(rush(0) + [each | {"runway": "36"} for each in rush(1)])
    draws = draw(scenario, 500, np.random.default_rng(0))
    both = draws, with_fixed_wakes(scenario, draws)
    own, fixed = (play(scenario.traffic, each, NO_TSAT).departures["takeoff_s"] for each in both)
    assert (own == fixed).all()
    own, fixed = (gains_s(scenario, each, NO_TSAT, [constant_policy(6).buffers_s], 20)[0] for each in both)
    assert fixed.std() < 0.7 * own.std()


def test_fixed_wakes_leave_the_mean_over_timetables_as_it_is():
    random, buffers_s, errors_s = np.random.default_rng(0), [constant_policy(6).buffers_s], []
    for scenario in rushes(range(20)).values():
        draws = draw(scenario, 100, random)
        both = draws, with_fixed_wakes(scenario, draws)
        own, fixed = (gains_s(scenario, each, NO_TSAT, buffers_s, 20)[0].mean() for each in both)
        errors_s.append(fixed - own)
    assert abs(np.mean(errors_s)) < 3 * np.std(errors_s) / 20**0.5


def test_the_papers_start_is_among_the_starting_points():
    assert (0,) * 30 in starting_points()


def test_one_seed_gives_one_policy_on_any_number_of_threads():
    search = TrainingSettings(iterations=4, round_departures=800, most_rounds=1)
    one, two = (train(rushes(range(2), training=search), 10, workers) for workers in (1, 2))
    assert one == two != train(rushes(range(2), training=search, seed=1), 10)
