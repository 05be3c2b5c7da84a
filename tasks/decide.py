"""The tasks that ask `taxitrace.runs` what is due."""

from taxitrace.lake.layouts import Layout
from taxitrace.runs.job import Job
from taxitrace.runs.work import Work
from taxitrace.tasks.caching import DayRun
from taxitrace.tasks.retries import lake_task


@lake_task("find-days")
def find_days(work: Work, layout: Layout) -> None:
    """Which days the files cover is known only once they are read."""
    work.decide(layout)


@lake_task("open-day")
def open_day(job: Job) -> DayRun | None:
    """None if another run has done the day while this one waited for its lock."""
    return DayRun(job) if job.force or job.status().state != "done" else None
