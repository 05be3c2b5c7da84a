"""Solve a linear Pyomo model on HiGHS: quietly, on one thread, and the same way every time.

The model is compiled to one sparse matrix and handed over in one call. Pyomo's own HiGHS interfaces
capture the process's output on every solve, which is slow for small models and unsafe in threads.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, Objective
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

_Ended = highspy.HighsModelStatus
# HiGHS reports its node limit as a solution limit.
_LIMITS = (_Ended.kTimeLimit, _Ended.kSolutionLimit, _Ended.kIterationLimit)


class Status(StrEnum):
    OPTIMAL = "optimal"  # within the gap
    FEASIBLE = "feasible"  # the time or node limit ended the search, with an incumbent
    NO_SOLUTION = "no_solution"  # a limit ended it without one
    INFEASIBLE = "infeasible"


@dataclass(frozen=True)
class SolverResult:
    """`objective` is infinitely bad without a solution. No solution is better than `bound`."""

    status: Status
    objective: float
    bound: float
    timed_out: bool = False  # the clock ended it, so another machine may give another answer

    @property
    def has_solution(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)


def constrain(model: Any, **families: Iterable[Any]) -> None:
    """Add each family's rows under its name, which a dump of the model then shows."""
    for name, rows in families.items():
        model.add_component(name, family := Constraint(AnyIndex))
        for number, row in enumerate(rows):
            if row is not True:  # a row with no variable has been decided by Python
                family[number] = Constraint.Infeasible if row is False else row


def weighted_sum(*terms: tuple[float, Any]) -> Any:
    """Σ weight · variable. Pyomo builds and reads this several times faster than the same in operators."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def total(variables: list[Any]) -> Any:
    """Their sum, likewise."""
    return LinearExpression(variables)


def solve(
    model: Any,
    *,
    time_limit_s: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    warm_start: bool = False,
    options: Mapping[str, bool | int | float | str] | None = None,
) -> SolverResult:
    """Solve `model`, and load the solution into its variables if there is one. Integers come out whole.

    A node limit gives the same answer on every machine, and a time limit does not. `gap` is relative.
    A warm start is the variables' present values; HiGHS fills in those that are None.
    A variable that no constraint or objective uses keeps its value. `options` are HiGHS's own.
    """
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
        )
    except InfeasibleConstraintException:
        form = None
    sense = _sense(model.component_data_objects(Objective, active=True) if form is None else form.objectives)
    if form is None:
        return SolverResult(Status.INFEASIBLE, sense * math.inf, sense * math.inf)
    offset = float(form.c_offset[0]) if form.objectives else 0.0
    if not form.columns:
        return SolverResult(Status.OPTIMAL, offset, offset)

    highs = highspy.Highs()
    chosen = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": float(gap),
        # This heuristic costs more than the whole solve of a small model.
        "mip_heuristic_run_feasibility_jump": False,
        "time_limit": math.inf if time_limit_s is None else max(float(time_limit_s), 0.0),
        "mip_max_nodes": highspy.kHighsIInf if node_limit is None else node_limit,
        **(options or {}),
    }
    for name, value in chosen.items():
        _expect(highs.setOptionValue(name, value), f"the option {name} = {value!r}")
    integer = np.array([variable.is_integer() for variable in form.columns])
    _pass_model(highs, form, integer, sense, offset)
    if warm_start:
        _pass_start(highs, form.columns)
    # A thread's pool keeps the size of its first solve, and refuses any other: the user's, or later ours.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)

    outcome = _outcome(highs, sense, is_mixed=bool(integer.any()))
    if outcome.has_solution:
        values = np.array(highs.getSolution().col_value)
        values[integer] = np.rint(values[integer])
        for variable, number in zip(form.columns, (values + 0.0).tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
    return outcome


def _sense(objectives: Iterable[Any]) -> int:
    """1 to minimise, -1 to maximise."""
    senses = [int(objective.sense) for objective in objectives]
    if len(senses) > 1:
        raise ValueError("A model may have one active objective at most.")
    return senses[0] if senses else 1


def _pass_model(highs: highspy.Highs, form: Any, integer: Any, sense: int, offset: float) -> None:
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)  # None becomes NaN
    side = np.array([row.bound_type for row in form.rows], dtype=int)
    right = np.asarray(form.rhs, dtype=float)
    matrix = form.A
    status = highs.passModel(
        len(form.columns),
        len(form.rows),
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        sense,
        offset,
        form.c.toarray()[0] if form.objectives else np.zeros(len(form.columns)),
        np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        np.where(side == BoundType.UPPER, -np.inf, right),
        np.where(side == BoundType.LOWER, np.inf, right),
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(float),
        integer.astype(np.int32),
    )
    _expect(status, "the model")


def _pass_start(highs: highspy.Highs, variables: list[Any]) -> None:
    values = np.array([variable.value for variable in variables], dtype=float)
    known = np.flatnonzero(~np.isnan(values))
    if len(known):
        # A start that HiGHS turns down costs only the head start.
        highs.setSolution(len(known), known.astype(np.int32), values[known])


def _outcome(highs: highspy.Highs, sense: int, *, is_mixed: bool) -> SolverResult:
    ended, info, worst = highs.getModelStatus(), highs.getInfo(), sense * math.inf
    if ended in (_Ended.kInfeasible, _Ended.kUnboundedOrInfeasible):
        return SolverResult(Status.INFEASIBLE, worst, worst)
    objective = info.objective_function_value
    if ended == _Ended.kOptimal:
        return SolverResult(Status.OPTIMAL, objective, info.mip_dual_bound if is_mixed else objective)
    if ended not in _LIMITS:
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(ended)}")
    bound = info.mip_dual_bound if is_mixed else -worst
    timed_out = ended == _Ended.kTimeLimit
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        return SolverResult(Status.FEASIBLE, objective, bound, timed_out)
    return SolverResult(Status.NO_SOLUTION, worst, bound, timed_out)


def _expect(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused {what}.")
