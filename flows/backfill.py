"""Many days from the inbox, in parallel. One that is missing or broken does not stop the rest."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task, flow, task
from prefect.artifacts import create_progress_artifact, create_table_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE

from taxitrace.flows.day import run_day
from taxitrace.flows.workers import Workers
from taxitrace.lake.batch import Batch, DaysNotDoneError, Outcome, require_in_order
from taxitrace.lake.failures import explain
from taxitrace.lake.job import Job
from taxitrace.progress import advance_bar
from taxitrace.settings import Settings, load_settings
from taxitrace.tasks.intake import airport, ingest
from taxitrace.tasks.pages import index, report

K = TypeVar("K")


@flow(name="taxitrace-backfill", flow_run_name="{first} to {last}", persist_result=False)
def backfill(
    first: date,
    last: date,
    force: bool = False,
    config: Path | None = None,
    options: dict[str, Any] | None = None,
) -> list[Outcome]:
    """Analyse a range of days from the inbox.

    Args:
        first: The first day.
        last: The last day, which is included.
        force: Run every stage again, stale or not.
        config: The settings file.
        options: Settings laid over that file's.
    """
    require_in_order(first, last)
    return run_days(load_settings(config, **options or {}), first, last, force)


def run_days(settings: Settings, first: date | None, last: date, force: bool = False) -> list[Outcome]:
    """Within a flow. Raises, with the same outcomes, unless every day is done."""
    batch = Batch(settings, airport(settings), first, last, force)
    with Workers(settings.schedule) as workers:
        _read_files(batch, workers)
        jobs = batch.jobs()
        jobs = _run(batch, workers, "Days", _day, jobs, [job for job in jobs if job.needs_run()])
        # What reads earlier days comes out the same in any order only if it runs once they are all there.
        unforced = [job.model_copy(update={"force": False}) for job in jobs]
        jobs = _run(batch, workers, "Days again", _day, jobs, [job for job in unforced if job.is_stale()])
        _run(batch, workers, "Reports", report, jobs, [job for job in jobs if job.needs_page()])
    index(settings)
    rows = [[str(outcome.day or ""), outcome.state, outcome.detail] for outcome in batch.outcomes]
    create_table_artifact([dict(zip(Outcome._fields, row, strict=True)) for row in rows], description="Days")
    if not all(outcome.is_good for outcome in batch.outcomes):
        raise DaysNotDoneError(batch.outcomes)
    return batch.outcomes


@task(name="day", task_run_name="{job}", cache_policy=NO_CACHE, persist_result=False)
def _day(job: Job) -> None:
    run_day(job)


def _read_files(batch: Batch, workers: Workers) -> None:
    unread = batch.survey()
    calls = {
        number: {"settings": batch.settings, "delivery": delivery, "force": batch.force}
        for number, delivery in enumerate(unread)
    }
    for number, result in _counted("Files", workers, ingest, calls):
        if isinstance(result, BaseException):
            batch.refuse(unread[number], explain(result))
        else:
            batch.take(result)


def _run(
    batch: Batch, workers: Workers, title: str, work: Task[..., Any], jobs: list[Job], due: list[Job]
) -> list[Job]:
    """Do the work for the jobs that are due, and give all the jobs that have not failed."""
    failed = set()
    for day, result in _counted(title, workers, work, {job.day: {"job": job} for job in due}):
        if isinstance(result, BaseException):
            failed.add(day)
            batch.note(Outcome(day, "failed", explain(result)))
        else:
            batch.note(Outcome(day, "done"))
    return [job for job in jobs if job.day not in failed]


def _counted(
    title: str, workers: Workers, work: Task[..., Any], calls: Mapping[K, dict[str, Any]]
) -> Iterator[tuple[K, Any]]:
    """With a progress bar in the terminal and one in Prefect's UI."""
    if not calls:
        return

    def show(done: int) -> None:
        advance_bar(title, done, len(calls))

    bar: Any = create_progress_artifact(0.0, description=title)
    show(0)
    for done, finished in enumerate(workers.run(work, calls), 1):
        show(done)
        update_progress_artifact(bar, 100 * done / len(calls))
        yield finished
