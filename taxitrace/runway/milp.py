"""The runway scheduling MILP (Eun et al., Eq. 1 to 12)."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.common import solver
from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.runway.sequencing import EPSILON_S, Sequencing, Timing


def solve_milp(
    problem: Sequencing, start_s: FloatArray | None, time_limit_s: float | None, node_limit: int | None
) -> Timing:
    """`start_s` is a known schedule. It narrows the windows, and the result is never worse."""
    latest_s = _latest_s(problem, start_s)
    if (problem.opens_s > latest_s).any():
        return Timing(None, proved=True)
    settled = _settled_orders(problem, latest_s)
    model = _build(problem, latest_s, settled)
    if start_s is not None:
        _start_from(model, problem, start_s)
    outcome = solver.solve(
        model, time_limit_s=time_limit_s, node_limit=node_limit, warm_start=start_s is not None
    )
    if not outcome.has_solution:
        return Timing(start_s, start_s is None and outcome.status == solver.Status.INFEASIBLE)
    time_s = problem.earliest_times_s(_orders(model, settled))
    if start_s is not None and problem.delay_s(start_s) <= problem.delay_s(time_s):
        time_s = start_s
    if np.isinf(time_s).any():  # it fitted only within the solver's tolerance
        return Timing(None, proved=False)
    return Timing(time_s, outcome.status == solver.Status.OPTIMAL)


def _latest_s(problem: Sequencing, start_s: FloatArray | None) -> FloatArray:
    """Times that some optimum keeps to. The tighter they are, the smaller each M."""
    last_opening_s = max((spans[-1][0] for spans in problem.windows if spans), default=0.0)
    latest_s = np.minimum(
        problem.closes_s, last_opening_s + problem.separation_s.max(axis=1, initial=0).sum()
    )
    if start_s is None:
        return np.asarray(latest_s)
    spare_s = problem.delay_s(start_s) - problem.delay_s(problem.opens_s)
    latest_s = np.minimum(latest_s, problem.opens_s + np.where(problem.counts, spare_s, np.inf))
    return np.asarray(np.maximum(start_s, latest_s))


def _settled_orders(problem: Sequencing, latest_s: FloatArray) -> BoolArray:
    """The orders that need no binary: by Eq. 7, by the position shift, or by the windows."""
    far_ahead = problem.place[None, :] - problem.place[:, None] >= max(2 * problem.max_shift, 1)
    far_ahead &= problem.runway[:, None] == problem.runway[None, :]
    cannot_lead = problem.opens_s[:, None] + np.maximum(problem.separation_s, 0) > latest_s + EPSILON_S
    return np.asarray(problem.related & (problem.precedes | far_ahead | cannot_lead.T))


def _build(problem: Sequencing, latest_s: FloatArray, settled: BoolArray) -> Any:
    model = pyo.ConcreteModel()
    model.time = pyo.Var(range(len(problem)), bounds=lambda _, i: (problem.opens_s[i], latest_s[i]))
    open_pairs = np.argwhere(np.triu(problem.related & ~settled & ~settled.T))
    model.leads = pyo.Var(list(map(tuple, open_pairs.tolist())), domain=pyo.Binary)
    _separate(model, problem, latest_s, settled)
    _choose_windows(model, problem, latest_s)
    _limit_shifts(model, problem, settled)
    delays = (model.time[i] - problem.earliest_s[i] for i in np.flatnonzero(problem.counts).tolist())
    model.delay = pyo.Objective(expr=sum(delays))
    return model


def _leads(model: Any, settled: BoolArray, i: int, j: int) -> Any:
    """z_ij, with z_ij + z_ji = 1 (Eq. 2) built in."""
    if settled[i, j] or settled[j, i]:
        return int(settled[i, j])
    return model.leads[i, j] if i < j else 1 - model.leads[j, i]


def _separate(model: Any, problem: Sequencing, latest_s: FloatArray, settled: BoolArray) -> None:
    """t_j − t_i ≥ S_ij − M (1 − z_ij), on the runway (Eq. 3) and at a fix (Eq. 5)."""
    model.separations = pyo.ConstraintList()
    big_m = latest_s[:, None] + problem.separation_s - problem.opens_s[None, :]
    for i, j in np.argwhere((big_m > 0) & (settled | ~settled.T)).tolist():
        slack = big_m[i, j] * (1 - _leads(model, settled, i, j))
        model.separations.add(model.time[j] - model.time[i] >= problem.separation_s[i, j] - slack)


def _choose_windows(model: Any, problem: Sequencing, latest_s: FloatArray) -> None:
    """Σ_k s_ik = 1 and Σ_k s_ik MinTime_ik ≤ t_i ≤ Σ_k s_ik MaxTime_ik (Eq. 6 and 12, with no M)."""
    model.in_a_window = pyo.ConstraintList()
    model.window = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    for i, spans in enumerate(problem.windows):
        usable = [(from_s, min(to_s, latest_s[i])) for from_s, to_s in spans if from_s <= latest_s[i]]
        if len(usable) == 1:
            model.time[i].setub(usable[0][1])
            continue
        chosen = [(model.window[i, k], span) for k, span in enumerate(usable)]
        model.in_a_window.add(sum(is_chosen for is_chosen, _ in chosen) == 1)
        model.in_a_window.add(model.time[i] >= sum(is_chosen * span[0] for is_chosen, span in chosen))
        model.in_a_window.add(model.time[i] <= sum(is_chosen * span[1] for is_chosen, span in chosen))


def _limit_shifts(model: Any, problem: Sequencing, settled: BoolArray) -> None:
    """|Σ_i z_ij − place_j| ≤ the maximum shift, over the queue of j's runway."""
    model.position_shifts = pyo.ConstraintList()
    if math.isinf(problem.max_shift):
        return
    queueing = np.flatnonzero(problem.queues).tolist()
    model.shift = pyo.Var(queueing, bounds=(-problem.max_shift, problem.max_shift))
    for j in queueing:
        others = (i for i in queueing if i != j and problem.runway[i] == problem.runway[j])
        model.position_shifts.add(
            model.shift[j] == sum(_leads(model, settled, i, j) for i in others) - problem.place[j]
        )


def _start_from(model: Any, problem: Sequencing, start_s: FloatArray) -> None:
    for (i, j), leads in model.leads.items():
        leads.value = int(start_s[j] - start_s[i] >= problem.separation_s[i, j] - EPSILON_S)
    for (i, k), is_chosen in model.window.items():
        from_s, to_s = problem.windows[i][k]
        is_chosen.value = int(from_s <= start_s[i] <= to_s + EPSILON_S)


def _orders(model: Any, settled: BoolArray) -> BoolArray:
    orders = settled.copy()
    for (i, j), leads in model.leads.items():
        orders[(i, j) if leads.value else (j, i)] = True
    return orders
