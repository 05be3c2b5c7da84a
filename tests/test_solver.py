import itertools
import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from taxitrace.common.solver import Status, solve


def knapsack(items, rows=1, seed=0):
    random = np.random.default_rng(seed)
    weights = random.integers(10, 100, (rows, items))
    worth = weights.sum(axis=0) // rows + random.integers(0, 20, items)
    room = weights.sum(axis=1) // 2
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(items), domain=pyo.Binary)

    def total(amounts):
        return sum(int(amount) * model.take[item] for item, amount in enumerate(amounts))

    model.fits = pyo.Constraint(range(rows), rule=lambda _, row: total(weights[row]) <= int(room[row]))
    model.worth = pyo.Objective(expr=total(worth) + 7, sense=pyo.maximize)
    return model, weights, worth, room


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_equals_brute_force_and_is_loaded_quietly(seed, capfd):
    model, weights, worth, room = knapsack(10, seed=seed)
    picks = np.array(list(itertools.product((0, 1), repeat=10)))
    best = (picks @ worth)[picks @ weights[0] <= room[0]].max() + 7
    outcome = solve(model)
    assert outcome.status == Status.OPTIMAL
    assert (outcome.objective, outcome.bound) == pytest.approx((best, best))
    assert pyo.value(model.worth) == best
    assert capfd.readouterr() == ("", "")


def test_a_linear_programme_with_ranges_equalities_and_fixed_variables():
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(bounds=(None, 4)), pyo.Var()
    model.z.fix(2)
    model.within = pyo.Constraint(expr=(1, model.x + model.z, 5))
    model.equal = pyo.Constraint(expr=model.y == model.x + 0.5)
    model.cost = pyo.Objective(expr=model.x + model.y + model.z)
    outcome = solve(model)
    assert (outcome.objective, outcome.bound, model.x.value) == pytest.approx((0.5, 0.5, -1))


def test_infeasible_models():
    model, *_ = knapsack(5)
    model.too_many = pyo.Constraint(expr=sum(model.take.values()) >= 5)
    assert solve(model).status == Status.INFEASIBLE
    model.take.fix(0)
    assert solve(model).status == Status.INFEASIBLE


def test_a_model_with_everything_fixed():
    model, _, worth, _ = knapsack(5)
    model.take.fix(0)
    model.take[1].fix(1)
    assert solve(model).objective == worth[1] + 7


def test_no_time_gives_no_solution_unless_there_is_a_warm_start():
    model, *_ = knapsack(60, rows=8)
    outcome = solve(model, time_limit_s=0)
    assert (outcome.status, outcome.objective, model.take[0].value) == (Status.NO_SOLUTION, -math.inf, None)
    model.take.set_values(dict.fromkeys(range(60), 0))
    outcome = solve(model, time_limit_s=0, warm_start=True)
    assert (outcome.status, outcome.objective) == (Status.FEASIBLE, 7)


def test_a_node_limit_gives_the_same_incumbent_every_time():
    first, second = (solve(knapsack(30, rows=4)[0], node_limit=1) for _ in range(2))
    assert first == second
    assert first.status == Status.FEASIBLE
    assert first.objective < first.bound


def test_an_unknown_option_is_an_error():
    with pytest.raises(ValueError, match="no_such_option"):
        solve(knapsack(3)[0], options={"no_such_option": 1})


def test_it_takes_turns_with_the_users_own_multi_threaded_solves():
    for _ in range(2):
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.maximize(own.addBinary())
        assert own.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert solve(knapsack(10)[0]).status == Status.OPTIMAL
