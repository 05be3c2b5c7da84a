"""The stage that scores gate holding on the day."""

from taxitrace.pushback.day import score_day
from taxitrace.runs.stages import PUSHBACK
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(PUSHBACK)
def pushback(given: StageInput) -> Tables:
    policies, settings = given.run.job.store.policies(given.airport.code), given.settings
    movements = given.tables["movements"]
    return score_day(given.airport, given.day, movements, policies, settings.pushback, settings.plan.rules)
