"""The tasks that show what is published: a day's page, and the index and catalogue over all days."""

from prefect.artifacts import create_link_artifact, create_markdown_artifact

from taxitrace.common.memory import release_memory
from taxitrace.common.progress import progress
from taxitrace.lake.catalogue import refresh_catalogue
from taxitrace.lake.disk import locked
from taxitrace.lake.garbage import collect_garbage
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.results import Manifest, Result
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect_day
from taxitrace.reports.day import render_day
from taxitrace.reports.folder import refresh_index, with_index_link
from taxitrace.reports.logs.pages import DAY_TABLES, render_logged_day
from taxitrace.reports.meta import DayMeta
from taxitrace.runs import summary
from taxitrace.runs.airside_pooling import widen_standard_times
from taxitrace.runs.job import Job
from taxitrace.runs.log_pooling import connect_logs
from taxitrace.runs.pages import day_page, reference_days
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task


@lake_task("report")
def report(job: Job) -> None:
    with locked(job.store.day_lock(job.layout.code, job.day)):
        result = job.result()
        assert result is not None, "a day is published before its page is made"
        earlier = reference_days(job.store, result)
        page = day_page(job.settings.reports, result, earlier)
        if job.force or not page.is_current:
            progress.info("%s: report", job)
            page.write(with_index_link(_render(job.store, result, earlier), page.path, job.settings.reports))
            release_memory()
    key = "".join(each if each.isalnum() else "-" for each in str(job).lower()).strip("-")
    create_markdown_artifact(_markdown(result.manifest), key=f"{key}-summary", description=str(job))
    create_link_artifact(page.path.as_uri(), f"Report of {job}", key=f"{key}-report", description=str(job))


@lake_task("index")
def index(settings: Settings) -> None:
    store = Store(settings.lake)
    refresh_catalogue(store)
    refresh_index(settings)
    collect_garbage(store)


def _render(store: Store, result: Result, earlier: list[Result]) -> str:
    made = result.manifest
    with (
        connect_day(result, earlier)
        if made.has_tracks
        else connect_logs(store, [result], DAY_TABLES) as connection
    ):
        widen_standard_times(connection, [*earlier, result])
        sources = connection.sql("select * exclude (airport, day, simulated) from sources").pl().to_dicts()
        meta = DayMeta(made.day, made.simulated, sources, made.settings, made.version)
        render = render_day if made.has_tracks else render_logged_day
        return render(connection, read_layout(store, made.layout), meta)


def _markdown(made: Manifest) -> str:
    rows = [summary.HEADER, ["---"] * len(summary.HEADER), *summary.rows(made)]
    table = "\n".join(
        "| " + " | ".join("" if cell is None else str(cell) for cell in row) + " |" for row in rows
    )
    parts = [table, summary.saving(made), *summary.warnings(made), summary.missing(made)]
    return "\n\n".join([f"**{summary.headline(made)}**", *filter(None, parts)])
