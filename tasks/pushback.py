"""The stage that scores gate holding on the day."""

from taxitrace.pushback.day import score_day
from taxitrace.runs.stages import PUSHBACK
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.log import all_movements
from taxitrace.taxi.evidence.stored import runway_model


@stage_task(PUSHBACK)
def pushback(given: StageInput) -> Tables:
    policies, settings = given.run.job.store.policies(given.airport.code), given.settings
    tables, rules, tracked = given.tables, settings.plan.rules, None
    if "movements" in tables:
        queued = tables["taxi_times"].select("movement_id", runway_queue_s="queue_s")
        tracked = tables["movements"].join(queued, on="movement_id", how="left", maintain_order="left")
    movements = all_movements(tables, tracked, rules.takeoff_roll_s)
    is_fitted = tracked is None or settings.plan.profile == "calibrated"
    runways = runway_model(tables["runway_model"]) if is_fitted else None
    return score_day(given.airport, given.day, movements, policies, settings.pushback, rules, runways)
