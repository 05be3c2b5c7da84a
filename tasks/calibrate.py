"""The stage that fits the motion, the runway model and each flight's replay to the tracks."""

from taxitrace.planning.calibrate import calibrate_day
from taxitrace.runs.stages import CALIBRATE
from taxitrace.tasks.caching import StageInput, Tables, stage_task


@stage_task(CALIBRATE)
def calibrate(given: StageInput) -> Tables:
    return calibrate_day(given.airport, given.tables, given.settings.plan)
