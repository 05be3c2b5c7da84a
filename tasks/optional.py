"""Starts the stages that a day can be published without, and keeps the reasons for those that fail."""

from typing import Self

from prefect import Task
from prefect.futures import PrefectFuture

from taxitrace.common.errors import DiskError, explain
from taxitrace.lake.staging import StageOutput
from taxitrace.planning.scenarios import with_baselines
from taxitrace.planning.settings import SCENARIO_NAMES
from taxitrace.tasks.caching import DayRun

Started = PrefectFuture[StageOutput] | None  # None if the settings leave the stage out


class OptionalStages:
    """Each runs in a thread as soon as its inputs are there, and not at all if one of those fails."""

    def __init__(self, day: DayRun) -> None:
        asked = day.job.settings.plan.scenarios
        self._day = day
        self._left_out = {f"verify-{name}" for name in SCENARIO_NAMES if name not in asked}
        self._left_out |= {f"plan-{name}" for name in SCENARIO_NAMES if name not in with_baselines(asked)}
        self._started: dict[str, PrefectFuture[StageOutput]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """No stage may write once the day's lock is given up."""
        self._day.ended.set_result(None)
        for stage in self._started.values():
            stage.wait()

    def start(
        self, task: Task[..., StageOutput], *upstream: Started | StageOutput, after: Started = None
    ) -> Started:
        if task.name in self._left_out:
            return None
        self._started[task.name] = task.submit(self._day, list(upstream), wait_for=[after] if after else [])
        return self._started[task.name]

    def passed(self, *stages: Started) -> list[StageOutput]:
        """Waits for them, and gives the outputs of those that did not fail."""
        outcomes = [_outcome(stage) for stage in stages if stage is not None]
        return [outcome for outcome in outcomes if isinstance(outcome, StageOutput)]

    def missing(self) -> dict[str, str]:
        """Why each stage that gave no output did not."""
        outcomes = {name: _outcome(stage) for name, stage in self._started.items()}
        return {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}


def _outcome(stage: PrefectFuture[StageOutput]) -> StageOutput | str:
    """Its output, or the reason for having none, which is empty if it never started."""
    stage.wait()
    if stage.state.is_pending():
        return ""
    outcome = stage.result(raise_on_failure=False)
    if isinstance(outcome, DiskError | MemoryError):  # no fault of the analysis: keep the last good result
        raise outcome
    return explain(outcome) if isinstance(outcome, BaseException) else outcome
