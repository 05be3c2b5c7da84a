"""Many days from the inbox, in parallel. One that is missing or broken does not stop the rest."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Task, flow, task
from prefect.artifacts import create_progress_artifact, create_table_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE

from taxitrace.common.errors import explain
from taxitrace.common.progress import advance_bar
from taxitrace.flows import day
from taxitrace.flows.runtime.workers import Workers
from taxitrace.lake.layouts import Layout
from taxitrace.runs.batch import Batch
from taxitrace.runs.job import Job
from taxitrace.runs.work import Outcome
from taxitrace.settings import load_settings
from taxitrace.tasks.airport import airport
from taxitrace.tasks.decide import find_days
from taxitrace.tasks.ingest import ingest
from taxitrace.tasks.report import index, report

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
    return run_days(Batch(load_settings(config, **options or {}), first, last, force))


@flow(
    name="taxitrace-backfill",
    flow_run_name="{batch.first} to {batch.last}",
    persist_result=False,
    validate_parameters=False,
)
def run_batch(batch: Batch) -> list[Outcome]:
    """The same for the command line, which has asked what is due already."""
    return run_days(batch)


def run_days(batch: Batch) -> list[Outcome]:
    """Within a flow. Raises, with the same outcomes, unless every day is done."""
    with Workers(batch.settings.orchestration) as workers:
        if not batch.is_decided:
            layout = batch.layout or airport(batch.settings)
            _read_files(batch, workers, layout)
            find_days(batch, layout)
        _run(batch, workers, "Days", _day, batch.due)
        _run(batch, workers, "Reports", report, batch.pages_due())
    index(batch.settings)
    rows = [[str(outcome.day or ""), outcome.state, outcome.detail] for outcome in batch.outcomes]
    create_table_artifact([dict(zip(Outcome._fields, row, strict=True)) for row in rows], description="Days")
    batch.require_done()
    return batch.outcomes


@task(name="day", task_run_name="{job}", cache_policy=NO_CACHE, persist_result=False)
def _day(job: Job) -> None:
    day.run_day(job)  # through its module, so that a worker imports the flow and is not sent it


def _read_files(batch: Batch, workers: Workers, layout: Layout) -> None:
    shared = {"settings": batch.settings, "layout": layout, "force": batch.force}
    calls = {source: shared | {"source": source} for source in batch.unread}
    for source, result in _counted("Files", workers, ingest, calls):
        if isinstance(result, BaseException):
            batch.refuse(source, explain(result))
        else:
            batch.files.append(result)


def _run(
    batch: Batch, workers: Workers, title: str, work: Task[..., Any], jobs: list[Job], **shared: Any
) -> None:
    calls = {number: shared | {"job": job} for number, job in enumerate(jobs)}
    for number, result in _counted(title, workers, work, calls):
        if isinstance(result, BaseException):
            batch.failed(jobs[number], explain(result))
        else:
            batch.succeeded(jobs[number])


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
