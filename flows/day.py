"""The DAG of a day:

airport ► ingest ► extract ► calibrate ► plan ► verify ► compare ► check ► publish ► report ► index

The stages from `extract` to `check`, and what each of them reads, are listed in `taxitrace.lake.stages`.
"""

from prefect import flow

from taxitrace.errors import UserError
from taxitrace.lake.disk import locked
from taxitrace.lake.draft import Draft
from taxitrace.lake.failures import clear_failure, explain, record_failure
from taxitrace.lake.job import Job
from taxitrace.lake.request import Request
from taxitrace.lake.stages import STAGES
from taxitrace.progress import progress
from taxitrace.tasks.day import STAGE_TASKS, publish
from taxitrace.tasks.intake import airport, ingest
from taxitrace.tasks.pages import index, report


@flow(name="taxitrace-run", persist_result=False)
def run_tracks(request: Request) -> None:
    """Analyse the days that these track files cover. One that fails does not stop the others."""
    layout = airport(request.settings)
    files = [ingest(request.settings, delivery) for delivery in request.deliveries(layout)]
    failures = []
    for job in request.jobs(layout, files):
        try:
            analyse(job)
            report(job)
        except Exception as error:
            failures.append(f"{job} failed. {explain(error)}")
    index(request.settings)
    if failures:
        raise UserError("\n".join(failures))


@flow(name="taxitrace-day", flow_run_name="{job}", persist_result=False)
def run_day(job: Job) -> None:
    """One day of a backfill or of the daily run."""
    analyse(job)


def analyse(job: Job) -> None:
    """Run the stages as tasks of the calling flow, and publish the day if they all pass."""
    store, code = job.store, job.layout.code
    with locked(store.day_lock(code, job.day), lambda: progress.info("%s: waiting for another run", job)):
        try:
            if job.is_stale():
                draft = Draft.start(job)
                done: dict[str, object] = {}
                for stage in STAGES:
                    done[stage.name] = STAGE_TASKS[stage.name](
                        draft, wait_for=[done[name] for name in stage.after]
                    )
                publish(draft, wait_for=[done[STAGES[-1].name]])
        except Exception as error:
            if job.variant is None:
                record_failure(store, code, job.day, explain(error))
            raise
        if job.variant is None:
            clear_failure(store, code, job.day)
