"""The stages of one day, up to its publication."""

from prefect import Task

from taxitrace.lake.catalogue import refresh_catalogue
from taxitrace.lake.draft import Draft
from taxitrace.lake.stages import STAGES, Stage
from taxitrace.tasks.policy import stage_task


def _task(stage: Stage) -> Task[[Draft], str]:
    @stage_task(stage.name)
    def run(draft: Draft) -> str:
        draft.run(stage)
        return stage.name

    # Prefect numbers a task's runs by this key, which it would otherwise take from the shared function.
    run.task_key = f"taxitrace-{stage.name}"
    return run


STAGE_TASKS = {stage.name: _task(stage) for stage in STAGES}


@stage_task("publish")
def publish(draft: Draft) -> None:
    draft.publish()
    if not draft.job.store.catalogue.exists():  # it need not wait for the end of a first backfill
        refresh_catalogue(draft.job.store)
