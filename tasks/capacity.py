"""The stage that counts the runways' traffic, and shares their capacity in the best way."""

from taxitrace.capacity.day import allocate_day
from taxitrace.columns.plans import PLANS
from taxitrace.runs.stages import CAPACITY
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.log import all_movements
from taxitrace.taxi.evidence.stored import runway_model


@stage_task(CAPACITY)
def capacity(given: StageInput) -> Tables:
    tables = given.tables
    return allocate_day(
        given.airport,
        # A logged take-off counts at its logged time, so that the quarter hours are the log's own.
        all_movements(tables, tables.get("movements"), roll_s=0.0),
        tables.get("plans", PLANS.empty()),
        given.settings.capacity,
        runway_model(tables["runway_model"]),
    )
