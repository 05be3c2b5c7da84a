"""The model as a MILP.

The penalty is the receiver's alone, so the MILP needs only how many each airport sends and receives.
Sending and receiving at once then cancels out at no cost, and that rule needs no binary.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.capacity.choices import SearchOptions
from taxitrace.capacity.curves import hull_corners, points_under
from taxitrace.capacity.model import ARRIVALS, DEPARTURES, Plan, Problem, advance, evaluate
from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.solver import SolverResult, solve

_KINDS = (ARRIVALS, DEPARTURES)


def solve_exact(
    problem: Problem, search: SearchOptions, weights: FloatArray | None = None
) -> tuple[Plan, SolverResult]:
    """`weights` are the paper's λ, by interval. The outcome tells how far the plan was proved best."""
    model = _build(problem, np.ones(problem.intervals) if weights is None else weights)
    outcome = solve(model, time_limit_s=search.time_limit_s, node_limit=search.node_limit, gap=search.gap)
    if not outcome.has_solution:
        return _read_back(problem, None), outcome
    _make_redirects_whole(model)
    plan = _read_back(problem, model)
    if outcome.objective > outcome.bound + 1e-6 and weights is None:
        plan = min(plan, _read_back(problem, None), key=lambda each: evaluate(problem, each).objective)
    return plan, outcome


def _build(problem: Problem, weights: FloatArray) -> Any:
    model = pyo.ConcreteModel()
    airports, intervals = range(problem.airports), range(problem.intervals)
    model.capacity = pyo.Var(airports, intervals, _KINDS, domain=pyo.NonNegativeIntegers)
    model.queue = pyo.Var(airports, intervals, _KINDS, domain=pyo.NonNegativeReals)
    model.sent = pyo.Var(airports, intervals, domain=pyo.NonNegativeReals)
    model.received = pyo.Var(airports, intervals, domain=pyo.NonNegativeReals)
    model.chosen = pyo.VarList(domain=pyo.Binary)
    _keep_under_curves(model, problem)
    _carry_queues(model, problem)
    _balance_redirects(model, problem)
    queue_costs = (problem.queue_weights * weights[:, None]).tolist()
    redirect_costs = (problem.redirect_penalty * weights).tolist()
    model.cost = pyo.Objective(
        expr=sum(queue_costs[i][k][kind] * queue for (i, k, kind), queue in model.queue.items())
        + sum(redirect_costs[i][k] * received for (i, k), received in model.received.items())
    )
    return model


def _keep_under_curves(model: Any, problem: Problem) -> None:
    """p u + q v ≤ r for each side of the points' hull, if no other whole point fits under it.

    Otherwise (u, v) ≤ Σ chosen · point, with Σ chosen = 1.
    """
    model.under_curves = pyo.ConstraintList()
    sides: dict[bytes, list[tuple[int, int, int]] | None] = {}
    for i, k in model.sent:
        points = problem.points(i, k)
        u, v = (model.capacity[i, k, kind] for kind in _KINDS)
        u.setub(int(points[-1, ARRIVALS]))
        v.setub(int(points[0, DEPARTURES]))
        if points.tobytes() not in sides:
            sides[points.tobytes()] = _sides(points)
        if (lines := sides[points.tobytes()]) is not None:
            for p, q, r in lines:
                model.under_curves.add(p * u + q * v <= r)
            continue
        choices = [(model.chosen.add(), point) for point in points.tolist()]
        model.under_curves.add(sum(chosen for chosen, _ in choices) == 1)
        for kind, capacity in enumerate((u, v)):
            model.under_curves.add(capacity <= sum(point[kind] * chosen for chosen, point in choices))


def _sides(points: IntArray) -> list[tuple[int, int, int]] | None:
    corners = hull_corners(points)
    if not np.array_equal(points_under(corners), points):
        return None
    return [(v0 - v1, u1 - u0, u1 * v0 - u0 * v1) for (u0, v0), (u1, v1) in pairwise(corners.tolist())]


def _carry_queues(model: Any, problem: Problem) -> None:
    """x′ ≥ x + a − u + received − sent and y′ ≥ y + d − v."""
    model.carried_queues = pyo.ConstraintList()
    for (i, k, kind), queue in model.queue.items():
        before = model.queue[i, k - 1, kind] if k else int(problem.first_queues[i, kind])
        moved = model.received[i, k] - model.sent[i, k] if kind == ARRIVALS else 0
        model.carried_queues.add(
            queue >= before + int(problem.demand[i, k, kind]) + moved - model.capacity[i, k, kind]
        )


def _balance_redirects(model: Any, problem: Problem) -> None:
    """Σ sent = Σ received in each interval. Sending more than there are gains nothing, so it needs no row."""
    model.balanced_redirects = pyo.ConstraintList()
    airports = range(problem.airports)
    for k in range(problem.intervals):
        model.balanced_redirects.add(sum(model.sent[i, k] - model.received[i, k] for i in airports) == 0)
    for (i, _), received in model.received.items():
        if not problem.receives[i] or problem.airports == 1:
            received.setub(0)


def _make_redirects_whole(model: Any) -> None:
    """Under fixed capacities the rest is a network flow, so whole numbers cost no more."""
    if all(each.value.is_integer() for each in (*model.sent.values(), *model.received.values())):
        return
    for capacity in model.capacity.values():
        capacity.bounds = (capacity.value, capacity.value)
    model.sent.domain = model.received.domain = pyo.NonNegativeIntegers
    solve(model)


def _read_back(problem: Problem, model: Any | None) -> Plan:
    """With no solved model, the plan that redirects nothing and looks no further than each interval."""
    plan, queues, weights = Plan.empty(problem), problem.first_queues, problem.queue_weights
    airports = range(problem.airports)
    for k in range(problem.intervals):
        waiting = queues + problem.demand[:, k]
        least = np.zeros_like(waiting)
        if model is not None:
            surplus = np.array([model.sent[i, k].value - model.received[i, k].value for i in airports], int)
            plan.redirects[:, k] = moved = _paired(np.minimum(surplus, waiting[:, ARRIVALS]))
            waiting[:, ARRIVALS] += moved.sum(axis=0) - moved.sum(axis=1)
            least[:] = [[model.capacity[i, k, kind].value or 0 for kind in _KINDS] for i in airports]
        for i in airports:
            plan.capacity[i, k] = _best_point(problem.points(i, k), least[i], waiting[i], weights[i, k])
        queues = advance(problem, plan, k, queues)
    return plan


def _paired(surplus: IntArray) -> IntArray:
    """Redirects by sender and receiver, from what each airport has to send, or below zero to take."""
    redirects = np.zeros((len(surplus), len(surplus)), np.int64)
    room = np.maximum(-surplus, 0)
    for sender in np.flatnonzero(surplus > 0):
        redirects[sender] = np.diff(np.minimum(room.cumsum(), surplus[sender]), prepend=0)
        room -= redirects[sender]
    return redirects


def _best_point(points: IntArray, least: IntArray, waiting: IntArray, weights: FloatArray) -> IntArray:
    """Of those that serve as many as `least` would, the one that leaves least, and then has most to spare."""
    enough = points[(points >= np.minimum(least, waiting)).all(axis=1)]
    left = np.maximum(waiting - enough, 0)
    return np.asarray(
        enough[np.lexsort((-(enough - waiting).min(axis=1), left.sum(axis=1), left @ weights))[0]]
    )
