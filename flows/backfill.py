"""Many days from the inbox, in parallel. One that is missing or broken does not stop the rest."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_table_artifact

from taxitrace.common.errors import explain
from taxitrace.flows.parallel import counted, run_due
from taxitrace.flows.runtime.workers import Workers
from taxitrace.lake.layouts import Layout
from taxitrace.runs.batch import Batch
from taxitrace.runs.work import Outcome
from taxitrace.settings import load_settings
from taxitrace.tasks.airport import airport
from taxitrace.tasks.decide import find_days
from taxitrace.tasks.ingest import ingest
from taxitrace.tasks.report import index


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
        run_due(batch, workers)
    index(batch.settings)
    rows = [[str(outcome.day or ""), outcome.state, outcome.detail] for outcome in batch.outcomes]
    create_table_artifact([dict(zip(Outcome._fields, row, strict=True)) for row in rows], description="Days")
    batch.require_done()
    return batch.outcomes


def _read_files(batch: Batch, workers: Workers, layout: Layout) -> None:
    shared = {"settings": batch.settings, "layout": layout, "force": batch.force}
    calls = {source: shared | {"source": source} for source in batch.unread}
    for source, result in counted("Files", workers, ingest, calls):
        if isinstance(result, BaseException):
            batch.refuse(source, explain(result))
        else:
            batch.files.append(result)
