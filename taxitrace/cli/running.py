"""What `run` and `demo` do once they know the request."""

from taxitrace.cli.output import note, print_table
from taxitrace.lake import summary
from taxitrace.lake.job import Job
from taxitrace.lake.layouts import keep_layout, known_layout
from taxitrace.lake.request import Request
from taxitrace.lake.results import published
from taxitrace.lake.site import index_is_current, page_path
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import TrackFile, ingest


def run(request: Request) -> None:
    store = Store.at(request.settings.lake)
    jobs = _prepare(store, request)
    is_due = any(job.needs_run() or job.needs_page() for job in jobs)
    if not is_due and index_is_current(store, request.settings.reports):
        note("Nothing has changed since the last run. --force runs it again.")
    else:
        note("Loading Prefect")
        from taxitrace.flows.server import prefect_server

        with prefect_server():
            from taxitrace.flows.day import run_tracks

            run_tracks(request)
    for job in jobs:
        _show(job)


def _prepare(store: Store, request: Request) -> list[Job]:
    """The first two stages, ahead of the flow: a mistake in a file shows before a server has to start."""
    if known_layout(store, request.settings) is None:
        note("Building the airport")
    layout = keep_layout(store, request.settings)
    files = []
    for delivery in request.deliveries(layout):
        if request.force or delivery.known(store) is None:
            note(f"Reading {delivery.path.name}")
        files.append(ingest(store, delivery, request.force))
    jobs = request.jobs(layout, files)
    _remark_on(files, jobs)
    return jobs


def _remark_on(files: list[TrackFile], jobs: list[Job]) -> None:
    for file in files:
        for notice in [f"Skipped {file.name}. {file.skipped}"] if file.skipped else file.notices:
            note(notice)
    given = {file.key for file in files}
    for job in jobs:
        if earlier := [file.name for file in job.inputs().own if file.key not in given]:
            note(f"{job}: with {', '.join(earlier)}, read earlier")
        if (result := job.result()) and (changes := job.changes(result)):
            note(f"{job}: its result will be replaced, for a change of {' and '.join(changes)}")


def _show(job: Job) -> None:
    result = job.result()
    assert result is not None, "the flow raises if a day fails"
    print(f"\n{summary.headline(result.manifest)}\n")
    if rows := summary.rows(result.manifest):
        print_table(summary.HEADER, rows)
        print()
    for remark in summary.remarks(result.manifest):
        print(remark)
    if job.variant and published(job.store, job.layout.code, job.day) != result:
        print(
            f"The day's standing result is unchanged. For this one: taxitrace query --variant {job.variant}"
        )
    print(f"Report: {page_path(job.settings.reports, result)}")
