"""The stage that scores gate holding on the day."""

from taxitrace.pushback.day import score_day
from taxitrace.runs.stages import PUSHBACK
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.taxi.evidence.stored import runway_model


@stage_task(PUSHBACK)
def pushback(given: StageInput) -> Tables:
    policies, settings = given.run.job.store.policies(given.airport.code), given.settings
    queued = given.tables["taxi_times"].select("movement_id", runway_queue_s="queue_s")
    movements = given.tables["movements"].join(queued, on="movement_id", how="left", maintain_order="left")
    runways = (
        runway_model(given.tables["runway_model"]) if given.settings.plan.profile == "calibrated" else None
    )
    return score_day(
        given.airport, given.day, movements, policies, settings.pushback, settings.plan.rules, runways
    )
