"""Runs many days, or many files, on the workers. One that fails does not stop the rest."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from prefect import Task, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE

from taxitrace.common.errors import explain
from taxitrace.common.progress import advance_bar
from taxitrace.flows.runtime.workers import Workers
from taxitrace.runs.job import Job
from taxitrace.runs.work import Work
from taxitrace.tasks.report import report

K = TypeVar("K")


def run_due(work: Work, workers: Workers) -> None:
    """The days that are due, and then their pages."""
    if not any(job.inputs().has_tracks for job in work.jobs):
        workers.use_threads()
    _run(work, workers, "Days", _day, work.due)
    _run(work, workers, "Reports", report, work.pages_due())


@task(name="day", task_run_name="{job}", cache_policy=NO_CACHE, persist_result=False)
def _day(job: Job) -> None:
    from taxitrace.flows.day import run_day  # here, so that a worker imports the flow and is not sent it

    run_day(job)


def _run(work: Work, workers: Workers, title: str, step: Task[..., Any], jobs: list[Job]) -> None:
    calls = {number: {"job": job} for number, job in enumerate(jobs)}
    for number, result in counted(title, workers, step, calls):
        if isinstance(result, BaseException):
            work.failed(jobs[number], explain(result))
        else:
            work.succeeded(jobs[number])


def counted(
    title: str, workers: Workers, step: Task[..., Any], calls: Mapping[K, dict[str, Any]]
) -> Iterator[tuple[K, Any]]:
    """With a progress bar in the terminal and one in Prefect's UI."""
    if not calls:
        return

    def show(done: int) -> None:
        advance_bar(title, done, len(calls))

    bar: Any = create_progress_artifact(0.0, description=title)
    show(0)
    for done, finished in enumerate(workers.run(step, calls), 1):
        show(done)
        update_progress_artifact(bar, 100 * done / len(calls))
        yield finished
