"""Solves an `airland` file: annealing finds a schedule, and the MILP proves or betters it."""

import math
import time

import numpy as np
import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.common.solver import Status
from taxitrace.runway.infeasibility import fewest
from taxitrace.runway.landing.anneal import anneal
from taxitrace.runway.landing.instance import Instance, Landings
from taxitrace.runway.landing.milp import solve_milp
from taxitrace.runway.result import Result

_MOST_TO_PROVE = 60  # aircraft
_MOST_TO_BETTER = 100  # where annealing may price an order too high
_PATIENCE = 12
_PATIENCE_BEFORE_PROOF = 3
_TRY_S = 5.0


def solve_landings(
    instance: Instance, runways: int, time_limit_s: float, *, milp_only: bool = False, seed: int = 0
) -> tuple[Landings, bool]:
    """The landings, and whether they are proved optimal."""
    deadline_s, runways = time.monotonic() + time_limit_s, min(runways, len(instance))
    patience = _PATIENCE if len(instance) > _MOST_TO_PROVE else _PATIENCE_BEFORE_PROOF
    best = None if milp_only else anneal(instance, runways, 0.9 * time_limit_s, seed, patience)
    cost = math.inf if best is None else float(instance.costs(best.time).sum())
    if best is not None and (cost < 1e-6 or not _suits_milp(instance)):
        return best, cost < 1e-6
    better, outcome = solve_milp(instance, runways, cost, deadline_s - time.monotonic())
    if outcome.objective < cost:
        best = better
    if best is not None:
        return best, outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if outcome.status == Status.INFEASIBLE:
        raise UserError(_why_not(instance, runways))
    raise UserError(
        "No schedule was found in time, though there may be one. Raise --time-limit or --runways."
    )


def _suits_milp(instance: Instance) -> bool:
    if len(instance) > _MOST_TO_BETTER:
        return False
    separation = instance.separation
    breaks_triangle = (separation[:, :, None] + separation < separation[:, None, :]).any()
    return len(instance) <= _MOST_TO_PROVE or bool(breaks_triangle)


def _why_not(instance: Instance, runways: int) -> str:
    def fail(chosen: list[int]) -> bool:
        if len(chosen) <= runways:
            return False
        if anneal(some := instance.only(np.array(chosen)), runways, 0.1, 0, _PATIENCE_BEFORE_PROOF):
            return False
        return solve_milp(some, runways, math.inf, _TRY_S)[1].status == Status.INFEASIBLE

    lines = [
        f"  aircraft {index + 1}: from {instance.earliest[index]:g} to {instance.latest[index]:g}"
        for index in fewest(np.argsort(instance.target).tolist(), fail)
    ]
    opening = (
        "No schedule obeys every rule. These aircraft cannot keep both their windows and their separation:"
    )
    return "\n".join([opening, *lines, "Widen one of these windows, or raise --runways."])


def schedule_landings(instance: Instance, runways: int, time_limit_s: float, *, milp_only: bool) -> Result:
    landings, proved = solve_landings(instance, runways, time_limit_s, milp_only=milp_only)
    costs = instance.costs(landings.time)
    objective = round(float(costs.sum()), 4) + 0.0
    rows = pl.DataFrame(
        {
            "aircraft": np.arange(len(instance)) + 1,
            "runway": landings.runway + 1,
            "earliest": instance.earliest,
            "target": instance.target,
            "latest": instance.latest,
            "time": landings.time.round(6),
            "cost": costs.round(6) + 0.0,
        }
    )
    summary = {"objective": objective, "status": "optimal" if proved else "feasible", "runways": runways}
    headline = f"Cost of landing early or late: {objective:,.2f} ({'' if proved else 'not '}proved optimal)."
    return Result(summary, rows.sort("time", "runway"), headline, [])
