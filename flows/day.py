"""The pipeline.

tracks ► ingest ► extract ► calibrate ► plan each scenario ► verify ► merge ► analyse ┐
layout ► airport ────┘ │                      └► changes ─────────────────────────────┤
                       ├► capacity ───────────────────────────────────────────────────┤
                       └► pushback ───────────────────────────────────────────────────┤
                                       index ◄ report ◄ publish ◄ check ◄ compare ◄───┘
"""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect import flow

from taxitrace.common.errors import explain
from taxitrace.common.progress import progress
from taxitrace.lake.disk import locked
from taxitrace.planning.scenarios import SCENARIOS
from taxitrace.runs.job import Job
from taxitrace.runs.request import Request
from taxitrace.tasks.airport import airport
from taxitrace.tasks.analyse import analyse
from taxitrace.tasks.caching import DayRun
from taxitrace.tasks.calibrate import calibrate
from taxitrace.tasks.capacity import capacity
from taxitrace.tasks.changes import changes
from taxitrace.tasks.check import check
from taxitrace.tasks.compare import compare
from taxitrace.tasks.decide import find_days, open_day
from taxitrace.tasks.extract import extract
from taxitrace.tasks.ingest import ingest
from taxitrace.tasks.merge import merge
from taxitrace.tasks.optional import OptionalStages, Started
from taxitrace.tasks.plan import plan
from taxitrace.tasks.publish import publish
from taxitrace.tasks.pushback import pushback
from taxitrace.tasks.report import index, report
from taxitrace.tasks.verify import verify


@flow(name="taxitrace-run", persist_result=False, validate_parameters=False)
def run_tracks(request: Request) -> None:
    """Analyse the days that some track files cover. One that fails does not stop the others."""
    settings = request.settings
    if not request.is_decided:
        layout = request.layout or airport(settings)
        request.files += [ingest(settings, layout, source, request.force) for source in request.unread]
        find_days(request, layout)
    for job in request.due:
        with _recorded(request, job):
            run_day(job)
    for job in request.pages_due():
        with _recorded(request, job):
            report(job)
    index(settings)
    request.require_done()


@flow(name="taxitrace-day", flow_run_name="{job}", persist_result=False)
def run_day(job: Job) -> None:
    """One airport-day, from its ingested tracks to its publication."""
    lock = job.store.day_lock(job.layout.code, job.day)
    with locked(lock, lambda: progress.info("%s: waiting for another run", job)):
        if day := open_day(job):
            with OptionalStages(day) as optional:
                _stages(day, optional)


def _stages(day: DayRun, optional: OptionalStages) -> None:
    """What is `start`ed runs beside the rest, and the day is published even if it fails."""
    start = optional.start

    seen = extract(day)
    motion = start(calibrate, seen)

    planned: dict[str, Started] = {}
    for name, (_, baseline) in SCENARIOS.items():
        planned[name] = start(plan[name], seen, motion, *([planned[baseline]] if baseline else []))
    # Every gain counts from the replay, so no plan is kept without it.
    replay, customary = planned["replay"], planned["customary"]
    passed = start(verify["replay"], seen, motion, replay)
    verified = {
        name: start(verify[name], seen, motion, replay, each, after=passed)
        for name, each in planned.items()
        if name != "replay"
    }
    analyses = [start(pushback, seen, motion), start(capacity, seen, motion, replay, after=passed)]
    advice = optional.passed(
        customary and start(changes, seen, motion, customary, after=verified["customary"])
    )

    plans = merge(day, optional.passed(*planned.values(), passed, *verified.values()))
    analyses.append(start(analyse, seen, plans))

    tables = [seen, plans, *advice, *(each.published() for each in optional.passed(motion, *analyses))]
    tables.append(compare(day, tables))
    check(day, tables)
    publish(day, tables, optional.missing())


@contextmanager
def _recorded(request: Request, job: Job) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        request.failed(job, explain(error))
    else:
        request.succeeded(job)
