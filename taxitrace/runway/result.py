"""Schedules a flight list, and lays the answer out as a table and a summary."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError
from taxitrace.runway.choices import Method
from taxitrace.runway.flight_list import FlightList
from taxitrace.runway.infeasibility import describe, find_infeasible_subset, is_impossible
from taxitrace.runway.methods import Effort, schedule
from taxitrace.runway.operations import formulate
from taxitrace.runway.sequencing import Sequencing, places
from taxitrace.runway.settings import ScheduleRules

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Result:
    summary: dict[str, Any]  # it has `objective` and `status`
    rows: pl.DataFrame
    headline: str
    notes: list[str]


def schedule_list(flights: FlightList, rules: ScheduleRules, method: Method, effort: Effort) -> Result:
    problem = formulate(flights.operations, rules)
    timing = schedule(problem, method, effort)
    if timing.time_s is None:
        if not timing.proved:
            raise UserError(
                "No schedule was found, though there may be one. "
                "Use --solver auto with a longer --time-limit, or a smaller max_position_shift."
            )
        raise UserError(_why_not(flights, rules, problem, method, effort))
    in_turn = timing if method == Method.FCFS else schedule(problem, Method.FCFS, effort)
    delay_s = round(problem.delay_s(timing.time_s), 3)
    in_turn_s = None if in_turn.time_s is None else round(problem.delay_s(in_turn.time_s), 3)
    gain_percent = round(100 * (1 - delay_s / in_turn_s), 2) if in_turn_s else None
    summary = {
        "objective": delay_s,
        "status": "optimal" if timing.proved else "feasible",
        "method": str(method),
        "departures": int(problem.counts.sum()),
        "fcfs_objective": in_turn_s,
        "gain_percent": gain_percent,
    }
    headline = (
        f"Take-off delay {delay_s:,.0f} s in all ({method}, {'' if timing.proved else 'not '}proved optimal)."
    )
    if method != Method.FCFS and gain_percent is not None:
        change = f"{abs(gain_percent):.1f}% {'less' if gain_percent >= 0 else 'more'}"
        headline += f" That is {change} than the {in_turn_s:,.0f} s of first come, first served."
    notes = flights.notes + _close_landings(flights, problem)
    return Result(summary, _rows(flights, problem, timing.time_s), headline, notes)


def _why_not(
    flights: FlightList, rules: ScheduleRules, problem: Sequencing, method: Method, effort: Effort
) -> str:
    opening, advice = "No schedule obeys every rule.", "Move or remove one of these flights, or ease a rule."
    if method != Method.SIMULTANEOUS and not is_impossible(problem, Method.SIMULTANEOUS, effort):
        opening, advice = f"The method {method} finds no schedule.", "Use --method simultaneous."
    else:
        method = Method.SIMULTANEOUS
    # The runways keep the turns that they have in the whole list.
    by_turn = [flights.operations[index].runway for index in np.argsort(problem.runway)]
    rules = rules.model_copy(update={"runway_order": tuple(dict.fromkeys(by_turn))})
    infeasible = find_infeasible_subset(flights.operations, rules, method, replace(effort, time_limit_s=5.0))
    return f"{opening} These collide.\n{describe(infeasible, rules, flights.clock)}\n{advice}"


def _close_landings(flights: FlightList, problem: Sequencing) -> list[str]:
    gap_s = problem.earliest_s[None, :] - problem.earliest_s[:, None]
    close = np.outer(problem.fixed, problem.fixed) & (gap_s >= 0) & (gap_s < problem.separation_s)
    pairs = [
        f"{flights.operations[one].flight} and {flights.operations[other].flight}"
        for one, other in np.argwhere(np.triu(close | close.T))
    ]
    more = f", and {len(pairs) - _MOST_NAMED} more pairs" if len(pairs) > _MOST_NAMED else ""
    named = ", ".join(pairs[:_MOST_NAMED]) + more
    return (
        [f"Landings keep their times, though these are closer than the rules allow: {named}."]
        if pairs
        else []
    )


def _rows(flights: FlightList, problem: Sequencing, time_s: FloatArray) -> pl.DataFrame:
    shift = places(time_s, problem.runway, problem.queues) - problem.place
    rows = []
    for index in np.argsort(time_s, kind="stable"):
        each, write = flights.operations[index], flights.clock.write
        fix = each.restrictions.fix
        rows.append(
            {
                "flight": each.flight,
                "kind": str(each.kind),
                "runway": each.runway,
                "wake": each.wake,
                "earliest": write(each.earliest_s),
                "time": write(float(time_s[index])),
                "delay_s": round(float(time_s[index]) - each.earliest_s, 3),
                "shift": int(shift[index]) if problem.queues[index] else None,
                "fix": fix,
                "fix_time": write(float(time_s[index]) + each.restrictions.transit_s) if fix else None,
            }
        )
    return pl.DataFrame(rows, infer_schema_length=None)
