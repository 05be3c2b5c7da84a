from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

from taxitrace.capacity.choices import Method, SearchOptions
from taxitrace.capacity.curves import points_under, trade_off_points
from taxitrace.capacity.draws import actual_day, invented_problem, split_intervals
from taxitrace.capacity.methods import plan_capacity
from taxitrace.capacity.model import Plan, Problem, evaluate


def objective(problem, *search, actual=None, **options):
    return plan_capacity(problem, SearchOptions(*search, **options), actual).score.objective


def small_problem(seed, airports=3, intervals=3):
    """With dented curves, queues at the start, and weights that differ by airport and interval."""
    draw, shape = np.random.default_rng(seed), (airports, intervals)
    return Problem(
        names=tuple("ABC"[:airports]),
        interval_min=15,
        labels=tuple(map(str, range(intervals))),
        curves=tuple(
            {name: trade_off_points(draw.integers(0, 5, (3, 2))) for name in "vi"} for _ in range(airports)
        ),
        conditions=draw.choice(list("vi"), shape).astype(object),
        demand=draw.integers(0, 4, (*shape, 2)),
        first_queues=draw.integers(0, 2, (airports, 2)),
        arrival_priority=draw.choice([0, 0.3, 0.7, 0.9, 1], shape),
        redirect_penalty=draw.choice([0, 0.1, 0.4], shape),
        receives=draw.random(airports) < 0.85,
    )


def brute_force(problem):
    """Every choice of points and of redirects between pairs, under the paper's equations as written."""
    airports = range(problem.airports)
    pairs = [(i, j) for i, j in permutations(airports, 2) if problem.receives[j]]
    demand, alpha, beta = (
        each.tolist() for each in (problem.demand, problem.arrival_priority, problem.redirect_penalty)
    )

    @cache
    def moves(waiting):
        found = set()
        for counts in product(*(range(waiting[i] + 1) for i, _ in pairs)):
            sent, received = (
                tuple(
                    sum(z for z, pair in zip(counts, pairs, strict=True) if pair[end] == i) for i in airports
                )
                for end in (0, 1)
            )
            if all(sent[i] <= waiting[i] and not (sent[i] and received[i]) for i in airports):
                found.add((sent, received))
        return found

    @cache
    def least(k, x, y):
        if k == problem.intervals:
            return 0.0
        waiting, costs = tuple(x[i] + demand[i][k][0] for i in airports), []
        choices = product(*(problem.curves[i][problem.conditions[i, k]].tolist() for i in airports))
        for points, (sent, received) in product(choices, moves(waiting)):
            next_x = tuple(max(0, waiting[i] - points[i][0] + received[i] - sent[i]) for i in airports)
            next_y = tuple(max(0, y[i] + demand[i][k][1] - points[i][1]) for i in airports)
            now = sum(
                alpha[i][k] * next_x[i] + (1 - alpha[i][k]) * next_y[i] + beta[i][k] * received[i]
                for i in airports
            )
            costs.append(now + least(k + 1, next_x, next_y))
        return min(costs)

    return least(0, *map(tuple, problem.first_queues.T.tolist()))


def test_the_plan_of_table_iii_scores_108_5(paper):
    plan = Plan.empty(paper)
    plan.capacity[0, :, 0] = [19, 24, 25, 25, 26, 24, 21, 17, 17, 24, 26, 24]
    plan.capacity[0, :, 1] = [28, 24, 21, 21, 19, 24, 26, 30, 30, 24, 19, 24]
    plan.capacity[1, :, 0] = [19, 22, 23, 21, 24, 24, 15, 21, 23, 19, 21, 21]
    plan.capacity[1, :, 1] = [22, 18, 15, 21, 12, 12, 25, 21, 15, 22, 21, 21]
    plan.redirects[0, [2, 7, 8], 1] = [21, 3, 14]
    plan.redirects[1, 10, 0] = 1
    score = evaluate(paper, plan)
    assert score.objective == 108.5
    assert score.queues.sum(axis=1).tolist() == [[86, 43], [37, 12]]


@pytest.mark.parametrize(("alpha", "best", "alone"), [(0.5, 97.0, 132.0), (0.7, 88.5, 144.8)])
def test_exact_proves_the_optima_of_the_papers_problem(paper, alpha, best, alone):
    problem = paper.with_weights(alpha)
    solution = plan_capacity(problem, SearchOptions())
    assert solution.score.objective == best
    assert solution.lower_bound == pytest.approx(best)
    assert objective(problem.without_redirects()) == alone
    baseline = plan_capacity(problem, SearchOptions(Method.RHC_LP))
    assert baseline.score.objective == alone
    assert not baseline.plan.redirects.any()


@pytest.mark.parametrize(("alpha", "rhc", "cdo"), [(0.5, 115, 126.5), (0.7, 111.2, 132.5)])
def test_the_genetic_algorithms_average_no_worse_than_the_papers(paper, alpha, rhc, cdo):
    problem = paper.with_weights(alpha)
    assert np.mean([objective(problem, Method.RHC_GA, seed=seed) for seed in range(50)]) <= rhc
    assert np.mean([objective(problem, Method.CDO_GA, seed=seed) for seed in range(10)]) <= cdo


@pytest.mark.parametrize("seed", range(16))
def test_exact_equals_brute_force_and_no_method_beats_it(seed):
    problem = small_problem(seed, *[(3, 2), (3, 2), (2, 3), (1, 6)][seed % 4])
    best = brute_force(problem)
    assert objective(problem) == pytest.approx(best)
    assert objective(problem, horizon=problem.intervals) == pytest.approx(best)
    for method in (Method.RHC_GA, Method.CDO_GA, Method.RHC_LP):
        assert objective(problem, method, seed=seed) >= best - 1e-9


def test_a_short_horizon_misses_a_redirect_that_pays_later():
    problem = replace(
        small_problem(0, 2, 3),
        curves=({"v": np.array([[0, 0]])}, {"v": np.array([[9, 9]])}),
        conditions=np.full((2, 3), "v", object),
        demand=np.zeros((2, 3, 2), int),
        first_queues=np.array([[4, 0], [0, 0]]),
        receives=np.ones(2, bool),
    ).with_weights(1, 1.5)
    assert objective(problem, horizon=1) == 12
    assert objective(problem, horizon=2) == objective(problem, Method.RHC_GA) == 6


def test_the_terminal_penalty_gives_up_some_cost_to_serve_more_flights():
    problem = replace(
        small_problem(0, 1, 2),
        curves=({"v": np.array([[0, 6], [4, 0]])},),
        conditions=np.full((1, 2), "v", object),
        demand=np.array([[[6, 6], [0, 0]]]),
        first_queues=np.zeros((1, 2), int),
    ).with_weights(0.62)

    def first_point(weight):
        return plan_capacity(problem, SearchOptions(Method.RHC_GA, 1, terminal_weight=weight)).plan.capacity[
            0, 0
        ]

    assert first_point(0).tolist() == [4, 0]
    assert first_point(1).tolist() == [0, 6]


def test_a_seed_decides_the_genetic_plan():
    problem = invented_problem(3, 10, 1, load=1.0)
    first, again, other = (
        plan_capacity(problem, SearchOptions(Method.RHC_GA, seed=seed)).plan for seed in (1, 1, 2)
    )
    assert np.array_equal(first.capacity, again.capacity)
    assert np.array_equal(first.redirects, again.redirects)
    assert not np.array_equal(first.capacity, other.capacity)


def test_a_solve_with_no_time_still_gives_a_plan_and_says_so():
    problem = invented_problem(3, 24, 0)
    solution = plan_capacity(problem, SearchOptions(time_limit_s=0))
    assert solution.cut_short
    assert 0 <= solution.lower_bound < solution.score.objective


@pytest.mark.parametrize(
    ("array", "place", "value", "fault"),
    [
        ("capacity", (0, 0, 0), 99, "beyond its capacity curve"),
        ("capacity", (0, 0, 1), -1, "negative"),
        ("redirects", (0, 0, slice(1, 3)), 2, "more arrivals than it has"),
        ("redirects", ([0, 1], 0, [1, 2]), 1, "both sends and receives"),
        ("redirects", (1, 0, 0), 1, "may not"),
    ],
)
def test_the_evaluator_refuses_a_plan_that_breaks_a_rule(array, place, value, fault):
    problem = replace(
        small_problem(0),
        demand=np.full((3, 3, 2), 3),
        first_queues=np.zeros((3, 2), int),
        receives=np.array([False, True, True]),
    )
    plan = Plan.empty(problem)
    getattr(plan, array)[place] = value
    with pytest.raises(ValueError, match=fault):
        evaluate(problem, plan)


@pytest.mark.parametrize("method", Method)
def test_under_uncertainty_a_method_cannot_see_ahead(method):
    forecast = invented_problem(2, 6, 3, load=1.0)
    actual = actual_day(forecast, 0.4, seed=1)
    other = replace(actual, demand=actual.demand.copy(), conditions=actual.conditions.copy())
    other.demand[:, 3:] *= 2
    other.conditions[:, 3:] = "IFR"
    first, second = (plan_capacity(forecast, SearchOptions(method), each) for each in (actual, other))
    assert np.array_equal(first.plan.capacity[:, :3], second.plan.capacity[:, :3])
    assert np.array_equal(first.plan.redirects[:, :3], second.plan.redirects[:, :3])
    assert objective(actual) <= first.score.objective < second.score.objective


def test_a_drawn_day_is_off_by_the_uncertainty_and_no_more():
    forecast = invented_problem(5, 400, 0)
    actual = actual_day(forecast, 0.2, seed=0)
    assert (np.abs(actual.demand - forecast.demand) < 0.2 * forecast.demand + 1).all()
    assert actual.demand.sum() == pytest.approx(forecast.demand.sum(), rel=0.01)
    assert (actual.conditions == "IFR").mean() == pytest.approx(0.2, abs=0.03)
    assert np.array_equal(actual.demand, actual_day(forecast, 0.2, seed=0).demand)
    assert not np.array_equal(actual.demand, actual_day(forecast, 0.2, seed=0, record=1).demand)


def test_split_intervals_keep_the_flights_and_the_capacity():
    problem = invented_problem(2, 5, 0)
    split = split_intervals(problem, 3, seed=0)
    assert np.array_equal(split.demand.reshape(2, 5, 3, 2).sum(axis=2), problem.demand)
    most = sum(split.points(0, part).max(axis=0) for part in range(3))
    assert most.tolist() == problem.points(0, 0).max(axis=0).tolist()


def test_a_curves_corners_give_the_points_of_table_ii(paper):
    corners = [(0, 30), (17, 30), (24, 24), (28, 15), (28, 0)]
    assert np.array_equal(points_under(corners), paper.curves[0]["VFR"])


@pytest.mark.parametrize("seed", range(5))
def test_trade_off_points_are_those_that_no_other_beats(seed):
    points = set(map(tuple, np.random.default_rng(seed).integers(0, 9, (12, 2)).tolist()))
    unbeaten = [a for a in points if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in points)]
    assert list(map(tuple, trade_off_points(list(points)).tolist())) == sorted(unbeaten)
