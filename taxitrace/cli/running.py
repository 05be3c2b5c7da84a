"""What `run` and `demo` do once they know the request, and how they and `backfill` show many days."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date

from taxitrace.cli.output import note, print_table
from taxitrace.lake.results import published
from taxitrace.runs import summary
from taxitrace.runs.job import Job
from taxitrace.runs.pages import page_path
from taxitrace.runs.request import Request, RunFailedError
from taxitrace.runs.work import Work
from taxitrace.settings import Settings


def run(request: Request) -> None:
    if request.is_needed():
        note("Loading Prefect")
        from taxitrace.flows.runtime.server import prefect_server

        # What was published is shown before any failure.
        with prefect_server(), suppress(RunFailedError):
            from taxitrace.flows.day import run_tracks

            run_tracks(request)
    else:
        note("Nothing has changed since the last run. --force runs it again.")
    logged = [
        day for file in request.files if file.is_log for day in file.spans if not file.only_spills_into(day)
    ]
    is_period = request.date is None and request.variant is None and len(set(logged)) > 1
    for job in request.jobs:
        if job.day not in request.unpublished and not (is_period and not job.inputs().has_tracks):
            _show(job)
    if is_period:
        print()
        show_days(request)
        report_period(request, (min(logged), max(logged)))
    request.require_done()


@contextmanager
def workers_server(settings: Settings) -> Iterator[None]:
    """A Prefect server for a flow whose tasks go to the workers."""
    note("Loading Prefect")
    from taxitrace.flows.runtime.server import configured_url, prefect_server

    if address := settings.orchestration.dask:
        from taxitrace.flows.runtime.workers import require_cluster

        require_cluster(address, has_shared_server=configured_url() is not None)
    with prefect_server():
        yield


def show_days(work: Work) -> None:
    results = {job.day: job.result() for job in work.jobs if job.day not in work.unpublished}
    rows = []
    for day, state, detail in work.outcomes:
        result = results.get(day) if day else None
        details = [" ".join(detail.split()), summary.labels(result.manifest) if result else ""]
        rows.append(
            (day, state, result and summary.movements(result.manifest), "; ".join(filter(None, details)))
        )
    print_table(("Day", "State", "Movements", "Detail"), rows)
    if (index := work.settings.reports / "index.html").exists():
        print(f"\nIndex: {index}")


def report_period(work: Work, span: tuple[date, date]) -> None:
    from taxitrace.runs.period import NoDaysError, find_periods, period_page

    with suppress(NoDaysError):  # the table has said why
        periods = find_periods(work.settings, span)
        page = period_page(work.settings, periods)
        if work.force or not page.is_current:
            from taxitrace.reports.period.report import write_period_report

            write_period_report(work.settings, periods)
        print(f"Report of the period: {page.path}")


def _show(job: Job) -> None:
    result = job.result()
    assert result is not None, "it is published"
    print(f"\n{summary.headline(result.manifest)}\n")
    if rows := summary.rows(result.manifest):
        print_table(summary.HEADER, rows)
        print()
    if saving := summary.saving(result.manifest):
        print(saving)
    for warning in summary.warnings(result.manifest):
        print(warning)
    if job.variant and published(job.store, job.layout.code, job.day) != result:
        print(
            f"The day's published result is unchanged. For this one: taxitrace query --variant {job.variant}"
        )
    print(f"Report: {page_path(job.settings.reports, result)}")
