"""The MILP of Beasley et al. (2000), with like aircraft kept in order."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from taxitrace.common import solver
from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.runway.landing.instance import Instance, Landings
from taxitrace.runway.sequencing import in_order_of

_SLACK = 1e-4


def solve_milp(
    instance: Instance, runways: int, ceiling: float, time_limit_s: float
) -> tuple[Landings | None, solver.SolverResult]:
    """The best schedule that costs less than `ceiling`. "Infeasible" means that there is none."""
    with np.errstate(divide="ignore"):
        earliest = np.maximum(instance.earliest, instance.target - ceiling / instance.early_cost)
        latest = np.minimum(instance.latest, instance.target + ceiling / instance.late_cost)
    model = pyo.ConcreteModel()
    aircraft = range(len(instance))
    model.early = pyo.Var(aircraft, bounds=lambda _, i: (0, instance.target[i] - earliest[i]))
    model.late = pyo.Var(aircraft, bounds=lambda _, i: (0, latest[i] - instance.target[i]))
    time = [instance.target[i] - model.early[i] + model.late[i] for i in aircraft]
    _assign_runways(model, instance, runways)
    _separate(model, instance, runways, time, earliest, latest)
    costs = (
        instance.early_cost[i] * model.early[i] + instance.late_cost[i] * model.late[i] for i in aircraft
    )
    model.cost = pyo.Objective(expr=sum(costs))
    for variable in (*model.early.values(), *model.late.values()):
        variable.value = 0.0
    options = {"objective_bound": ceiling - _SLACK, "mip_feasibility_tolerance": 1e-8}
    outcome = solver.solve(model, time_limit_s=time_limit_s, options=options)
    if not outcome.has_solution:
        return None, outcome
    runway = np.array([[model.on[i, r].value for r in range(runways)] for i in aircraft]).argmax(axis=1)
    return Landings(np.array([pyo.value(each) for each in time]).round(4), runway), outcome


def _assign_runways(model: Any, instance: Instance, runways: int) -> None:
    """Σ_r y_ir = 1. Runways are alike, so the k-th aircraft needs only the first k."""
    model.one_runway = pyo.ConstraintList()
    rank = np.argsort(np.argsort(instance.target))
    model.on = pyo.Var(
        range(len(instance)), range(runways), domain=pyo.Binary, bounds=lambda _, i, r: (0, int(r <= rank[i]))
    )
    for i in range(len(instance)):
        model.one_runway.add(sum(model.on[i, r] for r in range(runways)) == 1)


def _separate(
    model: Any, instance: Instance, runways: int, time: list[Any], earliest: FloatArray, latest: FloatArray
) -> None:
    """x_j ≥ x_i + S_ij z_ij − M (1 − δ_ij), where z_ij ≥ y_ir + y_jr − 1 marks a shared runway."""
    model.separations = pyo.ConstraintList()
    separation = instance.separation
    big_m = latest[:, None] + separation - earliest[None, :]
    settled = (latest[:, None] < earliest[None, :]) | _like_and_sooner(instance)
    model.leads = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    model.shared = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
    for i, j in np.argwhere(np.triu((big_m > 0) & (big_m.T > 0), 1)).tolist():
        shared = 1 if runways == 1 else model.shared[i, j]
        for r in range(runways if runways > 1 else 0):
            model.separations.add(shared >= model.on[i, r] + model.on[j, r] - 1)
        leads = int(settled[i, j]) if settled[i, j] or settled[j, i] else model.leads[i, j]
        for one, other, is_first in ((i, j, leads), (j, i, 1 - leads)):
            if not settled[other, one]:
                slack = big_m[one, other] * (1 - is_first)
                model.separations.add(time[other] - time[one] >= separation[one, other] * shared - slack)
        if runways == 1 and not isinstance(leads, int):
            _price_order(model, instance, i, j, leads)


def _price_order(model: Any, instance: Instance, i: int, j: int, leads: Any) -> None:
    """If i leads, its earliness and j's lateness make up S_ij − (T_j − T_i). This tightens the relaxation."""
    for one, other, is_first in ((i, j, leads), (j, i, 1 - leads)):
        short = instance.separation[one, other] - instance.target[other] + instance.target[one]
        if short > 0:
            model.separations.add(model.early[one] + model.late[other] >= short * is_first)


def _like_and_sooner(instance: Instance) -> BoolArray:
    """Two aircraft with the same costs and separations can trade places, so the sooner one may go first."""
    separation = instance.separation
    like: BoolArray = in_order_of(instance.target) & (separation == separation.T)
    for values in (instance.earliest, instance.latest):
        like &= values[:, None] <= values[None, :]
    for values in (instance.early_cost, instance.late_cost):
        like &= values[:, None] == values[None, :]
    for i, j in np.argwhere(like):
        differs = (separation[i] != separation[j]) | (separation[:, i] != separation[:, j])
        like[i, j] = not np.delete(differs, [i, j]).any()
    return like
