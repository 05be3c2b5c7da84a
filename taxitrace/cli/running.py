"""What `run` and `demo` do once they know the request."""

from contextlib import suppress

from taxitrace.cli.output import note, print_table
from taxitrace.lake.results import published
from taxitrace.runs import summary
from taxitrace.runs.job import Job
from taxitrace.runs.pages import page_path
from taxitrace.runs.request import Request, RunFailedError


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
    for job in request.jobs:
        if job.day not in request.unpublished:
            _show(job)
    request.require_done()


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
