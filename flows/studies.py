"""Studies on the simulator. Their days run on the workers of a backfill."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from prefect import flow

from taxitrace.flows.parallel import counted
from taxitrace.flows.runtime.workers import Workers
from taxitrace.forecast.studies.findings import WhatIf
from taxitrace.lake.advice import Advice
from taxitrace.runs.advise import Advising
from taxitrace.runs.whatif import Study
from taxitrace.settings import Settings
from taxitrace.tasks.simulate import simulate

T = TypeVar("T")


@flow(name="taxitrace-whatif", persist_result=False, validate_parameters=False)
def what_if(settings: Settings, study: Study) -> WhatIf:
    with Workers(settings.orchestration) as workers:
        return study.answer(partial(_on_workers, workers), in_process=False)


@flow(name="taxitrace-advise", persist_result=False, validate_parameters=False)
def advise(settings: Settings, advising: Advising) -> Advice:
    with Workers(settings.orchestration) as workers:
        if advising.is_one_day:
            workers.use_threads()
        return advising.answer(partial(_on_workers, workers))


def _on_workers(workers: Workers, title: str, calls: Sequence[Callable[[], T]]) -> list[T]:
    """A figure that lacked a day would be wrong, so one failure stops the study."""
    results: dict[int, Any] = {}
    for number, result in counted(
        title, workers, simulate, {at: {"call": each} for at, each in enumerate(calls)}
    ):
        if isinstance(result, BaseException):
            raise result
        results[number] = result
    return [results[at] for at in range(len(calls))]
