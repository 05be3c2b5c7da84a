"""The stage that runs the data checks."""

from taxitrace.lake.checks import require_sound
from taxitrace.runs.stages import CHECK
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(CHECK)
def check(given: StageInput) -> Tables:
    require_sound(given.tables, given.day, given.airport)
    return {}
