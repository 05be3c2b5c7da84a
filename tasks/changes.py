"""The stage that finds the single changes that would gain most."""

from taxitrace.planning.changes.day import find_changes
from taxitrace.planning.scenarios import PlanningDay
from taxitrace.planning.solved import Solved
from taxitrace.runs.stages import CHANGES
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.plan import shared_problem


@stage_task(CHANGES)
def changes(given: StageInput) -> Tables:
    plans: dict[str, Solved] = given.run.shared("plans", dict)
    return find_changes(PlanningDay(shared_problem(given), given.tables, given.settings.plan, dict(plans)))
