"""The stage that fits the motion, the runway model and each flight's replay to the tracks."""

from taxitrace.planning.calibrate import calibrate_day
from taxitrace.runs.stages import CALIBRATE
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.traffic.procedures_file import read_procedures


@stage_task(CALIBRATE)
def calibrate(given: StageInput) -> Tables:
    path = given.run.job.store.procedures(given.airport.code, given.run.inputs.simulated)
    learned = read_procedures(path, given.airport)
    return calibrate_day(given.airport, given.tables, given.settings.plan, learned)
