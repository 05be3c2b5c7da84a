"""The DAG's stage `changes`, as a function from tables to tables."""

import polars as pl

from taxitrace.columns.changes import CHANGES
from taxitrace.planning import warm_start
from taxitrace.planning.changes.ranking import rank_changes
from taxitrace.planning.scenarios import PlanningDay, with_delay_limits


def find_changes(day: PlanningDay) -> dict[str, pl.DataFrame]:
    """The day has the plan of `customary`, or its tables have that warm start."""
    replay, customary = day.solved("replay"), day.plans.get("customary")
    if customary is None or not customary.problem.orders:  # a warm start alone lacks the delay limits
        customary = warm_start.from_tables(with_delay_limits(day.problem_of("customary"), replay), day.tables)
    return {CHANGES.name: rank_changes(replay, customary, day.tables["movements"])}
