"""The pipeline.

tracks, log ► ingest ► extract ► calibrate ► plan each scenario ► verify ► merge ► analyse ┐
layout ► airport ─────────┘ │          │           └► changes ─────────────────────────────┤
                            │          └► hot_spots ───────────────────────────────────────┤
                            └► queues ► capacity, pushback ────────────────────────────────┤
                                            index ◄ report ◄ publish ◄ check ◄ compare ◄───┘

A day with no log has no stage `queues`. A day with no tracks has `log` in place of `extract`, and no plans.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect import flow

from taxitrace.common.errors import explain
from taxitrace.common.progress import progress
from taxitrace.flows.parallel import run_due
from taxitrace.flows.runtime.workers import Workers
from taxitrace.lake.disk import locked
from taxitrace.lake.staging import StageOutput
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
from taxitrace.tasks.hot_spots import hot_spots
from taxitrace.tasks.ingest import ingest
from taxitrace.tasks.log import log
from taxitrace.tasks.merge import merge
from taxitrace.tasks.optional import OptionalStages, Started
from taxitrace.tasks.plan import plan
from taxitrace.tasks.publish import publish
from taxitrace.tasks.pushback import pushback
from taxitrace.tasks.queues import queues
from taxitrace.tasks.report import index, report
from taxitrace.tasks.verify import verify

_FEW_DAYS = 7  # up to so many run one by one, and name each stage as it starts


@flow(name="taxitrace-run", persist_result=False, validate_parameters=False)
def run_tracks(request: Request) -> None:
    """Analyse the days that some tracks and logs cover. One that fails does not stop the others."""
    settings = request.settings
    if not request.is_decided:
        layout = request.layout or airport(settings)
        request.files += [ingest(settings, layout, source, request.force) for source in request.unread]
        find_days(request, layout)
    if sum(not job.inputs().has_tracks for job in request.due) > _FEW_DAYS:
        # A day of tracks uses every core by itself. A day of a log does not, and a log has many.
        with Workers(settings.orchestration.model_copy(update={"dask": None})) as workers:
            run_due(request, workers)
    else:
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
    """One airport-day, from its ingested files to its publication."""
    lock = job.store.day_lock(job.layout.code, job.day)
    with locked(lock, lambda: progress.info("%s: waiting for another run", job)):
        if day := open_day(job):
            with OptionalStages(day) as optional:
                tables = (_with_tracks if day.inputs.has_tracks else _log_alone)(day, optional)
                tables.append(compare(day, tables))
                check(day, tables)
                publish(day, tables, optional.missing())


def _log_alone(day: DayRun, optional: OptionalStages) -> list[StageOutput]:
    logged = log(day)
    queued = optional.start(queues, logged)
    analyses = [optional.start(each, logged, queued) for each in (pushback, capacity)]
    return [logged.published(), *optional.passed(queued, *analyses)]


def _with_tracks(day: DayRun, optional: OptionalStages) -> list[StageOutput]:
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
    queued = [start(queues, seen)] if day.inputs.has_log else []
    analyses = [
        *queued,
        start(hot_spots, seen, motion),
        start(pushback, seen, motion, *queued),
        start(capacity, seen, motion, replay, *queued, after=passed),
    ]
    advice = optional.passed(
        customary and start(changes, seen, motion, customary, after=verified["customary"])
    )

    plans = merge(day, optional.passed(*planned.values(), passed, *verified.values()))
    analyses.append(start(analyse, seen, plans))

    return [
        seen.published(),
        plans,
        *advice,
        *(each.published() for each in optional.passed(motion, *analyses)),
    ]


@contextmanager
def _recorded(request: Request, job: Job) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        request.failed(job, explain(error))
    else:
        request.succeeded(job)
