"""The stage that finds each runway's queue and saturation curve in a day's log."""

import polars as pl

from taxitrace.columns.logs import LOGGED_MOVEMENTS, LOGGED_TAXI_TIMES, RUNWAY_QUEUES, SATURATION_COUNTS
from taxitrace.columns.plans import RUNWAY_MODEL
from taxitrace.lake.track_files import MIDNIGHT_MARGIN
from taxitrace.runs.stages import QUEUES
from taxitrace.runway.log_fit import fit_logged_runways
from taxitrace.runway.queues import completed, runway_queues, saturation_counts, with_queue_times
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.log import AROUND_THE_DAY
from taxitrace.traffic.procedures_file import read_runway_use


@stage_task(QUEUES)
def queues(given: StageInput) -> Tables:
    """With the airport's learned times and runway model, or else with the day's own."""
    inputs, logged = given.run.inputs, given.tables[AROUND_THE_DAY]
    path = given.run.job.store.procedures(given.airport.code, inputs.simulated)
    runways, learned = read_runway_use(path, given.airport)
    unimpeded = completed(learned, logged)
    flights = with_queue_times(logged, unimpeded)
    start, end = inputs.window.first + MIDNIGHT_MARGIN, inputs.window.last - MIDNIGHT_MARGIN
    own = flights.join(
        given.tables[LOGGED_MOVEMENTS.name], on="movement_id", how="semi", maintain_order="left"
    )
    tables = {
        LOGGED_TAXI_TIMES.name: own.drop_nulls("queue_s").with_columns(pl.col("queue_s").round(3)),
        RUNWAY_QUEUES.name: runway_queues(flights, start, end),
        SATURATION_COUNTS.name: saturation_counts(flights, start, end),
    }
    if not inputs.has_tracks:  # otherwise the stage `calibrate` gives the model
        runways = runways or fit_logged_runways(logged, unimpeded, given.settings.plan.rules)
        tables[RUNWAY_MODEL.name] = pl.DataFrame(
            [vars(each) | {"fitted": each.samples > 0} for each in runways.spacings], RUNWAY_MODEL.schema
        )
    return tables
