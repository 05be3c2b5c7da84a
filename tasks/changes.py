"""The stage that finds the single changes that would gain most."""

from taxitrace.planning.changes.day import find_changes
from taxitrace.planning.planning_day import PlanningDay
from taxitrace.runs.stages import CHANGES
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.plan import shared_problem
from taxitrace.taxi.planners.solve import Solved


@stage_task(CHANGES)
def changes(given: StageInput) -> Tables:
    plans: dict[str, Solved] = given.run.shared("plans", dict)
    return find_changes(PlanningDay(shared_problem(given), given.tables, given.settings.plan, dict(plans)))
