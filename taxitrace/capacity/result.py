"""A solution as rows, figures and a sentence."""

from typing import Any

import numpy as np
import polars as pl

from taxitrace.capacity.methods import Solution
from taxitrace.capacity.model import ARRIVALS, DEPARTURES


def plan_rows(solution: Solution) -> pl.DataFrame:
    """One row per airport and interval. Queues are at the interval's end."""
    problem, plan, queues = solution.problem, solution.plan, solution.score.queues
    return pl.DataFrame(
        {
            "airport": [name for name in problem.names for _ in problem.labels],
            "interval": list(problem.labels) * problem.airports,
            "condition": problem.conditions.ravel().tolist(),
            "arrivals": problem.demand[..., ARRIVALS].ravel(),
            "arrival_capacity": plan.capacity[..., ARRIVALS].ravel(),
            "sent": plan.sent.ravel(),
            "received": plan.received.ravel(),
            "arrival_queue": queues[..., ARRIVALS].ravel(),
            "departures": problem.demand[..., DEPARTURES].ravel(),
            "departure_capacity": plan.capacity[..., DEPARTURES].ravel(),
            "departure_queue": queues[..., DEPARTURES].ravel(),
        }
    )


def redirect_rows(solution: Solution) -> pl.DataFrame:
    problem, by_interval = solution.problem, solution.plan.redirects.swapaxes(0, 1)
    rows = [
        (
            problem.labels[k],
            problem.names[sender],
            problem.names[receiver],
            int(by_interval[k, sender, receiver]),
        )
        for k, sender, receiver in np.argwhere(by_interval)
    ]
    schema = {"interval": pl.String, "from": pl.String, "to": pl.String, "arrivals": pl.Int64}
    return pl.DataFrame(rows, schema, orient="row")


def totals(solution: Solution) -> dict[str, Any]:
    score, bound = solution.score, solution.lower_bound
    return {
        "objective": score.objective,
        "method": str(solution.search.method),
        "horizon": solution.search.horizon,
        "lower_bound": bound,
        "optimal": bound is not None and score.objective - bound < 1e-5,
        "cut_short": solution.cut_short,
        "interval_min": solution.problem.interval_min,
        "arrival_queue": int(score.queues[..., ARRIVALS].sum()),
        "departure_queue": int(score.queues[..., DEPARTURES].sum()),
        "redirected": int(solution.plan.redirects.sum()),
        "left_waiting": int(score.queues[:, -1].sum()),
    }


def headline(solution: Solution) -> str:
    figures = totals(solution)
    method = figures["method"] + (f" with a horizon of {figures['horizon']}" if figures["horizon"] else "")
    proof = ""
    if figures["optimal"]:
        proof = ", proved optimal"
    elif solution.lower_bound is not None:
        proof = f"; no plan scores below {solution.lower_bound:,.1f}"
    sentences = [
        f"Objective {round(figures['objective'], 4):,} by {method}{proof}.",
        f"The queues sum to {figures['arrival_queue']:,} for arrivals and "
        f"{figures['departure_queue']:,} for departures.",
    ]
    if solution.problem.airports > 1:
        sentences.append(f"Arrivals redirected: {figures['redirected']:,}.")
    if figures["left_waiting"]:
        sentences.append(
            f"Still waiting at the end, with any further wait not counted: {figures['left_waiting']:,}."
        )
    if solution.cut_short:
        sentences.append("The time limit cut the search short, so the plan depends on the machine.")
    return " ".join(sentences)
