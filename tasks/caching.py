"""Makes a task of a stage's function. It runs only if no earlier run had the same inputs and code."""

import gc
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from threading import RLock
from typing import Any, TypeVar

import polars as pl
from prefect import Task

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.common.memory import release_memory
from taxitrace.common.progress import progress
from taxitrace.lake.hashes import digest
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.staging import StagedPartition, StageOutput, StoredTables
from taxitrace.runs.job import Job
from taxitrace.runs.stages import Stage
from taxitrace.settings import Settings
from taxitrace.tasks.interruptible import unless_ended
from taxitrace.tasks.retries import lake_task

Tables = Mapping[str, pl.DataFrame]
T = TypeVar("T")


class DayRun:
    """One run of one day's stages. Make it under the day's lock."""

    def __init__(self, job: Job) -> None:
        self.job, self.inputs = job, job.inputs()
        if not self.inputs.own:
            raise UserError(f"The lake has no tracks of {job}. Give that day's files.")
        self.fingerprints = job.fingerprints(self.inputs)
        self.partition = StagedPartition.new(job.store, job.layout.code, job.day, self.inputs.simulated)
        self.airport = read_layout(job.store, job.layout)
        self.ended: Future[None] = Future()
        self._shared: dict[str, Any] = {}
        self._lock = RLock()

    def shared(self, name: str, make: Callable[[], T]) -> T:
        """Work that several stages need, done once."""
        with self._lock:
            if name not in self._shared:
                self._shared[name] = make()
            value: T = self._shared[name]
            return value

    def forget_shared(self) -> None:
        with self._lock:
            self._shared.clear()
        gc.collect()  # the planners' surfaces are large, and in cycles


@dataclass(frozen=True, eq=False)
class StageInput:
    """What a stage's function is given."""

    run: DayRun
    stage: Stage
    upstream: Sequence[StageOutput]

    @property
    def day(self) -> date:
        return self.run.job.day

    @property
    def airport(self) -> Airport:
        return self.run.airport

    @cached_property
    def settings(self) -> Settings:
        return self.stage.visible(self.run.job.settings)

    @cached_property
    def tables(self) -> StoredTables:
        return self.run.partition.read(*self.upstream)


def stage_task(stage: Stage) -> Callable[[Callable[[StageInput], Tables]], Task[..., StageOutput]]:
    """The task takes the day's run, and the outputs of the stages whose tables it reads."""

    def decorate(function: Callable[[StageInput], Tables]) -> Task[..., StageOutput]:
        def run(day: DayRun, upstream: Sequence[StageOutput] = ()) -> StageOutput:
            return _cached(StageInput(day, stage, upstream), function)

        # Prefect tells tasks apart by these, and shows the docstring.
        run.__name__ = run.__qualname__ = stage.name
        run.__doc__ = function.__doc__
        return lake_task(stage.name)(run)

    return decorate


def _cached(given: StageInput, function: Callable[[StageInput], Tables]) -> StageOutput:
    """The key holds the input tables' hashes, so a change that leaves those alone stops before the stage."""
    run, stage = given.run, given.stage
    read = [(each.stage, each.tables) for each in given.upstream] or run.inputs.digest
    key = digest(read, run.job.stage_fingerprint(stage, run.inputs))
    if not run.job.force and (output := run.partition.reuse(stage.name, key)):
        progress.info("%s: %s is unchanged", run.job, stage.name)
        return output

    def compute() -> Tables:
        progress.info("%s: %s", run.job, stage.name)
        tables = function(given)
        release_memory()
        return tables

    return run.partition.write(stage.name, key, unless_ended(compute, run.ended), stage.scenario)
