"""The four methods, and the receding horizon that they share."""

from dataclasses import dataclass, field, replace

import numpy as np

from taxitrace.capacity.choices import CapacityOptions, Method, SearchOptions
from taxitrace.capacity.draws import actual_day
from taxitrace.capacity.model import Plan, Problem, Score, advance, evaluate
from taxitrace.common.arrays import FloatArray, IntArray

_PAPER_HORIZON = 3


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem  # as it turned out
    search: SearchOptions
    plan: Plan
    score: Score
    lower_bound: float | None  # where `exact` planned the whole day at once
    cut_short: bool  # a limit ended a MILP's search


def answer(problem: Problem, question: CapacityOptions) -> Solution:
    problem = problem.with_weights(question.alpha, question.beta)
    forecast = problem if question.redirects else problem.without_redirects()
    actual = (
        actual_day(forecast, question.uncertainty, question.search.seed) if question.uncertainty else None
    )
    return plan_capacity(forecast, question.search, actual)


def plan_capacity(forecast: Problem, search: SearchOptions, actual: Problem | None = None) -> Solution:
    """With `actual`, each interval's real demand and conditions become known only when it starts."""
    if search.method in (Method.RHC_GA, Method.RHC_LP):
        search = replace(search, horizon=search.horizon or _PAPER_HORIZON)
    elif search.method == Method.CDO_GA:
        search = replace(search, horizon=None)
    planner = _Planner(forecast, search, np.random.default_rng(search.seed))
    if search.method == Method.EXACT and search.horizon is None and actual is None:
        plan = planner.milp(forecast, None)
        score = evaluate(forecast, plan)
        bound = min(max(round(planner.bound, 6), 0.0), score.objective)
        return Solution(forecast, search, plan, score, bound, planner.cut_short)
    actual = actual or forecast
    plan = _recede(planner, actual)
    return Solution(actual, search, plan, evaluate(actual, plan), None, planner.cut_short)


@dataclass
class _Planner:
    forecast: Problem
    search: SearchOptions
    generator: np.random.Generator
    bound: float = field(default=0.0, init=False)  # of the last MILP
    cut_short: bool = field(default=False, init=False)

    def plan(self, window: Problem, later: IntArray) -> Plan:
        method = self.search.method
        if method == Method.EXACT:
            return self.milp(window, None)
        # λ is eq. 14 over the whole day, and eq. 15 for a horizon, stretched where that would reach zero.
        longest = self.forecast.intervals if self.search.horizon is None else max(self.search.horizon, 4)
        weights = longest - np.arange(window.intervals, dtype=float)
        if method == Method.RHC_LP:
            return self.milp(window.without_redirects(), weights)
        from taxitrace.capacity.genetic import solve_genetic

        terminal_weight = self.search.terminal_weight if method == Method.RHC_GA else 0.0
        return solve_genetic(window, weights, self.generator, terminal_weight, later)

    def milp(self, window: Problem, weights: FloatArray | None) -> Plan:
        # Pyomo and Numba are slow to import, and each method needs just one.
        from taxitrace.capacity.exact import solve_exact
        from taxitrace.common.solver import Status

        plan, outcome = solve_exact(window, self.search, weights)
        self.bound = outcome.bound
        self.cut_short |= outcome.status != Status.OPTIMAL
        return plan


def _recede(planner: _Planner, actual: Problem) -> Plan:
    """Plan a horizon, carry out its first interval, and move on by one."""
    forecast, plan, queues = planner.forecast, Plan.empty(actual), actual.first_queues
    known = replace(actual, demand=forecast.demand.copy(), conditions=forecast.conditions.copy())
    for now in range(actual.intervals):
        known.demand[:, now], known.conditions[:, now] = actual.demand[:, now], actual.conditions[:, now]
        end = now + (planner.search.horizon or actual.intervals)
        ahead = planner.plan(known.window(now, end, queues), known.demand[:, end:])
        plan.capacity[:, now], plan.redirects[:, now] = ahead.capacity[:, 0], ahead.redirects[:, 0]
        queues = advance(actual, plan, now, queues)
    return plan
