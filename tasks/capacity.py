"""The stage that counts the runways' traffic, and shares their capacity in the best way."""

from taxitrace.capacity.day import allocate_day
from taxitrace.runs.stages import CAPACITY
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.taxi.evidence.stored import runway_model


@stage_task(CAPACITY)
def capacity(given: StageInput) -> Tables:
    tables = given.tables
    return allocate_day(
        given.airport,
        tables["movements"],
        tables["plans"],
        given.settings.capacity,
        runway_model(tables["runway_model"]),
    )
