"""The stage that works out the SQL marts, observed against planned, and stores them with the day."""

from taxitrace.lake.views import stored_marts
from taxitrace.runs.stages import COMPARE
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(COMPARE)
def compare(given: StageInput) -> Tables:
    return stored_marts(given.tables.paths)
