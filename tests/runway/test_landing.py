import csv
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from taxitrace.common.errors import UserError
from taxitrace.runway.landing.anneal import anneal
from taxitrace.runway.landing.instance import Instance, read_airland
from taxitrace.runway.landing.solve import solve_landings


def checked_cost(instance, landings, runways):
    time = landings.time
    assert set(landings.runway) <= set(range(runways))
    assert (instance.earliest <= time).all() and (time <= instance.latest).all()
    for i, j in itertools.combinations(range(len(time)), 2):
        if landings.runway[i] == landings.runway[j]:
            spare = max(
                time[j] - time[i] - instance.separation[i, j], time[i] - time[j] - instance.separation[j, i]
            )
            assert spare > -1e-6
    early, late = np.maximum(instance.target - time, 0), np.maximum(time - instance.target, 0)
    return early @ instance.early_cost + late @ instance.late_cost


def listed(shared_data, number):
    folder = shared_data / "airland"
    path = folder / f"airland{number}.txt"
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    values = {int(row["runways"]): float(row["objective"]) for row in rows if row["instance"] == path.stem}
    return read_airland(path, path.read_text()), values


@pytest.mark.parametrize("number", [1, 2, 3, 6, 7, 8])
def test_the_published_optima_are_found_and_proved(shared_data, number):
    instance, optima = listed(shared_data, number)
    assert len(optima) >= 2
    for runways, optimum in optima.items():
        landings, proved = solve_landings(instance, runways, math.inf)
        assert checked_cost(instance, landings, runways) == pytest.approx(optimum)
        assert proved


@pytest.mark.parametrize("number", [4, 5])
def test_annealing_alone_finds_the_optima_that_are_slow_to_prove(shared_data, number):
    instance, optima = listed(shared_data, number)
    assert len(optima) == 4
    for runways, optimum in optima.items():
        landings = anneal(instance, runways, math.inf, seed=0, patience=12)
        assert checked_cost(instance, landings, runways) == pytest.approx(optimum)


def test_a_large_instance_comes_within_a_percent_and_claims_no_proof(shared_data):
    instance, values = listed(shared_data, 9)
    landings, proved = solve_landings(instance, 3, math.inf)
    assert checked_cost(instance, landings, 3) == pytest.approx(values[3], rel=0.01)
    assert not proved


def random_instance(seed, count=4):
    """Two kinds of aircraft, whose separations need not obey the triangle inequality."""
    rng = np.random.default_rng(seed)
    kind, target = rng.integers(2, size=count), rng.integers(20, 32, count).astype(float)
    separation = rng.choice([2.0, 5.0, 14.0], (2, 2))[np.ix_(kind, kind)] * (1 - np.eye(count))
    costs = rng.choice([0.0, 1.0, 2.5, 4.0], (2, 2))[:, kind]
    return Instance(
        target - rng.integers(8, size=count),
        target,
        target + rng.integers(12, size=count),
        *costs,
        separation,
    )


def brute_force(instance, runways):
    def best_on_one_runway(aircraft):
        best = math.inf if aircraft else 0.0
        for order in map(list, itertools.permutations(aircraft)) if aircraft else ():
            each, pairs = np.eye(len(instance)), list(itertools.combinations(order, 2))
            rows = np.array([each[i] - each[j] for i, j in pairs]).reshape(-1, len(instance))
            room = [instance.target[j] - instance.target[i] - instance.separation[i, j] for i, j in pairs]
            most = np.r_[instance.target - instance.earliest, instance.latest - instance.target]
            costs = np.r_[instance.early_cost, instance.late_cost]
            result = linprog(costs, np.c_[-rows, rows], room, bounds=[(0, limit) for limit in most])
            best = min(best, result.fun if result.success else math.inf)
        return best

    everyone = range(len(instance))
    if runways == 1:
        return best_on_one_runway(everyone)
    halves = (half for size in range(3) for half in itertools.combinations(everyone, size))
    return min(best_on_one_runway(half) + best_on_one_runway(set(everyone) - set(half)) for half in halves)


@pytest.mark.parametrize("seed", range(10))
def test_random_instances_equal_brute_force(seed):
    instance, runways = random_instance(seed), 1 + seed % 2
    best = brute_force(instance, runways)
    for milp_only in (False, True):
        if best == math.inf:
            with pytest.raises(UserError, match=r"(?s)cannot keep both.*aircraft \d: from"):
                solve_landings(instance, runways, math.inf, milp_only=milp_only)
        else:
            landings, proved = solve_landings(instance, runways, math.inf, milp_only=milp_only)
            assert proved
            assert checked_cost(instance, landings, runways) == pytest.approx(best)


def test_annealing_keeps_every_pair_apart_and_repeats_itself():
    tight = random_instance(5, count=45)
    target = tight.target + 3 * np.arange(45)
    instance = Instance(target - 10, target, target + 500, np.ones(45), np.ones(45), tight.separation)
    first, second = (anneal(instance, 2, math.inf, seed=0, patience=1) for _ in range(2))
    assert checked_cost(instance, first, 2) > 0
    assert np.array_equal(first.time, second.time)


def test_a_long_instance_that_breaks_the_triangle_inequality_gets_its_best_times():
    # The last of three is 10 behind the first. The middle one can then still land on its target.
    target = np.r_[0.0, 9.0, 10.0, 100 * np.arange(1, 62)]
    separation = 1 - np.eye(64)
    separation[0, 2] = 10
    instance = Instance(target, target, target + 30, np.ones(64), np.ones(64), separation)
    landings, proved = solve_landings(instance, 1, math.inf)
    assert (checked_cost(instance, landings, 1), proved) == (0, True)
