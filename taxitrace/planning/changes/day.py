"""The DAG's stage `changes`, as a function from tables to tables."""

import polars as pl

from taxitrace.columns.changes import CHANGES
from taxitrace.planning import warm_start
from taxitrace.planning.changes.ranking import rank_changes
from taxitrace.planning.planning_day import PlanningDay


def find_changes(day: PlanningDay) -> dict[str, pl.DataFrame]:
    """The table `changes`.

    `day` must have the plan of `customary`, or that plan's warm start in its tables.
    """
    customary = day.plans.get("customary") or warm_start.from_tables(day.problem_of("customary"), day.tables)
    return {CHANGES.name: rank_changes(day.solved("replay"), customary, day.tables["movements"])}
