"""What every task has in common."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

P = ParamSpec("P")
R = TypeVar("R")


def stage_task(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """The lake is the cache, so Prefect keeps no results."""
    return lambda function: Task(
        function,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=[2, 10],
        retry_condition_fn=_may_pass,
    )


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    """A shared disk may come back. Bad input or a bad plan would only fail again."""
    return isinstance(state.data, OSError)
